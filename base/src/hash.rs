//! The hash of machine words that the tables of the toolbox use: a multiplication whose two halves
//! are folded together.
//!
//! It is fast, and no defence against an adversary. The owner of a state among workers depends on
//! it, and checkpoints depend on that, so its values must not change.

/// Digits of pi, so that a first word of zero is mixed too.
const START: u64 = 0x243f_6a88_85a3_08d3;
/// An odd number with as many ones as zeros.
const MIXER: u64 = 0xa076_1d64_78bd_642f;
/// 2^64 over the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
fn folded_product(left: u64, right: u64) -> u64 {
    let wide = u128::from(left) * u128::from(right);
    (wide >> 64) as u64 ^ wide as u64
}

/// Mixes one more word into a hash, or into a seed.
#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    folded_product(hash ^ word, MIXER)
}

/// Makes the highest bits of a word depend on all the others.
#[inline(always)]
pub fn spread(word: u64) -> u64 {
    word.wrapping_mul(GOLDEN)
}

/// The hash of some words. Its highest bits are the best.
#[inline(always)]
pub fn hash_words(words: impl IntoIterator<Item = u64>) -> u64 {
    spread(words.into_iter().fold(START, mix))
}

/// A hash of two words, for the price of one. Its highest bits are the best.
#[inline(always)]
pub fn hash_pair(first: u64, second: u64) -> u64 {
    spread(folded_product(first ^ START, second ^ MIXER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consecutive_words_fill_a_table_evenly() {
        let hashes: [fn(u64) -> u64; 3] = [
            |word| hash_words([word]),
            |word| hash_words([0, word << 40]),
            |word| hash_pair(word >> 8, word & 255),
        ];
        for hash in hashes {
            let mut counts = [0; 256];
            for word in 0..1 << 16 {
                counts[(hash(word) >> 56) as usize] += 1;
            }
            assert!(
                counts.iter().all(|count| (176..336).contains(count)),
                "{counts:?}"
            );
        }
    }
}
