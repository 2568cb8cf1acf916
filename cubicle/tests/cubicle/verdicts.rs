//! The verdicts on random systems.

use std::io::Write;
use std::process::{Command, Stdio};

use alesia_cubicle::{Options, System, Verdict};

use crate::{oracle, random};

/// The oracle searches no instance with more processes.
const LARGEST_INSTANCE: usize = 4;

/// What the ways to search have found out about one system.
#[derive(Default)]
struct Findings {
    /// If one found it safe.
    certificate: Option<String>,
    /// The number of processes, if one found it unsafe.
    unsafe_size: Option<usize>,
}

/// Compares the verdicts on a random system, with and without guesses, with its instances.
fn compare(seed: u64, has_number: bool) -> Findings {
    let model = random::System::random(seed, has_number);
    let text = model.text();
    let system = System::read("random.cub", text.as_bytes())
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let guessing = Options {
        most_nodes: Some(200),
        most_processes: 5,
        ..Options::default()
    };
    let plain = Options {
        instance: None,
        depth_first: seed & 1 == 1,
        postpone: seed & 2 == 2,
        delete: seed & 4 == 4,
        ..guessing.clone()
    };
    let mut findings = Findings::default();
    for options in [plain, guessing] {
        let outcome = system
            .verify(&options, Default::default())
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        match &outcome.verdict {
            Verdict::Safe => findings.certificate = outcome.certificate(),
            Verdict::Unsafe(summary, _) => {
                let (size, _) = summary.split_once(' ').unwrap();
                findings.unsafe_size = Some(size.parse().unwrap());
            }
            Verdict::Unknown(_) => {}
        }
    }
    if findings.certificate.is_some() {
        assert_eq!(
            findings.unsafe_size, None,
            "seed {seed} is safe and unsafe:\n{text}"
        );
        for size in 2..=LARGEST_INSTANCE {
            assert!(
                !oracle::is_unsafe(&model, size),
                "seed {seed} is not safe:\n{text}"
            );
        }
    }
    if let Some(size @ ..=LARGEST_INSTANCE) = findings.unsafe_size {
        assert!(
            oracle::is_unsafe(&model, size),
            "seed {seed} is safe:\n{text}"
        );
    }
    findings
}

#[test]
fn no_instance_of_two_three_or_four_processes_contradicts_a_verdict() {
    let seeds = crate::seeds(400);
    let fifth = seeds.end / 5;
    let (mut safe, mut large, mut undecided) = (0, 0, 0);
    for seed in seeds {
        let findings = compare(seed, false);
        match findings.unsafe_size {
            Some(3..) => large += 1,
            Some(_) => {}
            None if findings.certificate.is_some() => safe += 1,
            None => undecided += 1,
        }
    }
    assert!(
        safe > fifth && large > 5 && undecided < fifth,
        "{safe} safe, {large} need three processes, {undecided} undecided"
    );
}

fn z3_answers(script: &str) -> String {
    let mut z3 = Command::new("z3")
        .args(["-T:60", "-in"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("z3 is on the PATH");
    z3.stdin
        .take()
        .unwrap()
        .write_all(script.as_bytes())
        .unwrap();
    let done = z3.wait_with_output().unwrap();
    let answers = String::from_utf8(done.stdout).unwrap();
    assert!(done.status.success(), "{answers}{script}");
    answers
}

#[test]
#[ignore = "needs z3"]
fn z3_accepts_the_certificates_of_random_systems_with_and_without_numbers() {
    let mut checked = 0;
    for seed in crate::seeds(120) {
        let Some(certificate) = compare(seed, seed % 3 > 0).certificate else {
            continue;
        };
        let obligations = certificate.matches("\n(check-sat)").count();
        assert_eq!(
            z3_answers(&certificate),
            "unsat\n".repeat(obligations),
            "seed {seed}:\n{certificate}"
        );
        checked += 1;
    }
    assert!(checked > 20);
}
