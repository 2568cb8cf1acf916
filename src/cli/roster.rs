//! Finds out who the workers of a cluster are: from a file of hosts, or by starting them here.

use std::io::Write;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::Path;
use std::time::Duration;

use alesia_engines::Roster;
use alesia_formats::{Diagnostic, Result, Sources, decode};

use super::Session;
use super::children::{Children, cannot_start, earlier_workers};
use super::inputs::Inputs;
use crate::host::{Host, Role};

/// What Slurm, Open MPI, and MPICH and its kin call a process's rank.
const RANKS: [&str; 4] = [
    "OMPI_COMM_WORLD_RANK",
    "PMIX_RANK",
    "PMI_RANK",
    "SLURM_PROCID",
];

fn listen(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address)
        .map_err(|error| Diagnostic::error(format!("cannot listen on {address}: {error}")))
}

fn resolve(address: &str) -> Vec<SocketAddr> {
    address.to_socket_addrs().into_iter().flatten().collect()
}

/// Listens on a worker's own address. But Debian and others resolve a machine's own name to 127.0.1.1,
/// while the other machines know it by an address that it cannot learn from the name. Then it listens
/// on all of its addresses.
fn listen_as(rank: usize, addresses: &[String]) -> Result<TcpListener> {
    let own = &addresses[rank];
    let is_name = own.parse::<SocketAddr>().is_err() && !own.starts_with("localhost:");
    let is_loopback = |address: &SocketAddr| address.ip().is_loopback();
    let Some(loopback) = resolve(own).into_iter().find(is_loopback) else {
        return listen(own);
    };
    let all: Vec<Vec<SocketAddr>> = addresses.iter().map(|address| resolve(address)).collect();
    let is_one_machine = all.iter().all(|each| each.iter().any(is_loopback));
    if !is_name || is_one_machine {
        return listen(own);
    }
    // Where it is there, a socket of IPv6 takes callers of both kinds.
    let mut remote = all.iter().flatten().filter(|address| !is_loopback(address));
    if remote.any(SocketAddr::is_ipv6)
        && let Ok(listener) = TcpListener::bind((Ipv6Addr::UNSPECIFIED, loopback.port()))
    {
        return Ok(listener);
    }
    listen(&format!("{}:{}", Ipv4Addr::UNSPECIFIED, loopback.port()))
}

pub(super) fn from_hosts(
    session: &Session,
    path: &Path,
    rank: Option<usize>,
    patience: Duration,
) -> Result<Roster> {
    let addresses = read_hosts(session, path)?;
    let Some(rank) = rank.or_else(rank_from_environment) else {
        let hint = format!("give -rank K, or set one of {}", RANKS.join(", "));
        return Err(Diagnostic::error("this worker's rank is not known").hint(hint));
    };
    if rank >= addresses.len() {
        let (file, workers) = (path.display(), addresses.len());
        let cause = format!("{file} lists {workers} workers, so none has rank {rank}");
        return Err(Diagnostic::error(cause));
    }
    Ok(Roster {
        listener: listen_as(rank, &addresses)?,
        addresses,
        rank,
        patience,
    })
}

/// The address of each worker, as `HOST:PORT`. In the file, a blank may stand for the colon.
fn read_hosts(session: &Session, path: &Path) -> Result<Vec<String>> {
    let text = decode(&session.read_as(path, Role::Hosts)?);
    let mut sources = Sources::default();
    let file = sources.add(session.name(path), text)?;
    let mut addresses = Vec::new();
    for (span, line) in sources.lines(file) {
        if line.starts_with('#') {
            continue;
        }
        let before_comment = line.split('#').next().unwrap_or_default();
        let words: Vec<&str> = before_comment.split_whitespace().collect();
        let address = words.join(":");
        if words.len() > 2 || !has_host_and_port(&address) {
            return Err(sources.error(span, "expected an address and a port, as in node1:7000"));
        }
        if addresses.contains(&address) {
            return Err(sources.error(span, "two workers cannot have one address and port"));
        }
        addresses.push(address);
    }
    Ok(addresses)
}

fn has_host_and_port(address: &str) -> bool {
    let Some((host, port)) = address.rsplit_once(':') else {
        return false;
    };
    !host.is_empty() && port.parse::<u16>().is_ok_and(|port| port > 0)
}

fn rank_from_environment() -> Option<usize> {
    RANKS
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Each worker picks a free port. The first starts the others, which tell it theirs.
pub(super) fn on_loopback(
    count: usize,
    patience: Duration,
    inputs: &Inputs,
    children: &mut Children,
) -> Result<Roster> {
    let listener = listen("127.0.0.1:0")?;
    let mut addresses = earlier_workers();
    let rank = addresses.len();
    addresses.push(listener.local_addr().map_err(cannot_start)?.to_string());
    if rank == 0 {
        while addresses.len() < count {
            addresses.push(children.start(&addresses, inputs)?);
        }
    } else {
        writeln!(std::io::stdout(), "{}", addresses[rank]).map_err(cannot_start)?;
        addresses.resize(count, "on this machine".to_owned());
    }
    Ok(Roster {
        addresses,
        rank,
        listener,
        patience,
    })
}
