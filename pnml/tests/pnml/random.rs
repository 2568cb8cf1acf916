//! Random nets, their text, and their token game by the definition. The tests of whole tools use them too.

use std::collections::BTreeMap;

use alesia_formats::{Graph, GraphBuilder, Labels, State};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Input,
    Output,
    Read,
    Inhibitor,
}

/// Several may join one pair of nodes.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub place: usize,
    pub kind: Kind,
    pub weight: u64,
}

/// The places are `p0`, `p1` and so on, and the transitions `a`, `b`, `t2`, `t3` and so on.
#[derive(Clone, Debug)]
pub struct RandomNet {
    pub seed: u64,
    pub initial: Vec<u64>,
    pub transitions: Vec<Vec<Arc>>,
}

/// For each reachable marking, the transitions that it enables and where they lead.
pub type Markings = BTreeMap<Vec<u64>, Vec<(usize, Vec<u64>)>>;

pub fn transition_id(transition: usize) -> String {
    match transition {
        0 => "a".to_owned(),
        1 => "b".to_owned(),
        _ => format!("t{transition}"),
    }
}

fn arc(place: usize, kind: Kind, weight: u64) -> Arc {
    Arc {
        place,
        kind,
        weight,
    }
}

impl RandomNet {
    /// An even seed gives processes that meet, and an odd one arcs with no plan, which are often unbounded.
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut net = Self {
            seed,
            initial: Vec::new(),
            transitions: Vec::new(),
        };
        if seed.is_multiple_of(2) {
            net.add_processes(&mut random);
        } else {
            net.add_free_arcs(&mut random);
        }
        if seed.is_multiple_of(3) && !net.initial.is_empty() {
            for arcs in &mut net.transitions {
                if random.usize(..3) == 0 {
                    let kind = [Kind::Read, Kind::Inhibitor][random.usize(..2)];
                    let place = random.usize(..net.initial.len());
                    arcs.push(arc(place, kind, random.u64(1..3)));
                }
            }
        }
        net
    }

    fn add_processes(&mut self, random: &mut Rng) {
        for _ in 0..random.usize(1..6) {
            let (first, places) = (self.initial.len(), random.usize(2..5));
            self.initial.push([1, 1, 1, 2, 3][random.usize(..5)]);
            self.initial.resize(first + places, 0);
            let earlier = self.transitions.len();
            for step in 0..places + random.usize(..2) {
                // Mostly round a cycle.
                let next = [step + 1, random.usize(..places)][random.usize(..6) / 5];
                let arcs = [
                    arc(first + step % places, Kind::Input, 1),
                    arc(first + next % places, Kind::Output, 1),
                ];
                if earlier > 0 && random.usize(..4) == 0 {
                    self.transitions[random.usize(..earlier)].extend(arcs);
                } else {
                    self.transitions.push(arcs.into());
                }
            }
        }
    }

    fn add_free_arcs(&mut self, random: &mut Rng) {
        let places = random.usize(..7);
        for _ in 0..places {
            self.initial.push([0, 0, 1, 1, 2, 5, 20][random.usize(..7)]);
        }
        for _ in 0..random.usize(..7) {
            let mut arcs = Vec::new();
            for kind in [Kind::Input, Kind::Output] {
                for _ in 0..[0, 1, 1, 1, 1, 1, 2, 2][random.usize(..8)].min(places) {
                    let weight = [1, 1, 1, 2, 3][random.usize(..5)];
                    arcs.push(arc(random.usize(..places), kind, weight));
                }
            }
            self.transitions.push(arcs);
        }
    }

    /// The marking after a transition, if that is enabled.
    pub fn fire(&self, transition: usize, marking: &[u64]) -> Option<Vec<u64>> {
        let mut taken = vec![0; marking.len()];
        let mut given = vec![0; marking.len()];
        for arc in &self.transitions[transition] {
            match arc.kind {
                Kind::Input => taken[arc.place] += arc.weight,
                Kind::Output => given[arc.place] += arc.weight,
                Kind::Read if marking[arc.place] < arc.weight => return None,
                Kind::Inhibitor if marking[arc.place] >= arc.weight => return None,
                Kind::Read | Kind::Inhibitor => {}
            }
        }
        let after = |place: usize| Some(marking[place].checked_sub(taken[place])? + given[place]);
        (0..marking.len()).map(after).collect()
    }

    /// All reachable markings, unless there are more than `most`.
    pub fn markings(&self, most: usize) -> Option<Markings> {
        let mut markings = Markings::new();
        let mut pending = vec![self.initial.clone()];
        while let Some(marking) = pending.pop() {
            if markings.contains_key(&marking) {
                continue;
            } else if markings.len() == most {
                return None;
            }
            let mut firings = Vec::new();
            for transition in 0..self.transitions.len() {
                if let Some(target) = self.fire(transition, &marking) {
                    pending.push(target.clone());
                    firings.push((transition, target));
                }
            }
            markings.insert(marking, firings);
        }
        Some(markings)
    }

    /// The graph of the reachable markings, unless there are more than `most`.
    pub fn graph(&self, most: usize) -> Option<Graph> {
        let markings = self.markings(most)?;
        let sorted: Vec<&Vec<u64>> = markings.keys().collect();
        let state = |marking| State::new(sorted.binary_search(&marking).unwrap());
        let (mut builder, mut labels) = (GraphBuilder::default(), Labels::default());
        for (source, firings) in &markings {
            for (transition, target) in firings {
                let label = labels.intern(&transition_id(*transition));
                builder.add(state(source), label, state(target));
            }
        }
        let graph = builder.finish(state(&self.initial), sorted.len(), &labels);
        Some(graph.unwrap())
    }

    /// The net in PNML, with pages, references, units and spellings that depend on the seed.
    pub fn text(&self) -> String {
        let mut random = Rng::with_seed(!self.seed);
        let mut lines = Vec::new();
        for (number, arcs) in self.transitions.iter().enumerate() {
            lines.push(format!(r#"<transition id="{}"/>"#, transition_id(number)));
            for arc in arcs {
                let place = format!("p{}", arc.place);
                let mut source = alias(place, "Place", &mut lines, &mut random);
                let mut target =
                    alias(transition_id(number), "Transition", &mut lines, &mut random);
                let kind = match arc.kind {
                    Kind::Input | Kind::Output => "",
                    Kind::Read => "<arctype><text>read</text></arctype>",
                    Kind::Inhibitor => r#"<type value="inhibitor"/>"#,
                };
                if arc.kind == Kind::Output {
                    (source, target) = (target, source);
                }
                let weight = number_text("inscription", arc.weight, 1, &mut random);
                lines.push(format!(
                    r#"<arc source="{source}" target="{target}">{weight}{kind}</arc>"#
                ));
            }
        }
        random.shuffle(&mut lines);
        // The places keep their order, so that a state of the model is a marking as it is here.
        let mut position = 0;
        for (place, &tokens) in self.initial.iter().enumerate() {
            let marking = number_text("initialMarking", tokens, 0, &mut random);
            position = random.usize(position..=lines.len());
            lines.insert(
                position,
                format!(r#"<place id="p{place}">{marking}</place>"#),
            );
            position += 1;
        }
        for page in 0..random.usize(..4) {
            let start = random.usize(..=lines.len());
            lines.insert(random.usize(start..=lines.len()), "</page>".to_owned());
            lines.insert(start, format!(r#"<page id="page{page}">"#));
        }
        if random.bool() {
            lines.push(units_text(self.initial.len(), &mut random));
        }
        format!(
            "<pnml><net id=\"random\">\n{}\n</net></pnml>\n",
            lines.join("\n")
        )
    }
}

/// The id of a node, or of a new chain of references to it.
fn alias(mut id: String, kind: &str, lines: &mut Vec<String>, random: &mut Rng) -> String {
    while random.usize(..5) == 0 {
        let own = format!("r{}", lines.len());
        lines.push(format!(r#"<reference{kind} id="{own}" ref="{id}"/>"#));
        id = own;
    }
    id
}

fn number_text(label: &str, number: u64, default: u64, random: &mut Rng) -> String {
    match random.usize(..4) {
        0 | 1 if number == default => String::new(),
        0 => format!("<{label}><value>Default,{number}</value></{label}>"),
        1 => format!("<{label}><graphics/><value> {number} </value></{label}>"),
        _ => format!("<{label}><text>{number}</text></{label}>"),
    }
}

/// Units that have nothing to do with the arcs, and claim to be safe all the same.
fn units_text(places: usize, random: &mut Rng) -> String {
    let count = random.usize(1..6);
    let (mut own, mut subunits) = (vec![String::new(); count], vec![String::new(); count]);
    for place in 0..places {
        own[random.usize(..count)] += &format!(" p{place}");
    }
    for unit in 1..count {
        subunits[random.usize(..unit)] += &format!(" u{unit}");
    }
    let mut text = r#"<toolspecific tool="nupn"><structure root="u0" safe="true">"#.to_owned();
    for (unit, (own, subunits)) in own.iter().zip(&subunits).enumerate() {
        text += &format!(
            r#"<unit id="u{unit}"><places>{own}</places><subunits>{subunits}</subunits></unit>"#
        );
    }
    text + "</structure></toolspecific>"
}
