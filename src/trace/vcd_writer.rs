//! Steps as the waveform that their hardware would have: a clock cycle of reset, then a cycle of 10 ns for each step.

use std::io::{self, Write};

use vcd::{IdCode, TimescaleUnit};

use crate::value::{Interface, Port, Sample, Value};

const HALF_CYCLE: u64 = 5;

/// How an interface looks in a waveform.
pub struct Layout {
    pub scope: String,
    pub clock: String,
    /// The inputs, the outputs, then the regions.
    pub names: Vec<String>,
    /// For each region, the bits of each of its values.
    pub codes: Vec<Vec<String>>,
    /// Whether a step's outputs show before its clock edge.
    pub early_outputs: bool,
}

impl Layout {
    /// With the chart's own names, and states numbered from 1.
    pub fn plain(scope: &str, interface: &Interface) -> Layout {
        let ports = interface.inputs.iter().chain(&interface.outputs).map(|port| port.name.clone());
        let regions = interface
            .regions
            .iter()
            .map(|region| format!("{}.state", region.path).trim_start_matches('.').replace('.', "_"));
        let mut taken = std::collections::HashSet::from(["clk".to_owned()]);
        let distinct = |name: String| {
            let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let numbered = (1..).map(|number| format!("{name}_{number}"));
            std::iter::once(name.clone()).chain(numbered).find(|name| taken.insert(name.clone())).unwrap_or_default()
        };
        let numbers =
            |count: usize| (0..=count).map(|value| format!("{value:00$b}", count.ilog2() as usize + 1)).collect();
        Layout {
            scope: format!("chart_{}", scope.replace(|c: char| !c.is_ascii_alphanumeric(), "_")),
            clock: "clk".to_owned(),
            names: ports.chain(regions).map(distinct).collect(),
            codes: interface.regions.iter().map(|region| numbers(region.states.len())).collect(),
            early_outputs: false,
        }
    }
}

pub struct VcdWriter<'a, W: Write> {
    writer: vcd::Writer<W>,
    interface: &'a Interface,
    layout: &'a Layout,
    clock: IdCode,
    /// Each signal with the bits that it has now.
    signals: Vec<(IdCode, String)>,
    time: u64,
}

impl<'a, W: Write> VcdWriter<'a, W> {
    /// `reset` is what the chart holds before its first step.
    pub fn new(sink: W, interface: &'a Interface, layout: &'a Layout, reset: &Sample) -> io::Result<Self> {
        let mut writer = vcd::Writer::new(sink);
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module(&layout.scope)?;
        let clock = writer.add_wire(1, &layout.clock)?;
        let ports =
            interface.inputs.iter().chain(&interface.outputs).map(|port| port.ty.format().width * port.elements as u32);
        let widths: Vec<u32> = ports.chain(layout.codes.iter().map(|codes| codes[0].len() as u32)).collect();
        let signals = layout
            .names
            .iter()
            .zip(&widths)
            .map(|(name, width)| Ok((writer.add_wire(*width, name)?, String::new())))
            .collect::<io::Result<_>>()?;
        writer.upscope()?;
        writer.enddefinitions()?;
        let mut this = VcdWriter { writer, interface, layout, clock, signals, time: 0 };
        this.set_clock(false)?;
        widths.iter().enumerate().try_for_each(|(signal, width)| this.set(signal, "x".repeat(*width as usize)))?;
        this.edge(reset)?;
        Ok(this)
    }

    pub fn write(&mut self, inputs: &[Value], sample: &Sample) -> io::Result<()> {
        self.set_clock(false)?;
        self.set_ports(0, &self.interface.inputs, inputs)?;
        if self.layout.early_outputs {
            self.set_ports(self.interface.inputs.len(), &self.interface.outputs, &sample.outputs)?;
        }
        self.edge(sample)
    }

    /// A cycle that is no step. If `at_once`, the registers take their values before its edge.
    pub fn write_idle(&mut self, inputs: &[Value], sample: &Sample, at_once: bool) -> io::Result<()> {
        self.set_clock(false)?;
        self.set_ports(0, &self.interface.inputs, inputs)?;
        if at_once {
            self.set_registers(sample)?;
        }
        self.edge(sample)
    }

    /// One more edge, before which the results of the last step can be sampled.
    pub fn finish(mut self) -> io::Result<()> {
        self.set_clock(false)?;
        self.set_clock(true)?;
        self.set_clock(false)?;
        self.writer.flush()
    }

    fn edge(&mut self, sample: &Sample) -> io::Result<()> {
        self.set_clock(true)?;
        self.set_registers(sample)
    }

    fn set_registers(&mut self, sample: &Sample) -> io::Result<()> {
        let (interface, first) = (self.interface, self.interface.inputs.len());
        if self.layout.early_outputs {
            // They now show the next step, whose inputs are not known yet.
            (first..first + interface.outputs.len())
                .try_for_each(|signal| self.set(signal, "x".repeat(self.signals[signal].1.len())))?;
        } else {
            self.set_ports(first, &interface.outputs, &sample.outputs)?;
        }
        let codes = self.layout.codes.iter().zip(&sample.states).map(|(codes, value)| codes[*value].clone());
        (first + interface.outputs.len()..).zip(codes).try_for_each(|(signal, code)| self.set(signal, code))
    }

    fn set_clock(&mut self, high: bool) -> io::Result<()> {
        self.writer.timestamp(self.time)?;
        self.time += HALF_CYCLE;
        self.writer.change_scalar(self.clock, high)
    }

    fn set_ports(&mut self, first: usize, ports: &[Port], mut row: &[Value]) -> io::Result<()> {
        for (signal, port) in (first..).zip(ports) {
            let (values, width);
            ((values, row), width) = (row.split_at(port.elements), port.ty.format().width as usize);
            self.set(
                signal,
                values.iter().rev().map(|value| format!("{:0width$b}", port.ty.encode(*value))).collect(),
            )?;
        }
        Ok(())
    }

    fn set(&mut self, signal: usize, bits: String) -> io::Result<()> {
        let (id, shown) = &mut self.signals[signal];
        if *shown == bits {
            return Ok(());
        }
        *shown = bits;
        let mut levels = shown.chars().map(|bit| if bit == 'x' { vcd::Value::X } else { (bit == '1').into() });
        if shown.len() == 1 {
            levels.try_for_each(|level| self.writer.change_scalar(*id, level))
        } else {
            self.writer.change_vector(*id, levels)
        }
    }
}
