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
    due: Duration,
    bar: Option<ProgressBar>,
}

impl Bar {
    pub(super) fn new(wanted: bool) -> Self {
        Self((wanted && stderr().is_terminal()).then(|| {
            Mutex::new(Drawing {
                start: Instant::now(),
                due: FIRST_DRAWING,
                bar: None,
            })
        }))
    }

    pub(super) fn clear(&self) {
        self.0
            .iter()
            .filter_map(|drawing| drawing.lock().unwrap().bar.take())
            .for_each(|bar| bar.finish_and_clear());
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Observer for Bar {
    /// The bar is the share of the known states that are done, since nobody knows their total.
    fn observe(
        &self,
        Progress {
            states,
            expanded,
            transitions,
        }: Progress,
    ) {
        if expanded == states {
            return self.clear();
        }
        let Some(mut drawing) = self.0.as_ref().map(|drawing| drawing.lock().unwrap()) else {
            return;
        };
        let elapsed = drawing.start.elapsed();
        if elapsed < drawing.due {
            return;
        }
        drawing.due = elapsed + BETWEEN_DRAWINGS;
        let style = || {
            ProgressStyle::with_template("{bar:12} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar())
        };
        let bar = drawing
            .bar
            .get_or_insert_with(|| ProgressBar::new(1).with_style(style()));
        let rate = (states as f64 / elapsed.as_secs_f64()) as u64;
        let memory = HumanBytes(held_memory().unwrap_or(0));
        bar.set_length(states as u64);
        bar.set_position(expanded as u64);
        bar.set_message(format!(
            "{} states, {} transitions, {}/s, {memory}",
            HumanCount(states as u64),
            HumanCount(transitions),
            HumanCount(rate)
        ));
    }
}
