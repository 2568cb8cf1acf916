//! Declarations. Each variable becomes a run of cells in its frame.

use std::ops::RangeInclusive;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};

use super::{Compiler, Scope};
use crate::program::{Cell, ChannelType, FIRST_CHANNEL, Frame, Scalar};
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
    pub fields: Vec<Field<'a>>,
    /// In cells.
    size: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub declarator: &'a Declarator,
    pub variable: Variable,
}

/// The initial values of the global variables so far.
struct Earlier<'a>(&'a [i32]);

impl Knowledge for Earlier<'_> {
    fn cell(&self, owner: &Owner, cell: usize) -> Option<i32> {
        match owner {
            Owner::Global => Some(self.0[cell]),
            Owner::Local | Owner::Remote(_) => None,
        }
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
        let named = self
            .bare_name(id)
            .and_then(|name| self.variable_named(name));
        let Some((_, variable)) = named else {
            return self.size(id, range);
        };
        let size = match usize::try_from(variable.first) {
            Ok(size) if range.contains(&size) => size,
            _ => otherwise,
        };
        let cause = format!("this is no constant: as in SPIN, it is taken for {size}");
        self.report.warn(self.warning(self.tree.at(id), cause));
        Ok(size)
    }

    /// The value of a constant that must lie in a range.
    pub(super) fn size(&mut self, id: Id, range: RangeInclusive<usize>) -> Result<usize> {
        if let Ok(size) = usize::try_from(self.constant(id)?)
            && range.contains(&size)
        {
            return Ok(size);
        }
        let cause = format!(
            "this must lie between {} and {}",
            range.start(),
            range.end()
        );
        Err(self.error(self.tree.at(id), cause))
    }

    fn too_many_cells(&self, name: Name) -> Diagnostic {
        self.error(
            name,
            format!("there are more than {MOST_CELLS} values here"),
        )
    }

    /// A bit that is not `packed` takes a byte in SPIN's verifier, and wraps as one.
    fn type_of(&mut self, TypeName { name, subtype }: TypeName, packed: bool) -> Result<Type> {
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
        let length = match declarator.length {
            Some(length) => Some(self.multiplicity(length, 1..=MOST_CELLS, USUAL_LENGTH)?),
            None => None,
        };
        let of = match declarator.bits {
            Some(bits) if self.tree.name(of.name) == "unsigned" => {
                Type::Scalar(Scalar::Unsigned(self.size(bits, 1..=31)? as u32))
            }
            Some(bits) => return Err(self.error(self.tree.at(bits), "only unsigned has a width")),
            None => self.type_of(of, length.is_none())?,
        };
        if offset + length.unwrap_or(1) * self.cells_of(of) > MOST_CELLS {
            return Err(self.too_many_cells(declarator.name));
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
                let mut earlier = structure
                    .fields
                    .iter()
                    .map(|field| tree.name(field.declarator.name));
                let field = if earlier.any(|other| other == tree.name(declarator.name)) {
                    Err(self.twice(declarator.name))
                } else {
                    self.variable(declaration.of, declarator, structure.size)
                };
                match field {
                    Ok(variable) => {
                        structure.size += variable.length.unwrap_or(1) * self.cells_of(variable.of);
                        structure.fields.push(Field {
                            declarator,
                            variable,
                        });
                    }
                    Err(error) => self.give_up(declarator.name, error),
                }
            }
        }
        let mut earlier = self.structures.iter();
        if earlier.any(|other| other.name == structure.name) {
            let error = self.twice(name);
            for field in structure.fields {
                self.give_up(field.declarator.name, error.clone());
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
                Term::OwnChannel(channel) => Some(FIRST_CHANNEL + channel as i32),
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
        match self.checked_declaration(of, declarator) {
            Ok(declared) => Some(declared),
            Err(error) => {
                self.give_up(declarator.name, error);
                None
            }
        }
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

    /// Adds the cells of a variable to the frame, and their first values to `initial`.
    fn add_cells(
        &mut self,
        name: &str,
        declarator: &'a Declarator,
        variable: Variable,
        initial: &mut Vec<(usize, Term)>,
    ) -> Result<()> {
        if let Type::Structure(_) = variable.of {
            self.refuse_first_values(declarator)?;
        }
        for index in 0..variable.length.unwrap_or(1) {
            let name = match variable.length {
                Some(_) => format!("{name}[{index}]"),
                None => name.to_owned(),
            };
            match variable.of {
                Type::Scalar(scalar) => {
                    let term = self.initial(&name, declarator, index)?;
                    initial.push((self.add_cell(name, scalar), term));
                }
                Type::Structure(structure) => {
                    for field in self.structures[structure].fields.clone() {
                        let name = format!("{name}.{}", self.tree.name(field.declarator.name));
                        deep(|| self.add_cells(&name, field.declarator, field.variable, initial))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A structure may be given one value, as in SPIN, and that is ignored.
    fn refuse_first_values(&mut self, structure: &Declarator) -> Result<()> {
        let rule = "a structure takes its first values from its typedef";
        match structure.initial {
            None => {}
            Some(Initial::Value(_)) => {
                let cause = format!("this value is ignored: {rule}");
                self.report.warn(self.warning(structure.at, cause));
            }
            Some(_) => return Err(self.error(structure.at, rule)),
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

    /// What an element of a variable starts with.
    fn initial(&mut self, name: &str, declarator: &Declarator, index: usize) -> Result<Term> {
        match &declarator.initial {
            None => Ok(Term::Constant(0)),
            Some(Initial::Value(value)) => Ok(self.term(*value)),
            // As in SPIN, the last value fills what is left.
            Some(Initial::List(values)) => Ok(self.term(values[index.min(values.len() - 1)])),
            Some(Initial::Channel(capacity, types)) => {
                let capacity = self.size(*capacity, 0..=MOST_CELLS)?;
                let fields = self.message_fields(declarator, types)?;
                let channels = &mut self.frame().channels;
                channels.push(ChannelType {
                    name: name.to_owned(),
                    capacity,
                    fields,
                });
                Ok(Term::OwnChannel(channels.len() - 1))
            }
        }
    }

    fn message_fields(&mut self, channel: &Declarator, types: &[TypeName]) -> Result<Vec<Scalar>> {
        let mut fields = Vec::new();
        for &of in types {
            let of = self.type_of(of, true)?;
            self.flatten(of, &mut fields);
        }
        if fields.len() > MOST_CELLS {
            return Err(self.too_many_cells(channel.name));
        }
        // A bit that is the whole message is not packed.
        if fields == [Scalar::Unsigned(1)] {
            fields[0] = Scalar::Unsigned(8);
        }
        Ok(fields)
    }

    fn flatten(&self, of: Type, scalars: &mut Vec<Scalar>) {
        match of {
            _ if scalars.len() > MOST_CELLS => {}
            Type::Scalar(scalar) => scalars.push(scalar),
            Type::Structure(structure) => {
                for Field {
                    variable: field, ..
                } in &self.structures[structure].fields
                {
                    for _ in 0..field.length.unwrap_or(1) {
                        deep(|| self.flatten(field.of, scalars));
                    }
                }
            }
        }
    }
}
