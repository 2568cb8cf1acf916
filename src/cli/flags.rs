//! Parses a command line in which long flags may have one dash.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use alesia_formats::{Diagnostic, Result};
use clap::{Arg, ArgAction, Command};
use clap_complete::Shell;

use super::output::to_standard_output;
use super::{STATUSES, Tool};

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Common options")]
pub(crate) struct Common {
    /// Write the result to FILE, whole or not at all
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Give the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Use N threads; the result is the same for any N [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Give up, with status 3, beyond N states
    #[arg(long, value_name = "N")]
    pub max_states: Option<usize>,
    /// Give up, with status 3, beyond SIZE, such as 500M or 4G [default: 80% of what is available]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,
    /// Give no verdict, but status 3, if a range may have lost a value
    #[arg(long)]
    pub strict: bool,
    /// Show no warning and no progress
    #[arg(long, short)]
    pub quiet: bool,
}

pub(crate) fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

fn size(text: &str) -> std::result::Result<u64, String> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|known| *known == unit.trim_end_matches('B').trim_end_matches('I'));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as u64)
        }
        _ => Err("expected a size such as 500M or 4G".to_owned()),
    }
}

/// The tool's flags, or `None` if all that was asked for has been printed.
pub(super) fn parse<T: Tool>() -> Result<Option<T>> {
    let documentation = [
        Arg::new("completions")
            .long("completions")
            .value_name("SHELL")
            .value_parser(clap::value_parser!(Shell))
            .help("Print the completions for a shell"),
        Arg::new("man")
            .long("man")
            .action(ArgAction::SetTrue)
            .help("Print the manual page"),
    ];
    let mut command = T::command()
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(format!("Examples:\n{}\n\n{STATUSES}", T::EXAMPLES))
        .args(documentation.map(|flag| flag.exclusive(true).help_heading("Common options")));
    let arguments = with_two_dashes::<T>(&command, std::env::args_os());
    let matches = command
        .try_get_matches_from_mut(arguments)
        .unwrap_or_else(|error| error.exit());
    let mut text = Vec::new();
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut text);
    } else if matches.get_flag("man") {
        clap_mangen::Man::new(command)
            .render(&mut text)
            .map_err(|error| Diagnostic::error(error.to_string()))?;
    } else {
        return Ok(Some(
            T::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()),
        ));
    }
    to_standard_output(|out| Ok(out.write_all(&text))).map(|()| None)
}

fn with_two_dashes<T: Tool>(
    command: &Command,
    mut arguments: impl Iterator<Item = OsString>,
) -> Vec<OsString> {
    let named = |name: &str| {
        command.get_arguments().find(|flag| {
            flag.get_long() == Some(name)
                || flag
                    .get_all_aliases()
                    .is_some_and(|aliases| aliases.contains(&name))
                || flag
                    .get_short()
                    .is_some_and(|short| name.chars().eq([short]))
        })
    };
    let mut out: Vec<OsString> = arguments.next().into_iter().collect();
    while let Some(argument) = arguments.next() {
        let typed = argument.to_str().unwrap_or_default();
        let Some(flag) = typed
            .strip_prefix("--")
            .or(typed.strip_prefix('-'))
            .filter(|flag| !flag.is_empty())
        else {
            let ends_flags = typed == "--";
            out.push(argument);
            out.extend(
                arguments
                    .by_ref()
                    .take(if ends_flags { usize::MAX } else { 0 }),
            );
            continue;
        };
        if let Some(flags) = T::respell(flag) {
            out.extend(flags.into_iter().map(OsString::from));
            continue;
        }
        // `-Ifolder` and `-DNAME` are the short flags that are written against their values.
        let short = flag.len() == 1
            || ["I", "D"]
                .iter()
                .any(|letter| flag.starts_with(letter) && named(letter).is_some());
        let mut spelt = OsString::from(format!("{}{flag}", if short { "-" } else { "--" }));
        // A value is joined to its flag, so that it may start with a dash too.
        if named(flag).is_some_and(|flag| flag.get_action().takes_values())
            && let Some(value) = arguments.next()
        {
            spelt.extend([OsString::from("="), value]);
        }
        out.push(spelt);
    }
    out
}
