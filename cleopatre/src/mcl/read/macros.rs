//! Replaces the calls of macros by their texts.
//!
//! A state formula in parentheses with no parameters is parsed once, and shared. So the formulas that
//! `aldebaran` prints, whose macros each use several earlier ones, do not grow exponentially.

use alesia_base::stack::deep;
use alesia_base::words::{alternatives, count};
use alesia_formats::{Result, Sources, Span};
use rustc_hash::FxHashMap;

use super::lexer::{Spanned, Token};
use super::syntax::{Name, Syntax};
use super::{PATH, STATE_FORMULA, parsed};

/// Of all expansions together.
const MOST_TOKENS: usize = 4_000_000;

pub(super) struct Macro {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Vec<Spanned>,
    pub is_built_in: bool,
}

/// By their names in lower case. Those of one name have different numbers of parameters.
pub(super) type Macros = FxHashMap<String, Vec<Macro>>;

/// The arguments of the macro whose text is being expanded.
#[derive(Default)]
struct Frame<'a> {
    arguments: Vec<(&'a Name, Vec<Spanned>)>,
    fixed_points: Vec<&'a str>,
    expansion: usize,
}

pub(super) struct Expander<'a> {
    sources: &'a Sources,
    macros: &'a Macros,
    syntax: &'a mut Syntax,
    /// The macros that are being expanded, and those that are shared, by the places of their names.
    states: FxHashMap<Span, Option<Token>>,
    expansions: usize,
    written: usize,
}

impl<'a> Expander<'a> {
    pub(super) fn expand_all(
        sources: &'a Sources,
        macros: &'a Macros,
        syntax: &'a mut Syntax,
        tokens: &[Spanned],
    ) -> Result<Vec<Spanned>> {
        let mut expander = Self {
            sources,
            macros,
            syntax,
            states: FxHashMap::default(),
            expansions: 0,
            written: 0,
        };
        expander.expand(tokens, &Frame::default())
    }

    fn expand(&mut self, mut tokens: &[Spanned], frame: &Frame) -> Result<Vec<Spanned>> {
        let mut expanded = Vec::new();
        while let [(token, span), rest @ ..] = tokens {
            let before = expanded.len();
            tokens = rest;
            match token {
                Token::Name(name) => expanded.extend(self.name(name, &mut tokens, frame)?),
                _ => expanded.push((token.clone(), *span)),
            }
            self.written += 1 + expanded.len() - before;
            if self.written > 2 * MOST_TOKENS {
                let cause = format!(
                    "this formula has more than {MOST_TOKENS} tokens, once its macros are expanded"
                );
                return Err(self.sources.error(*span, cause));
            }
        }
        Ok(expanded)
    }

    /// What a name stands for. Its arguments are taken from `rest`.
    fn name(&mut self, name: &Name, rest: &mut &[Spanned], frame: &Frame) -> Result<Vec<Spanned>> {
        let is_same = |other: &str| other.eq_ignore_ascii_case(&name.text);
        let exact = frame.arguments.iter().find(|own| own.0.text == name.text);
        let is_fixed_point = frame.fixed_points.iter().any(|&own| is_same(own));
        let loose = || {
            frame
                .arguments
                .iter()
                .find(|own| is_same(&own.0.text) && !is_fixed_point)
        };
        if let Some((_, argument)) = exact.or_else(loose) {
            return Ok(argument.clone());
        }
        let plain = |expansion| {
            vec![(
                Token::Name(Name {
                    expansion,
                    ..name.clone()
                }),
                name.span,
            )]
        };
        if is_fixed_point {
            return Ok(plain(frame.expansion));
        }
        let Some(namesakes) = self.macros.get(&name.text.to_ascii_lowercase()) else {
            return Ok(plain(0));
        };
        let with_count = |count: usize| namesakes.iter().find(|own| own.parameters.len() == count);
        let given = arguments(rest);
        if let Some((arguments, after)) = &given
            && let Some(called) = with_count(arguments.len())
        {
            *rest = after;
            let mut expanded = Vec::new();
            for argument in arguments {
                expanded.push(deep(|| self.expand(argument, frame))?);
            }
            return self.call(called, expanded, name.span);
        }
        match (with_count(0), given) {
            (Some(called), _) => self.call(called, Vec::new(), name.span),
            (None, None) => Ok(plain(0)),
            (None, Some(_)) => {
                let counts = namesakes
                    .iter()
                    .map(|own| count(own.parameters.len(), "argument"));
                let cause = format!(
                    "the macro {} takes {}",
                    name.text,
                    alternatives(counts.collect())
                );
                Err(self.sources.error(name.span, cause))
            }
        }
    }

    fn call(
        &mut self,
        called: &Macro,
        arguments: Vec<Vec<Spanned>>,
        span: Span,
    ) -> Result<Vec<Spanned>> {
        match self.states.get(&called.name.span) {
            Some(Some(shared)) => return Ok(vec![(shared.clone(), span)]),
            Some(None) => {
                return Err(self
                    .sources
                    .error(span, format!("the macro {} calls itself", called.name.text)));
            }
            None => self.states.insert(called.name.span, None),
        };
        self.expansions += 1;
        let mut frame = Frame {
            arguments: called.parameters.iter().zip(arguments).collect(),
            fixed_points: Vec::new(),
            expansion: self.expansions,
        };
        for pair in called.body.windows(2) {
            if let [(Token::Fixed("mu" | "nu"), _), (Token::Name(name), _)] = pair {
                frame.fixed_points.push(&name.text);
            }
        }
        let text = deep(|| self.expand(&called.body, &frame))?;
        self.states.remove(&called.name.span);
        if called.parameters.is_empty()
            && self::arguments(&text).is_some_and(|(_, after)| after.is_empty())
            && parsed(PATH, &text, self.syntax).is_err()
            && let Ok(Some(formula)) = parsed(STATE_FORMULA, &text, self.syntax)
        {
            self.states
                .insert(called.name.span, Some(Token::Parsed(formula)));
            return Ok(vec![(Token::Parsed(formula), span)]);
        }
        Ok(text)
    }
}

/// If some tokens start with parentheses, what the commas in those separate, and what follows.
pub(super) fn arguments(tokens: &[Spanned]) -> Option<(Vec<&[Spanned]>, &[Spanned])> {
    if tokens.first()?.0 != Token::Fixed("(") {
        return None;
    }
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, (token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Fixed("(" | "[" | "{") => depth += 1,
            Token::Fixed(")" | "]" | "}") => depth -= 1,
            _ => {}
        }
        if (depth == 0 && at > 1) || (depth == 1 && *token == Token::Fixed(",")) {
            arguments.push(&tokens[start..at]);
            start = at + 1;
        }
        if depth == 0 {
            return Some((arguments, &tokens[at + 1..]));
        }
    }
    None
}
