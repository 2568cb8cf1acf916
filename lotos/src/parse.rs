//! Runs the grammar over a specification and its libraries, and words its syntax errors.

use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Errors, Result, Sources, Span, decode};
use lalrpop_util::{ParseError, lalrpop_mod};

use crate::include::{Includer, Tokens};
use crate::lexer::{Lexicon, Token, stray};
use crate::recovery::{Loss, cut_out};
use crate::syntax::{Definition, ExpressionId, Name, Node, NodeId, Process, Tree};
use crate::{Options, ProcessId, punctuation};

lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar
);

/// A specification, parsed.
pub(crate) struct Parsed {
    pub tree: Tree,
    pub sources: Sources,
    pub lexicon: Lexicon,
    pub libraries: Vec<PathBuf>,
    pub specification: ProcessId,
    pub built_in: Vec<Definition>,
    /// The files whose types are visible everywhere, because several places include them.
    pub shared_files: Vec<Span>,
    pub root: Option<NodeId>,
    pub expressions: Vec<ExpressionId>,
    /// What was cut out for its syntax errors.
    pub loss: Loss,
}

type Failure = ParseError<u32, Token, &'static str>;

fn stream(
    tokens: &Tokens,
) -> impl Iterator<Item = std::result::Result<(u32, Token, u32), &'static str>> {
    tokens
        .iter()
        .map(|&(token, span)| Ok((span.start, token, span.end)))
}

/// The syntax errors of a text, and what they have cost it.
#[derive(Default)]
struct Damage {
    errors: Errors,
    loss: Loss,
}

impl Damage {
    /// Parses a text, and cuts out what is wrong until it passes. Fails if too little is left to check.
    fn parse<T>(
        &mut self,
        sources: &Sources,
        file: Span,
        mut tokens: Tokens,
        tree: &mut Tree,
        parse: impl Fn(&mut Tree, &Tokens) -> std::result::Result<T, Failure>,
    ) -> Result<T> {
        loop {
            *tree = Tree::default();
            let failure = match parse(tree, &tokens) {
                Ok(parsed) if self.loss < Loss::Declaration => return Ok(parsed),
                Ok(_) => break,
                Err(failure) => failure,
            };
            let at = position(&tokens, &failure);
            self.errors
                .add(syntax_error(sources, &tokens, file, failure));
            match cut_out(&mut tokens, at) {
                Some(loss) if !self.errors.is_full() => self.loss = self.loss.max(loss),
                _ => break,
            }
        }
        Err(self.errors.finish().expect_err("there was a syntax error"))
    }
}

/// Gives the syntax errors too, if the rest of the text can be checked in spite of them.
pub(crate) fn parse(name: &str, bytes: &[u8], options: &Options) -> Result<(Parsed, Errors)> {
    let mut includer = Includer::new(&options.library_folders);
    let minus = includer.lexicon.intern("-");
    let mut tree = Tree::default();
    // Each start symbol has a parser of its own type.
    macro_rules! run {
        ($parser:ident, $tokens:expr, $file:expr) => {{
            let parsed = grammar::$parser::new().parse(&mut tree, minus, stream(&$tokens));
            parsed.map_err(|error| syntax_error(&includer.sources, &$tokens, $file, error))?
        }};
    }

    let (file, own) = includer.lex(name, decode(bytes))?;
    let mut tokens = Vec::new();
    includer.expand(
        &own,
        Path::new(name).parent().or(Some(Path::new(""))),
        &mut tokens,
    )?;
    includer.missing.finish()?;
    let tokens = punctuation::mend(&tokens);
    let mut damage = Damage::default();
    let bare = matches!(own.first(), Some((Token::Fixed("type" | "library"), _)));
    let specification = if bare && options.types_suffice {
        let block = damage.parse(
            &includer.sources,
            file,
            tokens,
            &mut tree,
            |tree, tokens| grammar::DefinitionsParser::new().parse(tree, minus, stream(tokens)),
        )?;
        let name = Name {
            symbol: includer.lexicon.intern("types"),
            span: Span::new(file.start, file.start),
        };
        let body = tree.node(Node::Stop, file.start, file.start);
        tree.processes.push(Process {
            name,
            gates: Vec::new(),
            parameters: Vec::new(),
            exit: None,
            body,
            block,
        })
    } else {
        damage.parse(
            &includer.sources,
            file,
            tokens,
            &mut tree,
            |tree, tokens| grammar::SpecificationParser::new().parse(tree, minus, stream(tokens)),
        )?
    };
    let built_in = run!(DefinitionsParser, includer.built_in, file);
    let mut root = None;
    if let Some(text) = &options.root {
        let (file, tokens) = includer.lex("-root", text.clone())?;
        root = Some(run!(BehaviourParser, tokens, file));
    }
    let mut expressions = Vec::new();
    for text in &options.expressions {
        let (file, tokens) = includer.lex("-eval", text.clone())?;
        expressions.push(run!(ExpressionParser, tokens, file));
    }
    let Includer {
        sources,
        lexicon,
        files: libraries,
        repeated: shared_files,
        ..
    } = includer;
    let parsed = Parsed {
        tree,
        sources,
        lexicon,
        libraries,
        specification,
        built_in,
        shared_files,
        root,
        expressions,
        loss: damage.loss,
    };
    Ok((parsed, damage.errors))
}

/// The index of the token at which parsing failed.
fn position(tokens: &Tokens, failure: &Failure) -> usize {
    let ParseError::UnrecognizedToken {
        token: (start, token, end),
        ..
    } = *failure
    else {
        return tokens.len();
    };
    let wrong = (token, Span::new(start, end));
    tokens
        .iter()
        .position(|&each| each == wrong)
        .unwrap_or(tokens.len())
}

fn syntax_error(sources: &Sources, tokens: &Tokens, file: Span, error: Failure) -> Diagnostic {
    let at = position(tokens, &error);
    if let Some(&(Token::Stray, span)) = tokens.get(at) {
        return stray(sources, span);
    }
    let (span, found, expected) = match error {
        ParseError::UnrecognizedToken {
            token: (start, _, end),
            expected,
        } => {
            let span = Span::new(start, end);
            (span, format!("`{}`", sources.text(span)), expected)
        }
        ParseError::UnrecognizedEof { expected, .. } => {
            let end = tokens.last().map_or(file.start, |(_, span)| span.end);
            (Span::new(end, end), "end of the text".to_owned(), expected)
        }
        other => unreachable!("the lexer has run already: {other:?}"),
    };
    let expected: Vec<&str> = expected
        .iter()
        .map(|quoted| quoted.trim_matches('"'))
        .collect();
    let mut error = sources.error(
        span,
        format!(
            "syntax error: unexpected {found}; expected {}",
            wording(&expected)
        ),
    );
    let (before, rest) = tokens.split_at(at);
    if let Some(&(_, last)) = before.last()
        && sources.place(last).line() != sources.place(span).line()
    {
        error = error.related(sources.place(last), "the text before it ends here");
    }
    if before.is_empty() && sources.text(span).eq_ignore_ascii_case("module") {
        return error
            .hint("this looks like LNT; translate it to LOTOS first, as CADP's lnt2lotos does");
    }
    match advice(before, rest, &expected) {
        Some(hint) => error.hint(hint),
        None => error,
    }
}

/// A hint for a syntax error at the first token of `rest`.
fn advice(before: &[(Token, Span)], rest: &[(Token, Span)], expected: &[&str]) -> Option<String> {
    use Token::Fixed;
    let previous = before.last()?.0;
    let next = rest.get(1).map(|&(token, _)| token);
    let after_behaviour = expected.contains(&"[>");
    let hint = match rest.first()?.0 {
        // If a name follows the keyword, it is rather a name before it that is missing.
        Fixed(word) if expected == ["name"] && word.starts_with(char::is_alphabetic) => {
            if matches!(next, Some(Token::Name(_))) {
                return None;
            }
            return Some(format!("{word} is a keyword, and cannot be a name"));
        }
        Fixed(":=" | "behaviour") if expected.contains(&":") && !expected.contains(&",") => {
            "a header ends with `: exit` if the behaviour can end, and else with `: noexit`"
        }
        Fixed(";") if after_behaviour => match (previous, next?) {
            (_, Fixed("endproc" | "endspec" | "where" | ")" | "[]" | "[>" | ">>"))
            | (_, Fixed("|" | "||" | "|||")) => "`;` follows an action, not a behaviour: remove it",
            (Fixed("stop"), _) => {
                "nothing can follow stop; to go on, write `exit >>` in place of `stop;`"
            }
            (Fixed(")"), _) => {
                "`;` follows an action, as in `g !value;`. To run one behaviour after another, let the first exit, and use `>>`"
            }
            _ => "`;` follows an action; to run one behaviour after another, use `>>`",
        },
        _ => return None,
    };
    Some(hint.to_owned())
}

/// The tokens that could have come next, with whole families of them under one name.
fn wording(expected: &[&str]) -> String {
    let families: [(&str, &str, &[&str]); 4] = [
        (
            "stop",
            "a behaviour",
            &["name", "(", "[", "exit", "hide", "let", "choice", "par"],
        ),
        (
            "[>",
            "a behaviour operator",
            &["[]", "|", "||", "|||", ">>"],
        ),
        (
            "of",
            "an infix operation",
            &["name", "operator", "negative", "("],
        ),
        ("negative", "a value", &["name", "operator", "("]),
    ];
    let (mut left, mut words) = (expected.to_vec(), Vec::new());
    for (sign, word, members) in families {
        if left.contains(&sign) {
            left.retain(|token| *token != sign && !members.contains(token));
            words.push(word.to_owned());
        }
    }
    let single = left
        .iter()
        .filter(|token| !["operator", "infix"].contains(token));
    words.splice(
        ..0,
        single.map(|&token| {
            if token == "name" {
                "a name".to_owned()
            } else {
                format!("`{token}`")
            }
        }),
    );
    if words.is_empty() {
        "nothing more".to_owned()
    } else {
        alesia_base::words::alternatives(words)
    }
}
