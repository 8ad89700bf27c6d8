//! Whether the user's conditions hold after every step.

use anyhow::Result;

use super::{Means, Verdict, stay_low};
use crate::HardwareOptions;
use crate::chart::Chart;
use crate::coverage::{Playback, Purpose, tour};
use crate::trace::Row;

const THROUGH_ERROR: &str =
    "on the way there is a run-time error, at which Stateflow and `run` stop, and the hardware carries on";

/// A verdict for each condition of the chart.
pub fn conditions(chart: &Chart, options: &HardwareOptions, means: Means) -> Result<Vec<Verdict>> {
    let (watching, count) = (chart.watching_conditions(), chart.conditions.len());
    let verdicts = stay_low(&watching, count, options, means)?;
    // A search gets through long waits, on which a model checker gives up.
    let is_open = |verdict: &Verdict| matches!(verdict, Verdict::Undecided(_));
    let searched = if verdicts.iter().any(is_open) { tour(&watching, Purpose::Verify, 1, None)? } else { Vec::new() };
    let first_alarm = watching.interface().output_columns() - count;
    let confirm = |(verdict, alarm): (Verdict, usize)| match verdict {
        Verdict::Proved => verdict,
        Verdict::Undecided(_) => replay(&watching, &searched, alarm).unwrap_or(verdict),
        Verdict::Refuted { rows, .. } => replay(&watching, &rows, alarm).unwrap_or(Verdict::Undecided(
            "the hardware breaks it on a path where the interpreter does not; run `verify`",
        )),
    };
    Ok(verdicts.into_iter().zip(first_alarm..).map(confirm).collect())
}

/// The rows from the last restart up to the step at which the interpreter raises an alarm, if it does.
fn replay(watching: &Chart, rows: &[Row], alarm: usize) -> Option<Verdict> {
    let mut playback = Playback::new(watching, true).ok()?;
    let last =
        rows.iter().map_while(|row| playback.step(row).ok()).position(|sample| sample.outputs[alarm].is_true())?;
    let mut rows = rows[rows[..=last].iter().rposition(|row| row.restart).unwrap_or(0)..=last].to_vec();
    rows[0].restart = false;
    let remark = Playback::coverage_of(watching, &rows).is_err().then_some(THROUGH_ERROR);
    Some(Verdict::Refuted { rows, remark })
}
