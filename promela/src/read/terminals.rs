//! Tells the parser what each token is.

use alesia_formats::{Result, Sources};
use rustc_hash::FxHashSet;

use super::lexer::Token;
use crate::report::Report;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Terminal {
    Fixed(&'static str),
    Name,
    /// The name of a process type.
    Process,
    Number,
    Text,
    Unknown,
    /// These stand before and after a text, to tell the parser what that is.
    ProgramMark,
    FormulaMark,
}

impl Terminal {
    /// Whether it can follow an expression in a program, and never in a formula.
    pub(super) fn follows_only_in_programs(self) -> bool {
        let mut followers = TYPES.split(' ').chain(AFTER_EXPRESSION.split(' '));
        match self {
            Self::Name => true,
            Self::Fixed(text) => followers.any(|word| word == text),
            _ => false,
        }
    }
}

/// The words that can begin a declaration.
const TYPES: &str = "bit bool byte chan hidden int local mtype pid short show unsigned";
/// The other tokens that can begin a statement, beside names and numbers.
const BEGINNING: &str = "( { - ! !! ~ assert atomic break d_step do else empty enabled false for full \
    get_priority goto if len nempty nfull np_ pc_value printf printm return run select set_priority \
    skip timeout true xr xs";
/// Those that can end one.
const ENDING: &str = ") ] } fi od else break ++ -- np_ skip true false timeout";
const OTHERS: &str = "[ ; -> :: : , . .. = ? ?? @ + * / % & | ^ << >> < <= > >= == != && || => <-> \
    active D_proctype eval init inline of priority proctype provided typedef unless";
/// What follows an expression only in a statement or a declaration, beside types and names.
const AFTER_EXPRESSION: &str =
    "( ; } :: fi od unless = ++ -- .. ! !! active proctype D_proctype init typedef";
const TEMPORAL: [&str; 8] = ["AF", "AG", "AX", "EF", "EG", "EX", "AU", "EU"];
/// The tokens that formulas get for `A[f U g]` and `E[f U g]`. No name is spelt so.
const EVERY_UNTIL: &str = "A[U]";
const SOME_UNTIL: &str = "E[U]";
const UNTIL: &str = "[U]";

const EMBEDDED_C: &[&str] = &["c_code", "c_decl", "c_expr", "c_state", "c_track"];

pub(super) struct Vocabulary {
    fixed: FxHashSet<&'static str>,
    beginning: FxHashSet<&'static str>,
    ending: FxHashSet<&'static str>,
}

impl Vocabulary {
    pub(super) fn new() -> Self {
        let words =
            |lists: &[&'static str]| lists.iter().flat_map(|list| list.split(' ')).collect();
        Self {
            fixed: words(&[TYPES, BEGINNING, ENDING, OTHERS]),
            beginning: words(&[TYPES, BEGINNING]),
            ending: words(&[ENDING]),
        }
    }

    pub(super) fn for_formulas(mut self) -> Self {
        self.fixed.extend(TEMPORAL);
        self.fixed.extend([EVERY_UNTIL, SOME_UNTIL, UNTIL]);
        self
    }

    /// As in SPIN, a name stands for a process type once that is declared. Earlier, and as a field, it
    /// may be a variable.
    pub(super) fn terminals(&self, tokens: &[Token]) -> Vec<Terminal> {
        let mut declared = FxHashSet::default();
        let mut open = Vec::new();
        let mut terminals: Vec<Terminal> =
            tokens.iter().map(|token| self.terminal(token)).collect();
        // The token before the brackets that were closed last.
        let mut indexed = 0;
        for (at, token) in tokens.iter().enumerate() {
            let last = at.saturating_sub(1);
            let mut process = None;
            match &*token.text {
                "[" => open.push(last),
                "]" => indexed = open.pop().unwrap_or(at),
                "@" => process = Some(if tokens[last].is("]") { indexed } else { last }),
                name => {
                    if tokens[last].is_any(&["proctype", "D_proctype"]) {
                        declared.insert(name);
                    }
                    let is_field = tokens[last].is(".");
                    if tokens[last].is("run") || (declared.contains(name) && !is_field) {
                        process = Some(at);
                    }
                }
            }
            if let Some(process) = process
                && terminals[process] == Terminal::Name
            {
                terminals[process] = Terminal::Process;
            }
        }
        terminals
    }

    fn terminal(&self, token: &Token) -> Terminal {
        if let Some(fixed) = self.fixed.get(&*token.text) {
            return Terminal::Fixed(fixed);
        }
        let mut characters = token.text.chars();
        let first = characters.next();
        // A quote that is never closed is a token by itself.
        let is_closed = characters.next().is_some();
        match first {
            _ if token.is_name() => Terminal::Name,
            Some('0'..='9') => Terminal::Number,
            Some('\'') if is_closed => Terminal::Number,
            Some('"' | '“') if is_closed => Terminal::Text,
            _ => Terminal::Unknown,
        }
    }

    /// Whether a token is a name that the language leaves to the user.
    pub(super) fn is_free(&self, token: &Token) -> bool {
        self.terminal(token) == Terminal::Name
    }

    pub(super) fn is_type(token: &Token) -> bool {
        TYPES.split(' ').any(|word| token.is(word))
    }

    pub(super) fn begins_statement(&self, token: &Token) -> bool {
        self.beginning.contains(&*token.text) || self.is_operand(token)
    }

    pub(super) fn ends_statement(&self, token: &Token) -> bool {
        self.ending.contains(&*token.text) || self.is_operand(token)
    }

    fn is_operand(&self, token: &Token) -> bool {
        matches!(self.terminal(token), Terminal::Name | Terminal::Number)
    }
}

/// Names the first use of each word for embedded C, and fails if there is any.
pub(super) fn refuse_embedded_c(
    sources: &Sources,
    tokens: &[Token],
    report: &mut Report,
) -> Result<()> {
    let mark = report.mark();
    for token in tokens.iter().filter(|token| token.is_any(EMBEDDED_C)) {
        let cause = format!("{} is not supported (embedded C)", token.text);
        let error = report.blame(&token.text, sources.error(token.span, cause));
        report.add(error);
    }
    report.check_since(mark)
}

/// In a formula `->` is implication, the signs of logic stand for their operators, and `A`, `E` and
/// `U` are operators where they go together.
pub(super) fn as_formula(mut tokens: Vec<Token>) -> Vec<Token> {
    let mut open: Vec<usize> = Vec::new();
    for index in 0..tokens.len() {
        if let Some(operator) = operator_of_sign(&tokens[index].text) {
            tokens[index].text = operator.into();
        } else if tokens[index].is_any(&["(", "["]) {
            open.push(index);
        } else if tokens[index].is_any(&[")", "]"]) {
            open.pop();
        } else if tokens[index].is("U")
            && let Some(before) = open.last().and_then(|bracket| bracket.checked_sub(1))
            && tokens[before].is_any(&["A", "E"])
        {
            let quantifier = if tokens[before].is("A") {
                EVERY_UNTIL
            } else {
                SOME_UNTIL
            };
            tokens[before].text = quantifier.into();
            tokens[index].text = UNTIL.into();
        }
    }
    tokens
}

fn operator_of_sign(sign: &str) -> Option<&'static str> {
    Some(match sign {
        "->" | "⇒" | "⟹" | "→" | "⟶" => "=>",
        "⇔" | "⟺" | "↔" | "⟷" => "<->",
        "¬" => "!",
        "∧" => "&&",
        "∨" => "||",
        "⊤" => "true",
        "⊥" => "false",
        "≠" => "!=",
        "≤" => "<=",
        "≥" => ">=",
        _ => return None,
    })
}
