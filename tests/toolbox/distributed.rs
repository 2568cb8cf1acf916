//! Several processes on loopback against the local engine, and what happens when one fails.

use std::net::TcpListener;

use crate::behaviour::syntax::Specification;
use crate::command::{Folder, assert_has, lotos, project, with_types};

const WORKERS: [usize; 4] = [1, 2, 3, 5];

/// The counts are equal, the graphs bisimilar, and the traces as long, and they replay.
fn assert_as_local(folder: &Folder, tool: &str, file: &str, workers: &[usize]) {
    let (graph, search) = if tool == "caesar" {
        ("", "-deadlock -find b")
    } else {
        ("-graph", "")
    };
    let first_line = |flags: &str| {
        let done = folder.run(&format!("{tool} {flags} {search} -diag t.seq {file}"));
        (done.status, done.out.lines().next().map(str::to_owned))
    };
    let count = folder.expect(
        0,
        &format!("{tool} {graph} {file} -output local.aut && {tool} -count {file}"),
    );
    let found = first_line("");
    for workers in workers {
        assert_eq!(
            folder.expect(0, &format!("{tool} -workers {workers} -count {file}")),
            count,
            "{workers} workers:\n{}",
            folder.read(file)
        );
        folder.expect(
            0,
            &format!("{tool} -workers {workers} {graph} {file} | aldebaran -strong local.aut"),
        );
        assert_eq!(
            first_line(&format!("-workers {workers}")),
            found,
            "{workers} workers:\n{}",
            folder.read(file)
        );
        if found.0 == 1 && tool == "caesar" {
            folder.expect(0, &format!("caesar -replay t.seq {file}"));
        }
    }
}

fn family(name: &str, size: usize) -> Folder {
    let folder = Folder::new();
    folder.expect(
        0,
        &format!(
            "python3 '{}' {name} {size} lotos > s.lotos",
            project("benches/models.py").display()
        ),
    );
    folder
}

#[test]
#[ignore = "needs python3"]
fn the_five_families_come_out_as_locally() {
    for (name, size) in [
        ("scheduler", 8),
        ("philosophers", 5),
        ("kanban", 2),
        ("queues", 2),
        ("hanoi", 5),
    ] {
        assert_as_local(&family(name, size), "caesar", "s.lotos", &WORKERS);
    }
}

#[test]
fn random_specifications_come_out_as_locally() {
    let mut compared = 0;
    for specification in crate::seeds(100).map(Specification::random) {
        let graph = specification.interpret(400);
        if graph.is_some_and(|graph| graph.len() > 10) {
            let folder = Folder::new().with("s.lotos", specification.text());
            let workers = WORKERS[compared % WORKERS.len()];
            assert_as_local(&folder, "caesar", "s.lotos", &[workers]);
            compared += 1;
        }
    }
    assert!(compared > 15);
}

/// Workers meet these values in different orders. The first constructor of a pair has arguments.
fn collections(most: usize) -> String {
    let types = "library Set endlib type Naturals is Set actualizedby Natural using sortnames Nat for Element Bool for FBool endtype
        type Things is Naturals sorts List, Pair opns nil : -> List  cons : Nat, List -> List  size : List -> Nat  pair : List, Set -> Pair
        eqns forall n : Nat, l : List ofsort Nat size (nil) = 0; size (cons (n, l)) = size (l) + 1; endtype";
    let behaviour = format!(
        "P [a, b] (nil, {{}}) ||| c ?n : Nat [n < 3]; c !n * 1000000; stop
        where process P [a, b] (l : List, s : Set) : noexit :=
        [size (l) < {most}] -> a ?n : Nat [n < 3]; P [a, b] (cons (n, l), Insert (n, s))
        [] [size (l) = {most}] -> (let p : Pair = pair (l, s) in i; b !p; P [a, b] (nil, s)) endproc"
    );
    with_types(types, &behaviour)
}

#[test]
fn lists_sets_and_channels_mean_the_same_to_every_worker() {
    assert_as_local(
        &Folder::new().with("s.lotos", collections(4)),
        "caesar",
        "s.lotos",
        &WORKERS,
    );
    let folder = Folder::copy_of("examples/promela");
    folder.write(
        "runs.pml",
        "chan c = [3] of { short };
        proctype p(short k) { c!-k; c?_ }
        init { byte i; do :: i < 3 -> run p(i); i++ :: break od; assert(len(c) < 3) }",
    );
    for file in ["window.pml", "runs.pml"] {
        assert_as_local(&folder, "promela", file, &[2, 3]);
    }
}

const ENDLESS: &str =
    "P [a] (0) ||| P [b] (0) where process P [a] (n : Nat) : noexit := a !n; P [a] (n + 1) endproc";

fn with_hosts(count: usize, behaviour: &str) -> Folder {
    let free: Vec<TcpListener> = (0..count)
        .map(|_| TcpListener::bind("127.0.0.1:0").unwrap())
        .collect();
    let hosts: String = free
        .iter()
        .map(|listener| format!("{} # a worker\n", listener.local_addr().unwrap()))
        .collect();
    Folder::new()
        .with("hosts", hosts)
        .with("s.lotos", lotos(behaviour))
}

#[test]
fn rank_0_gives_the_result_and_a_peer_with_another_model_is_refused() {
    let folder = with_hosts(2, "a; b ?n : Nat; stop");
    let done = folder.run(
        "SLURM_PROCID=1 caesar -count -hosts hosts s.lotos > other &
        caesar -count -hosts hosts -rank 0 s.lotos && wait $!",
    );
    assert_eq!(
        (done.status, &*done.out, &*folder.read("other")),
        (0, "3 states, 257 transitions\n", ""),
        "{done:?}"
    );
    assert_has(&done.err, "a cut of a larger one");
    folder.write("t.lotos", lotos("a; stop"));
    for other in [
        "-count t.lotos",
        "-count -numeral 3 s.lotos",
        "-deadlock s.lotos",
    ] {
        let line = format!(
            "caesar -hosts hosts -rank 1 {other} &
            caesar -count -hosts hosts -rank 0 s.lotos; status=$?; wait; exit $status"
        );
        assert_has(&folder.refuses(2, &line), "worker 1 has another model");
    }
    assert_has(
        &folder.refuses(2, "caesar -hosts hosts -rank 2 s.lotos"),
        "none has rank 2",
    );
    assert_has(
        &folder.refuses(
            2,
            "echo localhost >> hosts; caesar -hosts hosts -rank 0 s.lotos",
        ),
        "hosts:3:1",
    );
}

#[test]
fn a_worker_that_dies_stops_or_never_comes_is_named_and_nothing_is_written() {
    // A checkpoint shows that the search is under way.
    let flags = "-hosts hosts -patience 4 -checkpoint c -every 0 -output g.aut s.lotos";
    let running =
        "until ls c/worker-2.level* >/dev/null 2>&1 || ! kill -0 $first; do sleep 0.05; done";
    for (third, said) in [
        (format!("{running}; kill -KILL $!"), "has ended"),
        (format!("{running}; kill -STOP $!"), "has not answered"),
        (String::new(), "has not come"),
    ] {
        let folder = with_hosts(3, ENDLESS);
        let start = if third.is_empty() {
            "true".to_owned()
        } else {
            format!("caesar -rank 2 {flags} & {third}")
        };
        let line = format!(
            "caesar -rank 0 {flags} & first=$!
            caesar -rank 1 {flags} & second=$!
            {start}
            wait $first; one=$?; wait $second; two=$?
            kill -KILL $! 2>/dev/null; exit $((one & two))"
        );
        let error = folder.refuses(2, &line);
        let names_it = |line: &&str| line.contains("worker 2") && line.contains(said);
        assert_eq!(error.lines().filter(names_it).count(), 2, "{error}");
        assert!(!folder.path("g.aut").exists());
    }
}

#[test]
fn a_worker_that_is_only_slow_is_waited_for() {
    let folder = Folder::new().with(
        "s.lotos",
        lotos("choice n : Nat [] a !n; choice m : Nat [] b !n !m; stop"),
    );
    // The pipe is full, so rank 0 is held up for longer than the other's patience.
    let graph = folder.expect(
        0,
        "caesar -workers 2 -patience 3 s.lotos | { sleep 7; cat; }",
    );
    assert_eq!(graph.lines().count(), 1 + 256 + 256 * 256);
}

#[test]
fn errors_and_limits_of_any_worker_end_the_run() {
    let folder = Folder::new().with("s.lotos", lotos(ENDLESS));
    assert_has(
        &folder.refuses(3, "caesar -workers 3 -deadlock -max-states 5000 s.lotos"),
        "the variable n",
    );
    folder.write(
        "s.lotos",
        lotos("P [a] (9) where process P [a] (n : Nat) : noexit := a !n; P [a] (n * n) endproc"),
    );
    assert_eq!(
        folder.refuses(2, "caesar -workers 3 s.lotos"),
        folder.refuses(2, "caesar s.lotos")
    );
}

#[test]
fn a_run_that_is_killed_and_resumed_gives_the_same_graph() {
    // Saving each of its 3,000 levels takes seconds, so the kill comes long before the end.
    let counters = "P [a] (0, 3000) ||| P [b] (0, 7) where process P [a] (n, most : Nat) : noexit := [n < most] -> a !n; P [a] (n + 1, most) endproc";
    for workers in ["", "-workers 3"] {
        let folder = Folder::new().with("s.lotos", lotos(counters));
        let run = format!("caesar {workers} -checkpoint c s.lotos -output g.aut");
        folder.run(&format!(
            "{run} -every 0 &
            until ls c | grep -q '^worker-0.level-[0-9][0-9]' || test -e g.aut; do sleep 0.01; done
            kill -KILL $!; wait; sleep 1"
        ));
        assert!(
            !folder.path("g.aut").exists(),
            "the run was not killed in its middle"
        );
        assert_has(
            &folder.refuses(2, &format!("{run} -resume -numeral 7")),
            "another model",
        );
        assert_has(
            &folder.run(&format!("{run} -resume")).err,
            "resumed at level",
        );
        assert_eq!(
            folder.expect(0, "aldebaran -strong s.lotos g.aut && head -1 g.aut; ls c"),
            "TRUE\ndes (0, 45007, 24008)\n"
        );
    }
}

#[test]
fn a_checkpoint_keeps_interned_values_and_is_refused_if_damaged() {
    let folder = Folder::new().with("s.lotos", collections(5));
    let whole = folder.expect(0, "caesar -count s.lotos");
    let run = "caesar -workers 2 -count -checkpoint c -every 0 s.lotos";
    folder.refuses(
        3,
        &format!("{run} -max-states 1000 || (cp -R c kept; exit 3)"),
    );
    let done = folder.run(&format!("{run} -resume"));
    assert!(
        done.out == whole && done.err.contains("resumed at level"),
        "{done:?}"
    );
    assert_has(
        &folder.refuses(2, &format!("cp kept/worker-0* c; {run} -resume")),
        "none that all workers have",
    );
    folder.expect(
        0,
        "for file in kept/worker-0*; do cmp $file c/${file#kept/} || exit 1; done",
    );
    let damage = "cp kept/* c; for file in c/worker-1.*; do
        printf x | dd of=$file bs=1 seek=$(($(wc -c < $file) - 20)) conv=notrunc 2>/dev/null
    done";
    let error = folder.refuses(2, &format!("{damage}; {run} -resume"));
    assert_has(&error, "is damaged");
}

#[test]
fn damaged_transitions_in_a_checkpoint_are_refused() {
    let folder = Folder::new().with("s.lotos", collections(5));
    let run = "caesar -checkpoint c -every 0 -output g.aut s.lotos";
    folder.refuses(3, &format!("{run} -max-states 1000"));
    let damage =
        "printf x | dd of=$(echo c/worker-0.transitions*) bs=1 seek=12 conv=notrunc 2>/dev/null";
    assert_has(
        &folder.refuses(2, &format!("{damage}; {run} -resume")),
        "is damaged",
    );
}

#[test]
fn a_promela_search_resumes_after_its_states_have_grown() {
    let model = "byte a, b; proctype P() { do :: a < 9 -> a++ :: b < 9 -> b++ :: break od } init { byte n; do :: n < 3 -> run P(); n++ :: else -> break od }";
    let folder = Folder::new().with("m.pml", model);
    let run = "promela -checkpoint c -every 0 m.pml";
    let whole = folder.expect(0, "promela m.pml");
    folder.refuses(3, &format!("{run} -max-states 9000"));
    let last = folder.expect(0, "ls c | cut -d- -f3 | sort -n | tail -1");
    let done = folder.run(&format!("{run} -resume"));
    assert!(
        done.out == whole && done.err.contains(&format!("resumed at level {last}")),
        "{done:?}"
    );
}
