//! Expands definitions and quantifiers. An argument is expanded where it is used, as whatever is
//! needed there: a formula, an action, a value or a list.

use std::cmp::Ordering;

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Sources, Span};
use rustc_hash::FxHashMap;

use super::{Connective, Expression, ExpressionId, Item, Temporal, Tree};
use crate::Properties;
use crate::formula::{Formula, Node, TRUE};

const MOST_STEPS: usize = 5_000_000;
const ATOMS: [&str; 7] = ["true", "false", "init", "start", "sink", "enable", "after"];

/// The last of the bindings that are visible. Each names the one before it.
pub(super) type Scope = Option<usize>;

#[derive(Clone)]
pub(super) enum Meaning {
    /// An expression, as it stands in a scope.
    Written(ExpressionId, Scope),
    /// A value of a quantifier, with the place of its list.
    Value(String, Span),
}

/// A name in a scope.
struct Bound<'a> {
    name: &'a str,
    binding: Binding<'a>,
    /// The scope that it was added to.
    outer: Scope,
}

enum Binding<'a> {
    Plain(Meaning),
    Definition(&'a [Span], ExpressionId),
}

pub(super) struct Expander<'a> {
    pub sources: &'a Sources,
    pub tree: &'a Tree,
    /// The text of the built-in patterns.
    pub patterns: Span,
    pub properties: Properties,
    pub action_numbers: FxHashMap<(String, bool), usize>,
    bindings: Vec<Bound<'a>>,
    steps: usize,
}

pub(super) fn expand(
    sources: &Sources,
    tree: &Tree,
    items: &[Item],
    patterns: Span,
) -> Result<Properties> {
    let mut expander = Expander {
        sources,
        tree,
        patterns,
        properties: Properties::new(),
        action_numbers: FxHashMap::default(),
        bindings: Vec::new(),
        steps: 0,
    };
    let mut scope = None;
    let mut names = FxHashMap::default();
    for item in items {
        match item {
            Item::Definition {
                name,
                parameters,
                body,
            } => scope = expander.bind(*name, Binding::Definition(parameters, *body), scope),
            Item::Property {
                name,
                text,
                formula,
            } => {
                if let Some(name) = *name
                    && let Some(first) = names.insert(sources.text(name), name)
                {
                    let cause = format!("there are two properties called {}", sources.text(name));
                    let error = sources.error(name, cause);
                    return Err(error.related(sources.place(first), "this is the first"));
                }
                let formula = expander.formula(*formula, scope)?;
                // A property without a name goes by its text, on one line.
                let words: Vec<&str> = sources
                    .text(name.unwrap_or(*text))
                    .split_whitespace()
                    .collect();
                expander.properties.named.push((words.join(" "), formula));
            }
        }
    }
    Ok(expander.properties)
}

impl<'a> Expander<'a> {
    fn bind(&mut self, name: Span, binding: Binding<'a>, scope: Scope) -> Scope {
        self.bindings.push(Bound {
            name: self.sources.text(name),
            binding,
            outer: scope,
        });
        Some(self.bindings.len() - 1)
    }

    fn visible(&self, scope: Scope) -> impl Iterator<Item = &Bound<'a>> {
        std::iter::successors(scope, |&index| self.bindings[index].outer)
            .map(|index| &self.bindings[index])
    }

    /// Counts the work, since a few lines can expand to any size.
    pub(super) fn step(&mut self, span: Span) -> Result<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            let cause = format!("the properties expand to more than {MOST_STEPS} operators");
            return Err(Diagnostic::limit(cause).at(self.sources.place(span)));
        }
        Ok(())
    }

    /// What a name with its arguments stands for, if it is bound.
    pub(super) fn look_up(
        &mut self,
        name: &str,
        span: Span,
        arguments: &[ExpressionId],
        scope: Scope,
    ) -> Result<Option<Meaning>> {
        self.step(span)?;
        let Some(bound) = self.visible(scope).find(|bound| bound.name == name) else {
            return Ok(None);
        };
        let (parameters, meaning) = match bound.binding {
            Binding::Plain(ref meaning) => (&[][..], meaning.clone()),
            // A definition sees only what came before it, so none is recursive.
            Binding::Definition(parameters, body) => {
                (parameters, Meaning::Written(body, bound.outer))
            }
        };
        if parameters.len() != arguments.len() {
            return Err(self.wrong_count(span, parameters.len()));
        }
        let Meaning::Written(body, mut inner) = meaning else {
            return Ok(Some(meaning));
        };
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            let argument = Meaning::Written(argument, scope);
            inner = self.bind(parameter, Binding::Plain(argument), inner);
        }
        Ok(Some(Meaning::Written(body, inner)))
    }

    fn wrong_count(&self, name: Span, wanted: usize) -> Diagnostic {
        let typed = self.sources.text(name);
        let cause = format!("{typed} takes {}", count(wanted, "argument"));
        self.sources.error(name, cause)
    }

    /// Follows names until what is left is no bound name.
    pub(super) fn resolve(&mut self, mut meaning: Meaning) -> Result<Meaning> {
        while let Meaning::Written(id, scope) = meaning
            && let Expression::Call(name, arguments) = &self.tree.expressions[id]
        {
            let Some(next) = self.look_up(self.sources.text(*name), *name, arguments, scope)?
            else {
                break;
            };
            meaning = next;
        }
        Ok(meaning)
    }

    pub(super) fn or(&mut self, left: Formula, right: Formula) -> Formula {
        !self.properties.add(Node::And(!left, !right))
    }

    fn formula(&mut self, written: ExpressionId, scope: Scope) -> Result<Formula> {
        let Meaning::Written(id, scope) = self.resolve(Meaning::Written(written, scope))? else {
            return Err(self.no_formula(self.tree.spans[written]));
        };
        let span = self.tree.spans[id];
        self.step(span)?;
        match self.tree.expressions[id] {
            Expression::Call(name, ref arguments) => self.atom(name, arguments, scope),
            Expression::Label | Expression::Regex | Expression::List(_) => {
                Err(self.no_formula(span))
            }
            Expression::Not(inner) => Ok(!self.operand(inner, scope)?),
            Expression::Binary(Connective::Compare([less, equal, greater]), left, right) => {
                let holds = match self.compare(left, right, scope)? {
                    Ordering::Less => less,
                    Ordering::Equal => equal,
                    Ordering::Greater => greater,
                };
                Ok(if holds { TRUE } else { !TRUE })
            }
            Expression::Binary(connective, left, right) => {
                self.binary(connective, left, right, scope)
            }
            Expression::Temporal(operator, meanwhile, goal) => {
                let meanwhile = match meanwhile {
                    Some(meanwhile) => self.operand(meanwhile, scope)?,
                    None => TRUE,
                };
                let goal = self.operand(goal, scope)?;
                Ok(self.temporal(operator, meanwhile, goal))
            }
            Expression::Quantified {
                every,
                ref variables,
                list,
                body,
            } => {
                let values = self.list(list, scope)?;
                let connective = if every {
                    Connective::And
                } else {
                    Connective::Or
                };
                self.quantified(connective, variables, &values, body, scope)
            }
        }
    }

    fn operand(&mut self, written: ExpressionId, scope: Scope) -> Result<Formula> {
        deep(|| self.formula(written, scope))
    }

    fn binary(
        &mut self,
        connective: Connective,
        left: ExpressionId,
        right: ExpressionId,
        scope: Scope,
    ) -> Result<Formula> {
        let compares = matches!(
            self.tree.expressions[left],
            Expression::Binary(Connective::Compare(_), ..)
        );
        let left = self.operand(left, scope)?;
        // What a comparison rules out is not looked at, so its labels need not exist.
        let is_settled = compares
            && match connective {
                Connective::Or => left == TRUE,
                Connective::And | Connective::Implies => left == !TRUE,
                _ => false,
            };
        let right = if is_settled {
            TRUE
        } else {
            self.operand(right, scope)?
        };
        Ok(self.connect(connective, left, right))
    }

    fn temporal(&mut self, operator: Temporal, meanwhile: Formula, goal: Formula) -> Formula {
        let mut until = |every, goal| {
            self.properties.add(Node::Until {
                every,
                meanwhile,
                goal,
            })
        };
        match operator {
            Temporal::Pot => until(false, goal),
            Temporal::Inev => until(true, goal),
            Temporal::Al => !until(false, !goal),
            Temporal::Some => !until(true, !goal),
        }
    }

    fn connect(&mut self, connective: Connective, left: Formula, right: Formula) -> Formula {
        match connective {
            Connective::And => self.properties.add(Node::And(left, right)),
            Connective::Or => self.or(left, right),
            Connective::Implies => self.or(!left, right),
            Connective::Compare(_) => unreachable!("a comparison joins values, not formulas"),
            Connective::Iff => {
                let forwards = self.or(!left, right);
                let backwards = self.or(!right, left);
                self.properties.add(Node::And(forwards, backwards))
            }
        }
    }

    fn quantified(
        &mut self,
        connective: Connective,
        variables: &[Span],
        values: &[Meaning],
        body: ExpressionId,
        scope: Scope,
    ) -> Result<Formula> {
        let [variable, others @ ..] = variables else {
            return self.operand(body, scope);
        };
        let mut whole = Formula {
            positive: connective == Connective::And,
            ..TRUE
        };
        for value in values {
            let inner = self.bind(*variable, Binding::Plain(value.clone()), scope);
            let instance = deep(|| self.quantified(connective, others, values, body, inner))?;
            whole = self.connect(connective, whole, instance);
        }
        Ok(whole)
    }

    fn atom(&mut self, name: Span, arguments: &[ExpressionId], scope: Scope) -> Result<Formula> {
        let typed = self.sources.text(name);
        // A name that the user has bound never comes here, so T and F are still free for that.
        let word = match typed {
            "T" | "⊤" => "true".to_owned(),
            "F" | "⊥" => "false".to_owned(),
            _ => typed.to_lowercase(),
        };
        let node = match (&*word, arguments) {
            ("true", []) => Node::True,
            ("false", []) => return Ok(!TRUE),
            ("init", []) => Node::Init,
            ("start", []) => Node::Start,
            ("sink", []) => Node::Sink,
            ("enable", &[action]) => return self.about_action(Node::Enable, action, scope),
            ("after", &[action]) => return self.about_action(Node::After, action, scope),
            ("enable" | "after", _) => return Err(self.wrong_count(name, 1)),
            (atom, _) if ATOMS.contains(&atom) => return Err(self.wrong_count(name, 0)),
            _ => return Err(self.unknown_formula(name, scope)),
        };
        Ok(self.properties.add(node))
    }

    fn unknown_formula(&self, name: Span, scope: Scope) -> Diagnostic {
        let typed = self.sources.text(name);
        let known = self.visible(scope).map(|bound| bound.name).chain(ATOMS);
        let error = self.sources.error(name, format!("unknown formula {typed}"));
        error.suggest(typed, known).hint(format!(
            "an action is tested with after({typed}) or enable({typed}); \
             a definition comes before its uses"
        ))
    }

    fn no_formula(&self, span: Span) -> Diagnostic {
        self.sources
            .error(span, "a formula is needed here")
            .hint("an action is tested with after(A) or enable(A)")
    }
}
