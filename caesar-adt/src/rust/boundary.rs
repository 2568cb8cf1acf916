//! Writes the code that serves the evaluator's requests: it imports interned values, calls the
//! module, and exports the result. It is read by no one, and is compiled without lints.

use alesia_base::words::listed;
use alesia_lotos::{OperationId, SortId};

use super::plan::{Kind, Plan};
use super::text::braced;
use crate::evaluator::DEEPEST_RECURSION;
use crate::native::Request;

impl Plan<'_> {
    pub(super) fn boundary_items(&self) -> Vec<String> {
        let mut memos = Vec::new();
        for sort in self.actual_sorts() {
            let (number, name) = (sort.raw(), &self.names.types[sort]);
            memos.push(format!(
                "m{number}: std::vec::Vec<std::option::Option<{name}>>,"
            ));
        }
        let mut items = vec![
            format!("const DEEPEST_RECURSION: u32 = {DEEPEST_RECURSION};"),
            braced("#[derive(Default)]\npub struct Memo", &memos),
        ];
        for sort in self.actual_sorts() {
            items.extend(self.conversions(sort));
        }
        let mut arms = Vec::new();
        for (request, body) in self.served_requests() {
            let code = request.code();
            let head = format!(
                "#[inline(never)]\n\
             fn _serve_{code}(link: &mut boundary::Link, arguments: &[u64]) -> u64"
            );
            items.push(braced(&head, &body));
            arms.push(format!("{code} => _serve_{code}(link, arguments),"));
        }
        arms.push("_ => unreachable!(),".to_owned());
        items.push(braced(
            "fn serve(link: &mut boundary::Link, request: u32, arguments: &[u64]) -> u64",
            &[braced("match request", &arms)],
        ));
        items
    }

    /// Each request, with the body of the function that serves it.
    fn served_requests(&self) -> Vec<(Request, Vec<String>)> {
        let mut served = Vec::new();
        for id in self.wanted_operations() {
            served.push((Request::Call(id), self.served_call(id)));
        }
        for sort in self.actual_sorts() {
            if self.prints_natively(sort) {
                served.push((Request::Print(sort), self.served_text(sort)));
            }
            if self.lists_natively(sort) {
                served.push((Request::List(sort), self.served_list(sort)));
            }
        }
        served
    }

    fn served_call(&self, id: OperationId) -> Vec<String> {
        let operation = &self.data.operations[id];
        let mut lines = Vec::new();
        let mut arguments = Vec::new();
        for (index, &sort) in operation.parameters.iter().enumerate() {
            let number = sort.raw();
            lines.push(format!(
                "let x{index} = _import_{number}(link, 0, arguments[{index}]);"
            ));
            let is_by_value = self.sorts[sort].copy || self.keeps_arguments(id);
            let borrow = if is_by_value { "" } else { "&" };
            arguments.push(format!("{borrow}x{index}"));
        }
        lines.push(format!(
            "_export_{}(link, 0, &self::{}({}))",
            operation.result.raw(),
            self.names.functions[id],
            listed(arguments)
        ));
        lines
    }

    fn served_text(&self, id: SortId) -> Vec<String> {
        let printer = match &self.custom[id].print {
            Some(print) => format!("external::{print}"),
            None => "support::text".to_owned(),
        };
        vec![
            format!("let x = _import_{}(link, 0, arguments[0]);", id.raw()),
            format!("link.give_text(&{printer}(&x))"),
        ]
    }

    fn served_list(&self, id: SortId) -> Vec<String> {
        let (number, name) = (id.raw(), &self.names.types[id]);
        let all = braced("", &self.listing(id));
        vec![
            format!("let all: std::vec::Vec<{name}> = {all};"),
            format!(
                "for x in &all {{ let value = _export_{number}(link, 0, x); \
             link.give_value(value); }}"
            ),
            "0".to_owned(),
        ]
    }

    pub(super) fn prints_natively(&self, id: SortId) -> bool {
        self.custom[id].print.is_some() || self.sorts[id].kind == Kind::External
    }

    pub(super) fn lists_natively(&self, id: SortId) -> bool {
        self.custom[id].iterate.is_some() || self.custom[id].enumerate.is_some()
    }
}
