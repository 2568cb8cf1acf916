//! Deep faults, and the flags that steer the search for them.

use alesia::{Options, System};

use crate::command::{Folder, assert_has, lotos};

const REMARK: &str = "-- this trace may not be the shortest";

/// Five climbers on one rope, so that no order of steps can be left out.
const CLIMBERS: &str = "byte height[5]; bit rope;
active [5] proctype climber() {
  do
  :: d_step { height[_pid] < TOP -> height[_pid]++; rope = 1 - rope }
  :: d_step { height[_pid] == TOP -> assert(false) }
  od
}";

/// Five counters that step on `a`, each of which does `at_top` once it has reached `top`.
fn counters(top: usize, at_top: &str, beside: &str) -> String {
    lotos(&format!(
        "{beside} C [a, b, c] (0) ||| C [a, b, c] (0) ||| C [a, b, c] (0) ||| C [a, b, c] (0) ||| C [a, b, c] (0)
         where
         process C [a, b, c] (n : Nat) : exit :=
           [n < {top}] -> a; C [a, b, c] (n + 1) [] [n = {top}] -> {at_top}
         endproc
         process Late [a, c] (n : Nat) : exit :=
           [n < 40] -> a; Late [a, c] (n + 1) [] [n = 40] -> c ?m : Nat; stop
         endproc"
    ))
}

#[test]
fn a_deep_fault_is_told_alike_by_any_number_of_threads_and_says_that_it_may_not_be_the_shortest() {
    let folder = Folder::new()
        .with("c.pml", CLIMBERS)
        .with("c.lotos", counters(90, "b; stop", ""));
    for tool in ["promela -DTOP=90 c.pml", "caesar -find b c.lotos"] {
        for flags in ["", "-no-reduce"] {
            let line = format!("{tool} {flags} -max-states 200000");
            let text = folder.expect(1, &format!("{line} -threads 1"));
            assert_has(&text, &format!(" after 91 steps\n{REMARK}"));
            for threads in [2, 5] {
                assert_eq!(
                    folder.expect(1, &format!("{line} -threads {threads}")),
                    text
                );
            }
        }
        assert_has(
            &folder.expect(1, &format!("{tool} -max-states 200000 -json")),
            "\"shortest\":false",
        );
        assert_has(
            &folder.refuses(3, &format!("{tool} -max-states 200000 -shortest")),
            "-max-states",
        );
        assert_has(
            &folder.expect(1, &format!("{tool} -max-memory 60M")),
            REMARK,
        );
    }
    folder.expect(1, "caesar -find b -max-states 200000 -diag t.seq c.lotos");
    folder.expect(0, "caesar -replay t.seq c.lotos");
}

#[test]
fn a_fault_within_reach_is_told_as_the_breadth_first_search_tells_it() {
    let folder = Folder::new().with("c.pml", CLIMBERS);
    let expected = folder.expect(1, "promela -DTOP=25 -json -shortest -no-reduce c.pml");
    assert!(!expected.contains("shortest"));
    for flags in ["", "-no-reduce", "-shortest"] {
        assert_eq!(
            folder.expect(1, &format!("promela -DTOP=25 -json {flags} c.pml")),
            expected
        );
    }
}

#[test]
fn a_cut_beyond_the_nearest_fault_draws_no_warning_and_no_refusal() {
    let folder = Folder::new().with("c.lotos", counters(18, "b; stop", "Late [a, c] (0) |||"));
    let expected = folder.expect(1, "caesar -find b -json -shortest -no-reduce c.lotos");
    for flags in ["", "-no-reduce", "-strict", "-strict -no-reduce"] {
        let done = folder.run(&format!("caesar -find b -json {flags} c.lotos"));
        assert_eq!(
            (done.status, &done.out, &*done.err),
            (1, &expected, ""),
            "{flags}"
        );
    }
}

#[test]
fn a_cut_before_the_nearest_fault_is_warned_of_or_refused() {
    let folder = Folder::new().with("c.lotos", counters(90, "b; stop", "Late [a, c] (25) |||"));
    let line = "caesar -find b -numeral 2 -max-states 300000 c.lotos";
    let done = folder.run(line);
    assert_eq!(done.status, 1);
    assert_has(&done.err, "the graph is a cut");
    assert_has(&folder.refuses(3, &format!("{line} -strict")), "-strict");
}

#[test]
fn the_reduced_space_is_counted_or_written_only_on_request() {
    let program = "active [3] proctype p() { byte n; n++; n++; n++ }";
    let behaviour = counters(3, "b; stop", "");
    let folder = Folder::new()
        .with("p.pml", program)
        .with("p.lotos", behaviour);
    for tool in ["promela p.pml", "caesar p.lotos"] {
        let states = |flags: &str| -> usize {
            let size = folder.expect(0, &format!("{tool} -count {flags}"));
            size.split(' ').next().unwrap().parse().unwrap()
        };
        assert!(states("-reduce") < states(""));
        assert_eq!(states("-no-reduce"), states(""));
        for flags in [
            "-count -reduce -no-reduce",
            "-count -reduce -symbolic",
            "-count -shortest",
        ] {
            folder.refuses(2, &format!("{tool} {flags}"));
        }
        folder.expect(0, &format!("{tool} -output whole.aut"));
        folder.expect(0, &format!("{tool} -reduce -output g.aut"));
        assert!(folder.read("g.aut").len() <= folder.read("whole.aut").len());
        folder.expect(0, "aldebaran -divbranching g.aut whole.aut");
    }
}

#[test]
fn the_library_has_the_same_choices() {
    let mut options = Options::default();
    options.max_states = Some(200_000);
    let open =
        |options: &Options| System::parse("c.lotos", counters(90, "b; stop", ""), options).unwrap();
    let trace = open(&options).find_action("b").unwrap().unwrap();
    assert!(trace.to_string().starts_with(REMARK));
    options.shortest = true;
    assert!(open(&options).find_action("b").is_err());

    let small = System::parse("c.lotos", counters(3, "b; stop", ""), &options).unwrap();
    assert!(small.count_reduced().unwrap().states < small.count().unwrap().states);
}
