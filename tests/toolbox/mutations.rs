//! No damage to a file makes a reader panic. The same entry points serve the fuzzer.

#[path = "../../fuzz/src/lib.rs"]
mod readers;

use crate::command::project;

fn mutated(samples: &[Vec<u8>], seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = samples[random.usize(..samples.len())].clone();
    for _ in 0..random.usize(1..4) {
        // Cuts mostly fall between words, so that some results still parse.
        let boundary = |text: &[u8], random: &mut fastrand::Rng| {
            let at = random.usize(..=text.len());
            if random.usize(..5) == 0 {
                at
            } else {
                at + text[at..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_alphanumeric())
                    .count()
            }
        };
        let start = boundary(&bytes, &mut random);
        let donor = &samples[random.usize(..samples.len())];
        let end = start + boundary(&bytes[start..bytes.len().min(start + 12)], &mut random);
        let from = boundary(donor, &mut random);
        let piece = match random.usize(..8) {
            0 => Vec::new(),
            1 => vec![random.u8(..)],
            2 => [
                "99999999999999999999",
                "é",
                "“",
                "\0",
                "-1",
                "(*",
                "\\",
                "$",
            ][random.usize(..8)]
            .into(),
            _ => donor
                [from..from + boundary(&donor[from..donor.len().min(from + 12)], &mut random)]
                .to_vec(),
        };
        bytes.splice(start..end, piece);
    }
    bytes
}

#[test]
fn no_reader_panics_on_a_damaged_file() {
    for (name, read) in readers::READERS {
        let mut files: Vec<_> = std::fs::read_dir(project("fuzz/samples").join(name))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        files.sort();
        let samples: Vec<Vec<u8>> = files
            .iter()
            .map(|file| std::fs::read(file).unwrap())
            .collect();
        for sample in samples.iter() {
            read(sample).unwrap_or_else(|error| panic!("a sample of {name}: {error}"));
        }
        let accepted = crate::seeds(3000).filter(|&seed| {
            let bytes = mutated(&samples, seed);
            std::panic::catch_unwind(|| readers::survives(read, &bytes)).unwrap_or_else(|_| {
                panic!("{name}, seed {seed}:\n{}", String::from_utf8_lossy(&bytes))
            })
        });
        assert!(
            (10..crate::seeds(2990).count()).contains(&accepted.count()),
            "{name}"
        );
    }
}
