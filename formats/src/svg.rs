//! Draws traces as message sequence charts.
//!
//! Each process has a lifeline, and so has the environment, which takes part in every visible
//! action. A trace that does not know its source has one lifeline for the whole system.

use std::collections::BTreeSet;

use crate::{Ending, Lifeline, Step, Trace};

const MARGIN: usize = 20;
const ROW: usize = 30;
/// The width of a character of the monospaced font, rounded up.
const CHARACTER: usize = 8;
/// Longer texts are cut in the picture, and whole in its tooltips.
const LONGEST: usize = 110;

const STYLE: &str = "text{font:13px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1b2733;white-space:pre}\
.halo{paint-order:stroke;stroke:#fff;stroke-width:5px}\
.head{fill:#e8eef5;stroke:#7d8fa3}.life{stroke:#c3ccd6}.note{fill:#fff6d6;stroke:#e0c878}\
line.seen{stroke:#14508c;stroke-width:2}circle.seen,path.seen,text.seen{fill:#14508c}text.seen{font-weight:bold}\
line.unseen{stroke:#66727f;stroke-dasharray:5 3}circle.unseen,path.unseen,text.unseen{fill:#55616d}\
.loop{fill:none;stroke:#b3541e;stroke-width:2}text.alarm{fill:#b3261e;font-weight:bold}line.alarm{stroke:#b3261e;stroke-width:4}";

/// Text that XML and HTML show as it is.
pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    for character in text.chars() {
        match character {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\n' | '\t' => out.push(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            other => out.push(other),
        }
    }
    out
}

/// One picture with the chart of each trace, one below the other.
pub fn chart(traces: &[Trace]) -> String {
    let mut canvas = Canvas {
        body: String::new(),
        y: MARGIN,
        right: 0,
    };
    for trace in traces {
        canvas.trace(trace);
    }
    let (width, height) = (canvas.right + MARGIN, canvas.y);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        canvas.body
    )
}

fn width(text: &str) -> usize {
    text.chars().count().min(LONGEST + 1) * CHARACTER
}

fn caption(step: &Step) -> &str {
    step.story
        .as_ref()
        .filter(|_| step.internal)
        .map_or(&step.label, |story| &story.action)
}

/// The lifelines of a chart after that of the environment, and the distance between two.
struct Columns<'a> {
    lifelines: Vec<&'a Lifeline>,
    gap: usize,
}

impl Columns<'_> {
    fn names(&self) -> impl Iterator<Item = &str> {
        let system = self.lifelines.is_empty().then_some("system");
        ["environment"]
            .into_iter()
            .chain(system)
            .chain(self.lifelines.iter().map(|lifeline| &*lifeline.name))
    }

    fn x(&self, column: usize) -> usize {
        MARGIN + self.gap / 2 + column * self.gap
    }

    /// The position of each who takes part in a step, and whether an arrow points at it.
    fn ends(&self, step: &Step) -> Vec<(usize, bool)> {
        let column = |lifeline| {
            self.lifelines
                .binary_search(&lifeline)
                .map_or(1, |index| index + 1)
        };
        let mut ends: Vec<_> = match &step.story {
            Some(story) => story
                .parts
                .iter()
                .map(|part| (self.x(column(&part.lifeline)), part.receives))
                .collect(),
            None => vec![(self.x(1), false)],
        };
        if !step.internal {
            let emits =
                step.story.is_some() && step.label.contains('!') && ends.iter().any(|end| !end.1);
            ends.push((self.x(0), emits));
        }
        ends.sort_unstable();
        ends
    }
}

struct Canvas {
    body: String,
    y: usize,
    right: usize,
}

impl Canvas {
    fn add(&mut self, element: String) {
        self.body += &element;
        self.body.push('\n');
    }

    fn text(&mut self, x: usize, y: usize, class: &str, text: &str, tooltip: &str) {
        let mut shown: String = text.chars().take(LONGEST).collect();
        shown.extend((shown.len() < text.len()).then_some('…'));
        self.right = self.right.max(x + width(text));
        self.add(format!(
            "<text x=\"{x}\" y=\"{y}\" class=\"{class}\">{}<title>{}</title></text>",
            escaped(&shown),
            escaped(tooltip)
        ));
    }

    fn boxed(&mut self, x: usize, class: &str, text: &str) {
        self.add(format!(
            "<rect x=\"{x}\" y=\"{}\" width=\"{}\" height=\"22\" rx=\"3\" class=\"{class}\"/>",
            self.y,
            width(text) + 12
        ));
        self.text(x + 6, self.y + 16, "", text, text);
    }

    fn note(&mut self, text: &str) {
        self.boxed(MARGIN + 8, "note", text);
        self.y += ROW;
    }

    fn trace(&mut self, trace: &Trace) {
        let parts = trace
            .steps
            .iter()
            .flat_map(|step| &step.story)
            .flat_map(|story| &story.parts);
        let lifelines: BTreeSet<&Lifeline> = parts.map(|part| &part.lifeline).collect();
        let mut columns = Columns {
            lifelines: lifelines.into_iter().collect(),
            gap: 0,
        };
        let captions = trace
            .steps
            .iter()
            .map(|step| width(caption(step)).min(24 * CHARACTER));
        columns.gap = columns
            .names()
            .map(width)
            .chain(captions)
            .max()
            .unwrap_or(0)
            + 32;
        for (column, name) in columns.names().enumerate() {
            self.boxed(columns.x(column) - width(name) / 2 - 6, "head", name);
        }
        let top = self.y + 22;
        let lifelines_at = self.body.len();
        let right = columns.x(columns.names().count() - 1) + columns.gap / 2;
        self.right = self.right.max(right);
        self.y += ROW + 4;
        self.rows(trace, &columns, right);
        let lifeline = |column| {
            format!(
                "<line x1=\"{0}\" x2=\"{0}\" y1=\"{top}\" y2=\"{1}\" class=\"life\"/>\n",
                columns.x(column),
                self.y
            )
        };
        let lifelines: String = (0..columns.names().count()).map(lifeline).collect();
        self.body.insert_str(lifelines_at, &lifelines);
        self.y += 8;
        trace
            .last_state
            .iter()
            .for_each(|standing| self.note(&standing.to_string()));
        self.y += MARGIN;
    }

    fn rows(&mut self, trace: &Trace, columns: &Columns, right: usize) {
        let mut loop_top = None;
        for index in 0..=trace.steps.len() {
            trace.marks_at(index).for_each(|mark| self.note(mark));
            if trace.ending == Ending::Loop(index) {
                loop_top = Some(self.y);
                self.text(
                    MARGIN + 8,
                    self.y + 17,
                    "alarm halo",
                    "loop: again and again",
                    "these steps repeat for ever",
                );
                self.y += ROW - 6;
            }
            trace
                .steps
                .get(index)
                .into_iter()
                .for_each(|step| self.step(step, columns));
        }
        if let Some(top) = loop_top {
            self.add(format!("<rect x=\"{MARGIN}\" y=\"{top}\" width=\"{}\" height=\"{}\" rx=\"6\" class=\"loop\"/>", self.right + 4 - MARGIN, self.y - top));
        }
        if trace.ending == Ending::Deadlock {
            self.text(
                MARGIN + 8,
                self.y + 14,
                "alarm halo",
                "deadlock",
                "nothing can happen now",
            );
            self.y += 20;
            self.add(format!(
                "<line x1=\"{MARGIN}\" x2=\"{right}\" y1=\"{0}\" y2=\"{0}\" class=\"alarm\"/>",
                self.y
            ));
        }
    }

    fn step(&mut self, step: &Step, columns: &Columns) {
        let ends = columns.ends(step);
        let y = self.y + 19;
        let class = if step.internal { "unseen" } else { "seen" };
        let (Some(&(left, _)), Some(&(right, _))) = (ends.first(), ends.last()) else {
            return;
        };
        let tooltip = step
            .story
            .as_ref()
            .map_or(step.label.clone(), |story| story.beside(""));
        self.text(
            left + 10,
            if left == right { y + 4 } else { y - 6 },
            &format!("{class} halo"),
            caption(step),
            &tooltip,
        );
        self.add(format!(
            "<line x1=\"{left}\" x2=\"{right}\" y1=\"{y}\" y2=\"{y}\" class=\"{class}\"/>"
        ));
        let sender = ends.iter().find(|end| !end.1).map(|end| end.0);
        for (x, pointed_at) in ends {
            self.add(match sender.filter(|_| pointed_at) {
                Some(sender) => format!(
                    "<path d=\"M{x} {y}l{} -5v10z\" class=\"{class}\"/>",
                    if sender < x { -10 } else { 10 }
                ),
                None => format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"4\" class=\"{class}\"/>"),
            });
        }
        self.y += ROW;
    }
}
