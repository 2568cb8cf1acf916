//! Follows the ways and the routes of a group, as `routes` and `fire` do, but without a state.
//!
//! A path has the checks that each slot must pass, and a formula for each slot that it has set. Whatever
//! does not have that form ends the walk with `None`, and the group has no rules.

use std::collections::BTreeMap;

use alesia_base::stack::deep;
use alesia_caesar_adt::Code;
use alesia_lotos::{Data, Term};

use super::formula::{Check, Codes, Formula, Function};
use super::guards;
use crate::simulate::bids::{Pattern, unify};
use crate::simulate::rendezvous::{Route, Way, WayId};
use crate::simulate::rules::{Effect, Offers, RuleId, Test};
use crate::simulate::stepper::{NetStepper, Values};

/// A rendezvous with more combinations is better learned for each participant.
const MOST_COMBINATIONS: usize = 512;
/// So many routes may be taken for one group.
const MOST_ROUTES: usize = 1 << 14;
/// A formula is evaluated as a tree, which each assignment may double.
const LARGEST_FORMULA: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Path {
    pub checks: BTreeMap<usize, Vec<Check>>,
    written: BTreeMap<usize, Formula>,
}

/// A path as far as the actions of some units, and the offers that they agree on.
struct Bid {
    path: Path,
    pattern: Pattern,
    actions: Vec<RuleId>,
}

/// A rule to be.
pub(super) struct Ending {
    /// The values of its action. It has none if it only tells where the step fails.
    pub values: Option<Values>,
    /// In the order of their slots.
    pub functions: Vec<Function>,
}

pub(super) struct Walk<'a, 'b> {
    stepper: &'a mut NetStepper<'b>,
    codes: &'a mut Codes,
    endings: Vec<Ending>,
    routes_left: usize,
}

pub(super) fn of_way(
    stepper: &mut NetStepper,
    codes: &mut Codes,
    way: WayId,
) -> Option<Vec<Ending>> {
    let mut walk = Walk {
        stepper,
        codes,
        endings: Vec::new(),
        routes_left: MOST_ROUTES,
    };
    for bid in walk.follow(way, Path::default())? {
        walk.fire(bid)?;
    }
    Some(walk.endings)
}

impl Path {
    pub(super) fn check(&mut self, slot: usize, check: Check) {
        self.checks.entry(slot).or_default().push(check);
    }

    /// The functions of its checks, which change nothing.
    fn functions(self) -> BTreeMap<usize, Function> {
        let mut functions = BTreeMap::new();
        for (slot, checks) in self.checks {
            let result = Some(Formula::Old(slot));
            let function = Function {
                slot,
                checks,
                result,
            };
            functions.insert(slot, function);
        }
        functions
    }
}

impl<'b> Walk<'_, 'b> {
    pub(super) fn data(&self) -> &'b Data {
        self.stepper.simulation.program.data()
    }

    fn follow(&mut self, way: WayId, path: Path) -> Option<Vec<Bid>> {
        match &self.stepper.simulation.rendezvous.ways[way] {
            Way::Unit { slot, routes, .. } => {
                let mut marks: Vec<u64> = routes.keys().copied().collect();
                marks.sort_unstable();
                let mut bids = Vec::new();
                for mark in marks {
                    let sides = [self.read(&path, *slot), Formula::Constant(mark)];
                    for marked in guards::require(self, path.clone(), sides, None)? {
                        bids.extend(self.take_routes(&routes[&mark], &marked)?);
                    }
                }
                Some(bids)
            }
            &Way::Either(left, right) => deep(|| {
                let mut bids = self.follow(left, path.clone())?;
                bids.extend(self.follow(right, path)?);
                Some(bids)
            }),
            &Way::Both(left, right) => deep(|| self.meet(left, right, path)),
        }
    }

    fn meet(&mut self, left: WayId, right: WayId, path: Path) -> Option<Vec<Bid>> {
        let mut bids = Vec::new();
        for left in self.follow(left, path)? {
            for right in self.follow(right, left.path)? {
                if let Some(pattern) = unify(&left.pattern, &right.pattern) {
                    bids.push(Bid {
                        path: right.path,
                        pattern,
                        actions: [&left.actions[..], &right.actions].concat(),
                    });
                }
            }
            if bids.len() > MOST_COMBINATIONS {
                return None;
            }
        }
        Some(bids)
    }

    fn take_routes(&mut self, routes: &[Route], path: &Path) -> Option<Vec<Bid>> {
        let mut bids = Vec::new();
        for &route in routes {
            self.routes_left = self.routes_left.checked_sub(1)?;
            for passed in self.pass_tests(route.rule, path.clone())? {
                bids.extend(deep(|| self.go_on(route, passed))?);
            }
        }
        Some(bids)
    }

    fn pass_tests(&mut self, rule: RuleId, path: Path) -> Option<Vec<Path>> {
        let mut paths = vec![path];
        for test in &self.stepper.simulation.rules.all[rule].before {
            match test {
                Test::Guard(left, right, _) => paths = self.guard(paths, left, right)?,
                Test::Effect(effect) => {
                    for path in &mut paths {
                        self.apply_early(path, std::slice::from_ref(effect))?;
                    }
                }
                Test::Choose(..) | Test::Join(..) | Test::Unpack(_) | Test::Settle(_) => {
                    return None;
                }
            }
        }
        Some(paths)
    }

    fn guard(&mut self, paths: Vec<Path>, left: &Code, right: &Code) -> Option<Vec<Path>> {
        let sort = self.data().sort_of(left.term());
        let mut passed = Vec::new();
        for path in paths {
            let sides = [self.evaluate(&path, left)?, self.evaluate(&path, right)?];
            for side in &sides {
                guards::watch(self, &path, side)?;
            }
            passed.extend(guards::require(self, path, sides, Some(sort))?);
        }
        if passed.len() > MOST_COMBINATIONS {
            return None;
        }
        Some(passed)
    }

    /// Goes on from the tests of a route: to its action, or through its silent transition.
    fn go_on(&mut self, route: Route, mut path: Path) -> Option<Vec<Bid>> {
        let simulation = self.stepper.simulation;
        let rule = &simulation.rules.all[route.rule];
        if let Some(offers) = &rule.action {
            return Some(vec![Bid {
                pattern: self.pattern(&path, offers)?,
                path,
                actions: vec![route.rule],
            }]);
        }
        let stop = &simulation.rendezvous.stops[route.next?];
        if stop.head.is_some() {
            return None;
        }
        self.apply_early(&mut path, &rule.effects)?;
        let mut bids = self.take_routes(&stop.routes, &path)?;
        if let Some(inner) = stop.inner {
            bids.extend(self.follow(inner, path)?);
        }
        Some(bids)
    }

    fn pattern(&mut self, path: &Path, offers: &Offers) -> Option<Pattern> {
        if offers.joins {
            return None;
        }
        let mut pattern = Pattern::new();
        for (sort, code) in &offers.values {
            let mut value = None;
            if let Some(code) = code {
                let Formula::Constant(constant) = self.evaluate(path, code)? else {
                    return None;
                };
                value = Some(constant);
            }
            pattern.push((*sort, value));
        }
        Some(pattern)
    }

    /// Asks the predicates of all participants, and then performs their actions.
    fn fire(&mut self, bid: Bid) -> Option<()> {
        let rules = &self.stepper.simulation.rules;
        let mut values = Values::new();
        for (sort, value) in bid.pattern {
            values.push((sort, value?));
        }
        let mut paths = vec![bid.path];
        for &action in &bid.actions {
            let offers = rules.offers(action);
            for path in &mut paths {
                for &(position, slot) in &offers.receptions {
                    let received = Formula::Constant(values[position].1);
                    path.written.insert(slot, received);
                }
            }
            if let Some((left, right)) = &offers.predicate {
                paths = self.guard(paths, left, right)?;
            }
        }
        for mut path in paths {
            for &action in &bid.actions {
                self.apply(&mut path, &rules.all[action].effects, &mut Vec::new())?;
            }
            self.end(path, values.clone())?;
        }
        Some(())
    }

    fn end(&mut self, mut path: Path, values: Values) -> Option<()> {
        let stored = self.stepper.simulation.slots.stored.len();
        let mut written = std::mem::take(&mut path.written);
        written.retain(|&slot, _| slot < stored);
        for &slot in written.keys() {
            path.checks.entry(slot).or_default();
        }
        let mut functions = path.functions();
        for (slot, formula) in written {
            let moves_data = formula.slots().iter().any(|&source| source != slot);
            if moves_data {
                return None;
            }
            functions.get_mut(&slot)?.result = Some(formula);
        }
        self.endings.push(Ending {
            values: Some(values),
            functions: functions.into_values().collect(),
        });
        Some(())
    }

    /// An error in a guard ends the search, though a later guard is false. In one rule, that guard
    /// would outweigh it. So this adds a rule of its own, for where a formula of one slot fails.
    pub(super) fn end_in_error(&mut self, path: &Path, slot: usize, formula: &Formula) {
        let mut failing = Path {
            checks: path.checks.clone(),
            ..Path::default()
        };
        failing.check(slot, Check::Defined(formula.clone()));
        let mut functions: Vec<Function> = failing.functions().into_values().collect();
        for function in &mut functions {
            if function.slot == slot {
                function.result = None;
            }
        }
        self.endings.push(Ending {
            values: None,
            functions,
        });
    }

    /// Applies effects that come before some test.
    fn apply_early(&mut self, path: &mut Path, effects: &[Effect]) -> Option<()> {
        let (before, mut evaluated) = (path.clone(), Vec::new());
        self.apply(path, effects, &mut evaluated)?;
        for formula in &evaluated {
            guards::watch(self, &before, formula)?;
        }
        Some(())
    }

    /// Adds to `evaluated` the formulas that are assigned.
    fn apply(
        &mut self,
        path: &mut Path,
        effects: &[Effect],
        evaluated: &mut Vec<Formula>,
    ) -> Option<()> {
        for effect in effects {
            match effect {
                Effect::Set(slot, value) => {
                    path.written.insert(*slot, Formula::Constant(*value));
                }
                Effect::Clear(slots) => {
                    let cleared = slots.clone().map(|slot| (slot, Formula::Constant(0)));
                    path.written.extend(cleared);
                }
                Effect::Enter(place) => {
                    let entering = &self.stepper.simulation.rules.entering[*place];
                    deep(|| self.apply(path, entering, evaluated))?;
                }
                Effect::Assign(bindings, _) => {
                    let mut assigned = Vec::new();
                    for (slot, code) in bindings {
                        let formula = self.evaluate(path, code)?;
                        if let Formula::Term(_) = formula {
                            let [source] = formula.slots()[..] else {
                                return None;
                            };
                            path.check(source, Check::Defined(formula.clone()));
                            evaluated.push(formula.clone());
                        }
                        assigned.push((*slot, formula));
                    }
                    path.written.extend(assigned);
                }
            }
        }
        Some(())
    }

    fn read(&self, path: &Path, slot: usize) -> Formula {
        let stored = &self.stepper.simulation.slots.stored;
        match (path.written.get(&slot), stored.get(slot)) {
            (Some(formula), _) => formula.clone(),
            (None, Some(own)) if own.bound != Some(1) => Formula::Old(slot),
            // A transient variable starts as zero.
            (None, _) => Formula::Constant(0),
        }
    }

    fn evaluate(&mut self, path: &Path, code: &Code) -> Option<Formula> {
        let (data, term) = (self.data(), code.term());
        let of_variable = &self.stepper.simulation.slots.of_variable;
        let mut bindings = Vec::new();
        for variable in data.variables_of([term]) {
            bindings.push((variable, self.read(path, of_variable[variable] as usize)));
        }
        let formula = Formula::new(data, term, bindings);
        if formula.size() > LARGEST_FORMULA {
            return None;
        }
        if !matches!(data[term], Term::Variable(_)) {
            self.codes.entry(term).or_insert_with(|| code.clone());
        }
        if !formula.slots().is_empty() {
            return Some(formula);
        }
        let value = formula.value(0, self.codes, &mut self.stepper.machine)?;
        Some(Formula::Constant(value))
    }
}
