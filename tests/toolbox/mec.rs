//! MEC's two engines against plain sets of tuples, on random systems and expressions.

use std::collections::BTreeSet;

use alesia_mec::{Engine, Script};
use fastrand::Rng;

use crate::command::{Folder, assert_has};

/// Source, label and target, each with a digit or a letter for each component.
type Transition = [String; 3];
/// A state is held as a transition with only a source.
type Members = BTreeSet<Transition>;

const FUNCTIONS: &str = r"
function doomed(X : state; Y : trans) return Z : state; var T : _trans
begin Z = X \/ (* - src(T)); T = Y /\ rtgt(* - Z) end.
function lasting(X : state; Y : trans) return Z : _state;
begin Z = X /\ src(Y /\ rtgt(Z)) end.
";

struct System {
    text: String,
    initial: Members,
    states: Members,
    transitions: Members,
}

fn state(name: &str) -> Transition {
    [name.to_owned(), String::new(), String::new()]
}

/// The sources of some transitions for 0, and their targets for 2.
fn ends(transitions: &Members, end: usize) -> Members {
    transitions.iter().map(|each| state(&each[end])).collect()
}

fn at(transitions: &Members, end: usize, states: &Members) -> Members {
    transitions
        .iter()
        .filter(|each| states.contains(&state(&each[end])))
        .cloned()
        .collect()
}

fn fixpoint(start: Members, step: impl Fn(&Members) -> Members) -> Members {
    let next = step(&start);
    if next == start {
        start
    } else {
        fixpoint(next, step)
    }
}

fn reach(from: &Members, within: &Members, end: usize) -> Members {
    fixpoint(Members::new(), |known| {
        ends(&at(within, end, &(known | from)), 2 - end)
    })
}

impl System {
    fn random(random: &mut Rng) -> Self {
        let (width, mut text) = (random.usize(1..4), String::new());
        let mut possible = Members::from([state("")]);
        let mut initial = Members::from([state("")]);
        for component in 0..width {
            let mut own: Vec<(u8, char, u8)> = "aabbab"
                .chars()
                .map(|label| (random.u8(..3), label, random.u8(..3)))
                .collect();
            own.extend((0..3).map(|each| (each, 'e', each)));
            let starts = 0..random.u8(1..3);
            let blocks: String = own
                .iter()
                .map(|(source, label, target)| format!("{source} |- {label} -> {target};\n"))
                .collect();
            text += &format!(
                "transition_system A{component};\n{blocks}<initial = {{0, {}}}; odd = {{1}}>.\n",
                starts.end - 1
            );
            possible = possible
                .iter()
                .flat_map(|so| {
                    own.iter().map(move |each| {
                        [
                            format!("{}{}", so[0], each.0),
                            format!("{}{}", so[1], each.1),
                            format!("{}{}", so[2], each.2),
                        ]
                    })
                })
                .collect();
            initial = initial
                .iter()
                .flat_map(|so| {
                    starts
                        .clone()
                        .map(move |each| state(&format!("{}{each}", so[0])))
                })
                .collect();
        }
        let vectors: Vec<Vec<&str>> = (0..random.usize(1..6))
            .map(|_| {
                (0..width)
                    .map(|_| ["a", "b", "e", "e"][random.usize(..4)])
                    .collect()
            })
            .collect();
        let list: Vec<_> = (0..width).map(|each| format!("A{each}")).collect();
        let written: Vec<_> = vectors
            .iter()
            .map(|vector| format!("({})", vector.join(" . ")))
            .collect();
        text += &format!(
            "synchronization_system S <list = ({})>;\n{}.\nsync(S, P);{FUNCTIONS}",
            list.join(", "),
            written.join(";\n")
        );
        possible.retain(|each| vectors.iter().any(|vector| vector.concat() == each[1]));
        let states = &reach(&initial, &possible, 0) | &initial;
        Self {
            text,
            initial,
            transitions: at(&possible, 0, &states),
            states,
        }
    }

    /// An expression for states or for transitions, and its members.
    fn expression(&self, random: &mut Rng, of_states: bool, depth: usize) -> (String, Members) {
        let all = if of_states {
            &self.states
        } else {
            &self.transitions
        };
        let such = |text: &str, holds: &dyn Fn(&Transition) -> bool| {
            (
                text.to_owned(),
                all.iter().filter(|each| holds(each)).cloned().collect(),
            )
        };
        let choice = random.usize(..if depth == 0 { 4 } else { 13 });
        let end = 2 * random.usize(..2);
        let mut operand = |of_states| self.expression(random, of_states, depth - 1);
        match (choice, of_states) {
            (0, true) => ("initial".to_owned(), self.initial.clone()),
            (1, true) => such("odd[1]", &|each| each[0].starts_with('1')),
            (2, true) => such("!state[1] # \"2\"", &|each| !each[0].starts_with('2')),
            (3, true) => such("!state = \"e(*0)\"", &|each| each[0].ends_with('0')),
            (0 | 1, false) => such("rsrc(*)", &|_| true),
            (2, false) => such("!label[1] = \"a\"", &|each| each[1].starts_with('a')),
            (3, false) => such("!label # \"*b*\"", &|each| !each[1].contains('b')),
            (4..7, _) => {
                let (left, first) = operand(of_states);
                let (right, second) = operand(of_states);
                let (sign, members) = [
                    ("\\/", &first | &second),
                    ("/\\", &first & &second),
                    ("-", &first - &second),
                ][choice - 4]
                    .clone();
                (format!("({left} {sign} {right})"), members)
            }
            (7 | 8, true) => {
                let (text, inner) = operand(false);
                (
                    format!("{}({text})", ["src", "", "tgt"][end]),
                    ends(&inner, end),
                )
            }
            (7..10, false) => {
                let (text, inner) = operand(true);
                (
                    format!("{}({text})", ["rsrc", "", "rtgt"][end]),
                    at(all, end, &inner),
                )
            }
            (_, false) => {
                let (left, needed) = operand(false);
                let (right, within) = operand(false);
                let ahead =
                    |from: &str| &reach(&[state(from)].into(), &within, 0) | &[state(from)].into();
                let on_loop = |each: &&Transition| {
                    (&needed & &within).iter().any(|other| {
                        ahead(&each[2]).contains(&state(&other[0]))
                            && ahead(&other[2]).contains(&state(&each[0]))
                    })
                };
                (
                    format!("loop({left}, {right})"),
                    within.iter().filter(on_loop).cloned().collect(),
                )
            }
            (_, true) => {
                let (left, from) = operand(true);
                let (right, within) = operand(false);
                let (name, members) = match choice {
                    9 => (
                        "doomed",
                        fixpoint(Members::new(), |known| {
                            &from | &(all - &ends(&at(&within, 2, &(all - known)), 0))
                        }),
                    ),
                    10 => (
                        "lasting",
                        fixpoint(all.clone(), |known| {
                            &from & &ends(&at(&within, 2, known), 0)
                        }),
                    ),
                    _ => (["reach", "", "coreach"][end], reach(&from, &within, end)),
                };
                (format!("{name}({left}, {right})"), members)
            }
        }
    }
}

fn members(listed: &[String]) -> Vec<Transition> {
    let bare = |part: &str| part.replace("e(", "").replace(['(', ')', '.', ' '], "");
    listed
        .iter()
        .map(|line| line.replace("->", "|-"))
        .map(|line| [0, 1, 2].map(|index| bare(line.split("|-").nth(index).unwrap_or_default())))
        .collect()
}

#[test]
fn both_engines_compute_the_sets_of_the_definitions() {
    let with_path = crate::seeds(600).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let system = System::random(&mut random);
        let marks = [true, false, true, false]
            .map(|of_states| system.expression(&mut random, of_states, 2));
        let assignments: String = marks
            .iter()
            .enumerate()
            .map(|(index, mark)| format!("m{index} := {};\n", mark.0))
            .collect();
        let within = &marks[1].1 | &marks[3].1;
        let goal = random.choice(&system.states).unwrap();
        let name = goal[0]
            .chars()
            .map(String::from)
            .collect::<Vec<_>>()
            .join(".");
        let text = format!(
            "{}{assignments}path := trace(m0, m1 \\/ m3, !state = \"e({name})\");",
            system.text
        );
        let layers = std::iter::successors(Some(marks[0].1.clone()), |layer| {
            Some(ends(&at(&within, 0, layer), 2))
        });
        let length = layers
            .skip(1)
            .take(30)
            .position(|layer| layer.contains(goal))
            .map_or(0, |before| before + 1);
        let paths = [Engine::Explicit, Engine::Symbolic].map(|engine| {
            let script = Script::run("random.mec", text.as_bytes(), engine, Default::default())
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!(
                script.lines[0].1,
                [
                    (system.states.len().into(), "states"),
                    (system.transitions.len().into(), "transitions")
                ],
                "seed {seed}"
            );
            for (index, mark) in marks.iter().enumerate() {
                assert_eq!(
                    Members::from_iter(members(&script.list(&format!("m{index}")).unwrap())),
                    mark.1,
                    "seed {seed}, {engine:?}, m{index}:\n{text}"
                );
            }
            members(&script.list("path").unwrap())
        });
        assert!(
            paths[0] == paths[1] && paths[0].len() == length,
            "seed {seed}:\n{text}"
        );
        assert!(
            paths[0].windows(2).all(|pair| pair[0][2] == pair[1][0])
                && paths[0].iter().all(|step| within.contains(step))
        );
        length > 1
    });
    assert!(with_path.count() > 5);
}

#[test]
fn the_example_is_listed_traced_and_written_for_the_other_tools() {
    let folder = Folder::copy_of("examples/mec");
    let lines = [
        "mutex.mec",
        "-symbolic mutex.mec",
        "-json mutex.mec",
        "-list dead mutex.mec",
        "-trace path mutex.mec",
        "-graph mutex.mec | aldebaran -strong -min",
    ];
    insta::assert_snapshot!(
        lines
            .map(|line| format!("$ mec {line}\n{}", folder.expect(0, &format!("mec {line}"))))
            .concat()
    );
    assert_has(
        &folder.refuses(2, "mec -list daed mutex.mec"),
        "did you mean dead?",
    );
    assert_has(
        &folder.refuses(3, "mec -explicit -max-states 3 mutex.mec"),
        "-max-states",
    );
}

#[test]
fn slips_in_a_script_are_named_with_their_places() {
    let start = "transition_system A; 0 |- a -> 1; <initial = {0}>.\n";
    let slips = [
        "x := src(initial);",
        "x := inital;",
        "x := *;",
        "x := !state[2] = \"0\";",
        "transition_system B; 0 |- a -> 0; <initial = {1}>.",
        "synchronization_system S <width = 2; list = (A, A)>; (a).",
        "synchronization_system S <list = (A, A)>; (a . b). sync(S, P);",
        "function f(X : state) return Z : state; begin Z = X - Z end.",
        "function f(X : state) return Z : state; var T : trans begin Z = src(T) end.",
        "transition_system B; 0 |- a -> 0, a_a -> 0; <initial = {0}>.\nsynchronization_system S <list = (B, B)>; (a . a_a); (a_a . a). sync(S, P);\nsynchronization_system T <list = (P)>; (a_a_a).",
        "x := initial",
    ];
    insta::assert_snapshot!(
        slips
            .map(|slip| Folder::new()
                .with("s.mec", [start, slip].concat())
                .refuses(2, "mec s.mec"))
            .join("\n")
    );
}
