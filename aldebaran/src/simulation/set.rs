//! A set of states, as a row of bits or, if that is smaller and faster, as a list.

use alesia_formats::State;

#[derive(Debug)]
pub(crate) enum Set {
    /// Sorted. It has no more members than a row has words.
    List(Box<[State]>),
    Bits {
        words: Box<[u64]>,
        len: usize,
    },
}

#[inline]
pub(super) fn has_bit(words: &[u64], state: State) -> bool {
    words[state.index() / 64] >> (state.index() % 64) & 1 == 1
}

#[inline]
pub(super) fn set_bit(words: &mut [u64], state: State) {
    words[state.index() / 64] |= 1 << (state.index() % 64);
}

impl Set {
    pub(super) fn of_all(states: usize) -> Self {
        let mut words = vec![u64::MAX; states / 64];
        if !states.is_multiple_of(64) {
            words.push((1 << (states % 64)) - 1);
        }
        Self::from_words(words)
    }

    pub(super) fn from_words(words: Vec<u64>) -> Self {
        let len = words.iter().map(|word| word.count_ones() as usize).sum();
        if len > words.len() {
            let words = words.into();
            return Self::Bits { words, len };
        }
        let mut members = Vec::with_capacity(len);
        for (index, mut word) in words.into_iter().enumerate() {
            while word != 0 {
                members.push(State::new(64 * index + word.trailing_zeros() as usize));
                word &= word - 1;
            }
        }
        Self::List(members.into())
    }

    /// The set of some states, which may be repeated. A row has `width` words.
    pub(super) fn from_states(mut states: Vec<State>, width: usize) -> Self {
        if states.len() <= width {
            states.sort_unstable();
            states.dedup();
            return Self::List(states.into());
        }
        let mut words = vec![0; width];
        for state in states {
            set_bit(&mut words, state);
        }
        Self::from_words(words)
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::List(members) => members.len(),
            Self::Bits { len, .. } => *len,
        }
    }

    pub(super) fn as_list(&self) -> Option<&[State]> {
        match self {
            Self::List(members) => Some(members),
            Self::Bits { .. } => None,
        }
    }

    #[inline]
    pub(crate) fn contains(&self, state: State) -> bool {
        match self {
            Self::List(members) => members.binary_search(&state).is_ok(),
            Self::Bits { words, .. } => has_bit(words, state),
        }
    }

    /// The members that are in another set too, or `None` if all are.
    pub(super) fn narrowed_to(&self, other: &Self) -> Option<Self> {
        let common = match (self, other) {
            (Self::List(members), set) | (set, Self::List(members)) => {
                let common = members.iter().filter(|&&state| set.contains(state));
                Self::List(common.copied().collect())
            }
            (Self::Bits { words, .. }, Self::Bits { words: others, .. }) => {
                let pairs = words.iter().zip(others);
                if pairs.clone().all(|(word, other)| word & !other == 0) {
                    return None;
                }
                Self::from_words(pairs.map(|(word, other)| word & other).collect())
            }
        };
        if common.len() < self.len() {
            Some(common)
        } else {
            None
        }
    }
}
