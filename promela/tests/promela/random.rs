//! Random programs that SPIN accepts too, and whose states are few.

use fastrand::Rng;

/// What a program has beside the core of the language.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extra {
    Nothing,
    /// `unless`
    Escapes,
    /// `_last`, `pc_value`, labels on guards, `provided`, and inlines with labels and values.
    Observers,
    /// `enabled`, which rules out a rendezvous.
    Enabled,
    /// So do priorities.
    Priorities,
}

const INLINES: &str = "inline roll(v) { select (v : 0 .. 2) }
inline drain(v) { skip; again: if :: v > 0 -> v--; goto again :: else fi }
inline least(v, w) { byte kept[2]; kept[1] = 1 - kept[1]; if :: v < w -> return v :: else return kept[1] fi }
";

struct Writer {
    random: Rng,
    extra: Extra,
    /// Which process is being written, and the pid of the other.
    process: usize,
    other: usize,
    /// Whether a loop is open, and whether an atomic sequence is.
    in_loop: bool,
    in_atomic: bool,
    declared: usize,
}

pub fn program(seed: u64) -> String {
    write(seed, Extra::Nothing)
}

/// A program with escapes, or whose processes watch each other.
pub fn rich_program(seed: u64) -> String {
    let extras = [
        Extra::Escapes,
        Extra::Escapes,
        Extra::Observers,
        Extra::Enabled,
        Extra::Priorities,
    ];
    write(seed, extras[seed as usize % extras.len()])
}

fn write(seed: u64, extra: Extra) -> String {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
        extra,
        process: 0,
        other: 0,
        in_loop: false,
        in_atomic: false,
        declared: 0,
    };
    let capacity = u8::from(matches!(extra, Extra::Enabled | Extra::Priorities));
    let mut text = format!(
        "mtype = {{ x, y }}; mtype = {{ z }};
typedef T {{ bit f; unsigned u : 2 }};
byte g, h = 1, a[2]; bool b; T t; short s = 32767;
chan c = [2] of {{ byte, mtype }}; chan d[2] = [1] of {{ byte, mtype }}; chan r = [{capacity}] of {{ byte, mtype }};
"
    );
    if extra == Extra::Observers {
        text += INLINES;
    }
    let runs = seed.is_multiple_of(3);
    for process in 0..2 {
        writer.process = process;
        writer.other = usize::from(runs) + 1 - process;
        let head = if runs {
            format!("proctype P{process}(chan k; byte l)")
        } else {
            format!("active proctype P{process}()")
        };
        let head = format!("{head}{}{}", writer.priority(), writer.provided());
        let own = if runs {
            String::new()
        } else {
            format!(
                "chan k = {}; byte l = _pid;",
                writer.pick(&["r", "c", "d[1]"])
            )
        };
        // A partner that is always ready, so that rendezvous do happen.
        let first = if process == 1 && seed % 2 == 1 {
            format!(
                "do :: r?l, _ :: atomic {{ r?_, y; {} }} :: r!1, y :: g == 2 -> break od",
                writer.simple()
            )
        } else {
            writer.sequence(2)
        };
        let second = writer.sequence(2);
        let end = writer.pick(&["", "end: "]);
        text += &format!("{head} {{ {own}\n{first};\n{end}out: g < 3;\n{second}\n}}\n");
    }
    if runs {
        let mode = writer.pick(&["atomic", ""]);
        let channel = writer.pick(&["r", "r", "m"]);
        let value = writer.value();
        let priority = writer.priority();
        text += &format!(
            "init {{ chan m = [1] of {{ byte, mtype }}; byte l; {mode} {{ run P0({channel}, 1); l = run P1({channel}, {value}){priority} }}; g = _nr_pr % 3; end: false }}\n"
        );
    }
    text
}

impl Writer {
    fn pick(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.random.usize(..texts.len())]
    }

    /// Whether it is time for something of an extra.
    fn adds(&mut self, extra: Extra, one_in: usize) -> bool {
        self.extra == extra && self.random.usize(..one_in) == 0
    }

    fn priority(&mut self) -> &'static str {
        if self.adds(Extra::Priorities, 2) {
            self.pick(&[" priority 2", " priority 3"])
        } else {
            ""
        }
    }

    fn provided(&mut self) -> &'static str {
        if self.adds(Extra::Observers, 4) || self.adds(Extra::Priorities, 4) {
            self.pick(&[" provided (g != 1)", " provided (h > 0 || b)"])
        } else {
            ""
        }
    }

    /// A statement that watches the other process, or holds it up.
    fn extra_statement(&mut self) -> Option<String> {
        let other = self.other;
        let text = if self.adds(Extra::Observers, 3) {
            match self.random.usize(..8) {
                0 => format!("_last == {other}"),
                1 => "h = _last".to_owned(),
                2 => format!("pc_value({other}) % 3 != 1"),
                3 | 4 => format!("s = pc_value({other}); g = s % 3"),
                _ => self
                    .pick(&["roll(g)", "drain(h)", "l = least(g, h)"])
                    .to_owned(),
            }
        } else if self.adds(Extra::Enabled, 3) && self.process == 0 {
            // Only one of the two asks, as SPIN goes wrong if the answer needs another question.
            // Nor is the question a guard: after an earlier option, SPIN takes any `else` for blocked.
            let before = self.pick(&["", "!", "b = ", "h = "]);
            format!("printf(\"e\"); {before}enabled({other})")
        } else if self.adds(Extra::Priorities, 4) {
            match self.random.usize(..3) {
                // SPIN spoils its state when it takes back a call for a process that is not there.
                0 => format!("atomic {{ _nr_pr > {other}; set_priority({other}, g % 3 + 1) }}"),
                1 => format!("_priority = {}", self.random.u8(1..4)),
                _ => format!("h = get_priority({other}) - 1"),
            }
        } else {
            return None;
        };
        Some(text)
    }

    fn unless(&mut self, depth: usize) -> String {
        let main = match self.random.usize(..5) {
            0 => format!("if\n{}fi", self.options(depth)),
            1 if !self.in_atomic => {
                format!("do :: {} :: {} od", self.assignment(), self.condition())
            }
            2 if !self.in_atomic => format!("atomic {{ {}; {} }}", self.simple(), self.simple()),
            _ => format!("{{ {} }}", self.sequence(depth)),
        };
        let guard = match self.random.usize(..6) {
            0 => self.simple(),
            1 => self.pick(&["r?l, _", "r!1, y", "timeout"]).to_owned(),
            2 => format!("if :: {} :: {} fi", self.condition(), self.condition()),
            _ => self.condition(),
        };
        let mode = self.pick(&["", "", "atomic"]);
        let outer = self.in_atomic;
        self.in_atomic |= mode == "atomic";
        // SPIN loses track of `break` if the escape of a loop has a loop with an escape.
        let rest = self.sequence(usize::from(depth > 0 && !main.starts_with("do")));
        self.in_atomic = outer;
        format!("{{ {main} unless {mode} {{ {guard}; {rest} }} }}")
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&["g", "g", "h", "l", "a[0]", "a[g % 2]", "b", "t.f"])
    }

    fn value(&mut self) -> String {
        match self.random.usize(..6) {
            0 | 1 => self.random.u8(..3).to_string(),
            2 => self.variable().to_owned(),
            3 => format!("({} -> ({}) : 2)", self.variable(), self.variable()),
            _ => format!(
                "({} {} {}) % 3",
                self.variable(),
                self.pick(&["+", "*", "^", "<<"]),
                self.pick(&["1", "2", "h"])
            ),
        }
    }

    fn condition(&mut self) -> String {
        match self.random.usize(..8) {
            0 => self
                .pick(&[
                    "len(c) > 0",
                    "len(d[h % 2]) == 0",
                    "c?[1, _]",
                    "c??[eval(g), y]",
                    "s < 0",
                    "t.u == 3",
                ])
                .to_owned(),
            1 => format!(
                "({} {} {})",
                self.condition(),
                self.pick(&["&&", "||"]),
                self.condition()
            ),
            _ => format!(
                "{} {} {}",
                self.variable(),
                self.pick(&["==", "!=", "!=", "<=", ">="]),
                self.value()
            ),
        }
    }

    fn assignment(&mut self) -> String {
        match self.random.usize(..8) {
            0 => self
                .pick(&["t.u++", "b--", "s = -s", "s = 32768", "h = y"])
                .to_owned(),
            _ => format!("{} = {}", self.variable(), self.value()),
        }
    }

    fn simple(&mut self) -> String {
        if let Some(text) = self.extra_statement() {
            return text;
        }
        let channel = self.pick(&["c", "c", "r", "k", "k", "d[g % 2]"]);
        match self.random.usize(..14) {
            0..2 => self.condition(),
            2..5 => format!(
                "{channel}{}{}, {}",
                if channel == "c" {
                    self.pick(&["!", "!!"])
                } else {
                    "!"
                },
                self.value(),
                self.pick(&["x", "y", "z"])
            ),
            5..7 => format!(
                "{channel}?{}, {}",
                self.pick(&["g", "l", "_", "1", "eval(h)", "a[1]"]),
                self.pick(&["_", "_", "y"])
            ),
            7 => self
                .pick(&[
                    "c??l, y",
                    "c?<g, _>",
                    "timeout",
                    "timeout",
                    "nempty(c)",
                    "nfull(c)",
                    "printf(\"p\")",
                    "skip",
                    "skip; true",
                    "printf(\"p\"); 1",
                ])
                .to_owned(),
            8 if self.random.bool() => format!("assert({})", self.condition()),
            _ => self.assignment(),
        }
    }

    fn sequence(&mut self, depth: usize) -> String {
        (0..self.random.usize(1..4))
            .map(|_| self.statement(depth))
            .collect::<Vec<_>>()
            .join(";\n")
    }

    fn options(&mut self, depth: usize) -> String {
        let has_else = self.random.bool();
        let mut option = |index: usize| {
            let first = match self.random.usize(..4) {
                _ if has_else && index == 1 => "else".to_owned(),
                _ if has_else => self.condition(),
                0 => self.statement(depth),
                _ => self.simple(),
            };
            let mut label = String::new();
            if first != "else" && self.adds(Extra::Observers, 4) {
                self.declared += 1;
                label = format!("end{}: ", self.declared);
            }
            let jump = self.pick(&["", "", "", "; goto out", "; break", "; break"]);
            let allowed = self.in_loop || !jump.contains("break");
            format!(
                ":: {label}{first} -> {}{}\n",
                self.sequence(depth),
                if allowed { jump } else { "" }
            )
        };
        [option(0), option(1), option(2)].concat()
    }

    fn statement(&mut self, depth: usize) -> String {
        if depth > 0 && (self.adds(Extra::Escapes, 2) || self.adds(Extra::Observers, 8)) {
            return self.unless(depth - 1);
        }
        let outer = (self.in_loop, self.in_atomic);
        if depth == 0 {
            return self.simple();
        }
        let text = match self.random.usize(..14) {
            0 | 1 => format!("if\n{}fi", self.options(depth - 1)),
            2 | 3 if !self.in_atomic => {
                self.in_loop = true;
                format!("do\n{}od", self.options(depth - 1))
            }
            4 | 5 => {
                self.in_atomic = true;
                format!(
                    "atomic {{ {}; {} }}",
                    self.sequence(depth - 1),
                    self.simple()
                )
            }
            6 => format!(
                "printf(\"d\"); d_step {{ {}; if :: {} -> {} :: {} :: else fi; skip }}; skip",
                self.condition(),
                self.condition(),
                self.assignment(),
                self.condition()
            ),
            7 => self
                .pick(&[
                    "select (l : 0 .. 2)",
                    "select (g : h .. 2)",
                    "{ do :: l > 0 -> l-- :: else -> break od }",
                ])
                .to_owned(),
            8 if self.random.bool() => {
                self.declared += 1;
                format!(
                    "skip; byte v{0} = {1}; g = v{0}",
                    { self.declared },
                    self.value()
                )
            }
            8 if !self.in_atomic => format!("for (l : 1 .. 2) {{ {} }}", self.simple()),
            _ => self.simple(),
        };
        (self.in_loop, self.in_atomic) = outer;
        text
    }
}
