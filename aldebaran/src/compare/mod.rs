//! Decides whether two graphs are related.

mod game;
mod growing;
mod inclusion;
mod internal;
mod rules;
mod sides;

use std::borrow::Cow;

use alesia_engines::{Model, Settings};
use alesia_formats::{Diagnostic, Graph, Label, Labels, Result, State};

use crate::Relation;
use crate::explain::{self, Difference};
use crate::reduce::{Rooted, reduce};
pub(crate) use game::{Game, Refutation};
use growing::Growing;
pub(crate) use inclusion::{Inclusion, Outcome};
pub(crate) use rules::{Answer, Challenge, Cursor, DIVERGENCE, Pair, Rules};
use sides::Source;
pub(crate) use sides::{Side, Sides};

/// One side of a comparison.
pub enum Operand<'a> {
    /// A graph in memory.
    Graph(Graph),
    /// A model, which is generated no further than needed.
    Model(&'a dyn Model),
}

/// How to compare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// On the fly for as long as that is cheap or a model is unfinished, and then by refinement.
    #[default]
    Automatic,
    /// Reduce both graphs by partition refinement first.
    Refinement,
    /// Search the product, and stop at the first difference.
    OnTheFly,
}

/// What to decide.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// The relation.
    pub relation: Relation,
    /// Whether to ask only if the first graph is below the second.
    pub preorder: bool,
    /// The method. It changes no verdict.
    pub method: Method,
}

/// Compares two graphs. The result is `None` if they are related, and else says why not.
pub fn compare(
    operands: [Operand; 2],
    question: Question,
    settings: Settings,
) -> Result<Option<Difference>> {
    let no_preorder = || Diagnostic::error("-divbranching has no preorder");
    let relation = if question.preorder {
        question.relation.for_preorder().ok_or_else(no_preorder)?
    } else {
        question.relation
    };
    let leaders = match question.preorder {
        true => vec![Some(Side::First)],
        false if relation.is_bisimulation() => vec![None],
        false => Side::BOTH.map(Some).into(),
    };
    let games: Vec<Rules> = leaders
        .into_iter()
        .map(|leader| Rules { relation, leader })
        .collect();
    let own_labels = operands.each_ref().map(|operand| {
        if let Operand::Graph(graph) = operand {
            Some(graph.labels().clone())
        } else {
            None
        }
    });
    let (operands, labels) = with_common_labels(operands);
    let sources = operands.each_ref().map(|operand| match operand {
        Operand::Graph(graph) => Source::Stored(graph),
        Operand::Model(model) => Source::Growing(Box::new(Growing::new(*model, settings))),
    });
    let mut sides = Sides::new(sources, labels, settings.limits);
    let root = sides.initial();

    let flown = if question.method == Method::Refinement {
        None
    } else {
        fly(&mut sides, root, &games, question.method)?
    };
    if flown == Some(true) {
        return Ok(None);
    }
    while flown.is_none() && !sides.generate_more()? {}
    let quotient = sides
        .is_complete()
        .then(|| Quotient::of(&sides, relation))
        .transpose()?;
    if let (None, Some(quotient)) = (flown, &quotient)
        && quotient.relates(&games, settings)?
    {
        return Ok(None);
    }
    let mut difference = explain::explain(&mut sides, quotient.as_ref(), &games)?;
    let labels_of = |side: Side| match &operands[side] {
        Operand::Model(model) => model.labels().lock().unwrap().clone(),
        Operand::Graph(_) => own_labels[side].clone().unwrap_or_default(),
    };
    difference.note_labels(Side::BOTH.map(labels_of));
    for side in Side::BOTH {
        sides.narrate_if_renumbered(side, difference.traces_mut(side as usize))?;
    }
    Ok(Some(difference))
}

fn with_common_labels(operands: [Operand; 2]) -> ([Operand; 2], Labels) {
    let mut labels = Labels::default();
    let images = operands.each_ref().map(|operand| match operand {
        Operand::Graph(graph) => graph
            .labels()
            .iter()
            .map(|(label, text)| {
                if label == Label::INTERNAL {
                    label
                } else {
                    labels.intern_action(text)
                }
            })
            .collect(),
        Operand::Model(_) => index_vec::IndexVec::new(),
    });
    let mut images = images.into_iter();
    let mut table = Labels::default();
    let operands = operands.map(|operand| match (operand, images.next()) {
        (Operand::Graph(graph), Some(image)) => {
            let graph = graph.relabelled(&labels, &image);
            table = graph.labels().clone();
            Operand::Graph(graph)
        }
        (operand, _) => operand,
    });
    (operands, table)
}

/// Both graphs reduced together, modulo a bisimulation that is finer than the relation in hand.
pub(crate) struct Quotient {
    pub graph: Graph,
    image: Vec<State>,
    /// Where the states of the second graph start in `image`.
    second: usize,
    pub root: Pair,
}

impl Quotient {
    fn of(sides: &Sides, relation: Relation) -> Result<Self> {
        let (union, second) = sides.union()?;
        let roots = union.states().collect();
        let Rooted {
            graph,
            roots: image,
        } = reduce(
            Rooted {
                graph: Cow::Owned(union),
                roots,
            },
            relation.foundation(),
            sides.limits,
        )?;
        let [first_initial, second_initial] = sides.initial();
        let root = [
            image[first_initial.index()],
            image[second + second_initial.index()],
        ];
        Ok(Self {
            graph: graph.into_owned(),
            image,
            second,
            root,
        })
    }

    pub(crate) fn class(&self, side: Side, state: State) -> State {
        self.image[state.index() + if side == Side::First { 0 } else { self.second }]
    }

    fn relates(&self, games: &[Rules], settings: Settings) -> Result<bool> {
        let Rules { relation, leader } = games[0];
        if self.root[0] == self.root[1] || (leader.is_none() && relation == relation.foundation()) {
            return Ok(self.root[0] == self.root[1]);
        }
        if leader.is_some() {
            return Ok(fly(
                &mut Sides::within(&self.graph, settings.limits),
                self.root,
                games,
                Method::OnTheFly,
            )? == Some(true));
        }
        let roots = reduce(
            Rooted {
                graph: Cow::Borrowed(&self.graph),
                roots: self.root.into(),
            },
            relation,
            settings.limits,
        )?
        .roots;
        Ok(roots[0] == roots[1])
    }
}

/// A search for one direction of a question. The cheap path is tried first.
enum Search {
    Runs(Box<Inclusion>, Side),
    Game(Box<Game>),
}

/// The verdict on the fly, or `None` if the method is automatic and refinement would be faster.
/// The directions take turns, since one of them may never end.
fn fly(sides: &mut Sides, root: Pair, games: &[Rules], method: Method) -> Result<Option<bool>> {
    const TURN: usize = 1 << 12;
    let runs =
        |rules: Rules, leader| Search::Runs(Box::new(Inclusion::new(rules, leader, false)), leader);
    let mut searches: Vec<(Rules, Search)> = games
        .iter()
        .map(|&rules| (rules, runs(rules, rules.leader.unwrap_or(Side::First))))
        .collect();
    // A game costs many times more for each step than the cheap path or refinement do.
    let mut cost = 0;
    while let Some((rules, search)) = searches.first_mut() {
        let start = sides.work;
        let dear = matches!(search, Search::Game(_));
        let verdict = match search {
            Search::Game(game) => game.play(sides, root, start + TURN)?,
            Search::Runs(inclusion, leader) => match inclusion.run(sides, root, start + TURN)? {
                Some(Outcome::NotCheap) => {
                    let other_way = rules.leader.is_none() && *leader == Side::First;
                    *search = if other_way {
                        runs(*rules, Side::Second)
                    } else {
                        Search::Game(Box::new(Game::new(*rules)))
                    };
                    None
                }
                outcome => outcome.map(|outcome| matches!(outcome, Outcome::Included)),
            },
        };
        match verdict {
            Some(false) => return Ok(Some(false)),
            Some(true) => drop(searches.remove(0)),
            None => searches.rotate_left(1),
        }
        cost += (sides.work - start) * if dear { 16 } else { 1 };
        while method == Method::Automatic
            && !searches.is_empty()
            && cost > 64 * TURN + 4 * sides.size()
        {
            if sides.generate_more()? {
                return Ok(None);
            }
        }
    }
    Ok(Some(true))
}

impl Sides<'_> {
    /// Fails if a search has too many pairs, or more `entries` of any kind than can be numbered.
    fn check_size(&self, pairs: usize, entries: usize) -> Result<()> {
        if pairs.max(entries) > 1 << 31 {
            return Err(Diagnostic::limit(
                "no verdict: the search outgrows 2^31 pairs of states",
            ));
        }
        self.limits
            .check(pairs, 0)
            .map_err(|limit| limit.hint(format!("the search had met {pairs} pairs of states")))
    }
}
