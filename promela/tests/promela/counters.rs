//! Random programs that count, near the ends of their types, with choices inside atomic sequences.

use fastrand::Rng;

const DECLARATIONS: &str = "byte b = 254, c = 1, a[3]; bool f; bit g = 1; unsigned u : 2 = 2;
short s = 32766, t = -1; int i = 1, j = -2147483647, k[2] = 2147483646;\n";
const VARIABLES: [&str; 16] = [
    "b", "c", "c", "a[0]", "a[2]", "a[c]", "a[u]", "f", "g", "u", "s", "t", "i", "j", "k[g]", "l",
];
const CONSTANTS: [&str; 12] = [
    "0",
    "0",
    "1",
    "1",
    "2",
    "3",
    "-1",
    "-2",
    "255",
    "32767",
    "2147483647",
    "_pid",
];

struct Writer {
    random: Rng,
    /// The few variables that the program uses, so that its statements bear on each other.
    variables: Vec<&'static str>,
}

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let variables = random.choose_multiple(VARIABLES, 4);
    let mut writer = Writer { random, variables };
    let mut text = DECLARATIONS.to_owned();
    for process in 0..1 + seed % 2 {
        let mut options = String::new();
        for _ in 0..writer.random.usize(2..10) {
            options += &format!(":: {}\n", writer.option());
        }
        options += writer.pick(&["", ":: else -> break", ":: else", ":: timeout -> break"]);
        text += &format!("active proctype P{process}() {{ short l = 1;\ndo\n{options} od }}\n");
    }
    text
}

impl Writer {
    fn pick(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.random.usize(..texts.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.variables[self.random.usize(..self.variables.len())]
    }

    fn value_of(&mut self, variable: &str) -> String {
        let constant = self.pick(&CONSTANTS);
        match self.random.usize(..12) {
            0 => format!("({variable} + 1) % 3"),
            1 => format!("({constant} - {variable})"),
            2 => format!("(6 / {variable})"),
            3 => format!("({variable} > 1 -> 0 : {variable} * 2)"),
            4 => format!("({variable} + {})", self.variable()),
            5 => format!("({}{variable})", self.pick(&["!", "-", "~"])),
            6..9 => format!("({variable} {} {constant})", self.pick(&["+", "-"])),
            _ => variable.to_owned(),
        }
    }

    fn condition(&mut self) -> String {
        let variable = self.variable();
        let operator = self.pick(&["==", "!=", "<", "<=", ">", ">="]);
        match self.random.usize(..10) {
            0 | 1 => format!("({} && {})", self.condition(), self.condition()),
            2 => format!("({} || !({}))", self.condition(), self.condition()),
            3 => format!("({})", self.value_of(variable)),
            4 => format!("({}) {operator} {variable}", self.pick(&CONSTANTS)),
            _ => {
                let value = self.value_of(variable);
                format!("{value} {operator} {}", self.pick(&CONSTANTS))
            }
        }
    }

    fn statement(&mut self) -> String {
        let variable = self.variable();
        match self.random.usize(..14) {
            0 => self.condition(),
            1 => format!("assert({})", self.condition()),
            2 => {
                let [first, second] = [self.guarded(), self.guarded()];
                let last = self.pick(&["", ":: else"]);
                format!("if :: {first} :: {second} {last} fi")
            }
            3 => "for (l : 0 .. 2) { a[l] = 1 - f }".to_owned(),
            4 | 5 => format!("{variable} = {}", self.pick(&CONSTANTS)),
            6..9 => format!("{variable} = {}", self.value_of(variable)),
            _ => format!("{variable}{}", self.pick(&["++", "--"])),
        }
    }

    fn guarded(&mut self) -> String {
        format!("{} -> {}", self.condition(), self.statement())
    }

    fn option(&mut self) -> String {
        let mut sequence = self.guarded();
        for _ in 0..self.random.usize(..3) {
            sequence += &format!("; {}", self.statement());
        }
        match self.pick(&["atomic", "atomic", "d_step", ""]) {
            "" => sequence,
            block => format!("{block} {{ {sequence}; skip }}"),
        }
    }
}
