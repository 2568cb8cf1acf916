//! `caesar-adt`: compiles the data types of a specification to Rust, and evaluates expressions.

use std::path::PathBuf;

use alesia_caesar_adt::{Machine, Module, Program};
use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{Options, Specification};
use serde_json::{Value, json};

use crate::cli::specification::{DataFlags, locate};
use crate::cli::{Common, Session, Tool};

/// Compiles the data types of a LOTOS specification to a Rust module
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
        let options = Options {
            expressions: self.eval.clone(),
            types_suffice: true,
            ..Options::default()
        };
        let specification =
            self.data
                .read(session, &locate(self.specification.as_deref())?, options)?;
        if !self.eval.is_empty() {
            return self.evaluate(session, specification).map(|()| true);
        }
        if self.external {
            return write_skeleton(session, &specification).map(|()| true);
        }
        session.warn(alesia_caesar_adt::check(
            &specification.data,
            &specification.sources,
        ));
        if !self.analysis {
            let module = self.module(session, &specification)?;
            if module.has_skeleton {
                let cause = "the module has a skeleton in place of the external code";
                session
                    .warn([Diagnostic::warning(cause).hint("name that code with -rust FILE.rs")]);
            }
            session.conclude(|| module.text.clone(), || json!({"rust": module.text}))?;
        }
        Ok(true)
    }
}

impl CaesarAdt {
    fn module(&self, session: &Session, specification: &Specification) -> Result<Module> {
        let Some(externals) = self.data.externals(session)? else {
            return Ok(alesia_caesar_adt::module(specification, None));
        };
        // Code that is meant for a larger program may not compile alone. Its module is written anyway.
        let included = alesia_caesar_adt::included_files(specification, &externals);
        let included = included.unwrap_or_else(|error| {
            let (name, cause) = (&externals.name, error.cause());
            let warning = format!("any file that {name} includes is left unread, since {cause}");
            session.warn([Diagnostic::warning(warning)]);
            Vec::new()
        });
        for file in &included {
            session.protect(file);
        }
        alesia_caesar_adt::module_including(specification, &externals, &included)
    }

    fn evaluate(
        &self,
        session: &Session,
        Specification {
            data,
            sources,
            expressions,
            ..
        }: Specification,
    ) -> Result<()> {
        let mut program = Program::new(data, sources.clone(), self.data.ranges())?;
        self.data.equip(session, &mut program)?;
        let codes = expressions
            .iter()
            .map(|&(term, _)| program.compile(term))
            .collect::<Result<Vec<_>>>()?;
        let mut machine = Machine::new(&program);
        let mut values = Vec::new();
        for (code, &(term, span)) in codes.iter().zip(&expressions) {
            let sort = program.data().sort_of(term);
            let text = machine
                .evaluate(code, |_| 0)
                .and_then(|value| machine.text(sort, value));
            values.push((
                text.map_err(|error| error.at(sources.place(span)))?,
                program.data().sort_name(sort),
            ));
        }
        let json = || json!({"values": values.iter().map(|(value, sort)| json!({"value": value, "sort": sort})).collect::<Value>()});
        session.conclude(
            || {
                values
                    .iter()
                    .map(|(value, _)| format!("{value}\n"))
                    .collect()
            },
            json,
        )
    }
}

/// A skeleton is there to be filled in, so it never replaces a file that has been.
fn write_skeleton(session: &Session, specification: &Specification) -> Result<()> {
    let skeleton = alesia_caesar_adt::skeleton(specification);
    if let Some(path) = session.output.as_ref().filter(|path| {
        path.is_file()
            && !crate::cli::output::is_stream(path)
            && std::fs::read(path).is_ok_and(|old| !old.is_empty() && old != skeleton.as_bytes())
    }) {
        return Err(Diagnostic::error(format!(
            "{} exists, and a skeleton will not overwrite it",
            path.display()
        ))
        .hint("write it to another file, and compare"));
    }
    session.conclude(|| skeleton.clone(), || json!({"rust": skeleton}))
}
