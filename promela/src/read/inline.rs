//! Replaces each call of an `inline` by its text, and leaves out the blocks that are not checked.

use std::rc::Rc;

use alesia_formats::{Result, Sources};
use rustc_hash::FxHashMap;

use super::lexer::Token;
use super::macros::{Definition, MOST_TOKENS, Traced, origins, too_much};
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
            let name = tokens
                .pop()
                .filter(Token::is_name)
                .ok_or_else(|| sources.error(token.span, "an inline needs a name"))?;
            let parameters = Some(Definition::parameters(sources, &name, &mut tokens)?);
            let body = block(sources, &name, &mut tokens)?;
            let twice = sources.error(name.span, format!("{} is defined twice", name.text));
            if inlines
                .insert(name.text, Definition { parameters, body })
                .is_some()
            {
                report.add(twice);
            }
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
    let mut depths = stack.iter().rev().scan(0, |depth, token| {
        *depth += i32::from(token.is("{")) - i32::from(token.is("}"));
        Some(*depth)
    });
    let last = depths.position(|depth| depth <= 0).filter(|&last| last > 0);
    let last = last.ok_or_else(|| {
        sources.error(
            owner.span,
            format!("{} needs a block between braces", owner.text),
        )
    })?;
    Ok(stack.drain(stack.len() - last - 1..).rev().collect())
}

/// A call becomes a block. One whose value is assigned has the word `inline` before it.
fn replace_calls(
    sources: &Sources,
    tokens: Vec<Token>,
    inlines: &FxHashMap<Rc<str>, Definition>,
    report: &mut Report,
) -> Result<Vec<Token>> {
    let fresh: Rc<[Rc<str>]> = Rc::default();
    let mut out: Vec<Token> = Vec::new();
    let mut stack: Vec<Traced> = tokens
        .into_iter()
        .rev()
        .map(|token| (token, fresh.clone()))
        .collect();
    while let Some(mut call) = stack.pop() {
        let has_arguments = stack.last().is_some_and(|next| next.0.is("("));
        let (Some(inline), true) = (inlines.get(&call.0.text), has_arguments) else {
            call.0.is_inlined = !call.1.is_empty();
            out.push(call.0);
            continue;
        };
        let name = call.0.clone();
        let given = match arguments(sources, inline, &mut call, &mut stack) {
            Ok(given) => given,
            Err(error) if stack.is_empty() => return Err(error),
            Err(error) => {
                report.add(error);
                out.push(name.spelt("skip"));
                continue;
            }
        };
        let origins = origins(sources, &call)?;
        for token in inline.body[1..].iter().rev() {
            match inline.position(token) {
                Some(position) => {
                    let argument = in_place_of(token, &given[position]);
                    stack.extend(argument.rev().map(|token| (token, origins.clone())));
                }
                None => stack.push((token.clone(), origins.clone())),
            }
            if stack.len() + out.len() > MOST_TOKENS {
                return Err(too_much(sources, &call.0));
            }
        }
        if out.last().is_some_and(|last| last.is("=")) {
            out.push(call.0.spelt("inline"));
        }
        out.push(call.0.spelt("{"));
    }
    Ok(out)
}

/// Takes the arguments of a call from the stack, even if the call is wrong.
fn arguments(
    sources: &Sources,
    inline: &Definition,
    (name, callers): &mut Traced,
    stack: &mut Vec<Traced>,
) -> Result<Vec<Vec<Traced>>> {
    let span = name.span;
    let given = inline.arguments(sources, name, stack)?;
    if callers.contains(&name.text) {
        return Err(sources.error(span, format!("the inline {} calls itself", name.text)));
    }
    for token in &inline.body {
        if inline
            .position(token)
            .is_some_and(|position| given[position].is_empty())
        {
            let cause = format!("{} needs an argument for {}", name.text, token.text);
            return Err(sources.error(name.span, cause));
        }
    }
    Ok(given)
}

/// An argument takes the place of its parameter, so that a statement keeps to its line.
fn in_place_of(parameter: &Token, argument: &[Traced]) -> impl DoubleEndedIterator<Item = Token> {
    let placed = |(index, (token, _)): (usize, &Traced)| match index {
        0 => parameter.spelt(&token.text),
        _ => Token {
            span: parameter.span,
            starts_line: false,
            ..token.clone()
        },
    };
    argument.iter().enumerate().map(placed)
}
