//! The walks that every tool takes through a graph in memory. None of them recurses.

use alesia_formats::{Edge, Graph, Label, State};

/// The steps that lead to `end` in a search tree, from its root on. `arrival` gives the parent of a
/// node and the step from there, or `None` at the root. After a breadth-first search, that is a
/// shortest path.
pub fn trace_back<Node, Step>(
    end: Node,
    mut arrival: impl FnMut(Node) -> Option<(Node, Step)>,
) -> Vec<Step> {
    let mut path = Vec::new();
    let mut node = end;
    while let Some((parent, step)) = arrival(node) {
        path.push(step);
        node = parent;
    }
    path.reverse();
    path
}

/// A list for each number below some bound, all in one array.
#[derive(Debug)]
pub struct Lists<T> {
    offsets: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// Sorts items into `count` lists, keeping their order. `items` is run twice, and `blank` is any item.
    pub fn new<I: Iterator<Item = (usize, T)>>(
        count: usize,
        blank: T,
        items: impl Fn() -> I,
    ) -> Self {
        // A counting sort. The size of each list is kept two places up, so that summing leaves its
        // start one place up. Filling the list then moves that to its end, where the next starts.
        let mut offsets = vec![0u32; count + 2];
        // `for_each` runs nested iterators as nested loops, which a `for` does not. These two are hot.
        items().for_each(|(list, _)| offsets[list + 2] += 1);
        for list in 0..count {
            offsets[list + 2] += offsets[list + 1];
        }
        let mut sorted = vec![blank; offsets[count + 1] as usize];
        items().for_each(|(list, item)| {
            sorted[offsets[list + 1] as usize] = item;
            offsets[list + 1] += 1;
        });
        Self {
            offsets,
            items: sorted,
        }
    }

    /// One of the lists.
    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.offsets[list] as usize..self.offsets[list + 1] as usize]
    }

    /// One of the lists, to change its items.
    #[inline]
    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        &mut self.items[self.offsets[list] as usize..self.offsets[list + 1] as usize]
    }
}

impl Lists<State> {
    /// For each state, the sources of the transitions into it whose labels are picked.
    pub fn sources(graph: &Graph, picks: impl Fn(Label) -> bool) -> Self {
        let picked = || graph.transitions().filter(|(_, edge)| picks(edge.label));
        Self::new(graph.state_count(), graph.initial(), || {
            picked().map(|(source, edge)| (edge.target.index(), source))
        })
    }
}

/// Tarjan's search for strongly connected components. It can be resumed from further roots, and
/// the graph may grow meanwhile.
#[derive(Debug, Default)]
pub struct Components {
    /// For each state `UNMET`, `FINISHED`, or the lowest height on the stack that it is known to reach.
    low: Vec<u32>,
    /// The states whose components are not finished, in the order that they were met.
    stack: Vec<State>,
    calls: Vec<Call>,
}

const UNMET: u32 = 0;
/// It is above every height, so that a step into a finished component lowers nothing.
const FINISHED: u32 = u32::MAX;

/// A state whose successors are being searched.
#[derive(Debug)]
struct Call {
    state: State,
    /// Its place on the stack, counted from one.
    height: u32,
    /// How far its successors have been listed.
    cursor: u32,
}

impl Components {
    /// Hands `found` each new component that `root` reaches, after all those that the component reaches.
    /// `next` gives the successor of a state at or after a cursor, which it moves past it.
    #[inline]
    pub fn explore<C, E>(
        &mut self,
        root: State,
        context: &mut C,
        next: impl Fn(&mut C, State, &mut u32) -> Result<Option<State>, E>,
        mut found: impl FnMut(&mut C, &[State]),
    ) -> Result<(), E> {
        self.meet(root);
        while let Some(call) = self.calls.last_mut() {
            let (state, height) = (call.state, call.height);
            debug_assert!(self.low[state.index()] <= height);
            let reached = if let Some(successor) = next(context, state, &mut call.cursor)? {
                if self.meet(successor) {
                    continue;
                }
                successor
            } else {
                self.calls.pop();
                // If it reaches nothing below itself, it and all above it are a component.
                if self.low[state.index()] == height {
                    let below = height as usize - 1;
                    let members = &self.stack[below..];
                    for member in members {
                        self.low[member.index()] = FINISHED;
                    }
                    found(context, members);
                    self.stack.truncate(below);
                }
                state
            };
            if let Some(caller) = self.calls.last() {
                let caller = caller.state.index();
                self.low[caller] = self.low[caller].min(self.low[reached.index()]);
            }
        }
        debug_assert!(
            self.stack.is_empty(),
            "the root finishes all that it has met"
        );
        Ok(())
    }

    /// Starts on a state, and tells whether it is new.
    #[inline]
    fn meet(&mut self, state: State) -> bool {
        if self.low.len() <= state.index() {
            self.low.resize(state.index() + 1, UNMET);
        }
        let is_new = self.low[state.index()] == UNMET;
        if is_new {
            self.stack.push(state);
            let height = self.stack.len() as u32;
            self.low[state.index()] = height;
            self.calls.push(Call {
                state,
                height,
                cursor: 0,
            });
        }
        is_new
    }

    /// Hands `found` each component of the transitions that are picked, those that it reaches first.
    pub fn of(graph: &Graph, picks: impl Fn(Edge) -> bool, found: impl FnMut(&[State])) {
        let next = |state: State, cursor: &mut u32| {
            let rest = &graph.edges(state)[*cursor as usize..];
            let skipped = rest.iter().position(|&edge| picks(edge))?;
            *cursor += skipped as u32 + 1;
            Some(rest[skipped].target)
        };
        Self::of_all(graph, next, found);
    }

    /// The same for the internal transitions.
    pub fn of_internal(graph: &Graph, found: impl FnMut(&[State])) {
        let next = |state: State, cursor: &mut u32| {
            // The internal transitions of a state come first.
            let edge = graph.edges(state).get(*cursor as usize)?;
            if edge.label != Label::INTERNAL {
                return None;
            }
            *cursor += 1;
            Some(edge.target)
        };
        Self::of_all(graph, next, found);
    }

    fn of_all(
        graph: &Graph,
        next: impl Fn(State, &mut u32) -> Option<State>,
        mut found: impl FnMut(&[State]),
    ) {
        let next = |_: &mut (), state, cursor: &mut u32| {
            Ok::<_, std::convert::Infallible>(next(state, cursor))
        };
        let mut components = Self {
            low: vec![UNMET; graph.state_count()],
            ..Self::default()
        };
        // Transitions mostly lead to higher numbers, so from the last state down the search stays shallow.
        for root in graph.states().rev() {
            let Ok(()) = components.explore(root, &mut (), next, |(), members| found(members));
        }
    }
}

/// The parent of a state that no path leads to.
const UNREACHED: u32 = u32::MAX;

/// Shortest paths from the initial state.
#[derive(Debug)]
pub struct Paths<'a> {
    graph: &'a Graph,
    /// The reachable states, nearest first.
    pub order: Vec<State>,
    parents: Vec<u32>,
}

impl<'a> Paths<'a> {
    /// Searches a graph breadth first.
    pub fn new(graph: &'a Graph) -> Self {
        let mut order = vec![graph.initial()];
        let mut parents = vec![UNREACHED; graph.state_count()];
        parents[graph.initial().index()] = graph.initial().raw();
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            done += 1;
            for edge in graph.edges(state) {
                if parents[edge.target.index()] == UNREACHED {
                    parents[edge.target.index()] = state.raw();
                    order.push(edge.target);
                }
            }
        }
        Self {
            graph,
            order,
            parents,
        }
    }

    /// Whether some path leads to a state.
    #[inline]
    pub fn reaches(&self, state: State) -> bool {
        self.parents
            .get(state.index())
            .is_some_and(|&parent| parent != UNREACHED)
    }

    /// A shortest path to a state that is reachable.
    pub fn to(&self, state: State) -> Vec<Edge> {
        trace_back(state, |state| {
            if state == self.graph.initial() {
                return None;
            }
            let parent = State::from_raw(self.parents[state.index()]);
            let step = self
                .graph
                .edges(parent)
                .iter()
                .find(|edge| edge.target == state);
            Some((parent, *step.expect("a parent has a step to its child")))
        })
    }
}
