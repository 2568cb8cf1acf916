//! Deals the states of a batch so that all threads end together.
//!
//! Cores differ in speed, above all on a shared machine, and the first states of a batch bring more new
//! ones than the last. So each thread gets a share that follows how fast it was in the last batches.
//! The shares change no result.

use std::ops::Range;
use std::time::Duration;

/// The weight of the last batch, against all before it.
const RESPONSE: f64 = 0.25;
/// No thread gets less than this part of an even share, so that its speed stays known.
const LEAST_SHARE: f64 = 0.25;

/// The share of each thread. Their sum is one.
pub(super) struct Pace(Vec<f64>);

impl Pace {
    pub(super) fn even(threads: usize) -> Self {
        Self(vec![1.0 / threads as f64; threads])
    }

    /// Consecutive stretches, none empty, that make up some states: one for each thread if there are enough.
    pub(super) fn deal(&self, states: Range<usize>) -> Vec<Range<usize>> {
        let threads = self.0.len().min(states.len());
        let mut stretches = Vec::new();
        let (mut start, mut dealt) = (states.start, 0.0);
        for (thread, share) in self.0[..threads].iter().enumerate() {
            dealt += share;
            let latest = states.end - (threads - thread - 1);
            let end = if thread + 1 == threads {
                latest
            } else {
                (states.start + (dealt * states.len() as f64) as usize).clamp(start + 1, latest)
            };
            stretches.push(start..end);
            start = end;
        }
        stretches
    }

    /// Takes note of how long each thread was busy with its stretch.
    pub(super) fn learn(&mut self, stretches: &[Range<usize>], times: &[Duration]) {
        if stretches.len() < self.0.len() || times.contains(&Duration::ZERO) {
            return;
        }
        let speed =
            |(states, time): (&Range<usize>, &Duration)| states.len() as f64 / time.as_secs_f64();
        let speeds: Vec<f64> = stretches.iter().zip(times).map(speed).collect();
        let total: f64 = speeds.iter().sum();
        let least = LEAST_SHARE / speeds.len() as f64;
        for (share, speed) in self.0.iter_mut().zip(speeds) {
            *share += RESPONSE * ((speed / total).max(least) - *share);
        }
        let total: f64 = self.0.iter().sum();
        for share in &mut self.0 {
            *share /= total;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_state_is_dealt_once_and_a_slow_thread_gets_fewer() {
        let mut pace = Pace::even(3);
        for count in 1..300 {
            let stretches = pace.deal(7..7 + count);
            assert!(stretches.iter().all(|stretch| !stretch.is_empty()));
            assert!(stretches.iter().cloned().flatten().eq(7..7 + count));
            let time = |(stretch, cost): (&Range<usize>, u64)| {
                Duration::from_micros(stretch.len() as u64 * cost)
            };
            let times: Vec<Duration> = stretches.iter().zip([1, 50, 1]).map(time).collect();
            pace.learn(&stretches, &times);
        }
        let stretches = pace.deal(0..1000);
        assert!((50..150).contains(&stretches[1].len()), "{stretches:?}");
    }
}
