//! Checks the names and the types of a formula, and makes its program.
//!
//! Negations are pushed inwards: a formula is compiled for one `player`, who wants it to be true. A node that
//! is yet to be written is a *hole*. `formulas` and `paths` do the work, `control` has what both need, and
//! `analysis` finds the live variables and the blocks.

mod actions;
mod analysis;
mod control;
mod formulas;
mod paths;

use alesia_formats::{Diagnostic, Result, Span};
use rustc_hash::FxHashMap;

use super::data::{Type, Value, result_type};
use super::program::{
    Form, Node, NodeId, Player, Program, Rank, Term, TermId, Variable, VariableId, Variables,
};
use super::read::Parsed;
use super::read::syntax::{Declared, FormulaId, Name, Syntax};
use formulas::Operand;

const MOST_PARTS: usize = 5_000_000;

/// What a name stands for.
#[derive(Clone)]
enum Meaning {
    Variable(VariableId),
    FixedPoint {
        node: NodeId,
        parameters: Vec<VariableId>,
        player: Player,
    },
}

struct Compiler<'a> {
    syntax: &'a Syntax,
    program: Program,
    warnings: &'a mut Vec<Diagnostic>,
    /// The innermost comes last.
    scope: Vec<(&'a Name, Meaning)>,
    /// The first entry of the scope that the formula in hand has used.
    reach: usize,
    /// That of the innermost fixed point.
    rank: Rank,
    /// The formulas that use no name from around them, and so are compiled once for each player.
    closed: FxHashMap<(FormulaId, Player), Operand>,
    loops: Vec<paths::Loop>,
}

pub(super) fn compile(parsed: Parsed, warnings: &mut Vec<Diagnostic>) -> Result<Program> {
    let mut compiler = Compiler {
        syntax: &parsed.syntax,
        program: Program {
            sources: parsed.sources,
            ..Program::default()
        },
        warnings,
        scope: Vec::new(),
        reach: usize::MAX,
        rank: Rank(0),
        closed: FxHashMap::default(),
        loops: Vec::new(),
    };
    let first = compiler.hole();
    compiler.formula_at(first, parsed.whole, Player::Verifier)?;
    analysis::analyse(&mut compiler.program);
    Ok(compiler.program)
}

impl<'a> Compiler<'a> {
    fn error(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        self.program.sources.error(span, cause)
    }

    fn check_size(&self, span: Span) -> Result<()> {
        let Program {
            nodes,
            terms,
            actions,
            ..
        } = &self.program;
        if nodes.len() + terms.len() + actions.len() > MOST_PARTS {
            let limit = Diagnostic::limit(format!("this formula has more than {MOST_PARTS} parts"));
            return Err(limit.at(self.program.sources.place(span)));
        }
        Ok(())
    }

    fn node(&mut self, node: Node) -> NodeId {
        self.program.nodes.push(node)
    }

    /// One that stays unwritten is never reached.
    fn hole(&mut self) -> NodeId {
        self.node(Node::Won(Player::Refuter))
    }

    fn fill(&mut self, hole: NodeId, node: Node) {
        self.program.nodes[hole] = node;
    }

    /// Fills a hole with a node that has one successor, and returns the hole of that.
    fn then(&mut self, hole: NodeId, node: impl FnOnce(NodeId) -> Node) -> NodeId {
        let next = self.hole();
        self.fill(hole, node(next));
        next
    }

    /// Compiles something whose names are not seen after it.
    fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.len();
        let compiled = compile(self);
        self.scope.truncate(outer);
        compiled
    }

    /// A name in the same letter case comes before any other.
    fn look_up(&mut self, name: &Name) -> Option<Meaning> {
        let find = |is_same: fn(&str, &str) -> bool| {
            let mut entries = self.scope.iter();
            entries.rposition(|(own, _)| {
                own.expansion == name.expansion && is_same(&own.text, &name.text)
            })
        };
        let at = find(|one, other| one == other).or_else(|| find(str::eq_ignore_ascii_case))?;
        self.reach = self.reach.min(at);
        Some(self.scope[at].1.clone())
    }

    fn variable(&mut self, name: &str, of: Type) -> VariableId {
        self.program.variables.push(Variable {
            name: name.to_owned(),
            of,
        })
    }

    /// A new variable, which is not in scope yet.
    fn variable_for(&mut self, Declared { name, of }: &Declared) -> Result<VariableId> {
        let Some(known) = Type::ALL
            .into_iter()
            .find(|own| own.to_string().eq_ignore_ascii_case(&of.text))
        else {
            let error = self.error(of.span, format!("unknown type {}", of.text));
            return Err(error.hint("there are Bool, Nat, Int, Real, Char, String and NatSet; any other value is a String"));
        };
        Ok(self.variable(&name.text, known))
    }

    fn declare(&mut self, declared: &'a Declared) -> Result<VariableId> {
        let variable = self.variable_for(declared)?;
        self.scope
            .push((&declared.name, Meaning::Variable(variable)));
        Ok(variable)
    }

    fn constant(&mut self, value: Value, span: Span) -> TermId {
        let (of, reads) = (value.of_type(), Variables::new());
        self.program.terms.push(Term {
            form: Form::Constant(value),
            of,
            span,
            reads,
        })
    }

    fn value_of(&mut self, variable: VariableId, span: Span) -> TermId {
        let (of, reads) = (
            self.program.variables[variable].of,
            Variables::from([variable]),
        );
        self.program.terms.push(Term {
            form: Form::Variable(variable),
            of,
            span,
            reads,
        })
    }

    fn apply(&mut self, name: &str, arguments: &[TermId], span: Span) -> Result<TermId> {
        let terms = &self.program.terms;
        let types: Vec<Type> = arguments.iter().map(|&own| terms[own].of).collect();
        let Some(of) = result_type(name, &types) else {
            let given = alesia_base::words::listed(&types);
            return Err(self.error(span, format!("there is no `{name}` for ({given})")));
        };
        let reads = arguments
            .iter()
            .flat_map(|&own| &terms[own].reads)
            .copied()
            .collect();
        let form = Form::Apply(name.to_owned(), arguments.to_vec());
        Ok(self.program.terms.push(Term {
            form,
            of,
            span,
            reads,
        }))
    }

    /// `variable := variable + step`, and then a node.
    fn counting(
        &mut self,
        variable: VariableId,
        step: Option<TermId>,
        next: NodeId,
        span: Span,
    ) -> Result<Node> {
        let step = step.unwrap_or_else(|| self.constant(Value::Number(1), span));
        let value = self.value_of(variable, span);
        Ok(Node::Assign(
            vec![(variable, self.apply("+", &[value, step], span)?)],
            next,
        ))
    }

    /// A variable in comparison with a term.
    fn compared(
        &mut self,
        variable: VariableId,
        sign: &str,
        term: TermId,
        span: Span,
    ) -> Result<TermId> {
        let value = self.value_of(variable, span);
        self.apply(sign, &[value, term], span)
    }
}
