//! Cubes as text, and the search as a picture for Graphviz.

use alesia_base::words::listed;
use alesia_formats::dot::quoted;

use crate::Outcome;
use crate::cube::Cube;
use crate::literal::{Atom, Literal};
use crate::search::Origin;
use crate::system::{Cell, Firing, Sort, System, members_in};

fn name(process: u8) -> String {
    format!("z{}", process + 1)
}

impl System {
    pub(crate) fn sort_name(&self, sort: Sort) -> &str {
        match sort {
            Sort::Enumerated(number) | Sort::Abstract(number) => &self.types[number].name,
            Sort::Process => "proc",
            Sort::Integer => "int",
            Sort::Real => "real",
        }
    }

    pub(crate) fn cell_text(&self, cell: Cell, name: impl Fn(u8) -> String) -> String {
        let variable = self.variable(cell);
        if variable.arity == 0 {
            variable.name.clone()
        } else {
            format!("{}[{}]", variable.name, listed(cell.processes().map(name)))
        }
    }

    pub(crate) fn firing_text(&self, firing: &Firing, name: impl Fn(u8) -> String) -> String {
        format!(
            "{}({})",
            self.transitions[firing.transition].name,
            listed(firing.processes.iter().copied().map(name))
        )
    }

    /// The names of some members of a cell's type.
    pub(crate) fn member_names(&self, cell: Cell, members: u64) -> Vec<&str> {
        let Sort::Enumerated(sort) = self.variable(cell).sort else {
            return Vec::new();
        };
        let names = &self.types[sort].members;
        members_in(members)
            .map(|member| names[usize::from(member)].as_str())
            .collect()
    }

    fn literal_text(&self, literal: &Literal) -> String {
        let atom = |atom| match atom {
            Atom::Cell(cell) => self.cell_text(cell, name),
            Atom::Process(process) => name(process),
        };
        match *literal {
            Literal::Among(cell, members) => match &self.member_names(cell, members)[..] {
                [only] => format!("{} = {only}", self.cell_text(cell, name)),
                several => format!("{} in {{{}}}", self.cell_text(cell, name), listed(several)),
            },
            Literal::Compare(left, signs, right) => {
                format!("{} {} {}", atom(left), signs.symbol(), atom(right))
            }
            Literal::Linear(ref terms, signs, bound) => {
                format!("{} {} {bound}", self.sum_text(terms), signs.symbol())
            }
        }
    }

    /// The first coefficient is positive, and goes without its sign.
    fn sum_text(&self, terms: &[(Cell, i64)]) -> String {
        let mut text = String::new();
        for &(cell, coefficient) in terms {
            if !text.is_empty() {
                text += if coefficient < 0 { " - " } else { " + " };
            }
            if coefficient.abs() != 1 {
                text += &format!("{} * ", coefficient.abs());
            }
            text += &self.cell_text(cell, name);
        }
        text
    }

    fn cube_text(&self, cube: &Cube, joint: &str) -> String {
        let literals: Vec<String> = cube
            .literals
            .iter()
            .map(|literal| self.literal_text(literal))
            .collect();
        if literals.is_empty() {
            "true".to_owned()
        } else {
            literals.join(joint)
        }
    }
}

impl Outcome<'_> {
    /// The cubes of the last round, each with an arrow to the one that it was found from. Goals are
    /// red, guesses blue, assumptions yellow, and what was deleted is dashed.
    pub fn to_dot(&self) -> String {
        let mut text =
            "digraph search {\n  rankdir=BT;\n  node [shape=box, fontname=monospace];\n".to_owned();
        for (number, node) in self.nodes.iter().enumerate() {
            let (colour, origin) = match &node.origin {
                Origin::Guess(replaced) => ("lightblue", &**replaced),
                origin @ Origin::Goal(..) => ("lightpink", origin),
                origin @ Origin::Assumed => ("lightyellow", origin),
                origin @ Origin::Step(..) => ("white", origin),
            };
            let label = quoted(&self.system.cube_text(node.cube(), "\n"));
            let style = if node.deleted {
                "filled,dashed"
            } else {
                "filled"
            };
            text +=
                &format!("  {number} [label={label}, style=\"{style}\", fillcolor={colour}];\n");
            if let Origin::Step(firing, parent) = origin {
                text += &format!(
                    "  {number} -> {parent} [label={}];\n",
                    quoted(&self.system.firing_text(firing, name))
                );
            }
        }
        text + "}\n"
    }
}
