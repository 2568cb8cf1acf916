//! A test that takes a value apart binds its variables, and gives what enumeration would.

use alesia_aldebaran::Relation;
use fastrand::Rng;

use crate::graphs::{graph, related};
use crate::with_types;

const TYPES: &str = "type Shapes is Boolean
  sorts Colour, Pair, Shape
  opns red, green, blue : -> Colour   pair : Colour, Colour -> Pair
       none : -> Shape   dot : Colour -> Shape   line : Pair, Colour -> Shape
       next : Colour -> Colour   same : Shape -> Shape
  eqns forall s : Shape
    ofsort Colour next (red) = green; next (green) = blue; next (blue) = red;
    ofsort Shape same (s) = s;
endtype";

fn pick<'a>(random: &mut Rng, words: &[&'a str]) -> &'a str {
    words[random.usize(..words.len())]
}

fn colour(random: &mut Rng) -> &'static str {
    pick(random, &["x", "y", "z", "x", "y", "z", "red", "next (x)"])
}

/// `WRAP` is to be replaced by nothing, or by an operation that hides the constructors.
fn test(random: &mut Rng) -> String {
    let (x, y, z) = (colour(random), colour(random), colour(random));
    let pattern = match random.usize(..3) {
        0 => format!("WRAP (dot ({x}))"),
        _ => format!("WRAP (line (pair ({x}, {y}), {z}))"),
    };
    let subject = pick(random, &["s", "s", "s", "same (s)", "same (dot (y))"]);
    if random.bool() {
        format!("[{subject} = {pattern}]")
    } else {
        format!("[{pattern} = {subject}]")
    }
}

/// A behaviour that sees x, y and z.
fn sequel(random: &mut Rng, size: usize) -> String {
    let Some(size) = size.checked_sub(1) else {
        let (shown, passed) = (colour(random), colour(random));
        return format!("b !{shown}; c !{passed}; P [a, b, c]");
    };
    match random.usize(..8) {
        0 | 1 => format!("({} [] {})", sequel(random, size), sequel(random, size)),
        2 => format!(
            "[{} = {}] -> {}",
            colour(random),
            colour(random),
            sequel(random, size)
        ),
        3 => format!(
            "(let y : Colour = {} in {})",
            colour(random),
            sequel(random, size)
        ),
        4 => format!(
            "b !{} {}; {}",
            colour(random),
            test(random),
            sequel(random, size)
        ),
        5 => format!(
            "({} -> c !x; stop [> {})",
            test(random),
            sequel(random, size)
        ),
        _ => format!("{} -> {}", test(random), sequel(random, size)),
    }
}

fn behaviour(random: &mut Rng) -> String {
    let reception =
        |random: &mut Rng| format!("b ?x : Colour ?y : Colour ?z : Colour {}", test(random));
    let body = match random.usize(..4) {
        0 => format!("{}; {}", reception(random), sequel(random, 0)),
        1 => {
            let [first, second, third] = [(); 3].map(|()| reception(random));
            format!(
                "({first}; c !x; stop [] {second}; c !y; stop) \
                 |[b]| ({third}; stop [] b !red ?y : Colour !blue; stop)"
            )
        }
        _ => format!("choice x, y, z : Colour [] {}", sequel(random, 3)),
    };
    format!("P [a, b, c] where process P [a, b, c] : noexit := a ?s : Shape; ({body}) endproc")
}

#[test]
fn unpacking_gives_the_graph_of_enumeration() {
    for seed in crate::seeds(200) {
        let text = with_types(TYPES, &behaviour(&mut Rng::with_seed(seed)));
        let passes = crate::passes_for(seed);
        let graphs = ["", "same"].map(|wrap| graph(&text.replace("WRAP", wrap), passes));
        assert!(related(Relation::Strong, graphs), "seed {seed}:\n{text}");
    }
}
