//! Takes out the rows that a stimulus does not need.

use super::{Coverage, Playback};
use crate::chart::Chart;
use crate::trace::Row;

/// Steps that may be run in all.
const MAX_STEPS: usize = 2_000_000;

/// The result still reaches all of `reached`. Long stretches are tried first.
pub fn shorten(chart: &Chart, mut rows: Vec<Row>, reached: &Coverage) -> Vec<Row> {
    let (mut budget, mut stretch) = (MAX_STEPS / (1 + chart.states.len() / 100), rows.len() / 2);
    while stretch > 0 {
        let mut end = rows.len();
        while end >= stretch && rows.len() > stretch {
            let Some(left) = budget.checked_sub(rows.len()) else { return rows };
            budget = left;
            let (before, cut, after) = (&rows[..end - stretch], &rows[end - stretch..end], &rows[end..]);
            let mut shorter = [before, after].concat();
            if let Some(row) = shorter.get_mut(before.len()) {
                row.restart = !before.is_empty() && (row.restart || cut.iter().any(|row| row.restart));
            }
            if Playback::coverage_of(chart, &shorter).is_ok_and(|coverage| coverage.includes(reached)) {
                rows = shorter;
            }
            end -= stretch;
        }
        stretch /= 2;
    }
    rows
}
