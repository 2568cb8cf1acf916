//! The library, as a program uses it. The tools and plain searches are its oracles.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use alesia::{
    Ending, Engine, Format, Graph, Options, Relation, Severity, State, Store, System, Trace,
    Verdict, write_traces,
};

use crate::command::{Folder, assert_has, aut, lotos, project};

/// This would not compile if the library brought an allocator of its own.
#[global_allocator]
static ALLOCATOR: std::alloc::System = std::alloc::System;

const COUNTER: &str = "Count [a, b] (0) where process Count [a, b] (n : Nat) : noexit :=
    a; Count [a, b] (n + 1) [] [n = 3] -> b !n; stop endproc";

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

fn specification(behaviour: &str, options: &Options) -> System {
    System::parse("s.lotos", lotos(behaviour), options).unwrap()
}

fn graph(transitions: &str) -> System {
    System::parse("g.aut", aut(transitions), &Options::default()).unwrap()
}

fn text_in(format: Format, system: &System) -> String {
    let mut text = Vec::new();
    system.write_to(format, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn labels(trace: &Trace) -> Vec<&str> {
    trace.steps.iter().map(|step| &*step.label).collect()
}

fn warnings(system: &System) -> String {
    system
        .warnings()
        .iter()
        .map(|warning| format!("{warning}\n"))
        .collect()
}

/// A file of each kind.
fn files() -> Folder {
    let folder = Folder::copy_of("examples")
        .with("s.lotos", lotos("a; b !1; exit ||| c; exit"))
        .with("x.aut", aut("0 A 1, 1 tau 2, 2 D 0"))
        .with("n.exp", "x |[A]| \"s.lotos\"")
        .with(
            "p.pml",
            "byte n; proctype Q() { n++ } init { run Q(); run Q() }",
        );
    folder.expect(0, "gzip -k x.aut");
    folder
}

#[test]
fn every_kind_of_file_and_its_text_give_the_graph_that_the_tools_give() {
    let folder = files();
    for (tool, name) in [
        ("aldebaran -sort", "x.aut"),
        ("aldebaran -sort", "x.aut.gz"),
        ("aldebaran -sort", "s.lotos"),
        ("aldebaran -sort", "abp/abp.lotos"),
        ("aldebaran -sort", "n.exp"),
        ("aldebaran -sort", "p.pml"),
        ("mec -graph", "mec/mutex.mec"),
    ] {
        let expected = folder.expect(0, &format!("{tool} {name}"));
        let path = folder.path(name);
        let opened = System::open(&path, &Options::default()).unwrap();
        assert_eq!(text_in(Format::Aut, &opened), expected, "{name}");
        alesia::audit(opened.model(), 200).unwrap();
        let (size, graph) = (opened.count().unwrap(), opened.graph().unwrap());
        assert_eq!(size.states, graph.state_count().into());
        assert_eq!(size.transitions, graph.transition_count().into());

        let elsewhere =
            path.with_file_name(format!("absent-{}", path.file_name().unwrap().display()));
        let text = std::fs::read(&path).unwrap();
        let parsed = System::parse(elsewhere, text, &Options::default()).unwrap();
        assert_eq!(parsed.count().unwrap(), size, "{name}");
    }
}

#[test]
fn options_do_what_the_flags_of_the_same_names_do() {
    let behaviour = "a ?n : Nat; b; P [c] where process P [c] : noexit := c !1; stop endproc";
    let folder = Folder::new()
        .with("s.lotos", lotos(behaviour))
        .with("b.hid", "hide\nB\n")
        .with("c.ren", "rename\n\"C !\\(.*\\)\" -> \"out(\\1)\"\n");
    let rule = (r"C !\(.*\)".to_owned(), r"out(\1)".to_owned());
    let cases = [
        ("-numeral 3", options(|set| set.numerals = 3)),
        (
            "-range Nat=1..4",
            options(|set| set.ranges = vec![("Nat".into(), 1..=4)]),
        ),
        (
            "-root 'P [z]'",
            options(|set| set.root = Some("P [z]".into())),
        ),
        (
            "-hide-gates a",
            options(|set| set.hide_gates = vec!["a".into()]),
        ),
        (
            "-keep-gates a",
            options(|set| set.keep_gates = vec!["a".into()]),
        ),
        (
            "-hide b.hid",
            options(|set| set.hide_files = vec![folder.path("b.hid")]),
        ),
        (
            "-rename c.ren",
            options(|set| set.rename_files = vec![folder.path("c.ren")]),
        ),
        ("-rename c.ren", options(|set| set.rename = vec![rule])),
    ];
    let plain = folder.expect(0, "aldebaran -sort s.lotos");
    for (flags, options) in cases {
        let expected = folder.expect(0, &format!("aldebaran -sort s.lotos {flags}"));
        assert_ne!(expected, plain, "{flags}");
        assert_eq!(
            text_in(Format::Aut, &specification(behaviour, &options)),
            expected,
            "{flags}"
        );
    }
}

#[test]
fn a_failed_assertion_of_promela_is_an_action() {
    let program = "init { assert (N < 2) }";
    for (definition, fails) in [("N=1", false), ("N=2", true)] {
        let options = options(|set| set.definitions = vec![definition.into()]);
        let system = System::parse("p.pml", program, &options).unwrap();
        assert_eq!(system.find_action("assert").unwrap().is_some(), fails);
    }
}

#[test]
fn every_engine_gives_the_same_answers() {
    for engine in [
        Engine::Explicit,
        Engine::Symbolic,
        Engine::SymbolicBreadthFirst,
    ] {
        let system = specification(
            "a; b; stop ||| c; stop",
            &options(|set| set.engine = engine),
        );
        assert_eq!(
            system.count().unwrap().to_string(),
            "6 states, 7 transitions"
        );
        assert_eq!(system.find_deadlock().unwrap().unwrap().steps.len(), 3);
        assert_eq!(
            labels(&system.find_action("b").unwrap().unwrap()),
            ["A", "B"]
        );
        assert!(system.check("precedence(a, b)").unwrap().all_hold());
        assert!(!system.check("precedence(a, c)").unwrap().all_hold());
    }
}

#[test]
fn threads_may_share_a_system() {
    let system = specification("a; b; stop ||| c; stop", &Options::default());
    std::thread::scope(|scope| {
        let other = scope.spawn(|| system.count().unwrap());
        assert_eq!(system.count().unwrap(), other.join().unwrap());
    });
}

/// The fewest steps that end in a transition which `is_goal` picks, by its label and its target.
fn distance(graph: &Graph, is_goal: impl Fn(&str, State) -> bool) -> Option<usize> {
    let mut reached = BTreeSet::from([graph.initial()]);
    for steps in 1..=graph.state_count() {
        for source in reached.clone() {
            for edge in graph.edges(source) {
                if is_goal(graph.labels().text(edge.label), edge.target) {
                    return Some(steps);
                }
                reached.insert(edge.target);
            }
        }
    }
    None
}

#[test]
fn a_search_in_a_graph_finds_a_shortest_run_which_replays() {
    let mut found = 0;
    for seed in crate::seeds(300) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut transitions = vec![format!("0 a {}", random.usize(..8))];
        for _ in 0..random.usize(..14) {
            let label = random.choice(["a", "b", "tau", "exit"]).unwrap();
            transitions.push(format!(
                "{} {label} {}",
                random.usize(..8),
                random.usize(..8)
            ));
        }
        let system = graph(&transitions.join(", "));
        let graph = system.graph().unwrap();
        let to_action = distance(&graph, |label, _| label == "b");
        let to_deadlock = distance(&graph, |label, target| {
            label != "exit" && graph.edges(target).is_empty()
        });
        for (trace, expected) in [
            (system.find_action("b").unwrap(), to_action),
            (system.find_deadlock().unwrap(), to_deadlock),
        ] {
            assert_eq!(
                trace.as_ref().map(|trace| trace.steps.len()),
                expected,
                "{seed}"
            );
            if let Some(trace) = trace {
                assert!(trace.replays_in(&graph), "{seed}");
                let replayed = system.replay(&trace.to_string()).unwrap();
                assert!(replayed[0].refusal.is_none(), "{seed}");
                found += 1;
            }
        }
    }
    assert!(found > 100);
}

#[test]
fn an_endless_model_gives_near_answers_and_no_proof() {
    let endless = specification(COUNTER, &options(|set| set.max_states = Some(10_000)));
    assert_eq!(endless.find_deadlock().unwrap().unwrap().steps.len(), 4);
    assert!(
        !endless
            .compare(&graph("0 A 0"), Relation::Trace)
            .unwrap()
            .holds()
    );
    let results = endless
        .check("one: never(b); other: response(a, a);")
        .unwrap();
    assert!(matches!(results.outcomes[0].verdict, Verdict::False(_)));
    assert_eq!(results.outcomes[1].verdict, Verdict::Undecided);
    let mut store = endless.store();
    let first = store.successors(Store::INITIAL).unwrap()[0];
    assert_eq!(
        (&*endless.label_text(first.label), store.progress().states),
        ("A", 2)
    );

    let folder = Folder::new().with("old.aut", "old");
    for error in [
        endless.count().unwrap_err(),
        endless.graph().unwrap_err(),
        endless.find_action("c").unwrap_err(),
        endless.check("never(c)").unwrap_err(),
        endless.reduce(Relation::Strong).unwrap_err(),
        endless.write(folder.path("old.aut")).unwrap_err(),
    ] {
        assert_eq!(error.severity(), Severity::Limit, "{error}");
    }
    assert_eq!(folder.read("old.aut"), "old");
}

#[test]
fn a_quotient_is_equivalent_and_is_the_one_that_aldebaran_writes() {
    let behaviour = "a; i; b; stop [] a; (b; stop [] i; c; stop) [] a; b; stop";
    let folder = Folder::new().with("s.lotos", lotos(behaviour));
    let system = specification(behaviour, &Options::default());
    for relation in Relation::ALL {
        let reduced = system.reduce(relation).unwrap();
        let line = format!("aldebaran -{} -min s.lotos", relation.name());
        assert_eq!(text_in(Format::Aut, &reduced), folder.expect(0, &line));
        assert!(
            reduced.compare(&system, relation).unwrap().holds(),
            "{line}"
        );
    }
}

#[test]
fn a_quotient_is_not_renamed_again() {
    let swap = vec![("A".into(), "B".into()), ("B".into(), "A".into())];
    let system = specification("a; b; stop", &options(|set| set.rename = swap));
    let reduced = system.reduce(Relation::Strong).unwrap();
    assert_eq!(
        labels(&reduced.find_deadlock().unwrap().unwrap()),
        ["B", "A"]
    );
}

#[test]
fn a_comparison_has_a_direction_and_explains_itself_as_aldebaran_does() {
    let (behaviour, transitions) = ("a; (b; stop [] c; stop)", "0 A 1, 1 B 2");
    let folder = Folder::new()
        .with("s.lotos", lotos(behaviour))
        .with("g.aut", aut(transitions));
    let (more, less) = (
        specification(behaviour, &Options::default()),
        graph(transitions),
    );
    let below = less.refines(&more, Relation::Trace).unwrap();
    assert!(below.holds() && below.traces().is_empty());
    assert!(!more.refines(&less, Relation::Trace).unwrap().holds());
    let comparison = more.compare(&less, Relation::Strong).unwrap();
    assert_eq!(
        comparison.to_string(),
        folder.expect(1, "aldebaran -strong s.lotos g.aut")
    );
    assert_eq!(labels(&comparison.traces()[0]), ["A", "C"]);
}

#[test]
fn a_file_of_properties_is_checked_as_cleopatre_checks_it() {
    let folder = Folder::copy_of("examples/abp");
    let complete = options(|set| set.complete = true);
    for (name, holds) in [("abp.lotos", true), ("faulty.lotos", false)] {
        let path = folder.path(name);
        let system = System::open(&path, &complete).unwrap();
        let results = system
            .check_file(project("examples/abp/properties.ltac"))
            .unwrap();
        assert_eq!(results.all_hold(), holds);
        let line = format!("cleopatre -complete '{}' properties.ltac", path.display());
        assert_eq!(results.to_string(), folder.run(&line).out);
    }
}

#[test]
fn a_cut_is_a_value_which_quotients_and_json_inherit() {
    let system = specification("a ?n : Nat; stop", &options(|set| set.numerals = 2));
    for _ in 0..2 {
        system.count().unwrap();
        assert!(system.is_cut());
        assert_eq!(system.warnings().len(), 1);
    }
    let fresh = || specification("a ?n : Nat; stop", &Options::default());
    let reduced = fresh().reduce(Relation::Strong).unwrap();
    assert!(reduced.is_cut());
    for system in [&reduced, &fresh()] {
        assert_has(&text_in(Format::Json, system), "\"cut\":true");
    }
    let compared = fresh();
    assert!(
        reduced
            .compare(&compared, Relation::Strong)
            .unwrap()
            .holds()
    );
    assert!(compared.is_cut());

    let whole = specification("a ?n : Nat [n < 3]; stop", &Options::default());
    whole.count().unwrap();
    assert!(!whole.is_cut());
    let strict = specification("a ?n : Nat; stop", &options(|set| set.strict = true));
    assert_eq!(strict.count().unwrap_err().severity(), Severity::Limit);
}

#[test]
fn a_name_that_matches_nothing_is_a_warning_once_all_labels_are_known() {
    let hiding = options(|set| set.hide_gates = vec!["b".into(), "typo".into()]);
    let system = specification("a; b; stop", &hiding);
    system.find_action("a").unwrap().unwrap();
    assert_eq!(warnings(&system), "");
    assert!(system.find_action("b").unwrap().is_none());
    assert_has(&warnings(&system), "is hidden");
    assert_has(&warnings(&system), "no label has the gate typo");
    assert!(!warnings(&system).contains("no label has the gate b"));
}

#[test]
fn a_walk_goes_forth_and_back_and_tells_an_end_from_a_deadlock() {
    let of_text = specification("a; exit [] b; stop", &Options::default());
    let of_graph = System::from_graph(
        "g",
        of_text.graph().unwrap().into_owned(),
        &Options::default(),
    );
    for system in [of_text, of_graph.unwrap()] {
        let mut walk = system.walk().unwrap();
        let initial = walk.state().to_vec();
        assert!(walk.take(2).is_err() && walk.steps().is_empty());
        for (run, ending) in [
            (&["A", "exit"][..], Ending::Open),
            (&["B"], Ending::Deadlock),
        ] {
            for label in run {
                let choice = walk.choices().position(|step| step.label == *label);
                walk.take(choice.unwrap()).unwrap();
            }
            assert_eq!(walk.choices().len(), 0);
            assert_eq!(
                (&labels(&walk.trace())[..], walk.trace().ending),
                (run, ending)
            );
            walk.undo(9).unwrap();
            assert_eq!(walk.state(), initial);
        }
    }
}

#[test]
fn a_trace_is_written_as_caesar_writes_it_and_replays_only_where_it_can() {
    let behaviour = "a; b !1; stop";
    let folder = Folder::new().with("s.lotos", lotos(behaviour));
    let system = specification(behaviour, &Options::default());
    let traces = [system.find_deadlock().unwrap().unwrap()];
    for name in ["t.seq", "t.aut", "t.dot", "t.mec", "t.svg"] {
        folder.expect(
            1,
            &format!("mkdir -p tool; caesar -deadlock s.lotos -diag tool/{name}"),
        );
        write_traces(folder.path(name), &traces).unwrap();
        assert_eq!(folder.read(name), folder.read(&format!("tool/{name}")));
    }
    assert!(write_traces(folder.path("t.txt"), &traces).is_err());

    let replayed = system.replay_file(folder.path("t.seq")).unwrap();
    assert_eq!(replayed[0].trace.to_string(), traces[0].to_string());
    let refused = graph("0 A 1").replay_file(folder.path("t.seq")).unwrap();
    assert_eq!(labels(&refused[0].trace), ["A"]);
    assert_has(
        &refused[0].refusal.as_ref().unwrap().to_string(),
        "cannot happen here",
    );
}

#[test]
fn a_graph_is_written_in_each_format_as_caesar_writes_it() {
    let folder = files();
    let system = System::open(folder.path("s.lotos"), &Options::default()).unwrap();
    for name in ["g.aut", "g.aut.gz", "g.dot", "g.json", "g.json.gz", "g.mec"] {
        system.write(folder.path(name)).unwrap();
        let line =
            format!("mkdir -p tool; caesar s.lotos -output tool/{name} && cmp {name} tool/{name}");
        folder.expect(0, &line);
    }
    assert_eq!(text_in(Format::Dot, &system), folder.read("g.dot"));
    assert_eq!(text_in(Format::Json, &system), folder.read("g.json"));
    assert!(system.write(folder.path("g.bcg")).is_err());
    assert!(system.write_to(Format::Aut, &mut [0; 4][..]).is_err());
}

#[test]
fn a_graph_may_replace_a_graph_but_not_the_text_that_it_came_from() {
    let folder = files();
    for (name, is_replaced) in [("x.aut", true), ("mec/mutex.mec", false)] {
        let (path, before) = (folder.path(name), folder.read(name));
        let system = System::open(&path, &Options::default()).unwrap();
        let written = system.reduce(Relation::Branching).unwrap().write(&path);
        assert_eq!(written.is_ok(), is_replaced);
        assert_eq!(folder.read(name) != before, is_replaced);
    }
}

#[test]
fn bad_input_is_an_error_that_says_what_and_where() {
    let plain = Options::default();
    let with = |set: fn(&mut Options)| System::parse("s.lotos", lotos("stop"), &options(set));
    let system = graph("0 a 1");
    assert!(system.find_action("'['").is_err());
    let errors = [
        (
            System::open("absent.lotos", &plain).unwrap_err(),
            "cannot read absent.lotos",
        ),
        (System::open("-", &plain).unwrap_err(), "cannot read -"),
        (System::open("g.bcg", &plain).unwrap_err(), "bcg_io"),
        (
            System::parse("s.lotos", lotos("a; ;"), &plain).unwrap_err(),
            "s.lotos:5:",
        ),
        (
            System::parse("g.aut", "des (", &plain).unwrap_err(),
            "g.aut:1:",
        ),
        (
            System::parse("n.exp", "\"n.exp\"", &plain).unwrap_err(),
            "is a network",
        ),
        (with(|set| set.numerals = 0).unwrap_err(), "must not be 0"),
        (
            with(|set| set.ranges = vec![("Nat".into(), RangeInclusive::new(1, 0))]).unwrap_err(),
            "is empty",
        ),
        (
            with(|set| set.rename = vec![("a\nb".into(), "c".into())]).unwrap_err(),
            "more than one line",
        ),
        (system.check("pot (").unwrap_err(), "<formula>:1:"),
    ];
    for (error, part) in errors {
        assert_eq!(error.severity(), Severity::Error, "{error}");
        assert_has(&error.to_string(), part);
    }
}
