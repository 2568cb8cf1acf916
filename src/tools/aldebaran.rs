//! `aldebaran`: reduces, compares and inspects graphs.

use std::path::{Path, PathBuf};

use alesia_aldebaran::{Findings, Method, Operand, Plan, Question, Relation};
use alesia_base::words::{count, listed};
use alesia_engines::{Model, narrate};
use alesia_formats::{Diagnostic, Graph, Result, State, Trace};
use clap::ArgGroup;
use serde_json::{Value, json};

use super::relation::{self, OF_ONE_GRAPH, RelationFlag};
use crate::cli::evidence::Evidence;
use crate::cli::reading::GraphFlags;
use crate::cli::{Common, Session, Tool, implied_input, lines};
use crate::host::Host;
use crate::source::{Source, Whole, quotient_by_parts, quotient_of};
use crate::{Comparison, languages};

/// Compares two graphs, or reduces or inspects one
#[derive(clap::Parser, Debug)]
#[command(name = "aldebaran")]
#[command(group(ArgGroup::new("task").args(["preorder", "min", "classes"]).args(OF_ONE_GRAPH)))]
pub(crate) struct Aldebaran {
    /// The graphs: .aut, .aut.gz, .lotos, .lnt, .pnml, .pml or .exp. If one is missing, the first is standard input
    #[arg(value_name = "GRAPH", num_args = 0..=2)]
    graphs: Vec<PathBuf>,
    /// Ask only whether the first graph is below the second
    #[arg(long)]
    preorder: bool,
    /// Write the quotient
    #[arg(long)]
    min: bool,
    /// List the states of each class
    #[arg(long)]
    classes: bool,
    /// Compare by partition refinement
    #[arg(long, conflicts_with = "fly")]
    std: bool,
    /// Compare on the fly, and stop at the first difference
    #[arg(long)]
    fly: bool,
    /// Reduce the parts of a network or a specification first, and compose them step by step
    #[arg(long, conflicts_with = "classes", conflicts_with_all = OF_ONE_GRAPH)]
    compose: bool,
    /// Show the plan of -compose, and its largest graph, on standard error
    #[arg(long, requires = "compose")]
    stat: bool,
    /// Generate specifications without partial-order reduction
    #[arg(long)]
    no_reduce: bool,
    /// Describe the graph
    #[arg(long)]
    info: bool,
    /// List the deadlocks, with a shortest trace to one
    #[arg(long)]
    dead: bool,
    /// List the states on cycles of internal steps, with a trace to one
    #[arg(long)]
    live: bool,
    /// Write a deterministic graph with the same traces
    #[arg(long)]
    det: bool,
    /// Write the graph with its transitions sorted
    #[arg(long)]
    sort: bool,
    /// Show a shortest trace to state N
    #[arg(long, value_name = "N")]
    path: Option<u32>,
    #[command(flatten)]
    relation: RelationFlag,
    #[command(flatten)]
    input: GraphFlags,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    common: Common,
}

impl Tool for Aldebaran {
    const EXAMPLES: &str = "  caesar abp.lotos | aldebaran -safety service.aut
  aldebaran -branching -min -keep-gates put,get big.aut -output small.aut
  aldebaran -weaktrace -preorder protocol.lotos service.lotos -diag why.svg
  aldebaran -branching -min -compose -stat network.exp
  aldebaran -info network.exp";

    fn common(&self) -> &Common {
        &self.common
    }

    fn respell(argument: &str) -> Option<Vec<String>> {
        relation::respell(argument)
    }

    fn run(self, session: &Session) -> Result<bool> {
        let inspects =
            self.info || self.dead || self.live || self.det || self.sort || self.path.is_some();
        if !inspects && self.relation.0.is_none() {
            let flags = listed(Relation::ALL.map(|relation| format!("-{}", relation.name())));
            return Err(Diagnostic::error("a relation is missing")
                .hint(format!("the relations are {flags}"))
                .hint("-help shows examples"));
        }
        let options = self.input.options(session);
        let rules = options.relabelling(session)?;
        let read = |path: &Path| languages::read(session, path, &options, &rules);
        let holds = if let Some(question) = self.question() {
            let [first, second] = self.two_paths()?;
            // The second first: a slip in a service then shows before a long pipe has been waited for.
            let second_source = read(&second)?;
            let sources = [read(&first)?, second_source];
            let names = [session.name(&first), session.name(&second)];
            self.compare(session, sources, names, question)?
        } else if self.compose
            && let Some(relation) = self.relation.0
        {
            self.minimise_by_parts(session, read(&self.one_path()?)?, relation)?;
            true
        } else {
            match (read(&self.one_path()?)?, self.relation.0) {
                (Source::Model(model), Some(relation)) if self.min && !self.no_reduce => {
                    let quotient = quotient_of(session, &*model, relation)?;
                    session
                        .graph_file(&session.output)?
                        .write_graph(&quotient)?;
                    true
                }
                (source, _) => self.examine(session, source.into_whole(session)?)?,
            }
        };
        session.warn(rules.unused());
        Ok(holds)
    }
}

impl Aldebaran {
    /// What is asked about two graphs, unless the task is about one.
    fn question(&self) -> Option<Question> {
        if self.min || self.classes {
            return None;
        }
        let method = if self.std {
            Method::Refinement
        } else if self.fly {
            Method::OnTheFly
        } else {
            Method::Automatic
        };
        Some(Question {
            relation: self.relation.0?,
            preorder: self.preorder,
            method,
        })
    }

    fn two_paths(&self) -> Result<[PathBuf; 2]> {
        match &self.graphs[..] {
            [first, second] => Ok([first.clone(), second.clone()]),
            [second] => Ok([implied_input("the first graph")?, second.clone()]),
            _ => Err(Diagnostic::error("there is nothing to compare with")
                .hint("name one or two graphs, or ask for the quotient with -min")),
        }
    }

    fn one_path(&self) -> Result<PathBuf> {
        match &self.graphs[..] {
            [] => implied_input("the graph"),
            [only] => Ok(only.clone()),
            _ => Err(Diagnostic::error("this takes one graph, not two")
                .hint("-output FILE names the result")),
        }
    }

    fn compare(
        &self,
        session: &Session,
        [first, second]: [Source; 2],
        names: [String; 2],
        question: Question,
    ) -> Result<bool> {
        let (mut first_model, mut second_model) = (None, None);
        let operands = [
            operand(first, &mut first_model),
            operand(second, &mut second_model),
        ];
        let warn = |_side, warnings| session.warn(warnings);
        let settings = session.settings();
        let comparison = if self.compose {
            let (titles, mut plans) = (names.clone(), Default::default());
            let outcome =
                Comparison::decide_by_parts(operands, names, question, settings, &warn, &mut plans);
            for (title, plan) in titles.iter().zip(&plans) {
                self.show_plan(session, Some(title), plan);
            }
            outcome?
        } else {
            Comparison::decide(operands, names, question, !self.no_reduce, settings, &warn)?
        };
        self.evidence.write(session, &comparison.traces())?;
        session.conclude(|| comparison.to_string(), || comparison.to_json())?;
        Ok(comparison.holds())
    }

    fn minimise_by_parts(
        &self,
        session: &Session,
        source: Source,
        relation: Relation,
    ) -> Result<()> {
        let (mut model, mut plan) = (None, Plan::default());
        let quotient = quotient_by_parts(session, operand(source, &mut model), relation, &mut plan);
        self.show_plan(session, None, &plan);
        session.graph_file(&session.output)?.write_graph(&quotient?)
    }

    /// Shows a plan if `-stat` asks for it. A title tells it from that of another graph.
    fn show_plan(&self, session: &Session, title: Option<&str>, plan: &Plan) {
        if !self.stat {
            return;
        }
        for line in plan.to_string().lines() {
            match title {
                Some(title) => session.remark(&format!("{title}: {line}")),
                None => session.remark(line),
            }
        }
    }

    fn examine(&self, session: &Session, whole: Whole) -> Result<bool> {
        if self.dead {
            let findings = alesia_aldebaran::deadlocks(&whole.graph);
            return self.report(session, &whole, "deadlock", findings);
        }
        if self.live {
            let findings = alesia_aldebaran::livelocks(&whole.graph)?;
            return self.report(session, &whole, "livelock", findings);
        }
        if let Some(state) = self.path {
            return self.show_path(session, &whole, state);
        }
        let (graph, limits) = (whole.graph, session.limits);
        let write = |graph: Graph| session.graph_file(&session.output)?.write_graph(&graph);
        match self.relation.0 {
            Some(relation) if self.min => {
                write(alesia_aldebaran::minimise(graph, relation, limits)?)?
            }
            Some(relation) => {
                write_classes(
                    session,
                    &alesia_aldebaran::classes(graph, relation, limits)?,
                )?;
            }
            None if self.det => write(alesia_aldebaran::determinise(graph, limits)?)?,
            None if self.sort => write(graph)?,
            None => write_summary(session, &graph)?,
        }
        Ok(true)
    }

    /// Tells a trace in terms of the source, if there is one, and writes it for `-diag`.
    fn keep_evidence(
        &self,
        session: &Session,
        whole: &Whole,
        trace: &mut Option<Trace>,
    ) -> Result<()> {
        if let Some(model) = &whole.model {
            narrate(&**model, trace.as_mut())?;
        }
        self.evidence.write(session, trace.as_slice())
    }

    fn report(
        &self,
        session: &Session,
        whole: &Whole,
        fault: &str,
        findings: Findings,
    ) -> Result<bool> {
        let (states, mut trace) = (numbers(&findings.states), findings.trace);
        self.keep_evidence(session, whole, &mut trace)?;
        let text = || match &trace {
            Some(trace) => {
                let how_many = count(states.len(), &format!("{fault} state"));
                format!("{how_many}: {}\n{trace}", listed(&states))
            }
            None => format!("no {fault}\n"),
        };
        let to_json = || json!({"states": states, "trace": trace.as_ref().map(Trace::to_json)});
        session.conclude(text, to_json)?;
        Ok(trace.is_none())
    }

    fn show_path(&self, session: &Session, whole: &Whole, state: u32) -> Result<bool> {
        let states = whole.graph.state_count();
        if state as usize >= states {
            let cause =
                format!("there is no state {state}: the graph has {states}, counted from 0");
            return Err(Diagnostic::error(cause));
        }
        let mut trace = alesia_aldebaran::path_to(&whole.graph, State::from_raw(state));
        self.keep_evidence(session, whole, &mut trace)?;
        let text = || match &trace {
            Some(trace) => trace.to_string(),
            None => format!("state {state} is not reachable\n"),
        };
        let to_json = || json!({"trace": trace.as_ref().map(Trace::to_json)});
        session.conclude(text, to_json)?;
        Ok(trace.is_some())
    }
}

/// A comparison uses a graph up, which saves a copy. It only borrows a model, which is put in `keeper`.
fn operand<'a, 'b>(source: Source<'a>, keeper: &'b mut Option<Box<dyn Model + 'a>>) -> Operand<'b> {
    match source {
        Source::Graph(stored) => Operand::Graph(stored.graph),
        Source::Model(model) => Operand::Model(&**keeper.insert(model)),
    }
}

fn numbers(states: &[State]) -> Vec<u32> {
    states.iter().map(|state| state.raw()).collect()
}

fn write_summary(session: &Session, graph: &Graph) -> Result<()> {
    let summary = alesia_aldebaran::summary(graph)?;
    let text = || {
        lines(
            summary
                .iter()
                .map(|(name, value)| format!("{name}: {value}")),
        )
    };
    let to_json = || {
        let mut object = json!({});
        for (name, value) in &summary {
            object[name.replace(' ', "_")] = value.clone();
        }
        object
    };
    session.conclude(text, to_json)
}

fn write_classes(session: &Session, classes: &[Vec<State>]) -> Result<()> {
    let line = |class: &Vec<State>| {
        let words: Vec<String> = class.iter().map(|state| state.raw().to_string()).collect();
        words.join(" ")
    };
    let to_json = || {
        let classes: Value = classes.iter().map(|class| numbers(class)).collect();
        json!({"classes": classes})
    };
    session.conclude(|| lines(classes.iter().map(line)), to_json)
}
