//! Results as a web page, and as JSON.

use alesia_formats::svg::{chart, escaped};
use alesia_formats::{Trace, json_count, seq};
use serde_json::{Value, json};

use crate::results::Logic;
use crate::{Outcome, Results, Verdict};

const STYLE: &str = "\
    body{font:16px/1.5 system-ui,sans-serif;color:#1b2733;\
    max-width:72rem;margin:2rem auto;padding:0 1rem}\
    table{border-collapse:collapse}\
    td,th{text-align:left;padding:.3rem 2rem .3rem 0;border-bottom:1px solid #dde3ea}\
    .valid{color:#1a7038}.false{color:#b3261e;font-weight:bold}.undecided{color:#66727f}\
    section{margin-top:2.5rem}figure,pre{margin:1rem 0;overflow-x:auto}\
    code{background:#f0f3f7;padding:.1rem .3rem;overflow-wrap:anywhere}";

fn kind(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Valid => "valid",
        Verdict::False(_) => "false",
        Verdict::Undecided => "undecided",
    }
}

impl Results {
    /// One page with every verdict and its chart. It needs no other file, and has no script.
    pub fn to_html(&self, title: &str) -> String {
        let mut rows = String::new();
        let mut sections = String::new();
        for (number, outcome) in self.outcomes.iter().enumerate() {
            let name = escaped(&outcome.name);
            let verdict = self.verdict_html(outcome);
            rows += &format!("<tr><td><a href=\"#p{number}\">{name}</a><td>{verdict}\n");
            sections += &self.section(number, outcome);
        }
        let title = escaped(title);
        let scope = if self.logic == Logic::Mcl && !self.complete {
            "states were enough to decide"
        } else if self.logic == Logic::Mcl {
            "states"
        } else if self.complete {
            "reachable states"
        } else {
            "states were generated before the first violation stopped the search"
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>Properties of {title}</title>\n<style>{STYLE}</style>\n\
             <h1>Properties of {title}</h1>\n<p>{} {scope}.</p>\n\
             <table>\n<tr><th>Property<th>Verdict\n{rows}</table>\n{sections}</html>\n",
            self.states
        )
    }

    fn verdict_html(&self, outcome: &Outcome) -> String {
        format!(
            "<span class=\"{}\">{}</span>",
            kind(&outcome.verdict),
            self.wording(&outcome.verdict)
        )
    }

    fn section(&self, number: usize, outcome: &Outcome) -> String {
        let name = escaped(&outcome.name);
        let verdict = self.verdict_html(outcome);
        let formula = escaped(&outcome.formula);
        let mut html = format!(
            "<section id=\"p{number}\">\n<h2>{name}: {verdict}</h2>\n\
             <p><code>{formula}</code></p>\n"
        );
        if !outcome.traces.is_empty() {
            let chart = chart(&outcome.traces);
            let evidence = outcome.evidence();
            let text = escaped(&seq::text(&outcome.traces));
            html += &format!(
                "<figure>{chart}</figure>\n\
             <details><summary>The {evidence} as text</summary><pre>{text}</pre></details>\n"
            );
        }
        if let Some(words) = self.part_in_words(number) {
            html += &format!("<p>Note: {words}.</p>\n");
        }
        if let Some(expression) = &outcome.all_shortest {
            let expression = escaped(expression);
            html += &format!("<p>All the shortest: <code>{expression}</code></p>\n");
        }
        html + "</section>\n"
    }

    /// The results as JSON.
    pub fn to_json(&self) -> Value {
        let mut properties: Vec<Value> = self.outcomes.iter().map(outcome_json).collect();
        for (property, part) in properties.iter_mut().zip(&self.parts) {
            if let Some(part) = part {
                property["part"] =
                    json!({"states": part.state_count(), "transitions": part.transition_count()});
            }
        }
        json!({
            "states": json_count(&self.states),
            "complete": self.complete,
            "properties": properties,
        })
    }
}

fn outcome_json(outcome: &Outcome) -> Value {
    let false_in = match &outcome.verdict {
        Verdict::False(states) => json_count(states),
        Verdict::Valid | Verdict::Undecided => json_count(0),
    };
    json!({
        "name": outcome.name,
        "verdict": kind(&outcome.verdict),
        "false_in": false_in,
        "traces": outcome.traces.iter().map(Trace::to_json).collect::<Value>(),
        "all_shortest": outcome.all_shortest,
    })
}
