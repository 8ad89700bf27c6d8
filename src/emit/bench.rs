//! Test benches that play a file into a design, one row a clock. One records a waveform; the other checks the outputs.

use std::path::Path;

use anyhow::Context;
use serde::Serialize;

use super::net::bit_string;
use super::template::render;
use super::{File, Hardware, Language, Outputs};
use crate::value::{Port, Sample, Value, column_types};

pub const BENCH: &str = "sf_bench";
pub const INSTANCE: &str = "sf_design";
pub const STIMULUS_FILE: &str = "stimulus.txt";
pub const WAVEFORM_FILE: &str = "simulated.vcd";
/// What the design prints comes between these, and what the simulator says does not.
pub const PRINTS_BEGIN: &str = "<sf2hdl-prints>";
pub const PRINTS_END: &str = "</sf2hdl-prints>";

/// A bench resets the design with one clock edge, then gives each row an edge.
pub struct Bench<'a>(pub &'a Hardware);

/// What a clock cycle does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    Step,
    Stall,
    Reset {
        enable: bool,
    },
    /// The reset rises with the clock.
    ResetAtEdge,
}

/// A port's place in a bench's vector of inputs or of outputs.
#[derive(Serialize)]
pub struct Connection<'a> {
    pub name: &'a str,
    is_input: bool,
    pub low: usize,
    pub high: usize,
}

#[derive(Default, Serialize)]
pub struct Wiring<'a> {
    pub ports: Vec<Connection<'a>>,
    pub input_bits: usize,
    pub output_bits: usize,
}

impl Control {
    /// Of the reset and the enable, before the edge.
    pub fn levels(self) -> [bool; 2] {
        match self {
            Control::Step | Control::ResetAtEdge => [false, true],
            Control::Stall => [false, false],
            Control::Reset { enable } => [true, enable],
        }
    }
}

impl<'a> Wiring<'a> {
    pub fn new(manifest: &'a super::Manifest) -> Wiring<'a> {
        let mut wiring = Wiring::default();
        for port in &manifest.ports {
            wiring.add(&port.hdl, port.direction == "in", port.width as usize * port.elements);
        }
        wiring
    }

    pub fn add(&mut self, name: &'a str, is_input: bool, width: usize) {
        let used = if is_input { &mut self.input_bits } else { &mut self.output_bits };
        let low = std::mem::replace(used, *used + width);
        self.ports.push(Connection { name, is_input, low, high: *used - 1 });
    }
}

#[derive(Serialize)]
struct Values<'a> {
    bench: &'a str,
    instance: &'static str,
    stimulus: &'a str,
    waveform: &'static str,
    begin: &'static str,
    end: &'static str,
    /// The rows that a self-checking bench must find. The other has none.
    cycles: Option<u64>,
    combinational: bool,
    manifest: &'a super::Manifest,
    /// The template gives each vector a spare top bit, so that it is never empty.
    #[serde(flatten)]
    wiring: Wiring<'a>,
}

impl Hardware {
    /// Writes the design and a bench for it to `folder`, and returns the sources in compile order.
    pub fn write_with_bench<'a>(&'a self, bench: &'a File, folder: &Path) -> anyhow::Result<Vec<&'a str>> {
        for file in self.files.iter().chain([bench]) {
            std::fs::write(folder.join(&file.name), &file.text)
                .with_context(|| format!("cannot write {}", file.name))?;
        }
        Ok(self.sources().chain([bench]).map(|file| file.name.as_str()).collect())
    }

    /// A chart never overruns, so the output that says so is to stay low.
    pub fn padded(&self, mut sample: Sample) -> Sample {
        sample.outputs.resize(self.interface.output_columns(), Value::int(false));
        sample
    }
}

impl Bench<'_> {
    /// The bench that records a waveform. It ends with one more edge, before which the last row's results show.
    pub fn recording(&self) -> File {
        self.source(BENCH, STIMULUS_FILE, None)
    }

    /// The bench that checks, and its file of `cycles` vectors.
    pub fn self_checking(&self, vectors: String, cycles: u64) -> [File; 2] {
        let name = format!("{}_tb", self.0.manifest.top);
        let vectors = File { name: format!("{name}.txt"), text: vectors };
        [self.source(&name, &vectors.name, Some(cycles)), vectors]
    }

    fn source(&self, bench: &str, stimulus: &str, cycles: Option<u64>) -> File {
        let (manifest, options) = (&self.0.manifest, &self.0.options);
        let (instance, waveform, begin, end) = (INSTANCE, WAVEFORM_FILE, PRINTS_BEGIN, PRINTS_END);
        let (combinational, wiring) = (options.outputs == Outputs::Combinational, Wiring::new(manifest));
        let values =
            Values { bench, instance, stimulus, waveform, begin, end, cycles, combinational, manifest, wiring };
        let template = match options.language {
            Language::Vhdl => include_str!("../../sim/bench.vhd.tera"),
            Language::Verilog => include_str!("../../sim/bench.v.tera"),
        };
        File { name: format!("{bench}.{}", options.language.extension()), text: render(template, &values) }
    }

    /// One line for the recording bench: a reset at the edge, a reset, the enable; then the inputs.
    pub fn row(&self, control: Control, inputs: &[Value]) -> String {
        let levels = [control == Control::ResetAtEdge].into_iter().chain(control.levels());
        levels.map(|high| if high { '1' } else { '0' }).collect::<String>()
            + " "
            + &bits(&self.0.interface.inputs, inputs)
    }

    /// One line for the self-checking bench.
    pub fn vector(&self, control: Control, inputs: &[Value], outputs: &[Value]) -> String {
        self.row(control, inputs) + " " + &bits(&self.0.interface.outputs, outputs)
    }
}

fn bits(ports: &[Port], row: &[Value]) -> String {
    let fields: Vec<String> =
        column_types(ports).zip(row).map(|(ty, value)| bit_string(ty.encode(*value), ty.format().width)).collect();
    std::iter::once("0").chain(fields.iter().rev().map(String::as_str)).collect()
}
