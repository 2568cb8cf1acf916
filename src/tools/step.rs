//! `caesar -step`: a walk through a model, one command a line.

use std::io::{BufRead, BufReader, IsTerminal, stdin};
use std::path::Path;

use alesia_base::words::count;
use alesia_engines::Model;
use alesia_formats::{Diagnostic, Result, Trace, decode};

use crate::cli::evidence::trace_file;
use crate::cli::{STANDARD, Session, lines};
use crate::host::Host;
use crate::{Walk, traces};

const COMMANDS: &str = "\
  N           take the action with this number
  undo [N]    take back one step, or N
  random [N]  take one step at random, or N
  trace       show the steps so far
  save FILE   write them as .seq, .svg, .aut or .dot
  quit
A command may be cut to its first letter.
";
const MOST_SHOWN: usize = 200;
/// A seed that was not given is below this, so that it is easy to type again.
const SEEDS: u64 = 1_000_000;

struct Dialogue<'a> {
    session: &'a Session,
    walk: Walk<'a>,
    random: fastrand::Rng,
}

/// Obeys the commands on standard input, until they end or one is `quit`.
pub(super) fn converse(session: &Session, model: &dyn Model, seed: Option<u64>) -> Result<()> {
    let standard = Path::new(STANDARD);
    let mut input = BufReader::new(session.open(standard)?).split(b'\n');
    let seed = seed.unwrap_or_else(|| fastrand::u64(..SEEDS));
    let mut dialogue = Dialogue {
        session,
        walk: Walk::new(model)?,
        random: fastrand::Rng::with_seed(seed),
    };
    let prompt = if stdin().is_terminal() { "> " } else { "" };
    let view = dialogue.view();
    let mut reply = format!("Type a number, or help. Random runs use -seed {seed}.\n{view}");
    loop {
        session.write_text(standard, &(reply + prompt))?;
        let Some(Ok(line)) = input.next() else {
            return Ok(());
        };
        let line = decode(&line);
        let (command, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        if abbreviates(command, "quit") {
            return Ok(());
        }
        reply = match dialogue.obey(command, argument.trim()) {
            Ok(reply) => reply,
            // A slip, or a step into an error of the data, ends no walk.
            Err(error) => format!("{error}\n"),
        };
    }
}

fn abbreviates(typed: &str, command: &str) -> bool {
    !typed.is_empty() && command.starts_with(typed)
}

/// How often to do something: once, unless a number is given.
fn times(argument: &str) -> Result<usize> {
    if argument.is_empty() {
        return Ok(1);
    }
    let not_a_number = |_| Diagnostic::error(format!("{argument} is not a number"));
    argument.parse().map_err(not_a_number)
}

impl Dialogue<'_> {
    /// Returns the reply.
    fn obey(&mut self, command: &str, argument: &str) -> Result<String> {
        let before = self.walk.steps().len();
        if let Ok(number) = command.parse::<usize>() {
            // The choices are shown from 1, so 0 is none of them.
            let taken = self.walk.take(number.wrapping_sub(1));
            taken.map_err(|error| error.hint("the state is unchanged"))?;
        } else if abbreviates(command, "undo") {
            self.walk.undo(times(argument)?)?;
        } else if abbreviates(command, "random") {
            self.take_at_random(times(argument)?)?;
        } else if abbreviates(command, "trace") {
            return Ok(self.walk.trace().to_string());
        } else if abbreviates(command, "save") {
            let path = trace_file(argument).map_err(Diagnostic::error)?;
            traces::write(self.session, &path, &[self.walk.trace()])?;
            return Ok(format!("saved {argument}\n"));
        } else if !command.is_empty() {
            return Ok(format!("  {COMMANDS}"));
        }
        let taken = Trace {
            steps: self.walk.steps().iter().skip(before).cloned().collect(),
            ..Trace::default()
        };
        Ok(format!("{taken}{}", self.view()))
    }

    /// Takes so many steps, or fewer if nothing more can happen.
    fn take_at_random(&mut self, steps: usize) -> Result<()> {
        for _ in 0..steps {
            let states_so_far = self.walk.steps().len() + 1;
            self.session.limits.check(states_so_far, 0)?;
            let Some(choice) = self.random.choice(0..self.walk.choices().len()) else {
                break;
            };
            let taken = self.walk.take(choice);
            taken.map_err(|error| error.hint("the steps before this one were taken"))?;
        }
        Ok(())
    }

    /// Where the processes stand, and what can happen next.
    fn view(&self) -> String {
        let mut view = vec![format!(
            "\nafter {}:",
            count(self.walk.steps().len(), "step")
        )];
        for standing in self.walk.describe() {
            view.push(format!("  {standing}"));
        }
        for (number, step) in (1..).zip(self.walk.choices().take(MOST_SHOWN)) {
            let story = step.story.expect("a choice has its story");
            view.push(format!(
                "{number:>4}: {}  -- {}",
                step.label,
                story.beside(&step.label)
            ));
        }
        let choices = self.walk.choices().len();
        if self.walk.is_deadlocked() {
            view.push("deadlock: nothing can happen".to_owned());
        } else if choices == 0 {
            view.push("the system has terminated".to_owned());
        } else if choices > MOST_SHOWN {
            view.push(format!("      and so on, up to {choices}"));
        }
        lines(view)
    }
}
