//! Turns the times of a file's rows into steps.

use super::columns::Problem;

/// How far a time may be from its step, as a part of the step, since files round.
const SLACK: f64 = 0.01;

pub struct Timing {
    sample_time: Option<f64>,
    last: Option<f64>,
    /// Between the first two rows.
    spacing: Option<f64>,
}

impl Timing {
    pub fn new(sample_time: Option<f64>) -> Timing {
        Timing { sample_time, last: None, spacing: None }
    }

    /// `next` is the step after that of the row before.
    pub fn step(&mut self, text: &str, next: u64) -> Result<u64, Problem> {
        // MATLAB writes the times of a timetable with their unit.
        let number = ["seconds", "secs", "sec", "s"].iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(text);
        let Some(time) = number.trim().parse().ok().filter(|time: &f64| *time >= 0.0 && time.is_finite()) else {
            return Err((format!("`{text}` is not a time"), "write it in seconds from 0".to_owned()));
        };
        match (self.sample_time, self.last.replace(time)) {
            (Some(period), _) if (time / period - (time / period).round()).abs() > SLACK || time / period > 1e18 => {
                Err((
                    format!("{time} s is not a whole number of steps of {period} s"),
                    "log at the chart's sample time, or give another with `--sample-time`".to_owned(),
                ))
            }
            (Some(period), _) => Ok((time / period).round() as u64),
            (None, None) => Ok(u64::from(time > 0.0)),
            (None, Some(last)) if time <= last => Ok(0),
            (None, Some(last)) if ((time - last) / *self.spacing.get_or_insert(time - last) - 1.0).abs() <= SLACK => {
                Ok(next)
            }
            (None, Some(_)) => Err((
                "the times are not evenly spaced, and the model does not fix the step size".to_owned(),
                "pass `--sample-time SECONDS`".to_owned(),
            )),
        }
    }
}
