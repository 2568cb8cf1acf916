//! Carries messages between workers, on timely dataflow. A round is an epoch.
//!
//! The dataflow has a thread of its own, so that it goes on, with a heartbeat, while the worker computes.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Thread;
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};
use serde::{Deserialize, Serialize};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks};
use timely::dataflow::InputHandle;
use timely::dataflow::operators::{Exchange, Input, Probe, vec::Map};

use super::connect::Roster;
use super::message::Message;
use super::socket::WatchedSocket;

const LONGEST_HEARTBEAT: Duration = Duration::from_millis(250);
/// So many heartbeats must be missed, at the least, before a worker counts as lost.
const HEARTBEATS_PER_PATIENCE: u32 = 8;
/// Timely has one thread in each process. It only carries messages.
const THREADS: usize = 1;

/// All that timely carries. It compiles its channels and operators anew for each type, so there is one.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Envelope {
    pub to: usize,
    pub from: usize,
    pub round: u64,
    pub message: Message,
}

pub(super) enum Command {
    Send(Envelope),
    CloseRound,
}

pub(super) enum Event {
    Received(Envelope),
    /// All messages of the oldest open round have been received.
    RoundOver,
    Lost {
        worker: usize,
        cause: String,
    },
}

/// A worker's end of the dataflow.
pub(super) struct Link {
    /// The number of workers.
    pub size: usize,
    pub heartbeat: Duration,
    pub events: Receiver<Event>,
    commands: Sender<Command>,
    carrier: Thread,
}

impl Link {
    /// Waits for the other workers, and starts the threads.
    pub(super) fn open(roster: &Roster) -> Result<Self> {
        let heartbeat = LONGEST_HEARTBEAT.min(roster.patience / HEARTBEATS_PER_PATIENCE);
        let (commands, orders) = mpsc::channel();
        let (news, events) = mpsc::channel();
        let mut sockets = Vec::new();
        for (peer, socket) in roster.connect()?.into_iter().enumerate() {
            let watched =
                socket.map(|socket| WatchedSocket::new(socket, roster, peer, news.clone()));
            sockets.push(watched.transpose().map_err(cannot_connect)?);
        }
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(THREADS, hooks.refill.clone(), None);
        let network =
            initialize_networking_from_sockets(local, sockets, roster.rank, THREADS, hooks);
        let (builders, guard) = network.map_err(|error| match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::OutOfMemory => no_thread(error),
            _ => cannot_connect(error),
        })?;
        let builders = builders.into_iter().map(AllocatorBuilder::Tcp).collect();
        let orders = Mutex::new(orders);
        let threads = timely::execute::execute_from::<(), _>(
            builders,
            Box::new(guard),
            Default::default(),
            move |worker| carry(worker, &orders.lock().unwrap(), &news, heartbeat),
        );
        // To drop it would be to wait for the thread, which never ends.
        let threads = ManuallyDrop::new(threads.map_err(no_thread)?);
        Ok(Self {
            size: roster.addresses.len(),
            heartbeat,
            events,
            commands,
            carrier: threads.guards()[0].thread().clone(),
        })
    }

    pub(super) fn command(&self, command: Command) {
        // The thread never ends, so its receiver is always there.
        if self.commands.send(command).is_ok() {
            self.carrier.unpark();
        }
    }
}

fn cannot_connect(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot set up the connections: {error}"))
}

fn no_thread(error: impl Display) -> Diagnostic {
    Diagnostic::limit(format!(
        "no verdict: the system has refused a thread for the connections: {error}"
    ))
    .hint("see ulimit -v and ulimit -u, or use fewer workers")
}

/// Runs the dataflow: what is put in is exchanged by its receiver, and handed out. Workers of two
/// versions can greet each other only while their dataflows have the same operators.
fn carry(
    worker: &mut timely::worker::Worker,
    commands: &Receiver<Command>,
    events: &Sender<Event>,
    heartbeat: Duration,
) -> ! {
    let mut input = InputHandle::new();
    let received = events.clone();
    let hand_out = move |envelope: Envelope| {
        if !matches!(envelope.message, Message::Heartbeat) {
            // If nobody listens any more, the work is done.
            let _ = received.send(Event::Received(envelope));
        }
    };
    let probe = worker.dataflow::<u64, _, _>(|scope| {
        let exchanged = scope
            .input_from(&mut input)
            .container::<Vec<Envelope>>()
            // An exchange holds back what comes straight from an input until the epoch ends, and
            // heartbeats cannot wait so long. An operator flushes whenever it has run.
            .map(std::convert::identity)
            .exchange(|envelope| envelope.to as u64);
        exchanged.map(hand_out).probe().0
    });
    let mut rounds_over = 0;
    let mut last_heartbeat = Instant::now();
    loop {
        for command in commands.try_iter() {
            match command {
                Command::Send(envelope) => {
                    debug_assert_eq!(envelope.round, *input.time());
                    input.send(envelope);
                }
                Command::CloseRound => input.advance_to(input.time() + 1),
            }
        }
        if last_heartbeat.elapsed() >= heartbeat {
            let (from, round) = (worker.index(), *input.time());
            for to in (0..worker.peers()).filter(|&to| to != from) {
                input.send(Envelope {
                    to,
                    from,
                    round,
                    message: Message::Heartbeat,
                });
            }
            last_heartbeat = Instant::now();
        }
        input.flush();
        worker.step_or_park(Some(heartbeat));
        // The probe is past a round once all have closed it, and its messages have been handed out.
        while rounds_over < *input.time() && !probe.less_equal(&rounds_over) {
            rounds_over += 1;
            let _ = events.send(Event::RoundOver);
        }
    }
}
