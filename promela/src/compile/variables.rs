//! Declarations. Each variable becomes a run of cells in its frame.

use std::ops::RangeInclusive;

use alesia_formats::{Result, deep};

use super::Compiler;
use crate::program::{Cell, ChannelType, Frame, Scalar};
use crate::read::syntax::{Declaration, Declarator, Id, Initial, Name, TypeName};
use crate::term::{Knowledge, Owner, Term};

const MOST_CELLS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Scalar(Scalar),
    Structure(usize),
}

/// A variable in its frame, or a field in its structure.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub offset: usize,
    pub of: Type,
    pub length: Option<usize>,
}

pub(super) struct Structure<'a> {
    name: &'a str,
    pub fields: Vec<(&'a Declarator, Variable)>,
    size: usize,
}

/// The initial values of the global variables so far.
struct Earlier<'a>(&'a [i32]);

impl Knowledge for Earlier<'_> {
    fn cell(&self, owner: &Owner, cell: usize) -> Option<i32> {
        matches!(owner, Owner::Global).then(|| self.0[cell])
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn frame(&mut self) -> &mut Frame {
        match self.current {
            Some(process) => &mut self.program.processes[process].frame,
            None => &mut self.program.globals,
        }
    }

    pub(super) fn cells_of(&self, of: Type) -> usize {
        match of {
            Type::Scalar(_) => 1,
            Type::Structure(structure) => self.structures[structure].size,
        }
    }

    pub(super) fn size(&mut self, id: Id, range: RangeInclusive<usize>) -> Result<usize> {
        let size = usize::try_from(self.constant(id)?)
            .ok()
            .filter(|size| range.contains(size));
        size.ok_or_else(|| {
            self.error(
                self.tree.at(id),
                format!(
                    "this must lie between {} and {}",
                    range.start(),
                    range.end()
                ),
            )
        })
    }

    /// A bit that is not `packed` takes a byte in SPIN's verifier, and wraps as one.
    fn type_of(&self, (name, subtype): TypeName, packed: bool) -> Result<Type> {
        let unknown = |name| {
            self.error(name, format!("unknown type {}", self.tree.name(name)))
                .suggest(
                    self.tree.name(name),
                    self.structures
                        .iter()
                        .map(|each| each.name)
                        .chain(["bit", "bool", "byte", "chan", "int", "mtype", "short"]),
                )
        };
        Ok(Type::Scalar(match self.tree.name(name) {
            "bit" | "bool" if packed => Scalar::Unsigned(1),
            "bit" | "bool" | "byte" | "pid" => Scalar::Unsigned(8),
            "short" => Scalar::Signed(16),
            "int" => Scalar::Signed(32),
            "chan" => Scalar::Channel,
            "mtype" => Scalar::Mtype(subtype.map_or(Ok(0), |name| {
                self.subtypes
                    .get(self.tree.name(name))
                    .copied()
                    .ok_or_else(|| unknown(name))
            })?),
            "unsigned" => {
                return Err(self.error(name, "unsigned needs a width, as in `unsigned x : 3`"));
            }
            other => {
                return self
                    .structures
                    .iter()
                    .position(|each| each.name == other)
                    .map(Type::Structure)
                    .ok_or_else(|| unknown(name));
            }
        }))
    }

    fn variable(
        &mut self,
        of: TypeName,
        declarator: &Declarator,
        offset: usize,
    ) -> Result<Variable> {
        let length = declarator
            .length
            .map(|length| self.size(length, 1..=MOST_CELLS))
            .transpose()?;
        let of = match declarator.bits {
            Some(bits) if self.tree.name(of.0) == "unsigned" => {
                Type::Scalar(Scalar::Unsigned(self.size(bits, 1..=31)? as u32))
            }
            Some(bits) => return Err(self.error(self.tree.at(bits), "only unsigned has a width")),
            None => self.type_of(of, length.is_none())?,
        };
        if offset + length.unwrap_or(1) * self.cells_of(of) > MOST_CELLS {
            return Err(self.error(
                declarator.name,
                format!("there are more than {MOST_CELLS} values here"),
            ));
        }
        Ok(Variable { offset, of, length })
    }

    pub(super) fn typedef(&mut self, name: Name, declarations: &'a [Declaration]) -> Result<()> {
        let mut structure = Structure {
            name: self.tree.name(name),
            fields: Vec::new(),
            size: 0,
        };
        if self
            .structures
            .iter()
            .any(|other| other.name == structure.name)
        {
            return Err(self.twice(name));
        }
        for (of, declarator) in declarations
            .iter()
            .flat_map(|declaration| declaration.names.iter().map(|each| (declaration.of, each)))
        {
            if structure
                .fields
                .iter()
                .any(|field| self.tree.name(field.0.name) == self.tree.name(declarator.name))
            {
                return Err(self.twice(declarator.name));
            }
            let field = self.variable(of, declarator, structure.size)?;
            structure.size += field.length.unwrap_or(1) * self.cells_of(field.of);
            structure.fields.push((declarator, field));
        }
        self.structures.push(structure);
        Ok(())
    }

    pub(super) fn global(&mut self, declaration: &'a Declaration) -> Result<()> {
        for declarator in &declaration.names {
            let initial = self.declare(declaration.of, declarator)?;
            self.program
                .initial
                .resize(self.program.globals.cells.len(), 0);
            for (cell, term) in initial {
                let value = if let Term::OwnChannel(channel) = term {
                    Some(channel as i32 + 1)
                } else {
                    term.known(&Earlier(&self.program.initial))
                };
                let value = value.ok_or_else(|| {
                    self.error(
                        declarator.at,
                        "a global variable must start with a constant",
                    )
                })?;
                self.program.initial[cell] = self.program.globals.cells[cell].scalar.wrap(value);
            }
        }
        Ok(())
    }

    /// Adds a variable to the innermost scope, and returns what each of its cells starts with.
    pub(super) fn declare(
        &mut self,
        of: TypeName,
        declarator: &'a Declarator,
    ) -> Result<Vec<(usize, Term)>> {
        let offset = self.frame().cells.len();
        let name = self.tree.name(declarator.name);
        let mut initial = Vec::new();
        let variable = self.variable(of, declarator, offset)?;
        self.add_cells(name, declarator, variable, &mut initial)?;
        let innermost = self.scopes.len() - 1;
        if self.scopes[innermost].insert(name, variable).is_some()
            || self.constants.contains_key(name)
        {
            return Err(self.twice(declarator.name));
        }
        Ok(initial)
    }

    fn add_cells(
        &mut self,
        name: &str,
        declarator: &'a Declarator,
        variable: Variable,
        initial: &mut Vec<(usize, Term)>,
    ) -> Result<()> {
        for index in 0..variable.length.unwrap_or(1) {
            let name = variable
                .length
                .map_or_else(|| name.to_owned(), |_| format!("{name}[{index}]"));
            match (variable.of, &declarator.initial) {
                (Type::Scalar(scalar), given) => {
                    let term = given.as_ref().map_or(Ok(Term::Constant(0)), |given| {
                        self.initial(&name, declarator, given, index)
                    })?;
                    initial.push((self.add_cell(name, scalar), term));
                }
                (Type::Structure(structure), None) => {
                    for (field, inner) in self.structures[structure].fields.clone() {
                        deep(|| {
                            self.add_cells(
                                &format!("{name}.{}", self.tree.name(field.name)),
                                field,
                                inner,
                                initial,
                            )
                        })?;
                    }
                }
                _ => {
                    return Err(self.error(
                        declarator.at,
                        "a structure takes its first values from its typedef",
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn add_cell(&mut self, name: String, scalar: Scalar) -> usize {
        self.frame().cells.push(Cell {
            name,
            scalar,
            assigned: false,
        });
        self.frame().cells.len() - 1
    }

    fn initial(
        &mut self,
        name: &str,
        declarator: &Declarator,
        given: &Initial,
        index: usize,
    ) -> Result<Term> {
        match given {
            Initial::Value(value) => self.term(*value),
            // As in SPIN, the last value fills what is left.
            Initial::List(values) => self.term(values[index.min(values.len() - 1)]),
            Initial::Channel(capacity, types) => {
                let capacity = self.size(*capacity, 0..=MOST_CELLS)?;
                let mut fields = Vec::new();
                types.iter().try_for_each(|&of| {
                    self.type_of(of, true)
                        .map(|of| self.flatten(of, &mut fields))
                })?;
                if fields.len() > MOST_CELLS {
                    return Err(self.error(
                        declarator.name,
                        format!("there are more than {MOST_CELLS} values here"),
                    ));
                } else if fields == [Scalar::Unsigned(1)] {
                    fields[0] = Scalar::Unsigned(8);
                }
                self.frame().channels.push(ChannelType {
                    name: name.to_owned(),
                    capacity,
                    fields,
                });
                Ok(Term::OwnChannel(self.frame().channels.len() - 1))
            }
        }
    }

    fn flatten(&self, of: Type, scalars: &mut Vec<Scalar>) {
        match of {
            _ if scalars.len() > MOST_CELLS => {}
            Type::Scalar(scalar) => scalars.push(scalar),
            Type::Structure(structure) => {
                for (_, field) in &self.structures[structure].fields {
                    (0..field.length.unwrap_or(1))
                        .for_each(|_| deep(|| self.flatten(field.of, scalars)));
                }
            }
        }
    }
}
