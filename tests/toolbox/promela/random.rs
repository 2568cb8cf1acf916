//! Random programs that SPIN accepts too, and whose states are few.

use fastrand::Rng;

struct Writer {
    random: Rng,
    /// Whether a loop is open, and whether an atomic sequence is.
    in_loop: bool,
    in_atomic: bool,
    declared: usize,
}

pub fn program(seed: u64) -> String {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
        in_loop: false,
        in_atomic: false,
        declared: 0,
    };
    let mut text = "mtype = { x, y }; mtype = { z };\ntypedef T { bit f; unsigned u : 2 };\nbyte g, h = 1, a[2]; bool b; T t; short s = 32767;\n\
                    chan c = [2] of { byte, mtype }; chan d[2] = [1] of { byte, mtype }; chan r = [0] of { byte, mtype };\n".to_owned();
    let runs = seed.is_multiple_of(3);
    for process in 0..2 {
        let head = if runs {
            format!("proctype P{process}(chan k; byte l)")
        } else {
            format!("active proctype P{process}()")
        };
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
        text += &format!(
            "init {{ chan m = [1] of {{ byte, mtype }}; byte l; {mode} {{ run P0({channel}, 1); l = run P1({channel}, {value}) }}; g = _nr_pr % 3; end: false }}\n"
        );
    }
    text
}

impl Writer {
    fn pick(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.random.usize(..texts.len())]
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
            let jump = self.pick(&["", "", "", "; goto out", "; break", "; break"]);
            let allowed = if jump.contains("break") {
                self.in_loop
            } else {
                true
            };
            format!(
                ":: {first} -> {}{}\n",
                self.sequence(depth),
                if allowed { jump } else { "" }
            )
        };
        [option(0), option(1), option(2)].concat()
    }

    fn statement(&mut self, depth: usize) -> String {
        let outer = (self.in_loop, self.in_atomic);
        let text = match if depth == 0 {
            9
        } else {
            self.random.usize(..14)
        } {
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
