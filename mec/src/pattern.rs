//! The patterns that names are compared with: `*` is any text, and `?` any character.

/// It is run as an automaton, whose states are its positions. So a name can be matched part by part.
#[derive(Debug)]
pub(crate) struct Pattern(Vec<char>);

impl Pattern {
    pub(crate) fn new(text: &str) -> Self {
        Self(text.chars().collect())
    }

    /// The position after the last character.
    pub(crate) fn end(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn matches(&self, text: &str) -> bool {
        self.advance(0, text).contains(&self.end())
    }

    /// The positions that some text can lead to from one, in order. None is before that one.
    pub(crate) fn advance(&self, from: usize, text: &str) -> Vec<usize> {
        let mut positions = Vec::new();
        self.enter(from, &mut positions);
        for character in text.chars() {
            let mut next = Vec::new();
            for at in positions {
                match self.0.get(at) {
                    Some('*') => self.enter(at, &mut next),
                    Some(&wanted) if wanted == '?' || wanted == character => {
                        self.enter(at + 1, &mut next);
                    }
                    _ => {}
                }
            }
            next.sort_unstable();
            next.dedup();
            positions = next;
        }
        positions
    }

    /// Adds a position and, since a star may match nothing, those after the stars there.
    fn enter(&self, mut at: usize, positions: &mut Vec<usize>) {
        positions.push(at);
        while self.0.get(at) == Some(&'*') {
            at += 1;
            positions.push(at);
        }
    }
}
