//! Goes on after a syntax error, by cutting out the equation, behaviour or type that holds it.
//!
//! What is left is parsed again. Nothing is guessed, so a later error is no echo of an earlier one.

use std::ops::Range;

use alesia_formats::Span;

use crate::include::Tokens;
use crate::lexer::Token::{self, Fixed};
use crate::punctuation::{Part, is_between_equations, is_heading};

/// What has been cut out, from the least harmful to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Loss {
    #[default]
    Nothing,
    Behaviour,
    Equation,
    /// The rest may use it, and so can be parsed but not checked.
    Declaration,
}

/// Cuts out what holds the wrong token, whose index is `at`, unless its bounds are in doubt.
pub(crate) fn cut_out(tokens: &mut Tokens, at: usize) -> Option<Loss> {
    if at >= tokens.len() || !is_well_nested(tokens) {
        return None;
    }
    // The stretch around the error in which no definition starts or ends.
    let start = tokens[..at].iter().rposition(is_bound)?;
    let end = at + tokens[at..].iter().position(is_bound)?;
    match tokens[start].0 {
        Fixed("type") => Some(cut_in_type(tokens, start..end, at)),
        Fixed("process") => cut_in_process(tokens, start..end, at),
        _ => {
            let keyword = start + find(&tokens[start..at], "behaviour")?;
            replace(tokens, keyword + 1..end, &[Fixed("stop"), Fixed("where")]);
            Some(Loss::Behaviour)
        }
    }
}

fn is_bound((token, _): &(Token, Span)) -> bool {
    matches!(
        token,
        Fixed("specification" | "endspec" | "process" | "endproc" | "type" | "endtype")
    )
}

/// Whether each definition has its own end, and no type holds another definition.
fn is_well_nested(tokens: &[(Token, Span)]) -> bool {
    let mut awaited = Vec::new();
    for &(token, _) in tokens.iter().filter(|token| is_bound(token)) {
        if awaited.last() == Some(&token) {
            awaited.pop();
            continue;
        }
        if awaited.last() == Some(&Fixed("endtype")) {
            return false;
        }
        match token {
            Fixed("specification") if awaited.is_empty() => awaited.push(Fixed("endspec")),
            Fixed("process") => awaited.push(Fixed("endproc")),
            Fixed("type") => awaited.push(Fixed("endtype")),
            _ => return false,
        }
    }
    awaited.is_empty()
}

fn find(tokens: &[(Token, Span)], word: &'static str) -> Option<usize> {
    tokens.iter().position(|&(token, _)| token == Fixed(word))
}

fn replace(tokens: &mut Tokens, range: Range<usize>, others: &[Token]) {
    let place = tokens[range.start].1.start;
    let span = Span::new(place, place);
    tokens.splice(range, others.iter().map(|&token| (token, span)));
}

fn cut_in_process(tokens: &mut Tokens, stretch: Range<usize>, at: usize) -> Option<Loss> {
    if let Some(sign) = find(&tokens[stretch.start..at], ":=") {
        let body = stretch.start + sign + 1..stretch.end;
        replace(tokens, body, &[Fixed("stop"), Fixed("where")]);
        return Some(Loss::Behaviour);
    }
    let name = tokens[stretch.start + 1].0;
    if !matches!(name, Token::Name(_)) {
        return None;
    }
    let plain = [":", "noexit", ":=", "stop", "where"].map(Fixed);
    replace(tokens, stretch.start + 2..stretch.end, &plain);
    Some(Loss::Declaration)
}

fn cut_in_type(tokens: &mut Tokens, stretch: Range<usize>, at: usize) -> Loss {
    if let Some(equation) =
        equation_around(&tokens[stretch.start..=stretch.end], at - stretch.start)
    {
        tokens.drain(stretch.start + equation.start..stretch.start + equation.end);
        return Loss::Equation;
    }
    tokens.drain(stretch.start..=stretch.end);
    Loss::Declaration
}

/// The equation that holds the token `at` of a type, if it is in one.
fn equation_around(tokens: &[(Token, Span)], at: usize) -> Option<Range<usize>> {
    let mut part = Part::Behaviour;
    for &(token, _) in &tokens[..at] {
        part = part.after(token);
    }
    if part != Part::Equations {
        return None;
    }
    let start = (0..=at).rfind(|&index| is_between_equations(&tokens[..index]))?;
    // In `ofsort k = ...`, it is the sort that is missing.
    if start == at && matches!(tokens[..at], [.., (Fixed("ofsort" | ":"), _), _]) {
        return None;
    }
    // A heading that cuts an equation short may be a stray one. Its semicolon has the same place.
    if matches!(tokens[at..], [(_, one), (_, other), _, ..] if one == other) {
        return None;
    }
    let mut end = end_of_equation(tokens, at);
    if tokens[at].0 == Fixed(";") && !starts_afresh(&tokens[end..]) {
        // The semicolon is a stray one, in the middle of the equation.
        end = end_of_equation(tokens, end);
    }
    let declares = |&(token, _): &(Token, Span)| token == Fixed(":") || is_heading(token);
    if start == end || tokens[start].0 == Fixed(",") || tokens[start..end].iter().any(declares) {
        return None;
    }
    Some(start..end)
}

/// The index after the first semicolon from `from` on, or else that of `endtype`.
fn end_of_equation(tokens: &[(Token, Span)], from: usize) -> usize {
    find(&tokens[from..], ";").map_or(tokens.len() - 1, |length| from + length + 1)
}

/// Whether the rest of a type starts with a heading, or with what looks like a whole equation.
fn starts_afresh(tokens: &[(Token, Span)]) -> bool {
    let next = &tokens[..end_of_equation(tokens, 0)];
    let count = |mark| {
        next.iter()
            .filter(|(token, _)| *token == Fixed(mark))
            .count()
    };
    let is_whole = count("=") > 0 && count("(") >= count(")");
    is_heading(tokens[0].0) || (is_whole && !matches!(tokens[0].0, Fixed("=" | "=>" | ",")))
}
