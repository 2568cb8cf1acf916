//! What `caesar` does with a specification in LOTOS or LNT, up to its model.

use alesia_caesar::{Net, Pass};
use alesia_formats::Result;
use alesia_lotos::Specification;

use super::{Caesar, Clock, Job};
use crate::cli::Session;
use crate::host::Host;
use crate::languages::lotos;
use crate::source::Source;
use crate::tools::depend;
use crate::write;

impl Caesar {
    /// Goes from the text to the net, and on to the graph, as far as the task needs.
    pub(super) fn run_lotos(&self, job: Job, text: &[u8], clock: &mut Clock) -> Result<bool> {
        let Job {
            session,
            path,
            options,
        } = job;
        let mut parser_options = lotos::parser_options(options);
        // A module that is only imported has nothing to run.
        parser_options.types_suffice = (self.analysis || self.depend) && lotos::is_lnt(path, text);
        let specification =
            lotos::parse_specification(session, path, text, options, &parser_options)?;
        clock.finished("read", size_of_specification(&specification));
        if self.depend {
            depend::write_rule(session, options, path, &specification)?;
            return Ok(true);
        }
        if self.analysis {
            session.warn(alesia_caesar_adt::check(
                &specification.data,
                &specification.sources,
            ));
        }

        let passes = self.chosen_passes();
        if passes == Pass::STRONG
            && let Some(folding) = lotos::folding(&specification, self.engine.chosen())
        {
            clock.finished("fold", folding.size());
            let rules = options.relabelling(session)?;
            let folded = lotos::simulate_folded(session, folding, options)?;
            return self.simulate(
                job,
                Source::of_model(folded, &rules).model(),
                &rules,
                None,
                clock,
            );
        }

        let compiled = alesia_caesar::compile(specification, &passes)?;
        session.warn(compiled.warnings);
        clock.add(compiled.phases);
        if self.network {
            self.write_net(session, &compiled.net)?;
        }
        if self.network || self.analysis {
            return Ok(true);
        }

        let rules = options.relabelling(session)?;
        let open = |net| {
            let simulation = lotos::simulate(session, net, options)?;
            Ok(Source::of_model(simulation, &rules))
        };
        if self.is_search() {
            let source = open(compiled.net.clone())?;
            let reopen = Box::new(|| open(compiled.net));
            self.simulate(job, source.model(), &rules, Some(reopen), clock)
        } else {
            self.simulate(job, open(compiled.net)?.model(), &rules, None, clock)
        }
    }

    fn chosen_passes(&self) -> Vec<Pass> {
        let mut passes = Vec::new();
        if !self.no_optimise {
            passes.extend(Pass::STRONG);
            passes.retain(|pass| !self.skip.contains(pass));
        }
        if self.safety {
            passes.push(Pass::Safety);
        }
        passes
    }

    fn write_net(&self, session: &Session, net: &Net) -> Result<()> {
        let text = match &*self.net_format(session) {
            "json" => write::json::line(net.to_json()),
            "dot" | "gv" => net.to_dot(),
            "pnml" => net.to_pnml()?,
            _ => net.to_text(),
        };
        session.write_text(&session.output, &text)
    }
}

fn size_of_specification(specification: &Specification) -> String {
    // The specification itself is listed among the processes.
    let processes = specification.processes.len() - 1;
    let sorts = specification.data.sorts.len();
    let operations = specification.data.operations.len();
    format!("{processes} processes, {sorts} sorts, {operations} operations")
}
