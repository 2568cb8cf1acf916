//! Decides what a module holds, and how each sort is represented.

use alesia_formats::Sources;
use alesia_lotos::{Data, OperationId, Primitive, Shape, SortId, Term};
use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Externals;
use super::names::{Names, given};
use crate::decision::{is_boolean, is_external, primitive};

/// Arguments that would make a value larger than about this many bytes go on the heap.
const LARGEST_INLINE: usize = 64;

/// What the Rust type of a sort is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// `bool`, `u64` or `i64`.
    Alias(&'static str),
    Enum,
    /// It has one constructor, with arguments.
    Struct,
    External,
}

#[derive(Clone, Copy)]
pub(super) struct SortPlan {
    pub kind: Kind,
    pub copy: bool,
    /// Whether the standard traits can be derived, and would not recurse without bound.
    pub derives: bool,
    pub finite: bool,
    size: usize,
}

/// The functions of the user's that stand in for the usual ones of a sort.
#[derive(Clone, Default)]
pub(super) struct Custom {
    pub compare: Option<String>,
    pub print: Option<String>,
    pub iterate: Option<(String, String)>,
    pub enumerate: Option<String>,
}

pub(super) struct Plan<'a> {
    pub data: &'a Data,
    pub sources: &'a Sources,
    pub names: Names,
    pub sorts: IndexVec<SortId, SortPlan>,
    pub custom: IndexVec<SortId, Custom>,
    /// The operations that get a function.
    pub wanted: IndexVec<OperationId, bool>,
    /// The constructors whose arguments are shared on the heap.
    pub shared: IndexVec<OperationId, bool>,
    /// For a recursive operation, a number that those which it can come back through have too.
    pub recursion: IndexVec<OperationId, Option<usize>>,
    /// Whether the module is to be loaded by the evaluator, rather than read by people.
    pub native: bool,
}

/// Whether a primitive is written as a Rust operator, and needs no function.
pub(super) fn operator(primitive: Primitive) -> Option<&'static str> {
    Some(match primitive {
        Primitive::Equal => "==",
        Primitive::Different => "!=",
        Primitive::Less => "<",
        Primitive::LessOrEqual => "<=",
        Primitive::Greater => ">",
        Primitive::GreaterOrEqual => ">=",
        Primitive::AndThen => "&&",
        Primitive::OrElse => "||",
        _ => return None,
    })
}

/// The strongly connected components of a graph, each after those that it reaches, and whether it has a cycle.
fn components(
    count: usize,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<(Vec<usize>, bool)> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..count).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(edges.map(|(from, to)| (nodes[from], nodes[to])));
    let component = |members: Vec<NodeIndex>| {
        (
            members.iter().map(|node| node.index()).collect(),
            members.len() > 1 || graph.contains_edge(members[0], members[0]),
        )
    };
    kosaraju_scc(&graph).into_iter().map(component).collect()
}

fn called(data: &Data, id: OperationId) -> impl Iterator<Item = OperationId> {
    let terms = data.operations[id]
        .equations
        .iter()
        .flat_map(|equation| equation.evaluated());
    let heads = data.subterms(terms).filter_map(|term| {
        if let Term::Apply(head, _) = term {
            Some(*head)
        } else {
            None
        }
    });
    heads.filter(|&head| primitive(data, head).and_then(operator).is_none())
}

/// The operations to write. Of the libraries, a reader needs what is called, and what has been
/// instantiated for the user; `native` code needs all.
fn wanted(data: &Data, sources: &Sources, native: bool) -> IndexVec<OperationId, bool> {
    let is_own = |sort: &SortId| {
        let place = sources.place(data.sorts[*sort].declaration.span);
        !place.file().starts_with("<library ")
    };
    let is_root = |&id: &OperationId| {
        let operation = &data.operations[id];
        let mut sorts = operation.parameters.iter().chain([&operation.result]);
        !operation.declaration.generic
            && (native || !operation.declaration.built_in || sorts.any(is_own))
    };
    let mut pending: Vec<OperationId> = data.operations.indices().filter(is_root).collect();
    let mut wanted = index_vec![false; data.operations.len()];
    while let Some(id) = pending.pop() {
        if !wanted[id] {
            wanted[id] = true;
            pending.extend(called(data, id));
        }
    }
    wanted
}

/// For each recursive operation, a number that it shares with those that call it back.
fn recursion(
    data: &Data,
    wanted: &IndexVec<OperationId, bool>,
) -> IndexVec<OperationId, Option<usize>> {
    let callers = data
        .operations
        .indices()
        .filter(|&id| wanted[id] && !is_external(data, id));
    let calls = callers.flat_map(|id| called(data, id).map(move |head| (id.index(), head.index())));
    let mut recursion = index_vec![None; data.operations.len()];
    for (number, (members, cyclic)) in (0..).zip(components(data.operations.len(), calls)) {
        if cyclic {
            for member in members {
                recursion[OperationId::new(member)] = Some(number);
            }
        }
    }
    recursion
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        data: &'a Data,
        sources: &'a Sources,
        externals: Option<&Externals>,
        native: bool,
    ) -> Self {
        let wanted = wanted(data, sources, native);
        let recursion = recursion(data, &wanted);
        let blank = SortPlan {
            kind: Kind::Enum,
            copy: true,
            derives: true,
            finite: true,
            size: 1,
        };
        let mut plan = Self {
            data,
            sources,
            names: Names::new(data, &wanted),
            sorts: index_vec![blank; data.sorts.len()],
            custom: data
                .sorts
                .indices()
                .map(|sort| custom(data, sort, externals))
                .collect(),
            wanted,
            shared: index_vec![false; data.operations.len()],
            recursion,
            native,
        };
        let parts = data.sorts.indices().flat_map(|sort| {
            plan.parts(sort)
                .map(move |part| (sort.index(), part.index()))
        });
        for (members, cyclic) in components(data.sorts.len(), parts) {
            let members: Vec<SortId> = members.into_iter().map(SortId::new).collect();
            for &sort in &members {
                plan.sorts[sort] = plan.represent(sort, if cyclic { &members } else { &[] });
            }
        }
        plan
    }

    /// The sorts that are not those of a parameterised type.
    pub(super) fn actual_sorts(&self) -> impl Iterator<Item = SortId> {
        let sorts = &self.data.sorts;
        sorts
            .indices()
            .filter(move |&sort| !sorts[sort].declaration.generic)
    }

    pub(super) fn wanted_operations(&self) -> impl Iterator<Item = OperationId> {
        self.wanted.indices().filter(move |&id| self.wanted[id])
    }

    /// The sorts of the arguments of a sort's constructors.
    fn parts(&self, sort: SortId) -> impl Iterator<Item = SortId> + use<'a> {
        let data = self.data;
        let sort = &data.sorts[sort];
        let constructors = match sort.shape {
            Shape::Structured => &sort.constructors[..],
            _ => &[],
        };
        constructors
            .iter()
            .flat_map(|&each| data.operations[each].parameters.iter().copied())
    }

    /// Plans a sort after those that it is built from, but for those on a `cycle` with it.
    fn represent(&mut self, id: SortId, cycle: &[SortId]) -> SortPlan {
        let sort = &self.data.sorts[id];
        let custom = &self.custom[id];
        let alias = |name, finite, size| SortPlan {
            kind: Kind::Alias(name),
            copy: true,
            derives: true,
            finite,
            size,
        };
        let listed = custom.iterate.is_some() || custom.enumerate.is_some();
        match sort.shape {
            Shape::Natural => return alias("u64", false, 8),
            Shape::Integer => return alias("i64", false, 8),
            Shape::External => {
                return SortPlan {
                    kind: Kind::External,
                    copy: false,
                    derives: false,
                    finite: listed,
                    size: 8,
                };
            }
            _ if is_boolean(self.data, id) => return alias("bool", true, 1),
            _ => {}
        }
        let kind = if sort.constructors.len() == 1 && sort.shape == Shape::Structured {
            Kind::Struct
        } else {
            Kind::Enum
        };
        let mut plan = SortPlan {
            kind,
            copy: true,
            derives: custom.compare.is_none(),
            finite: cycle.is_empty(),
            size: 1,
        };
        for &constructor in &sort.constructors {
            let parameters = &self.data.operations[constructor].parameters;
            let parts = || parameters.iter().map(|&part| self.sorts[part]);
            let size: usize = parts().map(|part| part.size).sum();
            let shared =
                size > LARGEST_INLINE || parameters.iter().any(|part| cycle.contains(part));
            plan.size = plan.size.max(if shared { 8 } else { size });
            plan.copy &= !shared && parts().all(|part| part.copy);
            plan.derives &= !shared && parts().all(|part| part.kind != Kind::External);
            plan.finite &= parts().all(|part| part.finite);
            self.shared[constructor] = shared;
        }
        SortPlan {
            finite: plan.finite || listed,
            ..plan
        }
    }

    /// The type of a parameter: by value if that is cheap, and else by reference.
    pub(super) fn parameter_type(&self, sort: SortId) -> String {
        format!(
            "{}{}",
            if self.sorts[sort].copy { "" } else { "&" },
            self.names.types[sort]
        )
    }

    /// `Type::Variant`, or `Type` for a struct.
    pub(super) fn path(&self, constructor: OperationId) -> String {
        let sort = self.data.operations[constructor].result;
        match self.sorts[sort].kind {
            Kind::Alias(_) => {
                (self.data.operations[constructor].constructor == Some(1)).to_string()
            }
            Kind::Struct => self.names.types[sort].clone(),
            _ => format!(
                "{}::{}",
                self.names.types[sort], self.names.variants[constructor]
            ),
        }
    }

    /// Builds a value of a generated type from expressions.
    pub(super) fn construction(&self, constructor: OperationId, arguments: &[String]) -> String {
        match arguments {
            [] => self.path(constructor),
            _ if self.shared[constructor] => format!(
                "{}(support::Shared::new({}))",
                self.path(constructor),
                tuple(arguments)
            ),
            _ => format!("{}({})", self.path(constructor), arguments.join(", ")),
        }
    }

    /// The pattern that binds the arguments of a constructor, and the statement that it needs if they are shared.
    pub(super) fn pattern(
        &self,
        constructor: OperationId,
        fields: &[String],
        node: &str,
    ) -> (String, Option<String>) {
        if !self.shared[constructor] {
            return (self.construction(constructor, fields), None);
        }
        let path = self.path(constructor);
        if fields.iter().all(|field| field == "_") {
            return (format!("{path}(_)"), None);
        }
        let unpack = format!("let {} = {node}.get();", tuple(fields));
        (format!("{path}({node})"), Some(unpack))
    }
}

pub(super) fn tuple(items: &[String]) -> String {
    if let [only] = items {
        only.clone()
    } else {
        format!("({})", items.join(", "))
    }
}

/// In CADP these comments mostly just name generated functions. So on a sort that is not external,
/// one counts only if the user's file has such a function.
fn custom(data: &Data, sort: SortId, externals: Option<&Externals>) -> Custom {
    let comments = &data.sorts[sort].declaration.comments;
    let shape = data.sorts[sort].shape;
    let supplied = |name: &String| {
        let name = given(name);
        let counts = shape == Shape::External || externals.is_some_and(|file| file.defines(&name));
        if counts { Some(name) } else { None }
    };
    Custom {
        compare: comments.compared_by.as_ref().and_then(supplied),
        print: comments.printed_by.as_ref().and_then(supplied),
        iterate: comments
            .iterated_by
            .as_ref()
            .and_then(|(first, next)| Some((supplied(first)?, given(next)))),
        enumerate: comments.enumerated_by.as_ref().and_then(supplied),
    }
}
