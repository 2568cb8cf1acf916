//! The labels of products, and products of products.

use alesia_mec::{Engine, Script};

/// The members of the mark `found`, which both engines must agree on.
fn found(text: &str) -> Vec<String> {
    let [explicit, symbolic] = [Engine::Explicit, Engine::Symbolic].map(|engine| {
        let script = Script::run("s.mec", text.as_bytes(), engine, Default::default());
        script.unwrap().list("found").unwrap()
    });
    assert_eq!(explicit, symbolic);
    explicit
}

#[test]
fn a_label_of_a_product_means_the_same_whatever_the_order_of_its_vectors() {
    for vectors in ["(a . a); (b . b); (c . c)", "(b . b); (c . c); (a . a)"] {
        for (label, target) in [("a", 1), ("b", 2), ("c", 3)] {
            let text = format!(
                "transition_system A; 0 |- c -> 3, a -> 1, b -> 2; <initial = {{0}}>.
                synchronization_system S <list = (A, A)>; {vectors}. sync(S, P);
                synchronization_system T <list = (P)>; ({label}_{label}). sync(T, Q);
                found := rsrc(*);"
            );
            let only = format!("e(e(0.0)) |- (({label}.{label})) -> e(e({target}.{target}))");
            assert_eq!(found(&text), [only], "{vectors}");
        }
    }
}

const DOTTED: &str = r#"
    transition_system A; 0 |- "a.b" -> 1, a -> 1, x -> 2; <initial = {0}>.
    transition_system B; 0 |- c -> 1, "b.c" -> 1, y -> 2; <initial = {0}>.
    synchronization_system S <list = (A, B)>; ("a.b" . c); (a . "b.c"); (x . y). sync(S, P);
"#;

#[test]
fn vectors_that_print_alike_stay_apart() {
    let with_first = |label: &str| found(&format!("{DOTTED} found := !label[1] = \"{label}\";"));
    assert_eq!(with_first("a"), ["e(0.0) |- (a.b.c) -> e(1.1)"]);
    assert_eq!(with_first("x"), ["e(0.0) |- (x.y) -> e(2.2)"]);
    assert_eq!(with_first("*").len(), 3);
}

#[test]
fn a_product_whose_vectors_print_alike_is_refused_as_a_component() {
    let text = format!("{DOTTED} synchronization_system T <list = (P)>; (x_y).");
    let script = Script::run(
        "s.mec",
        text.as_bytes(),
        Engine::Automatic,
        Default::default(),
    );
    let error = script.err().expect("it is refused");
    assert_eq!(error.cause(), "two vectors of P have the label (a.b.c)");
}
