//! Data types: the evaluator, the generated Rust and native code, against a naive rewriter.

mod cache;
mod external;
mod libraries;
mod random;

use alesia_caesar_adt::{Machine, Program};
use alesia_lotos::Options;

use crate::command::{Folder, assert_has, with_types};
use random::{Term, Types};

/// Random types, and calls of their functions with the texts of their values.
fn cases(seed: u64) -> (Types, Vec<(Term, Option<String>)>) {
    let mut types = Types::random(seed);
    let mut calls = Vec::new();
    for index in (0..types.operations.len()).rev().take(6).cycle().take(30) {
        let arguments = types.operations[index]
            .parameters
            .clone()
            .into_iter()
            .map(|sort| types.term(sort, 3, &[], 0))
            .collect();
        let call = Term(types.operations[index].name.clone(), arguments);
        calls.push((
            call.clone(),
            types.rewrite(&call, &[]).map(|value| types.label(&value)),
        ));
    }
    assert!(calls.iter().all(|(call, _)| types.is_function(&call.0)));
    (types, calls)
}

/// The text of each expression's value, or the cause of its failure.
pub fn evaluate(types: &str, expressions: &[String]) -> Vec<Result<String, String>> {
    let options = Options {
        expressions: expressions.to_vec(),
        types_suffice: true,
        ..Options::default()
    };
    let read = alesia_lotos::read("types.lib", types.as_bytes(), &options)
        .unwrap_or_else(|error| panic!("{error}"));
    let mut program = Program::new(read.data, read.sources, Default::default()).unwrap();
    let codes: Vec<_> = read
        .expressions
        .iter()
        .map(|&(term, _)| (program.compile(term).unwrap(), program.data().sort_of(term)))
        .collect();
    let mut machine = Machine::new(&program);
    let mut value = |(code, sort)| {
        machine
            .evaluate(&code, |_| 0)
            .and_then(|value| machine.text(sort, value))
            .map_err(|error| error.cause().to_owned())
    };
    codes.into_iter().map(&mut value).collect()
}

#[test]
fn the_evaluator_agrees_with_a_naive_rewriter() {
    let mut uncovered = 0;
    for (types, calls) in crate::seeds(400).map(cases) {
        let values = evaluate(
            &types.text(),
            &calls
                .iter()
                .map(|(call, _)| call.text())
                .collect::<Vec<_>>(),
        );
        for ((call, expected), found) in calls.into_iter().zip(values) {
            uncovered += usize::from(expected.is_none());
            assert_eq!(found.ok(), expected, "{}\n{}", call.text(), types.text());
        }
    }
    assert!(
        (100..crate::seeds(6000).count()).contains(&uncovered),
        "{uncovered} calls were not covered"
    );
}

#[test]
fn a_call_that_the_static_check_passes_is_covered_or_has_a_premise() {
    for (types, calls) in crate::seeds(300).map(cases) {
        // Without premises and repeated variables, an uncovered call must have been foreseen.
        let text = types.text();
        let read = alesia_lotos::read(
            "types.lib",
            text.as_bytes(),
            &Options {
                types_suffice: true,
                ..Options::default()
            },
        )
        .unwrap();
        let warnings: String = alesia_caesar_adt::check(&read.data, &read.sources)
            .iter()
            .map(|warning| format!("{}\n", warning.cause()))
            .collect();
        for cause in evaluate(
            &text,
            &calls
                .iter()
                .map(|(call, _)| call.text())
                .collect::<Vec<_>>(),
        )
        .into_iter()
        .filter_map(Result::err)
        {
            let name = cause.split(' ').nth(3).unwrap();
            let mut own = text.lines().filter(|line| {
                line.contains("ofsort")
                    && line
                        .split("=>")
                        .last()
                        .unwrap()
                        .split(" = ")
                        .next()
                        .unwrap()
                        .contains(name)
            });
            let repeats = |line: &str| {
                (0..5)
                    .flat_map(|sort| (0..9).map(move |number| format!("v{sort}n{number}")))
                    .any(|variable| {
                        line.split(" = ").next().unwrap().matches(&variable).count() > 1
                    })
            };
            assert!(
                warnings.contains(&format!("covers {name}"))
                    || own.any(|line| line.contains("=>") || repeats(line)),
                "{cause}\n{text}"
            );
        }
    }
}

#[test]
fn generated_rust_and_native_code_agree_with_a_naive_rewriter() {
    for round in crate::seeds(1) {
        let mut text = String::new();
        let mut expected = String::new();
        let mut rust = String::new();
        let mut offers = Vec::new();
        for (types, calls) in (25 * round..25 * (round + 1)).map(cases) {
            // Each call becomes a constant, so that the test needs to know no Rust type.
            text += &types.text();
            for (call, value) in calls.into_iter().take(18) {
                let name = format!("case{}", expected.lines().count());
                let sort = types.sort_name(types.operation(&call.0).result);
                text += &format!(
                    "type {name} is T{} opns {name} : -> {sort} eqns ofsort {sort} {name} = {}; endtype\n",
                    sort.split_once('x').unwrap().1,
                    call.text()
                );
                rust += &format!("    show(|| types::support::text(&types::{name}()));\n");
                expected += &format!("{}\n", value.as_deref().unwrap_or("fails"));
                offers.extend(value.map(|_| format!("a !{};\n", call.text())));
            }
        }
        let show = "fn show(text: fn() -> String) { println!(\"{}\", std::panic::catch_unwind(text).unwrap_or(\"fails\".into())); }";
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
        let found = folder.expect(0, &format!("caesar-adt {flag} lists.lotos -eval 'upto (1000000) == again (1000000)' -eval 'length (upto (1000000))' -eval 'upto (1000000)'"));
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
    for (flag, (expression, cause)) in ["", "-native"]
        .into_iter()
        .flat_map(|flag| failures.map(|failure| (flag, failure)))
    {
        assert_has(
            &folder.refuses(
                2,
                &format!("caesar-adt {flag} lists.lotos -eval '{expression}'"),
            ),
            cause,
        );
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
    let folder = Folder::new().with("awkward.lotos", with_types(types, "a !fn (-3 <+> (2 <+> (4 <+> box (vec (None, true, 1))))) !Insert (1, Insert (0, {})) !(3 # 2); stop"));
    folder.expect(0, "caesar-adt awkward.lotos -o types.rs && rustc --edition 2024 -D warnings --crate-type lib types.rs");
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
