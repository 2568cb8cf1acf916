//! Only the values of states and labels are kept, whatever a step computes on the way.

use alesia_caesar::{Pass, Statistics};
use alesia_engines::{Settings, generate};
use alesia_formats::Graph;

use crate::models::model;
use crate::with_types;

const LISTS: &str = "type Lists is Natural sorts List, Pair
  opns nil : -> List  cons : Nat, List -> List  pair : Nat, Bool -> Pair
       copies : Nat, Nat -> List  length, head : List -> Nat  paired : Nat -> Pair
  eqns forall k, n : Nat, l : List
    ofsort List copies (0, n) = nil;  copies (Succ (k), n) = cons (n, copies (k, n));
    ofsort Nat length (nil) = 0;  length (cons (n, l)) = Succ (length (l));  head (cons (n, l)) = n;
    ofsort Pair paired (n) = pair (n, true);
  endtype";

fn explore(behaviour: &str, passes: &[Pass]) -> (Graph, Statistics) {
    let model = model(&with_types(LISTS, behaviour), passes);
    let graph = generate(&model, Settings::default()).unwrap();
    (graph, model.statistics())
}

/// A counter that goes to 300 by `step`, beside a partner on the gate `b`.
fn counter(step: &str) -> String {
    format!(
        "hide b in (P [a, b] (0) |[b]| Q [b]) where
         process P [a, b] (n : Nat) : noexit := [n < 300] -> ({step}; P [a, b] (n + 1)) endproc
         process Q [b] : noexit := b ?l : List [length (l) = 100]; Q [b] [] b ?x : Nat; Q [b] endproc"
    )
}

#[test]
fn no_value_stays_that_a_step_only_passes_through() {
    for step in [
        "a !length (copies (100, n))",
        "[copies (100, n) = cons (n, copies (99, n))] -> a",
        "let l : List = copies (100, n) in a !length (l) + head (l)",
        "let l : List = copies (100, n) in b !length (l) + head (l)",
        "a ?x : Bool [x = (length (copies (100, n)) == 100)]",
    ] {
        let (graph, statistics) = explore(&counter(step), &Pass::STRONG);
        assert_eq!(graph.state_count(), 301, "{step}");
        assert_eq!(statistics.stored_values, 0, "{step}");
        assert_eq!(statistics.temporary_values, 100, "{step}");
    }
}

#[test]
fn few_values_stay_that_are_only_sent() {
    let (graph, statistics) = explore(&counter("b !copies (100, n)"), &Pass::STRONG);
    assert_eq!(graph.state_count(), 301);
    // Of the 30,000. The states come one at a time, so one thread expands them all.
    assert!(statistics.stored_values <= 4096, "{statistics:?}");
}

#[test]
fn the_values_of_states_and_of_labels_stay() {
    let behaviour = "P [a] (nil) where process P [a] (l : List) : noexit :=
        [length (l) < 10] -> a !paired (length (l)); P [a] (cons (length (copies (50, 77 + length (l))), l)) endproc";
    let (graph, statistics) = explore(behaviour, &Pass::STRONG);
    assert_eq!(graph.state_count(), 11);
    assert_eq!(statistics.stored_values, 10 + 10);
}

#[test]
fn a_silent_loop_frees_the_values_of_its_past_rounds() {
    let behaviour = "a ?x : Bool; P [a] (x, 0, nil) where
        process P [a] (x : Bool, n : Nat, l : List) : noexit :=
          [n < 2000] -> P [a] (x, n + 1, copies (100, n)) [] [n = 2000] -> a !x !head (l) !length (l); stop
        endproc";
    let (graph, statistics) = explore(behaviour, &Pass::STRONG);
    let mut edges = graph.states().flat_map(|state| graph.edges(state));
    assert!(edges.any(|edge| graph.labels().text(edge.label) == "A !TRUE !1999 !100"));
    assert_eq!(statistics.stored_values, 0);
    assert!(statistics.temporary_values < 20_000, "{statistics:?}");
}

#[test]
fn a_choice_frees_what_it_has_built_for_the_values_that_it_has_left() {
    let behaviour = "choice n : Nat [] let l : List = copies (1000, n) in
        [(head (l) + length (l)) = 1200] -> a !head (l); stop";
    let (graph, statistics) = explore(behaviour, &Pass::STRONG);
    assert_eq!(graph.transition_count(), 1);
    assert_eq!(statistics.stored_values, 0);
    assert!(statistics.temporary_values < 20_000, "{statistics:?}");
}

#[test]
fn a_value_that_is_built_before_its_sort_is_enumerated_is_among_those_enumerated() {
    let behaviour = "a ?n : Nat [n = 7]; let p : Pair = paired (n) in
        choice q : Pair [] [cons (n, nil) = same (p, q)] -> b !p !q; stop";
    let types = format!(
        "{LISTS} type Same is Lists opns same : Pair, Pair -> List
         eqns forall p, q : Pair ofsort List same (p, p) = cons (7, nil); same (p, q) = nil; endtype"
    );
    let model = model(&with_types(&types, behaviour), &[]);
    let graph = generate(&model, Settings::default()).unwrap();
    assert_eq!(graph.transition_count(), 2);
    assert!(model.statistics().temporary_values > 0);
}
