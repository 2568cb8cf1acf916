//! `caesar-adt`: compiles the data types of a specification to Rust, and evaluates expressions.

use std::path::PathBuf;

use alesia_caesar_adt::{Machine, Module, Program};
use alesia_formats::{Diagnostic, Result};
use alesia_lotos::Specification;
use serde_json::{Value, json};

use crate::Options;
use crate::cli::reading::{DataFlags, locate_specification};
use crate::cli::{Common, Session, Tool, is_standard, lines};
use crate::host::Host;
use crate::languages::lotos;
use crate::write::target::is_stream;

/// Compiles the data types of a specification in LOTOS or LNT to a Rust module
#[derive(clap::Parser, Debug)]
#[command(name = "caesar-adt")]
pub(crate) struct CaesarAdt {
    /// The specification, or a file of type definitions; the module goes to standard output
    #[arg(value_name = "SPEC")]
    specification: Option<PathBuf>,
    /// Print the value of an expression instead
    #[arg(long, value_name = "EXPRESSION")]
    eval: Vec<String>,
    /// Write a skeleton of the Rust code that the special comments call for
    #[arg(long, conflicts_with = "eval")]
    external: bool,
    /// Only check the equations
    #[arg(long, conflicts_with_all = ["eval", "external"])]
    analysis: bool,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    common: Common,
}

impl Tool for CaesarAdt {
    const EXAMPLES: &str = "  caesar-adt queues.lotos -output src/queues.rs
  caesar-adt -eval 'size (append (nil, red))' queues.lotos
  caesar-adt -external spec.lotos -output spec.rs";

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(self, session: &Session) -> Result<bool> {
        let path = locate_specification(self.specification.as_deref())?;
        let options = self.data.options(session);
        let parser_options = alesia_lotos::Options {
            expressions: self.eval.clone(),
            types_suffice: true,
            ..lotos::parser_options(&options)
        };
        let specification = lotos::read_specification(session, &path, &options, &parser_options)?;
        if !self.eval.is_empty() {
            write_values(session, &evaluate(session, specification, &options)?)?;
        } else if self.external {
            write_skeleton(session, &specification)?;
        } else {
            session.warn(alesia_caesar_adt::check(
                &specification.data,
                &specification.sources,
            ));
            if !self.analysis {
                write_module(session, &module(session, &specification, &options)?)?;
            }
        }
        Ok(true)
    }
}

fn module(session: &Session, specification: &Specification, options: &Options) -> Result<Module> {
    let Some(externals) = lotos::read_externals(session, options)? else {
        return Ok(alesia_caesar_adt::module(specification, None));
    };
    let included = match alesia_caesar_adt::included_files(specification, &externals) {
        Ok(included) => included,
        // Code that is meant for a larger program may not compile alone. Its module is written anyway.
        Err(error) => {
            let (name, cause) = (&externals.name, error.cause());
            let warning = format!("any file that {name} includes is left unread, since {cause}");
            session.warn(vec![Diagnostic::warning(warning)]);
            Vec::new()
        }
    };
    for file in &included {
        session.note_dependency(file);
    }
    alesia_caesar_adt::module_including(specification, &externals, &included)
}

fn write_module(session: &Session, module: &Module) -> Result<()> {
    if module.has_skeleton {
        let warning =
            Diagnostic::warning("the module has a skeleton in place of the external code");
        session.warn(vec![warning.hint("name that code with -rust FILE.rs")]);
    }
    session.conclude(|| module.text.clone(), || json!({"rust": module.text}))
}

/// The value of an expression, and the name of its sort.
struct Evaluated {
    value: String,
    sort: String,
}

/// Evaluates the expressions that a specification was read with.
fn evaluate(
    session: &Session,
    specification: Specification,
    options: &Options,
) -> Result<Vec<Evaluated>> {
    let sources = specification.sources;
    let mut program = Program::new(specification.data, sources.clone(), options.data_ranges()?)?;
    lotos::go_native_if_asked(session, &mut program, options)?;
    let mut codes = Vec::new();
    for &(term, _) in &specification.expressions {
        codes.push(program.compile(term)?);
    }

    let mut machine = Machine::new(&program);
    let mut values = Vec::new();
    for (code, &(term, span)) in codes.iter().zip(&specification.expressions) {
        let sort = program.data().sort_of(term);
        let placed = |error: Diagnostic| error.at(sources.place(span));
        // The expressions have no free variables, so no value is asked for.
        let value = machine.evaluate(code, |_| 0).map_err(placed)?;
        values.push(Evaluated {
            value: machine.text(sort, value).map_err(placed)?,
            sort: program.data().sort_name(sort).to_string(),
        });
    }
    Ok(values)
}

fn write_values(session: &Session, values: &[Evaluated]) -> Result<()> {
    let to_json = |each: &Evaluated| json!({"value": each.value, "sort": each.sort});
    session.conclude(
        || lines(values.iter().map(|each| &each.value)),
        || json!({"values": values.iter().map(to_json).collect::<Value>()}),
    )
}

/// A skeleton is there to be filled in, so it never replaces a file that has been.
fn write_skeleton(session: &Session, specification: &Specification) -> Result<()> {
    let skeleton = alesia_caesar_adt::skeleton(specification);
    let path = &session.output;
    let is_replaced = !is_standard(path) && path.is_file() && !is_stream(path);
    if is_replaced
        && let Ok(old) = std::fs::read(path)
        && !old.is_empty()
        && old != skeleton.as_bytes()
    {
        let cause = format!(
            "{} exists, and a skeleton will not overwrite it",
            path.display()
        );
        return Err(Diagnostic::error(cause).hint("write it to another file, and compare"));
    }
    session.conclude(|| skeleton.clone(), || json!({"rust": skeleton}))
}
