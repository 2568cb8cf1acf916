//! The rounds in which workers talk to each other.
//!
//! In a round each worker sends what it likes, *closes* the round, and then waits until it is over.
//!
//! 1. A round is over for a worker once all have closed it, and it has had all that they sent to it.
//! 2. No worker starts a round before the last is over for it. So none is more than one round ahead
//!    of another, and a message that comes is of this round or of the next.
//! 3. All workers go through the same rounds, and each says something to all in every round. One
//!    that fails on its own closes one more round in silence, by which the others know.

use std::collections::VecDeque;
use std::time::Duration;

use alesia_formats::{Diagnostic, Result};

use super::connect::Roster;
use super::link::{Command, Envelope, Event, Link};
use super::lock::Lock;
use super::message::{Message, Warning};

/// After a loss a worker stays for so many heartbeats, so that the others name the one that was lost first.
const HEARTBEATS_AFTER_LOSS: u32 = 3;

/// The workers, as one of them sees them. By default it is alone.
///
/// The threads of a connected cluster last as long as the process.
#[derive(Default)]
pub struct Cluster {
    rank: usize,
    link: Option<Link>,
    round: u64,
    /// What has come for this round, and from whom.
    inbox: VecDeque<(usize, Message)>,
    /// The same for the next round.
    early: VecDeque<(usize, Message)>,
    /// Once a worker is lost, nothing more is received.
    loss: Option<Diagnostic>,
    departed: Option<usize>,
    /// The level of the last checkpoint that was taken up, by any variant of the model.
    pub(super) resumed: Option<usize>,
    /// What is to be said of the checkpoints, once a search has ended.
    pub(super) notices: Vec<Warning>,
    pub(super) has_met_cut: bool,
    pub(super) lock: Option<Lock>,
}

impl Cluster {
    /// Waits for the other workers.
    pub fn connect(roster: &Roster) -> Result<Self> {
        let mut cluster = Self::default();
        if roster.addresses.len() != 1 {
            cluster.link = Some(Link::open(roster)?);
            cluster.rank = roster.rank;
        }
        Ok(cluster)
    }

    /// The position of this worker. Rank 0 gives the result.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The worker that has ended the search by leaving it, if one has. Only its own process knows why.
    pub fn departed(&self) -> Option<usize> {
        self.departed
    }

    /// The error for a worker that has said nothing in a round.
    pub(super) fn given_up(&mut self, worker: usize) -> Diagnostic {
        self.departed = Some(worker);
        Diagnostic::error(format!(
            "worker {worker} has given up; its own message says why"
        ))
    }

    pub(super) fn size(&self) -> usize {
        self.link.as_ref().map_or(1, |link| link.size)
    }

    pub(super) fn send(&mut self, to: usize, message: Message) {
        debug_assert!(to < self.size());
        let (from, round) = (self.rank, self.round);
        match &self.link {
            Some(link) if to != from => {
                link.command(Command::Send(Envelope {
                    to,
                    from,
                    round,
                    message,
                }));
            }
            _ => self.inbox.push_back((from, message)),
        }
    }

    pub(super) fn send_to_all(&mut self, message: &Message) {
        for to in 0..self.size() {
            self.send(to, message.clone());
        }
    }

    /// Says that this worker sends nothing more in this round. Next it must [wait](Self::wait) for its end.
    pub(super) fn close_round(&mut self) {
        if let Some(link) = &self.link {
            link.command(Command::CloseRound);
        }
    }

    /// A message of this round that has come or soon comes, and its sender.
    pub(super) fn poll(&mut self, patience: Duration) -> Result<Option<(usize, Message)>> {
        self.receive(Some(patience))
    }

    /// The next message of this round and its sender, or `None` once the round is over.
    pub(super) fn wait(&mut self) -> Result<Option<(usize, Message)>> {
        let received = self.receive(None)?;
        if received.is_none() {
            self.round += 1;
            std::mem::swap(&mut self.inbox, &mut self.early);
        }
        Ok(received)
    }

    fn receive(&mut self, patience: Option<Duration>) -> Result<Option<(usize, Message)>> {
        while self.inbox.is_empty()
            && let Some(link) = &self.link
        {
            if let Some(loss) = &self.loss {
                return Err(loss.clone());
            }
            let event = match patience {
                None => link.events.recv().ok(),
                Some(Duration::ZERO) => link.events.try_recv().ok(),
                Some(patience) => link.events.recv_timeout(patience).ok(),
            };
            match event {
                Some(Event::Received(envelope)) => self.file(envelope),
                Some(Event::Lost { worker, cause }) => {
                    self.departed = Some(worker);
                    self.loss = Some(Diagnostic::error(cause));
                }
                Some(Event::RoundOver) => {
                    debug_assert!(
                        patience.is_none(),
                        "a round is over only after this worker has closed it"
                    );
                    break;
                }
                None => break,
            }
        }
        Ok(self.inbox.pop_front())
    }

    fn file(&mut self, envelope: Envelope) {
        debug_assert_eq!(envelope.to, self.rank);
        debug_assert!((self.round..=self.round + 1).contains(&envelope.round));
        let queue = if envelope.round > self.round {
            &mut self.early
        } else {
            &mut self.inbox
        };
        queue.push_back((envelope.from, envelope.message));
    }

    /// Says one thing to all, and ends the round. The result is all that has come in it, in the
    /// order of the senders' ranks.
    pub(super) fn gather(&mut self, message: &Message) -> Result<Vec<Message>> {
        self.send_to_all(message);
        self.close_round();
        let mut by_sender = vec![Vec::new(); self.size()];
        while let Some((from, message)) = self.wait()? {
            by_sender[from].push(message);
        }
        if let Some(silent) = by_sender.iter().position(Vec::is_empty) {
            return Err(self.given_up(silent));
        }
        Ok(by_sender.into_iter().flatten().collect())
    }
}

impl Drop for Cluster {
    /// Leaves only when no other worker can still be waiting for this one's last round.
    fn drop(&mut self) {
        // Once the others may leave, this worker may be ended at any moment.
        self.lock = None;
        let Some(link) = &self.link else {
            return;
        };
        if self.loss.is_some() {
            std::thread::sleep(HEARTBEATS_AFTER_LOSS * link.heartbeat);
        } else {
            // Heartbeats are not handed out, so this is the silent round. Its outcome is of no use.
            let _ = self.gather(&Message::Heartbeat);
        }
    }
}
