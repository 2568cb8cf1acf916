//! How a difference reads.

use alesia_formats::Step;

use super::difference::{Cover, Difference, Fork, Run};
use crate::sides::Side;

const MOST_SLIPS: usize = 5;
const DEEPEST_INDENT: usize = 20;

impl Difference {
    /// The explanation for people.
    pub fn text(&self, names: [&str; 2]) -> String {
        let mut writer = Writer {
            names,
            side: self.telling_side(),
            text: String::new(),
        };
        for run in &self.runs {
            writer.run(run);
            writer.conclusion(run);
        }
        let [first_name, second_name] = names;
        for [first, second] in self.slips.iter().take(MOST_SLIPS) {
            let both = format!("\"{first}\" of {first_name} and \"{second}\" of {second_name}");
            writer.line(0, &format!("note: {both} differ only in case or spacing"));
        }
        writer.cover(&self.cover);
        writer.text
    }
}

/// The `level` of a line is the number of forks above it.
struct Writer<'a> {
    names: [&'a str; 2],
    /// The side whose steps are shown.
    side: Side,
    text: String,
}

impl Writer<'_> {
    fn line(&mut self, level: usize, text: &str) {
        self.text += &"    ".repeat(level.min(DEEPEST_INDENT));
        self.text += text;
        self.text.push('\n');
    }

    fn steps(&mut self, level: usize, steps: &[Step]) {
        for step in steps {
            let mut line = format!("  \"{}\"", step.label);
            if let Some(story) = step.story.as_ref().map(|story| story.beside(&step.label))
                && !story.is_empty()
            {
                line += &format!("  -- {story}");
            }
            self.line(level, &line);
        }
    }

    fn run(&mut self, run: &Run) {
        let side = self.side;
        let steps = &run.traces[side].steps;
        // A run shares with the one before it all up to its last fork that takes a later way.
        let (first_level, mut written) = match run.forks.iter().rposition(|fork| fork.way > 0) {
            Some(level) => (level, run.forks[level].steps[side]),
            None => {
                self.heading(run);
                (0, 0)
            }
        };
        for (level, fork) in run.forks.iter().enumerate().skip(first_level) {
            self.steps(level, &steps[written..fork.steps[side]]);
            written = fork.steps[side];
            self.fork(level, fork);
        }
        self.steps(run.forks.len(), &steps[written..run.steps[side]]);
    }

    fn heading(&mut self, run: &Run) {
        let unforked = run.forks.first().map_or(run.steps, |fork| fork.steps);
        if unforked[self.side] > 0 {
            self.line(0, &format!("after this run of {}:", self.names[self.side]));
        } else {
            self.line(0, "at the start:");
        }
    }

    fn fork(&mut self, level: usize, fork: &Fork) {
        if fork.way == 0 {
            let (chooser, ways) = (self.names[fork.chooser], fork.ways);
            let line = format!("{chooser} can follow the next step in {ways} ways, and each fails");
            self.line(level, &line);
        }
        self.line(level, &format!("way {}:", fork.way + 1));
    }

    fn cover(&mut self, cover: &Cover) {
        let others = "the graphs can follow each other in many other ways, and each fails";
        match cover {
            Cover::Runs => {}
            Cover::Nothing => self.line(
                0,
                &format!("{others}; a formula for that would take too long"),
            ),
            Cover::Formula { side, lines } => {
                let (own, other) = (self.names[*side], self.names[!*side]);
                self.line(0, &format!("{others}:"));
                self.line(
                    0,
                    &format!("{own} satisfies this formula, and {other} does not"),
                );
                for line in lines {
                    self.line(0, &format!("  {line}"));
                }
            }
        }
    }

    fn conclusion(&mut self, run: &Run) {
        let level = run.forks.len();
        for line in run.conclusion(self.names) {
            self.line(level, &line);
        }
        // The way to the action is shown if it says more than the claim has.
        let onward = &run.traces[self.side].steps[run.steps[self.side]..];
        if onward
            .iter()
            .any(|step| step.internal || step.story.is_some())
        {
            self.line(level, "like this:");
            self.steps(level, onward);
        }
        let standings = &run.traces[!run.side].last_state;
        if !standings.is_empty() {
            self.line(
                level,
                &format!("in that state of {}:", self.names[!run.side]),
            );
        }
        for standing in standings {
            self.line(level, &format!("  {standing}"));
        }
    }
}
