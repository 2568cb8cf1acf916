//! `cleopatre`: checks LTAC properties, and explains why they fail.

use std::path::PathBuf;

use alesia_cleopatre::{Options, Properties, check_graph};
use alesia_formats::{Diagnostic, Result};

use crate::cli::engine::EngineFlags;
use crate::cli::evidence::Evidence;
use crate::cli::graphs::{GraphFlags, Input, warning_after};
use crate::cli::output::suffix;
use crate::cli::{Common, Session, Tool};

/// Checks temporal properties of a graph
#[derive(clap::Parser, Debug)]
#[command(
    name = "cleopatre",
    override_usage = "cleopatre [OPTIONS] [GRAPH] FILE.ltac...\n       cleopatre [OPTIONS] [GRAPH] -e FORMULA"
)]
pub(crate) struct Cleopatre {
    /// The graph (.aut, .aut.gz, .lotos, .pml or .exp; else standard input), and property files
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Check this formula; it may use the definitions of the files
    #[arg(short = 'e', value_name = "FORMULA")]
    formulas: Vec<String>,
    /// Show traces for the properties that hold, too
    #[arg(long)]
    witness: bool,
    /// Show all the shortest traces as an omega-regular expression
    #[arg(long, conflicts_with = "symbolic")]
    all_shortest: bool,
    /// The most characters in that expression
    #[arg(
        long,
        value_name = "N",
        default_value_t = 2000,
        requires = "all_shortest"
    )]
    max_expression: usize,
    /// Generate a specification whole, even once a safety property is false
    #[arg(long)]
    complete: bool,
    /// Write a web page with every verdict and its chart
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    input: GraphFlags,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    common: Common,
}

impl Tool for Cleopatre {
    const EXAMPLES: &str = "  caesar abp.lotos | cleopatre properties.ltac
  cleopatre abp.lotos -e 'after(PUT) => pot after(GET)'
  cleopatre abp.lotos -e deadlock_free -diag why.svg
  cleopatre abp.lotos properties.ltac -report report.html";

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(self, session: &Session) -> Result<bool> {
        let (graph, files) = self.graph_and_property_files()?;
        let properties = self.properties(session, files)?;
        let relabelling = self.input.labels.relabelling(session)?;
        let options = Options {
            witnesses: self.witness,
            all_shortest: self.all_shortest.then_some(self.max_expression),
            complete: self.complete,
        };
        let results = match self.input.load(session, &graph, &relabelling)? {
            Input::Graph(_) if self.engine.symbolic => {
                return Err(Diagnostic::error(
                    "-symbolic needs a specification or a network, and this is a graph already",
                ));
            }
            Input::Graph(graph) => check_graph(&graph, &properties, options, session.limits)?,
            Input::Model(model) => warning_after(
                session,
                &*model,
                self.engine.check(session, &*model, &properties, options),
            )?,
        };
        let stopped =
            Diagnostic::warning("generation stopped at the first violation of a safety property")
                .hint("-complete goes on to the end");
        session.warn(if results.complete {
            [results.warnings.clone(), relabelling.unused()].concat()
        } else {
            vec![stopped]
        });
        self.evidence
            .conclude(session, &results, self.report.as_deref(), &graph)
    }
}

impl Cleopatre {
    /// The first file is the graph, unless it must hold the properties.
    fn graph_and_property_files(&self) -> Result<(PathBuf, Vec<&PathBuf>)> {
        let lone = |path: &PathBuf| {
            self.files.len() == 1
                && self.formulas.is_empty()
                && !["aut", "gz", "exp", "pml", "lotos", "lot", "l"].contains(&&*suffix(path))
        };
        let graph = self
            .files
            .iter()
            .position(|path| suffix(path) != "ltac" && !lone(path));
        let files: Vec<&PathBuf> = self
            .files
            .iter()
            .enumerate()
            .filter(|&(index, _)| Some(index) != graph)
            .map(|(_, path)| path)
            .collect();
        if files.is_empty() && self.formulas.is_empty() {
            return Err(Diagnostic::error("there is no property to check")
                .hint("name a .ltac file, or give -e FORMULA"));
        }
        Ok((
            graph.map_or_else(
                || Session::implied_input("the graph"),
                |index| Ok(self.files[index].clone()),
            )?,
            files,
        ))
    }

    fn properties(&self, session: &Session, files: Vec<&PathBuf>) -> Result<Properties> {
        let mut texts = files
            .into_iter()
            .map(|path| Ok((Session::name(path), session.read(path)?)))
            .collect::<Result<Vec<_>>>()?;
        texts.extend(
            self.formulas
                .iter()
                .map(|formula| ("-e".to_owned(), formula.clone().into_bytes())),
        );
        Properties::read(
            &texts
                .iter()
                .map(|(name, bytes)| (&**name, &**bytes))
                .collect::<Vec<_>>(),
        )
    }
}
