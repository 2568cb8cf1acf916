//! What a file gives: a graph, or a model that can generate one.
//!
//! The tools and [`System`](crate::System) both work on this. A tool asks one question, and may use
//! a graph up for it. A `System` keeps its source for the next question.

use alesia_aldebaran::{Operand, Plan, Relation, minimise_by_parts, minimise_model};
use alesia_cleopatre::{Options, Properties, Results, check_graph};
use alesia_engines::{Model, Relabelled, generate};
use alesia_formats::{Diagnostic, Graph, Relabelling, Result};

use crate::Engine;
use crate::host::Host;
use crate::stored::Stored;

/// Its labels have been hidden and renamed, by rules that a model goes on borrowing.
pub(crate) enum Source<'a> {
    Graph(Box<Stored>),
    Model(Box<dyn Model + 'a>),
}

/// The whole graph of a source.
pub(crate) struct Whole<'a> {
    pub graph: Graph,
    /// The model that it came from, which can tell its traces in terms of the source text.
    pub model: Option<Box<dyn Model + 'a>>,
}

impl<'a> Source<'a> {
    pub(crate) fn of_graph(host: &dyn Host, graph: Graph, rules: &Relabelling) -> Result<Self> {
        host.settings().limits.check(graph.state_count(), 0)?;
        Ok(Self::Graph(Box::new(Stored::new(rules.apply(graph)))))
    }

    pub(crate) fn of_model(model: impl Model + 'a, rules: &'a Relabelling) -> Self {
        Self::Model(Relabelled::wrap(Box::new(model), rules))
    }

    pub(crate) fn model(&self) -> &dyn Model {
        match self {
            Self::Graph(stored) => &**stored,
            Self::Model(model) => &**model,
        }
    }

    pub(crate) fn into_whole(self, host: &dyn Host) -> Result<Whole<'a>> {
        Ok(match self {
            Self::Graph(stored) => Whole {
                graph: stored.graph,
                model: None,
            },
            Self::Model(model) => Whole {
                graph: graph_of(host, &*model)?,
                model: Some(model),
            },
        })
    }

    /// Checks properties, and warns of what may make the verdicts mean less than they seem to.
    /// `rules` are those that the source was read with.
    pub(crate) fn check(
        &self,
        host: &dyn Host,
        engine: Engine,
        properties: &Properties,
        options: Options,
        reduce: bool,
        rules: &Relabelling,
    ) -> Result<Results> {
        let settings = host.settings();
        let results = match self {
            Self::Graph(stored) => check_graph(&stored.graph, properties, options, settings.limits),
            Self::Model(model) => engine.check(
                &**model,
                properties,
                options,
                reduce && !options.complete,
                settings,
            ),
        };
        host.warn(self.model().take_warnings());
        let results = results?;
        if results.complete {
            host.warn([results.warnings.clone(), rules.unused()].concat());
        } else {
            let cause = "generation stopped at the first violation of a safety property";
            host.warn(vec![
                Diagnostic::warning(cause).hint("-complete goes on to the end"),
            ]);
        }
        Ok(results)
    }
}

/// The quotient, found part by part. The warnings that this draws are given even if it fails.
pub(crate) fn quotient_by_parts(
    host: &dyn Host,
    operand: Operand,
    relation: Relation,
    plan: &mut Plan,
) -> Result<Graph> {
    let model = match operand {
        Operand::Model(model) => Some(model),
        Operand::Graph(_) => None,
    };
    let quotient = minimise_by_parts(operand, relation, host.settings(), plan);
    if let Some(model) = model {
        host.warn(model.take_warnings());
    }
    quotient
}

/// The quotient of a model, found with partial-order reduction. The warnings that this draws are given even if it fails.
pub(crate) fn quotient_of(host: &dyn Host, model: &dyn Model, relation: Relation) -> Result<Graph> {
    let quotient = minimise_model(model, relation, host.settings());
    host.warn(model.take_warnings());
    quotient
}

/// Generates the graph of a model. The warnings that this draws are given even if it fails.
pub(crate) fn graph_of(host: &dyn Host, model: &dyn Model) -> Result<Graph> {
    let graph = generate(model, host.settings());
    host.warn(model.take_warnings());
    graph
}
