//! A stimulus that reaches all it can: by search where that is enough, and else by model checking.

use anyhow::Result;

use super::{Means, Verdict, stay_low};
use crate::HardwareOptions;
use crate::chart::{Chart, SegmentId};
use crate::coverage::{Coverage, Playback, Purpose, shorten, tour};
use crate::model::TransitionId;
use crate::trace::Row;

/// The steps of the first search. A long wait is only worth having where no short way is found.
const SHORT: usize = 2000;

pub struct Covering {
    pub rows: Vec<Row>,
    pub coverage: Coverage,
    /// Each transition that the rows miss.
    pub missed: Vec<(SegmentId, Fate)>,
    /// What kept the model checker from working.
    pub obstacle: Option<anyhow::Error>,
}

pub enum Fate {
    /// Its guard never holds, whatever the inputs.
    Dead,
    /// With the reason.
    Undecided(&'static str),
}

pub fn cover(chart: &Chart, seed: u64, options: &HardwareOptions, means: Means) -> Result<Covering> {
    let (mut rows, mut coverage) = search(chart, seed)?;
    let hard: Vec<(TransitionId, SegmentId)> = coverage.missed_transitions().collect();
    let (mut verdicts, mut obstacle) = (Vec::new(), None);
    if !hard.is_empty() && !means.time.is_zero() {
        let watching = chart.watching_transitions(&hard.iter().map(|(id, _)| *id).collect::<Vec<_>>());
        match stay_low(&watching, hard.len(), options, means) {
            Ok(found) => verdicts = found,
            Err(error) => obstacle = Some(error),
        }
    }
    let mut fates = Vec::new();
    for (place, (id, _)) in hard.iter().enumerate() {
        fates.push(match verdicts.get_mut(place) {
            None => Fate::Undecided("it was not model-checked"),
            Some(Verdict::Proved) => Fate::Dead,
            Some(Verdict::Undecided(reason)) => Fate::Undecided(reason),
            Some(Verdict::Refuted { rows: path, .. }) => {
                if let (Ok(more), 0, [first, ..]) =
                    (Playback::coverage_of(chart, path), coverage.transitions[id].1, &mut path[..])
                {
                    coverage.merge(&more);
                    first.restart = !rows.is_empty();
                    rows.append(path);
                }
                Fate::Undecided("the hardware reaches it, but by way of a run-time error or an overrun")
            }
        });
    }
    if rows.is_empty() {
        rows.push(chart.interface().idle_inputs().into());
    }
    let rows = shorten(chart, rows, &coverage);
    let coverage = Playback::coverage_of(chart, &rows)?;
    let missed = hard.into_iter().zip(fates).filter(|((id, _), _)| coverage.transitions[id].1 == 0);
    let missed = missed.map(|((_, segment), fate)| (segment, fate)).collect();
    Ok(Covering { rows, coverage, missed, obstacle })
}

fn search(chart: &Chart, seed: u64) -> Result<(Vec<Row>, Coverage)> {
    let attempt = |longest: Option<usize>| {
        let rows = tour(chart, Purpose::Cover, seed, longest)?;
        Playback::coverage_of(chart, &rows).map(|coverage| (rows, coverage))
    };
    let missed = |(_, coverage): &(Vec<Row>, Coverage)| coverage.missed_transitions().count();
    let short = attempt(Some(SHORT))?;
    Ok(if missed(&short) == 0 { short } else { std::cmp::min_by_key(short, attempt(None)?, missed) })
}
