//! Statements and behaviours as text.

use super::super::syntax::{
    Action, Clause, Declaration, Expression, Gate, Loop, Offer, Par, Statement, Test,
};
use super::{Printer, applied, exception};

impl Printer<'_> {
    /// The statement, indented, on lines of its own.
    pub(super) fn block(&mut self, statement: &Statement) -> String {
        let text = self.statement(statement);
        text.lines().map(|line| format!("  {line}\n")).collect()
    }

    fn statement(&mut self, statement: &Statement) -> String {
        match statement {
            Statement::Null => "null".to_owned(),
            Statement::Stop => "stop".to_owned(),
            Statement::Internal => "i".to_owned(),
            Statement::Use(variable) => format!("use x{variable}"),
            Statement::Break(label) => format!("break L{label}"),
            Statement::Sequence(first, next) => {
                format!("{};\n{}", self.statement(first), self.statement(next))
            }
            Statement::Assign(variable, value) => {
                format!("x{variable} := {}", self.expression(value, true))
            }
            Statement::AssignCell(variable, index, value) => {
                let index = self.expression(index, true);
                format!("x{variable} [{index}] := {}", self.expression(value, true))
            }
            Statement::AssignAny(variable, sort, guard) => {
                format!("x{variable} := any {sort:?}{}", self.guard(guard))
            }
            Statement::Return(None) => "return".to_owned(),
            Statement::Return(Some(value)) => format!("return {}", self.expression(value, true)),
            Statement::Evaluate(target, call) => {
                let target = target.map_or(String::new(), |target| format!("x{target} := "));
                format!(
                    "{}{target}{}",
                    self.either("eval ", ""),
                    self.function_call(call)
                )
            }
            Statement::Raise(raised) => {
                format!("raise {}{}", exception(*raised), self.either("", " ()"))
            }
            Statement::Assert(test, None) => format!("assert {}", self.expression(test, true)),
            Statement::Assert(test, raised) => {
                let test = self.expression(test, true);
                format!("assert {test} raise {}", exception(*raised))
            }
            Statement::Action(action) => self.action(action),
            Statement::Call(call) | Statement::Recur(call) => self.process_call(call),
            Statement::Var(declaration, body) => {
                format!("{} in\n{}end var", declare(declaration), self.block(body))
            }
            Statement::If(branches, otherwise) => self.conditional(branches, otherwise.as_deref()),
            Statement::OnlyIf(branches) => format!("only {}", self.conditional(branches, None)),
            Statement::Case(subjects, declaration, clauses) => {
                self.case(subjects, declaration, clauses)
            }
            Statement::Loop(looping) => self.looping(looping),
            Statement::Trap(handlers, body) => self.trap(handlers, body),
            Statement::Alt(branches) => {
                let keyword = self.either("alt", "select");
                let branches = self.each(branches, Self::block).join("[]\n");
                format!("{keyword}\n{branches}end {keyword}")
            }
            Statement::Par(par) => self.par(par),
            Statement::Hide(first, channels, body) => {
                let gates = self.gate_declarations(*first, channels).join(", ");
                format!("hide {gates} in\n{}end hide", self.block(body))
            }
            Statement::Disrupt(body, by) => {
                format!(
                    "disrupt\n{}by\n{}end disrupt",
                    self.block(body),
                    self.block(by)
                )
            }
        }
    }

    fn guard(&mut self, guard: &Option<Expression>) -> String {
        match guard {
            Some(guard) => format!(" where {}", self.expression(guard, true)),
            None => String::new(),
        }
    }

    fn action(&mut self, action: &Action) -> String {
        let offers = self.each(&action.offers, |this, offer| match offer {
            Offer::Send(value) => {
                format!(
                    "{}{}",
                    this.either("!", ""),
                    this.expression(value, action.typed)
                )
            }
            Offer::Receive(pattern) => format!("?{}", this.pattern(pattern, action.typed)),
        });
        let gate = self.any_case(format!("G{}", action.gate));
        applied(&gate, &offers) + &self.guard(&action.guard)
    }

    fn conditional(
        &mut self,
        branches: &[(Expression, Statement)],
        otherwise: Option<&Statement>,
    ) -> String {
        let branches = self.each(branches, |this, (condition, branch)| {
            format!(
                "{} then\n{}",
                this.expression(condition, true),
                this.block(branch)
            )
        });
        let mut text = format!("if {}", branches.join("elsif "));
        if let Some(otherwise) = otherwise {
            text += &format!("else\n{}", self.block(otherwise));
        }
        text + "end if"
    }

    fn case(
        &mut self,
        subjects: &[Expression],
        declaration: &Declaration,
        clauses: &[Clause],
    ) -> String {
        let subjects = self.each(subjects, |this, subject| this.expression(subject, false));
        let mut text = format!("case {} ", subjects.join(", "));
        if !declaration.types.is_empty() {
            text += &format!("{}{} ", self.either("", "in "), declare(declaration));
        }
        let clauses = self.each(clauses, |this, clause| {
            let alternatives = this.each(&clause.alternatives, |this, tuple| {
                let patterns = this.each(tuple, |this, pattern| this.pattern(pattern, true));
                patterns.join(", ")
            });
            let head = alternatives.join(" | ") + &this.guard(&clause.guard);
            format!("{head} ->\n{}", this.block(&clause.body))
        });
        format!("{text}in\n{}end case", clauses.join("| "))
    }

    fn looping(&mut self, looping: &Loop) -> String {
        let mut text = match &looping.test {
            Test::Forever => String::new(),
            Test::While(test) => format!("while {} ", self.expression(test, true)),
            Test::Until(test) => format!("until {} ", self.expression(test, true)),
        };
        if let Some((first, step)) = &looping.counting {
            text = format!(
                "for {} {text}by {} ",
                self.statement(first),
                self.statement(step)
            );
        }
        text += "loop";
        if looping.named {
            text += &format!(" L{} in", looping.label);
        }
        format!("{text}\n{}end loop", self.block(&looping.body))
    }

    fn trap(&mut self, handlers: &[(usize, Statement)], body: &Statement) -> String {
        let old = handlers.len() == 1 && self.random.bool();
        let handlers = self.each(handlers, |this, (caught, handler)| {
            if old {
                return format!("exception E{caught} is\n{}", this.block(handler));
            }
            format!("E{caught}: exit ->\n{}", this.block(handler))
        });
        format!(
            "trap {}in\n{}end trap",
            handlers.join("| "),
            self.block(body)
        )
    }

    fn par(&mut self, par: &Par) -> String {
        let branches = self.each(&par.branches, |this, (gates, branch)| {
            format!("{}\n{}", gate_list(gates, "->"), this.block(branch))
        });
        let common = gate_list(&par.common, "in");
        format!("par{common}{}end par", branches.join("||"))
    }
}

fn gate_list(gates: &[Gate], ending: &str) -> String {
    if gates.is_empty() {
        return String::new();
    }
    let names: Vec<_> = gates.iter().map(|gate| format!("G{gate}")).collect();
    format!(" {} {ending}", names.join(", "))
}

fn declare(declaration: &Declaration) -> String {
    let variables: Vec<_> = (declaration.first..)
        .zip(&declaration.types)
        .map(|(variable, sort)| format!("x{variable}: {sort:?}"))
        .collect();
    format!("var {}", variables.join(", "))
}
