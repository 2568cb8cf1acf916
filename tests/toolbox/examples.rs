//! The examples and the tutorial do what they say.

use crate::command::{Folder, assert_has, project};

#[test]
fn the_alternating_bit_protocol_is_proved_and_its_faulty_variant_is_not() {
    let folder = Folder::copy_of("examples");
    assert_eq!(
        folder.expect(
            0,
            "caesar abp/abp.lotos | aldebaran -safety abp/service.aut"
        ),
        "TRUE\n"
    );
    let text = folder.expect(0, "make -C abp");
    for part in [
        "TRUE",
        "delivery: valid",
        "FALSE",
        "only faulty.lotos can then do \"GET",
    ] {
        assert_has(&text, part);
    }
    assert_has(
        &folder.expect(1, "cleopatre abp/faulty.lotos abp/properties.ltac"),
        "nothing_repeated: false",
    );
    assert_has(
        &folder.expect(1, "cleopatre abp/abp.lotos -e 'response(PUT, GET)'"),
        "again and again",
    );
    let shown = std::fs::read_to_string(project("docs/faulty-abp.svg")).unwrap();
    assert!(
        folder.read("abp/build/faulty.svg") == shown,
        "the README's chart is no longer the one that examples/abp draws"
    );
}

#[test]
fn rel_rel_is_atomic_and_ordered_and_its_variants_are_not() {
    let folder = Folder::copy_of("examples/rel-rel");
    let text = folder.expect(0, "make");
    for part in [
        "atomicity: valid",
        "TRUE",
        "atomicity: false",
        "\"CRASH !0\"",
        "can then do \"GET !2 !2\"",
    ] {
        assert_has(&text, part);
    }
    let header = folder.expect(
        0,
        "head -1 build/2-receivers-2-messages/protocol.aut | tr -cs 0-9 ' '",
    );
    let sizes: Vec<u64> = header
        .split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect();
    assert!(sizes[1] > 2_000_000 && sizes[2] > 650_000, "{header}");
    folder.expect(0, "make --question");
    folder.expect(
        2,
        "echo 'wrong: false;' >> atomicity.ltac && make proofs MESSAGES=1",
    );
    assert!(
        !folder
            .path("build/2-receivers-1-messages/atomicity.proved")
            .exists()
    );
}

#[test]
fn reduced_links_compose_to_a_queue() {
    let folder = Folder::copy_of("examples");
    assert_has(&folder.expect(0, "make -C compositional"), "TRUE");
    assert_has(
        &folder.expect(
            1,
            "aldebaran -safety compositional/line.exp abp/service.aut",
        ),
        "B !",
    );
}

#[test]
fn an_ordinary_program_calls_a_generated_module() {
    assert_has(
        &Folder::copy_of("examples/rust-module").expect(0, "make"),
        "received 1: WINDOW (1, {1, 2, 3})\n  delivered 1\n  delivered 2\n  delivered 3\n",
    );
}

/// A block fenced as `text NAME` is a file. One fenced as `console` is commands with what they print.
#[test]
fn the_commands_of_the_tutorial_print_what_it_shows() {
    let folder = Folder::new();
    let tutorial = std::fs::read_to_string(project("docs/tutorial.md")).unwrap();
    let mut commands = 0;
    // Prose and blocks take turns between the fences.
    for fenced in tutorial.split("```").skip(1).step_by(2) {
        let (fence, block) = fenced.split_once('\n').unwrap();
        if let Some(name) = fence.strip_prefix("text ") {
            folder.write(name, block);
            continue;
        }
        assert_eq!(fence, "console");
        for command in format!("\n{block}").split("\n$ ").skip(1) {
            let (line, shown) = command.split_once('\n').unwrap_or((command, ""));
            let printed = folder.run(&format!("{{ {line}; }} 2>&1")).out;
            assert_eq!(printed.trim_end(), shown.trim_end(), "{line}");
            commands += 1;
        }
    }
    assert!(commands >= 5);
    assert!(
        folder.read("why.svg") == std::fs::read_to_string(project("docs/tutorial.svg")).unwrap(),
        "the tutorial's chart is no longer the one that it draws"
    );
}
