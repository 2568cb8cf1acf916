//! Writes the function of an operation, from the same decision tree that the evaluator runs.
//!
//! The last statement of a tree becomes an expression. One that control can fall out of, into
//! later equations, is written with `return`.

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_lotos::{OperationId, Shape};

use super::expressions::{Binding, Form, Writer};
use super::plan::{Kind, Plan};
use super::text::{arm, braced, stack_check};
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
            let is_by_value = writer.is_copy(parameter) || self.keeps_arguments(id);
            let form = if is_by_value {
                Form::Variable
            } else {
                Form::Reference
            };
            writer.name(parameter, form);
        }
        let mut body = writer.body(&parameters);
        let counts_depth = self.native && self.recursion[id].is_some();
        let declared = writer.declarations(&parameters, counts_depth);
        let result = &self.names.types[operation.result];
        let name = &self.names.functions[id];
        let head = format!(
            "/// `{}`\n{}pub fn {name}({declared}) -> {result}",
            self.data.profile(id),
            self.lenience(name, "non_snake_case")
        );
        if !counts_depth {
            return braced(&head, &body);
        }
        // The body moves to a function that also takes the depth of its recursion.
        let number = id.raw();
        let arguments = listed(parameters.iter().map(|&local| &writer.bindings[local].text));
        let again = format!("move || _deep_{number}(depth.wrapping_add(1), {arguments})");
        body.insert(0, stack_check(&format!("Some({number})"), &again));
        let outer = braced(&head, &[format!("_deep_{number}(0, {arguments})")]);
        let inner_head = format!("fn _deep_{number}(depth: u32, {declared}) -> {result}");
        format!("{outer}\n{}", braced(&inner_head, &body))
    }
}

impl Writer<'_> {
    /// The parameters with their types, once the body has shown which are used.
    fn declarations(&self, parameters: &[Local], are_all_used: bool) -> String {
        let mut declarations = Vec::new();
        for &local in parameters {
            let Binding { text, used, .. } = &self.bindings[local];
            let sort = self.tree.locals[local].sort;
            let taken_as = if self.plan.keeps_arguments(self.operation) {
                self.plan.names.types[sort].clone()
            } else {
                self.plan.parameter_type(sort)
            };
            let prefix = if *used || are_all_used { "" } else { "_" };
            declarations.push(format!("{prefix}{text}: {taken_as}"));
        }
        listed(declarations)
    }

    /// The operation as messages call it, in quotes.
    fn label(&self) -> String {
        let operation = &self.plan.data.operations[self.operation];
        let name = &operation.declaration.name;
        let label = if operation.infix {
            format!("_{name}_")
        } else {
            name.clone()
        };
        format!("{label:?}")
    }

    fn body(&mut self, parameters: &[Local]) -> Vec<String> {
        let (plan, id) = (self.plan, self.operation);
        if is_external(plan.data, id) {
            let arguments = listed(parameters.iter().map(|&parameter| self.argument(parameter)));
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
        let arguments = listed(parameters.map(|parameter| self.borrowed(parameter)));
        let declaration = &self.plan.data.operations[self.operation].declaration;
        let Some(failure) = &declaration.comments.failure else {
            return format!("support::uncovered({}, &[{arguments}])", self.label());
        };
        let message = format!("{}: {failure}", self.plan.sources.place(declaration.span));
        format!("support::failure({message:?}, &[{arguments}])")
    }

    /// The lines for statements that are not last.
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Vec<String> {
        let (lines, _) = self.block(statements, false);
        lines
    }

    /// The lines for some statements, and whether control can fall out of them. With `valued`, they
    /// end in the value of the function.
    fn block(&mut self, statements: &[Statement], valued: bool) -> (Vec<String>, bool) {
        let mut lines = Vec::new();
        for (index, statement) in statements.iter().enumerate() {
            let last = valued && index + 1 == statements.len();
            let (line, falls) = match statement {
                Statement::Let(local, computation) => {
                    if let Some(line) = self.define(*local, computation) {
                        lines.push(line);
                    }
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
                    let body = deep(|| self.statements(&self.tree.blocks[then]));
                    (braced(&format!("if {condition}"), &body), true)
                }
                Statement::Switch(subject, arms) => deep(|| self.switch(*subject, arms, last)),
            };
            lines.push(line);
            if !falls {
                return (lines, false);
            }
        }
        if valued {
            lines.push(self.uncovered());
        }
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
        if !complete && valued {
            lines.push(format!("_ => {},", self.uncovered()));
        } else if !complete {
            lines.push("_ => {}".to_owned());
        }
        let subject = self.argument(subject);
        (
            braced(&format!("match {subject}"), &lines),
            falls || !(complete || valued),
        )
    }

    fn arm(&mut self, subject: Local, own: &Arm, valued: bool) -> (String, bool) {
        let outer = self.scope.clone();
        let form = if self.is_copy(subject) {
            Form::Variable
        } else {
            Form::Reference
        };
        for &field in &own.fields {
            self.name(field, form);
        }
        let node = self.scope.claim_variable("node", &self.plan.names.items);
        let (mut lines, falls) = self.block(&self.tree.blocks[own.body], valued);
        self.scope = outer;
        // Only now is it known which fields are used.
        let mut names = Vec::new();
        for &field in &own.fields {
            let Binding { text, used, .. } = &self.bindings[field];
            names.push(if *used { text.clone() } else { "_".to_owned() });
        }
        let (pattern, binding) = self.pattern(subject, own.head, &names, &node);
        if let Some(binding) = binding {
            lines.insert(0, binding);
        }
        (arm(&pattern, &lines), falls)
    }

    /// The pattern for a head, and the statement that binds its fields if the pattern cannot.
    fn pattern(
        &mut self,
        subject: Local,
        head: Head,
        fields: &[String],
        node: &str,
    ) -> (String, Option<String>) {
        let plan = self.plan;
        let is_integer = plan.sorts[self.tree.locals[subject].sort].kind == Kind::Alias("i64");
        let (pattern, field) = match head {
            Head::Exactly(number) => return (number.to_string(), None),
            Head::Constructor(id) if !is_integer => return plan.pattern(id, fields, node),
            Head::AtLeast(floor) => (
                format!("{floor}.."),
                format!("{} - {floor}", self.operand(subject)),
            ),
            Head::Constructor(id) if plan.data.operations[id].constructor == Some(0) => (
                "0..".to_owned(),
                format!("{} as u64", self.operand(subject)),
            ),
            Head::Constructor(_) => (
                "..=-1".to_owned(),
                format!("!{} as u64", self.operand(subject)),
            ),
        };
        match fields {
            [name] if name != "_" => (pattern, Some(format!("let {name} = {field};"))),
            _ => (pattern, None),
        }
    }
}
