//! Replaces each call of an `inline` by its text, and leaves out the blocks that are not checked.

use std::rc::Rc;

use alesia_formats::{Diagnostic, Result, Sources};
use rustc_hash::FxHashMap;

use super::lexer::Token;
use super::macros::{Definition, MOST_TOKENS, Traced, origins, too_much};

pub(super) fn expand(
    sources: &Sources,
    mut tokens: Vec<Token>,
    warnings: &mut Vec<Diagnostic>,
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
            if inlines
                .insert(
                    name.text.clone(),
                    Definition {
                        parameters,
                        body: block(sources, &name, &mut tokens)?,
                    },
                )
                .is_some()
            {
                return Err(sources.error(name.span, format!("{} is defined twice", name.text)));
            }
        } else if token.is_any(&["ltl", "never", "trace", "notrace"]) {
            tokens.pop_if(|name| name.is_name());
            block(sources, &token, &mut tokens)?;
            warnings.push(
                sources
                    .warning(
                        token.span,
                        format!("this {} block is not checked", token.text),
                    )
                    .hint("-ctl checks a formula of CTL"),
            );
        } else {
            kept.push(token);
        }
    }
    replace_calls(sources, kept, &inlines)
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

fn replace_calls(
    sources: &Sources,
    tokens: Vec<Token>,
    inlines: &FxHashMap<Rc<str>, Definition>,
) -> Result<Vec<Token>> {
    let (fresh, mut out): (Rc<[Rc<str>]>, _) = Default::default();
    let mut stack: Vec<Traced> = tokens
        .into_iter()
        .rev()
        .map(|token| (token, fresh.clone()))
        .collect();
    while let Some(mut call) = stack.pop() {
        let Some(inline) = inlines
            .get(&call.0.text)
            .filter(|_| stack.last().is_some_and(|next| next.0.is("(")))
        else {
            Vec::push(&mut out, call.0);
            continue;
        };
        if call.1.contains(&call.0.text) {
            return Err(sources.error(
                call.0.span,
                format!("the inline {} calls itself", call.0.text),
            ));
        }
        let given = inline.arguments(sources, &mut call.0, &mut stack)?;
        let origins = origins(sources, &call)?;
        for token in inline.body[1..].iter().rev() {
            // An argument takes the place of its parameter, so that a statement keeps to its line.
            let placed = |(index, (argument, _)): (usize, &Traced)| match index {
                0 => token.spelt(&argument.text),
                _ => Token {
                    span: token.span,
                    starts_line: false,
                    ..argument.clone()
                },
            };
            match inline.position(token) {
                Some(position) => stack.extend(
                    given[position]
                        .iter()
                        .enumerate()
                        .rev()
                        .map(|each| (placed(each), origins.clone())),
                ),
                None => stack.push((token.clone(), origins.clone())),
            }
            if stack.len() + out.len() > MOST_TOKENS {
                return Err(too_much(sources, &call.0));
            }
        }
        out.push(call.0.spelt("{"));
    }
    Ok(out)
}
