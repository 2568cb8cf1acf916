//! Tells steps and states in terms of the source.

use alesia_base::words::listed;
use alesia_engines::{Explained, Moves, Stepper};
use alesia_formats::{Label, Lifeline, Part, Result, Standing, Story};

use super::System;
use super::moves::{Act, Complaint, Event, Move};
use super::step::{Runner, Violation};
use super::view::{Actor, View};
use super::world::{Channel, Home};
use crate::program::{Action, Frame, Scalar};

/// Of more statements or changes in one step, only the first are shown.
const MOST_SHOWN: usize = 6;

fn shortened(items: impl Iterator<Item = String>, joint: &str) -> String {
    let mut items: Vec<String> = items.take(MOST_SHOWN + 1).collect();
    items
        .iter_mut()
        .skip(MOST_SHOWN)
        .for_each(|more| "...".clone_into(more));
    items.join(joint)
}

impl System {
    fn value_text(&self, scalar: Scalar, value: i32) -> String {
        let name = match scalar {
            Scalar::Mtype(set) => {
                self.world.program.mtypes[set].get((value as usize).wrapping_sub(1))
            }
            Scalar::Channel => self
                .world
                .by_value
                .get(&value)
                .map(|&channel| &self.world.channels[channel].name),
            Scalar::Unsigned(_) | Scalar::Signed(_) => None,
        };
        name.map_or_else(|| value.to_string(), Clone::clone)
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
        let text = |event: &Event| {
            let channel = &self.world.channels[event.channel];
            let sign = if event.sent { " !" } else { " ?" };
            format!(
                "{}{sign}{}",
                channel.name,
                self.fields(channel, &event.message).join(sign)
            )
        };
        self.labels
            .lock()
            .unwrap()
            .intern(&events.iter().map(text).collect::<Vec<_>>().join("; "))
    }

    pub(super) fn violation_label(&self, (statement, complaint): Violation) -> Label {
        let claim = match (complaint, &statement.action) {
            (Complaint::Fault(fault), _) => fault.to_string(),
            (Complaint::Assertion, Action::Assert(_, text)) => text.clone(),
            (Complaint::Assertion, _) => unreachable!("only an assertion fails as one"),
        };
        self.labels.lock().unwrap().intern(&format!(
            "assert ({claim}) fails at {}",
            self.world.program.sources.line(statement.span)
        ))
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
        let view = View::new(&self.world, state, Actor::Nobody);
        let (Frame { cells, .. }, homes): (_, &[Home]) = owner
            .map_or((&world.program.globals, &world.globals), |owner| {
                (&world.process(owner).frame, &world.instances[owner].homes)
            });
        let variables = cells
            .iter()
            .zip(homes)
            .filter(|(cell, _)| cell.assigned)
            .map(|(cell, &home)| {
                (
                    cell.name.clone(),
                    self.value_text(cell.scalar, view.read(home)),
                )
            });
        let content = |channel: &Channel| {
            let content = channel.content(state);
            let messages = content
                .chunks(channel.fields.len())
                .map(|message| self.fields(channel, message).join(" "));
            (channel.name.clone(), format!("[{}]", listed(messages)))
        };
        variables
            .chain(
                world
                    .channels
                    .iter()
                    .filter(|channel| channel.owner == owner && channel.slot.is_some())
                    .map(content),
            )
            .collect()
    }

    fn story(&self, moves: &[Move], source: &[u64], target: &[u64]) -> Story {
        let acts = || {
            moves
                .iter()
                .flat_map(|each| [each.act].into_iter().chain(each.receiver))
        };
        let mut parts = Vec::<Part>::new();
        let mut owners = vec![None];
        for (instance, edge) in acts() {
            if !owners.contains(&Some(instance)) {
                owners.push(Some(instance));
                let process = self.world.process(instance).name.clone();
                let place = self.world.program.sources.line(edge.statement.span);
                parts.push(Part {
                    lifeline: self.lifeline(instance),
                    process,
                    place,
                    receives: matches!(edge.statement.action, Action::Receive { .. }),
                });
            }
        }
        let remaining = owners.into_iter().filter(|owner| {
            owner.is_none_or(|instance| target[self.world.instances[instance].control()] != 0)
        });
        let pairs = remaining.flat_map(|owner| {
            self.variables(target, owner)
                .into_iter()
                .zip(self.variables(source, owner))
        });
        let changes = shortened(
            pairs
                .filter(|(new, old)| new != old)
                .map(|((name, value), _)| format!("{name} = {value}")),
            ", ",
        );
        let text = |(_, edge): Act| {
            let word = if edge.is_escape { "unless " } else { "" };
            format!("{word}{}", edge.statement.text)
        };
        let statements = shortened(acts().map(text), "; ");
        Story {
            action: if changes.is_empty() || changes == statements {
                statements
            } else {
                format!("{statements} {{{changes}}}")
            },
            parts,
        }
    }

    pub(super) fn transitions(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut runner = Runner::new(self);
        let mut moves = Moves::default();
        runner.log = Some(Vec::new());
        for last_resort in [false, true] {
            if runner.log.as_ref().is_some_and(Vec::is_empty) {
                (0..self.groups.len())
                    .filter(|&group| self.groups[group].last_resort == last_resort)
                    .try_for_each(|group| runner.step(group, state, &mut moves))?;
            }
        }
        let told = moves.targets(state).zip(runner.log.unwrap_or_default());
        Ok(told
            .map(|((label, target), moves)| Explained {
                label,
                story: self.story(&moves, state, &target),
                target,
            })
            .collect())
    }

    pub(super) fn standings(&self, state: &[u64]) -> Vec<Standing> {
        let standing = |instance: usize| {
            let node = &self.world.process(instance).nodes
                [View::new(&self.world, state, Actor::Nobody).node(instance)?];
            let status = format!(
                "is at {}{}",
                self.world.program.sources.line(node.span),
                if node.is_end { ", a valid end" } else { "" }
            );
            Some(Standing {
                lifeline: self.lifeline(instance),
                status,
                variables: self.variables(state, Some(instance)),
            })
        };
        let globals = Standing {
            lifeline: Lifeline {
                rank: usize::MAX,
                name: "memory".to_owned(),
            },
            status: "is shared".to_owned(),
            variables: self.variables(state, None),
        };
        (0..self.world.instances.len())
            .filter_map(standing)
            .chain((!globals.variables.is_empty()).then_some(globals))
            .collect()
    }
}
