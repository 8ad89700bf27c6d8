//! Runs the interpreter and a simulator on one stimulus, and compares their waveforms and prints.

mod bus;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use crate::chart::Chart;
use crate::diagnostic::Diagnostic;
use crate::emit::{BENCH, Bench, Hardware, INSTANCE, Outputs, PRINTS_BEGIN, PRINTS_END, STIMULUS_FILE, WAVEFORM_FILE};
use crate::interp::Interpreter;
use crate::tools::{Simulation, Simulator, ToolError};
use crate::trace::{Layout, Stimulus, VcdWriter, format_value};
use crate::value::{Int, Port, Sample, Value};
use crate::wave::{Comparison, Mismatch, Moment, Verdict, Waveform};

const EXPECTED_FILE: &str = "expected.vcd";

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    Same {
        steps: u64,
    },
    /// With the report for the user.
    Differs(String),
}

pub struct Verification<'a> {
    pub chart: &'a Chart,
    pub hardware: &'a Hardware,
    pub simulator: Simulator,
    /// Where all the files go.
    pub folder: &'a Path,
    /// Random inputs know nothing of what a chart expects, so errors that the hardware survives only warn.
    pub tolerant: bool,
}

impl Verification<'_> {
    pub fn run(&self, stimulus: Stimulus, warnings: &mut Vec<Diagnostic>) -> Result<Outcome> {
        let layout = self.layout();
        let (steps, printed) = self.interpret(stimulus, &layout, warnings)?;
        let bench = Bench(self.hardware).source();
        let sources = self.hardware.write_with_bench(&bench, self.folder)?;
        // A waveform from an earlier run must not stand in for one that the simulator fails to write.
        File::create(self.folder.join(WAVEFORM_FILE))?;
        let said = self.simulator.run(&Simulation {
            folder: self.folder,
            sources,
            top: BENCH,
            waveform: Some(WAVEFORM_FILE),
        })?;
        let unusable = |reason: String| ToolError::Failed {
            program: self.simulator.name().to_owned(),
            reason,
            output: String::new(),
        };
        let report = self.compare_waveforms(&layout).map_err(|error| unusable(error.to_string()))?;
        let said = String::from_utf8_lossy(&said);
        let between_marks = said.split_once(PRINTS_BEGIN).and_then(|(_, rest)| rest.rsplit_once(PRINTS_END));
        let (simulated, _) = between_marks.ok_or_else(|| unusable("the test bench did not finish".to_owned()))?;
        Ok(report
            .or_else(|| self.compare_prints(&printed, simulated))
            .map_or(Outcome::Same { steps }, Outcome::Differs))
    }

    fn create(&self, name: &str) -> Result<BufWriter<File>> {
        File::create(self.folder.join(name)).map(BufWriter::new).with_context(|| format!("cannot write {name}"))
    }

    /// The chart never overruns, so the output that says so is to stay low.
    fn padded(&self, mut sample: Sample) -> Sample {
        sample.outputs.resize(self.hardware.interface.output_columns(), Value::int(false));
        sample
    }

    fn layout(&self) -> Layout {
        let manifest = &self.hardware.manifest;
        Layout {
            scope: INSTANCE.to_owned(),
            clock: manifest.clock.clone(),
            names: manifest
                .ports
                .iter()
                .map(|port| port.hdl.clone())
                .chain(manifest.regions.iter().map(|region| region.hdl.clone()))
                .collect(),
            codes: manifest.regions.iter().map(|region| region.codes()).collect(),
            early_outputs: self.hardware.options.outputs == Outputs::Combinational,
        }
    }

    /// Writes the bench's stimulus and the expected waveform. Returns the number of steps, and what each printed.
    fn interpret(
        &self,
        stimulus: Stimulus,
        layout: &Layout,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(u64, Vec<(u64, String)>)> {
        let interface = &self.hardware.interface;
        let mut interpreter = Interpreter::new(self.chart, self.tolerant)?;
        let mut rows = self.create(STIMULUS_FILE)?;
        let mut expected =
            VcdWriter::new(self.create(EXPECTED_FILE)?, interface, layout, &self.padded(interpreter.sample()))?;
        let (mut steps, mut printed) = (0, Vec::new());
        for inputs in stimulus {
            let inputs = inputs?;
            let sample = self.padded(interpreter.step(&inputs)?);
            writeln!(rows, "{}", Bench(self.hardware).row(&inputs))?;
            expected.write(&inputs, &sample)?;
            printed.extend((!sample.printed.is_empty()).then_some((steps, sample.printed)));
            steps += 1;
        }
        warnings.extend(interpreter.tolerated().cloned());
        rows.flush()?;
        expected.finish()?;
        Ok((steps, printed))
    }

    fn compare_waveforms(&self, layout: &Layout) -> Result<Option<String>> {
        let (mut expected, mut simulated) =
            (Waveform::open(&self.folder.join(EXPECTED_FILE))?, Waveform::open(&self.folder.join(WAVEFORM_FILE))?);
        let pair = |name: &String| {
            let places = expected.find(&[INSTANCE, name]).zip(simulated.find(&[INSTANCE, name]));
            places.ok_or_else(|| anyhow!("its waveform has no signal `{name}`"))
        };
        let pairs = layout.names.iter().map(pair).collect::<Result<_>>()?;
        let comparison = Comparison::against_expected(pairs, pair(&layout.clock)?);
        match comparison.run(&mut expected, &mut simulated)? {
            Verdict::Same(_) => Ok(None),
            Verdict::Incomplete(..) => Err(anyhow!("its waveform does not have a clock edge for each step")),
            Verdict::Differs(mismatch) => {
                let (rows, column) = (mismatch.window.rows.iter(), mismatch.window.column);
                let values: Vec<_> = rows.map(|row| row.values.each_ref().map(|side| side[column].as_str())).collect();
                Ok(Some(self.describe(layout, &mismatch, &values)))
            }
        }
    }

    /// `values` has each signal's bits in the interpreter and in the simulator.
    fn describe(&self, layout: &Layout, mismatch: &Mismatch, values: &[[&str; 2]]) -> String {
        let (interface, simulator) = (&self.hardware.interface, self.simulator.name());
        let ports: Vec<&Port> = interface.inputs.iter().chain(&interface.outputs).collect();
        // Edge 0 is the reset. Registers show a step one edge after its inputs.
        let lag = |signal: &usize| {
            1 + u64::from(*signal >= ports.len() || (*signal >= interface.inputs.len() && !layout.early_outputs))
        };
        let longest = mismatch.pairs.iter().map(lag).max().unwrap_or(1);
        let Moment::Edge(edge) = mismatch.moment else { unreachable!("the comparison has a clock") };
        let mut report = edge
            .checked_sub(longest)
            .map_or("mismatch after reset".to_owned(), |step| format!("mismatch at step {step}"));
        let state = |region: usize, bits: &str| {
            let value = layout.codes[region]
                .iter()
                .position(|code| !bits.contains('x') && code.trim_start_matches('0') == bits.trim_start_matches('0'));
            value.map_or(Some(format!("the illegal code {bits}")), |value| interface.regions[region].state_path(value))
        };
        let overrun = (interface.outputs.len() > self.chart.outputs.len()).then(|| ports.len() - 1);
        for &signal in mismatch.pairs.iter().filter(|signal| lag(signal) == longest) {
            let (name, [expected, found]) = match signal.checked_sub(ports.len()) {
                None => (&ports[signal].name, values[signal].map(|bits| port_text(ports[signal], bits))),
                Some(region) => (
                    &layout.names[signal],
                    values[signal].map(|bits| state(region, bits).unwrap_or("no state".to_owned())),
                ),
            };
            report += &format!("\n  {name}: the interpreter has {expected}, {simulator} has {found}");
            if Some(signal) == overrun {
                report += "; the step needs more than `--max-iterations` allows";
            }
        }
        for (side, name) in ["the interpreter", simulator].into_iter().enumerate() {
            let active: Vec<String> = values[ports.len()..]
                .iter()
                .enumerate()
                .filter_map(|(region, bits)| state(region, bits[side]))
                .collect();
            let when = if longest == 1 { "before" } else { "after" };
            report += &format!(
                "\n  active {when} the step in {name}: {}",
                if active.is_empty() { "none".to_owned() } else { active.join(", ") }
            );
        }
        report
    }

    fn compare_prints(&self, printed: &[(u64, String)], mut simulated: &str) -> Option<String> {
        let start = |text: &str| text.chars().take(80).collect::<String>();
        let simulator = self.simulator.name();
        for (step, text) in printed {
            let Some(rest) = simulated.strip_prefix(text.as_str()) else {
                return Some(format!(
                    "mismatch at step {step}\n  the interpreter prints {:?}, {simulator} prints {:?}",
                    start(text),
                    start(simulated)
                ));
            };
            simulated = rest;
        }
        (!simulated.is_empty())
            .then(|| format!("mismatch in the prints\n  only {simulator} prints {:?}", start(simulated)))
    }
}

/// The real-world values in a port's bits, or the bits themselves if some are unknown.
fn port_text(port: &Port, bits: &str) -> String {
    let width = port.ty.format().width as usize;
    let padded = "0".repeat((width * port.elements).saturating_sub(bits.len())) + bits;
    let element = |bits: &[u8]| {
        Some(format_value(port.ty.decode(Int::from_str_radix(str::from_utf8(bits).ok()?, 2).ok()?), &port.ty))
    };
    match padded.as_bytes().rchunks(width).map(element).collect::<Option<Vec<String>>>() {
        Some(elements) if port.elements == 1 => elements.concat(),
        Some(elements) => format!("[{}]", elements.join(" ")),
        None => format!("the bits {bits}"),
    }
}
