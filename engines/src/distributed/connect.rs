//! Opens a socket between each two workers, for timely to use.
//!
//! Timely's own way to connect waits for ever, and prints on standard output.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};

const BETWEEN_ACCEPTS: Duration = Duration::from_millis(5);
const BETWEEN_CALLS: Duration = Duration::from_millis(50);
/// What has connected must say who it is this soon, or it is no worker.
const TIME_TO_GREET: Duration = Duration::from_secs(2);
const MARK: [u8; 8] = *b"alesia 1";

/// Who the workers are. Each connects to those of lower rank.
#[derive(Debug)]
pub struct Roster {
    /// The address and port of each. Those of higher rank than this worker only appear in messages.
    pub addresses: Vec<String>,
    /// The position of this worker.
    pub rank: usize,
    /// Where it listens.
    pub listener: TcpListener,
    /// How long to wait for a worker that has not come, or that is silent.
    pub patience: Duration,
}

impl Roster {
    pub(super) fn name(&self, worker: usize) -> String {
        format!("worker {worker} ({})", self.addresses[worker])
    }

    fn absent(&self, worker: usize) -> Diagnostic {
        Diagnostic::error(format!(
            "{} has not come within {} s",
            self.name(worker),
            self.patience.as_secs_f64()
        ))
    }

    /// For each worker but this one, a socket to it.
    pub(super) fn connect(&self) -> Result<Vec<Option<TcpStream>>> {
        let deadline = Instant::now() + self.patience;
        let size = self.addresses.len();
        let mut sockets: Vec<Option<TcpStream>> = (0..size).map(|_| None).collect();
        for (worker, socket) in sockets.iter_mut().enumerate().take(self.rank) {
            *socket = Some(self.call(worker, deadline)?);
        }
        self.listener
            .set_nonblocking(true)
            .map_err(|error| Diagnostic::error(format!("cannot listen: {error}")))?;
        let callers = self.rank + 1..size;
        while let Some(missing) = callers.clone().find(|&worker| sockets[worker].is_none()) {
            let Ok((socket, Greeting { rank, workers })) = self.accept() else {
                if Instant::now() > deadline {
                    return Err(self.absent(missing));
                }
                std::thread::sleep(BETWEEN_ACCEPTS);
                continue;
            };
            if workers != size || !callers.contains(&rank) || sockets[rank].is_some() {
                return Err(Diagnostic::error(format!(
                    "a peer calls itself worker {rank} of {workers}, which does not fit the hosts that are listed here"
                )));
            }
            sockets[rank] = Some(socket);
        }
        Ok(sockets)
    }

    /// Fails if nobody calls, or what calls is no worker.
    fn accept(&self) -> io::Result<(TcpStream, Greeting)> {
        let (mut socket, _) = self.listener.accept()?;
        socket.set_nonblocking(false)?;
        socket.set_read_timeout(Some(TIME_TO_GREET))?;
        let greeting = Greeting::read(&mut socket)?;
        Ok((socket, greeting))
    }

    fn call(&self, worker: usize, deadline: Instant) -> Result<TcpStream> {
        loop {
            match self.call_once(worker) {
                Ok(socket) => return Ok(socket),
                Err(error) if Instant::now() > deadline => {
                    let hint = format!("the last attempt to connect ended in: {error}");
                    return Err(self.absent(worker).hint(hint));
                }
                Err(_) => std::thread::sleep(BETWEEN_CALLS),
            }
        }
    }

    /// Tries each address that the name of a worker has.
    fn call_once(&self, worker: usize) -> io::Result<TcpStream> {
        let mut last_error = ErrorKind::AddrNotAvailable.into();
        for address in self.addresses[worker].to_socket_addrs()? {
            match self.greet(address) {
                Ok(socket) => return Ok(socket),
                Err(error) => last_error = error,
            }
        }
        Err(last_error)
    }

    fn greet(&self, address: SocketAddr) -> io::Result<TcpStream> {
        let mut socket = TcpStream::connect_timeout(&address, TIME_TO_GREET)?;
        let greeting = Greeting {
            rank: self.rank,
            workers: self.addresses.len(),
        };
        greeting.write(&mut socket)?;
        Ok(socket)
    }
}

/// What a caller says first, after [`MARK`]: which worker it is, and of how many.
struct Greeting {
    rank: usize,
    workers: usize,
}

impl Greeting {
    fn write(&self, socket: &mut TcpStream) -> io::Result<()> {
        let word = |number: usize| (number as u64).to_le_bytes();
        socket.write_all([MARK, word(self.rank), word(self.workers)].as_flattened())
    }

    fn read(socket: &mut TcpStream) -> io::Result<Self> {
        let mut words = [[0; 8]; 3];
        socket.read_exact(words.as_flattened_mut())?;
        let [MARK, rank, workers] = words else {
            return Err(ErrorKind::InvalidData.into());
        };
        Ok(Self {
            rank: u64::from_le_bytes(rank) as usize,
            workers: u64::from_le_bytes(workers) as usize,
        })
    }
}
