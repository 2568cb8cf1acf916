//! The *preimage* of a set of states by a label: the states that have such a step into the set.
//!
//! Large sets are taken 64 at a time. Their rows are transposed, so that one word tells which of them
//! hold a state, and then one pass over the transitions serves them all.

use alesia_engines::Lists;
use alesia_formats::{Edge, Graph, Label, State};
use rayon::prelude::*;

use super::set::{Set, has_bit, set_bit};

/// For fewer rows, a pass for each costs less than transposing.
const WORTH_TRANSPOSING: usize = 6;

pub(super) struct Preimages {
    /// The number of words in a row.
    width: usize,
    /// For each state, the transitions into it, sorted. An edge's `target` is here its source.
    incoming: Lists<Edge>,
    /// For each label, the source and the target of each transition.
    by_label: Lists<(State, State)>,
}

/// A set in the form of bits, whose preimage is wanted.
struct Row<'a> {
    /// Its place among the questions.
    place: usize,
    label: Label,
    words: &'a [u64],
}

impl Preimages {
    pub(super) fn new(graph: &Graph) -> Self {
        let any = graph.initial();
        let by_label = Lists::new(graph.labels().count(), (any, any), || {
            graph
                .transitions()
                .map(|(source, edge)| (edge.label.index(), (source, edge.target)))
        });
        let reversed = |label: Label| {
            let steps = by_label.get(label.index()).iter();
            steps.map(move |&(source, target)| {
                let back = Edge {
                    label,
                    target: source,
                };
                (target.index(), back)
            })
        };
        let blank = Edge {
            label: Label::INTERNAL,
            target: any,
        };
        let incoming = Lists::new(graph.state_count(), blank, || {
            graph.labels().iter().flat_map(|(label, _)| reversed(label))
        });
        Self {
            width: graph.state_count().div_ceil(64),
            incoming,
            by_label,
        }
    }

    /// The transitions into a state, each as an edge back to its source.
    pub(super) fn incoming(&self, state: State) -> &[Edge] {
        self.incoming.get(state.index())
    }

    /// The preimage of each set by its label. Equal labels must be neighbours.
    pub(super) fn of_each(&self, questions: &[(Label, &Set)]) -> Vec<Set> {
        let mut answers = Vec::with_capacity(questions.len());
        let mut rows = Vec::new();
        for (place, &(label, set)) in questions.iter().enumerate() {
            let steps = self.by_label.get(label.index());
            let sources: Vec<State> = match set {
                // A rare label: its transitions are fewer than the members, or than the words.
                _ if steps.len() <= set.len().min(self.width) => {
                    let entering = steps.iter().filter(|&&(_, target)| set.contains(target));
                    entering.map(|&(source, _)| source).collect()
                }
                Set::List(members) => {
                    let entering = members
                        .iter()
                        .flat_map(|&member| Edge::with_label(self.incoming(member), label));
                    entering.map(|back| back.target).collect()
                }
                Set::Bits { words, .. } => {
                    rows.push(Row {
                        place,
                        label,
                        words,
                    });
                    continue;
                }
            };
            answers.push((place, Set::from_states(sources, self.width)));
        }
        let batches: Vec<Vec<Set>> = rows.par_chunks(64).map(|rows| self.of_rows(rows)).collect();
        let places = rows.iter().map(|row| row.place);
        answers.extend(places.zip(batches.into_iter().flatten()));
        answers.sort_unstable_by_key(|&(place, _)| place);
        answers.into_iter().map(|(_, set)| set).collect()
    }

    fn of_row(&self, row: &Row) -> Set {
        let mut words = vec![0; self.width];
        for &(source, target) in self.by_label.get(row.label.index()) {
            if has_bit(row.words, target) {
                set_bit(&mut words, source);
            }
        }
        Set::from_words(words)
    }

    /// The preimages of at most 64 rows.
    fn of_rows(&self, rows: &[Row]) -> Vec<Set> {
        if rows.len() < WORTH_TRANSPOSING {
            return rows.iter().map(|row| self.of_row(row)).collect();
        }
        // For each state, a bit for each row that holds it.
        let mut holders = vec![[0u64; 64]; self.width];
        for (index, square) in holders.iter_mut().enumerate() {
            for (word, row) in square.iter_mut().zip(rows) {
                *word = row.words[index];
            }
            transpose(square);
        }
        // For each state, a bit for each row that it has a step into.
        let mut entered = vec![[0u64; 64]; self.width];
        let (holders_of, entered_by) = (holders.as_flattened(), entered.as_flattened_mut());
        let mut first = 0;
        for same in rows.chunk_by(|left, right| left.label == right.label) {
            let mask = (u64::MAX >> (64 - same.len())) << first;
            for &(source, target) in self.by_label.get(same[0].label.index()) {
                entered_by[source.index()] |= holders_of[target.index()] & mask;
            }
            first += same.len();
        }
        let mut preimages = vec![vec![0; self.width]; rows.len()];
        for (index, square) in entered.iter_mut().enumerate() {
            transpose(square);
            for (preimage, &word) in preimages.iter_mut().zip(&*square) {
                preimage[index] = word;
            }
        }
        preimages.into_iter().map(Set::from_words).collect()
    }
}

/// Moves bit `j` of word `i` to bit `i` of word `j`.
#[inline]
fn transpose(square: &mut [u64; 64]) {
    if square.iter().all(|&word| word == 0) {
        return;
    }
    swap_corners::<32>(square, 0x0000_0000_ffff_ffff);
    swap_corners::<16>(square, 0x0000_ffff_0000_ffff);
    swap_corners::<8>(square, 0x00ff_00ff_00ff_00ff);
    swap_corners::<4>(square, 0x0f0f_0f0f_0f0f_0f0f);
    swap_corners::<2>(square, 0x3333_3333_3333_3333);
    swap_corners::<1>(square, 0x5555_5555_5555_5555);
}

/// In each square of twice `SIDE`, swaps the two corners that are off its diagonal.
/// `low` has the lower `SIDE` bits of each such square.
#[inline]
fn swap_corners<const SIDE: usize>(square: &mut [u64; 64], low: u64) {
    for band in square.chunks_exact_mut(2 * SIDE) {
        let (upper, lower) = band.split_at_mut(SIDE);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            let change = (*upper >> SIDE ^ *lower) & low;
            *upper ^= change << SIDE;
            *lower ^= change;
        }
    }
}
