//! Reduces or compares `.aut` files with merc's crates.

use std::fs::File;

use merc_lts::{read_aut, write_aut};
use merc_reduction::{Equivalence, compare_lts, reduce_lts};
use merc_utilities::{MercError, Timing};

const USAGE: &str =
    "usage: merc-peer strong|branching reduce INPUT OUTPUT, or compare FIRST SECOND";

fn main() -> Result<(), MercError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [relation, task, first, second] = &arguments[..] else {
        return Err(USAGE.into());
    };
    let equivalence = match relation.as_str() {
        "strong" => Equivalence::StrongBisim,
        "branching" => Equivalence::BranchingBisim,
        _ => return Err(USAGE.into()),
    };
    let graph = read_aut(File::open(first)?)?;
    match task.as_str() {
        "reduce" => {
            let quotient = reduce_lts(graph, equivalence, true, &Timing::new());
            write_aut(&mut File::create(second)?, &quotient)
        }
        "compare" => {
            let other = read_aut(File::open(second)?)?;
            let holds = compare_lts(equivalence, graph, other, true, &mut Timing::new());
            println!("{}", if holds { "TRUE" } else { "FALSE" });
            Ok(())
        }
        _ => Err(USAGE.into()),
    }
}
