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

/// A longer caption reaches into the next column, and does not widen its own.
const WIDEST_CAPTION: usize = 24 * CHARACTER;
/// The room around the widest text of a column.
const COLUMN_PADDING: usize = 32;
const BOX_HEIGHT: usize = 22;
const BOX_PADDING: usize = 6;
/// Where notes and alarms start.
const NOTE_X: usize = MARGIN + 8;

/// The first column, and the one that follows it.
const ENVIRONMENT: usize = 0;
const FIRST_PROCESS: usize = 1;

const STYLE: &str = "\
text{font:13px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1b2733;white-space:pre}\
.halo{paint-order:stroke;stroke:#fff;stroke-width:5px}\
.head{fill:#e8eef5;stroke:#7d8fa3}\
.life{stroke:#c3ccd6}\
.note{fill:#fff6d6;stroke:#e0c878}\
line.seen{stroke:#14508c;stroke-width:2}\
circle.seen,path.seen,text.seen{fill:#14508c}\
text.seen{font-weight:bold}\
line.unseen{stroke:#66727f;stroke-dasharray:5 3}\
circle.unseen,path.unseen,text.unseen{fill:#55616d}\
.loop{fill:none;stroke:#b3541e;stroke-width:2}\
text.alarm{fill:#b3261e;font-weight:bold}\
line.alarm{stroke:#b3261e;stroke-width:4}";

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
        "<svg xmlns=\"http://www.w3.org/2000/svg\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <style>{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        canvas.body
    )
}

fn width(text: &str) -> usize {
    text.chars().count().min(LONGEST + 1) * CHARACTER
}

/// A hidden step shows the action that was hidden.
fn caption(step: &Step) -> &str {
    match &step.story {
        Some(story) if step.internal => &story.action,
        _ => &step.label,
    }
}

/// Where a step meets the lifeline of one who takes part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    x: usize,
    receives: bool,
}

struct Columns<'a> {
    /// The lifelines after that of the environment, in order.
    lifelines: Vec<&'a Lifeline>,
    /// The name at the head of each column.
    names: Vec<&'a str>,
    /// The distance between two.
    gap: usize,
}

impl<'a> Columns<'a> {
    fn of(trace: &'a Trace) -> Self {
        let stories = trace.steps.iter().flat_map(|step| &step.story);
        let parts = stories.flat_map(|story| &story.parts);
        let lifelines: BTreeSet<&Lifeline> = parts.map(|part| &part.lifeline).collect();
        let mut names = vec!["environment"];
        names.extend(lifelines.iter().map(|lifeline| lifeline.name.as_str()));
        if lifelines.is_empty() {
            names.push("system");
        }
        let heads = names.iter().map(|name| width(name));
        let captions = trace
            .steps
            .iter()
            .map(|step| width(caption(step)).min(WIDEST_CAPTION));
        let widest = heads.chain(captions).max().unwrap_or(0);
        Self {
            lifelines: lifelines.into_iter().collect(),
            names,
            gap: widest + COLUMN_PADDING,
        }
    }

    fn x(&self, column: usize) -> usize {
        MARGIN + self.gap / 2 + column * self.gap
    }

    /// Where the last column ends.
    fn right(&self) -> usize {
        self.x(self.names.len() - 1) + self.gap / 2
    }

    /// From left to right.
    fn ends(&self, step: &Step) -> Vec<End> {
        let mut ends = Vec::new();
        if let Some(story) = &step.story {
            for part in &story.parts {
                let index = self.lifelines.binary_search(&&part.lifeline);
                let column = FIRST_PROCESS + index.expect("each lifeline has a column");
                ends.push(End {
                    x: self.x(column),
                    receives: part.receives,
                });
            }
        } else {
            ends.push(End {
                x: self.x(FIRST_PROCESS),
                receives: false,
            });
        }
        if !step.internal {
            // The environment receives the values that some process is known to emit.
            let has_sender = step.story.is_some() && ends.iter().any(|end| !end.receives);
            ends.push(End {
                x: self.x(ENVIRONMENT),
                receives: has_sender && step.label.contains('!'),
            });
        }
        ends.sort_unstable();
        ends
    }
}

/// A picture that grows downwards.
struct Canvas {
    body: String,
    /// The top of the next row.
    y: usize,
    /// How far to the right anything reaches.
    right: usize,
}

impl Canvas {
    fn add(&mut self, element: String) {
        self.body += &element;
        self.body.push('\n');
    }

    fn text(&mut self, x: usize, y: usize, class: &str, text: &str, tooltip: &str) {
        let mut shown: String = text.chars().take(LONGEST).collect();
        if shown.len() < text.len() {
            shown.push('…');
        }
        self.right = self.right.max(x + width(text));
        self.add(format!(
            "<text x=\"{x}\" y=\"{y}\" class=\"{class}\">{}<title>{}</title></text>",
            escaped(&shown),
            escaped(tooltip)
        ));
    }

    fn line(&mut self, left: usize, right: usize, y: usize, class: &str) {
        self.add(format!(
            r#"<line x1="{left}" x2="{right}" y1="{y}" y2="{y}" class="{class}"/>"#
        ));
    }

    fn boxed(&mut self, x: usize, class: &str, text: &str) {
        let y = self.y;
        let width = width(text) + 2 * BOX_PADDING;
        let size = format!(r#"width="{width}" height="{BOX_HEIGHT}""#);
        self.add(format!(
            r#"<rect x="{x}" y="{y}" {size} rx="3" class="{class}"/>"#
        ));
        self.text(x + BOX_PADDING, y + 16, "", text, text);
    }

    fn note(&mut self, text: &str) {
        self.boxed(NOTE_X, "note", text);
        self.y += ROW;
    }

    fn trace(&mut self, trace: &Trace) {
        let columns = Columns::of(trace);
        for (column, name) in columns.names.iter().enumerate() {
            let x = columns.x(column) - width(name) / 2 - BOX_PADDING;
            self.boxed(x, "head", name);
        }
        let top = self.y + BOX_HEIGHT;
        let before_rows = self.body.len();
        self.right = self.right.max(columns.right());
        self.y += ROW + 4;
        self.rows(trace, &columns);

        // Only now is the length of the lifelines known, but they must lie beneath the rows.
        let bottom = self.y;
        let mut lifelines = String::new();
        for column in 0..columns.names.len() {
            let x = columns.x(column);
            lifelines +=
                &format!(r#"<line x1="{x}" x2="{x}" y1="{top}" y2="{bottom}" class="life"/>"#);
            lifelines.push('\n');
        }
        self.body.insert_str(before_rows, &lifelines);

        self.y += 8;
        for standing in &trace.last_state {
            self.note(&standing.to_string());
        }
        self.y += MARGIN;
    }

    fn rows(&mut self, trace: &Trace, columns: &Columns) {
        let mut loop_top = None;
        for index in 0..=trace.steps.len() {
            for mark in trace.marks_at(index) {
                self.note(mark);
            }
            if trace.ending == Ending::Loop(index) {
                loop_top = Some(self.y);
                let (text, tooltip) = ("loop: again and again", "these steps repeat for ever");
                self.text(NOTE_X, self.y + 17, "alarm halo", text, tooltip);
                self.y += ROW - 6;
            }
            if let Some(step) = trace.steps.get(index) {
                self.step(step, columns);
            }
        }
        if let Some(top) = loop_top {
            let (width, height) = (self.right + 4 - MARGIN, self.y - top);
            let size = format!(r#"width="{width}" height="{height}""#);
            self.add(format!(
                r#"<rect x="{MARGIN}" y="{top}" {size} rx="6" class="loop"/>"#
            ));
        }
        if trace.ending == Ending::Deadlock {
            let tooltip = "nothing can happen now";
            self.text(NOTE_X, self.y + 14, "alarm halo", "deadlock", tooltip);
            self.y += 20;
            self.line(MARGIN, columns.right(), self.y, "alarm");
        }
    }

    fn step(&mut self, step: &Step, columns: &Columns) {
        let ends = columns.ends(step);
        let (Some(left), Some(right)) = (ends.first(), ends.last()) else {
            return;
        };
        let y = self.y + 19;
        let class = if step.internal { "unseen" } else { "seen" };
        let tooltip = match &step.story {
            Some(story) => story.beside(""),
            None => step.label.clone(),
        };
        // The caption stands above the line, or beside a lone dot.
        let baseline = if left.x == right.x { y + 4 } else { y - 6 };
        let halo = format!("{class} halo");
        self.text(left.x + 10, baseline, &halo, caption(step), &tooltip);
        self.line(left.x, right.x, y, class);

        // Who receives gets an arrowhead that points away from the first sender. The others get a dot.
        let sender = ends.iter().find(|end| !end.receives);
        for &End { x, receives } in &ends {
            if receives && let Some(sender) = sender {
                let back = if sender.x < x { -10 } else { 10 };
                self.add(format!(
                    r#"<path d="M{x} {y}l{back} -5v10z" class="{class}"/>"#
                ));
            } else {
                self.add(format!(
                    r#"<circle cx="{x}" cy="{y}" r="4" class="{class}"/>"#
                ));
            }
        }
        self.y += ROW;
    }
}
