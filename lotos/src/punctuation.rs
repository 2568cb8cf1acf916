//! Mends the slips of punctuation that published texts and generators make, where only one thing
//! can be meant. No text that follows ISO 8807 is changed.

use alesia_formats::Span;

use crate::include::Tokens;
use crate::lexer::Token::{self, Fixed, Name};

/// The part of the text that a token is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// Anything outside a type.
    Behaviour,
    /// A type, before its equations.
    Signature,
    Equations,
}

impl Part {
    /// The part that the text is in after a token.
    pub(crate) fn after(self, token: Token) -> Self {
        match token {
            Fixed("type") => Self::Signature,
            Fixed("endtype") => Self::Behaviour,
            _ if self == Self::Behaviour => self,
            Fixed("eqns" | "formaleqns") => Self::Equations,
            Fixed("sorts" | "formalsorts" | "opns" | "formalopns") => Self::Signature,
            _ => self,
        }
    }
}

/// Whether a token ends whatever list or equation comes before it in a type.
pub(crate) fn is_heading(token: Token) -> bool {
    matches!(
        token,
        Fixed("sorts" | "opns" | "eqns" | "formalsorts" | "formalopns" | "formaleqns")
            | Fixed("forall" | "ofsort" | "endtype")
    )
}

/// Whether an equation may start after these tokens, which end among the equations of a type.
pub(crate) fn is_between_equations(before: &[(Token, Span)]) -> bool {
    matches!(
        before,
        [.., (Fixed(";" | "eqns" | "formaleqns"), _)]
            | [.., (Fixed("ofsort" | ":"), _), (Name(_), _)]
    )
}

pub(crate) fn mend(tokens: &[(Token, Span)]) -> Tokens {
    let mut mended = Tokens::with_capacity(tokens.len());
    let mut part = Part::Behaviour;
    for (index, &(token, span)) in tokens.iter().enumerate() {
        let rest = &tokens[index + 1..];
        let is_in_equation = part == Part::Equations && !is_between_equations(&mended);
        match (token, &mended[..]) {
            // `[ ]`
            (Fixed("]"), &[.., (Fixed("["), opening)])
                if opening.start < span.end && !may_be_no_gates(&mended, rest) =>
            {
                mended.pop();
                mended.push((Fixed("[]"), Span::new(opening.start, span.end)));
            }
            // `forall x : S; y : T`
            (Fixed(";"), [.., (Fixed(":"), _), (Name(_), _)])
                if part == Part::Equations && starts_declaration(rest) =>
            {
                mended.push((Fixed(","), span));
            }
            (Fixed(";"), _) if is_spare_semicolon(part, &mended, rest) => {}
            (Fixed(","), _) if is_spare_comma(part, &mended, rest) => {}
            // The last equation lacks its semicolon. If it is unfinished, the heading gets the blame.
            _ if is_in_equation && is_heading(token) => {
                mended.extend([(Fixed(";"), span), (token, span)]);
            }
            _ => mended.push((token, span)),
        }
        part = part.after(token);
    }
    mended
}

/// In `P [ ] (x)`, the brackets can be a choice or an empty list. `before` ends with the first.
fn may_be_no_gates(before: &[(Token, Span)], rest: &[(Token, Span)]) -> bool {
    let follows_call = matches!(before, [.., (other, _), (Name(_), _), _] if *other != Fixed(":"));
    follows_call && matches!(rest, [(Fixed("("), _), ..])
}

/// Whether the tokens start as `x, y :` does.
fn starts_declaration(tokens: &[(Token, Span)]) -> bool {
    let mut after_names = tokens
        .iter()
        .skip_while(|(token, _)| matches!(token, Name(_) | Fixed(",")));
    matches!(after_names.next(), Some((Fixed(":"), _)))
}

fn ends_profile(before: &[(Token, Span)]) -> bool {
    matches!(before, [.., (Fixed("->"), _), (Name(_), _)])
}

fn precedes_heading(rest: &[(Token, Span)]) -> bool {
    rest.first().is_some_and(|&(next, _)| is_heading(next))
}

fn is_spare_semicolon(part: Part, before: &[(Token, Span)], rest: &[(Token, Span)]) -> bool {
    match part {
        Part::Behaviour => {
            matches!(before, [.., (Fixed("endtype" | "endproc" | "endspec"), _)])
                || matches!(rest, [(Fixed("type" | "process" | "behaviour"), _), ..])
        }
        Part::Signature => ends_profile(before) || precedes_heading(rest),
        Part::Equations => is_between_equations(before),
    }
}

fn is_spare_comma(part: Part, before: &[(Token, Span)], rest: &[(Token, Span)]) -> bool {
    match part {
        Part::Behaviour => false,
        Part::Signature => ends_profile(before) || precedes_heading(rest),
        Part::Equations => is_between_equations(before) && precedes_heading(rest),
    }
}
