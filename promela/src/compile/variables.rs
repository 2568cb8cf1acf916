//! Declarations. Each variable becomes a run of cells in its frame.

use std::ops::RangeInclusive;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};

use super::{Compiler, Scope};
use crate::program::{Cell, ChannelType, Frame, Scalar};
use crate::read::syntax::{Declaration, Declarator, Id, Initial, Name, TypeName};
use crate::term::{Knowledge, Owner, Term};

const MOST_CELLS: usize = 1 << 16;
/// What SPIN gives an array whose length is a variable without a first value.
const USUAL_LENGTH: usize = 8;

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
    /// The number that it starts with, or else 0. It may serve as a size.
    pub first: i32,
}

/// A new variable, and what each of its cells starts with.
pub(super) struct Declared {
    pub of: Type,
    pub initial: Vec<(usize, Term)>,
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
            Some(_) => &mut self.process().frame,
            None => &mut self.program.globals,
        }
    }

    pub(super) fn cells_of(&self, of: Type) -> usize {
        match of {
            Type::Scalar(_) => 1,
            Type::Structure(structure) => self.structures[structure].size,
        }
    }

    /// The length of an array, or the count of `active`. As in SPIN, a variable may stand here for the
    /// number that it starts with, and else means `otherwise`.
    pub(super) fn multiplicity(
        &mut self,
        id: Id,
        range: RangeInclusive<usize>,
        otherwise: usize,
    ) -> Result<usize> {
        let Some((_, variable)) = self
            .bare_name(id)
            .and_then(|name| self.variable_named(name))
        else {
            return self.size(id, range);
        };
        let size = usize::try_from(variable.first)
            .ok()
            .filter(|size| range.contains(size));
        let size = size.unwrap_or(otherwise);
        let cause = format!("this is no constant: as in SPIN, it is taken for {size}");
        self.report.warn(self.warning(self.tree.at(id), cause));
        Ok(size)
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
    fn type_of(&mut self, (name, subtype): TypeName, packed: bool) -> Result<Type> {
        Ok(Type::Scalar(match self.tree.name(name) {
            "bit" | "bool" if packed => Scalar::Unsigned(1),
            "bit" | "bool" | "byte" | "pid" => Scalar::Unsigned(8),
            "short" => Scalar::Signed(16),
            "int" => Scalar::Signed(32),
            "chan" => Scalar::Channel,
            "mtype" => Scalar::Mtype(self.subtype(subtype)),
            "unsigned" => {
                return Err(self.error(name, "unsigned needs a width, as in `unsigned x : 3`"));
            }
            other => {
                let mut known: Vec<&str> = self.structures.iter().map(|each| each.name).collect();
                if let Some(structure) = known.iter().position(|&each| each == other) {
                    return Ok(Type::Structure(structure));
                }
                known.extend(["bit", "bool", "byte", "chan", "int", "mtype", "short"]);
                return Err(self.unknown(name, "type", &known));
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
            .map(|length| self.multiplicity(length, 1..=MOST_CELLS, USUAL_LENGTH))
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
        Ok(Variable {
            offset,
            of,
            length,
            first: 0,
        })
    }

    pub(super) fn typedef(&mut self, name: Name, declarations: &'a [Declaration]) {
        let tree = self.tree;
        let mut structure = Structure {
            name: tree.name(name),
            fields: Vec::new(),
            size: 0,
        };
        for declaration in declarations {
            for declarator in &declaration.names {
                let mut earlier = structure.fields.iter().map(|field| tree.name(field.0.name));
                let field = if earlier.any(|other| other == tree.name(declarator.name)) {
                    Err(self.twice(declarator.name))
                } else {
                    self.variable(declaration.of, declarator, structure.size)
                };
                match field {
                    Ok(field) => {
                        structure.size += field.length.unwrap_or(1) * self.cells_of(field.of);
                        structure.fields.push((declarator, field));
                    }
                    Err(error) => self.give_up(declarator.name, error),
                }
            }
        }
        if self
            .structures
            .iter()
            .any(|other| other.name == structure.name)
        {
            let error = self.twice(name);
            for (field, _) in structure.fields {
                self.give_up(field.name, error.clone());
            }
        } else {
            self.structures.push(structure);
        }
    }

    pub(super) fn global(&mut self, of: TypeName, declarator: &'a Declarator) {
        let mark = self.report.mark();
        let declared = self.declare(of, declarator);
        let program = &mut self.program;
        program.initial.resize(program.globals.cells.len(), 0);
        let (Some(declared), Ok(())) = (declared, self.report.check_since(mark)) else {
            return;
        };
        for (cell, term) in declared.initial {
            let value = match term {
                Term::OwnChannel(channel) => Some(channel as i32 + 1),
                // No process runs yet.
                Term::ProcessCount => Some(0),
                _ => term.known(&Earlier(&self.program.initial)),
            };
            let Some(value) = value else {
                let cause = "a global variable must start with a constant";
                return self.report.add(self.error(declarator.at, cause));
            };
            self.program.initial[cell] = self.program.globals.cells[cell].scalar.wrap(value);
        }
    }

    /// Adds `_last` or `_priority` to the innermost scope, and returns its cell.
    pub(super) fn predeclare(&mut self, name: &'a str, assigned: bool) -> usize {
        let scalar = Scalar::Unsigned(8);
        let offset = self.add_cell(name.to_owned(), scalar);
        self.frame().cells[offset].assigned = assigned;
        let variable = Variable {
            offset,
            of: Type::Scalar(scalar),
            length: None,
            first: 0,
        };
        self.innermost().insert(name, variable);
        offset
    }

    fn innermost(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("the global scope stays open")
    }

    /// Reports an error that leaves a name without a meaning.
    fn give_up(&mut self, name: Name, error: Diagnostic) {
        self.report.blame(self.tree.name(name), error.clone());
        self.report.add(error);
    }

    /// Adds a variable to the innermost scope, unless its declaration has an error.
    pub(super) fn declare(&mut self, of: TypeName, declarator: &'a Declarator) -> Option<Declared> {
        self.checked_declaration(of, declarator)
            .map_err(|error| self.give_up(declarator.name, error))
            .ok()
    }

    fn checked_declaration(
        &mut self,
        of: TypeName,
        declarator: &'a Declarator,
    ) -> Result<Declared> {
        let offset = self.frame().cells.len();
        let name = self.tree.name(declarator.name);
        let mut initial = Vec::new();
        let mut variable = self.variable(of, declarator, offset)?;
        self.add_cells(name, declarator, variable, &mut initial)?;
        if let Some((_, Term::Constant(first))) = initial.first() {
            variable.first = *first;
        }
        // After a second declaration, nobody knows which of the two a use means.
        if self.innermost().remove(name).is_some() || self.constants.contains_key(name) {
            return Err(self.twice(declarator.name));
        }
        self.innermost().insert(name, variable);
        Ok(Declared {
            of: variable.of,
            initial,
        })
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
                (Type::Structure(structure), None | Some(Initial::Value(_))) => {
                    if declarator.initial.is_some() && index == 0 {
                        let cause = "this value is ignored: a structure takes its first values from its typedef";
                        self.report.warn(self.warning(declarator.at, cause));
                    }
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
            Initial::Value(value) => Ok(self.term(*value)),
            // As in SPIN, the last value fills what is left.
            Initial::List(values) => Ok(self.term(values[index.min(values.len() - 1)])),
            Initial::Channel(capacity, types) => {
                let capacity = self.size(*capacity, 0..=MOST_CELLS)?;
                let mut fields = Vec::new();
                for &of in types {
                    let of = self.type_of(of, true)?;
                    self.flatten(of, &mut fields);
                }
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
                    for _ in 0..field.length.unwrap_or(1) {
                        deep(|| self.flatten(field.of, scalars));
                    }
                }
            }
        }
    }
}
