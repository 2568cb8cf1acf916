//! What `caesar` does with a Petri net in PNML, up to its model.

use alesia_formats::Result;
use alesia_pnml::{Net, TokenGame};

use super::{Caesar, Clock, Job};
use crate::languages::pnml;
use crate::source::Source;
use crate::tools::depend;
use crate::write;

impl Caesar {
    pub(super) fn run_pnml(&self, job: Job, text: Vec<u8>, clock: &mut Clock) -> Result<bool> {
        let Job {
            session,
            path,
            options,
        } = job;
        let net = pnml::parse_net(session, path, &text, options)?;
        drop(text);
        clock.finished("read", net.size());
        if self.depend {
            depend::write_rule_for(session, path, &[], &[])?;
        } else if self.network {
            let text = written(&net, &self.net_format(session));
            session.write_text(&session.output, &text)?;
        }
        if self.depend || self.network || self.analysis {
            return Ok(true);
        }

        let rules = options.relabelling(session)?;
        let game = if self.follows_one_run() {
            TokenGame::for_one_run(net)
        } else {
            TokenGame::new(net)
        };
        // A search may find its goal before it meets the limit. A count or a graph never ends.
        if !self.is_search() {
            game.check_bounded()?;
        }
        let source = Source::of_model(game, &rules);
        self.simulate(job, source.model(), &rules, None, clock)
    }
}

fn written(net: &Net, format: &str) -> String {
    match format {
        "json" => write::json::line(net.to_json()),
        "dot" | "gv" => net.to_dot(),
        "pnml" => net.to_pnml(),
        _ => net.to_text(),
    }
}
