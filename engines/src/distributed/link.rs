//! Messages and rounds, on timely dataflow. A round is an epoch.
//!
//! The dataflow has a thread of its own, so that it goes on, with a heartbeat, while the worker computes.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::ErrorKind;
use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Thread;
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};
use timely::dataflow::InputHandle;
use timely::dataflow::operators::{Exchange, Input, Probe, vec::Map};

use super::connect::{Roster, Watched};
use super::lock::Lock;
use super::message::{Message, Warning};

const LONGEST_BEAT: Duration = Duration::from_millis(250);

/// A receiver, a sender, a round and a message.
type Envelope = (usize, usize, u64, Message);

pub(super) enum Event {
    Received(Envelope),
    /// All messages of the oldest open round have been received.
    RoundOver,
    /// A worker, and what has become of it.
    Lost(usize, String),
}

/// The workers, as one of them sees them. By default it is alone.
///
/// The threads of a connected cluster last as long as the process.
#[derive(Default)]
pub struct Cluster {
    rank: usize,
    round: u64,
    /// What has come, from whom, for this round and for the next.
    arrived: [VecDeque<(usize, Message)>; 2],
    link: Option<Link>,
    /// The level of the last checkpoint that was taken up, by any variant of the model.
    pub(super) resumed: Option<usize>,
    /// What is to be said of the checkpoints, once a search has ended.
    pub(super) notices: Vec<Warning>,
    pub(super) has_met_cut: bool,
    pub(super) lock: Option<Lock>,
    departed: Option<usize>,
}

struct Link {
    size: usize,
    /// `None` ends a round.
    outgoing: Sender<Option<Envelope>>,
    events: Receiver<Event>,
    thread: Thread,
    beat: Duration,
    /// Once a worker is lost, nothing more is received.
    lost: Option<Diagnostic>,
}

impl Cluster {
    /// Waits for the other workers.
    pub fn connect(roster: &Roster) -> Result<Self> {
        let rank = roster.rank;
        let size = roster.addresses.len();
        let beat = LONGEST_BEAT.min(roster.patience / 8);
        if size == 1 {
            return Ok(Self::default());
        }
        let failed = |error| Diagnostic::error(format!("cannot set up the connections: {error}"));
        let (outgoing, commands) = mpsc::channel();
        let (reports, events) = mpsc::channel();
        let hooks = Hooks::default();
        let watched = |(peer, socket): (usize, Option<_>)| {
            socket
                .map(|socket| Watched::new(socket, roster, peer, reports.clone()))
                .transpose()
        };
        let sockets = roster
            .connect()?
            .into_iter()
            .enumerate()
            .map(watched)
            .collect::<std::io::Result<_>>()
            .map_err(failed)?;
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (builders, guard) = initialize_networking_from_sockets(local, sockets, rank, 1, hooks)
            .map_err(|error| match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::OutOfMemory => no_thread(error),
                _ => failed(error),
            })?;
        let builders = builders.into_iter().map(AllocatorBuilder::Tcp).collect();
        let commands = Mutex::new(commands);
        let carrier = timely::execute::execute_from::<(), _>(
            builders,
            Box::new(guard),
            Default::default(),
            move |worker| carry(worker, &commands.lock().unwrap(), &reports, beat),
        );
        // To drop it would be to wait for the thread, which never ends.
        let carrier = ManuallyDrop::new(carrier.map_err(no_thread)?);
        Ok(Self {
            rank,
            link: Some(Link {
                size,
                outgoing,
                events,
                thread: carrier.guards()[0].thread().clone(),
                beat,
                lost: None,
            }),
            round: 0,
            arrived: Default::default(),
            resumed: None,
            notices: Vec::new(),
            has_met_cut: false,
            lock: None,
            departed: None,
        })
    }

    /// The position of this worker. Rank 0 gives the result.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The worker that has ended the search by leaving it, if one has. Only its own process knows why.
    pub fn departed(&self) -> Option<usize> {
        self.departed
    }

    /// A worker that fails on its own closes one more round, and says nothing in it.
    pub(super) fn given_up(&mut self, worker: usize) -> Diagnostic {
        self.departed = Some(worker);
        Diagnostic::error(format!(
            "worker {worker} has given up; its own message says why"
        ))
    }

    pub(super) fn size(&self) -> usize {
        self.link.as_ref().map_or(1, |link| link.size)
    }

    fn command(&self, command: Option<Envelope>) {
        // The thread never ends, so its receiver is always there.
        if let Some(link) = &self.link
            && link.outgoing.send(command).is_ok()
        {
            link.thread.unpark();
        }
    }

    pub(super) fn send(&mut self, to: usize, message: Message) {
        if to == self.rank {
            self.arrived[0].push_back((to, message));
        } else {
            self.command(Some((to, self.rank, self.round, message)));
        }
    }

    pub(super) fn send_to_all(&mut self, message: &Message) {
        (0..self.size()).for_each(|to| self.send(to, message.clone()));
    }

    /// Says that this worker sends nothing more in this round. Next it must [wait](Self::wait) for its end.
    pub(super) fn close_round(&mut self) {
        self.command(None);
    }

    /// A message of this round that has come already.
    pub(super) fn poll(&mut self) -> Result<Option<(usize, Message)>> {
        self.receive(false)
    }

    /// The next message of this round, or `None` once it is over.
    pub(super) fn wait(&mut self) -> Result<Option<(usize, Message)>> {
        let received = self.receive(true)?;
        if received.is_none() {
            self.round += 1;
            self.arrived.swap(0, 1);
        }
        Ok(received)
    }

    fn receive(&mut self, waits: bool) -> Result<Option<(usize, Message)>> {
        while self.arrived[0].is_empty()
            && let Some(link) = &mut self.link
        {
            link.lost.clone().map_or(Ok(()), Err)?;
            match if waits {
                link.events.recv().ok()
            } else {
                link.events.try_recv().ok()
            } {
                Some(Event::Received((_, from, round, message))) => {
                    self.arrived[usize::from(round > self.round)].push_back((from, message));
                }
                Some(Event::Lost(worker, cause)) => {
                    self.departed = Some(worker);
                    link.lost = Some(Diagnostic::error(cause));
                }
                Some(Event::RoundOver) | None => break,
            }
        }
        Ok(self.arrived[0].pop_front())
    }

    /// A round in which each worker says one thing to all. The result is in the order of their ranks.
    pub(super) fn gather(&mut self, message: &Message) -> Result<Vec<Message>> {
        self.send_to_all(message);
        self.close_round();
        let mut said =
            std::iter::from_fn(|| self.wait().transpose()).collect::<Result<Vec<_>>>()?;
        said.sort_by_key(|(from, _)| *from);
        if let Some(silent) = (0..self.size()).find(|&worker| {
            said.binary_search_by_key(&worker, |(from, _)| *from)
                .is_err()
        }) {
            return Err(self.given_up(silent));
        }
        Ok(said.into_iter().map(|(_, message)| message).collect())
    }
}

fn no_thread(error: impl Display) -> Diagnostic {
    Diagnostic::limit(format!(
        "no verdict: the system has refused a thread for the connections: {error}"
    ))
    .hint("see ulimit -v and ulimit -u, or use fewer workers")
}

impl Drop for Cluster {
    /// Leaves only when no other worker can still be waiting for this one's last round. After a loss
    /// it stays a moment, so that the others name the worker that was lost first.
    fn drop(&mut self) {
        // Once the others may leave, this worker may be ended at any moment.
        self.lock = None;
        match self
            .link
            .as_ref()
            .map(|link| (link.lost.is_some(), link.beat))
        {
            Some((true, beat)) => std::thread::sleep(3 * beat),
            Some((false, _)) => drop(self.gather(&Message::Beat)),
            None => {}
        }
    }
}

/// Runs the dataflow: what is put in is exchanged by its receiver, and handed out.
fn carry(
    worker: &mut timely::worker::Worker,
    commands: &Receiver<Option<Envelope>>,
    events: &Sender<Event>,
    beat: Duration,
) -> ! {
    let mut input = InputHandle::new();
    let received = events.clone();
    let (rank, size) = (worker.index(), worker.peers());
    let probe = worker.dataflow::<u64, _, _>(|scope| {
        let exchanged = scope
            .input_from(&mut input)
            .container::<Vec<Envelope>>()
            // An exchange holds back what comes straight from an input until the epoch ends, and
            // heartbeats cannot wait so long. An operator flushes whenever it has run.
            .map(std::convert::identity)
            .exchange(|envelope| envelope.0 as u64);
        let hand_out = move |envelope: Envelope| {
            if !matches!(envelope.3, Message::Beat) {
                // If nobody listens any more, the work is done.
                let _ = received.send(Event::Received(envelope));
            }
        };
        exchanged.map(hand_out).probe().0
    });
    let (mut over, mut last_beat) = (0, Instant::now());
    loop {
        for command in commands.try_iter() {
            match command {
                Some(envelope) => input.send(envelope),
                None => input.advance_to(input.time() + 1),
            }
        }
        if last_beat.elapsed() >= beat {
            (0..size)
                .filter(|&to| to != rank)
                .for_each(|to| input.send((to, rank, 0, Message::Beat)));
            last_beat = Instant::now();
        }
        input.flush();
        worker.step_or_park(Some(beat));
        while over < *input.time() && !probe.less_equal(&over) {
            over += 1;
            let _ = events.send(Event::RoundOver);
        }
    }
}
