//! A computation frees what it passes through, and that changes no value.

use alesia_caesar_adt::{Code, Machine, Program, Value};

use crate::evaluate::read;
use crate::random::Types;

const CHAINS: &str = "library Natural endlib
    type Chains is Natural sorts Chain
    opns no_link : -> Chain  link : Nat, Chain -> Chain
         links, churn : Nat, Chain -> Chain  reversed : Chain, Chain -> Chain
         total : Chain -> Nat  are_same : Chain, Chain -> Bool  long_chain : -> Chain
    eqns forall k, n : Nat, c, d : Chain
      ofsort Chain
        links (0, c) = c;  links (Succ (n), c) = links (n, link (n, c));
        churn (0, c) = c;  churn (Succ (n), link (k, c)) = churn (n, link (Succ (k), c));
        reversed (no_link, d) = d;  reversed (link (n, c), d) = reversed (c, link (n, d));
        long_chain = links (1000, no_link);
      ofsort Nat total (no_link) = 0;  total (link (n, c)) = n + total (c);
      ofsort Bool are_same (c, c) = true;  are_same (c, d) = false;
    endtype";

fn compile(types: &str, expressions: &[String]) -> (Program, Vec<Code>) {
    let read = read(types, expressions);
    let mut program = Program::new(read.data, read.sources, Default::default()).unwrap();
    let terms = read.expressions.iter();
    let codes = terms.map(|&(term, _)| program.compile(term).unwrap());
    let codes = codes.collect();
    (program, codes)
}

fn chains(expressions: &[&str]) -> (Program, Vec<Code>) {
    let expressions: Vec<String> = expressions.iter().map(|&text| text.to_owned()).collect();
    compile(CHAINS, &expressions)
}

fn value(machine: &mut Machine, code: &Code) -> Value {
    machine.evaluate(code, |_| 0).unwrap()
}

#[test]
fn a_long_computation_needs_room_only_for_what_it_still_uses() {
    let (program, codes) = chains(&["churn (1000000, links (3, no_link))"]);
    let mut machine = Machine::new(&program);
    let result = value(&mut machine, &codes[0]);
    let sort = program.data().sort_of(codes[0].term());
    let text = machine.text(sort, result).unwrap();
    assert_eq!(text, "LINK (1000000, LINK (1, LINK (2, NO_LINK)))");
    assert_eq!(program.stored_values(), 3);
    assert_eq!(machine.temporary_values(), 0);
    assert!(machine.most_temporary_values() < 20_000);
}

#[test]
fn a_value_is_itself_however_often_others_are_collected() {
    let (program, codes) = chains(&[
        "are_same (links (50000, no_link),
           reversed (reversed (churn (0, links (50000, no_link)), no_link), no_link))",
        "total (churn (300000, links (50000, no_link)))",
        "total (long_chain) + total (churn (100000, links (1, no_link))) + total (long_chain)",
        "total (long_chain)",
    ]);
    let mut machine = Machine::new(&program);
    assert_eq!(value(&mut machine, &codes[0]), 1);
    assert_eq!(value(&mut machine, &codes[1]), 300_000 + 49_999 * 25_000);
    assert_eq!(program.stored_values(), 0);
    assert_eq!(value(&mut machine, &codes[2]), 100_000 + 2 * 499_500);
    assert_eq!(value(&mut machine, &codes[3]), 499_500);
    assert_eq!(program.stored_values(), 1000, "a constant is kept");
}

#[test]
fn a_number_that_looks_like_a_temporary_is_a_number() {
    let number = 0xa500_0000_0100_0001_u64;
    assert!(Machine::may_be_temporary(number));
    let (program, codes) = chains(&[
        &format!("link ({number} + 0, links (1, no_link))"),
        &format!("total (churn (40000, link ({number} + 0, links (1, no_link))))"),
    ]);
    let mut machine = Machine::new(&program);
    let kept = value(&mut machine, &codes[0]);
    let text = machine.text(program.data().sort_of(codes[0].term()), kept);
    assert_eq!(text.unwrap(), format!("LINK ({number}, LINK (0, NO_LINK))"));
    assert_eq!(value(&mut machine, &codes[0]), kept);
    assert_eq!(value(&mut machine, &codes[1]), number + 40_000);
}

#[test]
fn a_scope_has_one_number_for_a_value_that_another_machine_stores_meanwhile() {
    let (program, codes) = chains(&["links (500, no_link)", "links (900, no_link)"]);
    let sort = program.data().sort_of(codes[0].term());
    let (mut own, mut other) = (Machine::new(&program), Machine::new(&program));
    own.open_scope();
    let temporary = value(&mut own, &codes[0]);
    let stored = value(&mut other, &codes[0]);
    assert_ne!(temporary, stored);
    assert_eq!(value(&mut own, &codes[0]), temporary);
    assert_eq!(own.adopt(sort, stored).unwrap(), temporary);
    assert_eq!(own.keep(sort, temporary).unwrap(), stored);
    own.close_scope();

    // The table is replaced behind this machine's back.
    let longer = value(&mut other, &codes[1]);
    own.open_scope();
    assert_eq!(value(&mut own, &codes[1]), longer);
    own.close_scope();
}

#[test]
fn a_collection_at_any_point_leaves_what_a_naive_rewriter_computes() {
    let (program, codes) = chains(&["total (churn (100000, links (1, no_link)))"]);
    let mut machine = Machine::new(&program);
    value(&mut machine, &codes[0]);
    let room = machine.most_temporary_values();

    let mut collections = 0;
    for seed in crate::seeds(150) {
        let mut types = Types::random(seed);
        let cases = types.cases();
        // Garbage that leaves room for only a few more values.
        let garbage = room - 2 - seed as usize % 3;
        let mut expressions = vec![format!("total (churn ({garbage}, links (1, no_link)))")];
        expressions.extend(cases.iter().map(|case| case.call.text()));
        let text = format!("{}\n{CHAINS}", types.text());
        let (program, codes) = compile(&text, &expressions);
        let mut machine = Machine::new(&program);
        for (case, code) in cases.iter().zip(&codes[1..]) {
            machine.open_scope();
            value(&mut machine, &codes[0]);
            let sort = program.data().sort_of(code.term());
            let found = machine.evaluate(code, |_| 0);
            let found = found.and_then(|value| machine.text(sort, value));
            assert_eq!(found.ok(), case.value, "{}\n{text}", case.call.text());
            collections += usize::from(machine.temporary_values() < garbage);
            machine.close_scope();
        }
    }
    assert!(
        collections > 50,
        "only {collections} calls met a collection"
    );
}
