//! Writes the computations of a decision tree as Rust expressions.
//!
//! Functions borrow what is not `Copy`, and constructors own it. A value that is used once stands
//! where it is used; any other gets a `let`.

use alesia_base::stack::deep;
use alesia_lotos::{OperationId, Primitive, Shape, SortId};
use index_vec::IndexVec;

use super::names::Scope;
use super::plan::{Kind, Plan, operator};
use super::text::braced;
use crate::decision::{Computation, Local, Tree};
use crate::evaluator::is_real;

/// Longer expressions get a name, so that no line nests without bound.
const LONGEST_INLINE: usize = 300;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Form {
    /// A variable that holds the value.
    #[default]
    Variable,
    /// A variable that refers to it.
    Reference,
    /// An expression that yields it.
    Fresh,
    /// The same, but in need of parentheses inside another.
    Operation,
}

#[derive(Clone, Default)]
pub(super) struct Binding {
    pub text: String,
    pub form: Form,
    pub used: bool,
}

/// The function being written.
pub(super) struct Writer<'a> {
    pub plan: &'a Plan<'a>,
    pub operation: OperationId,
    pub tree: &'a Tree,
    pub bindings: IndexVec<Local, Binding>,
    pub scope: Scope,
}

impl Writer<'_> {
    /// Names a local after its variable in the equations, or else after its sort.
    pub(super) fn name(&mut self, local: Local, form: Form) -> String {
        let facts = &self.tree.locals[local];
        let data = self.plan.data;
        let wanted = match facts.variable {
            Some(variable) => data.variables[variable].name.as_str(),
            None => data.sort_name(facts.sort),
        };
        let text = self.scope.claim_variable(wanted, &self.plan.names.items);
        self.bindings[local] = Binding {
            text: text.clone(),
            form,
            used: false,
        };
        text
    }

    fn take(&mut self, local: Local) -> (String, Form) {
        let binding = &mut self.bindings[local];
        binding.used = true;
        (binding.text.clone(), binding.form)
    }

    pub(super) fn is_copy(&self, local: Local) -> bool {
        self.plan.sorts[self.tree.locals[local].sort].copy
    }

    /// The value itself. A variable gives it away only if `last`.
    pub(super) fn owned(&mut self, local: Local, last: bool) -> String {
        match (self.take(local), self.is_copy(local)) {
            ((text, Form::Reference), true) => format!("*{text}"),
            ((text, Form::Reference), false) => text + ".clone()",
            ((text, Form::Variable), false) if !last => text + ".clone()",
            ((text, _), _) => text,
        }
    }

    pub(super) fn borrowed(&mut self, local: Local) -> String {
        match self.take(local) {
            (text, Form::Reference) => text,
            (text, Form::Operation) => format!("&({text})"),
            (text, _) => format!("&{text}"),
        }
    }

    pub(super) fn argument(&mut self, local: Local) -> String {
        if self.is_copy(local) {
            self.owned(local, false)
        } else {
            self.borrowed(local)
        }
    }

    /// The value beside an operator.
    pub(super) fn operand(&mut self, local: Local) -> String {
        match self.take(local) {
            (text, Form::Reference) => format!("*{text}"),
            (text, Form::Operation) => format!("({text})"),
            (text, _) => text,
        }
    }

    pub(super) fn comparison(&mut self, left: Local, sign: &str, right: Local) -> String {
        let kind = self.plan.sorts[self.tree.locals[left].sort].kind;
        if kind == Kind::External {
            let (left, right) = (self.borrowed(left), self.borrowed(right));
            return format!("support::compare({left}, {right}) {sign} std::cmp::Ordering::Equal");
        }
        if kind == Kind::Alias("bool") {
            match (sign, self.bindings[right].text.as_str()) {
                ("==", "true") | ("!=", "false") => return self.owned(left, false),
                ("==", "false") | ("!=", "true") => return format!("!{}", self.operand(left)),
                _ => {}
            }
        }
        format!("{} {sign} {}", self.operand(left), self.operand(right))
    }

    /// What stands for false and for true in a `Bool` whose constructors were renamed.
    fn renamed_truths(&self, sort: SortId) -> Option<[String; 2]> {
        let constructors = &self.plan.data.sorts[sort].constructors;
        if self.plan.sorts[sort].kind != Kind::Enum {
            return None;
        }
        Some([0, 1].map(|tag| self.plan.path(constructors[tag])))
    }

    fn connective(&self, left: &str, decisive: bool, right: &str, sort: SortId) -> String {
        match self.renamed_truths(sort) {
            Some(truths) => format!(
                "if {left} == {0} {{ {0} }} else {{ {right} }}",
                truths[usize::from(decisive)]
            ),
            None => format!("{left} {} {right}", if decisive { "||" } else { "&&" }),
        }
    }

    /// A Rust operator that yields a truth of some sort.
    fn operation(&mut self, left: Local, sign: &str, right: Local, result: SortId) -> String {
        if let "&&" | "||" = sign {
            let left = self.operand(left);
            let right = self.operand(right);
            return self.connective(&left, sign == "||", &right, result);
        }
        let test = self.comparison(left, sign, right);
        match self.renamed_truths(result) {
            Some([no, yes]) => format!("if {test} {{ {yes} }} else {{ {no} }}"),
            None => test,
        }
    }

    /// Binds a local, and gives the `let` that this takes, if any.
    pub(super) fn define(&mut self, local: Local, computation: &Computation) -> Option<String> {
        let (text, form) = self.expression(computation);
        let literal = matches!(computation, Computation::Number(..))
            || matches!(computation, Computation::Construct(_, arguments) if arguments.is_empty());
        if literal || (self.tree.locals[local].uses == 1 && text.len() <= LONGEST_INLINE) {
            self.bindings[local] = Binding {
                text,
                form,
                used: false,
            };
            return None;
        }
        Some(format!(
            "let {} = {text};",
            self.name(local, Form::Variable)
        ))
    }

    pub(super) fn expression(&mut self, computation: &Computation) -> (String, Form) {
        match *computation {
            Computation::Number(_, number) if i32::try_from(number).is_ok() => {
                (number.to_string(), Form::Fresh)
            }
            Computation::Number(sort, number) => {
                let is_integer = self.plan.data.sorts[sort].shape == Shape::Integer;
                let suffix = if is_integer { "i64" } else { "u64" };
                (format!("{number}_{suffix}"), Form::Fresh)
            }
            Computation::Successors(base, count) => (
                format!("support::successors({}, {count})", self.owned(base, false)),
                Form::Fresh,
            ),
            Computation::Construct(id, ref arguments) => {
                let arguments: Vec<String> = arguments
                    .iter()
                    .map(|&argument| self.owned(argument, false))
                    .collect();
                (self.construct(id, &arguments), Form::Fresh)
            }
            Computation::Primitive(primitive, id, left, right) => match operator(primitive) {
                Some(sign) => (
                    self.operation(left, sign, right, self.plan.data.operations[id].result),
                    Form::Operation,
                ),
                None => (self.call(id, &[left, right]), Form::Fresh),
            },
            Computation::Call(id, ref arguments) => (self.call(id, arguments), Form::Fresh),
            Computation::Lazy {
                left,
                decisive,
                block,
                right,
            } => {
                let mut lines = deep(|| self.statements(&self.tree.blocks[block]));
                let sort = self.tree.locals[left].sort;
                let right = if lines.is_empty() {
                    self.operand(right)
                } else {
                    lines.push(self.owned(right, false));
                    braced("", &lines)
                };
                let left = self.operand(left);
                (
                    self.connective(&left, decisive, &right, sort),
                    Form::Operation,
                )
            }
        }
    }

    pub(super) fn construct(&self, id: OperationId, arguments: &[String]) -> String {
        let operation = &self.plan.data.operations[id];
        match (self.plan.data.sorts[operation.result].shape, arguments) {
            (Shape::Natural, []) => "0".to_owned(),
            (Shape::Natural, [base]) => format!("support::successors({base}, 1)"),
            (Shape::Integer, [size]) if operation.constructor == Some(1) => {
                format!("!support::signed({size})")
            }
            (Shape::Integer, [size]) => format!("support::signed({size})"),
            _ => self.plan.construction(id, arguments),
        }
    }

    fn call(&mut self, id: OperationId, arguments: &[Local]) -> String {
        let plan = self.plan;
        let mut texts = arguments
            .iter()
            .map(|&argument| self.argument(argument))
            .collect::<Vec<_>>();
        if plan.native
            && plan.recursion[id].is_some()
            && plan.recursion[id] == plan.recursion[self.operation]
        {
            texts.insert(0, "depth.wrapping_add(1)".to_owned());
            return format!("_deep_{}({})", id.raw(), texts.join(", "));
        }
        format!("{}({})", plan.names.functions[id], texts.join(", "))
    }

    fn real_arithmetic(
        &mut self,
        primitive: Primitive,
        label: &str,
        operands: [Local; 2],
    ) -> String {
        let data = self.plan.data;
        let [left, right] = operands.map(|local| {
            let operand = self.operand(local);
            if is_real(data, self.tree.locals[local].sort) {
                format!("support::real_of_key({operand}.0)")
            } else {
                format!("({operand} as f64)")
            }
        });
        let number = match primitive {
            Primitive::Add => format!("{left} + {right}"),
            Primitive::Subtract => format!("{left} - {right}"),
            Primitive::Multiply => format!("{left} * {right}"),
            Primitive::Divide => format!("{left} / {right}"),
            _ => format!("{left}.powf({right})"),
        };
        let result = data.operations[self.operation].result;
        if is_real(data, result) {
            let name = &self.plan.names.types[result];
            format!("{name}(support::real_key({label}, {number}))")
        } else {
            format!("support::truncated({label}, {number})")
        }
    }

    /// The body of a primitive's own function.
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        label: &str,
        [left, right]: [Local; 2],
    ) -> String {
        if is_real(self.plan.data, self.tree.locals[left].sort) && operator(primitive).is_none() {
            return self.real_arithmetic(primitive, label, [left, right]);
        }
        let exact = match primitive {
            Primitive::Add => "i128::checked_add",
            Primitive::Subtract => "i128::checked_sub",
            Primitive::Multiply => "i128::checked_mul",
            Primitive::Divide => "i128::checked_div",
            Primitive::Remainder => "i128::checked_rem",
            Primitive::Power => "support::power",
            Primitive::Modulo => "support::modulo",
            Primitive::Gcd => "support::gcd",
            Primitive::Minimum => {
                return format!("{}.min({})", self.operand(left), self.operand(right));
            }
            Primitive::Maximum => {
                return format!("{}.max({})", self.operand(left), self.operand(right));
            }
            _ => {
                return self.operation(
                    left,
                    operator(primitive).unwrap_or_default(),
                    right,
                    self.plan.data.operations[self.operation].result,
                );
            }
        };
        format!(
            "support::exact({label}, {}, {}, {exact})",
            self.operand(left),
            self.operand(right)
        )
    }
}
