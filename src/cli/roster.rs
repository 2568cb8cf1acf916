//! Finds out who the workers of a cluster are: from a file of hosts, or by starting them here.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use alesia_engines::Roster;
use alesia_formats::{Diagnostic, Result, Sources, decode};

use super::Session;

/// What Slurm, Open MPI, and MPICH and its kin call a process's rank.
const RANKS: [&str; 4] = [
    "OMPI_COMM_WORLD_RANK",
    "PMIX_RANK",
    "PMI_RANK",
    "SLURM_PROCID",
];
/// Tells a worker that `-workers` has started the addresses of those before it.
const EARLIER: &str = "ALESIA_EARLIER_WORKERS";

/// The processes that this one has started. They end with it.
#[derive(Default)]
pub(super) struct Children(Vec<Child>);

impl Drop for Children {
    fn drop(&mut self) {
        for child in &mut self.0 {
            // It may have ended already.
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

fn listen(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address)
        .map_err(|error| Diagnostic::error(format!("cannot listen on {address}: {error}")))
}

pub(super) fn from_hosts(
    session: &Session,
    path: &Path,
    rank: Option<usize>,
    patience: Duration,
) -> Result<Roster> {
    let mut sources = Sources::default();
    let mut addresses = Vec::new();
    let file = sources.add(Session::name(path), decode(&session.read(path)?))?;
    for (span, line) in sources
        .lines(file)
        .filter(|(_, line)| !line.starts_with('#'))
    {
        let words: Vec<&str> = line
            .split('#')
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .collect();
        let address = words.join(":");
        if words.len() > 2
            || !address.rsplit_once(':').is_some_and(|(host, port)| {
                !host.is_empty() && port.parse::<u16>().is_ok_and(|port| port > 0)
            })
        {
            return Err(sources.error(span, "expected an address and a port, as in node1:7000"));
        } else if addresses.contains(&address) {
            return Err(sources.error(span, "two workers cannot have one address and port"));
        }
        addresses.push(address);
    }
    let unknown = || {
        Diagnostic::error("this worker's rank is not known")
            .hint(format!("give -rank K, or set one of {}", RANKS.join(", ")))
    };
    let rank = rank
        .or_else(|| {
            RANKS
                .iter()
                .find_map(|name| std::env::var(name).ok()?.parse().ok())
        })
        .ok_or_else(unknown)?;
    let own = addresses.get(rank).ok_or_else(|| {
        Diagnostic::error(format!(
            "{} lists {} workers, so none has rank {rank}",
            path.display(),
            addresses.len()
        ))
    })?;
    Ok(Roster {
        listener: listen(own)?,
        addresses,
        rank,
        patience,
    })
}

/// Each worker picks a free port, and tells it to the first on its standard output.
pub(super) fn on_loopback(count: usize, patience: Duration) -> Result<(Roster, Children)> {
    let failed = |error| Diagnostic::error(format!("cannot start the workers: {error}"));
    let listener = listen("127.0.0.1:0")?;
    let mut children = Children::default();
    let mut addresses: Vec<String> = std::env::var(EARLIER)
        .unwrap_or_default()
        .split_whitespace()
        .map(String::from)
        .collect();
    let rank = addresses.len();
    addresses.push(listener.local_addr().map_err(failed)?.to_string());
    if rank > 0 {
        writeln!(std::io::stdout(), "{}", addresses[rank]).map_err(failed)?;
    }
    while rank == 0 && addresses.len() < count {
        let mut command = Command::new(std::env::current_exe().map_err(failed)?);
        command
            .args(std::env::args_os().skip(1))
            .env(EARLIER, addresses.join(" "))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().map_err(failed)?;
        let address = child
            .stdout
            .take()
            .and_then(|out| BufReader::new(out).lines().next()?.ok());
        children.0.push(child);
        addresses.push(address.ok_or_else(|| {
            Diagnostic::error(format!(
                "worker {} has ended before it could listen",
                addresses.len()
            ))
        })?);
    }
    addresses.resize(count, "on this machine".to_owned());
    Ok((
        Roster {
            addresses,
            rank,
            listener,
            patience,
        },
        children,
    ))
}
