//! No damage to a file makes a reader panic. The same entry points serve the fuzzer.

#[path = "../../fuzz/src/lib.rs"]
mod readers;

use std::ops::Range;

use fastrand::Rng;

use crate::command::project;

/// The most bytes that one change takes out or puts in.
const LONGEST_PIECE: usize = 12;
const AWKWARD: [&str; 8] = [
    "99999999999999999999",
    "é",
    "“",
    "\0",
    "-1",
    "(*",
    "\\",
    "$",
];

/// A place to cut a text. It mostly falls between words, so that some results still parse.
fn cut(text: &[u8], random: &mut Rng) -> usize {
    let at = random.usize(..=text.len());
    if random.usize(..5) == 0 {
        return at;
    }
    let rest_of_word = text[at..]
        .iter()
        .take_while(|byte| byte.is_ascii_alphanumeric());
    at + rest_of_word.count()
}

fn piece_from(text: &[u8], start: usize, random: &mut Rng) -> Range<usize> {
    let longest = &text[start..text.len().min(start + LONGEST_PIECE)];
    start..start + cut(longest, random)
}

fn mutated(samples: &[Vec<u8>], seed: u64) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let mut bytes = samples[random.usize(..samples.len())].clone();
    for _ in 0..random.usize(1..4) {
        let start = cut(&bytes, &mut random);
        let donor = &samples[random.usize(..samples.len())];
        let removed = piece_from(&bytes, start, &mut random);
        let donor_start = cut(donor, &mut random);
        let inserted = match random.usize(..8) {
            0 => Vec::new(),
            1 => vec![random.u8(..)],
            2 => AWKWARD[random.usize(..AWKWARD.len())].into(),
            _ => donor[piece_from(donor, donor_start, &mut random)].to_vec(),
        };
        bytes.splice(removed, inserted);
    }
    bytes
}

fn samples(reader: &str) -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(project("fuzz/samples").join(reader)).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
        .iter()
        .map(|file| std::fs::read(file).unwrap())
        .collect()
}

#[test]
fn no_reader_panics_on_a_damaged_file() {
    for (name, read) in readers::READERS {
        let samples = samples(name);
        for sample in &samples {
            read(sample).unwrap_or_else(|error| panic!("a sample of {name}: {error}"));
        }
        let mut accepted = 0;
        for seed in crate::seeds(3000) {
            let bytes = mutated(&samples, seed);
            match std::panic::catch_unwind(|| readers::survives(read, &bytes)) {
                Ok(true) => accepted += 1,
                Ok(false) => {}
                Err(_) => panic!("{name}, seed {seed}:\n{}", String::from_utf8_lossy(&bytes)),
            }
        }
        // Some must get past the reader, and some must not.
        assert!((10..crate::seeds(2990).end).contains(&accepted), "{name}");
    }
}
