//! Opens a socket between each two workers, for timely to use, and watches over it.
//!
//! Timely's own way to connect waits for ever, prints on standard output, and panics when a peer is
//! lost. So it is handed sockets that are open already, and that never fail: they report, and block.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};
use timely::communication::allocator::zero_copy::stream::Stream;

use super::link::Event;

const RETRY: Duration = Duration::from_millis(5);
/// What has connected must say who it is this soon, or it is no worker.
const GREETING: Duration = Duration::from_secs(2);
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

    /// A socket to each other worker.
    pub(super) fn connect(&self) -> Result<Vec<Option<TcpStream>>> {
        let deadline = Instant::now() + self.patience;
        let mut sockets: Vec<Option<TcpStream>> = (0..self.addresses.len())
            .map(|worker| {
                (worker < self.rank)
                    .then(|| self.call(worker, deadline))
                    .transpose()
            })
            .collect::<Result<_>>()?;
        self.listener
            .set_nonblocking(true)
            .map_err(|error| Diagnostic::error(format!("cannot listen: {error}")))?;
        while let Some(missing) =
            (self.rank + 1..sockets.len()).find(|&worker| sockets[worker].is_none())
        {
            match self
                .listener
                .accept()
                .and_then(|(socket, _)| greeting(socket))
            {
                Ok((_, rank, count))
                    if count != sockets.len()
                        || rank <= self.rank
                        || sockets.get(rank).is_none_or(Option::is_some) =>
                {
                    return Err(Diagnostic::error(format!(
                        "a peer calls itself worker {rank} of {count}, which does not fit the hosts that are listed here"
                    )));
                }
                Ok((socket, rank, _)) => sockets[rank] = Some(socket),
                Err(_) if Instant::now() > deadline => return Err(self.absent(missing)),
                Err(_) => std::thread::sleep(RETRY),
            }
        }
        Ok(sockets)
    }

    fn call(&self, worker: usize, deadline: Instant) -> Result<TcpStream> {
        let greeting = [
            MARK,
            (self.rank as u64).to_le_bytes(),
            (self.addresses.len() as u64).to_le_bytes(),
        ]
        .concat();
        loop {
            let attempt = |address| {
                TcpStream::connect_timeout(&address, GREETING)
                    .and_then(|mut socket| socket.write_all(&greeting).map(|()| socket))
            };
            let mut error = io::Error::from(ErrorKind::AddrNotAvailable);
            for outcome in self.addresses[worker]
                .to_socket_addrs()
                .map_or_else(|error| vec![Err(error)], |all| all.map(Ok).collect())
            {
                match outcome.and_then(attempt) {
                    Ok(socket) => return Ok(socket),
                    Err(latest) => error = latest,
                }
            }
            if Instant::now() > deadline {
                return Err(self
                    .absent(worker)
                    .hint(format!("the last attempt to connect ended in: {error}")));
            }
            std::thread::sleep(10 * RETRY);
        }
    }
}

/// The socket, with the rank of its caller and the number of workers that this knows.
fn greeting(mut socket: TcpStream) -> io::Result<(TcpStream, usize, usize)> {
    let mut words = [[0; 8]; 3];
    socket.set_nonblocking(false)?;
    socket.set_read_timeout(Some(GREETING))?;
    socket.read_exact(words.as_flattened_mut())?;
    let [rank, count] = [words[1], words[2]].map(|word| u64::from_le_bytes(word) as usize);
    (words[0] == MARK)
        .then_some((socket, rank, count))
        .ok_or(ErrorKind::InvalidData.into())
}

pub(super) struct Watched {
    socket: TcpStream,
    peer: usize,
    name: String,
    patience: Duration,
    events: Sender<Event>,
}

impl Watched {
    pub(super) fn new(
        socket: TcpStream,
        roster: &Roster,
        peer: usize,
        events: Sender<Event>,
    ) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(roster.patience))?;
        Ok(Self {
            socket,
            peer,
            name: roster.name(peer),
            patience: roster.patience,
            events,
        })
    }

    fn checked(
        &mut self,
        mut transfer: impl FnMut(&mut TcpStream) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let what = loop {
            match transfer(&mut self.socket).map_err(|error| error.kind()) {
                Ok(length @ 1..) => return Ok(length),
                Err(ErrorKind::Interrupted) => {}
                Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    break format!("has not answered for {} s", self.patience.as_secs_f64());
                }
                _ => break "has ended, or its connection is lost".to_owned(),
            }
        };
        // If nobody listens any more, the work is done.
        let _ = self
            .events
            .send(Event::Lost(self.peer, format!("{} {what}", self.name)));
        loop {
            std::thread::park();
        }
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.checked(|socket| socket.read(buffer))
    }
}

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            Ok(0)
        } else {
            self.checked(|socket| socket.write(bytes))
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Watched {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self {
            socket: self.socket.try_clone()?,
            peer: self.peer,
            name: self.name.clone(),
            patience: self.patience,
            events: self.events.clone(),
        })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        // It fails only if the peer has gone, which the reader reports.
        let _ = self.socket.shutdown(how);
        Ok(())
    }
}
