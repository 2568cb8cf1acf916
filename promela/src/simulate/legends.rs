//! Says what the numbers in each slot stand for, so that a checkpoint can record it.

use alesia_base::words::listed;
use alesia_engines::Legend;

use super::world::{Home, World, control_value};
use crate::Program;
use crate::program::{Node, Scalar};

pub(super) fn of(world: &World) -> Vec<Legend> {
    let mut legends = Vec::new();
    for slot in &world.slots {
        legends.push(Legend {
            name: slot.description.clone(),
            values: Vec::new(),
        });
    }
    let locals = world.instances.iter().flat_map(|instance| &instance.homes);
    for home in world.globals.iter().chain(locals) {
        if let Home::Slot(slot, scalar) = *home {
            legends[slot].values.push(encoding(world, scalar));
        }
    }
    for instance in &world.instances {
        let nodes = &world.program.processes[instance.process].nodes;
        for (number, node) in nodes.iter().enumerate() {
            let value = control_value(number);
            let line = format!("{value}: {}", describe(&world.program, node));
            legends[instance.control()].values.push(line);
        }
    }
    for channel in &world.channels {
        if let Some(slot) = channel.slot {
            let fields = channel.fields.iter().map(|&field| encoding(world, field));
            legends[slot].values.extend(fields);
        }
    }
    legends
}

/// Where a node stands, and the values that its edges lead to. It has no name of a file, since that
/// depends on where the tool is started.
fn describe(program: &Program, node: &Node) -> String {
    let place = program.sources.place(node.span);
    let targets = node.edges.iter().map(|edge| control_value(edge.target));
    format!(
        "at {}:{}; to {}",
        place.line(),
        place.column(),
        listed(targets)
    )
}

fn encoding(world: &World, scalar: Scalar) -> String {
    match scalar {
        Scalar::Unsigned(bits) => format!("unsigned, {bits} bits"),
        Scalar::Signed(bits) => format!("signed, {bits} bits"),
        Scalar::TwosComplement(bits) => format!("signed, {bits} bits, in two's complement"),
        Scalar::Mtype(kind) => {
            let names = world.program.mtypes.get(kind).into_iter().flatten();
            format!("mtype, from 1: {}", listed(names))
        }
        Scalar::Channel => {
            let mut channels: Vec<_> = world.by_value.iter().collect();
            channels.sort_unstable();
            let named = channels
                .into_iter()
                .map(|(value, &channel)| format!("{} = {value}", world.channels[channel].name));
            format!("channel: {}", listed(named))
        }
    }
}
