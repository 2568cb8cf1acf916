//! Action formulas.

use alesia_base::stack::deep;
use alesia_formats::{LabelPattern, Result, Scope, Span};

use super::Compiler;
use crate::mcl::data::Type;
use crate::mcl::program::{Action, ActionId, Offer, Pattern};
use crate::mcl::read::syntax::{self, FormulaId, Path, PathId, Piece};

impl<'a> Compiler<'a> {
    /// What a pattern binds stays in scope, unless it stands under an operator other than `and`.
    pub(super) fn action(&mut self, id: PathId) -> Result<ActionId> {
        let (path, span) = (&self.syntax.paths[id].0, self.syntax.paths[id].1);
        self.check_size(span)?;
        let mut inner = |id: PathId| deep(|| self.scoped(|compiler| compiler.action(id)));
        let action = match *path {
            Path::Always(truth) => Action::Always(truth),
            Path::Internal => Action::Internal,
            Path::Not(negated) => Action::Not(inner(negated)?),
            Path::Connective("and", [left, right]) => Action::Connective(
                "and",
                [deep(|| self.action(left))?, deep(|| self.action(right))?],
            ),
            Path::Connective(word, [left, right]) => {
                Action::Connective(word, [inner(left)?, inner(right)?])
            }
            Path::Exit(ref arguments) if arguments.is_empty() => {
                Action::Text("exit".to_owned(), span)
            }
            Path::Quoted(ref pieces) => self.quoted(pieces, span)?,
            Path::Pattern(ref offers, condition) => {
                Action::Pattern(self.pattern(offers, condition, span)?)
            }
            Path::Exit(_) => {
                return Err(self.error(span, "`exit` with values stands only in a `loop`"));
            }
            _ => {
                let error = self.error(span, "this makes a path, where a single action is needed");
                return Err(error.hint(
                    "`not`, `and` and `or` are for actions; a choice of paths is written R | R",
                ));
            }
        };
        Ok(self.program.actions.push(action))
    }

    fn quoted(&mut self, pieces: &[Piece], span: Span) -> Result<Action> {
        let is_regex = pieces.iter().any(|piece| piece.is_regex);
        let mut text = String::new();
        for piece in pieces {
            for character in piece.text.chars() {
                if is_regex && !piece.is_regex && r".[\*^$".contains(character) {
                    text.push('\\');
                }
                text.push(character);
            }
        }
        if !is_regex {
            return Ok(Action::Text(text, span));
        }
        let sources = &mut self.program.sources;
        let inside = if sources.text(span) == format!("'{text}'") {
            span.part(1..1 + text.len())
        } else {
            sources.add(format!("<the expression at {}>", sources.line(span)), text)?
        };
        let regex = LabelPattern::read(sources, inside, Scope::Total, self.warnings)?;
        Ok(Action::Regex(Box::new(regex), span))
    }

    fn pattern(
        &mut self,
        written: &'a [syntax::Offer],
        condition: Option<FormulaId>,
        span: Span,
    ) -> Result<Pattern> {
        let mut offers = Vec::new();
        for offer in written {
            offers.push(match offer {
                syntax::Offer::Gate(name) => Offer::Gate(name.text.clone()),
                syntax::Offer::Equal(value) => Offer::Equal(self.data(*value)?),
                syntax::Offer::Bind(declared) => Offer::Bind(self.declare(declared)?),
                syntax::Offer::Any => Offer::Any,
                syntax::Offer::Rest(span)
                    if offers.iter().any(|own| matches!(own, Offer::Rest)) =>
                {
                    return Err(self.error(*span, "a pattern has at most one `...`"));
                }
                syntax::Offer::Rest(_) => Offer::Rest,
            });
        }
        let condition = condition
            .map(|own| self.data_of_type(own, Type::Bool))
            .transpose()?;
        Ok(Pattern {
            offers,
            condition,
            span,
        })
    }
}
