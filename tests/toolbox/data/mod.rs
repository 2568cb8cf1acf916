//! Data types through the tools: the generated Rust and native code, against a naive rewriter.

mod cache;
#[path = "../../../caesar-adt/tests/types/evaluate.rs"]
mod evaluate;
mod external;
mod libraries;
#[allow(dead_code, reason = "the tests of caesar-adt use the rest")]
#[path = "../../../caesar-adt/tests/types/random.rs"]
mod random;

use crate::command::{Folder, assert_has, with_types};
use random::{Case, Types};

#[test]
fn generated_rust_and_native_code_agree_with_a_naive_rewriter() {
    for round in crate::seeds(1) {
        let mut text = String::new();
        let mut expected = String::new();
        let mut rust = String::new();
        let mut offers = Vec::new();
        for seed in 25 * round..25 * (round + 1) {
            let mut types = Types::random(seed);
            // Each call becomes a constant, so that the test needs to know no Rust type.
            text += &types.text();
            for Case { call, value } in types.cases().into_iter().take(18) {
                let name = format!("case{}", expected.lines().count());
                let sort = types.sort_name(types.operation(&call.name).result);
                let call = call.text();
                text += &format!(
                    "type {name} is T{seed} opns {name} : -> {sort} \
                     eqns ofsort {sort} {name} = {call}; endtype\n"
                );
                rust += &format!("    show(|| types::support::text(&types::{name}()));\n");
                expected += &format!("{}\n", value.as_deref().unwrap_or("fails"));
                if value.is_some() {
                    offers.push(format!("a !{call};\n"));
                }
            }
        }
        let show = "fn show(text: fn() -> String) {
            println!(\"{}\", std::panic::catch_unwind(text).unwrap_or(\"fails\".into())); }";
        let folder = Folder::new()
            .with(
                "types.lotos",
                with_types(&text, &format!("{}stop", offers.concat())),
            )
            .with(
                "main.rs",
                format!("mod types;\n{show}\nfn main() {{\n{rust}}}\n"),
            );
        folder.expect(
            0,
            "caesar-adt types.lotos -output types.rs && rustc --edition 2024 -D warnings main.rs",
        );
        assert_eq!(folder.expect(0, "./main"), expected);
        assert_eq!(
            folder.expect(0, "caesar -native types.lotos"),
            folder.expect(0, "caesar types.lotos")
        );
    }
}

const LISTS: &str = "type Lists is Natural sorts List
  opns nil (*! constructor *) : -> List  cons (*! constructor *) : Nat, List -> List
       upto, again : Nat -> List  length, head, last : List -> Nat  _==_ : List, List -> Bool  spin, climb : Nat -> Nat
  eqns forall n : Nat, k, l : List
    ofsort List upto (0) = nil; upto (Succ (n)) = cons (n, upto (n)); again (0) = nil; again (n) = cons (n - 1, again (n - 1));
    ofsort Nat length (nil) = 0; length (cons (n, l)) = 1 + length (l); head (cons (n, l)) = n; spin (n) = spin (n); climb (n) = 1 + climb (n + 1);
               last (cons (n, nil)) = n; last (cons (n, l)) = last (l);
    ofsort Bool l == l = true; k == l = false;
endtype";

#[test]
fn a_list_of_a_million_elements_is_built_compared_printed_and_dropped() {
    let main = "mod types;\nuse types::*;\nfn main() {
        let build = || (0..1_000_000).fold(nil(), |list, n| cons(n, list));
        let (one, other) = (build(), build());
        assert!(one == other && std::collections::HashSet::from([one.clone(), other]).len() == 1);
        assert_eq!(support::with_large_stack(|| length(&upto(1_000_000))), 1_000_000);
        println!(\"{one}\");\n}";
    let folder = Folder::new()
        .with("lists.lotos", with_types(LISTS, "stop"))
        .with("main.rs", main);
    let printed = folder.expect(
        0,
        "caesar-adt lists.lotos -o types.rs && rustc --edition 2021 -D warnings main.rs && ./main",
    );
    assert!(printed.starts_with("CONS (999999, CONS (999998, ") && printed.len() > 10_000_000);
    for flag in ["", "-native"] {
        let line = format!(
            "caesar-adt {flag} lists.lotos -eval 'upto (1000000) == again (1000000)' \
             -eval 'length (upto (1000000))' -eval 'upto (1000000)'"
        );
        let found = folder.expect(0, &line);
        assert!(found == format!("TRUE\n1000000\n{printed}"), "{flag}");
    }
}

#[test]
fn a_failing_call_is_named_by_the_evaluator_and_by_native_code() {
    let folder = Folder::new().with("lists.lotos", with_types(LISTS, "stop"));
    let failures = [
        ("spin (1)", "spin seems to recurse for ever"),
        ("climb (1)", "climb seems to recurse for ever"),
        ("head (upto (0))", "no equation covers head (NIL)"),
        ("last (upto (0))", "no equation covers last (NIL)"),
        (
            "climb (18446744073709551615)",
            "18446744073709551615 + 1 overflows 64 bits",
        ),
    ];
    for flag in ["", "-native"] {
        for (expression, cause) in failures {
            let line = format!("caesar-adt {flag} lists.lotos -eval '{expression}'");
            assert_has(&folder.refuses(2, &line), cause);
        }
    }
}

#[test]
fn awkward_names_make_a_module_without_a_warning() {
    let types = "library Integer, Bit, Set, String, NatRepresentations, OctetString endlib
type Awkward is Integer, Bit
  sorts Self, Option, Vec (*! implementedby ADT_VEC *), Support, Box, Nothing, T_1, T1
  opns self (*! constructor *), Self_ (*! constructor *), 1TO6 (*! constructor *), {} (*! constructor *) : -> Self
       None (*! constructor *) : -> Option  Some (*! constructor *) : Self -> Option
       vec (*! constructor implementedby MAKE_VEC *) : Option, Bool, Bit -> Vec
       _<+>_ (*! constructor *) : Int, Box -> Box  box (*! constructor *) : Vec -> Box
       support (*! constructor *) : -> Support  t (*! constructor *) : -> T_1  t (*! constructor *) : -> T1
       fn, match, loop, size : Box -> Int  size : Option -> Nat  size : Option -> Int  _#_ : Nat, Nat -> Bool
  eqns forall fn, size : Int, mut, node : Box, x : Self, n, m : Nat
    ofsort Int fn (-3 <+> mut) = match (mut); fn (fn <+> (size <+> node)) = fn * size; match (mut) = fn (mut) + fn (mut);
               loop (Neg (Succ (n)) <+> mut) = Pos (n); size (None) = -5000000000;
    ofsort Nat size (Some (x)) = 1;
    ofsort Bool n # m = (n >= 0) and_then ((m div n) == (m div n)) or_else not (n lt m);
endtype
type Bits is Set actualizedby Bit using sortnames Bit for Element endtype
type Texts is String actualizedby Integer using sortnames Int for Element endtype";
    let behaviour = "a !fn (-3 <+> (2 <+> (4 <+> box (vec (None, true, 1)))))
        !Insert (1, Insert (0, {})) !(3 # 2); stop";
    let folder = Folder::new().with("awkward.lotos", with_types(types, behaviour));
    folder.expect(
        0,
        "caesar-adt awkward.lotos -o types.rs && \
         rustc --edition 2024 -D warnings --crate-type lib types.rs",
    );
    for wanted in [
        "pub struct ADT_VEC(",
        "pub fn MAKE_VEC(",
        "pub fn fn_(",
        "pub fn size_box(",
        "N1To6,",
    ] {
        assert_has(&folder.read("types.rs"), wanted);
    }
    for flag in ["", "-native"] {
        assert_has(
            &folder.expect(0, &format!("caesar {flag} awkward.lotos")),
            "A !16 !INSERT (0, INSERT (1, {})) !TRUE",
        );
    }
}
