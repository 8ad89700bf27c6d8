//! Verification of an accelerator: its waveform is what the driver reads through the bus.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;

use super::script::{Cycle, Played, Script};
use super::signals::Signals;
use super::{EXPECTED_FILE, Simulated, Subject, create};
use crate::board::{BoardError, Driver, simulated};
use crate::bus::{Bus, RegisterMap};
use crate::emit::WAVEFORM_FILE;
use crate::trace::{Row, Stimulus, VcdWriter};

/// This many steps go through the chart's own registers before each batch, so that both ways are checked.
const SINGLE_STEPS: usize = 4;

/// Gathers rows into batches for the driver.
struct Feeder<'a> {
    driver: Driver,
    waiting: Vec<Row>,
    found: VcdWriter<'a, BufWriter<File>>,
}

impl Subject {
    /// Writes both waveforms. After a fault on the bus, only the interpreter goes on.
    pub(super) fn drive(
        &self,
        bus: Bus,
        script: Script,
        stimulus: Stimulus,
        signals: &Signals,
        folder: &Path,
        note: &mut dyn FnMut(&Cycle) -> Result<()>,
    ) -> Result<(Played, Simulated)> {
        let mut expected = signals.writer(create(folder, EXPECTED_FILE)?, &script.start())?;
        let mut feeder = self.connect(bus, signals, folder);
        let played = script.play_steps(stimulus, &mut |cycle| {
            if let Some(Err(error)) = feeder.as_mut().ok().zip(cycle.row).map(|(feeder, row)| feeder.add(row)) {
                feeder = Err(error);
            }
            signals.write(&mut expected, cycle)?;
            note(cycle)
        })?;
        expected.finish()?;
        match feeder.and_then(Feeder::finish) {
            Err(error) if error.is::<BoardError>() => Ok((played, Simulated::BusFault(error.to_string()))),
            done => done.map(|()| (played, Simulated::Waves { said: None })),
        }
    }

    fn connect<'a>(&self, bus: Bus, signals: &'a Signals, folder: &Path) -> Result<Feeder<'a>> {
        let link = simulated::open(&self.hardware, bus, self.simulator, folder, None)?;
        let mut driver = Driver::open(link, vec![RegisterMap::new(&self.hardware.interface)?])?;
        let found = signals.writer(create(folder, WAVEFORM_FILE)?, &driver.sample()?)?;
        Ok(Feeder { driver, waiting: Vec::new(), found })
    }
}

impl Feeder<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        if row.restart || self.waiting.len() == SINGLE_STEPS + self.driver.batch() {
            self.flush()?;
        }
        self.waiting.push(row.clone());
        if row.restart { self.driver.reset() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let rows = std::mem::take(&mut self.waiting);
        let (singles, batch) = rows.split_at(SINGLE_STEPS.min(rows.len()));
        let mut samples = singles.iter().map(|row| self.driver.step(&row.inputs)).collect::<Result<Vec<_>>>()?;
        samples.extend(self.driver.stream(batch)?);
        Ok(rows.iter().zip(&samples).try_for_each(|(row, sample)| self.found.write(&row.inputs, sample))?)
    }

    fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.found.finish()?;
        self.driver.check_count()
    }
}
