//! Tells why two graphs differ, once it is known that they do.
//!
//! The evidence is looked for in the quotient if there is one, where equivalent ways to answer have
//! become one way. It is then lifted to the user's own graphs, and checked there.

mod difference;
mod lift;
mod runs;
mod shortest;
mod strategy;

use alesia_formats::{Diagnostic, Edge, Label, Result};

use crate::Relation;
use crate::compare::{Game, Pair, Quotient, Rules, Side, Sides};
pub use difference::Difference;
use runs::{Bounds, shortest_run};
use shortest::{Ranking, VISIBLE};
use strategy::Strategy;

/// A stretch of a run on each side, with the same visible actions, and what comes of it.
struct Branch {
    paths: [Vec<Edge>; 2],
    end: End,
}

enum End {
    /// This side can now do this action, and the other cannot.
    Only(Side, Label),
    /// The same, and the other could not even if it had followed in another way.
    Escapes(Side, Label),
    /// This side can now do internal steps for ever, and the other cannot.
    Diverges(Side),
    /// This side now offers too little: the other always offers something else.
    Refuses(Side),
    /// One side has several ways to follow the other.
    Fork {
        chooser: Side,
        branches: Vec<Branch>,
        omitted: usize,
    },
}

fn missing() -> Diagnostic {
    Diagnostic::error(
        "internal error: the graphs were found to differ, but no evidence of that replays",
    )
}

pub(crate) fn explain(
    sides: &mut Sides,
    quotient: Option<&Quotient>,
    games: &[Rules],
) -> Result<Difference> {
    let root = sides.initial();
    let tree = match quotient {
        Some(quotient) => find(
            &mut Sides::within(&quotient.graph, sides.limits),
            quotient.root,
            games,
        )?,
        None => find(sides, root, games)?,
    };
    lift::lift(sides, quotient, games[0].relation, tree)
}

/// The search for the shortest evidence may take a fixed amount of work and a few passes over the
/// graphs. Beyond that, any evidence will do.
fn find(sides: &mut Sides, root: Pair, games: &[Rules]) -> Result<Branch> {
    let relation = games[0].relation;
    let allowance = (1 << 22) + 8 * sides.size();
    let leaders: Vec<Side> = Side::BOTH
        .into_iter()
        .filter(|&side| games.iter().any(|rules| rules.leader != Some(!side)))
        .collect();
    let bounds = |sides: &Sides, longest| Bounds {
        visible_only: true,
        longest,
        until: sides.work + allowance,
    };
    if relation.is_linear() {
        let unbounded = Bounds {
            visible_only: false,
            longest: usize::MAX,
            until: usize::MAX,
        };
        return match shortest_run(sides, root, relation, &leaders, bounds(sides, usize::MAX))? {
            Some(run) => Ok(run),
            None => shortest_run(sides, root, relation, &leaders, unbounded)?.ok_or_else(missing),
        };
    }
    let mut best: Option<(u64, Rules, Ranking)> = None;
    for &rules in games {
        let to_beat = best.as_ref().map_or(u64::MAX, |best| best.0);
        let ranking = Ranking::new(
            sides,
            rules,
            root,
            sides.work + allowance,
            to_beat / VISIBLE,
        )?;
        if let Some(refutation) = ranking
            .refutation(root)
            .filter(|refutation| refutation.rank < to_beat)
        {
            best = Some((refutation.rank, rules, ranking));
        }
    }
    let tree = best.as_ref().map(|(_, rules, ranking)| {
        Strategy {
            sides,
            rules: *rules,
            refutation: |pair| ranking.refutation(pair),
            branches: 1,
        }
        .branch(root, Default::default())
    });
    let fork = match tree.transpose()? {
        Some(run) if !matches!(run.end, End::Fork { .. }) => return Ok(run),
        fork => fork,
    };
    let traces = if relation.is_weak() {
        Relation::WeakTrace
    } else {
        Relation::Trace
    };
    let longest = best.map_or(usize::MAX, |best| (best.0 / VISIBLE) as usize);
    let run = |sides: &mut Sides, allowance: usize| {
        // A search of traces must close sets under internal steps, which in an endless graph may not end.
        if !sides.is_complete() {
            return Ok(None);
        }
        let bounds = Bounds {
            until: sides.work.saturating_add(allowance),
            ..bounds(sides, longest)
        };
        shortest_run(sides, root, traces, &leaders, bounds)
    };
    match fork {
        Some(fork) => Ok(run(sides, allowance)?.unwrap_or(fork)),
        None => any_evidence(sides, root, games, allowance, &run),
    }
}

/// Either of a run and a tree may be far cheaper than the other, so the two searches take turns.
fn any_evidence(
    sides: &mut Sides,
    root: Pair,
    all_rules: &[Rules],
    mut allowance: usize,
    run: &dyn Fn(&mut Sides, usize) -> Result<Option<Branch>>,
) -> Result<Branch> {
    let mut games: Vec<(Rules, Game)> = all_rules
        .iter()
        .map(|&rules| (rules, Game::new(rules)))
        .collect();
    let mut next_run = 0;
    while let Some((rules, game)) = games.first_mut() {
        if sides.work >= next_run {
            if let Some(found) = run(sides, allowance)? {
                return Ok(found);
            }
            next_run = sides.work.saturating_add(allowance);
            allowance = allowance.saturating_mul(4);
        }
        match game.play(sides, root, sides.work + 4096)? {
            Some(false) => {
                return Strategy {
                    sides,
                    rules: *rules,
                    refutation: |pair| game.refutation(pair),
                    branches: 1,
                }
                .branch(root, Default::default());
            }
            Some(true) => drop(games.remove(0)),
            None => games.rotate_left(1),
        }
    }
    Err(missing())
}
