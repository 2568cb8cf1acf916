//! The built-in libraries, renaming and actualisation.

use super::evaluate;
use crate::command::{Folder, with_types};

#[track_caller]
fn assert_values(types: &str, cases: &[(&str, &str)]) {
    let found = evaluate(
        types,
        &cases
            .iter()
            .map(|case| case.0.to_owned())
            .collect::<Vec<_>>(),
    );
    for ((expression, expected), found) in cases.iter().zip(found) {
        assert_eq!(
            found.unwrap_or_else(|cause| cause),
            *expected,
            "{expression}"
        );
    }
}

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
    let pairs = numbers
        .iter()
        .flat_map(|&x| numbers.iter().map(move |&y| (x, y)));
    let cases = pairs.flat_map(|(x, y)| {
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
        let texts = results
            .map(|(sign, result)| (sign, result.filter(fits).map(|number| number.to_string())));
        texts
            .into_iter()
            .chain(truths.map(|(sign, truth)| (sign, Some(truth.to_string().to_uppercase()))))
            .map(move |(sign, text)| (format!("({x} of {sort}) {sign} ({y})"), text))
    });
    cases.collect()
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
    let show = "fn show(text: fn() -> String) { println!(\"{}\", std::panic::catch_unwind(text).unwrap_or_else(|cause| *cause.downcast().unwrap())); }";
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
fn the_libraries_compute_what_their_names_say() {
    assert_values(
        "library X_BOOLEAN, NATURAL, INTEGER endlib",
        &[
            ("false and_then (1 div 0 == 0)", "FALSE"),
            ("true or_else (1 div 0 == 0)", "TRUE"),
            ("false and (1 div 0 == 0)", "1 div 0 divides by zero"),
            ("(true xor true) iff (true implies false)", "TRUE"),
            ("gcd (12, 18) + scm (4, 6)", "18"),
            ("2 ** 63", "9223372036854775808"),
            ("2 ** 64", "2 ** 64 overflows 64 bits"),
            ("1 ** 1000000000000", "1"),
            ("2 - 3", "2 - 3 is below zero"),
            ("1 + 2 * 3", "9"),
            ("-1 ** 1000000000001", "-1"),
            ("-7 rem 2", "-1"),
            ("abs (-7) * sign (-2)", "-7"),
            ("Neg (0)", "-1"),
            ("IntToNat (-1)", "no equation covers IntToNat (-1)"),
        ],
    );
    assert_values(
        "library NatRepresentations, OctetString endlib",
        &[
            ("NatNum (Hex (F) + F)", "255"),
            ("NatNum (1 + (0 + Bit (1)))", "5"),
            ("NatNum (Reverse (Dec (1) + 2 + 3))", "321"),
            ("Length (Oct (7) ++ Oct (1))", "2"),
            ("Bit2 (Octet (0, 1, 0, 0, 0, 0, 0, 0))", "1"),
            ("Length (Octet (Octet (0, 1, 0, 0, 0, 0, 0, 0)) ++ <>)", "1"),
            ("(Hex (A) + B) eq (A + Hex (B))", "TRUE"),
        ],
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
    let behaviour = "P [a, b] (none) where process P [a, b] (s : Bag) : noexit := a ?n : Nat [n < 4]; P [a, b] (add (n, s)) [] b !s; P [a, b] (s) endproc";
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
fn a_parameterised_type_is_actualised_in_steps_and_more_than_once() {
    let types = "library Natural endlib
      type Pair is Boolean formalsorts A, B formalopns fresh : -> A  sorts Pair
        opns pair : A, B -> Pair  start : B -> Pair  eqns forall b : B ofsort Pair start (b) = pair (fresh, b); endtype
      type Half is Pair actualizedby Natural using sortnames Nat for A opnnames 0 for fresh endtype
      type Flags is Half actualizedby Boolean using sortnames Bool for B Flag for Pair endtype
      type Nested is Half actualizedby Flags using sortnames Flag for B Nest for Pair opnnames nest for pair endtype
      type Own is Natural opns _-_ : Nat, Nat -> Nat eqns forall m, n : Nat ofsort Nat m < n => m - n = 0; m - n = 7; endtype";
    assert_values(
        types,
        &[
            ("start (start (true))", "NEST (0, PAIR (0, TRUE))"),
            ("2 - 3", "0"),
        ],
    );
}

#[test]
fn sets_go_by_the_eq_of_their_elements() {
    let types = "library Set endlib
        type Parity is Natural opns _alike_, _unlike_ : Nat, Nat -> Bool
          eqns forall m, n : Nat ofsort Bool m alike n = (m mod 2) == (n mod 2); m unlike n = not (m alike n); endtype
        type Parities is Set actualizedby Parity using sortnames Nat for Element Bool for FBool Parities for Set opnnames alike for eq unlike for ne endtype";
    assert_values(
        types,
        &[
            ("Card (Insert (1, Insert (2, Insert (3, {}))))", "2"),
            ("Insert (1, {}) == Insert (3, {})", "FALSE"),
        ],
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
                "P [a] (2) where process P [a] (n : Nat) : noexit := a !(n - 1) [{test}]; P [a] (n - 1) endproc"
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
