//! Writes the function of an operation, from the same decision tree that the evaluator runs.
//!
//! The last statement of a tree becomes an expression. One that control can fall out of, into
//! later equations, is written with `return`.

use alesia_base::stack::deep;
use alesia_lotos::{OperationId, Shape};

use super::expressions::{Binding, Form, Writer};
use super::plan::{Kind, Plan};
use super::text::{arm, braced};
use crate::decision::{self, Arm, Local, Statement, is_external, primitive};
use crate::pattern::Head;

impl Plan<'_> {
    /// Whether a function takes its arguments by value, to keep them.
    pub(super) fn keeps_arguments(&self, id: OperationId) -> bool {
        self.data.operations[id].constructor.is_some()
            && self.data.operations[id].equations.is_empty()
    }

    pub(super) fn function(&self, id: OperationId) -> String {
        let operation = &self.data.operations[id];
        let tree = decision::of_operation(self.data, id);
        let bindings = index_vec::index_vec![Binding::default(); tree.locals.len()];
        let mut writer = Writer {
            plan: self,
            operation: id,
            tree: &tree,
            bindings,
            scope: Default::default(),
        };
        let parameters: Vec<Local> = tree
            .locals
            .indices()
            .take(operation.parameters.len())
            .collect();
        for &parameter in &parameters {
            writer.name(
                parameter,
                if writer.is_copy(parameter) || self.keeps_arguments(id) {
                    Form::Variable
                } else {
                    Form::Reference
                },
            );
        }
        let name = &self.names.functions[id];
        let mut body = writer.body(&parameters);
        let guarded = self.native && self.recursion[id].is_some();
        let declared = parameters
            .iter()
            .zip(&operation.parameters)
            .map(|(&local, &sort)| {
                let Binding { text, used, .. } = &writer.bindings[local];
                let taken_as = if self.keeps_arguments(id) {
                    self.names.types[sort].clone()
                } else {
                    self.parameter_type(sort)
                };
                format!(
                    "{}{text}: {taken_as}",
                    if *used || guarded { "" } else { "_" }
                )
            });
        let rest = format!(
            "{}) -> {}",
            alesia_base::words::listed(declared),
            self.names.types[operation.result]
        );
        let head = format!(
            "/// `{}`\n{}pub fn {name}({rest}",
            self.data.profile(id),
            self.lenience(name, "non_snake_case")
        );
        if !guarded {
            return braced(&head, &body);
        }
        let number = id.raw();
        let arguments = alesia_base::words::listed(
            parameters.iter().map(|&local| &writer.bindings[local].text),
        );
        body.insert(0, format!("if depth % 256 == 255 {{ return boundary::deeper(depth, Some({number}), move || _deep_{number}(depth.wrapping_add(1), {arguments})); }}"));
        format!(
            "{}\n{}",
            braced(&head, &[format!("_deep_{number}(0, {arguments})")]),
            braced(&format!("fn _deep_{number}(depth: u32, {rest}"), &body)
        )
    }
}

impl Writer<'_> {
    /// The operation as messages call it.
    fn label(&self) -> String {
        let operation = &self.plan.data.operations[self.operation];
        format!(
            "{:?}",
            if operation.infix {
                format!("_{}_", operation.declaration.name)
            } else {
                operation.declaration.name.clone()
            }
        )
    }

    fn body(&mut self, parameters: &[Local]) -> Vec<String> {
        let (plan, id) = (self.plan, self.operation);
        if is_external(plan.data, id) {
            let arguments = alesia_base::words::listed(
                parameters.iter().map(|&parameter| self.argument(parameter)),
            );
            vec![format!(
                "external::{}({arguments})",
                plan.names.functions[id]
            )]
        } else if let Some(primitive) = primitive(plan.data, id) {
            vec![self.primitive(primitive, &self.label(), [parameters[0], parameters[1]])]
        } else if plan.keeps_arguments(id) {
            let arguments: Vec<String> = parameters
                .iter()
                .map(|&parameter| self.owned(parameter, true))
                .collect();
            vec![self.construct(id, &arguments)]
        } else {
            self.block(&self.tree.entry, true).0
        }
    }

    fn uncovered(&mut self) -> String {
        let parameters = self
            .tree
            .locals
            .indices()
            .take(self.plan.data.operations[self.operation].parameters.len());
        let arguments =
            alesia_base::words::listed(parameters.map(|parameter| self.borrowed(parameter)));
        format!("support::uncovered({}, &[{arguments}])", self.label())
    }

    /// The lines for statements that are not last, and whether control can fall out of them.
    pub(super) fn statements(&mut self, statements: &[Statement]) -> (Vec<String>, bool) {
        self.block(statements, false)
    }

    /// With `valued`, the lines end in the value of the function.
    fn block(&mut self, statements: &[Statement], valued: bool) -> (Vec<String>, bool) {
        let mut lines = Vec::new();
        for (index, statement) in statements.iter().enumerate() {
            let last = valued && index + 1 == statements.len();
            let (line, falls) = match statement {
                Statement::Let(local, computation) => {
                    lines.extend(self.define(*local, computation));
                    continue;
                }
                Statement::Return(result) if last => (self.owned(*result, true), false),
                Statement::Return(result) => {
                    (format!("return {};", self.owned(*result, true)), false)
                }
                &Statement::If {
                    left,
                    right,
                    equal,
                    then,
                } => {
                    let condition = self.comparison(left, if equal { "==" } else { "!=" }, right);
                    (
                        braced(
                            &format!("if {condition}"),
                            &deep(|| self.statements(&self.tree.blocks[then]).0),
                        ),
                        true,
                    )
                }
                Statement::Switch(subject, arms) => deep(|| self.switch(*subject, arms, last)),
            };
            lines.push(line);
            if !falls {
                return (lines, false);
            }
        }
        lines.extend(valued.then(|| self.uncovered()));
        (lines, !valued)
    }

    fn switch(&mut self, subject: Local, arms: &[Arm], valued: bool) -> (String, bool) {
        let sort = self.tree.locals[subject].sort;
        let complete = match self.plan.data.sorts[sort].shape {
            Shape::Natural => arms
                .iter()
                .any(|arm| arm.head == Head::AtLeast(arms.len() as u64 - 1)),
            _ => arms.len() == self.plan.data.sorts[sort].constructors.len(),
        };
        let (mut lines, mut falls) = (Vec::new(), false);
        for each in arms {
            let (line, arm_falls) = self.arm(subject, each, valued);
            lines.push(line);
            falls |= arm_falls;
        }
        lines.extend((!complete).then(|| {
            if valued {
                format!("_ => {},", self.uncovered())
            } else {
                "_ => {}".to_owned()
            }
        }));
        let subject = self.argument(subject);
        (
            braced(&format!("match {subject}"), &lines),
            falls || !(complete || valued),
        )
    }

    fn arm(
        &mut self,
        subject: Local,
        Arm { head, fields, body }: &Arm,
        valued: bool,
    ) -> (String, bool) {
        let plan = self.plan;
        let sort = self.tree.locals[subject].sort;
        let outer = self.scope.clone();
        for &field in fields {
            self.name(
                field,
                if self.is_copy(subject) {
                    Form::Variable
                } else {
                    Form::Reference
                },
            );
        }
        let node = self.scope.claim_variable("node", &plan.names.items);
        let (mut lines, falls) = self.block(&self.tree.blocks[*body], valued);
        self.scope = outer;
        let names: Vec<String> = fields
            .iter()
            .map(|&field| &self.bindings[field])
            .map(|field| {
                if field.used {
                    field.text.clone()
                } else {
                    "_".to_owned()
                }
            })
            .collect();
        let derived = |value: String| {
            names
                .first()
                .filter(|name| *name != "_")
                .map(|name| format!("let {name} = {value};"))
        };
        let (pattern, first) = match *head {
            Head::Exactly(number) => (number.to_string(), None),
            Head::AtLeast(floor) => (
                format!("{floor}.."),
                derived(format!("{} - {floor}", self.operand(subject))),
            ),
            Head::Constructor(id) if plan.sorts[sort].kind != Kind::Alias("i64") => {
                plan.pattern(id, &names, &node)
            }
            Head::Constructor(id) if plan.data.operations[id].constructor == Some(0) => (
                "0..".to_owned(),
                derived(format!("{} as u64", self.operand(subject))),
            ),
            Head::Constructor(_) => (
                "..=-1".to_owned(),
                derived(format!("!{} as u64", self.operand(subject))),
            ),
        };
        lines.splice(..0, first);
        (arm(&pattern, &lines), falls)
    }
}
