//! The cache of offers changes no step, and spares the work that it is meant to.

use alesia_caesar::{Pass, Simulation};
use alesia_engines::{Model, Moves, Settings, Stepper, generate};
use alesia_formats::Label;
use indexmap::IndexSet;

use crate::graphs::bisimilar;
use crate::interpreter::Edges;
use crate::models::model;
use crate::syntax::Specification;
use crate::with_types;

/// Colours and sides as structured values, which `next` builds by way of others.
const STRUCTURED: &str = "type T is sorts Hue, Tint, Colour, Hand, Side, Trail
  opns r, g, b : -> Hue  tint : Hue -> Tint  colour : Tint -> Colour
       sinister, dexter : -> Hand  side : Hand -> Side
       start : -> Trail  after : Colour, Trail -> Trail  last : Trail -> Colour
       red, green, blue : -> Colour  left, right : -> Side
       turn : Hue -> Hue  turn : Hand -> Hand  next : Colour -> Colour  next : Side -> Side
  eqns forall h : Hue, d : Hand, c : Colour, t : Trail
  ofsort Hue turn (r) = g; turn (g) = b; turn (b) = r;
  ofsort Hand turn (sinister) = dexter; turn (dexter) = sinister;
  ofsort Colour red = colour (tint (turn (b))); green = next (red); blue = next (green);
    last (after (c, t)) = c;
    next (colour (tint (h))) = last (after (colour (tint (turn (h))), after (colour (tint (h)), start)));
  ofsort Side left = side (turn (dexter)); right = next (left); next (side (d)) = side (turn (d));
endtype";

/// The interpreter's graph, with its values printed as the structured ones are.
fn with_structured_labels(mut states: Vec<Edges>) -> Vec<Edges> {
    for (label, _) in states.iter_mut().flatten() {
        for (plain, structured) in [
            ("RED", "COLOUR (TINT (R))"),
            ("GREEN", "COLOUR (TINT (G))"),
            ("BLUE", "COLOUR (TINT (B))"),
            ("LEFT", "SIDE (SINISTER)"),
            ("RIGHT", "SIDE (DEXTER)"),
        ] {
            *label = label.replace(plain, structured);
        }
    }
    states
}

fn transitions(
    model: &Simulation,
    stepper: &mut dyn Stepper,
    state: &[u64],
) -> Vec<(Label, Vec<u64>)> {
    let mut moves = Moves::default();
    for group in 0..model.groups().len() {
        stepper.step(group, state, &mut moves).unwrap();
    }
    moves.targets(state).collect()
}

/// The number of states, as one stepper finds them with no engine and so with no other cache.
fn count_states(model: &Simulation) -> usize {
    let mut stepper = model.stepper();
    let mut states = IndexSet::from([model.initial().to_vec()]);
    let mut next = 0;
    while next < states.len() {
        for (_, target) in transitions(model, &mut *stepper, &states[next]) {
            states.insert(target);
        }
        next += 1;
    }
    states.len()
}

/// Explores with one stepper and no engine, so that every step meets the cache. Each state's
/// transitions must be, in their order, those that `explain` computes without any cache.
pub fn assert_steps_are_as_explained(model: &Simulation, most_states: usize, text: &str) {
    let mut stepper = model.stepper();
    let mut states = IndexSet::from([model.initial().to_vec()]);
    let mut next = 0;
    while next < states.len().min(most_states) {
        let state = states[next].clone();
        next += 1;
        let explained = model.explain(&state).unwrap().into_iter();
        let expected: Vec<_> = explained.map(|each| (each.label, each.target)).collect();
        // The second time, the cache has all that it can have.
        for _ in 0..2 {
            let found = transitions(model, &mut *stepper, &state);
            assert_eq!(found, expected, "in {state:?} of\n{text}");
        }
        states.extend(expected.into_iter().map(|(_, target)| target));
    }
}

#[test]
fn cached_offers_and_temporary_values_give_the_graph_of_the_interpreter() {
    let (mut checked, mut with_reuse, mut with_temporaries) = (0, 0, 0);
    for seed in crate::seeds(800) {
        let specification = if seed % 4 == 0 {
            Specification::random_with_depths(seed)
        } else {
            Specification::random(seed)
        };
        let Some(expected) = specification.interpret(400) else {
            continue;
        };
        let text = specification.text_over(STRUCTURED);
        let model = model(&text, crate::passes_for(seed));
        let found = generate(&model, Settings::default()).unwrap();
        let expected = with_structured_labels(expected);
        assert!(bisimilar(&expected, &found), "seed {seed}:\n{text}");
        checked += 1;
        with_reuse += usize::from(model.statistics().reused_offers > 0);
        with_temporaries += usize::from(model.statistics().temporary_values > 0);
    }
    assert!(
        with_reuse > checked / 5 && with_temporaries > checked / 2,
        "of {checked}, {with_reuse} reused an offer and {with_temporaries} had a temporary value"
    );
}

#[test]
fn a_stepper_gives_the_same_transitions_in_the_same_order_whatever_it_has_cached() {
    let mut reused = 0;
    for seed in crate::seeds(400) {
        for text in [
            Specification::random(seed).text(),
            Specification::random(seed).text_over(STRUCTURED),
            Specification::random_with_depths(seed).text_over(STRUCTURED),
        ] {
            let model = model(&text, crate::passes_for(seed));
            assert_steps_are_as_explained(&model, 60, &text);
            reused += model.statistics().reused_offers;
        }
    }
    assert!(reused > crate::seeds(20_000).end, "{reused} were reused");
}

const SLOW: &str = "type Slow is Natural opns slowly : Nat -> Nat  after, partial : Nat, Nat -> Nat
  eqns forall k, n : Nat ofsort Nat
    slowly (n) = after (100, n);  after (0, n) = n;  after (Succ (k), n) = after (k, n);
    partial (0, n) = n;
  endtype";

/// Two counters that meet in each combination of their values, and compute slowly at each stage.
fn two_counters(size: usize) -> Simulation {
    let behaviour = format!(
        "Sender [a, b] (0) |[a]| Receiver [a, c] (0) where
         process Sender [a, b] (n : Nat) : noexit :=
           a !slowly (n) mod 2; Sender [a, b] (slowly (n)) [] b; Sender [a, b] ((n + 1) mod {size})
         endproc
         process Receiver [a, c] (m : Nat) : noexit :=
           a ?x : Nat [slowly (x) <= m]; Receiver [a, c] (slowly (m) - x)
           [] c; Receiver [a, c] ((m + 1) mod {size})
         endproc"
    );
    model(&with_types(SLOW, &behaviour), &Pass::STRONG)
}

#[test]
fn the_work_of_a_rendezvous_follows_the_sum_of_its_participants_and_not_their_product() {
    let calls = |size| {
        let model = two_counters(size);
        assert_eq!(count_states(&model), size * size);
        model.statistics().calls
    };
    let (few, many) = (calls(5), calls(30));
    assert!(few > 1000 && many < 12 * few, "{few} and {many} calls");
}

#[test]
fn a_cache_that_runs_full_or_does_not_pay_changes_no_step() {
    // Each state of the first has a new key. Each of the second has 4096 bids, which soon fill the cache.
    let counter = "P [a] (0) |[a]| Q [a] where
        process P [a] (n : Nat) : noexit := a !n mod 3; P [a] (n + 1) endproc
        process Q [a] : noexit := a ?x : Nat; Q [a] endproc";
    let wide = "P [a] (0) |[a]| Q [a, b] where
        process P [a] (n : Nat) : noexit :=
          choice x, y : Nat [] [(x < 16) and (y < 256)] -> a !x !y + n; P [a] (n + 1) endproc
        process Q [a, b] : noexit := a !1 !255; b; Q [a, b] endproc";
    for (behaviour, states) in [(counter, 3000), (wide, 40)] {
        let text = with_types("", behaviour);
        assert_steps_are_as_explained(&model(&text, &Pass::STRONG), states, &text);
    }
}

#[test]
fn the_error_of_a_partner_comes_before_that_of_a_later_alternative() {
    let behaviour = "P [a, b] (1) |[a]| Q [a, b] (2) where
        process P [a, b] (n : Nat) : noexit :=
          a; P [a, b] (n + 1) [] a; P [a, b] (partial (n, 0)) [] b !n; stop endproc
        process Q [a, b] (m : Nat) : noexit :=
          a; Q [a, b] (partial (m, 0)) [] b !m; stop endproc";
    let model = model(&with_types(SLOW, behaviour), &Pass::STRONG);
    let error = generate(&model, Settings::default()).unwrap_err();
    assert_eq!(error.cause(), "no equation covers partial (2, 0)");
}
