//! Tries orders on a model whose counters start lower.
//!
//! With a thousand tokens, a bad order can cost a million times what a good one does, and neither has
//! got far after a short run. With ten, both run to the end, and their work tells them apart.

use std::sync::Arc;

use alesia_formats::Limits;
use rayon::prelude::*;

use super::budget::Budget;
use super::net::{Cautions, Net};
use super::space::{Space, Strategy};
use crate::Model;

/// So many orders always stay.
const FINALISTS: usize = 2;
/// The greatest counter of the first trial. That of each next one is twice as great.
const FIRST_SCALE: u64 = 8;
/// A lower value is more likely a control point than a stock of tokens, and stays.
const SMALL: u64 = 3;
/// The work of one order in one trial.
const MOST_WORK: u64 = 3_000_000;
/// A trial with less work than this tells too little to drop an order.
const LEAST_WORK: u64 = 10_000;
/// An order drops out if it takes this many times the work of the best.
const SLACK: u64 = 3;

/// Those of some orders that do best on lower counters, or all if that shows nothing.
pub(super) fn sift(
    model: &dyn Model,
    net: &Net,
    cautions: &Cautions,
    mut orders: Vec<Vec<usize>>,
) -> Vec<Vec<usize>> {
    // The model must not be asked about states that it does not have.
    if !net.learned.is_empty() || !net.folds.is_empty() {
        return orders;
    }
    let counters = net.counters();
    let greatest = counters
        .iter()
        .map(|&slot| model.initial()[slot])
        .max()
        .unwrap_or(0);
    let mut scale = FIRST_SCALE;
    while 2 * scale <= greatest && orders.len() > FINALISTS {
        let mut start = model.initial().to_vec();
        for &slot in &counters {
            start[slot] = (start[slot] * scale / greatest).max(start[slot].min(SMALL));
        }
        let lower = Arc::new(Net::new(model, &start, cautions));
        let works = trial(model, &lower, &start, &orders);
        let Some(&least) = works.iter().flatten().min() else {
            break;
        };
        let mut ranked: Vec<_> = works
            .iter()
            .map(|work| work.unwrap_or(u64::MAX))
            .zip(orders)
            .collect();
        ranked.sort_by_key(|&(work, _)| work);
        let kept = ranked.partition_point(|&(work, _)| work <= tolerance(least));
        let most = if least < LEAST_WORK {
            ranked.len()
        } else {
            ranked.len().div_ceil(2)
        };
        ranked.truncate(kept.min(most).max(FINALISTS));
        orders = ranked.into_iter().map(|(_, order)| order).collect();
        scale *= 2;
    }
    orders
}

/// The most work with which an order stays, if the best one takes so much.
fn tolerance(least: u64) -> u64 {
    SLACK * least.max(LEAST_WORK)
}

/// The work with which each order finds all states from `start`, if that is within the tolerance.
fn trial(
    model: &dyn Model,
    net: &Arc<Net>,
    start: &[u64],
    orders: &[Vec<usize>],
) -> Vec<Option<u64>> {
    let budget = Budget::until(MOST_WORK);
    let run = |order: &Vec<usize>| {
        // With other values, other slots may be constant or implied.
        let mut own = order.clone();
        own.retain(|slot| net.slots.binary_search(slot).is_ok());
        own.extend(net.slots.iter().filter(|slot| !order.contains(slot)));
        let mut space = Space::new(model, net, own, start, Limits::default()).ok()?;
        space.diagrams.set_budget(budget.clone());
        space.complete(Strategy::Saturation).ok()?;
        budget.cut_to(tolerance(space.diagrams.work));
        Some(space.diagrams.work)
    };
    let mut works: Vec<Option<u64>> = orders.par_iter().with_max_len(1).map(run).collect();
    // Which of the others have ended depends on timing.
    let most = works
        .iter()
        .flatten()
        .min()
        .map_or(0, |&least| tolerance(least));
    for work in &mut works {
        *work = work.filter(|&work| work <= most);
    }
    works
}
