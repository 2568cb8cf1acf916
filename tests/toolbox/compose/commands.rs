//! `aldebaran -compose` on models that the plain way cannot do, and on parts that misbehave alone.

use crate::command::{Folder, assert_has, aut};

const REDUCE: &str = "aldebaran -branching -min -compose -stat";
/// Searches that are given up count too.
const MOST_STATES: usize = 100_000;
const BUFFER: &str = "process B [a, b] : noexit := a; b; B [a, b] endproc";
const BUFFER_OF_NUMBERS: &str = "process B [a, b] : noexit := a ?x : Nat; b !x; B [a, b] endproc";

fn specification(gates: &str, behaviour: &str, processes: &str) -> String {
    format!(
        "specification S [{gates}] : exit library Boolean, Natural endlib\n\
         behaviour {behaviour}\nwhere {processes}\nendspec\n"
    )
}

/// The gates between `put` and `get`, and a chain of cells on them.
fn open_chain(length: usize, cell: impl Fn(&str, &str) -> String) -> (String, String) {
    let inner: Vec<String> = (1..length).map(|number| format!("m{number}")).collect();
    let (mut chain, mut from) = (String::new(), "put");
    for to in &inner {
        chain += &format!("{} |[{to}]| ", cell(from, to));
        from = to;
    }
    (inner.join(", "), chain + &cell(from, "get"))
}

fn call(from: &str, to: &str) -> String {
    format!("B [{from}, {to}]")
}

fn chain(length: usize) -> String {
    let (inner, chain) = open_chain(length, call);
    format!("(hide {inner} in {chain})")
}

/// Milner's scheduler, with the gates of its work.
fn scheduler(
    size: usize,
    cycler: impl Fn(usize, usize) -> String,
    starter: &str,
) -> (String, String) {
    let list = |letter: char| {
        let gates: Vec<String> = (0..size)
            .map(|number| format!("{letter}{number}"))
            .collect();
        gates.join(", ")
    };
    let mut ring = cycler(size - 1, 0);
    for own in (1..size - 1).rev() {
        ring = format!("({} |[g{}]| {ring})", cycler(own, own + 1), own + 1);
    }
    let whole = format!("{} |[g0, g1]| ({starter} ||| {ring})", cycler(0, 1));
    (list('a'), format!("hide {} in {whole}", list('g')))
}

/// The header of the quotient, which must be found with no graph above [`MOST_STATES`].
#[track_caller]
fn header(folder: &Folder, arguments: &str) -> String {
    let done = folder.run(&format!("{REDUCE} -max-states 1000000 {arguments}"));
    assert_eq!(done.status, 0, "{done:?}");
    let largest = done.err.split_once("largest graph: ").unwrap().1;
    let states: usize = largest.split(' ').next().unwrap().parse().unwrap();
    assert!(states <= MOST_STATES, "{}", done.err);
    done.out.lines().next().unwrap().to_owned()
}

#[test]
fn a_scheduler_of_a_hundred_needs_no_large_graph() {
    let cycler = |own, next| format!("C [g{own}, g{next}, a{own}]");
    let mut folder = Folder::new();
    // With a number as the token, each cycler waits for the values of the one before it.
    for (name, receive, send, start) in [("plain", "", "", ""), ("token", "?x : Nat", "!x", "!300")]
    {
        let (gates, behaviour) = scheduler(100, cycler, &format!("g0 {start}; stop"));
        let process = format!(
            "process C [g, h, a] : noexit :=
             g {receive}; a; (h {send}; i; C [g, h, a] [] i; h {send}; C [g, h, a]) endproc"
        );
        folder = folder.with(
            &format!("{name}.lotos"),
            specification(&gates, &behaviour, &process),
        );
    }
    let graph = |own, next| {
        format!("(rename g -> g{own}, h -> g{next}, a -> a{own} in \"cycler.aut\" end rename)")
    };
    let folder = folder
        .with(
            "cycler.aut",
            aut("0 g 1, 1 a 2, 2 h 3, 3 i 0, 2 i 4, 4 h 0"),
        )
        .with("start.aut", aut("0 g0 1"))
        .with("ring.exp", scheduler(100, graph, "\"start.aut\"").1);
    for file in ["plain.lotos", "token.lotos", "ring.exp"] {
        assert_eq!(
            header(&folder, &format!("-keep-gates a0,a1 {file}")),
            "des (0, 2, 2)"
        );
    }
}

#[test]
fn a_chain_of_thirty_buffers_needs_no_large_graph_however_it_is_written() {
    let (inner, open) = open_chain(30, call);
    let graph =
        |from: &str, to: &str| format!("(rename a -> {from}, b -> {to} in \"b.aut\" end rename)");
    let recursive = "process R [a, b] (n : Nat) : noexit :=
        [n = 1] -> B [a, b] [] [n > 1] -> (hide m in B [a, m] |[m]| R [m, b] (n - 1)) endproc";
    let counter = "process N [a, b] (n : Nat) : noexit :=
        a; N [a, b] (n + 1) [] b; N [a, b] (n - 1) endproc";
    let sender = "process P [a] : noexit := a !300; P [a] endproc";
    let with = |behaviour: &str, first: &str, second: &str| {
        specification("put, get", behaviour, &format!("{first} {second}"))
    };
    let folder = Folder::new()
        .with("hidden.lotos", with(&chain(30), BUFFER, ""))
        .with(
            "open.lotos",
            specification(&format!("put, get, {inner}"), &open, BUFFER),
        )
        .with(
            "recursive.lotos",
            with("R [put, get] (30)", BUFFER, recursive),
        )
        .with(
            "counted.lotos",
            with(
                &format!("{} || N [put, get] (0)", chain(30)),
                BUFFER,
                counter,
            ),
        )
        .with(
            "numbers.lotos",
            with(
                &format!("{} |[put]| P [put]", chain(30)),
                BUFFER_OF_NUMBERS,
                sender,
            ),
        )
        .with("b.aut", aut("0 a 1, 1 b 0"))
        .with("open.exp", open_chain(30, graph).1)
        .with("inner.hid", "hide\nM.*\n")
        .with("inner.ren", "rename\nm.* -> i\n");
    for arguments in [
        "hidden.lotos",
        "open.lotos -keep-gates put,get",
        "open.lotos -hide inner.hid",
        "recursive.lotos",
        "counted.lotos",
        "numbers.lotos -strict",
        "open.exp -rename inner.ren",
    ] {
        assert_eq!(header(&folder, arguments), "des (0, 60, 31)", "{arguments}");
    }
}

#[test]
fn a_composition_is_taken_apart_after_an_action_and_before_an_enabling_or_a_disabling() {
    let ending = "process B [a, b] : exit := a; b; B [a, b] [] exit endproc";
    let chain = chain(30);
    let folder = Folder::new()
        .with(
            "off.lotos",
            specification(
                "put, get, on, off",
                &format!("on; ({chain} [> off; stop)"),
                BUFFER,
            ),
        )
        .with(
            "then.lotos",
            specification("put, get, off", &format!("{chain} >> off; exit"), ending),
        );
    assert_eq!(header(&folder, "off.lotos"), "des (0, 92, 33)");
    assert_eq!(header(&folder, "then.lotos"), "des (0, 63, 34)");
}

#[test]
fn a_cut_is_told_just_if_the_whole_reaches_it() {
    let reached = specification("put, get", &chain(30), BUFFER_OF_NUMBERS);
    let behaviour =
        "(a; b ?x : Nat; stop [] c; stop) |[a]| (c; stop [] [false] -> a; stop) |[a]| N [a] (0)";
    let never = "process N [a] (n : Nat) : noexit := [n > 0] -> a; N [a] (n + 1) endproc";
    let folder = Folder::new()
        .with("reached.lotos", reached)
        .with("spared.lotos", specification("a, b, c", behaviour, never));
    let done = folder.run(&format!("{REDUCE} -numeral 1 -json reached.lotos"));
    assert_has(&done.err, "the graph is a cut of a larger one");
    assert_has(&done.out, "\"cut\":true");
    assert_has(
        &folder.refuses(3, &format!("{REDUCE} -numeral 1 -strict reached.lotos")),
        "-strict",
    );
    let done = folder.run("aldebaran -strong -min -compose -strict spared.lotos");
    assert_eq!((done.status, &*done.err), (0, ""));
}

#[test]
fn an_error_is_raised_just_if_the_whole_reaches_it() {
    let divider =
        "process D [a, b] (n : Nat) : noexit := a; b !(6 div n); D [a, b] (n - 1) endproc";
    let text =
        |steps: &str| specification("a, b", &format!("D [a, b] (2) |[a]| {steps} stop"), divider);
    let folder = Folder::new()
        .with("twice.lotos", text("a; a;"))
        .with("thrice.lotos", text("a; a; a;"));
    let done = folder.run(&format!("{REDUCE} twice.lotos"));
    assert_has(&done.out, "des (0, 4, 5)");
    assert_has(
        &done.err,
        "D is left to its neighbours: on its own it runs into an error",
    );
    assert_eq!(
        folder.refuses(2, "aldebaran -branching -min -compose thrice.lotos"),
        folder.refuses(2, "aldebaran -branching -min thrice.lotos")
    );
}

#[test]
fn a_difference_deep_in_a_large_model_is_told_as_a_run_of_its_source() {
    let folder = Folder::new()
        .with("long.lotos", specification("put, get", &chain(30), BUFFER))
        .with("short.lotos", specification("put, get", &chain(29), BUFFER));
    let line = "aldebaran -branching -compose long.lotos short.lotos";
    let reason = folder.expect(1, &format!("{line} -diag why.seq"));
    assert_has(&reason, "only long.lotos can then do \"PUT\"");
    assert_has(&reason, "long.lotos:3");
    assert_has(
        &reason,
        "note: the states of long.lotos are numbered as these runs meet them",
    );
    assert_has(
        &folder.expect(1, &format!("{line} -json")),
        "\"numbering\":[\"runs\",\"runs\"]",
    );
    assert_eq!(folder.read("why.seq").matches("\n\"PUT\"").count(), 29);
    let below = "aldebaran -weaktrace -preorder -compose short.lotos long.lotos";
    assert_eq!(folder.expect(0, below), "TRUE\n");
}

#[test]
fn a_run_that_is_too_long_to_lift_is_told_in_the_reduced_graph() {
    // Each level does all that is below it twice between `go` and `done`.
    let processes = "process Row [go, done] (n : Nat) : noexit := [n = 0] -> B [go, done]
        [] [n > 0] -> (hide g, d in Twice [go, done, g, d] |[g, d]| Row [g, d] (n - 1)) endproc
        process Twice [go, done, g, d] : noexit := go; g; d; g; d; done; Twice [go, done, g, d] endproc";
    let text = |levels: usize| {
        let behaviour = format!("Row [go, done] ({levels})");
        specification("go, done", &behaviour, &format!("{processes} {BUFFER}"))
    };
    let folder = Folder::new()
        .with("deep.lotos", text(30))
        .with("shallow.lotos", text(3))
        .with("once.aut", aut("0 GO 1, 1 DONE 2"));
    let note = "note: the steps and states of deep.lotos are those of its reduced graph";
    let line = "aldebaran -branching -compose deep.lotos once.aut";
    let reason = folder.expect(1, line);
    assert_has(&reason, "  \"DONE\"\ndeep.lotos is in state 0,");
    assert_has(&reason, "only deep.lotos can then do \"GO\"");
    assert_has(&reason, note);
    assert!(reason.lines().count() < 30, "{reason}");
    assert_has(
        &folder.expect(1, &format!("{line} -json")),
        "\"numbering\":[\"reduced\",\"graph\"]",
    );
    let lifted = folder.expect(1, "aldebaran -branching -compose shallow.lotos once.aut");
    assert_eq!(lifted.matches("\n  \"i\"").count(), 28, "{lifted}");
    assert!(!lifted.contains("note:"), "{lifted}");
}

#[test]
fn a_model_without_end_gets_a_near_difference_or_meets_the_limit() {
    let counter = "process N [a] (n : Nat) : noexit := a !n; N [a] (n + 1) endproc";
    let folder = Folder::new()
        .with(
            "endless.lotos",
            specification("a, b", "N [a] (0) ||| b; stop", counter),
        )
        .with("b.aut", aut("0 B 1"));
    let reason = folder.expect(1, "aldebaran -strong -compose endless.lotos b.aut");
    assert_has(&reason, "only endless.lotos can then do \"A !0\"");
    let error = folder.refuses(3, &format!("{REDUCE} -max-states 20000 endless.lotos"));
    assert_has(&error, "more than 20000 states");
}

#[test]
fn the_plan_and_the_quotient_do_not_depend_on_the_threads() {
    let folder = Folder::copy_of("examples/rel-rel");
    let run = |threads| {
        folder.run(&format!(
            "{REDUCE} -threads {threads} relrel.lotos -root 'RelRel (2, 1, correct)'"
        ))
    };
    let (one, three) = (run(1), run(3));
    assert_eq!(one.status, 0, "{one:?}");
    assert_has(&one.err, "G2 = ");
    assert_eq!((one.out, one.err), (three.out, three.err));
}

#[test]
fn what_has_no_parts_is_done_the_plain_way() {
    let folder = Folder::new()
        .with("g.aut", aut("0 i 1, 1 a 0"))
        .with("one.lotos", specification("a, b", "B [a, b]", BUFFER));
    for file in ["g.aut", "one.lotos"] {
        let done = folder.run(&format!("{REDUCE} {file}"));
        assert_eq!(
            done.out,
            folder.expect(0, &format!("aldebaran -branching -min {file}"))
        );
        assert_has(&done.err, "nothing can be taken apart");
    }
    for flags in [
        "-info -compose",
        "-strong -classes -compose",
        "-strong -min -stat",
    ] {
        assert_has(
            &folder.refuses(2, &format!("aldebaran {flags} g.aut")),
            "compose",
        );
    }
}

#[test]
fn the_library_composes_if_its_options_say_so() {
    let mut options = alesia::Options::default();
    options.compose = true;
    options.max_states = Some(1000);
    let text = specification("put, get", &chain(30), BUFFER);
    let chain = alesia::System::parse("chain.lotos", text, &options).unwrap();
    let reduced = chain.reduce(alesia::Relation::Observational).unwrap();
    assert_eq!(
        reduced.count().unwrap().to_string(),
        "31 states, 60 transitions"
    );
    assert!(
        chain
            .compare(&reduced, alesia::Relation::Safety)
            .unwrap()
            .holds()
    );
}
