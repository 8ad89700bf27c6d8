//! A running simulation that takes levels for the input pins, and gives back those of the outputs.

use std::io::{BufRead, BufReader, BufWriter, Write};
use std::ops::Range;
use std::path::Path;
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{Receiver, channel};

use anyhow::Result;
use indexmap::IndexMap;
use serde::Serialize;

use crate::board::BoardError;
use crate::bus::{Bus, MIN_CLOCKS_PER_BIT};
use crate::emit::{BENCH, File, Hardware, Language, Wiring, render};
use crate::tools::{Simulation, Simulator, ToolError};

/// Starts each answer, to tell it from the simulator's complaints. What the chart prints goes elsewhere.
const MARK: &str = "=";

#[derive(Serialize)]
struct Values<'a> {
    bench: &'static str,
    mark: &'static str,
    top: &'a str,
    clocks_per_bit: Option<u32>,
    #[serde(flatten)]
    wiring: Wiring<'a>,
}

pub struct Bench {
    simulator: Simulator,
    process: Child,
    commands: BufWriter<ChildStdin>,
    answers: Receiver<String>,
    /// Each pin's place in a row of inputs or outputs, whose first character is bit 0.
    places: IndexMap<String, Range<usize>>,
    inputs: Vec<u8>,
    output_bits: usize,
}

/// The output pins just before a clock edge.
pub struct Levels(Vec<u8>);

impl Bench {
    pub fn start(hardware: &Hardware, bus: Bus, simulator: Simulator, folder: &Path) -> Result<Bench> {
        let manifest = &hardware.manifest;
        let mut wiring = Wiring::new(manifest);
        wiring.add(&manifest.reset, true, 1);
        let Wiring { input_bits, output_bits, .. } = wiring;
        let places = wiring.ports.iter().map(|pin| (pin.name.to_owned(), pin.low..pin.high + 1)).collect();
        let clocks_per_bit = (bus == Bus::Uart).then_some(MIN_CLOCKS_PER_BIT);
        let values = Values { bench: BENCH, mark: MARK, top: &manifest.top, clocks_per_bit, wiring };
        let template = match hardware.options.language {
            Language::Vhdl => include_str!("../../../sim/pins.vhd.tera"),
            Language::Verilog => include_str!("../../../sim/pins.v.tera"),
        };
        let bench = File {
            name: format!("{BENCH}.{}", hardware.options.language.extension()),
            text: render(template, &values),
        };
        let sources = hardware.write_with_bench(&bench, folder)?;
        let mut process =
            simulator.build(&Simulation { folder, sources, top: BENCH, waveform: None })?.start(folder)?;

        let (stdin, stderr) = process.stdin.take().zip(process.stderr.take()).expect("both are piped");
        // A thread takes the answers, so that a long queue of commands cannot fill both pipes.
        let (sender, answers) = channel();
        std::thread::spawn(move || {
            BufReader::new(stderr).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let (commands, inputs) = (BufWriter::new(stdin), vec![b'0'; input_bits]);
        Ok(Bench { simulator, process, commands, answers, places, inputs, output_bits })
    }

    pub fn set(&mut self, pin: &str, value: u32) {
        for (bit, place) in self.places[pin].clone().enumerate() {
            self.inputs[place] = b'0' + (value >> bit & 1) as u8;
        }
    }

    pub fn get(&self, levels: &Levels, pin: &str) -> Result<u32> {
        levels.0[self.places[pin].clone()].iter().rev().try_fold(0, |value, bit| match bit {
            b'0' | b'1' => Ok(value << 1 | u32::from(bit - b'0')),
            _ => Err(BoardError(format!("the wrapper's pin {pin} has an unknown level")).into()),
        })
    }

    /// Holds the inputs for some clocks, without waiting. Each call needs an `answer`.
    pub fn queue(&mut self, clocks: u32) {
        let row: String = self.inputs.iter().rev().copied().map(char::from).collect();
        // If the simulator has gone, `answer` says so, with its last words.
        let _ = writeln!(self.commands, "{clocks} {row}");
    }

    pub fn answer(&mut self) -> Result<Vec<Levels>> {
        let _ = self.commands.flush();
        let mut said = Vec::new();
        for line in &self.answers {
            match line.strip_prefix(MARK).filter(|rows| !rows.is_empty() && rows.len() % self.output_bits == 0) {
                Some(rows) => {
                    let rows = rows.as_bytes().chunks(self.output_bits);
                    return Ok(rows.map(|row| Levels(row.iter().rev().copied().collect())).collect());
                }
                None => said.push(line),
            }
        }
        Err(ToolError::failed(self.simulator.name(), "the simulation ended early", &said.join("\n")).into())
    }

    /// Holds the inputs for some clocks, and returns the outputs before the last.
    pub fn run(&mut self, clocks: u32) -> Result<Levels> {
        self.queue(clocks);
        Ok(self.answer()?.pop().expect("an answer has a row"))
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
