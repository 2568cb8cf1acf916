//! Gathers what a worker has for each of the others. A message costs as much as a few hundred states.

use std::time::{Duration, Instant};

use super::Cluster;
use super::message::{Message, Words};

/// An outbox is sent once it has so many words...
const FULL: usize = 1 << 13;
/// ...and all are after this time, since their owners may have nothing else to do.
const LONGEST_DELAY: Duration = Duration::from_micros(500);

pub(super) struct Outboxes {
    /// For each worker, packed states or transitions.
    pub records: Vec<Vec<u64>>,
    /// The bytes that have gone to other workers.
    pub bytes_sent: u64,
    last_emptied: Instant,
}

impl Outboxes {
    pub(super) fn new(workers: usize) -> Self {
        Self {
            records: vec![Vec::new(); workers],
            bytes_sent: 0,
            last_emptied: Instant::now(),
        }
    }

    pub(super) fn send_due(&mut self, cluster: &mut Cluster) {
        if self.last_emptied.elapsed() >= LONGEST_DELAY {
            return self.send_all(cluster);
        }
        for to in 0..self.records.len() {
            if to == cluster.rank() || self.records[to].len() >= FULL {
                self.send(to, cluster);
            }
        }
    }

    pub(super) fn send_all(&mut self, cluster: &mut Cluster) {
        for to in 0..self.records.len() {
            self.send(to, cluster);
        }
        self.last_emptied = Instant::now();
    }

    fn send(&mut self, to: usize, cluster: &mut Cluster) {
        let length = self.records[to].len();
        if length == 0 {
            return;
        }
        if to != cluster.rank() {
            self.bytes_sent += (length * size_of::<u64>()) as u64;
        }
        let records = std::mem::replace(
            &mut self.records[to],
            Vec::with_capacity(length + length / 4),
        );
        cluster.send(to, Message::Records(Words(records)));
    }
}
