//! Plays rows into the interpreter, and counts what they reach.

use super::Coverage;
use crate::chart::Chart;
use crate::diagnostic::Diagnostic;
use crate::interp::{Interpreter, Mark};
use crate::trace::Row;
use crate::value::Sample;

pub struct Playback<'a> {
    chart: &'a Chart,
    /// As it is after a reset.
    pub start: Interpreter<'a>,
    pub interpreter: Interpreter<'a>,
    pub coverage: Coverage,
    /// Those of the last step.
    pub marks: Vec<Mark>,
}

impl<'a> Playback<'a> {
    /// See [`Interpreter::new`] for `tolerant`.
    pub fn new(chart: &'a Chart, tolerant: bool) -> Result<Playback<'a>, Diagnostic> {
        let (mut start, mut coverage) = (Interpreter::new(chart, tolerant)?, Coverage::new(chart));
        start.take_marks().for_each(|mark| coverage.note(chart, mark));
        Ok(Playback { chart, interpreter: start.clone(), start, coverage, marks: Vec::new() })
    }

    pub fn restart(&mut self) {
        self.interpreter.restart(&self.start);
    }

    pub fn step(&mut self, row: &Row) -> Result<Sample, Diagnostic> {
        if row.restart {
            self.restart();
        }
        let sample = self.interpreter.step(&row.inputs)?;
        self.marks.clear();
        self.marks.extend(self.interpreter.take_marks());
        self.marks.iter().for_each(|mark| self.coverage.note(self.chart, *mark));
        Ok(sample)
    }

    /// What `rows` reach, if Stateflow would run them without an error.
    pub fn coverage_of(chart: &Chart, rows: &[Row]) -> Result<Coverage, Diagnostic> {
        let mut playback = Playback::new(chart, false)?;
        rows.iter().try_for_each(|row| playback.step(row).map(drop))?;
        Ok(playback.coverage)
    }
}
