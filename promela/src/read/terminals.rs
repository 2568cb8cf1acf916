//! Tells the parser what each token is, and adds the separators that the end of a line implies.

use alesia_formats::{Result, Sources};
use rustc_hash::FxHashSet;

use super::lexer::Token;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Terminal {
    Fixed(&'static str),
    Name,
    /// The name of a process type.
    Process,
    Number,
    Text,
    Unknown,
}

/// The tokens that can begin a statement, beside names and numbers.
const BEGINNING: [&str; 42] = [
    "(", "{", "-", "!", "~", "assert", "atomic", "bit", "bool", "break", "byte", "chan", "d_step",
    "do", "else", "empty", "false", "for", "full", "goto", "hidden", "if", "int", "len", "local",
    "mtype", "nempty", "nfull", "pid", "printf", "printm", "run", "select", "short", "show",
    "skip", "timeout", "true", "unsigned", "xr", "xs", "!!",
];
/// Those that can end one.
const ENDING: [&str; 13] = [
    ")", "]", "}", "fi", "od", "else", "break", "++", "--", "skip", "true", "false", "timeout",
];
const OTHERS: &str = "[ ; -> :: : , . .. = ? ?? @ + * / % & | ^ << >> < <= > >= == != && || => <-> active eval init of proctype provided typedef";
const TEMPORAL: [&str; 8] = ["AF", "AG", "AX", "EF", "EG", "EX", "AU", "EU"];
/// The tokens that formulas get for `A[f U g]` and `E[f U g]`. No name is spelt so.
const UNTIL: [&str; 3] = ["A[U]", "E[U]", "[U]"];

const UNSUPPORTED: [(&str, &[&str]); 6] = [
    (
        "embedded C",
        &["c_code", "c_decl", "c_expr", "c_state", "c_track"],
    ),
    (
        "priorities",
        &["priority", "_priority", "get_priority", "set_priority"],
    ),
    ("an escape sequence", &["unless"]),
    ("the value of an inline", &["return"]),
    (
        "what only never claims use",
        &["_last", "enabled", "np_", "pc_value"],
    ),
    (
        "what only simulations use",
        &["STDIN", "D_proctype", "d_proctype"],
    ),
];

const DEEPEST: usize = 200;

pub(super) struct Vocabulary {
    fixed: FxHashSet<&'static str>,
}

impl Vocabulary {
    pub(super) fn new() -> Self {
        Self {
            fixed: BEGINNING
                .into_iter()
                .chain(ENDING)
                .chain(OTHERS.split(' '))
                .collect(),
        }
    }

    pub(super) fn for_formulas(mut self) -> Self {
        self.fixed.extend(TEMPORAL.into_iter().chain(UNTIL));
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
            let (last, mut process) = (at.saturating_sub(1), None);
            match &*token.text {
                "[" => open.push(last),
                "]" => indexed = open.pop().unwrap_or(at),
                "@" => process = Some(if tokens[last].is("]") { indexed } else { last }),
                name => {
                    declared.extend(tokens[last].is("proctype").then_some(name));
                    process = (tokens[last].is("run")
                        || declared.contains(name) && !tokens[last].is("."))
                    .then_some(at);
                }
            }
            if let Some(process) = process.filter(|&process| terminals[process] == Terminal::Name) {
                terminals[process] = Terminal::Process;
            }
        }
        terminals
    }

    fn terminal(&self, token: &Token) -> Terminal {
        match (self.fixed.get(&*token.text), token.text.chars().next()) {
            (Some(fixed), _) => Terminal::Fixed(fixed),

            _ if token.is_name() => Terminal::Name,
            (_, Some('0'..='9')) => Terminal::Number,
            (_, Some(quote @ ('\'' | '"' | '“'))) if token.text.len() > quote.len_utf8() => {
                if quote == '\'' {
                    Terminal::Number
                } else {
                    Terminal::Text
                }
            }
            _ => Terminal::Unknown,
        }
    }

    fn is_among(&self, token: &Token, fixed: &[&str]) -> bool {
        token.is_any(fixed) || matches!(self.terminal(token), Terminal::Name | Terminal::Number)
    }

    /// The tokens with just one separator between two statements, and none elsewhere.
    pub(super) fn separated(&self, sources: &Sources, tokens: Vec<Token>) -> Result<Vec<Token>> {
        // What is open, and whether the last thing to be closed was the head of a `for`.
        let mut out: Vec<Token> = Vec::new();
        let mut open: Vec<&str> = Vec::new();
        let mut after_head = false;
        for token in tokens {
            let last = out.last().cloned().unwrap_or_else(|| token.spelt("{"));
            let in_sequence = open.last() == Some(&"{");
            let is_new = (token.starts_line && !after_head) || last.is_any(&["}", "fi", "od"]);
            if in_sequence
                && is_new
                && self.is_among(&last, &ENDING)
                && self.is_among(&token, &BEGINNING)
            {
                out.push(last.spelt(";"));
            } else if token.is_any(&[";", "->"]) && last.is_any(&[";", "->", "{", "::"]) {
                continue;
            } else if token.is_any(&["}", "::", "fi", "od", ")"]) {
                out.pop_if(|last| last.is_any(&[";", "->"]));
                out.extend(last.is(":").then(|| last.spelt("skip")));
            }
            after_head = token.is_any(&[")", "]", "}", "fi", "od"]) && open.pop() == Some("for");
            match &*token.text {
                "(" | "[" => open.push(if last.is("for") { "for" } else { "(" }),
                "{" | "if" | "do" => open.push("{"),
                _ => {}
            }
            if open.len() > DEEPEST {
                return Err(sources.error(
                    token.span,
                    format!("this is nested more than {DEEPEST} deep"),
                ));
            }
            out.push(token);
        }
        Ok(out)
    }
}

pub(super) fn refuse_unsupported(sources: &Sources, tokens: &[Token]) -> Result<()> {
    let refusal = |token: &Token| {
        let (what, _) = UNSUPPORTED.iter().find(|(_, words)| token.is_any(words))?;
        Some(sources.error(
            token.span,
            format!("{} is not supported ({what})", token.text),
        ))
    };
    tokens.iter().find_map(refusal).map_or(Ok(()), Err)
}

/// In a formula `->` is implication, and `A`, `E` and `U` are operators where they go together.
pub(super) fn as_formula(mut tokens: Vec<Token>) -> Vec<Token> {
    let mut open = Vec::new();
    for index in 0..tokens.len() {
        match &*tokens[index].text {
            "(" | "[" => open.push(index),
            ")" | "]" => drop(open.pop()),
            "->" => tokens[index].text = "=>".into(),
            "U" => {
                if let Some(before) = open
                    .last()
                    .and_then(|open| open.checked_sub(1))
                    .filter(|&before| tokens[before].is_any(&["A", "E"]))
                {
                    tokens[before].text = UNTIL[usize::from(tokens[before].is("E"))].into();
                    tokens[index].text = UNTIL[2].into();
                }
            }
            _ => {}
        }
    }
    tokens
}
