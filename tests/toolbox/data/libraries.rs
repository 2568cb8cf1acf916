//! The built-in libraries through the tools.

use super::evaluate::{assert_values, evaluate};
use crate::command::{Folder, with_types};

/// Calls of every arithmetic operation, with what wide integers make of them.
fn arithmetic(sort: &str, numbers: &[i128]) -> Vec<(String, Option<String>)> {
    let fits = |number: &i128| {
        if sort == "Nat" {
            u64::try_from(*number).is_ok()
        } else {
            i64::try_from(*number).is_ok()
        }
    };
    let floor_remainder = |x: i128, y: i128| {
        x.checked_rem_euclid(y)
            .map(|rest| if y < 0 && rest > 0 { rest + y } else { rest })
    };
    let mut cases = Vec::new();
    for &x in numbers {
        for &y in numbers {
            let results = [
                ("+", Some(x + y)),
                ("-", Some(x - y)),
                ("*", x.checked_mul(y)),
                ("div", x.checked_div(y)),
                ("mod", floor_remainder(x, y)),
                ("min", Some(x.min(y))),
                ("max", Some(x.max(y))),
            ];
            let truths = [
                ("<", x < y),
                ("le", x <= y),
                ("gt", x > y),
                (">=", x >= y),
                ("==", x == y),
                ("<>", x != y),
            ];
            let call = |sign: &str| format!("({x} of {sort}) {sign} ({y})");
            for (sign, result) in results {
                cases.push((
                    call(sign),
                    result.filter(fits).map(|number| number.to_string()),
                ));
            }
            for (sign, truth) in truths {
                cases.push((call(sign), Some(truth.to_string().to_uppercase())));
            }
        }
    }
    cases
}

#[test]
fn arithmetic_is_exact_or_an_error_in_the_evaluator_and_in_rust() {
    let cases = [
        arithmetic("Nat", &[0, 1, 7, 1 << 32, u64::MAX.into()]),
        arithmetic("Int", &[i64::MIN.into(), -7, -1, 0, 2, i64::MAX.into()]),
    ]
    .concat();
    let values = evaluate(
        "library Integer endlib",
        &cases.iter().map(|case| case.0.clone()).collect::<Vec<_>>(),
    );
    let mut constants = String::new();
    let mut calls = String::new();
    let mut expected = String::new();
    for (index, ((expression, wanted), found)) in cases.iter().zip(&values).enumerate() {
        assert_eq!(found.as_ref().ok(), wanted.as_ref(), "{expression}");
        let sort = if wanted.as_ref().is_some_and(|text| text.ends_with('E')) {
            "Bool"
        } else if expression.contains("Nat") {
            "Nat"
        } else {
            "Int"
        };
        constants +=
            &format!("opns c{index} : -> {sort} eqns ofsort {sort} c{index} = {expression};\n");
        calls += &format!("show(|| types::support::text(&types::c{index}()));\n");
        expected += &format!("{}\n", found.as_ref().unwrap_or_else(|cause| cause));
    }
    let show = "fn show(text: fn() -> String) {
        println!(\"{}\", std::panic::catch_unwind(text).unwrap_or_else(|cause| *cause.downcast().unwrap())); }";
    let folder = Folder::new()
        .with(
            "all.lib",
            format!("library Integer endlib type All is Integer\n{constants}endtype"),
        )
        .with(
            "main.rs",
            format!("mod types;\n{show}\nfn main() {{\n{calls}}}"),
        );
    assert_eq!(
        folder.expect(
            0,
            "caesar-adt all.lib -o types.rs && rustc --edition 2021 -D warnings main.rs && ./main"
        ),
        expected
    );
}

#[test]
fn equal_sets_are_one_value_and_so_one_state() {
    let sets = "library Set endlib type Naturals is Set actualizedby Natural using sortnames Nat for Element Bool for FBool endtype
        type Small is Naturals renamedby sortnames Bag (*! list *) for Set opnnames add for Insert none for {} endtype";
    assert_values(
        sets,
        &[
            ("add (3, add (1, add (3, add (2, none))))", "{1, 2, 3}"),
            ("Card (add (1, none) Union add (2, add (1, none)))", "2"),
            ("add (1, add (2, none)) Ints add (2, none)", "{2}"),
            ("add (1, add (2, none)) Minus add (2, none)", "{1}"),
            ("none IsSubsetOf add (1, none)", "TRUE"),
            ("2 NotIn Remove (2, Insert (2, {}))", "TRUE"),
        ],
    );
    let behaviour = "P [a, b] (none) where process P [a, b] (s : Bag) : noexit :=
        a ?n : Nat [n < 4]; P [a, b] (add (n, s)) [] b !s; P [a, b] (s) endproc";
    let folder = Folder::new().with("sets.lotos", with_types(sets, behaviour));
    assert_eq!(
        folder.expect(0, "caesar -count sets.lotos"),
        "16 states, 80 transitions\n"
    );
    assert_eq!(
        folder.expect(0, "caesar -native sets.lotos"),
        folder.expect(0, "caesar sets.lotos")
    );
}

#[test]
fn a_renamed_boolean_works_in_rust_too() {
    let types = "type Flags is Boolean renamedby sortnames Flag for Bool opnnames yes for true no for false endtype
        type Uses is Flags opns f : Flag, Flag -> Flag eqns forall x, y : Flag ofsort Flag f (x, y) = (x xor y) and_then (x or_else not (y)); endtype";
    let folder = Folder::new().with(
        "s.lotos",
        with_types(types, "a ?x : Flag ?y : Flag; b !f (x, y); stop"),
    );
    let graph = folder.expect(0, "caesar s.lotos");
    assert_eq!(
        (graph.matches("B !YES").count(), &graph),
        (1, &folder.expect(0, "caesar -native s.lotos"))
    );
}

#[test]
fn an_offer_that_its_predicate_rules_out_is_no_error() {
    let counter = |test: &str| {
        with_types(
            "",
            &format!(
                "P [a] (2) where process P [a] (n : Nat) : noexit :=
                   a !(n - 1) [{test}]; P [a] (n - 1) endproc"
            ),
        )
    };
    let folder = Folder::new()
        .with("s.lotos", counter("n > 0"))
        .with("t.lotos", counter("n < 3"));
    assert_eq!(
        folder.expect(0, "caesar -count s.lotos"),
        "3 states, 2 transitions\n"
    );
    folder.refuses(2, "caesar -count t.lotos");
}
