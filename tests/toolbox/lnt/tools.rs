//! A `.lnt` file stands wherever a `.lotos` file may.

use crate::command::{Folder, assert_has};

const RELAY: &str = "module relay is
  process cell [get, put: any] is
    var bit: Bool in
      loop
        get (?bit);
        put (bit)
      end loop
    end var
  end process
  process tired [get, put: any] (in var left: Nat) is
    while left > 0 loop get (?any Bool); put (true); left := left - 1 end loop;
    stop
  end process
  process MAIN [input, output: any] is
    hide middle: any in
      par middle in cell [input, middle] || tired [middle, output] (2) end par
    end hide
  end process
end module
";

fn relay() -> Folder {
    Folder::new().with("relay.lnt", RELAY)
}

#[test]
fn every_engine_gives_the_same_count() {
    let folder = relay();
    let count = folder.expect(0, "caesar -count relay.lnt");
    assert_eq!(count, "15 states, 20 transitions\n");
    for flags in ["-symbolic", "-threads 2", "-workers 2"] {
        assert_eq!(
            folder.expect(0, &format!("caesar {flags} -count relay.lnt")),
            count
        );
    }
}

#[test]
fn reductions_keep_the_behaviour() {
    let folder = relay();
    for line in [
        "caesar -reduce relay.lnt | aldebaran -divbranching relay.lnt",
        "aldebaran -branching -min -compose relay.lnt | aldebaran -branching relay.lnt",
    ] {
        assert_eq!(folder.expect(0, line), "TRUE\n");
    }
}

#[test]
fn another_root_has_either_flag() {
    let folder = relay();
    let graph = folder.expect(0, "caesar -root 'tired [A, B] (1)' relay.lnt");
    assert_has(&graph, "(1, \"B !TRUE\", 2)");
    assert_eq!(
        folder.expect(0, "caesar -main 'tired [A, B] (1)' relay.lnt"),
        graph
    );
    assert_has(
        &folder.expect(0, "caesar -root cell relay.lnt"),
        "GET !FALSE",
    );
}

#[test]
fn evidence_names_processes_variables_and_lines() {
    let folder = relay().with("p.ltac", "live: al not sink;\n");
    folder.expect(1, "caesar -deadlock relay.lnt -diag run.svg");
    let trace = folder.expect(1, "caesar -deadlock relay.lnt");
    for part in ["cell (relay.lnt:5)", "tired (relay.lnt:11)", "bit"] {
        assert_has(&trace, part);
    }
    assert_has(&folder.read("run.svg"), "tired");
    assert_has(
        &folder.expect(1, "cleopatre relay.lnt p.ltac"),
        "cell (relay.lnt:5)",
    );
    assert_has(
        &folder.expect(0, "echo 1 | caesar -step relay.lnt"),
        "INPUT !TRUE",
    );
    assert_has(&folder.expect(0, "caesar -network relay.lnt"), "left");
}

#[test]
fn a_makefile_learns_of_imported_modules() {
    let top = "module top (relay) is end module";
    let rule = relay()
        .with("top.lnt", top)
        .expect(0, "caesar -depend top.lnt");
    assert_has(&rule, "relay.lnt");
}

#[test]
fn any_two_of_three_meet_in_a_network() {
    let player =
        |name: &str| format!("module {name} is process MAIN [G: any] is G end process end module");
    let folder = Folder::new().with(
        "three.exp",
        "par G #2 in \"a.lnt\" || \"b.lnt\" || \"c.lnt\" end par",
    );
    for name in ["a", "b", "c"] {
        folder.write(&format!("{name}.lnt"), player(name));
    }
    let graph = folder.expect(0, "aldebaran -strong -min three.exp");
    assert!(graph.starts_with("des (0, 1, 2)"), "{graph}");
}
