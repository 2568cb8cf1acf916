//! Writes a program as LNT, in a random mix of old and new spellings.

mod expressions;
mod statements;

use fastrand::Rng;

use super::data::{Channel, INT_SUP, NAT_SUP, TYPES};
use super::syntax::{Argument, Call, Exception, Mode, Program, Routine, Signature, Variable};

struct Printer<'a> {
    program: &'a Program,
    random: Rng,
    /// The channels that have been named.
    channels: Vec<Channel>,
    /// The function whose `ensure` is being written.
    ensuring: Option<&'a Signature>,
}

pub fn text(program: &Program, seed: u64) -> String {
    let mut printer = Printer {
        program,
        random: Rng::with_seed(seed),
        channels: Vec::new(),
        ensuring: None,
    };
    let mut definitions = Vec::new();
    for (index, function) in program.functions.iter().enumerate() {
        definitions.push(printer.routine("function", &format!("F{index}"), function));
    }
    for (index, process) in program.processes.iter().enumerate() {
        definitions.push(printer.routine("process", &printer.process_name(index), process));
    }
    definitions.extend(printer.channel_definitions());
    printer.random.shuffle(&mut definitions);
    let types = TYPES
        .replace("..", printer.either("..", "..."))
        .replace("get, set", printer.either("get, set", r#""get", "set""#));
    format!(
        "module random is\n!nat_sup {NAT_SUP}\n!int_inf -{INT_SUP}\n!int_sup {INT_SUP}\n\
         {types}{}end module\n",
        definitions.concat()
    )
}

impl<'a> Printer<'a> {
    fn routine(&mut self, keyword: &str, name: &str, routine: &'a Routine) -> String {
        let signature = &routine.signature;
        let mut formals = self.gate_declarations(0, &signature.gates);
        if signature.raises {
            let old = self.either("E0: none", "raise E0: none");
            let old = if keyword == "function" {
                old
            } else {
                "E0: exit"
            };
            formals.push(self.either("E0: exit", old).to_owned());
        }
        let mut parameters = Vec::new();
        for (index, (mode, sort)) in signature.parameters.iter().enumerate() {
            let mode = match mode {
                Mode::In => self.either("", "in "),
                Mode::InVar => "in var ",
                Mode::Out => "out ",
                Mode::OutVar => "out var ",
                Mode::InOut => "in out ",
            };
            parameters.push(format!("{mode}x{index}: {sort:?}"));
        }
        let mut text = format!(
            "{keyword} {}",
            applied(&bracketed(name, &formals), &parameters)
        );
        if let Some(result) = signature.result {
            text += &format!(": {result:?}");
        }
        text += " is\n";
        if let Some(require) = &routine.require {
            text += &format!("  require {};\n", self.expression(require, true));
        }
        if let Some(ensure) = &routine.ensure {
            self.ensuring = Some(signature);
            text += &format!("  ensure {};\n", self.expression(ensure, true));
            self.ensuring = None;
        }
        format!("{text}{}end {keyword}\n", self.block(&routine.body))
    }

    fn gate_declarations(&mut self, first: usize, channels: &[Channel]) -> Vec<String> {
        let mut declarations = Vec::new();
        for (index, channel) in channels.iter().enumerate() {
            let gate = first + index;
            if channels.get(index + 1) == Some(channel) && self.random.bool() {
                declarations.push(format!("G{gate}"));
            } else {
                declarations.push(format!("G{gate}: {}", self.channel_name(channel)));
            }
        }
        declarations
    }

    fn channel_name(&mut self, channel: &Channel) -> String {
        match channel {
            Channel::None => "none".to_owned(),
            Channel::Any => "any".to_owned(),
            Channel::Profiles(_) => {
                if !self.channels.contains(channel) {
                    self.channels.push(channel.clone());
                }
                let index = self.channels.iter().position(|other| other == channel);
                format!("C{}", index.unwrap())
            }
        }
    }

    fn channel_definitions(&mut self) -> Vec<String> {
        let mut definitions = Vec::new();
        for (index, channel) in self.channels.iter().enumerate() {
            let Channel::Profiles(profiles) = channel else {
                continue;
            };
            let named = self.random.bool();
            let mut texts = Vec::new();
            for profile in profiles {
                let mut fields = Vec::new();
                for (field, sort) in profile.iter().enumerate() {
                    let name = if named {
                        format!("f{field}: ")
                    } else {
                        String::new()
                    };
                    fields.push(format!("{name}{sort:?}"));
                }
                texts.push(format!("({})", fields.join(", ")));
            }
            definitions.push(format!(
                "channel C{index} is {} end channel\n",
                texts.join(", ")
            ));
        }
        definitions
    }

    fn process_name(&self, index: usize) -> String {
        if index + 1 == self.program.processes.len() {
            return "MAIN".to_owned();
        }
        format!("P{index}")
    }

    fn function_call(&mut self, call: &Call) -> String {
        let exceptions: Vec<_> = call.exception.into_iter().map(exception).collect();
        let name = bracketed(&format!("F{}", call.routine), &exceptions);
        applied(&name, &self.arguments(call))
    }

    fn process_call(&mut self, call: &Call) -> String {
        // The formal and the actual name of each gate, and of the exception.
        let mut pairs = Vec::new();
        for (formal, actual) in call.gates.iter().enumerate() {
            pairs.push((format!("G{formal}"), format!("G{actual}")));
        }
        if let Some(actual) = call.exception {
            pairs.push(("E0".to_owned(), exception(actual)));
        }
        let by_name = self.random.bool();
        let mut actuals = Vec::new();
        for (formal, actual) in &pairs {
            if !by_name {
                actuals.push(actual.clone());
            } else if formal != actual {
                actuals.push(format!("{formal} -> {actual}"));
            }
        }
        if actuals.len() < pairs.len() {
            actuals.push("...".to_owned());
        }
        let name = bracketed(&self.process_name(call.routine), &actuals);
        applied(&name, &self.arguments(call))
    }

    fn arguments(&mut self, call: &Call) -> Vec<String> {
        let mut texts = self.each(&call.arguments, |this, argument| match argument {
            Argument::In(value) => this.expression(value, true),
            Argument::Out(variable) => format!("?x{variable}"),
            Argument::InOut(variable) if this.random.bool() => format!("!?x{variable}"),
            Argument::InOut(variable) => format!("x{variable}?"),
        });
        if self.random.u8(..6) == 0 {
            for (index, text) in texts.iter_mut().enumerate() {
                *text = format!("x{index} -> {text}");
            }
            self.random.shuffle(&mut texts);
        }
        texts
    }

    fn variable(&mut self, variable: Variable) -> String {
        let Some(Signature { parameters, .. }) = self.ensuring else {
            return self.any_case(format!("x{variable}"));
        };
        if variable == 2 * parameters.len() {
            return "result".to_owned();
        }
        let index = variable % parameters.len();
        let suffix = match parameters[index].0 {
            Mode::InOut if variable == index => ".in",
            Mode::InOut => self.either(".out", ""),
            _ => "",
        };
        format!("x{index}{suffix}")
    }

    fn any_case(&mut self, name: String) -> String {
        match self.random.u8(..16) {
            0 => name.to_uppercase(),
            1 => name.to_lowercase(),
            _ => name,
        }
    }

    fn either(&mut self, one: &'static str, other: &'static str) -> &'static str {
        if self.random.bool() { one } else { other }
    }

    fn each<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T) -> String) -> Vec<String> {
        items.iter().map(|item| write(self, item)).collect()
    }
}

fn exception(exception: Exception) -> String {
    exception.map_or("UNEXPECTED".to_owned(), |index| format!("E{index}"))
}

fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() {
        return name.to_owned();
    }
    format!("{name} ({})", arguments.join(", "))
}

fn bracketed(name: &str, gates: &[String]) -> String {
    if gates.is_empty() {
        return name.to_owned();
    }
    format!("{name} [{}]", gates.join(", "))
}
