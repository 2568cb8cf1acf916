//! `caesar -step`: a walk through a model, one command a line.

use std::io::{BufRead, BufReader, IsTerminal, stdin};

use alesia_engines::{Explained, Model};
use alesia_formats::{Diagnostic, Ending, Result, State, Step, Trace};

use crate::cli::Session;
use crate::cli::evidence::{trace_file, write_traces};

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

struct Walk<'a> {
    session: &'a Session,
    model: &'a dyn Model,
    random: fastrand::Rng,
    /// The states so far, one more than the steps.
    states: Vec<Vec<u64>>,
    steps: Vec<Step>,
    /// What can happen in the last state.
    choices: Vec<Explained>,
}

pub(super) fn walk(session: &Session, model: &dyn Model, seed: Option<u64>) -> Result<()> {
    let mut lines = BufReader::new(session.open("-".as_ref())?).split(b'\n');
    let seed = seed.unwrap_or_else(|| fastrand::u64(..1_000_000));
    let choices = model.explain(model.initial())?;
    let mut walk = Walk {
        session,
        model,
        random: fastrand::Rng::with_seed(seed),
        states: vec![model.initial().to_vec()],
        steps: Vec::new(),
        choices,
    };
    let mut reply = format!(
        "Type a number, or help. Random runs use -seed {seed}.\n{}",
        walk.view()
    );
    loop {
        session.write_text(
            None,
            &(reply + if stdin().is_terminal() { "> " } else { "" }),
        )?;
        let Some(Ok(line)) = lines.next() else {
            return Ok(());
        };
        let line = alesia_formats::decode(&line);
        let (command, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        if !command.is_empty() && "quit".starts_with(command) {
            return Ok(());
        }
        // A slip, or a step into an error of the data, ends no walk.
        reply = walk
            .obey(command, argument.trim())
            .unwrap_or_else(|error| format!("{error}\n"));
    }
}

impl Walk<'_> {
    fn obey(&mut self, command: &str, argument: &str) -> Result<String> {
        let is = |name: &str| !command.is_empty() && name.starts_with(command);
        let times = || {
            if argument.is_empty() {
                Ok(1)
            } else {
                argument
                    .parse::<usize>()
                    .map_err(|_| Diagnostic::error(format!("{argument} is not a number")))
            }
        };
        let before = self.steps.len();
        if let Ok(number) = command.parse::<usize>() {
            self.take(number.wrapping_sub(1))
                .map_err(|error| error.hint("the state is unchanged"))?;
        } else if is("undo") {
            let kept = before.saturating_sub(times()?);
            self.steps.truncate(kept);
            self.states.truncate(kept + 1);
            self.choices = self.model.explain(&self.states[kept])?;
        } else if is("random") {
            for _ in 0..times()? {
                self.session.limits.check(self.states.len(), 0)?;
                let Some(choice) = self.random.choice(0..self.choices.len()) else {
                    break;
                };
                self.take(choice)
                    .map_err(|error| error.hint("the steps before this one were taken"))?;
            }
        } else if is("trace") {
            return Ok(self.trace().to_string());
        } else if is("save") {
            write_traces(
                self.session,
                &trace_file(argument).map_err(Diagnostic::error)?,
                &[self.trace()],
            )?;
            return Ok(format!("saved {argument}\n"));
        } else if !command.is_empty() {
            return Ok(format!("  {COMMANDS}"));
        }
        let taken = Trace {
            steps: self.steps.iter().skip(before).cloned().collect(),
            ..Trace::default()
        };
        Ok(format!("{taken}{}", self.view()))
    }

    fn take(&mut self, choice: usize) -> Result<()> {
        let chosen = self
            .choices
            .get(choice)
            .ok_or_else(|| Diagnostic::error("no action has that number"))?;
        let choices = self.model.explain(&chosen.target)?;
        self.steps
            .push(chosen.as_step(self.model, State::new(self.states.len())));
        self.states.push(chosen.target.clone());
        self.choices = choices;
        Ok(())
    }

    fn trace(&self) -> Trace {
        let state = &self.states[self.steps.len()];
        let ending = if self.choices.is_empty() && !self.model.has_terminated(state) {
            Ending::Deadlock
        } else {
            Ending::Open
        };
        Trace {
            steps: self.steps.clone(),
            ending,
            marks: Vec::new(),
            last_state: self.model.describe(state),
        }
    }

    fn view(&self) -> String {
        let state = &self.states[self.steps.len()];
        let mut lines = vec![format!(
            "\nafter {}:",
            alesia_base::words::count(self.steps.len(), "step")
        )];
        lines.extend(
            self.model
                .describe(state)
                .iter()
                .map(|standing| format!("  {standing}")),
        );
        for (number, choice) in (1..).zip(&self.choices).take(MOST_SHOWN) {
            let label = choice.as_step(self.model, State::new(0)).label;
            lines.push(format!(
                "{number:>4}: {label}  -- {}",
                choice.story.beside(&label)
            ));
        }
        match self.choices.len() {
            0 if self.model.has_terminated(state) => {
                lines.push("the system has terminated".to_owned());
            }
            0 => lines.push("deadlock: nothing can happen".to_owned()),
            all if all > MOST_SHOWN => lines.push(format!("      and so on, up to {all}")),
            _ => {}
        }
        lines.join("\n") + "\n"
    }
}
