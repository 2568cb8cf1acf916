//! Watches over the socket to another worker.
//!
//! Timely panics when a peer is lost. So it is handed sockets that never fail: they report, and block.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::Sender;
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use super::connect::Roster;
use super::link::Event;

pub(super) struct WatchedSocket {
    socket: TcpStream,
    peer: usize,
    name: String,
    patience: Duration,
    events: Sender<Event>,
}

impl WatchedSocket {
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

    /// Reads or writes at least one byte, or never returns.
    fn watch(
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
        let loss = Event::Lost {
            worker: self.peer,
            cause: format!("{} {what}", self.name),
        };
        // If nobody listens any more, the work is done.
        let _ = self.events.send(loss);
        loop {
            std::thread::park();
        }
    }
}

impl Read for WatchedSocket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.watch(|socket| socket.read(buffer))
    }
}

impl Write for WatchedSocket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            Ok(0)
        } else {
            self.watch(|socket| socket.write(bytes))
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for WatchedSocket {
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
