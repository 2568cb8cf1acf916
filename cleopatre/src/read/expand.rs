//! Expands definitions and quantifiers. An argument is expanded where it is used, as whatever is
//! needed there: a formula, an action, a value or a list.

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
    bindings: Vec<(&'a str, Binding<'a>, Scope)>,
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
    let (mut scope, mut names) = (None, FxHashMap::default());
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
                if let Some((name, first)) =
                    name.and_then(|name| Some((name, names.insert(sources.text(name), name)?)))
                {
                    let error = sources.error(
                        name,
                        format!("there are two properties called {}", sources.text(name)),
                    );
                    return Err(error.related(sources.place(first), "this is the first"));
                }
                let formula = expander.formula(*formula, scope)?;
                let name = sources
                    .text(name.unwrap_or(*text))
                    .split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" ");
                expander.properties.named.push((name, formula));
            }
        }
    }
    Ok(expander.properties)
}

impl<'a> Expander<'a> {
    fn bind(&mut self, name: Span, binding: Binding<'a>, scope: Scope) -> Scope {
        self.bindings
            .push((self.sources.text(name), binding, scope));
        Some(self.bindings.len() - 1)
    }

    fn visible(&self, scope: Scope) -> impl Iterator<Item = &(&'a str, Binding<'a>, Scope)> {
        std::iter::successors(scope, |&index| self.bindings[index].2)
            .map(|index| &self.bindings[index])
    }

    /// Counts the work, since a few lines can expand to any size.
    pub(super) fn step(&mut self, span: Span) -> Result<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Diagnostic::limit(format!(
                "the properties expand to more than {MOST_STEPS} operators"
            ))
            .at(self.sources.place(span)));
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
        let (parameters, meaning) = match self.visible(scope).find(|binding| binding.0 == name) {
            None => return Ok(None),
            Some((_, Binding::Plain(meaning), _)) => (&[][..], meaning.clone()),
            Some(&(_, Binding::Definition(parameters, body), outer)) => {
                (parameters, Meaning::Written(body, outer))
            }
        };
        if parameters.len() != arguments.len() {
            return Err(self.wrong_count(span, parameters.len()));
        }
        let Meaning::Written(body, mut inner) = meaning else {
            return Ok(Some(meaning));
        };
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            inner = self.bind(
                parameter,
                Binding::Plain(Meaning::Written(argument, scope)),
                inner,
            );
        }
        Ok(Some(Meaning::Written(body, inner)))
    }

    fn wrong_count(&self, name: Span, wanted: usize) -> Diagnostic {
        self.sources.error(
            name,
            format!(
                "{} takes {}",
                self.sources.text(name),
                count(wanted, "argument")
            ),
        )
    }

    /// Follows names until what is left is no bound name.
    pub(super) fn resolve(&mut self, mut meaning: Meaning) -> Result<Meaning> {
        while let Meaning::Written(id, scope) = meaning
            && let (Expression::Call(name, arguments), _) = &self.tree.0[id]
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
            return Err(self.no_formula(self.tree.0[written].1));
        };
        let (expression, span) = &self.tree.0[id];
        self.step(*span)?;
        let mut operand = |id| deep(|| self.formula(id, scope));
        Ok(match *expression {
            Expression::Call(name, ref arguments) => self.atom(name, arguments, scope)?,
            Expression::Label | Expression::Regex | Expression::List(_) => {
                return Err(self.no_formula(*span));
            }
            Expression::Not(inner) => !operand(inner)?,
            Expression::Binary(Connective::Compare(holds), left, right) => Formula {
                positive: holds[(self.compare(left, right, scope)? as isize + 1) as usize],
                ..TRUE
            },
            Expression::Binary(connective, left, right) => {
                let compares = matches!(
                    self.tree.0[left].0,
                    Expression::Binary(Connective::Compare(_), ..)
                );
                let left = deep(|| self.formula(left, scope))?;
                // What a comparison rules out is not looked at, so its labels need not exist.
                let settled = compares
                    && connective != Connective::Iff
                    && left.positive == (connective == Connective::Or);
                let right = if settled {
                    TRUE
                } else {
                    deep(|| self.formula(right, scope))?
                };
                self.connect(connective, left, right)
            }
            Expression::Temporal(operator, meanwhile, goal) => {
                let meanwhile = meanwhile.map_or(Ok(TRUE), &mut operand)?;
                let goal = operand(goal)?;
                let every = matches!(operator, Temporal::Inev | Temporal::Some);
                let dual = matches!(operator, Temporal::Al | Temporal::Some);
                let until = self.properties.add(Node::Until {
                    every,
                    meanwhile,
                    goal: if dual { !goal } else { goal },
                });
                if dual { !until } else { until }
            }
            Expression::Quantified {
                every,
                ref variables,
                list,
                body,
            } => {
                let values = self.list(list, scope)?;
                self.quantified(
                    if every {
                        Connective::And
                    } else {
                        Connective::Or
                    },
                    variables,
                    &values,
                    body,
                    scope,
                )?
            }
        })
    }

    fn connect(&mut self, connective: Connective, left: Formula, right: Formula) -> Formula {
        match connective {
            Connective::And => self.properties.add(Node::And(left, right)),
            Connective::Or => self.or(left, right),
            Connective::Implies => self.or(!left, right),
            _ => {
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
            return deep(|| self.formula(body, scope));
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
            (atom, _) if ATOMS.contains(&atom) => {
                return Err(self.wrong_count(name, usize::from(matches!(atom, "enable" | "after"))));
            }
            _ => {
                let error = self
                    .sources
                    .error(name, format!("unknown formula {typed}"))
                    .suggest(
                        typed,
                        self.visible(scope).map(|binding| binding.0).chain(ATOMS),
                    );
                return Err(error.hint(format!("an action is tested with after({typed}) or enable({typed}); a definition comes before its uses")));
            }
        };
        Ok(self.properties.add(node))
    }

    fn no_formula(&self, span: Span) -> Diagnostic {
        self.sources
            .error(span, "a formula is needed here")
            .hint("an action is tested with after(A) or enable(A)")
    }
}
