//! Verdicts in abridged graphs against those in whole ones.

#[allow(unreachable_pub)]
#[path = "../../../engines/tests/engines/automata.rs"]
mod automata;

use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::{Atom, Claim, Ctl};
use automata::Automata;

fn ltac(random: &mut Rng, depth: usize) -> String {
    let action = ["a", "b", "c", "a", "b", "\"i\""][random.usize(..6)];
    if depth == 0 {
        return match random.usize(..10) {
            0..5 => format!("after({action})"),
            5 => format!("not after({action})"),
            6 => format!("pot enable({action})"),
            7 => format!("enable({action})"),
            8 => ["sink", "pot sink", "init"][random.usize(..3)].to_owned(),
            _ => "true".to_owned(),
        };
    }
    let lower = random.usize(..depth);
    let (left, right) = (ltac(random, lower), ltac(random, depth - 1));
    let operator = ["pot", "inev", "al", "some"][random.usize(..4)];
    match random.usize(..8) {
        0 => format!("not ({right})"),
        1 => format!("({left}) and ({right})"),
        2 | 3 => format!("({left}) => ({right})"),
        4 | 5 => format!("{operator} ({right})"),
        _ => format!("{operator}[not ({left})] ({right})"),
    }
}

fn ltac_property(random: &mut Rng) -> Properties {
    let depth = random.usize(1..4);
    let text = format!(
        "p: {}({});",
        ["", "init => "][random.usize(..2)],
        ltac(random, depth)
    );
    Properties::read(&[("p.ltac", text.as_bytes())]).unwrap()
}

fn claim(random: &mut Rng, ctl: &mut Ctl, depth: usize) -> Claim {
    if depth == 0 {
        let (slot, value) = (random.usize(..2), random.u64(..4));
        return match random.u8(..6) {
            0 => ctl.deadlock(),
            _ => ctl.atom(Atom {
                text: String::new(),
                slots: vec![slot],
                test: Arc::new(move |state| Ok(state[slot] <= value)),
            }),
        };
    }
    let (left, right) = (claim(random, ctl, 0), claim(random, ctl, depth - 1));
    match random.u8(..8) {
        0 => ctl.next(right),
        1 | 2 => !ctl.and(left, right),
        3 | 4 => !ctl.until(random.bool(), Ctl::TRUE, !right),
        _ => ctl.until(random.bool(), left, right),
    }
}

fn ctl_property(random: &mut Rng) -> Properties {
    let mut ctl = Ctl::default();
    let depth = random.usize(1..4);
    let claim = claim(random, &mut ctl, depth);
    ctl.require("p".to_owned(), claim);
    ctl.finish()
}

#[test]
fn what_ignores_stuttering_is_valid_in_an_abridged_graph_just_if_in_the_whole_and_other_formulas_are_not()
 {
    let (mut valid, mut refuted, mut misled) = (0, 0, 0);
    for seed in 0..1500 {
        let model = Automata::random(seed);
        if !Abridged::new(&model, &[], Settings::default())
            .is_worthwhile()
            .unwrap()
        {
            continue;
        }
        let random = &mut Rng::with_seed(seed);
        for round in 0..12 {
            let properties = if round % 3 == 0 {
                ctl_property(random)
            } else {
                ltac_property(random)
            };
            let checker = Checker {
                properties: &properties,
                options: Options::default(),
                limits: Limits::default(),
            };
            let watched: Vec<usize> = properties.atoms.iter().map(|atom| atom.slots[0]).collect();
            if !Abridged::new(&model, &watched, Settings::default())
                .is_worthwhile()
                .unwrap()
            {
                continue;
            }
            let is_proved = matches!(
                take_shortcut(&model, checker, &mut None, usize::MAX),
                Ok(Shortcut::Proof(_))
            );
            let holds = generate_and_check(&model, checker, Settings::default(), None)
                .unwrap()
                .all_hold();
            if properties.ignore_stuttering(&model.labels().lock().unwrap()) {
                assert_eq!(
                    is_proved,
                    holds,
                    "seed {seed}: {}",
                    properties.text(properties.named[0].1)
                );
                *if holds { &mut valid } else { &mut refuted } += 1;
            } else {
                misled += usize::from(is_proved && !holds);
            }
        }
    }
    assert!(
        valid > 1000 && refuted > 1000 && misled > 20,
        "{valid}, {refuted}, {misled}"
    );
}
