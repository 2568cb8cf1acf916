//! `caesar -depend`, against make itself.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::command::{Folder, assert_has};

const TEXT: &str = "specification S [a] : noexit behaviour library part endlib endspec";
/// The rule has no recipe. This one serves it, whatever the name of the graph.
const MAKEFILE: &str = "include rule\n%.aut:\n\t$(info made $@)\n";

fn set_age(folder: &Folder, name: &str, hours: u64) {
    let time = SystemTime::now() - Duration::from_secs(3600 * hours);
    let file = File::options().write(true).open(folder.path(name)).unwrap();
    file.set_modified(time).unwrap();
}

/// Whether make understands the rule for these files. If not, it must have been refused.
fn is_understood(specification: &str, library_folder: &str, rust: &str) -> bool {
    let library = format!("{library_folder}/part.lib");
    let graph = specification.replace(".lotos", ".aut");
    let folder = Folder::new()
        .with(specification, TEXT)
        .with(&library, "stop")
        .with(rust, "")
        .with("Makefile", MAKEFILE);
    let quoted = |name: &str| format!("'{}'", name.replace('\'', "'\\''"));
    let line = format!(
        "caesar -depend -I {} -rust {} -- {}",
        quoted(&format!("./{library_folder}")),
        quoted(&format!("./{rust}")),
        quoted(specification)
    );
    let done = folder.run(&line);
    if done.status != 0 {
        assert_has(&folder.refuses(2, &line), "no rule can name");
        assert_has(
            &folder.expect(0, &line.replacen(' ', " -json ", 1)),
            "part.lib",
        );
        return false;
    }
    folder.write("rule", &done.out);
    // make would take a goal with `=` for a setting, and never picks one with `%` by itself.
    let goal = if graph.contains('%') {
        quoted(&graph)
    } else {
        String::new()
    };
    let is_made = || {
        folder
            .expect(0, &format!("make -r {goal}"))
            .contains(&format!("made {graph}\n"))
    };
    assert!(is_made(), "{}", done.out);
    folder.write(&graph, "");
    let inputs = [specification, &library, rust];
    for input in inputs {
        set_age(&folder, input, 3);
    }
    set_age(&folder, &graph, 2);
    // A pattern would match these, which are newer.
    folder.write("xyx/part.lib", "");
    folder.write("xyx.rs", "");
    assert!(!is_made(), "{}", done.out);
    for input in inputs {
        set_age(&folder, input, 1);
        assert!(is_made(), "{input}\n{}", done.out);
        set_age(&folder, input, 3);
    }
    for included in [&library, rust] {
        std::fs::remove_file(folder.path(included)).unwrap();
    }
    assert!(is_made(), "{}", done.out);
    true
}

#[test]
fn make_reads_each_character_as_it_was_meant_or_the_rule_is_refused() {
    let (mut in_graph, mut in_included) = (String::new(), String::new());
    for sign in " \t\n!\"#$%&'()*+,:;<=>?@[\\]^`{|}~é".chars() {
        if !is_understood(&format!("x{sign}x.lotos"), "lib", "code.rs") {
            in_graph.push(sign);
        }
        if !is_understood("s.lotos", &format!("x{sign}x"), &format!("x{sign}x.rs")) {
            in_included.push(sign);
        }
    }
    assert_eq!((&*in_graph, &*in_included), ("\t\n*;?\\", "\t\n;\\"));
}

#[test]
fn names_that_make_reads_as_a_whole_are_escaped_or_refused() {
    for name in [
        "x[y]x",
        "a (b) c",
        "$(x)",
        "a := b",
        "100% #1: *",
        "include x",
    ] {
        assert!(
            is_understood("s.lotos", name, &format!("{name}.rs")),
            "{name}"
        );
    }
    for rust in ["~", "~root/x.rs", "x(y)", "x&", "x ", ".PHONY"] {
        assert!(!is_understood("s.lotos", "lib", rust), "{rust}");
    }
    assert!(!is_understood("x[y]x.lotos", "lib", "code.rs"));
}
