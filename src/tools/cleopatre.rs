//! `cleopatre`: checks properties in LTAC or MCL, and explains why they fail.

use std::path::{Path, PathBuf};

use alesia_cleopatre::{Options, Properties};
use alesia_formats::{Diagnostic, Result};

use crate::cli::engine::EngineFlags;
use crate::cli::evidence::Evidence;
use crate::cli::reading::GraphFlags;
use crate::cli::{Common, Session, Tool, named_or_implied};
use crate::host::{Host, suffix};
use crate::source::Source;
use crate::{languages, mcl};

const USAGE: &str = "cleopatre [OPTIONS] [GRAPH] FILE.ltac...
       cleopatre [OPTIONS] [GRAPH] FILE.mcl...
       cleopatre [OPTIONS] [GRAPH] -e FORMULA";

/// Checks temporal properties of a graph
#[derive(clap::Parser, Debug)]
#[command(name = "cleopatre", override_usage = USAGE)]
pub(crate) struct Cleopatre {
    /// The graph (.aut, .aut.gz, .lotos, .lnt, .pnml, .pml or .exp; else standard input), and property files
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
    /// Do without partial-order reduction
    #[arg(long)]
    no_reduce: bool,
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
  cleopatre abp.lnt order.mcl
  cleopatre abp.lotos -e 'after(PUT) => pot after(GET)'
  cleopatre abp.lotos -e deadlock_free -diag why.svg
  cleopatre abp.lotos properties.ltac -report report.html";

    fn common(&self) -> &Common {
        &self.common
    }

    fn evidence(&self) -> Option<&Evidence> {
        Some(&self.evidence)
    }

    fn run(self, session: &Session) -> Result<bool> {
        let (graph, files) = self.graph_and_property_files(session)?;
        if files.iter().any(|path| mcl::is_mcl(path)) {
            return self.check_mcl(session, &graph, &files);
        }
        let properties = self.properties(session, &files)?;
        let mut reading = self.input.options(session);
        reading.engine = self.engine.chosen();
        let rules = reading.relabelling(session)?;
        let source = languages::read(session, &graph, &reading, &rules)?;
        if self.engine.symbolic && matches!(source, Source::Graph(_)) {
            return Err(Diagnostic::error(
                "-symbolic needs a specification or a network, and this is a graph already",
            ));
        }
        let mut options = Options {
            witnesses: self.witness,
            all_shortest: None,
            complete: self.complete,
        };
        if self.all_shortest {
            options.all_shortest = Some(self.max_expression);
        }
        let results = source.check(
            session,
            self.engine.chosen(),
            &properties,
            options,
            !self.no_reduce,
            &rules,
        )?;
        self.evidence
            .conclude(session, &results, self.report.as_deref(), &graph)
    }
}

impl Cleopatre {
    fn check_mcl(&self, session: &Session, graph: &Path, files: &[&Path]) -> Result<bool> {
        if !self.formulas.is_empty() || !files.iter().all(|path| mcl::is_mcl(path)) {
            return Err(
                Diagnostic::error("one run checks either .mcl files or LTAC").hint("-e takes LTAC"),
            );
        } else if self.engine.symbolic || self.all_shortest {
            return Err(Diagnostic::error(
                "-symbolic and -all-shortest are for LTAC, and not for MCL",
            ));
        }
        let formulas = mcl::read(session, files)?;
        let reading = self.input.options(session);
        let rules = reading.relabelling(session)?;
        let source = languages::read(session, graph, &reading, &rules)?;
        let options = Options {
            witnesses: self.witness || self.evidence.is_wanted(),
            all_shortest: None,
            complete: self.complete,
        };
        let results = mcl::check(session, &source, &formulas, options, &rules)?;
        self.evidence
            .conclude(session, &results, self.report.as_deref(), graph)
    }

    /// The graph is the first file that may be one.
    fn graph_and_property_files(&self, session: &Session) -> Result<(PathBuf, Vec<&Path>)> {
        // A lone file must hold the properties, unless its suffix shows that it cannot.
        let is_lone = self.files.len() == 1 && self.formulas.is_empty();
        let (mut graph, mut files) = (None, Vec::new());
        for path in &self.files {
            let may_be_graph = if is_lone {
                languages::is_known(session, path)
            } else {
                suffix(path) != "ltac" && !mcl::is_mcl(path)
            };
            if may_be_graph && graph.is_none() {
                graph = Some(path.as_path());
            } else {
                files.push(path.as_path());
            }
        }
        if files.is_empty() && self.formulas.is_empty() {
            return Err(Diagnostic::error("there is no property to check")
                .hint("name a .ltac or .mcl file, or give -e FORMULA"));
        }
        Ok((named_or_implied(graph, "the graph")?, files))
    }

    fn properties(&self, session: &Session, files: &[&Path]) -> Result<Properties> {
        let mut read = Vec::new();
        for path in files {
            read.push((session.name(path), session.read(path)?));
        }
        let mut texts = Vec::new();
        for (name, bytes) in &read {
            texts.push((name.as_str(), bytes.as_slice()));
        }
        for formula in &self.formulas {
            texts.push(("-e", formula.as_bytes()));
        }
        Properties::read(&texts)
    }
}
