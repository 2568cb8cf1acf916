//! The patterns of `.hid` and `.ren` files are POSIX basic regular expressions.

use std::io::Write;
use std::process::{Command, Stdio};

use alesia_formats::{Label, Labels, Relabelling, Result};
use fastrand::Rng;

/// How deeply the groups of a random pattern nest.
const DEPTH: usize = 2;

fn hiding(pattern: &str) -> Result<Relabelling> {
    let mut relabelling = Relabelling::default();
    relabelling.hide_file("h.hid", format!("hide\n\"{pattern}\"\n").as_bytes())?;
    Ok(relabelling)
}

fn hides(relabelling: &Relabelling, label: &str) -> bool {
    relabelling.image(label, &mut Labels::default()) == Label::INTERNAL
}

#[test]
fn each_construct_matches_what_posix_and_gnu_say() {
    for (pattern, matched, unmatched) in [
        ("[[:alpha:]]*", "déjà", "a1"),
        ("[[:upper:][:digit:]]*", "É1", "é"),
        ("[^[:space:]]*", "a!", "a b"),
        ("[[=a=][.-.]]*", "a-", "="),
        ("[[.a.]-c]", "b", "-"),
        ("[]a-]*", "]-a", "b"),
        (r"[\n&&~~]*", r"\n&~", "a"),
        (r"a\{,2\}", "aa", "aaa"),
        (r"a\{2,\}", "aaa", "a"),
        (r"a\+\?b", "b", "a"),
        (r"a\{2\}\{2\}", "aaaa", "aa"),
        (r"*a\(*\)", "*a*", "a"),
        (r"\{1\}", "{1}", "1"),
        (r"^^a$$", "^a$", "a"),
        (r"\(a$\)\|^b", "a", "a$"),
        (r"a+(b)?{1}", "a+(b)?{1}", "ab"),
        (r"\w\W\s\S", "_! x", "wWsS"),
        (r".*\<GET\>.*", "A GET !1", "TARGET"),
        (r"G !\(.*\) !\1", "G !12 !12", "G !12 !21"),
        (r"\(a*\)*b\1", "aaba", "abaa"),
        (r"\(a\)\?b\1", "aba", "b"),
        (r"\(\([ab]\)\2\)*", "aabb", "aaab"),
    ] {
        let relabelling = hiding(pattern).unwrap();
        assert!(hides(&relabelling, matched), "{pattern} on {matched}");
        assert!(!hides(&relabelling, unmatched), "{pattern} on {unmatched}");
    }
}

#[test]
fn a_faulty_pattern_is_refused_at_its_fault() {
    for (pattern, column) in [
        ("a[b", 3),
        ("a[[:letter:]]", 4),
        ("a[[.hyphen.]]", 4),
        ("a[:alpha:]", 3),
        ("a[z-a]", 4),
        (r"a\{2,1\}", 3),
        (r"a\{x\}", 3),
        (r"a\{40000\}", 3),
        (r"a\(b", 3),
        (r"a\)", 3),
        (r"\(a\1\)", 5),
        (r"\(a\)\|\1", 9),
        (r"a\b*", 3),
        (r"\(a\{9999\}\)\{9999\}", 2),
        (&r"\(".repeat(10_000), 82),
        (&format!("a{}", "*".repeat(10_000)), 2),
    ] {
        let error = hiding(pattern).unwrap_err();
        let place = error.place().unwrap();
        assert_eq!((place.line(), place.column()), (2, column), "{error}");
    }
}

#[test]
fn groups_are_greedy_with_and_without_back_references() {
    for (rule, label, renamed) in [
        (r"\(.*\)_\(.*\) -> \2.\1", "a_b_c", "c.a_b"),
        (r"\(.*\)\(.*\)\1 -> \2.\1", "abcab", "c.ab"),
        (r"\(a\)\{0\}\(b\) -> x\1\2\0", "b", "xbb"),
    ] {
        let (mut relabelling, mut labels) = (Relabelling::default(), Labels::default());
        let file = format!("rename\n{rule}");
        relabelling.rename_file("r.ren", file.as_bytes()).unwrap();
        let image = relabelling.image(label, &mut labels);
        assert_eq!(labels.text(image), renamed);
    }
}

#[test]
fn back_references_do_not_take_exponential_time() {
    let relabelling = hiding(r"\(a*\)*\(a*\)*\(b\)\3").unwrap();
    assert!(!hides(&relabelling, &format!("{}bc", "a".repeat(60))));
}

fn pick<'a>(random: &mut Rng, choices: &'a str) -> &'a str {
    let choices: Vec<&str> = choices.split(' ').collect();
    choices[random.usize(..choices.len())]
}

const MEMBERS: &str = "a b 1 é \\ . * ^ [ & ~ - a-b 0-9 !-/ b-a [.a.] [.-.] [=a=] [.a.]-b \
    [:alpha:] [:digit:] [:upper:] [:lower:] [:alnum:] [:punct:] [:space:] [:blank:] [:xdigit:] \
    [:graph:] [:print:] [:cntrl:] [:word:]";

fn bracket(random: &mut Rng) -> String {
    let mut text = pick(random, "[ [ [^ [] [^] [-").to_owned();
    for _ in 0..random.usize(1..3) {
        text += pick(random, MEMBERS);
    }
    text + "]"
}

fn repetition(random: &mut Rng) -> &'static str {
    pick(
        random,
        r"* * * \+ \? \{2\} \{0\} \{1,\} \{,2\} \{1,2\} \{,\} ** \+\? \{2,1\} \{1",
    )
}

/// A pattern, often a faulty one. grep has slips of its own with a group that is both repeated and
/// recalled, and with a boundary inside a repetition, so neither occurs.
fn pattern(random: &mut Rng, depth: usize, recalls: bool) -> String {
    let mut text = pick(random, r"        ^ * \+").to_owned();
    for _ in 0..random.usize(1..4) {
        let kind = random.usize(..20);
        let mut may_repeat = true;
        match kind {
            0..3 => text += &bracket(random),
            3..7 if depth > 0 => {
                text += &format!(r"\({}\)", pattern(random, depth - 1, recalls));
                may_repeat = !recalls;
            }
            7..10 if recalls => {
                text += pick(random, r"\1 \1 \1 \2");
                may_repeat = false;
            }
            10 => text += pick(random, r"^ $ $ + ? { } \. \* \[ \] \\ \^ \$ \} \w \W \s \S"),
            11 if !recalls && depth == DEPTH => {
                text += pick(random, r"\< \> \b \B");
                may_repeat = false;
            }
            12 => text += r"\|",
            _ => text += pick(random, "a a b b . . 1 é A -"),
        }
        if may_repeat && random.usize(..3) == 0 {
            text += repetition(random);
        }
    }
    text
}

/// The labels that `grep -x` picks, unless it refuses the pattern.
fn grep(pattern: &str, labels: &[String]) -> Option<Vec<String>> {
    let mut grep = Command::new("grep")
        .args(["-x", "-e", pattern])
        .env("LC_ALL", "C.UTF-8")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let written = writeln!(grep.stdin.take().unwrap(), "{}", labels.join("\n"));
    let done = grep.wait_with_output().unwrap();
    if done.status.code() == Some(2) {
        return None;
    }
    written.unwrap();
    let picked = String::from_utf8(done.stdout).unwrap();
    Some(picked.lines().map(str::to_owned).collect())
}

#[test]
#[ignore = "needs GNU grep and the locale C.UTF-8"]
fn random_patterns_match_what_grep_matches() {
    let scale = crate::seeds(1).end;
    let (mut matching, mut recalling, mut refused) = (0, 0, 0);
    for seed in crate::seeds(2000) {
        let mut random = Rng::with_seed(seed);
        let recalls = seed % 3 == 0;
        let mut pattern = pattern(&mut random, DEPTH, recalls);
        if recalls {
            pattern = format!(
                r"\({}\).\?{pattern}",
                pick(&mut random, r". .* a* [ab]\+ a\|ab")
            );
        }
        let letters: Vec<char> = r"aaaaaabbbbb11éA -*^$+.\[]&{".chars().collect();
        let mut label = || -> String {
            let length = random.usize(..6);
            (0..length)
                .map(|_| letters[random.usize(..letters.len())])
                .collect()
        };
        let mut labels: Vec<String> = (0..300).map(|_| label()).collect();
        match (hiding(&pattern), grep(&pattern, &labels)) {
            (Ok(relabelling), Some(expected)) => {
                labels.retain(|label| hides(&relabelling, label));
                assert_eq!(labels, expected, "seed {seed}: {pattern}");
                matching += u64::from(!labels.is_empty());
                recalling += u64::from(!labels.is_empty() && pattern.contains(r"\1"));
            }
            (Err(_), None) => refused += 1,
            (ours, _) => panic!("seed {seed}: only one refuses {pattern}: {:?}", ours.err()),
        }
    }
    println!("{matching} matched a label, {recalling} with back-references; {refused} refused");
    assert!(matching > 700 * scale && recalling > 50 * scale && refused > 100 * scale);
}
