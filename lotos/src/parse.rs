//! Runs the grammar over a specification and its libraries, and words its syntax errors.

use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result, Sources, Span, decode};
use lalrpop_util::{ParseError, lalrpop_mod};

use crate::include::{Includer, Tokens};
use crate::lexer::{Lexicon, Token};
use crate::syntax::{Definition, ExpressionId, Name, Node, NodeId, Process, Tree};
use crate::{Options, ProcessId};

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
}

pub(crate) fn parse(name: &str, bytes: &[u8], options: &Options) -> Result<Parsed> {
    let mut includer = Includer::new(&options.library_folders);
    let minus = includer.lexicon.intern("-");
    let mut tree = Tree::default();
    // Each start symbol has a parser of its own type.
    macro_rules! run {
        ($parser:ident, $tokens:expr, $file:expr) => {{
            let stream = $tokens
                .iter()
                .map(|&(token, span)| Ok((span.start, token, span.end)));
            let parsed = grammar::$parser::new().parse(&mut tree, minus, stream);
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
    let bare = matches!(own.first(), Some((Token::Fixed("type" | "library"), _)));
    let specification = if bare && options.types_suffice {
        let block = run!(DefinitionsParser, tokens, file);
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
        run!(SpecificationParser, tokens, file)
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
    Ok(Parsed {
        tree,
        sources,
        lexicon,
        libraries,
        specification,
        built_in,
        shared_files,
        root,
        expressions,
    })
}

fn syntax_error(
    sources: &Sources,
    tokens: &Tokens,
    file: Span,
    error: ParseError<u32, Token, &str>,
) -> Diagnostic {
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
    let at = tokens
        .iter()
        .position(|token| token.1 == span)
        .unwrap_or(tokens.len());
    let previous = at.checked_sub(1).map(|before| tokens[before]);
    let found = tokens.get(at).map(|token| token.0);
    if let Some((_, last)) =
        previous.filter(|(_, last)| sources.place(*last).line() != sources.place(span).line())
    {
        error = error.related(sources.place(last), "the text before it ends here");
    }
    match (previous.map(|token| token.0), found) {
        (_, Some(Token::Fixed(word)))
            if expected == ["name"] && word.starts_with(char::is_alphabetic) =>
        {
            error.hint(format!("{word} is a keyword, and cannot be a name"))
        }
        (None, _) if found.is_some() && sources.text(span).eq_ignore_ascii_case("module") => {
            error.hint("this looks like LNT; translate it to LOTOS first, as CADP's lnt2lotos does")
        }
        (Some(Token::Fixed("stop" | "exit" | ")")), Some(Token::Fixed(";"))) => {
            error.hint("`;` follows an action; to run one behaviour after another, use `>>`")
        }
        _ => error,
    }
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
        alesia_formats::alternatives(words)
    }
}
