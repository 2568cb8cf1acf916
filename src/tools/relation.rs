//! The flags of `aldebaran` that name a relation.

use alesia_aldebaran::Relation;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command};

/// The tasks that take no relation.
pub(super) const OF_ONE_GRAPH: [&str; 6] = ["info", "dead", "live", "det", "sort", "path"];
const HEADING: &str =
    "Relations (as in CADP, the letter may be followed by min, equ, ord or cla: -smin)";

/// One flag for each relation.
#[derive(Debug)]
pub(super) struct RelationFlag(pub Option<Relation>);

impl clap::FromArgMatches for RelationFlag {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let is_given = |relation: &Relation| matches.get_flag(&relation.name());
        Ok(Self(Relation::ALL.into_iter().find(is_given)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl clap::Args for RelationFlag {
    fn augment_args(command: Command) -> Command {
        let flag = |relation: Relation| {
            Arg::new(relation.name())
                .long(relation.name())
                .action(ArgAction::SetTrue)
                .help(help(relation))
                .help_heading(HEADING)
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

fn help(relation: Relation) -> &'static str {
    match relation {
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
        Relation::Acceptance => "The same weak traces, and the same least sets of actions on offer",
    }
}

/// The flags that one of CADP's stands for: a letter for the relation, and three for the task.
pub(super) fn respell(argument: &str) -> Option<Vec<String>> {
    let (letter, task) = argument.split_at_checked(1)?;
    let relation = match letter {
        "b" => Relation::Strong,
        "p" => Relation::Branching,
        "o" => Relation::Observational,
        "i" => Relation::TauStar,
        "s" => Relation::Safety,
        "d" => Relation::Delay,
        _ => return None,
    };
    let mut flags = vec![format!("--{}", relation.name())];
    match task {
        "equ" => {}
        "min" => flags.push("--min".to_owned()),
        "ord" => flags.push("--preorder".to_owned()),
        "cla" => flags.push("--classes".to_owned()),
        _ => return None,
    }
    Some(flags)
}
