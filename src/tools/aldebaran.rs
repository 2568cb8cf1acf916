//! `aldebaran`: reduces, compares and inspects graphs.

use std::path::{Path, PathBuf};

use alesia_aldebaran::{Findings, Method, Operand, Question, Relation};
use alesia_base::words::{count, listed};
use alesia_engines::{Model, narrate};
use alesia_formats::{Diagnostic, Graph, Relabelling, Result, State, Trace};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command};
use serde_json::{Value, json};

use crate::cli::evidence::Evidence;
use crate::cli::graphs::{GraphFlags, Input, write_graph};
use crate::cli::{Common, Session, Tool};

const OF_ONE_GRAPH: [&str; 6] = ["info", "dead", "live", "det", "sort", "path"];

/// Compares two graphs, or reduces or inspects one
#[derive(clap::Parser, Debug)]
#[command(name = "aldebaran")]
#[command(group(ArgGroup::new("task").args(["preorder", "min", "classes"]).args(OF_ONE_GRAPH)))]
pub(crate) struct Aldebaran {
    /// The graphs: .aut, .aut.gz, .lotos or .exp. If one is missing, the first is standard input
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

/// One flag for each relation.
#[derive(Debug)]
struct RelationFlag(Option<Relation>);

impl clap::FromArgMatches for RelationFlag {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        Ok(Self(
            Relation::ALL
                .into_iter()
                .find(|relation| matches.get_flag(&relation.name())),
        ))
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flag| *self = flag)
    }
}

impl clap::Args for RelationFlag {
    fn augment_args(command: Command) -> Command {
        let help = |relation| match relation {
            Relation::Strong => "Strong bisimulation (b)",
            Relation::Branching => "Branching bisimulation (p)",
            Relation::DivBranching => "Branching bisimulation that preserves divergence",
            Relation::Delay => "Delay bisimulation (d)",
            Relation::Observational => "Weak bisimulation (o)",
            Relation::TauStar => "Bisimulation on internal steps followed by a visible one (i)",
            Relation::Safety => "Each simulates the other on such steps (s)",
            Relation::Simulation => "Each simulates the other",
            Relation::Trace => "The same traces",
            Relation::WeakTrace => "The same traces of visible actions",
            Relation::Acceptance => {
                "The same weak traces, and the same least sets of actions on offer"
            }
        };
        let heading =
            "Relations (as in CADP, the letter may be followed by min, equ, ord or cla: -smin)";
        let flag = |relation: Relation| {
            Arg::new(relation.name())
                .long(relation.name())
                .action(ArgAction::SetTrue)
                .help(help(relation))
                .help_heading(heading)
        };
        let group = ArgGroup::new("relation")
            .args(Relation::ALL.map(Relation::name))
            .conflicts_with_all(OF_ONE_GRAPH);
        command.args(Relation::ALL.map(flag)).group(group)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl Tool for Aldebaran {
    const EXAMPLES: &str = "  caesar abp.lotos | aldebaran -safety service.aut
  aldebaran -branching -min -keep-gates put,get big.aut -output small.aut
  aldebaran -weaktrace -preorder protocol.lotos service.lotos -diag why.svg
  aldebaran -info network.exp";

    fn common(&self) -> &Common {
        &self.common
    }

    fn respell(argument: &str) -> Option<Vec<String>> {
        let (letter, task) = argument.split_at_checked(1)?;
        let letters = [
            ("b", "strong"),
            ("p", "branching"),
            ("o", "observational"),
            ("i", "taustar"),
            ("s", "safety"),
            ("d", "delay"),
        ];
        let tasks = [
            ("min", Some("min")),
            ("equ", None),
            ("ord", Some("preorder")),
            ("cla", Some("classes")),
        ];
        let relation = letters.iter().find(|each| each.0 == letter)?.1;
        let task = tasks.iter().find(|each| each.0 == task)?.1;
        Some(
            [relation]
                .into_iter()
                .chain(task)
                .map(|flag| format!("--{flag}"))
                .collect(),
        )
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
        let relabelling = self.input.labels.relabelling(session)?;
        let holds = match (
            &self.graphs[..],
            self.relation.0.filter(|_| !self.min && !self.classes),
        ) {
            ([first, second], Some(relation)) => {
                self.compare(session, [first, second], relation, &relabelling)?
            }
            ([second], Some(relation)) => self.compare(
                session,
                [&Session::implied_input("the first graph")?, second],
                relation,
                &relabelling,
            )?,
            (_, Some(_)) => {
                return Err(Diagnostic::error("there is nothing to compare with")
                    .hint("name one or two graphs, or ask for the quotient with -min"));
            }
            ([], None) => {
                self.examine(session, &Session::implied_input("the graph")?, &relabelling)?
            }
            ([only], None) => self.examine(session, only, &relabelling)?,
            (_, None) => {
                return Err(Diagnostic::error("this takes one graph, not two")
                    .hint("-output FILE names the result"));
            }
        };
        session.warn(relabelling.unused());
        Ok(holds)
    }
}

impl Aldebaran {
    fn compare(
        &self,
        session: &Session,
        paths: [&Path; 2],
        relation: Relation,
        relabelling: &Relabelling,
    ) -> Result<bool> {
        let method = if self.std {
            Method::Refinement
        } else if self.fly {
            Method::OnTheFly
        } else {
            Method::Automatic
        };
        // The second first: a slip in a service then shows before a long pipe has been waited for.
        let second = self.input.load(session, paths[1], relabelling)?;
        let (mut models, mut graphs) = ([None, None], [None, None]);
        for (side, input) in [self.input.load(session, paths[0], relabelling)?, second]
            .into_iter()
            .enumerate()
        {
            match input {
                Input::Graph(graph) => graphs[side] = Some(graph),
                Input::Model(model) => models[side] = Some(model),
            }
        }
        let operands = [0, 1].map(|side| {
            models[side]
                .as_deref()
                .map(Operand::Model)
                .or(graphs[side].take().map(Operand::Graph))
                .expect("each side was loaded")
        });
        let outcome = alesia_aldebaran::compare(
            operands,
            Question {
                relation,
                preorder: self.preorder,
                method,
            },
            session.settings(),
        );
        let show_warnings = || {
            for model in models.iter().flatten() {
                session.warn(model.take_warnings());
            }
        };
        show_warnings();
        let Some(mut difference) = outcome? else {
            session.conclude(|| "TRUE\n".to_owned(), || json!({"verdict": true}))?;
            return Ok(true);
        };
        for (side, model) in models.iter().enumerate() {
            if let Some(model) = model {
                narrate(&**model, difference.traces_mut(side))?;
            }
        }
        // Telling the traces may have run a model further than the comparison did.
        show_warnings();
        let names = paths.map(Session::name);
        let names = [&*names[0], &*names[1]];
        self.evidence.write(session, &difference.traces(names))?;
        session.conclude(
            || format!("FALSE\n{}", difference.text(names)),
            || json!({"verdict": false, "difference": difference.to_json()}),
        )?;
        Ok(false)
    }

    fn examine(&self, session: &Session, path: &Path, relabelling: &Relabelling) -> Result<bool> {
        let (graph, model) = self
            .input
            .load(session, path, relabelling)?
            .whole(session)?;
        let write = |graph: Graph| write_graph(session, session.output.as_deref(), &graph);
        match (self.relation.0, self.path) {
            (Some(relation), _) if self.min => {
                write(alesia_aldebaran::minimise(graph, relation, session.limits)?)?;
            }
            (Some(relation), _) => write_classes(
                session,
                &alesia_aldebaran::classes(graph, relation, session.limits)?,
            )?,
            _ if self.det => write(alesia_aldebaran::determinise(graph, session.limits)?)?,
            _ if self.sort => write(graph)?,
            _ if self.dead => {
                return self.report(
                    session,
                    model.as_deref(),
                    "deadlock",
                    alesia_aldebaran::deadlocks(&graph),
                );
            }
            _ if self.live => {
                return self.report(
                    session,
                    model.as_deref(),
                    "livelock",
                    alesia_aldebaran::livelocks(&graph)?,
                );
            }
            (_, Some(state)) => return self.show_path(session, &graph, model.as_deref(), state),
            _ => {
                let summary = alesia_aldebaran::summary(&graph)?;
                let text = || {
                    summary
                        .iter()
                        .map(|(name, value)| format!("{name}: {value}\n"))
                        .collect()
                };
                session.conclude(text, || {
                    summary
                        .iter()
                        .map(|(name, value)| (name.replace(' ', "_"), value.clone()))
                        .collect()
                })?;
            }
        }
        Ok(true)
    }

    fn report(
        &self,
        session: &Session,
        model: Option<&dyn Model>,
        fault: &str,
        Findings { states, mut trace }: Findings,
    ) -> Result<bool> {
        model
            .iter()
            .try_for_each(|&model| narrate(model, &mut trace))?;
        self.evidence.write(session, trace.as_slice())?;
        let numbers: Vec<u32> = states.iter().map(|state| state.raw()).collect();
        let text = || match &trace {
            Some(trace) => format!(
                "{}: {}\n{trace}",
                count(numbers.len(), &format!("{fault} state")),
                listed(&numbers)
            ),
            None => format!("no {fault}\n"),
        };
        session.conclude(
            text,
            || json!({"states": numbers, "trace": trace.as_ref().map(Trace::to_json)}),
        )?;
        Ok(trace.is_none())
    }

    fn show_path(
        &self,
        session: &Session,
        graph: &Graph,
        model: Option<&dyn Model>,
        state: u32,
    ) -> Result<bool> {
        if state as usize >= graph.state_count() {
            return Err(Diagnostic::error(format!(
                "there is no state {state}: the graph has {}, counted from 0",
                graph.state_count()
            )));
        }
        let mut trace = alesia_aldebaran::path_to(graph, State::from_raw(state));
        model
            .iter()
            .try_for_each(|&model| narrate(model, &mut trace))?;
        self.evidence.write(session, trace.as_slice())?;
        let text = || {
            trace.as_ref().map_or_else(
                || format!("state {state} is not reachable\n"),
                Trace::to_string,
            )
        };
        session.conclude(
            text,
            || json!({"trace": trace.as_ref().map(Trace::to_json)}),
        )?;
        Ok(trace.is_some())
    }
}

fn write_classes(session: &Session, classes: &[Vec<State>]) -> Result<()> {
    let numbers = |class: &Vec<State>| class.iter().map(|state| state.raw()).collect::<Vec<u32>>();
    let line = |class| {
        numbers(class)
            .iter()
            .map(u32::to_string)
            .collect::<Vec<_>>()
            .join(" ")
            + "\n"
    };
    session.conclude(
        || classes.iter().map(line).collect(),
        || json!({"classes": classes.iter().map(numbers).collect::<Value>()}),
    )
}
