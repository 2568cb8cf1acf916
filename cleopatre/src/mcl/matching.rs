//! Tells which labels an action formula takes, and what it binds.

use alesia_base::stack::deep;
use alesia_formats::{Datum, Diagnostic, Label, Labels, Result, Span};

use super::data::{Type, Value};
use super::program::{Action, ActionId, Environment, Offer, Pattern, Program};

/// Whether an action formula takes a label. What it binds is added to the environment.
pub(super) fn matches(
    program: &Program,
    action: ActionId,
    label: Label,
    labels: &Labels,
    environment: &mut Environment,
) -> Result<bool> {
    let mut inner = |action| deep(|| matches(program, action, label, labels, environment));
    Ok(match &program.actions[action] {
        &Action::Always(truth) => truth,
        Action::Internal => label == Label::INTERNAL,
        Action::Text(text, _) => is_called(text, label, labels),
        Action::Regex(regex, _) => regex.matches(labels.text(label)),
        &Action::Not(negated) => !inner(negated)?,
        &Action::Connective(word, [left, right]) => match word {
            "and" => inner(left)? && inner(right)?,
            "or" => inner(left)? || inner(right)?,
            "implies" => !inner(left)? || inner(right)?,
            "xor" => inner(left)? != inner(right)?,
            _ => inner(left)? == inner(right)?,
        },
        Action::Pattern(pattern) => fits(program, pattern, labels.text(label), environment)?,
    })
}

/// `"i"` is the internal action however a graph spells that, unless it has a visible `i`.
fn is_called(text: &str, label: Label, labels: &Labels) -> bool {
    match labels.find_action(text) {
        Some(visible) => label == visible || labels.text(label) == text && label != Label::INTERNAL,
        None => label == Label::INTERNAL && (text == "i" || text == labels.text(label)),
    }
}

/// The offers of a pattern, each with the gate or the value of a label that it stands for.
fn aligned<'a>(pattern: &'a Pattern, label: &str) -> Option<Vec<(&'a Offer, Datum)>> {
    let action = alesia_formats::Action::of(label);
    let mut values = action.values;
    values.insert(0, Datum::Text(action.gate));
    let mut offers: Vec<&Offer> = pattern.offers.iter().collect();
    if let Some(rest) = offers.iter().position(|own| matches!(own, Offer::Rest)) {
        offers.remove(rest);
        let skipped = values.len().checked_sub(offers.len())?;
        values.drain(rest..rest + skipped);
    }
    (offers.len() == values.len()).then(|| offers.into_iter().zip(values).collect())
}

fn is_gate(gate: &str, datum: &Datum) -> bool {
    matches!(datum, Datum::Text(text) if text.eq_ignore_ascii_case(gate))
}

fn is_written(value: &Value, datum: &Datum) -> bool {
    value.of_type().read(datum).as_ref() == Some(value)
}

fn fits(
    program: &Program,
    pattern: &Pattern,
    label: &str,
    environment: &mut Environment,
) -> Result<bool> {
    let Some(pairs) = aligned(pattern, label) else {
        return Ok(false);
    };
    for (offer, datum) in pairs {
        let fits = match offer {
            Offer::Gate(gate) => is_gate(gate, &datum),
            &Offer::Equal(term) => is_written(&program.evaluate(term, environment)?, &datum),
            &Offer::Bind(variable) => {
                let Some(value) = program.variables[variable].of.read(&datum) else {
                    return Ok(false);
                };
                environment.push((variable, value));
                true
            }
            Offer::Any | Offer::Rest => true,
        };
        if !fits {
            return Ok(false);
        }
    }
    pattern
        .condition
        .map_or(Ok(true), |condition| program.holds(condition, environment))
}

/// Whether a pattern might take a label, for some values of its variables and but for its `where`.
fn may_fit(program: &Program, pattern: &Pattern, label: &str) -> bool {
    let may_be = |(offer, datum): &(&Offer, Datum)| match **offer {
        Offer::Gate(ref gate) => is_gate(gate, datum),
        Offer::Equal(term) if program.terms[term].reads.is_empty() => {
            let value = program.evaluate(term, &Environment::new());
            value.is_ok_and(|value| is_written(&value, datum))
        }
        Offer::Equal(term) => {
            let of = program.terms[term].of;
            let widest = if of == Type::Nat { Type::Int } else { of };
            widest.read(datum).is_some()
        }
        Offer::Bind(variable) => program.variables[variable].of.read(datum).is_some(),
        Offer::Any | Offer::Rest => true,
    };
    aligned(pattern, label).is_some_and(|pairs| pairs.iter().all(may_be))
}

/// A warning for each string, expression and pattern that matches no label.
pub(super) fn unmatched(program: &Program, labels: &Labels) -> Vec<Diagnostic> {
    let mut found: Vec<(Span, &str)> = Vec::new();
    let texts = || labels.iter().map(|own| own.1);
    for action in &program.actions {
        match action {
            Action::Text(text, span)
                if labels.find_action(text).is_none()
                    && !is_called(text, Label::INTERNAL, labels) =>
            {
                found.push((
                    *span,
                    "a string must be a whole label, with its offers and in its letter case",
                ));
            }
            Action::Regex(regex, span) if !texts().any(|text| regex.matches(text)) => {
                found.push((
                    *span,
                    "an expression must match a whole label, as 'G .*' does one with offers",
                ));
            }
            Action::Pattern(pattern) if !texts().any(|text| may_fit(program, pattern, text)) => {
                found.push((
                    pattern.span,
                    "the number and the types of offers must fit; {G ...} takes any",
                ));
            }
            _ => {}
        }
    }
    // A macro may have copied one.
    found.sort_unstable();
    found.dedup();
    let warning = |(span, hint)| {
        program
            .sources
            .warning(span, "this matches no label")
            .hint(hint)
    };
    found.into_iter().map(warning).collect()
}
