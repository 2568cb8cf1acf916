//! The examples in LNT do what they say, and agree with their twins in LOTOS.

use crate::command::{Folder, assert_has, project};

#[test]
fn raft_has_one_leader_in_a_term_unless_a_restart_forgets_the_vote() {
    let folder = Folder::copy_of("examples/raft");
    let proof = folder.expect(0, "make build/properties.proved");
    for property in ["one_leader", "anyone_can_lead", "no_deadlock"] {
        assert_has(&proof, &format!("{property}: valid"));
    }
    let refutation = folder.expect(0, "make");
    for part in ["one_leader: false", "\"RESTART !", "server.lnt:"] {
        assert_has(&refutation, part);
    }
    assert_has(&folder.read("build/faulty.svg"), "ELECTED");
    folder.expect(0, "make --question");
}

#[test]
fn the_alternating_bit_protocol_is_the_same_in_lnt_and_lotos() {
    let folder = Folder::copy_of("examples/abp");
    assert_eq!(
        folder.expect(0, "aldebaran -branching abp.lnt abp.lotos"),
        "TRUE\n"
    );
}

#[test]
#[ignore = "needs python3"]
fn the_five_families_are_the_same_in_lnt_and_lotos() {
    let folder = Folder::new();
    let models = project("benches/models.py");
    for (family, size) in [
        ("scheduler", 5),
        ("philosophers", 4),
        ("kanban", 2),
        ("queues", 2),
        ("hanoi", 5),
    ] {
        let name = format!("{family}{size}");
        let [lnt, lotos] = ["lnt", "lotos"].map(|language| {
            let write = format!("python3 '{}' {family} {size} {language}", models.display());
            folder.write(&format!("{name}.{language}"), folder.expect(0, &write));
            folder.expect(0, &format!("caesar -count {name}.{language}"))
        });
        // The benchmark compares their times, so they must also be the same work.
        assert_eq!(lnt, lotos, "{name}");
        assert_eq!(
            folder.expect(0, &format!("aldebaran -strong {name}.lnt {name}.lotos")),
            "TRUE\n"
        );
    }
}
