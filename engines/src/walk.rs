//! The walks that every tool takes through a graph in memory. None of them recurses.

use alesia_formats::{Edge, Graph, Label, State};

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
        let mut offsets = vec![0u32; count + 2];
        items().for_each(|(list, _)| offsets[list + 2] += 1);
        (0..count).for_each(|list| offsets[list + 2] += offsets[list + 1]);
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
    /// Zero if a state has not been met, the most if its component is finished, and else the lowest
    /// position on the stack, counted from one, that it is known to reach.
    low: Vec<u32>,
    stack: Vec<State>,
    /// A state, its position on the stack, and the cursor among its successors.
    calls: Vec<(State, u32, u32)>,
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
        while let Some((state, position, cursor)) = self.calls.last_mut() {
            let (state, position) = (*state, *position);
            let reached = if let Some(successor) = next(context, state, cursor)? {
                if self.meet(successor) {
                    continue;
                }
                successor
            } else {
                self.calls.pop();
                if self.low[state.index()] == position {
                    let members = &self.stack[position as usize - 1..];
                    for member in members {
                        self.low[member.index()] = u32::MAX;
                    }
                    found(context, members);
                    self.stack.truncate(position as usize - 1);
                }
                state
            };
            if let Some(&(caller, ..)) = self.calls.last() {
                self.low[caller.index()] = self.low[caller.index()].min(self.low[reached.index()]);
            }
        }
        Ok(())
    }

    /// Starts on a state, and tells whether it is new.
    #[inline]
    fn meet(&mut self, state: State) -> bool {
        if self.low.len() <= state.index() {
            self.low.resize(state.index() + 1, 0);
        }
        let new = self.low[state.index()] == 0;
        if new {
            self.stack.push(state);
            self.low[state.index()] = self.stack.len() as u32;
            self.calls.push((state, self.stack.len() as u32, 0));
        }
        new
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
            *cursor += 1;
            graph
                .edges(state)
                .get(*cursor as usize - 1)
                .filter(|edge| edge.label == Label::INTERNAL)
                .map(|edge| edge.target)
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
            low: vec![0; graph.state_count()],
            ..Self::default()
        };
        // Transitions mostly lead to higher numbers, so from the last state down the search stays shallow.
        for root in graph.states().rev() {
            let Ok(()) = components.explore(root, &mut (), next, |(), members| found(members));
        }
    }
}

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
        let mut parents = vec![u32::MAX; graph.state_count()];
        parents[graph.initial().index()] = graph.initial().raw();
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            done += 1;
            for edge in graph.edges(state) {
                if parents[edge.target.index()] == u32::MAX {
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
            .is_some_and(|&parent| parent != u32::MAX)
    }

    /// A shortest path to a state that is reachable.
    pub fn to(&self, mut state: State) -> Vec<Edge> {
        let mut path = Vec::new();
        while state != self.graph.initial() {
            let parent = State::from_raw(self.parents[state.index()]);
            path.extend(
                self.graph
                    .edges(parent)
                    .iter()
                    .find(|edge| edge.target == state),
            );
            state = parent;
        }
        path.reverse();
        path
    }
}
