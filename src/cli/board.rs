//! `run --engine board`

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use tempfile::TempDir;

use super::arguments::BoardFlags;
use crate::board::{self, Driver, simulated};
use crate::bus::RegisterMap;
use crate::passes::overrun_port;
use crate::tools::Simulator;
use crate::trace::{Stimulus, next_batch};
use crate::value::{Sample, Value};
use crate::{Bus, BusOptions, Chart, HardwareOptions, Language};

const SIMULATED: &str = "sim";
/// In seconds. A simulator is far slower than a board.
const TIMEOUT: f64 = 2.0;
const SIMULATED_TIMEOUT: f64 = 300.0;

pub struct Board {
    driver: Driver,
    /// The chart's own output columns. One more is `overrun`.
    columns: usize,
    _scratch: Option<TempDir>,
}

impl Board {
    pub fn open(chart: &Chart, flags: &BoardFlags) -> Result<Board> {
        let Some(port) = &flags.port else {
            bail!("`--engine board` needs `--port`\nhelp: give a serial port, a UIO device, or `sim` for Verilator");
        };
        let mut interface = chart.checked.interface();
        let (plain, columns) = (RegisterMap::new(&interface)?, interface.output_columns());
        interface.outputs.push(overrun_port());
        let with_overrun = RegisterMap::new(&interface)?;

        let timeout = |usual: f64| Duration::from_secs_f64(flags.timeout.unwrap_or(usual));
        let (link, scratch) = if port == Path::new(SIMULATED) {
            let bus = flags.bus.unwrap_or(Bus::Axi4Lite);
            let design = chart.compile(&HardwareOptions {
                language: Language::Verilog,
                max_iterations: flags.max_iterations,
                bus: Some(BusOptions::new(bus)),
                ..HardwareOptions::default()
            })?;
            super::show(design.notes());
            let (scratch, timeout) = (super::output::scratch_folder()?, timeout(SIMULATED_TIMEOUT));
            (
                simulated::open(&design.hardware, bus, Simulator::Verilator, scratch.path(), Some(timeout))?,
                Some(scratch),
            )
        } else {
            (board::open(port, with_overrun.size(), flags.baud.unwrap_or(115_200), timeout(TIMEOUT))?, None)
        };
        Ok(Board { driver: Driver::open(link, vec![plain, with_overrun])?, columns, _scratch: scratch })
    }

    pub fn sample(&mut self) -> Result<Sample> {
        let mut sample = self.driver.sample()?;
        sample.outputs.truncate(self.columns);
        Ok(sample)
    }

    pub fn run(mut self, stimulus: Stimulus, mut record: impl FnMut(&[Value], &Sample) -> Result<()>) -> Result<()> {
        let (mut step, mut stimulus) = (0u64, stimulus.peekable());
        loop {
            let rows = next_batch(&mut stimulus, self.driver.batch())?;
            let Some(first) = rows.first() else { return self.driver.check_count() };
            if first.restart {
                self.driver.reset()?;
            }
            for (row, mut sample) in rows.iter().zip(self.driver.stream(&rows)?) {
                if sample.outputs.split_off(self.columns).iter().any(|overrun| overrun.is_true()) {
                    bail!(
                        "step {step} overran, so its outputs are wrong\nhelp: compile with a larger `--max-iterations`"
                    );
                }
                record(&row.inputs, &sample)?;
                step += 1;
            }
        }
    }
}
