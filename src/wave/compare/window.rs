//! The values around a mismatch.

use std::collections::VecDeque;

use super::timing::{Stop, Walk};
use super::{Both, Checker, Moment, is_idle};

const FOLLOWING_SAMPLES: usize = 2;

#[derive(Debug)]
pub struct Window {
    /// One for each column, in order.
    pub moments: Vec<Moment>,
    /// The column of the mismatch.
    pub column: usize,
    pub rows: Vec<Row>,
}

#[derive(Debug)]
pub struct Row {
    /// A place in the comparison's `pairs`.
    pub pair: usize,
    /// For each file, a value for each column. Bits are levels from `01xz` at their full width, highest first.
    pub values: [Vec<String>; 2],
    /// For each column.
    pub differs: Vec<bool>,
}

impl Window {
    /// The waveforms stand at `moment`. `past` has the samples before it, the latest first.
    pub(super) fn around(
        moment: Moment,
        past: &VecDeque<Moment>,
        pairs: Vec<usize>,
        checker: &Checker,
        walk: &mut Walk,
        both: &mut Both,
    ) -> Window {
        let rows = pairs.into_iter().map(|pair| Row { pair, values: Default::default(), differs: Vec::new() });
        let mut window = Window { moments: Vec::new(), column: past.len(), rows: rows.collect() };
        let mut values = both.each_ref().map(|waveform| waveform.store.values().to_vec());
        window.insert(0, moment, [&values[0], &values[1]], checker);
        for (samples_ago, moment) in past.iter().enumerate() {
            both.iter().zip(&mut values).for_each(|(waveform, values)| waveform.store.undo(samples_ago, values));
            window.insert(0, *moment, [&values[0], &values[1]], checker);
        }
        while window.moments.len() <= window.column + FOLLOWING_SAMPLES {
            both.iter_mut().for_each(|waveform| waveform.store.end_sample());
            // Damage after the mismatch must not hide it.
            let Ok(Stop::At(moment)) = walk.next(both) else { break };
            if !is_idle(moment, both) {
                window.insert(window.moments.len(), moment, both.each_ref().map(|it| it.store.values()), checker);
            }
        }
        window
    }

    fn insert(&mut self, column: usize, moment: Moment, slots: [&[Vec<u8>]; 2], checker: &Checker) {
        self.moments.insert(column, moment);
        let [mut first_scratch, mut second_scratch] = [Vec::new(), Vec::new()];
        for row in &mut self.rows {
            let signals = &checker.probes[row.pair].signals;
            let values =
                [signals[0].value(slots[0], &mut first_scratch), signals[1].value(slots[1], &mut second_scratch)];
            row.differs.insert(column, !checker.rules.agree(signals, values));
            (0..2).for_each(|side| row.values[side].insert(column, signals[side].text(values[side])));
        }
    }
}
