//! State formulas, and data.

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Span};

use super::{Compiler, Meaning};
use crate::mcl::data::{FUNCTIONS, Type, Value, character};
use crate::mcl::program::{Node, NodeId, Player, Rank, TermId, VariableId};
use crate::mcl::read::syntax::{Binding, Bounds, Declared, Formula, FormulaId, Name};

#[derive(Clone, Copy)]
pub(super) enum Operand {
    /// It does not depend on the state, nor on the player.
    Data(TermId),
    Node(NodeId),
}

impl<'a> Compiler<'a> {
    /// The node where a player wins if a formula is true.
    pub(super) fn formula(&mut self, id: FormulaId, player: Player) -> Result<NodeId> {
        let operand = self.operand(id, player)?;
        self.as_node(operand, player)
    }

    pub(super) fn formula_at(&mut self, hole: NodeId, id: FormulaId, player: Player) -> Result<()> {
        let node = self.formula(id, player)?;
        self.fill(hole, Node::Goto(node));
        Ok(())
    }

    fn as_node(&mut self, operand: Operand, player: Player) -> Result<NodeId> {
        match operand {
            Operand::Node(node) => Ok(node),
            Operand::Data(term) => {
                self.expect_type(term, Type::Bool)?;
                let ends = [player, player.opponent()].map(|own| self.node(Node::Won(own)));
                Ok(self.node(Node::Test(term, ends)))
            }
        }
    }

    pub(super) fn expect_type(&self, term: TermId, wanted: Type) -> Result<()> {
        let own = &self.program.terms[term];
        if wanted.takes(own.of) {
            return Ok(());
        }
        let error = self.error(
            own.span,
            format!("this is of type {}, and not {wanted}", own.of),
        );
        if own.of == Type::String && wanted == Type::Bool {
            return Err(error.hint("an action stands in a modality, as in <\"A\"> true"));
        }
        Err(error)
    }

    pub(super) fn data(&mut self, id: FormulaId) -> Result<TermId> {
        match self.operand(id, Player::Verifier)? {
            Operand::Data(term) => Ok(term),
            Operand::Node(_) => Err(self.error(
                self.syntax.formulas[id].1,
                "a value is needed here, and this is a state formula",
            )),
        }
    }

    pub(super) fn data_of_type(&mut self, id: FormulaId, wanted: Type) -> Result<TermId> {
        let term = self.data(id)?;
        self.expect_type(term, wanted)?;
        Ok(term)
    }

    pub(super) fn operand(&mut self, id: FormulaId, player: Player) -> Result<Operand> {
        if let Some(&known) = self.closed.get(&(id, player)) {
            return Ok(known);
        }
        self.check_size(self.syntax.formulas[id].1)?;
        let outer = std::mem::replace(&mut self.reach, usize::MAX);
        let loops = std::mem::take(&mut self.loops);
        let operand = deep(|| self.scoped(|compiler| compiler.new_operand(id, player)))?;
        self.loops = loops;
        // Data are not shared, so that a term is no longer to evaluate than it was to compile.
        if self.reach >= self.scope.len() && matches!(operand, Operand::Node(_)) {
            self.closed.insert((id, player), operand);
        }
        self.reach = self.reach.min(outer);
        Ok(operand)
    }

    fn new_operand(&mut self, id: FormulaId, player: Player) -> Result<Operand> {
        let (formula, span) = (&self.syntax.formulas[id].0, self.syntax.formulas[id].1);
        let chooser = |is_existential: bool| {
            if is_existential {
                player
            } else {
                player.opponent()
            }
        };
        let first = match formula {
            Formula::Literal(value) => {
                return Ok(Operand::Data(self.constant(value.clone(), span)));
            }
            Formula::Character(text) => {
                let value = character(text).ok_or_else(|| {
                    self.error(span, "a Char is one character; a String has double quotes")
                })?;
                return Ok(Operand::Data(self.constant(value, span)));
            }
            Formula::Call(name, arguments) => return self.call(name, arguments, player),
            _ => self.hole(),
        };
        match *formula {
            Formula::Modal {
                is_diamond,
                path,
                then,
            } => {
                let end = self.path(path, first, chooser(is_diamond))?;
                self.formula_at(end, then, player)?;
            }
            Formula::Looping(path) => {
                let end = self.under_fixed_point(first, player, |compiler, start| {
                    compiler.path(path, start, player)
                })?;
                self.fill(end, Node::Goto(first));
            }
            Formula::FixedPoint {
                is_least,
                ref name,
                ref parameters,
                body,
            } => {
                let (node, parameters) = self.bind(first, parameters)?;
                self.scope.push((
                    name,
                    Meaning::FixedPoint {
                        node,
                        parameters,
                        player,
                    },
                ));
                self.under_fixed_point(node, chooser(!is_least), |compiler, start| {
                    compiler.formula_at(start, body, player)
                })?;
            }
            Formula::Quantified {
                is_existential,
                ref variable,
                bounds,
                body,
            } => {
                let each = self.each_value(first, variable, bounds, chooser(is_existential))?;
                self.formula_at(each, body, player)?;
            }
            Formula::Control(ref control) => {
                self.control(control, first, &mut |compiler, branch, hole| match branch {
                    Some(branch) => compiler.formula_at(hole, branch, player),
                    None => {
                        compiler.fill(hole, Node::Won(player));
                        Ok(())
                    }
                })?
            }
            Formula::Literal(_) | Formula::Character(_) | Formula::Call(..) => {
                unreachable!("these have returned")
            }
        }
        Ok(Operand::Node(first))
    }

    /// Fills a hole with a fixed point, in which endless plays favour some player, and compiles its body.
    pub(super) fn under_fixed_point<T>(
        &mut self,
        hole: NodeId,
        favoured: Player,
        body: impl FnOnce(&mut Self, NodeId) -> Result<T>,
    ) -> Result<T> {
        let (outer, rank): (Rank, Rank) = (self.rank, self.rank.inner(favoured));
        let start = self.then(hole, |next| Node::FixedPoint(rank, next));
        self.rank = rank;
        let compiled = body(self, start);
        self.rank = outer;
        compiled
    }

    /// Declares some variables, and gives them their values in a hole. Returns the next hole, and the variables.
    pub(super) fn bind(
        &mut self,
        hole: NodeId,
        bindings: &'a [Binding],
    ) -> Result<(NodeId, Vec<VariableId>)> {
        let terms = bindings
            .iter()
            .map(|own| self.data(own.1))
            .collect::<Result<Vec<_>>>()?;
        let mut assigned = Vec::new();
        for ((declared, _), term) in bindings.iter().zip(terms) {
            let variable = self.declare(declared)?;
            self.expect_type(term, self.program.variables[variable].of)?;
            assigned.push((variable, term));
        }
        let variables = assigned.iter().map(|own| own.0).collect();
        Ok((
            self.then(hole, |next| Node::Assign(assigned, next)),
            variables,
        ))
    }

    /// Gives some variables the values of some arguments, and goes to a node.
    pub(super) fn jump(
        &mut self,
        what: &str,
        variables: &[VariableId],
        arguments: &[FormulaId],
        next: NodeId,
        span: Span,
    ) -> Result<Node> {
        if arguments.len() != variables.len() {
            return Err(self.error(
                span,
                format!("{what} takes {}", count(variables.len(), "argument")),
            ));
        }
        let mut assigned = Vec::new();
        for (&variable, &argument) in variables.iter().zip(arguments) {
            assigned.push((
                variable,
                self.data_of_type(argument, self.program.variables[variable].of)?,
            ));
        }
        Ok(Node::Assign(assigned, next))
    }

    /// Lets a player choose the value of a new variable. Returns the hole that follows.
    fn each_value(
        &mut self,
        hole: NodeId,
        declared: &'a Declared,
        bounds: Option<Bounds>,
        chooser: Player,
    ) -> Result<NodeId> {
        let (variable, chosen, span) = (
            self.variable_for(declared)?,
            self.hole(),
            declared.name.span,
        );
        match (self.program.variables[variable].of, bounds) {
            (Type::Bool, None) => {
                let both = [false, true].map(|truth| {
                    let value = self.constant(Value::Bool(truth), span);
                    self.node(Node::Assign(vec![(variable, value)], chosen))
                });
                self.fill(hole, Node::Junction(chooser, both.to_vec()));
            }
            (of @ (Type::Nat | Type::Int), Some([low, high])) => {
                let (low, high) = (self.data_of_type(low, of)?, self.data_of_type(high, of)?);
                let again = self.then(hole, |next| Node::Assign(vec![(variable, low)], next));
                let onward = self.counting(variable, None, again, span)?;
                let both = vec![chosen, self.node(onward)];
                let nexts = [
                    self.node(Node::Junction(chooser, both)),
                    self.node(Node::Won(chooser.opponent())),
                ];
                let is_within = self.compared(variable, "<=", high, span)?;
                self.fill(again, Node::Test(is_within, nexts));
            }
            _ => {
                return Err(self.error(
                    span,
                    "a quantifier is over Bool, or over numbers `among {LOW ... HIGH}`",
                ));
            }
        }
        self.scope
            .push((&declared.name, Meaning::Variable(variable)));
        Ok(chosen)
    }

    fn call(&mut self, name: &Name, arguments: &[FormulaId], player: Player) -> Result<Operand> {
        let (word, span) = (name.text.to_ascii_lowercase(), name.span);
        match (self.look_up(name), arguments) {
            (Some(Meaning::Variable(variable)), []) => {
                return Ok(Operand::Data(self.value_of(variable, span)));
            }
            (
                Some(Meaning::FixedPoint {
                    node,
                    parameters,
                    player: own,
                }),
                _,
            ) => {
                if own != player {
                    let error = self.error(
                        span,
                        format!("{} is negated inside its fixed point", name.text),
                    );
                    return Err(error.hint("that includes the left of `implies`, both sides of `equ` and `xor`, and tests"));
                }
                let jump = self.jump(&name.text, &parameters, arguments, node, span)?;
                return Ok(Operand::Node(self.node(jump)));
            }
            _ => {}
        }
        match (&*word, arguments) {
            ("true" | "false", []) => Ok(Operand::Data(
                self.constant(Value::Bool(word == "true"), span),
            )),
            ("not", &[inner]) => match self.operand(inner, player.opponent())? {
                Operand::Data(term) => Ok(Operand::Data(self.apply("not", &[term], span)?)),
                node => Ok(node),
            },
            ("and" | "or" | "implies", &[left, right]) => {
                self.junction(&word, [left, right], player, span)
            }
            ("xor" | "equ", &[left, right]) => self.equivalence(&word, [left, right], player, span),
            _ if word.starts_with(char::is_alphabetic)
                && !FUNCTIONS.split(' ').any(|own| own == word) =>
            {
                Err(self.unknown(name, arguments))
            }
            _ => {
                let terms = arguments
                    .iter()
                    .map(|&own| self.data(own))
                    .collect::<Result<Vec<_>>>()?;
                Ok(Operand::Data(self.apply(&word, &terms, span)?))
            }
        }
    }

    fn unknown(&self, name: &Name, arguments: &[FormulaId]) -> Diagnostic {
        let Name { text, span, .. } = name;
        let is_it = |(formula, _): &(Formula, Span)| matches!(formula, Formula::FixedPoint { name: own, .. } if own.text == *text);
        if self.syntax.formulas.iter().any(is_it) {
            let error = self.error(*span, format!("{text} stands outside its fixed point"));
            error.hint(
                "`mu` and `nu` bind more tightly than `and` and `or`: put the body in parentheses",
            )
        } else if arguments.is_empty() {
            let error = self.error(*span, format!("unknown variable {text}"));
            error.hint("a constant of the model is a string, and what a pattern binds is not seen past `|`, `*`, `or` or `not`")
        } else {
            let error = self.error(*span, format!("unknown function or macro {text}"));
            error.hint("the common macros come with: library standard.mcl end_library")
        }
    }

    /// Data are tested first, so that they guard a recursion on the other side.
    fn junction(
        &mut self,
        word: &str,
        [left, right]: [FormulaId; 2],
        player: Player,
        span: Span,
    ) -> Result<Operand> {
        let chooser = if word == "and" {
            player.opponent()
        } else {
            player
        };
        let left_player = if word == "implies" {
            player.opponent()
        } else {
            player
        };
        let sides = [
            (self.operand(left, left_player)?, left_player),
            (self.operand(right, player)?, player),
        ];
        let node = match sides {
            [(Operand::Data(left), _), (Operand::Data(right), _)] => {
                return Ok(Operand::Data(self.apply(word, &[left, right], span)?));
            }
            [(Operand::Node(left), _), (Operand::Node(right), _)] => {
                Node::Junction(chooser, vec![left, right])
            }
            [(Operand::Data(test), wants_true), (Operand::Node(other), _)]
            | [(Operand::Node(other), _), (Operand::Data(test), wants_true)] => {
                self.expect_type(test, Type::Bool)?;
                let settled = self.node(Node::Won(chooser));
                Node::Test(
                    test,
                    if wants_true == chooser {
                        [settled, other]
                    } else {
                        [other, settled]
                    },
                )
            }
        };
        Ok(Operand::Node(self.node(node)))
    }

    fn equivalence(
        &mut self,
        word: &str,
        [left, right]: [FormulaId; 2],
        player: Player,
        span: Span,
    ) -> Result<Operand> {
        let (first, second) = (
            self.operand(left, Player::Verifier)?,
            self.operand(right, player)?,
        );
        if let (Operand::Data(left), Operand::Data(right)) = (first, second) {
            return Ok(Operand::Data(self.apply(word, &[left, right], span)?));
        }
        let mut nexts = [
            self.as_node(second, player)?,
            self.formula(right, player.opponent())?,
        ];
        if word == "xor" {
            nexts.reverse();
        }
        let hole = self.hole();
        self.branch_on(hole, left, first, nexts)?;
        Ok(Operand::Node(hole))
    }
}
