//! A worker's view of a model loses nothing that makes the local engine fast.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use alesia_engines::{Cluster, Group, Job, Model, Moves, Settings, Slot, Stepper};
use alesia_formats::{Label, Labels, Result};

const BITS: usize = 14;

/// Bits, and for each a group that names them all and sets just that one.
struct Array {
    slots: Vec<Slot>,
    groups: Vec<Group>,
    labels: Mutex<Labels>,
    is_interned: bool,
    steps: AtomicUsize,
}

impl Model for Array {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }
    fn initial(&self) -> &[u64] {
        &[0; BITS]
    }
    fn groups(&self) -> &[Group] {
        &self.groups
    }
    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }
    fn tells_reads(&self) -> bool {
        true
    }
    fn is_interned(&self, _: usize) -> Result<bool> {
        Ok(self.is_interned)
    }
}

impl Stepper for &Array {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        self.step_reading(group, state, moves, &mut Vec::new())
    }

    fn step_reading(
        &mut self,
        group: usize,
        state: &[u64],
        moves: &mut Moves,
        reads: &mut Vec<usize>,
    ) -> Result<()> {
        self.steps.fetch_add(1, Relaxed);
        reads.push(group);
        if state[group] == 0 {
            moves.add(Label::INTERNAL, [(group, 1)]);
        }
        Ok(())
    }
}

#[test]
fn a_worker_caches_a_step_by_what_it_reads() {
    for is_interned in [false, true] {
        let slot = |number| Slot {
            description: format!("bit {number}"),
            bound: Some(2),
            process: 0,
        };
        let group = Group {
            slots: (0..BITS).collect(),
            ..Group::default()
        };
        let array = Array {
            slots: (0..BITS).map(slot).collect(),
            groups: vec![group; BITS],
            labels: Mutex::default(),
            is_interned,
            steps: AtomicUsize::new(0),
        };
        let explore = || {
            Cluster::default().explore(
                &array,
                &Job::default(),
                Settings::default(),
                &mut std::io::sink(),
            )
        };
        let finished = crate::with_threads(1, explore).unwrap().unwrap();
        assert_eq!(finished.size.states, 1 << BITS);
        let steps = array.steps.load(Relaxed);
        assert!(steps < (BITS << BITS) / 4, "{steps} steps");
    }
}
