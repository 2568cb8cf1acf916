//! Random specifications of processes that count, and meet.

use fastrand::Rng;

/// `pred` and `half` fail on some values, and `even` is recursive.
const TYPES: &str = "type Counting is Natural, Boolean
  sorts Phase, Pair
  opns low, middle, high : -> Phase
       pair : Nat, Nat -> Pair
       first : Pair -> Nat
       top : -> Nat
       pred, half, cap : Nat -> Nat
       even : Nat -> Bool
       next : Phase -> Phase
       _==_, _<>_ : Phase, Phase -> Bool
  eqns forall m, n : Nat, p, q : Phase
    ofsort Nat
      top = Succ (Succ (1)) * 1;
      first (pair (m, n)) = m;
      pred (Succ (n)) = n;
      even (n) => half (n) = n div 2;
      n >= top => cap (n) = top;
      cap (n) = n;
    ofsort Bool
      p == p = true;
      p == q = false;
      p <> q = not (p == q);
      even (0) = true;
      even (Succ (n)) = not (even (n));
    ofsort Phase
      next (low) = middle;
      next (middle) = high;
      next (p) = low;
endtype";

/// `#` stands for a counter.
const TESTS: [&str; 12] = [
    "# gt 0",
    "# > 0",
    "# < top",
    "2 >= #",
    "# <> 1",
    "not (# == 0)",
    "(# + 1) le 3",
    "even (#)",
    "(# mod 2) == 1",
    "(# > 0) and_then (pred (#) < 2)",
    "p == low",
    "next (p) <> high",
];
const UPDATES: [&str; 12] = [
    "#",
    "#",
    "#",
    "0",
    "top",
    "cap (Succ (#))",
    "min (# + 2, 4)",
    "max (#, 1) - 1",
    "(# + 1) mod 3",
    "4 - min (#, 4)",
    "first (pair (#, 1))",
    "cap (# * 2)",
];
const FAILING_TESTS: [&str; 2] = ["pred (#) < 2", "half (#) > 0"];
const FAILING_UPDATES: [&str; 3] = ["pred (#)", "# - 2", "half (#)"];

struct Writer {
    random: Rng,
    may_fail: bool,
}

/// Every fourth may run into an error.
pub fn specification(seed: u64) -> String {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
        may_fail: seed.is_multiple_of(4),
    };
    let (mut behaviour, mut processes) = (String::new(), String::new());
    for process in 0..writer.random.usize(1..4) {
        let call = format!("P{process} [a, b, c]");
        let start = writer.pick(&["top, 0", "1, 2", "0, 1"]);
        behaviour = match process {
            0 => format!("{call} ({start}, low)"),
            _ => {
                let operator = writer.pick(&["|||", "|[a]|", "|[a, b]|", "|[b]|"]);
                format!("({behaviour}) {operator} {call} ({start}, low)")
            }
        };
        let options: Vec<String> = (0..4).map(|_| writer.option(&call)).collect();
        processes += &format!(
            "process {call} (m, n : Nat, p : Phase) : noexit :=\n{}\nendproc\n",
            options.join("\n[] ")
        );
    }
    let hiding = writer.pick(&["", "", "hide a in "]);
    crate::with_types(TYPES, &format!("{hiding}{behaviour}\nwhere\n{processes}"))
}

impl Writer {
    fn pick(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.random.usize(..texts.len())]
    }

    fn pick_or_fail(&mut self, safe: &[&'static str], failing: &[&'static str]) -> &'static str {
        let fails = self.may_fail && self.random.usize(..12) == 0;
        self.pick(if fails { failing } else { safe })
    }

    fn test(&mut self) -> String {
        let counter = self.pick(&["m", "n"]);
        let test = self.pick_or_fail(&TESTS, &FAILING_TESTS);
        test.replace('#', counter)
    }

    fn guard(&mut self) -> String {
        let (first, second) = (self.test(), self.test());
        match self.random.usize(..8) {
            0 => String::new(),
            1 => format!("[{first}] -> [{second}] -> "),
            2 => {
                let operator = self.pick(&["and", "and", "or", "or_else", "implies", "="]);
                format!("[({first}) {operator} ({second})] -> ")
            }
            _ => format!("[{first}] -> "),
        }
    }

    fn option(&mut self, call: &str) -> String {
        let action = match self.random.usize(..12) {
            0 => "b ?x : Nat [x < 2]".to_owned(),
            1 => format!("b !1 [{}]", self.test()),
            2 => "c !pair (top, 0) !high".to_owned(),
            3 => "b !top; c".to_owned(),
            _ => self.pick(&["a", "a", "b !1", "c", "i"]).to_owned(),
        };
        let [first, second] = ["m", "n"].map(|counter| {
            let update = self.pick_or_fail(&UPDATES, &FAILING_UPDATES);
            update.replace('#', counter)
        });
        let phase = self.pick(&["p", "p", "next (p)", "low"]);
        let guard = self.guard();
        match self.random.usize(..16) {
            0 => format!("({guard}{action}; {call} ({second}, {first}, {phase}))"),
            1 => format!("(let k : Nat = {first} in {guard}{action}; {call} (k, n, {phase}))"),
            _ => format!("({guard}{action}; {call} ({first}, {second}, {phase}))"),
        }
    }
}
