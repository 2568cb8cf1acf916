//! Draws random specifications whose control is finite.

use fastrand::Rng;

use super::{
    Behaviour, Gate, Meeting, Offer, Process, Sort, Specification, Term, VALUES, Variable,
};

const DEPTH: Variable = 4;

const BLUE: usize = 2;

/// How the processes of a pair may call each other, beside in tail position after an action.
#[derive(Clone, Copy, PartialEq)]
enum Recursion {
    Plain,
    /// In tail position with no action before, from any depth.
    Silent,
    /// Anywhere, from a constant depth.
    Nested,
}

#[derive(Clone)]
struct Context {
    visible: Vec<Variable>,
    exit: Vec<Sort>,
    /// Processes come in pairs. One may call those of earlier pairs anywhere, and those of its own
    /// pair only after an action and in tail position.
    pair: usize,
    tail: bool,
    guarded: bool,
    /// Whether a guard has shown that the depth is not the last.
    may_descend: bool,
}

#[derive(Clone)]
struct Header {
    parameters: Vec<Variable>,
    exit: Vec<Sort>,
}

struct Generator {
    random: Rng,
    headers: Vec<Header>,
    recursions: Vec<Recursion>,
}

impl Specification {
    pub fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let pairs = random.usize(..3);
        Self::with_pairs(seed, random, vec![Recursion::Plain; pairs])
    }

    /// One with recursion that guards end.
    pub fn random_with_depths(seed: u64) -> Self {
        use Recursion::{Nested, Plain, Silent};
        let mut random = Rng::with_seed(seed);
        let pairs: [&[Recursion]; 6] = [
            &[Nested],
            &[Silent],
            &[Plain, Nested],
            &[Silent, Nested],
            &[Nested, Silent],
            &[Nested, Plain],
        ];
        let pairs = pairs[random.usize(..6)].to_vec();
        Self::with_pairs(seed, random, pairs)
    }

    fn with_pairs(seed: u64, random: Rng, recursions: Vec<Recursion>) -> Self {
        let count = 2 * recursions.len();
        let has_depths = recursions.iter().any(|&kind| kind != Recursion::Plain);
        let mut generator = Generator {
            random,
            headers: Vec::new(),
            recursions,
        };
        for index in 0..count {
            let (mut parameters, exit) = (generator.variables(), generator.exit());
            if generator.recursions[index / 2] != Recursion::Plain {
                parameters.push(DEPTH);
            }
            generator.headers.push(Header { parameters, exit });
        }
        let mut headers = generator.headers.clone();
        headers.push(Header {
            parameters: Vec::new(),
            exit: generator.exit(),
        });
        if has_depths {
            // With one functionality, more calls are possible.
            let exit = headers[count].exit.clone();
            for header in headers.iter_mut().chain(&mut generator.headers) {
                header.exit.clone_from(&exit);
            }
        }
        let mut processes = Vec::new();
        for (index, Header { parameters, exit }) in headers.into_iter().enumerate() {
            let context = Context {
                visible: parameters.clone(),
                exit: exit.clone(),
                pair: index / 2,
                tail: true,
                guarded: false,
                may_descend: false,
            };
            let body = if parameters.contains(&DEPTH) {
                generator.body_by_depth(&context)
            } else {
                let most = if index < count {
                    9
                } else if has_depths {
                    5
                } else {
                    16
                };
                let size = generator.random.usize(2..most);
                *generator.behaviour(size, context)
            };
            processes.push(Process {
                parameters,
                exit,
                body,
            });
        }
        Self {
            processes,
            atomic: seed.is_multiple_of(4),
        }
    }
}

impl Generator {
    fn variables(&mut self) -> Vec<Variable> {
        let count = [0, 1, 1, 2][self.random.usize(..4)];
        let mut chosen = self.random.choose_multiple(0..4, count);
        self.random.shuffle(&mut chosen);
        chosen
    }

    fn exit(&mut self) -> Vec<Sort> {
        [vec![], vec![], vec![], vec![1], vec![1], vec![0, 1]][self.random.usize(..6)].clone()
    }

    fn gate(&mut self) -> Gate {
        [0, 0, 1, 1, 2][self.random.usize(..5)]
    }

    fn gates(&mut self) -> Vec<Gate> {
        (0..self.random.usize(1..3)).map(|_| self.gate()).collect()
    }

    fn meeting(&mut self) -> Meeting {
        match self.random.usize(..6) {
            0 => None,
            1 | 2 => Some(Vec::new()),
            _ => Some(self.gates()),
        }
    }

    fn term(&mut self, sort: Sort, visible: &[Variable]) -> Term {
        let own: Vec<_> = visible
            .iter()
            .filter(|&variable| variable % 2 == sort)
            .collect();
        match (self.random.usize(..6), self.random.choice(own)) {
            (0, _) => Term::Next(Box::new(self.term(sort, visible))),
            (2.., Some(&variable)) => Term::Variable(variable),
            _ => Term::Constant(sort, self.random.usize(..VALUES[sort].len())),
        }
    }

    fn condition(&mut self, visible: &[Variable]) -> (Term, Term) {
        let sort = visible.last().map_or(1, |variable| variable % 2);
        (self.term(sort, visible), self.term(sort, visible))
    }

    /// A behaviour for each depth, behind its guard.
    fn body_by_depth(&mut self, context: &Context) -> Behaviour {
        let mut body = Behaviour::Stop;
        for depth in 0..=BLUE {
            let inner = Context {
                may_descend: depth != BLUE,
                ..context.clone()
            };
            let size = self.random.usize(..4);
            let guard = (Term::Variable(DEPTH), Term::Constant(0, depth));
            let guarded = Behaviour::Guard(guard, self.behaviour(size, inner));
            body = Behaviour::Choice(guarded.into(), body.into());
        }
        body
    }

    /// Whether a call of the caller's own pair is sure to end, if it goes one deeper.
    fn descends(&self, context: &Context) -> bool {
        context.may_descend && (context.tail || self.recursions[context.pair] == Recursion::Nested)
    }

    fn argument(&mut self, parameter: Variable, process: usize, context: &Context) -> Term {
        let is_nested = self.recursions[process / 2] == Recursion::Nested;
        let is_own = process / 2 == context.pair;
        if parameter != DEPTH {
            self.term(parameter % 2, &context.visible)
        } else if is_own && self.descends(context) {
            Term::Next(Term::Variable(DEPTH).into())
        } else if is_own && is_nested {
            Term::Variable(DEPTH)
        } else if is_nested {
            Term::Constant(0, self.random.usize(..BLUE))
        } else {
            self.term(0, &context.visible)
        }
    }

    fn leaf(&mut self, context: &Context) -> Behaviour {
        let calls_own_pair = (context.tail && context.guarded) || self.descends(context);
        let reach = 2 * (context.pair + usize::from(calls_own_pair));
        let callable: Vec<usize> = (0..reach.min(self.headers.len()))
            .filter(|&index| self.headers[index].exit == context.exit)
            .collect();
        match (self.random.usize(..8), self.random.choice(callable)) {
            (0, _) => Behaviour::Stop,
            (3.., Some(process)) => {
                let mut gates = [0, 1, 2].map(|gate| {
                    if self.random.usize(..6) == 0 {
                        self.gate()
                    } else {
                        gate
                    }
                });
                gates.rotate_left(self.random.usize(..5).saturating_sub(2));
                let mut arguments = Vec::new();
                for parameter in self.headers[process].parameters.clone() {
                    arguments.push(self.argument(parameter, process, context));
                }
                Behaviour::Call(process, gates, arguments)
            }
            _ => {
                let value = |&sort: &Sort| {
                    if self.random.usize(..3) == 0 {
                        Offer::Any(sort)
                    } else {
                        Offer::Emit(self.term(sort, &context.visible))
                    }
                };
                Behaviour::Exit(context.exit.iter().map(value).collect())
            }
        }
    }

    fn action(&mut self, size: usize, context: Context) -> Behaviour {
        let is_internal = self.random.usize(..7) == 0;
        let gate = if is_internal { None } else { Some(self.gate()) };
        // A gate mostly has offers of one shape, so that rendezvous succeed.
        let shape = match gate {
            None => 0,
            Some(_) if self.random.usize(..8) == 0 => self.gate(),
            Some(gate) => gate,
        };
        let mut offers = Vec::new();
        let mut visible = context.visible.clone();
        for &sort in [&[][..], &[1], &[1, 0]][shape] {
            let variable = sort + 2 * self.random.usize(..2);
            if self.random.bool() {
                offers.push(Offer::Emit(self.term(sort, &context.visible)));
            } else {
                offers.push(Offer::Receive(variable));
                visible.push(variable);
            }
        }
        let mut predicate = None;
        if !offers.is_empty() && self.random.usize(..4) == 0 {
            predicate = Some(self.condition(&visible));
        }
        let after = Context {
            visible,
            guarded: true,
            ..context
        };
        Behaviour::Action {
            gate,
            offers,
            predicate,
            then: self.behaviour(size, after),
        }
    }

    fn behaviour(&mut self, size: usize, context: Context) -> Box<Behaviour> {
        let Some(size) = size.checked_sub(1) else {
            return Box::new(self.leaf(&context));
        };
        let left = self.random.usize(..=size);
        let inside = Context {
            tail: false,
            ..context.clone()
        };
        let seeing = |variables: &[Variable]| Context {
            visible: [&context.visible, variables].concat(),
            ..context.clone()
        };
        Box::new(match self.random.usize(..30) {
            0 => Behaviour::Guard(
                self.condition(&context.visible),
                self.behaviour(size, context),
            ),
            1 => {
                let mut variables = self.variables();
                if variables.is_empty() {
                    variables.push(0);
                }
                let bindings = variables
                    .iter()
                    .map(|&variable| (variable, self.term(variable % 2, &context.visible)))
                    .collect();
                Behaviour::Let(bindings, self.behaviour(size, seeing(&variables)))
            }
            2 => {
                let variable = self.random.usize(..4);
                Behaviour::ValueChoice(variable, self.behaviour(size, seeing(&[variable])))
            }
            3 => Behaviour::GateChoice(self.gate(), self.gates(), self.behaviour(size, context)),
            4 => Behaviour::Par {
                gate: self.gate(),
                among: self.gates(),
                meeting: self.meeting(),
                then: self.behaviour(size / 2, inside),
            },
            5 | 6 => Behaviour::Hide(self.gate(), self.behaviour(size, context)),
            7..=10 => Behaviour::Choice(
                self.behaviour(left, context.clone()),
                self.behaviour(size - left, context),
            ),
            11..=14 => Behaviour::Parallel(
                self.behaviour(left, inside.clone()),
                self.meeting(),
                self.behaviour(size - left, inside),
            ),
            15 | 16 => Behaviour::Disable(
                self.behaviour(left, inside),
                self.behaviour(size - left, context),
            ),
            17..=19 => {
                let exit = self.exit();
                let variables: Vec<Variable> = exit
                    .iter()
                    .map(|sort| sort + 2 * self.random.usize(..2))
                    .collect();
                Behaviour::Enable(
                    self.behaviour(left, Context { exit, ..inside }),
                    variables.clone(),
                    self.behaviour(size - left, seeing(&variables)),
                )
            }
            _ => self.action(size, context),
        })
    }
}
