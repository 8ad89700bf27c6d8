//! Compares pairs of signals in two waveforms, up to the first difference.

mod decimal;
mod rules;
mod timing;
mod window;

use std::collections::VecDeque;

pub use rules::{Rules, UnknownBits};
pub use timing::{Edge, Moment, Shortfall, Start, Timing};
pub use window::{Row, Window};

use self::timing::{Stop, Walk};
use super::signal::Signal;
use super::store::PAST_SAMPLES;
use super::{Time, Waveform};
use crate::diagnostic::Diagnostic;

/// The first waveform and the second.
type Both<'a> = [&'a mut Waveform; 2];

pub struct Comparison {
    /// Places among the signals of the first waveform and of the second.
    pub pairs: Vec<(usize, usize)>,
    pub timing: Timing,
    pub rules: Rules,
    /// Keeps a mismatch's window to so many of the pairs that differ. With `None` it has all pairs, in order.
    pub window_rows: Option<usize>,
}

#[derive(Debug)]
pub enum Verdict {
    /// Both files were read to their ends.
    Same(Coverage),
    /// They are the same as far as both go.
    Incomplete(Shortfall, Coverage),
    Differs(Mismatch),
}

/// How much an agreement is worth.
#[derive(Debug)]
pub struct Coverage {
    pub moments: u64,
    /// The places in `pairs` of those that never had a known value on both sides.
    pub never_known: Vec<usize>,
}

#[derive(Debug)]
pub struct Mismatch {
    pub moment: Moment,
    /// When the clock edge is, in each file that has a clock.
    pub edge_times: [Option<Time>; 2],
    /// Places in `pairs`, rising.
    pub pairs: Vec<usize>,
    pub window: Window,
}

impl Comparison {
    /// Just before each rising edge of the clocks, where a value that is all `x` in the first file matches any.
    pub fn against_expected(pairs: Vec<(usize, usize)>, clocks: (usize, usize)) -> Comparison {
        let clocks = [Some(clocks.0), Some(clocks.1)];
        Comparison {
            pairs,
            timing: Timing::Edges { clocks, edge: Edge::Rising, start: Start::Edge(0), latency: 0 },
            rules: Rules { unknown_first_matches: true, ..Rules::default() },
            window_rows: None,
        }
    }

    /// This uses up the values of both waveforms.
    pub fn run(&self, first: &mut Waveform, second: &mut Waveform) -> Result<Verdict, Diagnostic> {
        let mut both = [first, second];
        let mut checker = Checker::new(self, &mut both);
        let mut walk = Walk::begin(self.timing, &mut both)?;
        let (mut moments, mut past) = (0, VecDeque::new());
        loop {
            let moment = match walk.next(&mut both)? {
                Stop::At(moment) => moment,
                Stop::End(shortfall) => {
                    let never_known = (0..self.pairs.len()).filter(|pair| !checker.probes[*pair].was_known).collect();
                    let coverage = Coverage { moments, never_known };
                    return Ok(match shortfall {
                        Some(shortfall) => Verdict::Incomplete(shortfall, coverage),
                        None => Verdict::Same(coverage),
                    });
                }
            };
            moments += 1;
            if moments > 1 && is_idle(moment, &both) {
                continue;
            }
            let pairs = checker.differing(&both, moments);
            if !pairs.is_empty() {
                let edge_times = walk.edge_times(&both);
                let shown = match self.window_rows {
                    Some(rows) => pairs.iter().copied().take(rows).collect(),
                    None => (0..self.pairs.len()).collect(),
                };
                let window = Window::around(moment, &past, shown, &checker, &mut walk, &mut both);
                return Ok(Verdict::Differs(Mismatch { moment, edge_times, pairs, window }));
            }
            both.iter_mut().for_each(|waveform| waveform.store.end_sample());
            past.push_front(moment);
            past.truncate(PAST_SAMPLES);
        }
    }
}

/// A time at which only signals that are not compared change.
fn is_idle(moment: Moment, both: &Both) -> bool {
    matches!(moment, Moment::Time(_)) && both.iter().all(|waveform| waveform.store.changed().len() == 0)
}

struct Probe {
    signals: [Signal; 2],
    was_known: bool,
    /// The count of moments when it was last looked at.
    checked_at: u64,
}

/// Looks only at the pairs that have changed.
struct Checker {
    rules: Rules,
    probes: Vec<Probe>,
    /// For each side and slot, the pairs that read it.
    readers: [Vec<Vec<usize>>; 2],
    scratch: [Vec<u8>; 2],
}

impl Checker {
    fn new(comparison: &Comparison, both: &mut Both) -> Checker {
        let mut readers = both.each_ref().map(|waveform| vec![Vec::new(); waveform.store.values().len()]);
        let mut probes = Vec::new();
        for (pair, (first, second)) in comparison.pairs.iter().enumerate() {
            let mut signals = [both[0].signals[*first].clone(), both[1].signals[*second].clone()];
            signals[1].orient(signals[0].direction);
            signals[0].orient(signals[1].direction);
            for (side, signal) in signals.iter().enumerate() {
                for piece in &signal.pieces {
                    both[side].store.watch(piece.slot);
                    readers[side][piece.slot].push(pair);
                }
            }
            probes.push(Probe { signals, was_known: false, checked_at: 0 });
        }
        Checker { rules: comparison.rules, probes, readers, scratch: Default::default() }
    }

    /// `count` numbers the moments from 1.
    fn differing(&mut self, both: &Both, count: u64) -> Vec<usize> {
        let Checker { rules, probes, readers, scratch: [first_scratch, second_scratch] } = self;
        let (all, mut differing) = (0..probes.len(), Vec::new());
        let mut check = |pair: usize| {
            let Probe { signals, was_known, checked_at } = &mut probes[pair];
            if std::mem::replace(checked_at, count) == count {
                return;
            }
            let values = [
                signals[0].value(both[0].store.values(), first_scratch),
                signals[1].value(both[1].store.values(), second_scratch),
            ];
            if !rules.agree(signals, values) {
                differing.push(pair);
            }
            *was_known = *was_known || rules::are_known(signals, values);
        };
        if count == 1 {
            all.for_each(&mut check);
        }
        for (waveform, readers) in both.iter().zip(readers.iter()) {
            waveform.store.changed().flat_map(|slot| &readers[slot]).for_each(|pair| check(*pair));
        }
        differing.sort_unstable();
        differing
    }
}
