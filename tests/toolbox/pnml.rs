//! Petri nets in each tool.

use alesia::caesar::{Pass, compile};
use alesia::cleopatre::{Results, Verdict};
use alesia::{Engine, Options, Relation, System};

use crate::behaviour::syntax::Specification;
use crate::command::{Folder, assert_has, lotos};
use crate::logic::Formula;
use crate::random_nets::RandomNet;

const PRODUCER: &str = "<pnml><net id='n'>
<place id='buffer'/><transition id='put'/><transition id='get'/>
<arc source='put' target='buffer'/><arc source='buffer' target='get' weight='5'/>
</net></pnml>";

fn examples() -> Folder {
    Folder::copy_of("examples/pnml")
}

fn verdicts(results: Results) -> Vec<Verdict> {
    let outcomes = results.outcomes.into_iter();
    outcomes.map(|outcome| outcome.verdict).collect()
}

#[test]
fn each_engine_gives_the_counts_verdicts_and_quotients_of_the_token_game() {
    let mut compared = 0;
    for net in crate::seeds(400).map(RandomNet::new) {
        let Some(graph) = net.graph(800) else {
            continue;
        };
        let mut random = fastrand::Rng::with_seed(net.seed);
        let formula = |_| Formula::random(&mut random, 3, true).text() + ";\n";
        let formulas: String = (0..4).map(formula).collect();
        let (text, mut options) = (net.text(), Options::default());
        options.keep_gates = vec!["a".into(), "b".into()];
        options.complete = true;
        let oracle = System::from_graph("oracle", graph, &options).unwrap();
        let expected = verdicts(oracle.check(&formulas).unwrap());
        for engine in [Engine::Explicit, Engine::Symbolic] {
            options.engine = engine;
            let system = System::parse("random.pnml", &text, &options).unwrap();
            assert_eq!(system.count().unwrap(), oracle.count().unwrap(), "{text}");
            let found = verdicts(system.check(&formulas).unwrap());
            assert_eq!(found, expected, "{engine:?}\n{formulas}{text}");
        }

        // These use partial-order reduction.
        (options.engine, options.complete) = (Engine::Explicit, false);
        let system = System::parse("random.pnml", &text, &options).unwrap();
        for (formula, verdict) in formulas.lines().zip(expected) {
            let holds = system.check(formula).unwrap().all_hold();
            assert_eq!(holds, verdict == Verdict::Valid, "{formula}\n{text}");
        }
        let quotient = system.reduce(Relation::DivBranching).unwrap();
        let comparison = quotient.compare(&oracle, Relation::DivBranching).unwrap();
        assert!(comparison.holds(), "{text}");
        compared += 1;
    }
    assert!(compared > crate::seeds(200).count());
}

#[test]
fn the_lock_is_proved_and_the_deadlock_of_its_variant_is_told_in_places_and_tokens() {
    let text = examples().expect(0, "make");
    for part in [
        "no deadlock",
        "exclusion: valid",
        "deadlock after 3 steps",
        "take_second: with_one + permits -> with_two by the net (greedy.pnml:",
        "the net holds 5 tokens, with readers = 3, with_one = 1, with_two = 1",
    ] {
        assert_has(&text, part);
    }
}

#[test]
fn a_net_counts_the_same_however_it_is_given_and_explored() {
    let folder = examples().with("both.exp", "\"lock.pnml\" || \"lock.pnml\"");
    folder.expect(0, "gzip -k lock.pnml && cp lock.pnml lock.xml");
    for line in [
        "caesar -count lock.pnml",
        "caesar -count -symbolic lock.pnml",
        "caesar -count < lock.pnml",
        "caesar -count lock.xml",
        "caesar -count lock.pnml.gz",
        "caesar -count -workers 2 lock.pnml.gz",
        "cat lock.pnml | caesar -count -workers 2",
        "caesar -count -checkpoint saved -every 0 lock.pnml",
        "caesar -network -format pnml lock.pnml | caesar -count",
    ] {
        assert_eq!(
            folder.expect(0, line),
            "5 states, 8 transitions\n",
            "{line}"
        );
    }
    folder.expect(0, "caesar -aldebaran lock.pnml.gz");
    for other in ["lock.pnml", "lock.pnml.gz", "both.exp"] {
        folder.expect(0, &format!("aldebaran -strong lock.aut {other}"));
    }
    let rule = folder.expect(0, "caesar -depend lock.pnml.gz");
    assert_eq!(rule, "lock.aut: lock.pnml.gz\n");
}

#[test]
fn a_trace_of_a_net_replays_and_can_be_walked() {
    let folder = examples();
    let json = folder.expect(1, "caesar -deadlock -json -diag why.seq greedy.pnml");
    assert_has(&json, r#"{"name":"with_two","value":"1"}"#);
    assert_has(
        &folder.expect(0, "caesar -replay why.seq greedy.pnml"),
        "<deadlock>",
    );
    let walk = folder.expect(0, "echo 1 | caesar -step lock.pnml");
    assert_has(&walk, "start_write: writers + 3 permits -> writing");
    folder.expect(
        1,
        "cleopatre greedy.pnml properties.ltac -report report.html",
    );
    assert_has(&folder.read("report.html"), "with_one = 2");
}

#[test]
fn an_unbounded_net_has_no_verdict_unless_a_fault_is_found() {
    let folder = Folder::new().with("n.pnml", PRODUCER);
    for line in [
        "caesar n.pnml",
        "caesar -count -symbolic n.pnml",
        "caesar -deadlock -symbolic n.pnml",
        "caesar -deadlock n.pnml",
        "aldebaran -strong -min n.pnml",
        "cleopatre n.pnml -e 'pot enable(get)'",
    ] {
        let limit = folder.refuses(3, line);
        assert_has(
            &limit,
            "n.pnml:2:1: no verdict: the place buffer is unbounded",
        );
    }
    assert_has(
        &folder.expect(1, "caesar -find get n.pnml"),
        "after 6 steps",
    );
}

#[test]
fn a_transition_that_never_fires_is_no_typing_slip() {
    let text = "<net><place id='p'/><transition id='never'/><arc source='p' target='never'/></net>";
    let folder = Folder::new().with("n.pnml", text);
    for flags in ["", "-keep-gates never"] {
        let done = folder.run(&format!("caesar -find never {flags} n.pnml"));
        assert_eq!((&*done.out, &*done.err), ("no never\n", ""), "{flags}");
    }
    assert_has(
        &folder.run("caesar -find nevre n.pnml").err,
        "matches no label",
    );
}

#[test]
fn transitions_named_like_special_actions_are_ordinary() {
    let mut text = "<net><place id='p' initialMarking='1'/>".to_owned();
    for id in ["i", "tau", "exit", "I"] {
        text += &format!("<transition id='{id}'/><arc source='p' target='{id}'/>");
    }
    let folder = Folder::new().with("n.pnml", text + "</net>");
    for engine in ["", "-symbolic"] {
        let size = folder.expect(0, &format!("caesar -count {engine} n.pnml"));
        assert_eq!(size, "2 states, 4 transitions\n");
        let trace = folder.expect(1, &format!("caesar -deadlock {engine} n.pnml"));
        assert_has(&trace, "<deadlock>");
    }
    assert_has(
        &folder.expect(0, "aldebaran -branching -min n.pnml"),
        "des (0, 4, 2)",
    );
}

#[test]
fn the_net_of_a_specification_reads_back_as_its_control_flow() {
    let plain = lotos("(a; b; exit |[b]| c; b; exit) [> c; stop");
    let data = lotos("a ?x : Bool; [x and not (x)] -> b; stop");
    let folder = Folder::new()
        .with("plain.lotos", plain)
        .with("data.lotos", data);
    // Each transition gets its gate back, which its name starts with.
    let gates = r#"sed -n 's/.*<transition id="\(T[0-9]*\)"><name><text>\([a-z]*\):.*/\1 -> \2/p'"#;
    folder.expect(0, "caesar -network plain.lotos -output plain.pnml");
    let renaming = folder.expect(0, &format!("{gates} plain.pnml"));
    let renaming = renaming.to_uppercase().replace("EXIT", "exit");
    folder.write("gates.ren", format!("rename\n{renaming}"));
    folder.expect(
        0,
        "caesar -rename gates.ren plain.pnml | aldebaran -strong plain.lotos",
    );

    let done = folder.run("caesar -network -format pnml data.lotos | caesar -count");
    assert_has(&done.err, "only the control flow");
    assert_eq!(done.out, "3 states, 2 transitions\n");
}

#[test]
fn the_net_of_a_random_specification_has_all_its_runs() {
    let mut compared = 0;
    for seed in crate::seeds(300) {
        let text = Specification::random(seed).text();
        let specification = alesia::lotos::read("s.lotos", text.as_bytes(), &Default::default());
        let net = compile(specification.unwrap(), &Pass::STRONG).unwrap().net;
        let written = net.to_pnml().unwrap();

        // The specification loses its values, and the net gets its gates back.
        let mut options = Options::default();
        options.max_states = Some(2000);
        options.rename = vec![(r"\([^ ]*\) .*".into(), r"\1".into())];
        let own = System::parse("s.lotos", &text, &options).unwrap();
        options.rename.clear();
        for line in written.lines() {
            let Some(rest) = line.strip_prefix("<transition id=\"") else {
                continue;
            };
            let (id, name) = rest.split_once("\"><name><text>").unwrap();
            match name.split_once(':').unwrap().0 {
                "exit" => options.rename.push((id.into(), "exit".into())),
                gate @ ("g0" | "g1" | "g2") => {
                    options.rename.push((id.into(), gate.to_uppercase()))
                }
                _ => options.hide_gates.push(id.into()),
            }
        }
        let read_back = System::parse("s.pnml", &written, &options).unwrap();
        if own.count().is_ok() && read_back.count().is_ok() {
            let inclusion = own.refines(&read_back, Relation::Safety).unwrap();
            assert!(inclusion.holds(), "{inclusion}\n{text}\n{written}");
            compared += 1;
        }
    }
    assert!(compared > crate::seeds(200).count(), "{compared}");
}

/// The checkpoint stands for those that users have stored: never write it again.
#[test]
fn a_stored_checkpoint_of_a_net_is_taken_up() {
    let folder = Folder::copy_of("tests/toolbox/stored-net");
    let done = folder.run("caesar -count greedy.pnml -checkpoint saved -resume");
    assert_has(&done.err, "resumed at level");
    assert_eq!(done.out, folder.expect(0, "caesar -count greedy.pnml"));
}
