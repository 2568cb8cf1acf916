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
