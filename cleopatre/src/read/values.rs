//! Expands values, lists and actions. In a name or between quotes, `$x` and `${x}` stand for the
//! value of x, and `\$` is a dollar.

use std::cmp::Ordering;

use alesia_base::stack::deep;
use alesia_formats::{ActionPattern, Result, Span};

use super::expand::{Expander, Meaning, Scope};
use super::{Connective, Expression, ExpressionId};
use crate::formula::{Action, Formula, Node};

const LONGEST_VALUE: usize = 1 << 20;

impl Expander<'_> {
    /// The text of a name or of what stands between quotes, with values in place of variables.
    fn filled(&mut self, id: ExpressionId, scope: Scope) -> Result<String> {
        let (expression, span) = &self.tree.0[id];
        let mut rest = self.sources.text(*span);
        if matches!(expression, Expression::Label | Expression::Regex) {
            let mut characters = rest.chars();
            characters.next();
            characters.next_back();
            rest = characters.as_str();
        }
        let mut text = String::new();
        while let Some((before, after)) = rest.split_once('$') {
            text += before;
            let backslashes = before.len() - before.trim_end_matches('\\').len();
            let is_escaped = match expression {
                Expression::Regex => backslashes % 2 == 1,
                _ => backslashes > 0,
            };
            if is_escaped {
                // A regular expression needs the backslash too.
                if !matches!(expression, Expression::Regex) {
                    text.pop();
                }
                text.push('$');
                rest = after;
                continue;
            }
            let word = after.split_at(
                after
                    .find(|character: char| !character.is_alphanumeric() && character != '_')
                    .unwrap_or(after.len()),
            );
            let (name, after) = after
                .strip_prefix('{')
                .and_then(|inside| inside.split_once('}'))
                .unwrap_or(word);
            rest = after;
            if name.is_empty() {
                text.push('$');
                continue;
            }
            let Some(meaning) = self.look_up(name, *span, &[], scope)? else {
                return Err(self
                    .sources
                    .error(*span, format!("${name} stands for nothing here"))
                    .hint(
                        "forall, exists and def bind names; a dollar in a label is written \\$",
                    ));
            };
            let value = deep(|| self.value(meaning))?;
            text += &if matches!(expression, Expression::Regex) {
                ActionPattern::literal(&value)
            } else {
                value
            };
            if text.len() > LONGEST_VALUE {
                return Err(self
                    .sources
                    .error(*span, "this expands to more than a megabyte"));
            }
        }
        text += rest;
        Ok(if matches!(expression, Expression::Label) {
            text.replace("\\\"", "\"")
        } else {
            text
        })
    }

    fn value(&mut self, meaning: Meaning) -> Result<String> {
        match self.resolve(meaning)? {
            Meaning::Value(text, _) => Ok(text),
            Meaning::Written(id, scope) => match &self.tree.0[id] {
                (Expression::Label, _) => self.filled(id, scope),
                (Expression::Call(_, arguments), _) if arguments.is_empty() => {
                    self.filled(id, scope)
                }
                (_, span) => Err(self.sources.error(
                    *span,
                    "a value is needed here: a name, a number or a quoted text",
                )),
            },
        }
    }

    /// Numbers compare by size, and other values as text.
    pub(super) fn compare(
        &mut self,
        left: ExpressionId,
        right: ExpressionId,
        scope: Scope,
    ) -> Result<Ordering> {
        let left = self.value(Meaning::Written(left, scope))?;
        let right = self.value(Meaning::Written(right, scope))?;
        Ok(match (left.parse::<i128>(), right.parse::<i128>()) {
            (Ok(left), Ok(right)) => left.cmp(&right),
            _ => left.cmp(&right),
        })
    }

    pub(super) fn list(&mut self, written: ExpressionId, scope: Scope) -> Result<Vec<Meaning>> {
        let (id, scope) = match self.resolve(Meaning::Written(written, scope))? {
            Meaning::Written(id, scope) => (id, scope),
            Meaning::Value(..) => (written, scope),
        };
        let (Expression::List(ref items), span) = self.tree.0[id] else {
            return Err(self.sources.error(
                self.tree.0[written].1,
                "a list is needed here, such as {A, B} or {1..3}",
            ));
        };
        let mut values = Vec::new();
        for &(first, last) in items {
            let Some(last) = last else {
                values.push(Meaning::Written(first, scope));
                continue;
            };
            let first = self.number(first, scope)?;
            let last = self.number(last, scope)?;
            if last < first {
                return Err(self
                    .sources
                    .error(span, format!("the range {first}..{last} is empty")));
            }
            for number in first..=last {
                self.step(span)?;
                values.push(Meaning::Value(number.to_string(), span));
            }
        }
        Ok(values)
    }

    fn number(&mut self, id: ExpressionId, scope: Scope) -> Result<i128> {
        let value = self.value(Meaning::Written(id, scope))?;
        value.parse().map_err(|_| {
            self.sources.error(
                self.tree.0[id].1,
                format!("a range needs numbers, and this is {value}"),
            )
        })
    }

    /// `enable` or `after` of an action, or of several with `or` between them.
    pub(super) fn about_action(
        &mut self,
        node: fn(usize) -> Node,
        written: ExpressionId,
        scope: Scope,
    ) -> Result<Formula> {
        let (pattern, span) = match self.resolve(Meaning::Written(written, scope))? {
            Meaning::Value(text, span) => (ActionPattern::Gate(text), span),
            Meaning::Written(id, scope) => match self.tree.0[id] {
                (Expression::Binary(Connective::Or, left, right), _) => {
                    let (left, right) = deep(|| {
                        (
                            self.about_action(node, left, scope),
                            self.about_action(node, right, scope),
                        )
                    });
                    return Ok(self.or(left?, right?));
                }
                (Expression::Label, span) => (ActionPattern::Exact(self.filled(id, scope)?), span),
                (Expression::Regex, span) => (
                    ActionPattern::regex(&self.filled(id, scope)?)
                        .map_err(|cause| self.sources.error(span, cause))?,
                    span,
                ),
                (Expression::Call(_, ref arguments), span) if arguments.is_empty() => {
                    (ActionPattern::Gate(self.filled(id, scope)?), span)
                }
                (_, span) => {
                    return Err(self.sources.error(
                        span,
                        "an action is needed here: a gate, a \"LABEL\" or a 'regular expression'",
                    ));
                }
            },
        };
        let action = self.action(pattern, span);
        Ok(self.properties.add(node(action)))
    }

    fn action(&mut self, pattern: ActionPattern, span: Span) -> usize {
        let own = !self.patterns.contains(span);
        let actions = &mut self.properties.actions;
        *self
            .action_numbers
            .entry((pattern.to_string(), own))
            .or_insert_with(|| {
                actions.push(Action {
                    pattern,
                    place: own.then(|| self.sources.place(span)),
                });
                actions.len() - 1
            })
    }
}
