//! Networks as people write them: the forms of each operator, nested files, and mistakes.

use crate::command::{Folder, assert_has, aut};

/// The text of a graph with one state, and a loop for each label.
fn loops(labels: &[&str]) -> String {
    let lines: Vec<String> = labels
        .iter()
        .map(|label| format!("(0, \"{label}\", 0)\n"))
        .collect();
    format!("des (0, {}, 1)\n{}", labels.len(), lines.concat())
}

fn folder() -> Folder {
    Folder::new()
        .with("door.aut", aut("0 open 1, 1 shut 0"))
        .with("g.aut", loops(&["G !1", "G !2", "H", "exit"]))
        .with("multi.aut", loops(&["a(1)|b", "c"]))
        .with("f.hid", "hide\nG !1\n")
        .with("f.ren", "rename\nG !\\(.\\) -> K\\1\n")
}

/// The distinct labels of a network's graph, in order.
fn labels(folder: &Folder, network: &str) -> String {
    folder.write("n.exp", network);
    let done = folder.run("aldebaran -sort n.exp");
    assert_eq!((done.status, &*done.err), (0, ""), "{network}");
    let lines = done.out.lines().skip(1);
    let mut labels: Vec<&str> = lines.map(|line| line.split(", ").nth(1).unwrap()).collect();
    labels.sort_unstable();
    labels.dedup();
    labels.join(",").replace('"', "")
}

#[test]
fn each_modifier_has_its_part_of_the_label() {
    let folder = folder();
    for (network, expected) in [
        ("HIDE g IN g END HIDE", "H,exit,i"),
        ("hide \".*\" in g", "exit,i"),
        ("total hide \".*\" in g", "i"),
        ("hide all but h in g", "H,exit,i"),
        ("partial cut \"!2\" in g", "G !1,H,exit"),
        ("cut all but H in g end cut", "H,exit"),
        ("cut exit, G in g", "H"),
        (
            "rename g -> K, \"\\(H\\)\" -> \"\\1\\1\" in g",
            "HH,K !1,K !2,exit",
        ),
        ("partial rename \"x\\|xi\" -> \"a\" in g", "G !1,G !2,H,eat"),
        (
            "total rename \"H\" -> \"H !\\\"x\\\"\" in cut G in g",
            "H !\\x\\,exit",
        ),
        ("hide using \"f.hid\" in g", "G !2,H,exit,i"),
        ("rename using \"f.ren\" in g end rename", "H,K1,K2,exit"),
        ("total prio \"G !1\" > \"G.*\" in g end prio", "G !1,H,exit"),
        ("prio H > all but H in g end prio", "H"),
        ("par using g * G -> K in g || g end par", "K !1,K !2"),
        (
            "label par using \"G !1\" * \"H\" -> \"i\" in g || g end par",
            "i",
        ),
        ("cut b in multi", "c"),
        ("rename a -> d in multi", "c,d(1)|b"),
    ] {
        let found = labels(&folder, network).replace('\\', "");
        assert_eq!(found, expected.replace('\\', ""), "{network}");
    }
}

#[test]
fn bars_end_a_branch_unless_an_operator_or_parentheses_are_still_to_be_closed() {
    let folder = folder();
    for (network, plain) in [
        (
            "par hide open in door || door end par",
            "(hide open in door) ||| door",
        ),
        (
            "par hide open in door || door end hide || g end par",
            "(hide open in door || door) ||| g",
        ),
        (
            "par open in door ||| door || (door || door) end par",
            "(door ||| door) |[open]| door",
        ),
        (
            "hide open in door end hide ||| door",
            "(hide open in door) ||| door",
        ),
        (
            "(* two *) par all in door || door -- doors\nend par",
            "door || door",
        ),
    ] {
        folder.write("n.exp", network);
        folder.write("plain.exp", plain);
        folder.expect(0, "aldebaran -strong n.exp plain.exp");
    }
}

#[test]
fn keywords_may_name_files_and_gates() {
    let folder = Folder::new();
    for word in [
        "par", "end", "cut", "rename", "prio", "total", "using", "all", "but", "csp",
    ] {
        folder.write(&format!("{word}.aut"), loops(&[word]));
        let network = format!("hide {word} in {word} |[{word}]| ({word}) || {word}.aut ||| {word}");
        assert_eq!(labels(&folder, &network), "i");
        let network = format!("par {word} -> {word} || {word} end par");
        assert_eq!(labels(&folder, &network), word);
    }
}

#[test]
fn a_nested_network_names_files_from_its_own_folder_and_traces_name_its_graphs() {
    let folder = folder().with("n.exp", "cut shut in \"sub/pair.exp\" end cut");
    folder.expect(0, "mkdir sub; cp door.aut sub/own.aut");
    folder.write(
        "sub/pair.exp",
        "par open in\nown.aut || ../door.aut end par",
    );
    assert_has(
        &folder.expect(1, "aldebaran -dead n.exp"),
        "sub/own.aut (sub/pair.exp:2), sub/../door.aut (sub/pair.exp:2)",
    );
    folder.write("sub/pair.exp", "own ||| ../sub/../n.exp");
    let said = folder.refuses(2, "aldebaran -info n.exp");
    assert_has(
        &said,
        "sub/pair.exp:1:9: sub/../sub/../n.exp is a network that includes itself",
    );
}

#[test]
fn a_network_has_ended_just_if_its_last_label_is_exit() {
    let folder = Folder::new()
        .with("x.aut", aut("0 exit 1"))
        .with("y.aut", aut("0 done 1"));
    for (network, status) in [
        ("par x || x end par", 0),
        ("par x || rename done -> exit in y end par", 0),
        ("rename exit -> done in x", 1),
        ("par x || y end par", 1),
    ] {
        folder.write("n.exp", network);
        for engine in ["", "-symbolic"] {
            folder.expect(
                status,
                &format!("cleopatre {engine} n.exp -e deadlock_free"),
            );
        }
        folder.expect(status, "aldebaran -dead n.exp");
    }
}

#[test]
fn the_symbolic_engine_takes_pairs_among_fifty_graphs() {
    let doors = ["door"; 50].join(" || ");
    let folder = folder().with("n.exp", format!("par open #2, shut #2 in {doors} end par"));
    // An even number of doors are open.
    let said = folder.expect(0, "cleopatre -symbolic -json n.exp -e 'init => al true'");
    assert_has(&said, &format!("\"states\":{}", 1u64 << 49));
}

#[test]
fn a_written_graph_keeps_a_visible_i_apart_from_the_internal_action() {
    let folder = folder()
        .with("m.aut", aut("0 tau 1, 1 i 0"))
        .with("n.exp", "m ||| door");
    for flags in ["-sort", "-strong -min", "-strong -min -compose"] {
        folder.expect(0, &format!("aldebaran {flags} n.exp -output n.aut"));
        assert_has(&folder.read("n.aut"), "tau");
        folder.expect(0, "aldebaran -strong n.exp n.aut");
    }
    folder.expect(0, "aldebaran -sort -hide f.hid n.exp -output n.aut");
    assert_has(&folder.read("n.aut"), "tau");
}

#[test]
fn a_rendezvous_with_too_many_combinations_is_a_limit() {
    let doors = ["door"; 30].join(" || ");
    let folder = folder().with("n.exp", format!("par open #15 in {doors} end par"));
    let done = folder.run("aldebaran -info -max-states 1000 -max-memory 500M n.exp");
    assert_has(&done.err, "can meet on \"open\" in too many ways");
    assert_eq!(done.status, 3);
}

#[test]
fn mistakes_are_errors_and_slips_are_warnings_each_with_its_place() {
    let folder = folder();
    for (network, status, said) in [
        ("par door || door", 2, "1:17: syntax error: unexpected end"),
        ("hide open in door end cut", 2, "1:19: syntax error"),
        ("par open #0 in door end par", 2, "1:11: a step needs"),
        (
            "par using a * b -> c in door end par",
            2,
            "1:11: this vector has 2 items",
        ),
        ("par using _ -> c in door end par", 2, "1:11: no branch"),
        (
            "prio open > shut shut > open in door",
            2,
            "priority over itself",
        ),
        ("total hide \"[a\" in door", 2, "1:13:"),
        (
            "rename open -> \"\\1\" in door",
            2,
            "1:17: the pattern has no group",
        ),
        (
            "hide using \"none.hid\" in door",
            2,
            "1:12: note: the network names",
        ),
        ("door | door", 2, "1:6: `|` is the parallel operator of CCS"),
        ("door [| open |] door", 2, "of CSP"),
        ("comm a|b -> c in door end comm", 2, "in mCRL"),
        ("par opn in door end par", 0, "1:5: warning: no graph here"),
        (
            "par H -> door || g end par",
            0,
            "1:5: warning: no graph here",
        ),
        (
            "par open #3 in door || door end par",
            0,
            "1:5: warning: this never",
        ),
        (
            "cut \"G !1\" in g",
            0,
            "1:6: warning: this pattern applies to no",
        ),
        (
            "par open in door ||| door end par",
            0,
            "1:1: warning: this `par` has only one branch",
        ),
        (
            "par open -> door ||| door end par",
            0,
            "1:1: warning: this `par` has only one branch",
        ),
        ("cut i in door", 0, "never touch internal steps"),
        (
            "rename open -> a, \"tau\" -> a in door",
            0,
            "never touch internal steps",
        ),
        ("prio open > shot in door", 0, "1:13: warning: this pattern"),
        (
            "prio G > H, exit > i in g",
            0,
            "1:10: warning: this is one level",
        ),
        (
            "label par using \"G\" -> a in g end par",
            0,
            "1:17: warning: this branch has no",
        ),
        (
            "par using G * H -> a in g || g end par",
            0,
            "1:11: warning: these gates",
        ),
    ] {
        folder.write("n.exp", network);
        let done = folder.run("aldebaran -info n.exp");
        assert_has(&done.err, said);
        assert_eq!(done.status, status, "{network}");
    }
}
