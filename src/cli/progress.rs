//! The progress bar of a search. It appears on a terminal only, and only if the search takes a while.

use std::io::{IsTerminal, stderr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use alesia_base::memory::held_memory;
use alesia_engines::{Observer, Progress};
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};

const FIRST_DRAWING: Duration = Duration::from_millis(400);
const BETWEEN_DRAWINGS: Duration = Duration::from_millis(100);

/// `None` where no bar is wanted.
pub(super) struct Bar(Option<Mutex<Drawing>>);

struct Drawing {
    start: Instant,
    /// How long after the start the bar is next drawn.
    due: Duration,
    bar: Option<ProgressBar>,
}

impl Bar {
    pub(super) fn new(wanted: bool) -> Self {
        if !wanted || !stderr().is_terminal() {
            return Self(None);
        }
        Self(Some(Mutex::new(Drawing {
            start: Instant::now(),
            due: FIRST_DRAWING,
            bar: None,
        })))
    }

    pub(super) fn clear(&self) {
        if let Some(drawing) = &self.0
            && let Some(bar) = drawing.lock().unwrap().bar.take()
        {
            bar.finish_and_clear();
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Observer for Bar {
    fn observe(&self, progress: Progress) {
        if progress.expanded == progress.states {
            self.clear();
        } else if let Some(drawing) = &self.0 {
            drawing.lock().unwrap().draw_if_due(progress);
        }
    }
}

impl Drawing {
    /// The bar is the share of the known states that are done, since nobody knows their total.
    fn draw_if_due(&mut self, progress: Progress) {
        let elapsed = self.start.elapsed();
        if elapsed < self.due {
            return;
        }
        self.due = elapsed + BETWEEN_DRAWINGS;

        let bar = self.bar.get_or_insert_with(new_bar);
        bar.set_length(progress.states as u64);
        bar.set_position(progress.expanded as u64);
        let states = HumanCount(progress.states as u64);
        let transitions = HumanCount(progress.transitions);
        let rate = HumanCount((progress.states as f64 / elapsed.as_secs_f64()) as u64);
        let memory = HumanBytes(held_memory().unwrap_or(0));
        bar.set_message(format!(
            "{states} states, {transitions} transitions, {rate}/s, {memory}"
        ));
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:12} {wide_msg}");
    ProgressBar::new(1).with_style(style.expect("the template is well formed"))
}
