//! Reduces an `.aut` file with merc's crates: `merc-peer strong|branching INPUT OUTPUT`.

use std::fs::File;

use merc_reduction::{Equivalence, reduce_lts};
use merc_utilities::{MercError, Timing};

fn main() -> Result<(), MercError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (equivalence, input, output) = match &arguments[..] {
        [relation, input, output] if relation == "strong" => {
            (Equivalence::StrongBisim, input, output)
        }
        [relation, input, output] if relation == "branching" => {
            (Equivalence::BranchingBisim, input, output)
        }
        _ => return Err("usage: merc-peer strong|branching INPUT OUTPUT".into()),
    };
    let quotient = reduce_lts(
        merc_lts::read_aut(File::open(input)?)?,
        equivalence,
        true,
        &Timing::new(),
    );
    merc_lts::write_aut(&mut File::create(output)?, &quotient)
}
