//! A system that has been opened, and all that can be asked of it.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::path::Path;

use alesia_aldebaran::{Method, Operand, Plan, Question, Relation, minimise};
use alesia_cleopatre::{Properties, Results};
use alesia_engines::{Goal, Model, Replayed, Store, find_failure};
use alesia_formats::{Diagnostic, Graph, Label, Relabelling, Result, Trace};

use crate::embedded::Embedded;
use crate::host::Host;
use crate::source::{Source, graph_of, quotient_by_parts, quotient_of};
use crate::stored::Stored;
use crate::write::graph::{Format, GraphFile};
use crate::{Comparison, Options, Size, Walk, actions, languages, mcl, traces};

self_cell::self_cell!(
    /// A source, together with the rules of hiding and renaming that it borrows.
    struct Relabelled {
        owner: Relabelling,
        #[covariant]
        dependent: Source,
    }
);

/// A specification, a program, a network, a graph, or a [`Model`] of your own.
///
/// Opening a system reads and checks it. Each question then explores as much as it needs, and keeps
/// no states afterwards. To ask many questions of one large model, make a system
/// [from its graph](Self::from_graph), or [reduce](Self::reduce) it first.
///
/// A question that meets a limit fails with [`Severity::Limit`](crate::Severity::Limit). What is odd
/// but not wrong is added to the [warnings](Self::warnings).
pub struct System {
    name: String,
    relabelled: Relabelled,
    options: Options,
    host: Embedded,
}

/// # Opening
impl System {
    /// Reads a file, in the language that its suffix names.
    ///
    /// | Suffix | Language |
    /// | --- | --- |
    /// | `.lotos`, `.lot`, `.l` | LOTOS |
    /// | `.lnt` | LNT |
    /// | `.pml` | Promela. A program that has `run` is explored once here, to find its processes |
    /// | `.pnml`, `.pnml.gz` | A place/transition net |
    /// | `.exp` | A network, whose parts are files beside it |
    /// | `.mec` | The last system of a MEC script |
    /// | `.aut`, `.gz`, and any other | A graph, plain or compressed |
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::read(Embedded::new(options.limits()), path.as_ref(), options)
    }

    /// Reads a text as if it were the file at `name`, which need not exist. The suffix of that names
    /// the language, and included files are looked for beside it.
    pub fn parse(
        name: impl AsRef<Path>,
        text: impl AsRef<[u8]>,
        options: &Options,
    ) -> Result<Self> {
        let mut host = Embedded::new(options.limits());
        host.given = Some((name.as_ref().to_owned(), text.as_ref().to_vec()));
        let mut system = Self::read(host, name.as_ref(), options)?;
        system.host.given = None;
        Ok(system)
    }

    /// A system of your own making. Explanations call it `name`.
    pub fn from_model(name: &str, model: impl Model + 'static, options: &Options) -> Result<Self> {
        let host = Embedded::new(options.limits());
        Self::new(name.to_owned(), host, options, |_, rules| {
            Ok(Source::of_model(model, rules))
        })
    }

    /// A graph that is in memory already. Explanations call it `name`.
    pub fn from_graph(name: &str, graph: Graph, options: &Options) -> Result<Self> {
        let host = Embedded::new(options.limits());
        Self::new(name.to_owned(), host, options, |host, rules| {
            Source::of_graph(host, graph, rules)
        })
    }

    fn read(host: Embedded, path: &Path, options: &Options) -> Result<Self> {
        Self::new(host.name(path), host, options, |host, rules| {
            languages::read(host, path, options, rules)
        })
    }

    fn new(
        name: String,
        host: Embedded,
        options: &Options,
        source: impl for<'a> FnOnce(&dyn Host, &'a Relabelling) -> Result<Source<'a>>,
    ) -> Result<Self> {
        let rules = options.relabelling(&host)?;
        let system = Self {
            name,
            relabelled: Relabelled::try_new(rules, |rules| source(&host, rules))?,
            options: options.clone(),
            host,
        };
        if let Source::Graph(_) = system.source() {
            system.note_all_labels_seen();
        }
        Ok(system)
    }

    fn source(&self) -> &Source<'_> {
        self.relabelled.borrow_dependent()
    }

    /// Only now is it known which rules of hiding and renaming apply to no label.
    fn note_all_labels_seen(&self) {
        self.host.warn(self.relabelled.borrow_owner().unused());
    }
}

/// # Exploring
impl System {
    /// Counts the states and transitions. Of a graph, the unreachable ones count too.
    pub fn count(&self) -> Result<Size> {
        let size = match self.source() {
            Source::Graph(stored) => {
                let graph = &stored.graph;
                Size::new(graph.state_count(), graph.transition_count() as u64)
            }
            Source::Model(model) => self.options.engine.count(&**model, self.host.settings())?,
        };
        self.note_all_labels_seen();
        Ok(size)
    }

    /// The size of the [reduced](Options::reduce) space, which a search for a deadlock or an action
    /// explores if there is none. Its states are counted one by one, whatever the engine.
    pub fn count_reduced(&self) -> Result<Size> {
        match self.source() {
            Source::Graph(_) => self.count(),
            Source::Model(model) => Size::reduced(&**model, self.host.settings()),
        }
    }

    /// The whole graph. A model's states are numbered breadth first.
    pub fn graph(&self) -> Result<Cow<'_, Graph>> {
        match self.source() {
            Source::Graph(stored) => Ok(Cow::Borrowed(&stored.graph)),
            Source::Model(model) => {
                let graph = graph_of(&self.host, &**model)?;
                self.note_all_labels_seen();
                Ok(Cow::Owned(graph))
            }
        }
    }

    /// A store that expands only the states that you choose, for a search of your own.
    ///
    /// ```
    /// use alesia::{Options, Store, System};
    ///
    /// let text = "specification Clock [tick] : noexit library Natural endlib
    ///             behaviour Count [tick] (0) where
    ///               process Count [tick] (n : Nat) : noexit := tick !n; Count [tick] (n + 1) endproc
    ///             endspec";
    /// let endless = System::parse("clock.lotos", text, &Options::default())?;
    /// let mut store = endless.store();
    /// let mut state = Store::INITIAL;
    /// for _ in 0..100 {
    ///     state = store.successors(state)?[0].target;
    /// }
    /// let label = store.successors(state)?[0].label;
    /// assert_eq!(endless.label_text(label), "TICK !100");
    /// # Ok::<(), alesia::Diagnostic>(())
    /// ```
    pub fn store(&self) -> Store<'_> {
        Store::new(self.model(), self.host.settings())
    }

    /// The text of a label that the [store](Self::store) or the [model](Self::model) has given.
    /// It panics on any other. A [graph](Self::graph) has labels of its own.
    pub fn label_text(&self, label: Label) -> String {
        self.model().labels().lock().unwrap().text(label).to_owned()
    }

    /// A walk that stands at the initial state.
    pub fn walk(&self) -> Result<Walk<'_>> {
        Walk::new(self.model())
    }

    /// The system as the [engines](crate::engines) see it, with its labels hidden and renamed.
    pub fn model(&self) -> &dyn Model {
        self.source().model()
    }
}

/// # Verifying
impl System {
    /// A trace to a state where nothing can happen although the system has not terminated,
    /// or `None` if there is no such state. It is a [shortest](Options::shortest) one unless it says otherwise.
    /// Of a run with millions of steps, which only diagrams find, it has just the last state and a mark that says so.
    pub fn find_deadlock(&self) -> Result<Option<Trace>> {
        self.search(&Goal {
            deadlock: true,
            actions: Vec::new(),
        })
    }

    /// A trace that ends in an action, or `None` if that can never happen. It is a
    /// [shortest](Options::shortest) one unless it says otherwise.
    ///
    /// The action is a gate such as `GET`, a whole label such as `"GET !2"`, or a regular expression
    /// such as `'GET !.*'`. A failed assertion of Promela has the gate `assert`.
    pub fn find_action(&self, action: &str) -> Result<Option<Trace>> {
        self.search(&Goal {
            deadlock: false,
            actions: vec![actions::parse(action).map_err(Diagnostic::error)?],
        })
    }

    /// The error of a nearest state whose transitions cannot be computed, as at a failed assertion of LNT,
    /// with a shortest trace to that state. It is `None` if there is no such state.
    pub fn find_failure(&self) -> Result<Option<(Diagnostic, Trace)>> {
        find_failure(self.model(), self.host.settings(), &|_| true)
    }

    fn search(&self, goal: &Goal) -> Result<Option<Trace>> {
        let found = match self.source() {
            Source::Graph(stored) => stored.search(goal),
            Source::Model(model) => {
                let (engine, tactics) = (self.options.engine, self.options.tactics());
                engine
                    .search(&**model, goal, tactics, self.host.settings())?
                    .trace
            }
        };
        if found.is_none() {
            self.host
                .warn(actions::unmatched(self.model(), &goal.actions));
            self.note_all_labels_seen();
        }
        Ok(found)
    }

    /// The smallest system that is equivalent to this one. It inherits the limits and the warnings.
    /// With [`Options::compose`], it is found part by part.
    pub fn reduce(&self, relation: Relation) -> Result<System> {
        let quotient = if self.options.compose {
            let plan = &mut Plan::default();
            let quotient = quotient_by_parts(&self.host, self.operand(), relation, plan)?;
            self.note_all_labels_seen();
            quotient
        } else if self.options.reduce
            && let Source::Model(model) = self.source()
        {
            let quotient = quotient_of(&self.host, &**model, relation)?;
            self.note_all_labels_seen();
            quotient
        } else {
            minimise(self.graph()?.into_owned(), relation, self.host.limits)?
        };
        // Its labels have been hidden and renamed already.
        let relabelled = Relabelled::new(Relabelling::default(), |_| {
            Source::Graph(Box::new(Stored::new(quotient)))
        });
        Ok(Self {
            name: self.name.clone(),
            relabelled,
            options: self.options.clone(),
            host: self.host.inherit(),
        })
    }

    /// Whether this system is equivalent to another, within the limits of this one. A model is
    /// explored no further than is needed to find a difference. If this system has
    /// [`Options::compose`], both are reduced part by part first.
    pub fn compare(&self, other: &System, relation: Relation) -> Result<Comparison> {
        self.decide(
            other,
            Question {
                relation,
                preorder: false,
                method: Method::Automatic,
            },
        )
    }

    /// Whether this system is below another in the preorder of a relation: roughly, whether the other
    /// can do all that this one can.
    pub fn refines(&self, other: &System, relation: Relation) -> Result<Comparison> {
        self.decide(
            other,
            Question {
                relation,
                preorder: true,
                method: Method::Automatic,
            },
        )
    }

    fn operand(&self) -> Operand<'_> {
        match self.source() {
            Source::Graph(stored) => Operand::Graph(stored.graph.clone()),
            Source::Model(model) => Operand::Model(&**model),
        }
    }

    fn decide(&self, other: &System, question: Question) -> Result<Comparison> {
        let sides = [self, other];
        let operands = sides.map(Self::operand);
        let names = sides.map(|side| side.name.clone());
        let warn = |side: usize, warnings| sides[side].host.warn(warnings);
        let settings = self.host.settings();
        let comparison = if self.options.compose {
            let plans = &mut Default::default();
            Comparison::decide_by_parts(operands, names, question, settings, &warn, plans)?
        } else {
            Comparison::decide(
                operands,
                names,
                question,
                self.options.reduce,
                settings,
                &warn,
            )?
        };
        // Only an equivalence that holds has surely met every label of both sides.
        if comparison.holds() && !question.preorder {
            self.note_all_labels_seen();
            other.note_all_labels_seen();
        }
        Ok(comparison)
    }

    /// Checks a formula of LTAC, such as `response(PUT, GET)`, or several named ones as a `.ltac`
    /// file has them. A formula is valid if it holds in every reachable state.
    pub fn check(&self, formulas: &str) -> Result<Results> {
        self.check_text("<formula>", formulas.as_bytes())
    }

    /// Checks the properties of a `.ltac` file, or the formula of a `.mcl` file. That is always checked state by state.
    pub fn check_file(&self, path: impl AsRef<Path>) -> Result<Results> {
        let path = path.as_ref();
        if mcl::is_mcl(path) {
            let (formulas, rules) = (
                mcl::read(&self.host, &[path])?,
                self.relabelled.borrow_owner(),
            );
            return mcl::check(
                &self.host,
                self.source(),
                &formulas,
                self.check_options(),
                rules,
            );
        }
        self.check_text(&self.host.name(path), &self.host.read(path)?)
    }

    fn check_options(&self) -> alesia_cleopatre::Options {
        alesia_cleopatre::Options {
            witnesses: self.options.witnesses,
            all_shortest: None,
            complete: self.options.complete,
        }
    }

    fn check_text(&self, name: &str, text: &[u8]) -> Result<Results> {
        let (properties, options) = (Properties::read(&[(name, text)])?, self.check_options());
        let (engine, rules) = (self.options.engine, self.relabelled.borrow_owner());
        self.source().check(
            &self.host,
            engine,
            &properties,
            options,
            self.options.reduce,
            rules,
        )
    }

    /// Finds a run for each trace of a `.seq` text, and tells it in terms of the source. That is the
    /// text that a [`Trace`] prints as. A trace that the system cannot do has a
    /// [refusal](Replayed::refusal).
    pub fn replay(&self, traces: &str) -> Result<Vec<Replayed>> {
        traces::replay(&self.host, self.model(), "<trace>", traces.as_bytes())
    }

    /// The same for the traces of a `.seq` file.
    pub fn replay_file(&self, path: impl AsRef<Path>) -> Result<Vec<Replayed>> {
        let path = path.as_ref();
        let text = self.host.read(path)?;
        traces::replay(&self.host, self.model(), &self.host.name(path), &text)
    }
}

/// # Writing, and warnings
impl System {
    /// Writes the graph to a file, whole or not at all.
    ///
    /// The suffix names the [`Format`], and a further `.gz` compresses it. A model that is written as
    /// `.aut` is never held in memory. No text that the system was read from is replaced.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let file = GraphFile::by_suffix(&self.host, path.as_ref())?;
        match self.source() {
            Source::Graph(stored) => file.write_graph(&stored.graph),
            Source::Model(model) => {
                file.write_model(&**model)?;
                self.note_all_labels_seen();
                Ok(())
            }
        }
    }

    /// Writes the graph to a stream, in small pieces: give it a buffer.
    pub fn write_to(&self, format: Format, mut out: impl Write) -> Result<()> {
        let graph = self.graph()?;
        let file = GraphFile::plain(&self.host, Path::new(&self.name), format);
        file.warn_of_ambiguity(&graph);
        let written = file.encode(&graph, &mut out).and_then(|()| out.flush());
        written.map_err(|error| Diagnostic::error(format!("cannot write the graph: {error}")))
    }

    /// What was odd in reading the system, and in all that has been asked of it so far.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.host.warn(self.model().take_warnings());
        self.host.warnings()
    }

    /// Whether a range of numbers may have lost a value in what has been explored so far. The answers
    /// are then about a part of the true system, and one of the [warnings](Self::warnings) says where.
    pub fn is_cut(&self) -> bool {
        self.warnings().iter().any(Diagnostic::is_cut)
    }
}

impl fmt::Debug for System {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("System")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
