//! Parses a command line in which long flags may have one dash.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::Duration;

use alesia_formats::{Diagnostic, Result};
use clap::{Arg, ArgAction, ArgMatches, Command};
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
    if let Ok(seconds) = text.parse()
        && let Ok(duration) = Duration::try_from_secs_f64(seconds)
    {
        return Ok(duration);
    }
    Err("expected a number of seconds")
}

/// A number of bytes, perhaps with a unit such as `M`, `MB` or `MiB`.
fn size(text: &str) -> std::result::Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let prefix = unit.trim_end_matches('B').trim_end_matches('I');
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|known| *known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as u64)
        }
        _ => Err("expected a size such as 500M or 4G"),
    }
}

/// The tool's flags, or `None` if all that was asked for has been printed.
pub(super) fn parse<T: Tool>() -> Result<Option<T>> {
    let mut command = documented(T::command(), T::EXAMPLES);
    let arguments = with_two_dashes(&command, T::respell);
    let matches = command
        .try_get_matches_from_mut(arguments)
        .unwrap_or_else(|error| error.exit());
    if let Some(text) = documentation(command, &matches)? {
        to_standard_output(&mut |out| Ok(out.writer().write_all(&text)))?;
        return Ok(None);
    }
    let tool = T::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    Ok(Some(tool))
}

/// Adds what every tool says about itself.
fn documented(command: Command, examples: &str) -> Command {
    let completions = Arg::new("completions")
        .long("completions")
        .value_name("SHELL")
        .value_parser(clap::value_parser!(Shell))
        .help("Print the completions for a shell");
    let manual = Arg::new("man")
        .long("man")
        .action(ArgAction::SetTrue)
        .help("Print the manual page");
    command
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(format!("Examples:\n{examples}\n\n{STATUSES}"))
        .args([completions, manual].map(|flag| flag.exclusive(true).help_heading("Common options")))
}

/// The completions or the manual page, if one of them was asked for.
fn documentation(mut command: Command, matches: &ArgMatches) -> Result<Option<Vec<u8>>> {
    let mut text = Vec::new();
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut text);
    } else if matches.get_flag("man") {
        let rendered = clap_mangen::Man::new(command).render(&mut text);
        rendered.map_err(|error| Diagnostic::error(error.to_string()))?;
    } else {
        return Ok(None);
    }
    Ok(Some(text))
}

/// The arguments of the process as clap takes them. `respell` is [`Tool::respell`].
fn with_two_dashes(command: &Command, respell: fn(&str) -> Option<Vec<String>>) -> Vec<OsString> {
    let mut arguments = std::env::args_os();
    let program = arguments.next();
    let mut spelt = Vec::from_iter(program);
    while let Some(argument) = arguments.next() {
        if argument == "--" {
            spelt.push(argument);
            spelt.extend(arguments);
            break;
        }
        let Some(name) = without_dashes(&argument) else {
            spelt.push(argument);
            continue;
        };
        if let Some(flags) = respell(name) {
            spelt.extend(flags.into_iter().map(OsString::from));
            continue;
        }
        let dashes = if is_short(command, name) { "-" } else { "--" };
        let mut flag = OsString::from(format!("{dashes}{name}"));
        // A value is joined to its flag, so that it may start with a dash too.
        if flag_named(command, name).is_some_and(|flag| flag.get_action().takes_values())
            && let Some(value) = arguments.next()
        {
            flag.push("=");
            flag.push(value);
        }
        spelt.push(flag);
    }
    spelt
}

/// The name of a flag, or `None` for an argument that is no flag, such as `-`.
fn without_dashes(argument: &OsStr) -> Option<&str> {
    let typed = argument.to_str()?;
    let name = typed.strip_prefix("--").or(typed.strip_prefix('-'))?;
    if name.is_empty() { None } else { Some(name) }
}

/// `-Ifolder` and `-DNAME` are the short flags that are written against their values.
fn is_short(command: &Command, name: &str) -> bool {
    let is_joined = |letter| name.starts_with(letter) && flag_named(command, letter).is_some();
    name.len() == 1 || is_joined("I") || is_joined("D")
}

fn flag_named<'a>(command: &'a Command, name: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|flag| {
        let is_alias = flag.get_all_aliases().unwrap_or_default().contains(&name);
        let is_letter = flag
            .get_short()
            .is_some_and(|short| name.chars().eq([short]));
        flag.get_long() == Some(name) || is_alias || is_letter
    })
}
