//! Tells steps and states in terms of the source.

use alesia_base::words::listed;
use alesia_engines::{Explained, Moves, Stepper};
use alesia_formats::{Label, Lifeline, Part, Result, Standing, Story};

use super::System;
use super::machine::{Complaint, Event};
use super::moves::{Act, Move};
use super::step::{Runner, Violation};
use super::view::{Actor, View};
use super::world::Channel;
use crate::program::{Action, Scalar};

/// Of more statements or changes in one step, only the first are shown.
const MOST_SHOWN: usize = 6;

fn shortened(items: impl Iterator<Item = String>, joint: &str) -> String {
    let mut items: Vec<String> = items.take(MOST_SHOWN + 1).collect();
    if let Some(more) = items.get_mut(MOST_SHOWN) {
        *more = "...".to_owned();
    }
    items.join(joint)
}

impl System {
    fn value_text(&self, scalar: Scalar, value: i32) -> String {
        let world = &self.world;
        let name = match scalar {
            Scalar::Mtype(set) if value > 0 => world.program.mtypes[set].get(value as usize - 1),
            Scalar::Channel => {
                let channel = world.by_value.get(&value);
                channel.map(|&channel| &world.channels[channel].name)
            }
            _ => None,
        };
        name.cloned().unwrap_or_else(|| value.to_string())
    }

    fn fields(&self, channel: &Channel, message: &[i32]) -> Vec<String> {
        channel
            .fields
            .iter()
            .zip(message)
            .map(|(&scalar, &value)| self.value_text(scalar, value))
            .collect()
    }

    pub(super) fn events_label(&self, events: &[Event]) -> Label {
        let mut texts = Vec::new();
        for event in events {
            let channel = &self.world.channels[event.channel];
            let sign = if event.sent { " !" } else { " ?" };
            let fields = self.fields(channel, &event.message).join(sign);
            texts.push(format!("{}{sign}{fields}", channel.name));
        }
        self.labels.lock().unwrap().intern(&texts.join("; "))
    }

    pub(super) fn violation_label(&self, violation: Violation) -> Label {
        let Violation {
            statement,
            complaint,
        } = violation;
        let claim = match (complaint, &statement.action) {
            (Complaint::Fault(fault), _) => fault.to_string(),
            (Complaint::Assertion, Action::Assert(_, text)) => text.clone(),
            (Complaint::Assertion, _) => unreachable!("only an assertion fails as one"),
        };
        let line = self.world.program.sources.line(statement.span);
        let text = format!("assert ({claim}) fails at {line}");
        self.labels.lock().unwrap().intern(&text)
    }

    fn lifeline(&self, instance: usize) -> Lifeline {
        let own = &self.world.instances[instance];
        Lifeline {
            rank: own.pid,
            name: self.world.name(own.pid, own.process),
        }
    }

    /// The variables and channels of an instance, or the global ones, that can change.
    fn variables(&self, state: &[u64], owner: Option<usize>) -> Vec<(String, String)> {
        let world = &self.world;
        let view = View::new(world, state, Actor::Nobody);
        let (frame, homes) = match owner {
            Some(owner) => (&world.process(owner).frame, &world.instances[owner].homes),
            None => (&world.program.globals, &world.globals),
        };
        let mut variables = Vec::new();
        for (cell, &home) in frame.cells.iter().zip(homes) {
            if cell.assigned {
                let value = self.value_text(cell.scalar, view.read(home));
                variables.push((cell.name.clone(), value));
            }
        }
        for channel in &world.channels {
            if channel.owner == owner && channel.slot.is_some() {
                let content = view.content(channel);
                let messages = content.chunks(channel.fields.len());
                let texts = messages.map(|message| self.fields(channel, message).join(" "));
                variables.push((channel.name.clone(), format!("[{}]", listed(texts))));
            }
        }
        variables
    }

    /// The part that an instance has in a step, by its first statement.
    fn part(&self, Act { instance, edge }: Act) -> Part {
        Part {
            lifeline: self.lifeline(instance),
            process: self.world.process(instance).name.clone(),
            place: self.world.program.sources.line(edge.statement.span),
            receives: matches!(edge.statement.action, Action::Receive { .. }),
        }
    }

    /// The new values of the global variables, and of those of some instances that still run.
    fn changes(&self, instances: &[usize], source: &[u64], target: &[u64]) -> Vec<String> {
        let mut owners = vec![None];
        for &instance in instances {
            if View::new(&self.world, target, Actor::Nobody)
                .node(instance)
                .is_some()
            {
                owners.push(Some(instance));
            }
        }
        let mut changes = Vec::new();
        for owner in owners {
            let before = self.variables(source, owner);
            for ((name, new), (_, old)) in self.variables(target, owner).into_iter().zip(before) {
                if new != old {
                    changes.push(format!("{name} = {new}"));
                }
            }
        }
        changes
    }

    fn story(&self, moves: &[Move], source: &[u64], target: &[u64]) -> Story {
        let acts = moves.iter().flat_map(|each| each.acts());
        let mut instances = Vec::new();
        let mut parts = Vec::new();
        for act in acts.clone() {
            if !instances.contains(&act.instance) {
                instances.push(act.instance);
                parts.push(self.part(act));
            }
        }
        let text = |act: Act| {
            let word = if act.edge.is_escape { "unless " } else { "" };
            format!("{word}{}", act.edge.statement.text)
        };
        let mut action = shortened(acts.map(text), "; ");
        let changes = shortened(self.changes(&instances, source, target).into_iter(), ", ");
        if !changes.is_empty() && changes != action {
            action += &format!(" {{{changes}}}");
        }
        Story { action, parts }
    }

    pub(super) fn transitions(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut runner = Runner::new(self);
        let mut moves = Moves::default();
        runner.log = Some(Vec::new());
        let mut is_stalled = true;
        for (number, group) in self.groups.iter().enumerate() {
            if group.last_resort && !is_stalled {
                break;
            }
            runner.step(number, state, &mut moves)?;
            if !group.last_resort {
                is_stalled = runner.log.as_ref().is_some_and(Vec::is_empty);
            }
        }
        let mut explained = Vec::new();
        for ((label, target), taken) in moves.targets(state).zip(runner.log.unwrap_or_default()) {
            let story = self.story(&taken, state, &target);
            explained.push(Explained {
                label,
                target,
                story,
            });
        }
        Ok(explained)
    }

    pub(super) fn standings(&self, state: &[u64]) -> Vec<Standing> {
        let view = View::new(&self.world, state, Actor::Nobody);
        let mut standings = Vec::new();
        for instance in 0..self.world.instances.len() {
            let Some(node) = view.node(instance) else {
                continue;
            };
            let node = &self.world.process(instance).nodes[node];
            let mut status = format!("is at {}", self.world.program.sources.line(node.span));
            if node.is_end {
                status += ", a valid end";
            }
            standings.push(Standing {
                lifeline: self.lifeline(instance),
                status,
                variables: self.variables(state, Some(instance)),
            });
        }
        let globals = self.variables(state, None);
        if !globals.is_empty() {
            standings.push(Standing {
                lifeline: Lifeline {
                    rank: usize::MAX,
                    name: "memory".to_owned(),
                },
                status: "is shared".to_owned(),
                variables: globals,
            });
        }
        standings
    }
}
