//! Expands values, lists and actions. In a name or between quotes, `$x` and `${x}` stand for the
//! value of x, and `\$` is a dollar.

use std::cmp::Ordering;

use alesia_base::stack::deep;
use alesia_formats::{ActionPattern, Result, Span};

use super::expand::{Expander, Meaning, Scope};
use super::{Connective, Expression, ExpressionId};
use crate::formula::{Action, Formula, Node};

const LONGEST_VALUE: usize = 1 << 20;

/// The name at the start of what follows a dollar, and the rest. The name may be empty.
fn split_name(text: &str) -> (&str, &str) {
    if let Some(inside) = text.strip_prefix('{')
        && let Some(parts) = inside.split_once('}')
    {
        return parts;
    }
    let end = text.find(|character: char| !character.is_alphanumeric() && character != '_');
    text.split_at(end.unwrap_or(text.len()))
}

/// Quotes may take several bytes.
fn without_quotes(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}

impl Expander<'_> {
    /// The text of a name or of what stands between quotes, with values in place of variables.
    fn filled(&mut self, id: ExpressionId, scope: Scope) -> Result<String> {
        let span = self.tree.spans[id];
        let is_label = matches!(self.tree.expressions[id], Expression::Label);
        let is_regex = matches!(self.tree.expressions[id], Expression::Regex);
        let mut rest = self.sources.text(span);
        if is_label || is_regex {
            rest = without_quotes(rest);
        }
        let mut text = String::new();
        while let Some((before, after)) = rest.split_once('$') {
            text += before;
            // In a regular expression, a backslash may itself be escaped.
            let backslashes = before.len() - before.trim_end_matches('\\').len();
            let is_escaped = if is_regex {
                backslashes % 2 == 1
            } else {
                backslashes > 0
            };
            if is_escaped {
                // A regular expression needs the backslash too.
                if !is_regex {
                    text.pop();
                }
                text.push('$');
                rest = after;
                continue;
            }
            let name;
            (name, rest) = split_name(after);
            if name.is_empty() {
                text.push('$');
                continue;
            }
            let value = self.variable(name, span, scope)?;
            if is_regex {
                text += &ActionPattern::literal(&value);
            } else {
                text += &value;
            }
            if text.len() > LONGEST_VALUE {
                let cause = "this expands to more than a megabyte";
                return Err(self.sources.error(span, cause));
            }
        }
        text += rest;
        if is_label {
            text = text.replace("\\\"", "\"");
        }
        Ok(text)
    }

    /// The value of `$name`.
    fn variable(&mut self, name: &str, span: Span, scope: Scope) -> Result<String> {
        let Some(meaning) = self.look_up(name, span, &[], scope)? else {
            let cause = format!("${name} stands for nothing here");
            let hint = "forall, exists and def bind names; a dollar in a label is written \\$";
            return Err(self.sources.error(span, cause).hint(hint));
        };
        deep(|| self.value(meaning))
    }

    fn value(&mut self, meaning: Meaning) -> Result<String> {
        let (id, scope) = match self.resolve(meaning)? {
            Meaning::Value(text, _) => return Ok(text),
            Meaning::Written(id, scope) => (id, scope),
        };
        match &self.tree.expressions[id] {
            Expression::Label => self.filled(id, scope),
            Expression::Call(_, arguments) if arguments.is_empty() => self.filled(id, scope),
            _ => {
                let cause = "a value is needed here: a name, a number or a quoted text";
                Err(self.sources.error(self.tree.spans[id], cause))
            }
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
        let span = self.tree.spans[id];
        let Expression::List(items) = &self.tree.expressions[id] else {
            return Err(self.sources.error(
                self.tree.spans[written],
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
                self.tree.spans[id],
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
        let action = match self.resolve(Meaning::Written(written, scope))? {
            Meaning::Value(text, span) => self.action(ActionPattern::Gate(text), span),
            Meaning::Written(id, scope) => {
                if let Expression::Binary(Connective::Or, left, right) = self.tree.expressions[id] {
                    let left = deep(|| self.about_action(node, left, scope))?;
                    let right = deep(|| self.about_action(node, right, scope))?;
                    return Ok(self.or(left, right));
                }
                let pattern = self.pattern(id, scope)?;
                self.action(pattern, self.tree.spans[id])
            }
        };
        Ok(self.properties.add(node(action)))
    }

    fn pattern(&mut self, id: ExpressionId, scope: Scope) -> Result<ActionPattern> {
        let span = self.tree.spans[id];
        match &self.tree.expressions[id] {
            Expression::Label => Ok(ActionPattern::Exact(self.filled(id, scope)?)),
            Expression::Regex => ActionPattern::regex(&self.filled(id, scope)?)
                .map_err(|cause| self.sources.error(span, cause)),
            Expression::Call(_, arguments) if arguments.is_empty() => {
                Ok(ActionPattern::Gate(self.filled(id, scope)?))
            }
            _ => {
                let cause =
                    "an action is needed here: a gate, a \"LABEL\" or a 'regular expression'";
                Err(self.sources.error(span, cause))
            }
        }
    }

    /// The number of an action. One that the user wrote is kept apart from the same in a built-in pattern.
    fn action(&mut self, pattern: ActionPattern, span: Span) -> usize {
        let is_users = !self.patterns.contains(span);
        let key = (pattern.to_string(), is_users);
        if let Some(&number) = self.action_numbers.get(&key) {
            return number;
        }
        let number = self.properties.actions.len();
        let place = if is_users {
            Some(self.sources.place(span))
        } else {
            None
        };
        self.properties.actions.push(Action { pattern, place });
        self.action_numbers.insert(key, number);
        number
    }
}
