//! Counts what the steppers of a simulation have needed.

/// What a simulation has needed so far. A stepper adds its share when it is dropped. The figures
/// depend on the timing of threads.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The structured values that are kept to the end, each part counted once.
    pub stored_values: usize,
    /// The most structured values that one step has had in memory besides.
    pub temporary_values: usize,
    /// How many times the offers of a process were found in a cache, and not computed.
    pub reused_offers: u64,
    /// How many operations were called, outside native code. An estimate counts as several.
    pub calls: u64,
}

impl super::Simulation {
    /// What it has needed so far.
    pub fn statistics(&self) -> Statistics {
        Statistics {
            stored_values: self.program.stored_values(),
            ..*self.statistics.lock().unwrap()
        }
    }
}

impl Drop for super::NetStepper<'_> {
    fn drop(&mut self) {
        let mut total = self.simulation.statistics.lock().unwrap();
        let temporary_values = self.machine.most_temporary_values();
        total.temporary_values = total.temporary_values.max(temporary_values);
        total.reused_offers += self.cache.hits;
        total.calls += self.machine.work();
    }
}
