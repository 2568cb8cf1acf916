//! From the names of variables, with their indices and fields, to locations.

use alesia_formats::Result;

use super::variables::{Type, Variable};
use super::{Compiler, Scope};
use crate::program::Scalar;
use crate::read::syntax::{Expression, Id, Name, Path, Selector};
use crate::term::{Index, Location, Owner};

/// What a path leads to. It has a length if it is a whole array.
pub(super) struct Found {
    pub location: Location,
    pub of: Type,
    pub length: Option<usize>,
}

impl Compiler<'_> {
    pub(super) fn variable_named(&self, name: &str) -> Option<(Owner, Variable)> {
        let declares = |scope: &Scope| scope.contains_key(name);
        let depth = self.scopes.iter().rposition(declares)?;
        let owner = if depth == 0 {
            Owner::Global
        } else {
            Owner::Local
        };
        Some((owner, self.scopes[depth][name]))
    }

    pub(super) fn find(&mut self, id: Id) -> Result<Found> {
        let tree = self.tree;
        match &tree.expressions[id].0 {
            Expression::Path(path) if self.predefined(id).is_none() => {
                let name = path[0].name;
                if let Some((owner, variable)) = self.variable_named(tree.name(name)) {
                    return self.follow(owner, variable, path);
                }
                for index in path.iter().filter_map(|selector| selector.index) {
                    self.term(index);
                }
                let variables = self.scopes.iter().flat_map(|scope| scope.keys());
                let known: Vec<&str> = variables.chain(self.constants.keys()).copied().collect();
                Err(self.unknown(name, "variable", &known))
            }
            Expression::Remote(process, pid, path) => {
                let whom = self.whom(*process, *pid)?;
                let scope = match self.finished.get(whom.process) {
                    Some(finished) => &finished.variables,
                    None if self.current == Some(whom.process) => &self.scopes[1],
                    None => {
                        let cause = "the variables of a proctype cannot be named before it";
                        return Err(self.error(*process, cause));
                    }
                };
                let Some(&variable) = scope.get(tree.name(path[0].name)) else {
                    let known: Vec<&str> = scope.keys().copied().collect();
                    return Err(self.unknown(path[0].name, "variable", &known));
                };
                self.follow(Owner::Remote(whom), variable, path)
            }
            _ => Err(self.error(tree.at(id), "this is no variable")),
        }
    }

    fn field(&mut self, structure: usize, name: Name) -> Result<Variable> {
        let tree = self.tree;
        let fields = &self.structures[structure].fields;
        let known: Vec<&str> = fields
            .iter()
            .map(|field| tree.name(field.declarator.name))
            .collect();
        match known.iter().position(|&field| field == tree.name(name)) {
            Some(position) => Ok(fields[position].variable),
            None => Err(self.unknown(name, "field", &known)),
        }
    }

    fn follow(&mut self, owner: Owner, root: Variable, path: &Path) -> Result<Found> {
        let mut found = Found {
            location: Location {
                owner,
                offset: root.offset,
                indices: Vec::new(),
            },
            of: root.of,
            length: root.length,
        };
        for (step, &Selector { name, index }) in path.iter().enumerate() {
            if step > 0 {
                let (Type::Structure(structure), None) = (found.of, found.length) else {
                    return Err(self.error(path[step - 1].name, "this is no structure"));
                };
                let field = self.field(structure, name)?;
                found.location.offset += field.offset;
                found.of = field.of;
                found.length = field.length;
            }
            if let Some(index) = index {
                self.subscript(&mut found, name, index)?;
            }
        }
        Ok(found)
    }

    /// Goes from an array, which has a name, to one of its elements.
    fn subscript(&mut self, found: &mut Found, name: Name, index: Id) -> Result<()> {
        let term = self.term(index);
        let known = term.known(&());
        let Some(length) = found.length.take() else {
            // To SPIN any variable is an array of one element.
            if known == Some(0) {
                return Ok(());
            }
            return Err(self.error(name, format!("{} is no array", self.tree.name(name))));
        };
        let index = Index {
            term,
            length,
            stride: self.cells_of(found.of),
        };
        // A constant that is out of bounds is a fault only when its statement is reached.
        match known.and_then(|value| index.distance(value)) {
            Some(distance) => found.location.offset += distance,
            None => found.location.indices.push(index),
        }
        Ok(())
    }

    /// As in SPIN, an array without an index is its first element.
    fn scalar(&mut self, id: Id) -> Result<(Location, Scalar)> {
        let found = self.find(id)?;
        let Type::Scalar(scalar) = found.of else {
            let cause = "this is a structure, where one of its fields is needed";
            return Err(self.error(self.tree.at(id), cause));
        };
        Ok((found.location, scalar))
    }

    pub(super) fn cell(&mut self, id: Id) -> Result<Location> {
        Ok(self.scalar(id)?.0)
    }

    pub(super) fn channel(&mut self, id: Id) -> Result<Location> {
        let (location, scalar) = self.scalar(id)?;
        if scalar != Scalar::Channel {
            return Err(self.error(self.tree.at(id), "this is no channel"));
        }
        Ok(location)
    }

    /// Notes that a statement may change a location.
    pub(super) fn assigned(&mut self, location: Location) -> Location {
        let frame = if matches!(location.owner, Owner::Global) {
            &mut self.program.globals
        } else {
            self.frame()
        };
        for cell in location.cells(&()) {
            frame.cells[cell].assigned = true;
        }
        location
    }
}
