//! Takes bytes as each kind of file, and as far through the tools as they will go.

use std::path::Path;

use alesia_aldebaran::{Network, Relation, minimise};
use alesia_caesar::{Pass, Simulation};
use alesia_cleopatre::{Options, Properties, check_graph, mcl};
use alesia_engines::{Model, Settings, generate};
use alesia_formats::{Graph, Limits, Relabelling, Result, Severity, aut, seq};

/// Reads one kind of file.
pub type Reader = fn(&[u8]) -> Result<()>;

/// Each reader, with the name of its folder of samples.
pub const READERS: [(&str, Reader); 14] = [
    ("lotos", lotos),
    ("lnt", lnt),
    ("aut", graph),
    ("ltac", properties),
    ("mcl", mcl),
    ("exp", network),
    ("hid", hiding),
    ("ren", renaming),
    ("seq", trace),
    ("mec", script),
    ("pml", program),
    ("pnml", petri_net),
    ("ctl", formula),
    ("cub", parameterised),
];

const LIMITS: Limits = Limits {
    states: Some(200),
    memory: None,
};

fn settings() -> Settings<'static> {
    Settings {
        limits: LIMITS,
        progress: None,
    }
}

/// Whether the bytes were accepted. Panics if the reader does, or if its message is not fit for a user.
pub fn survives(read: Reader, bytes: &[u8]) -> bool {
    let Err(error) = read(bytes) else {
        return true;
    };
    assert!(!error.to_string().starts_with("internal error"), "{error}");
    false
}

fn small_graph() -> Result<Graph> {
    let text = r#"des (0, 6, 4)
        (0, "PUT !1", 1)
        (1, i, 1)
        (1, "GET !1", 0)
        (1, b, 2)
        (0, exit, 3)
        (2, b|c(1), 0)"#;
    Ok(aut::read("small.aut", text.as_bytes(), None)?.graph)
}

fn explore(model: &dyn Model) -> Result<()> {
    model.describe(model.initial());
    generate(model, settings())?;
    Ok(())
}

fn lotos(bytes: &[u8]) -> Result<()> {
    let options = alesia_lotos::Options {
        types_suffice: true,
        ..Default::default()
    };
    compile(alesia_lotos::read("fuzz.lotos", bytes, &options)?)
}

fn lnt(bytes: &[u8]) -> Result<()> {
    let mut options = alesia_lnt::Options::default();
    options.is_library = true;
    compile(alesia_lnt::read("fuzz.lnt", bytes, &options)?)
}

fn compile(specification: alesia_lotos::Specification) -> Result<()> {
    alesia_caesar_adt::check(&specification.data, &specification.sources);
    alesia_caesar_adt::module(&specification, None);
    let net = alesia_caesar::compile(specification, &Pass::STRONG)?.net;
    net.to_text();
    let ranges = alesia_caesar_adt::Ranges {
        numerals: 3,
        by_sort: Vec::new(),
    };
    explore(&Simulation::new(net, ranges, |_| Ok(()))?)
}

fn graph(bytes: &[u8]) -> Result<()> {
    let graph = aut::read("fuzz.aut", bytes, None)?.graph;
    LIMITS.check(graph.state_count(), 0)?;
    let relation = Relation::ALL[bytes.len() % Relation::ALL.len()];
    minimise(graph, relation, LIMITS)?;
    Ok(())
}

fn properties(bytes: &[u8]) -> Result<()> {
    let options = Options {
        witnesses: true,
        all_shortest: Some(100),
        complete: true,
    };
    let properties = Properties::read(&[("fuzz.ltac", bytes)])?;
    check_graph(&small_graph()?, &properties, options, LIMITS)?.to_html("fuzz");
    Ok(())
}

fn mcl(bytes: &[u8]) -> Result<()> {
    let options = Options {
        witnesses: true,
        ..Options::default()
    };
    let formulas = mcl::Formulas::read(&[("fuzz.mcl", bytes)], &mut |_, _| Ok(None))?;
    mcl::check_graph(&small_graph()?, &formulas, options, LIMITS)?.to_html("fuzz");
    Ok(())
}

fn network(bytes: &[u8]) -> Result<()> {
    // Every other file is a small one of its kind.
    let own = Path::new("fuzz.exp");
    let text = |path: &Path| {
        let text: &[u8] = match path.extension().and_then(|suffix| suffix.to_str()) {
            _ if path == own => bytes,
            Some("hid") => b"hide\nGET .*",
            Some("ren") => b"rename\nb -> c",
            _ => b"par b in x || y end par",
        };
        Ok(text.to_vec())
    };
    explore(&Network::open(own, text, |_| small_graph())?)
}

fn hiding(bytes: &[u8]) -> Result<()> {
    let mut relabelling = Relabelling::default();
    relabelling.hide_file("fuzz.hid", bytes)?;
    relabelling.apply(small_graph()?);
    Ok(())
}

fn renaming(bytes: &[u8]) -> Result<()> {
    let mut relabelling = Relabelling::default();
    relabelling.rename_file("fuzz.ren", bytes)?;
    relabelling.apply(small_graph()?);
    Ok(())
}

fn trace(bytes: &[u8]) -> Result<()> {
    seq::read("fuzz.seq", bytes)?;
    Ok(())
}

fn script(bytes: &[u8]) -> Result<()> {
    let engine = [alesia_mec::Engine::Explicit, alesia_mec::Engine::Symbolic][bytes.len() % 2];
    alesia_mec::Script::run("fuzz.mec", bytes, engine, settings())?;
    Ok(())
}

fn program(bytes: &[u8]) -> Result<()> {
    let program = alesia_promela::Program::read("fuzz.pml", bytes, &Default::default())?;
    let outcome = program.explore(|system| {
        system.explain(system.initial())?;
        explore(system)
    });
    match outcome {
        Err(error) if error.severity() == Severity::Limit => Ok(()),
        outcome => outcome,
    }
}

fn petri_net(bytes: &[u8]) -> Result<()> {
    let net = alesia_pnml::Net::read("fuzz.pnml", bytes, Some("chosen"))?;
    let written = alesia_pnml::Net::read("written.pnml", net.to_pnml().as_bytes(), None);
    assert_eq!(written.expect("a net reads back").size(), net.size());
    let game = alesia_pnml::TokenGame::new(net);
    game.clusters();
    game.explain(game.initial())?;
    explore(&game)
}

fn formula(bytes: &[u8]) -> Result<()> {
    let text = "#define TWO 2\nbyte x, a[2]; chan c = [2] of { bit }; \
        active proctype p() { bit y; c!1; here: x++; y = 1 }";
    let options = alesia_promela::Options {
        formulas: vec![alesia_formats::decode(bytes)],
        ..Default::default()
    };
    let program = alesia_promela::Program::read("fuzz.pml", text.as_bytes(), &options)?;
    program.explore(|system| {
        let options = Options {
            witnesses: true,
            ..Options::default()
        };
        alesia_cleopatre::check_model(system, &system.properties(), options, Settings::default())?;
        Ok(())
    })
}

/// A model with numbers is only read, so that no solver is started.
fn parameterised(bytes: &[u8]) -> Result<()> {
    let system = alesia_cubicle::System::read("fuzz.cub", bytes)?;
    let text = alesia_formats::decode(bytes);
    let mut words = text.split(|other: char| !other.is_alphanumeric());
    if words.any(|word| word == "int" || word == "real") {
        return Ok(());
    }
    let options = alesia_cubicle::Options {
        most_nodes: Some(30),
        most_processes: 4,
        ..Default::default()
    };
    let outcome = system.verify(&options, Settings::default())?;
    outcome.to_dot();
    outcome.certificate();
    Ok(())
}
