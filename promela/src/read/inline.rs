//! Replaces each call of an `inline` by its text, and leaves out the blocks that are not checked.

use std::rc::Rc;

use alesia_formats::{Result, Sources};
use rustc_hash::FxHashMap;

use super::definition::{Definition, MOST_TOKENS, Origins, Traced, too_much};
use super::lexer::Token;
use crate::report::Report;

pub(super) fn expand(
    sources: &Sources,
    mut tokens: Vec<Token>,
    report: &mut Report,
) -> Result<Vec<Token>> {
    let mut inlines = FxHashMap::default();
    let mut kept = Vec::new();
    tokens.reverse();
    while let Some(token) = tokens.pop() {
        if token.is("inline") {
            let Some(name) = tokens.pop().filter(Token::is_name) else {
                return Err(sources.error(token.span, "an inline needs a name"));
            };
            let parameters = Some(Definition::parameters(sources, &name, &mut tokens)?);
            let body = block(sources, &name, &mut tokens)?;
            if inlines.contains_key(&name.text) {
                report.add(sources.error(name.span, format!("{} is defined twice", name.text)));
            }
            inlines.insert(name.text, Definition { parameters, body });
        } else if token.is_any(&["ltl", "never", "trace", "notrace"]) {
            tokens.pop_if(|name| name.is_name());
            block(sources, &token, &mut tokens)?;
            let cause = format!("this {} block is not checked", token.text);
            let warning = sources.warning(token.span, cause);
            report.warn(warning.hint("-ctl checks a formula of CTL"));
        } else {
            kept.push(token);
        }
    }
    replace_calls(sources, kept, &inlines, report)
}

/// Takes a block with its braces from a stack of tokens.
fn block(sources: &Sources, owner: &Token, stack: &mut Vec<Token>) -> Result<Vec<Token>> {
    if stack.last().is_some_and(|first| first.is("{")) {
        let mut depth = 0;
        for position in (0..stack.len()).rev() {
            depth += i32::from(stack[position].is("{")) - i32::from(stack[position].is("}"));
            if depth == 0 {
                return Ok(stack.drain(position..).rev().collect());
            }
        }
    }
    let cause = format!("{} needs a block between braces", owner.text);
    Err(sources.error(owner.span, cause))
}

/// A call becomes a block. One whose value is assigned has the word `inline` before it.
fn replace_calls(
    sources: &Sources,
    tokens: Vec<Token>,
    inlines: &FxHashMap<Rc<str>, Definition>,
    report: &mut Report,
) -> Result<Vec<Token>> {
    let none = Origins::default();
    let mut out: Vec<Token> = Vec::new();
    let traced = tokens.into_iter().map(|token| Traced::new(token, &none));
    let mut stack: Vec<Traced> = traced.rev().collect();
    while let Some(mut call) = stack.pop() {
        let has_arguments = stack.last().is_some_and(|next| next.token.is("("));
        let inline = match inlines.get(&call.token.text) {
            Some(inline) if has_arguments => inline,
            _ => {
                call.token.is_inlined = !call.origins.is_empty();
                out.push(call.token);
                continue;
            }
        };
        let name = call.token.clone();
        let given = match arguments(sources, inline, &mut call, &mut stack) {
            Ok(given) => given,
            Err(error) if stack.is_empty() => return Err(error),
            Err(error) => {
                report.add(error);
                out.push(name.spelt("skip"));
                continue;
            }
        };
        // The body is read again for the calls in it. Its opening brace has the place of the call.
        let origins = call.inner_origins(sources)?;
        for token in inline.body[1..].iter().rev() {
            match inline.position(token) {
                Some(position) => {
                    let argument = in_place_of(token, &given[position]);
                    stack.extend(argument.rev().map(|token| Traced::new(token, &origins)));
                }
                None => stack.push(Traced::new(token.clone(), &origins)),
            }
            if stack.len() + out.len() > MOST_TOKENS {
                return Err(too_much(sources, &call.token));
            }
        }
        if out.last().is_some_and(|last| last.is("=")) {
            out.push(call.token.spelt("inline"));
        }
        out.push(call.token.spelt("{"));
    }
    Ok(out)
}

/// Takes the arguments of a call from the stack, even if the call is wrong.
fn arguments(
    sources: &Sources,
    inline: &Definition,
    call: &mut Traced,
    stack: &mut Vec<Traced>,
) -> Result<Vec<Vec<Traced>>> {
    let span = call.token.span;
    let given = inline.arguments(sources, &mut call.token, stack)?;
    let name = &call.token;
    if call.is_recursive() {
        return Err(sources.error(span, format!("the inline {} calls itself", name.text)));
    }
    for token in &inline.body {
        if let Some(position) = inline.position(token)
            && given[position].is_empty()
        {
            let cause = format!("{} needs an argument for {}", name.text, token.text);
            return Err(sources.error(name.span, cause));
        }
    }
    Ok(given)
}

/// An argument takes the place of its parameter, so that a statement keeps to its line.
fn in_place_of(parameter: &Token, argument: &[Traced]) -> impl DoubleEndedIterator<Item = Token> {
    let placed = |(index, Traced { token, .. }): (usize, &Traced)| match index {
        0 => parameter.spelt(&token.text),
        _ => Token {
            span: parameter.span,
            starts_line: false,
            ..token.clone()
        },
    };
    argument.iter().enumerate().map(placed)
}
