//! The actions that a search looks for.

use alesia_engines::Model;
use alesia_formats::{ActionPattern, Diagnostic};

/// Reads a `GATE`, a `"LABEL"` or a `'regular expression'`.
///
/// A shell has usually eaten one pair of quotes, so a text without any is taken by its looks.
pub(crate) fn parse(text: &str) -> Result<ActionPattern, String> {
    let between = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    let is_in_name = |character: char| character.is_alphanumeric() || character == '_';
    if let Some(label) = between('"') {
        Ok(ActionPattern::Exact(label.to_owned()))
    } else if let Some(expression) = between('\'') {
        ActionPattern::regex(expression)
    } else if text.chars().all(is_in_name) {
        Ok(ActionPattern::Gate(text.to_owned()))
    } else if text.contains(['*', '[', '|', '\\', '?']) {
        ActionPattern::regex(text)
    } else {
        Ok(ActionPattern::Exact(text.to_owned()))
    }
}

/// A warning for each action that matches no label of a model that has been explored whole.
pub(crate) fn unmatched(model: &dyn Model, actions: &[ActionPattern]) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for action in actions {
        // The lock is released before the model is asked why.
        let plain = action.unmatched(&model.labels().lock().unwrap());
        if let Some(plain) = plain {
            warnings.push(model.hiding_of(action).unwrap_or(plain));
        }
    }
    warnings
}
