//! Parses the expressions of a network by recursive descent.
//!
//! As in LOTOS, parallel operators group to the right, and an operator without its `end` reaches as
//! far as it can. Words such as `par` and `end` may also name files and gates, so they are keywords
//! only where what follows them leaves no doubt.

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Scope, Sources, Span};
use rustc_hash::FxHashSet;

use super::tokens::{Kind, Token, tokens};
use super::{Branch, Expression, ExpressionId, Meetings, Par, Unary};

/// The words that start an operator, and that may follow `end`.
const OPERATORS: [&str; 5] = ["par", "hide", "cut", "rename", "prio"];
const MODIFIERS: [&str; 4] = ["gate", "total", "label", "partial"];
const PARALLEL: [&str; 3] = ["|||", "||", "|["];

/// What `||` is at some point of the text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bars {
    Operator,
    /// The end of a branch of `par`.
    Separator,
}

pub(super) struct Parser<'a> {
    pub sources: &'a Sources,
    tokens: Vec<Token<'a>>,
    /// The position of the next token.
    next: usize,
    /// The positions of the operators that have an `end`.
    closed: FxHashSet<usize>,
    expressions: Vec<Expression>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(sources: &'a Sources, file: Span, escapes: bool) -> Result<Self> {
        let mut parser = Self {
            sources,
            tokens: tokens(sources, file, escapes)?,
            next: 0,
            closed: FxHashSet::default(),
            expressions: Vec::new(),
        };
        parser.closed = parser.closed_operators();
        Ok(parser)
    }

    /// The token so far ahead of the next one.
    pub(super) fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.next += 1;
        token
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        let is_there = self.peek(0).is(text);
        if is_there {
            self.next += 1;
        }
        is_there
    }

    /// Takes a token. `others` are those that could have gone on with what came before it.
    pub(super) fn expect(&mut self, text: &str, others: &[&str]) -> Result<()> {
        if self.accept(text) {
            Ok(())
        } else {
            Err(self.unexpected(&[others, &[text]].concat()))
        }
    }

    /// From the start of a span to the end of the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        Span::new(start.start, self.tokens[self.next - 1].span.end)
    }

    pub(super) fn unexpected(&self, expected: &[&str]) -> Diagnostic {
        let token = self.peek(0);
        if token.kind == Kind::End {
            return self.sources.unexpected(token.span, None, expected);
        }
        if token.is_among(&["]", "'", "‘"]) {
            let error = self.sources.unexpected(token.span, Some(token.text), &[]);
            return if token.is("]") {
                error
            } else {
                error.hint("names and patterns stand between double quotes")
            };
        }
        self.sources
            .unexpected(token.span, Some(token.text), expected)
    }

    fn is_end(&self, ahead: usize) -> bool {
        self.peek(ahead).is("end") && self.peek(ahead + 1).is_among(&OPERATORS)
    }

    /// Whether a token may follow the name of a file or of a gate, and never the word of an operator.
    fn follows_name(&self, ahead: usize) -> bool {
        let token = self.peek(ahead);
        token.kind == Kind::End
            || token.is_among(&PARALLEL)
            || token.is_among(&[")", ",", "]|", "#", "*", ">", "->"])
            || self.is_end(ahead)
    }

    fn is_operator(&self, ahead: usize) -> bool {
        let token = self.peek(ahead);
        token.is("hide") || (token.is_among(&OPERATORS) && !self.follows_name(ahead + 1))
    }

    /// Pairs each `end` with the nearest operator of its kind that is still open.
    fn closed_operators(&self) -> FxHashSet<usize> {
        let mut closed = FxHashSet::default();
        let mut open: Vec<usize> = Vec::new();
        let mut at = 0;
        while at < self.tokens.len() {
            let token = self.peek(at);
            if token.is("(") || (self.is_operator(at) && !self.peek(at + 1).is("in")) {
                open.push(at);
            } else if token.is(")") {
                while open.pop().is_some_and(|start| !self.peek(start).is("(")) {}
            } else if self.is_end(at) {
                at += 1;
                while let Some(start) = open.pop() {
                    if self.peek(start).is(self.peek(at).text) {
                        closed.insert(start);
                        break;
                    }
                }
            }
            at += 1;
        }
        closed
    }

    fn add(&mut self, expression: Expression) -> ExpressionId {
        self.expressions.push(expression);
        self.expressions.len() - 1
    }

    pub(super) fn network(mut self) -> Result<Vec<Expression>> {
        let header = ["behaviour", "behavior"];
        if self.peek(0).is("lotos") && self.peek(1).is_among(&header) {
            self.advance();
        }
        if self.peek(0).is_among(&header) {
            self.advance();
        }
        self.expression(Bars::Operator)?;
        if self.peek(0).kind != Kind::End {
            return Err(self.unexpected(&["a parallel operator", "nothing more"]));
        }
        Ok(self.expressions)
    }

    fn expression(&mut self, bars: Bars) -> Result<ExpressionId> {
        let left = deep(|| self.operand(bars))?;
        self.refuse_foreign_symbol()?;
        let token = self.peek(0);
        if !token.is_among(&PARALLEL) || (token.is("||") && bars == Bars::Separator) {
            return Ok(left);
        }
        self.advance();
        let mut gates = Some(Vec::new());
        if token.is("||") {
            gates = None;
        } else if token.is("|[") && !self.accept("]|") {
            gates = Some(self.words()?);
            self.expect("]|", &[","])?;
        }
        let operator = self.since(token.span);
        let right = deep(|| self.expression(bars))?;
        Ok(self.add(Expression::Lotos {
            operands: [left, right],
            gates,
            operator,
        }))
    }

    fn operand(&mut self, bars: Bars) -> Result<ExpressionId> {
        if self.accept("(") {
            let inner = self.expression(Bars::Operator)?;
            self.expect(")", &["a parallel operator"])?;
            return Ok(inner);
        }
        self.refuse_foreign_word()?;
        let scope = self.modifier();
        if self.is_operator(0) {
            return if self.peek(0).is("par") {
                self.par(scope.unwrap_or(Scope::Gate))
            } else {
                self.unary(scope, bars)
            };
        }
        if !self.peek(0).is_word() || self.is_end(0) {
            return Err(self.unexpected(&["a file name", "an operator such as `par`", "("]));
        }
        let file = self.advance().word();
        Ok(self.add(Expression::File(file)))
    }

    fn modifier(&mut self) -> Option<Scope> {
        if !self.peek(0).is_among(&MODIFIERS) || !self.is_operator(1) {
            return None;
        }
        let word = self.advance();
        if word.is("gate") {
            Some(Scope::Gate)
        } else if word.is("partial") {
            Some(Scope::Partial)
        } else {
            Some(Scope::Total)
        }
    }

    fn unary(&mut self, scope: Option<Scope>, mut bars: Bars) -> Result<ExpressionId> {
        if self.closed.contains(&self.next) {
            bars = Bars::Operator;
        }
        let keyword = self.advance().text.to_ascii_lowercase();
        let operator = match &*keyword {
            "hide" => Unary::Hide(self.rules(Self::list)?),
            "cut" => Unary::Cut(self.rules(Self::list)?),
            "rename" => Unary::Rename(self.rules(Self::renamings)?),
            _ => Unary::Prio(self.chains()?),
        };
        self.expect("in", &[","])?;
        let inner = self.expression(bars)?;
        if self.is_end(0) && self.peek(1).is(&keyword) {
            self.next += 2;
        }
        Ok(self.add(Expression::Unary {
            operator,
            scope,
            inner,
        }))
    }

    fn par(&mut self, scope: Scope) -> Result<ExpressionId> {
        let keyword = self.advance().span;
        let meetings = self.meetings()?;
        let mut branches = vec![self.branch()?];
        while self.accept("||") {
            branches.push(self.branch()?);
        }
        if !(self.is_end(0) && self.peek(1).is("par")) {
            let error = self.unexpected(&["||", "end par"]);
            return Err(error.related(self.sources.place(keyword), "this `par` is still open"));
        }
        self.next += 2;
        let par = Par {
            keyword,
            scope,
            meetings,
            branches,
        };
        self.check_vectors(&par)?;
        Ok(self.add(Expression::Par(par)))
    }

    fn branch(&mut self) -> Result<Branch> {
        let mut own = Vec::new();
        if self.after_list().is("->") {
            if !self.peek(0).is("->") {
                own = self.words()?;
            }
            self.expect("->", &[","])?;
        }
        let body = self.expression(Bars::Separator)?;
        Ok(Branch { own, body })
    }

    fn check_vectors(&self, par: &Par) -> Result<()> {
        let Meetings::Vectors(vectors) = &par.meetings else {
            return Ok(());
        };
        if par.scope == Scope::Partial {
            let cause = "vectors name gates or whole labels, so `partial` does not go with them";
            return Err(self.sources.error(par.keyword, cause));
        }
        if let Some(own) = par.branches.iter().find_map(|branch| branch.own.first()) {
            let cause = "under vectors, a branch has no list of its own";
            return Err(self.sources.error(own.whole, cause));
        }
        for vector in vectors {
            if vector.entries.len() != par.branches.len() {
                let cause = format!(
                    "this vector has {}, and needs {}: one for each branch",
                    count(vector.entries.len(), "item"),
                    par.branches.len()
                );
                let error = self.sources.error(vector.span, cause);
                return Err(error.hint("_ stands for a branch that takes no part"));
            }
            if vector.entries.iter().all(Option::is_none) {
                let cause = "no branch takes part in this vector";
                return Err(self.sources.error(vector.span, cause));
            }
        }
        Ok(())
    }

    fn refuse_foreign_symbol(&self) -> Result<()> {
        let token = self.peek(0);
        let (what, instead) = match token.text {
            "|" => ("the parallel operator of CCS", "`par`, with vectors"),
            "\\" => ("restriction in CCS, or hiding in CSP", "`cut` or `hide`"),
            "[|" => ("a parallel operator of CSP", "`par` or |[G]|"),
            "[[" => ("renaming in CSP", "`rename`"),
            "[" => (
                "renaming in CCS, or a parallel operator of CSP",
                "`rename` or `par`",
            ),
            _ => return Ok(()),
        };
        Err(self.foreign(token, what, instead))
    }

    fn refuse_foreign_word(&self) -> Result<()> {
        if self.follows_name(1) {
            return Ok(());
        }
        let token = self.peek(0);
        let (what, instead) = match &*token.text.to_ascii_lowercase() {
            "ccs" => ("the notation of CCS", "`par`, `cut` and `rename`"),
            "csp" => ("the notation of CSP", "`par`, `hide` and `rename`"),
            "mcrl" | "mcrl2" => ("the notation of mCRL", "`par`, with vectors"),
            "comm" => ("communication in mCRL", "`par`, with vectors"),
            "encap" | "block" => ("encapsulation in mCRL", "`cut`"),
            "allow" => ("restriction in mCRL2", "`cut all but`"),
            _ => return Ok(()),
        };
        Err(self.foreign(token, what, instead))
    }

    fn foreign(&self, token: Token, what: &str, instead: &str) -> Diagnostic {
        let cause = format!("`{}` is {what}, which is not supported", token.text);
        let error = self.sources.error(token.span, cause);
        error.hint(format!("write it with {instead}"))
    }
}
