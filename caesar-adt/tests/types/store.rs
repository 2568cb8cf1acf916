//! The store of values, as several threads fill it at once.

use std::collections::HashSet;

use alesia_caesar_adt::{Code, Machine, Program, Value};
use fastrand::Rng;

const TYPES: &str = "library Natural endlib
    type Boxes is Natural sorts Box opns box : Nat, Nat -> Box  boxed : Nat -> Box
      eqns forall n : Nat ofsort Box boxed (n) = box (n, n * n);
    endtype";
/// Enough for a table to be replaced eight times.
const COUNT: usize = 5000;

/// The value of `boxed (n)` for each n, built in a random order.
fn build_all(program: &Program, code: &Code, seed: u64) -> Vec<Value> {
    let mut machine = Machine::new(program);
    let mut order: Vec<usize> = (0..COUNT).collect();
    Rng::with_seed(seed).shuffle(&mut order);
    let mut values = vec![0; COUNT];
    for number in order {
        values[number] = machine.evaluate(code, |_| number as Value).unwrap();
    }
    values
}

#[test]
fn threads_give_one_number_to_each_value_and_an_old_view_reads_it() {
    let read = crate::evaluate::read(TYPES, &[]);
    let mut operations = read.data.operations.iter();
    let boxed = operations
        .find(|operation| operation.declaration.name == "boxed")
        .unwrap();
    let (term, sort) = (boxed.equations[0].result, boxed.result);
    let mut program = Program::new(read.data, read.sources, Default::default()).unwrap();
    let code = program.compile(term).unwrap();
    let (program, code) = (&program, &code);

    let mut early = Machine::new(program);
    early.evaluate(code, |_| 0).unwrap();
    let found = std::thread::scope(|scope| {
        let threads = [1, 2, 3, 4].map(|seed| scope.spawn(move || build_all(program, code, seed)));
        threads.map(|thread| thread.join().unwrap())
    });
    assert!(found.iter().all(|values| *values == found[0]));
    assert_eq!(found[0].iter().collect::<HashSet<_>>().len(), COUNT);
    for (number, &value) in found[0].iter().enumerate() {
        let expected = format!("BOX ({number}, {})", number * number);
        assert_eq!(early.text(sort, value).unwrap(), expected);
    }
}
