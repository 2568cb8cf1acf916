//! Reads property files.

mod expand;
mod values;

use alesia_formats::{Diagnostic, Result, Sources, Span, decode};
use index_vec::IndexVec;

use crate::Properties;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar,
    "/read/grammar.rs"
);

index_vec::define_index_type! { struct ExpressionId = u32; }

#[derive(Default)]
struct Tree {
    expressions: IndexVec<ExpressionId, Expression>,
    spans: IndexVec<ExpressionId, Span>,
}

/// Names are spans of the text.
enum Expression {
    Call(Span, Vec<ExpressionId>),
    Label,
    Regex,
    /// Values, and ranges of numbers.
    List(Vec<(ExpressionId, Option<ExpressionId>)>),
    Not(ExpressionId),
    Binary(Connective, ExpressionId, ExpressionId),
    Temporal(Temporal, Option<ExpressionId>, ExpressionId),
    Quantified {
        every: bool,
        variables: Vec<Span>,
        list: ExpressionId,
        body: ExpressionId,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Connective {
    And,
    Or,
    Implies,
    Iff,
    /// Whether it holds of values that are less, equal and greater.
    Compare([bool; 3]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Temporal {
    Pot,
    Inev,
    Al,
    Some,
}

enum Item {
    Property {
        name: Option<Span>,
        text: Span,
        formula: ExpressionId,
    },
    Definition {
        name: Span,
        parameters: Vec<Span>,
        body: ExpressionId,
    },
}

impl Tree {
    fn add(&mut self, expression: Expression, span: Span) -> ExpressionId {
        self.spans.push(span);
        self.expressions.push(expression)
    }
}

impl Connective {
    fn from_sign(sign: &str) -> Self {
        match sign {
            "and" | "∧" => Self::And,
            "or" | "∨" => Self::Or,
            "=>" | "⇒" | "⟹" | "→" | "⟶" => Self::Implies,
            "<=>" | "⇔" | "⟺" | "↔" | "⟷" | "≡" => Self::Iff,
            "≠" => Self::from_sign("<>"),
            "≤" => Self::from_sign("<="),
            "≥" => Self::from_sign(">="),
            _ => Self::Compare(['<', '=', '>'].map(|part| sign.contains(part))),
        }
    }
}

impl Properties {
    /// Reads files, each given by its name and its bytes. Later ones see the definitions of earlier ones.
    pub fn read(files: &[(&str, &[u8])]) -> Result<Self> {
        let mut sources = Sources::default();
        let mut tree = Tree::default();
        let mut items = Vec::new();
        let patterns = sources.add(
            "<built-in patterns>",
            include_str!("patterns.ltac").to_owned(),
        )?;
        let mut texts = vec![patterns];
        for &(name, bytes) in files {
            texts.push(sources.add(name, decode(bytes))?);
        }
        let parser = grammar::ItemsParser::new();
        for file in texts {
            let parsed = parser.parse(&mut tree, file, sources.text(file));
            items.extend(parsed.map_err(|error| sources.syntax_error(file, error))?);
        }
        let properties = expand::expand(&sources, &tree, &items, patterns)?;
        if properties.named.is_empty() {
            let names = alesia_base::words::listed(files.iter().map(|&(name, _)| name));
            return Err(
                Diagnostic::error(format!("there is no property in {names}"))
                    .hint("a property is written `name: formula;`"),
            );
        }
        Ok(properties)
    }
}
