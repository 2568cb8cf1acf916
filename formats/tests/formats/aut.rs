//! Reading and writing `.aut` files.

use std::collections::BTreeSet;
use std::io::Write;

use alesia_formats::{Edge, Graph, Label, State, aut};

fn read(bytes: impl AsRef<[u8]>) -> Graph {
    aut::read("g.aut", bytes.as_ref(), None).unwrap().graph
}

fn refusal(text: &str) -> String {
    aut::read("g.aut", text.as_bytes(), None)
        .unwrap_err()
        .to_string()
}

fn written(graph: &Graph) -> String {
    let mut text = Vec::new();
    aut::write(graph, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Line {
    source: u32,
    label: String,
    target: u32,
}

fn lines_of(graph: &Graph) -> Vec<Line> {
    let line = |(source, edge): (State, Edge)| Line {
        source: source.raw(),
        label: graph.labels().text(edge.label).to_owned(),
        target: edge.target.raw(),
    };
    graph.transitions().map(line).collect()
}

#[test]
fn a_file_gives_the_set_of_its_lines_in_any_order_and_at_any_size() {
    let names = ["a", "f(x, y)", "say \"1\", 2", "é", &"long ".repeat(20)];
    for seed in 0..60 {
        // The large files have several blocks.
        let size = if seed < 4 { 90_000 } else { seed as usize };
        let mut random = fastrand::Rng::with_seed(seed);
        let states = random.u32(1..=size as u32 + 1);
        let mut lines = Vec::new();
        for _ in 0..size {
            lines.push(Line {
                source: random.u32(..states),
                label: names[random.usize(..names.len())].to_owned(),
                target: random.u32(..states),
            });
        }
        if seed % 2 == 0 {
            lines.sort_by_key(|line| line.source);
        }
        let end = ["\n", "\r\n", "\r"][seed as usize % 3];
        let mut text = format!("des (0, {size}, {states}){end}");
        for Line {
            source,
            label,
            target,
        } in &lines
        {
            let gap = ["", " "][random.usize(..2)];
            text += &format!("({source},{gap}\"{label}\",{gap}{target}){end}");
        }
        let graph = read(&text);
        let set: BTreeSet<Line> = lines.into_iter().collect();
        let expected: Vec<Line> = set.into_iter().collect();
        assert_eq!(lines_of(&graph), expected, "seed {seed}");
        assert_eq!(lines_of(&read(written(&graph))), expected, "seed {seed}");
        let place = format!("g.aut:{}:1:", size + 2);
        assert!(
            refusal(&(text + "(0, a")).starts_with(&place),
            "seed {seed}"
        );
    }
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let clean = "des (1, 2, 2)\n(0, i, 1)\n(1, \"é(x, y)\", 0)\n";
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(clean.as_bytes()).unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        "\u{feff}\n DES(1,2,2)   \n\n( 0\t,\"i\" ,1 ) \n(1,\u{a0}“é(x, y)”,0)".as_bytes(),
        b"des (1,2,2)\r(1,\xe9(x, y),0)\r(0,i,1)\r",
        &zipped.finish().unwrap(),
        &utf16,
    ] {
        assert_eq!(written(&read(bytes)), clean);
    }
}

#[test]
fn a_header_at_odds_with_the_body_shows_the_right_one() {
    for (text, place, right) in [
        ("des (0,1,2)\n(0,a,2)", "g.aut:2:1", "des (0, 1, 3)"),
        ("des (2,0,2)", "g.aut:1:1", "des (2, 0, 3)"),
        (
            "des (0,1000000000000000,2)\n(0,a,1)",
            "g.aut:1:1",
            "des (0, 1, 2)",
        ),
        (
            "des (0,1,1000000000000000)\n(0,a,1)",
            "g.aut:1:1",
            "des (0, 1, 2)",
        ),
        (
            "des (0,1,2)\n(0,a,1)\n(1,a,0)",
            "g.aut:1:1",
            "des (0, 2, 2)",
        ),
        (
            "des (0,1,4000000001)\n(4000000000,a,1)",
            "g.aut:1:1",
            "without gaps",
        ),
    ] {
        let message = refusal(text);
        assert!(
            message.starts_with(place) && message.ends_with(right),
            "{message}"
        );
    }
}

#[test]
fn no_strict_prefix_of_a_file_is_a_graph() {
    let text = "des (0, 3, 13)\n(0, \"a, 1)\", 1)\n(1, i, 12)\n(12, \"b\", 11)";
    assert_eq!(read(text).transition_count(), 3);
    for end in 0..text.len() {
        assert!(
            aut::read("g.aut", &text.as_bytes()[..end], None).is_err(),
            "{end}"
        );
    }
}

#[test]
fn tau_is_internal_before_i_unless_the_user_chooses() {
    let text = "des (0, 2, 1)\n(0, i, 0)\n(0, tau, 0)";
    for (chosen, internal, warnings) in [(None, "tau", 1), (Some("i"), "i", 0)] {
        let loaded = aut::read("g.aut", text.as_bytes(), chosen).unwrap();
        assert_eq!(loaded.graph.labels().text(Label::INTERNAL), internal);
        assert_eq!(
            (loaded.graph.transition_count(), loaded.warnings.len()),
            (2, warnings)
        );
    }
}
