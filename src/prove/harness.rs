//! The module that holds the designs of a proof, and the way back from its inputs to a stimulus.

use std::fmt::Write;
use std::time::Instant;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::emit::{Hardware, Manifest, Wiring, render};
use crate::tools::Circuit;
use crate::trace::Row;
use crate::value::{Int, Type, Value, column_types};

/// The designs have the same inputs.
pub struct Harness<'a> {
    hardware: Vec<&'a Hardware>,
    designs: Vec<Design<'a>>,
    /// Whether the model checker may stall and reset.
    disturbs: bool,
}

#[derive(Serialize)]
struct Design<'a> {
    manifest: &'a Manifest,
    /// With the state registers as further outputs.
    #[serde(flatten)]
    wiring: Wiring<'a>,
}

#[derive(Serialize)]
struct Column {
    low: usize,
    high: usize,
    members: Vec<String>,
}

#[derive(Serialize)]
struct Values<'a> {
    designs: &'a [Design<'a>],
    columns: Vec<Column>,
    input_bits: usize,
    disturbs: bool,
    alarms: &'a [String],
}

pub struct Path {
    pub rows: Vec<Row>,
    /// Whether it has stalls or resets that the rows leave out.
    pub is_partial: bool,
}

impl<'a> Harness<'a> {
    pub fn new(hardware: &[&'a Hardware], disturbs: bool) -> Harness<'a> {
        let design = |hardware: &&'a Hardware| {
            let (manifest, mut wiring) = (&hardware.manifest, Wiring::new(&hardware.manifest));
            manifest.regions.iter().for_each(|region| wiring.add(&region.hdl, false, region.codes()[0].len()));
            Design { manifest, wiring }
        };
        Harness { hardware: hardware.to_vec(), designs: hardware.iter().map(design).collect(), disturbs }
    }

    /// The Verilog for an output or a state register of a design.
    pub fn signal(&self, design: usize, name: &str) -> String {
        let port =
            self.designs[design].wiring.ports.iter().find(|port| port.name == name).expect("it is in the manifest");
        format!("sf_outputs_{design}[{}:{}]", port.high, port.low)
    }

    /// `alarms` are Verilog expressions. `None` if the time runs out.
    pub fn build<'f>(
        &self,
        alarms: &[String],
        folder: &'f std::path::Path,
        deadline: Instant,
    ) -> Result<Option<Circuit<'f>>> {
        let write = |name: &str, text: &str| {
            std::fs::write(folder.join(name), text).with_context(|| format!("cannot write {name}"))
        };
        let mut script = String::new();
        for (number, hardware) in self.hardware.iter().enumerate() {
            let sources: Vec<&str> = hardware.sources().map(|file| file.text.as_str()).collect();
            write(&format!("design_{number}.v"), &sources.join("\n"))?;
            writeln!(
                script,
                "read_verilog design_{number}.v; rename {} sf_design_{number}; proc",
                hardware.manifest.top
            )?;
            for region in &hardware.manifest.regions {
                writeln!(script, "expose sf_design_{number}/w:{}", region.hdl)?;
            }
        }
        let (designs, input_bits) = (&self.designs[..], self.designs[0].wiring.input_bits);
        let values = Values { designs, columns: self.columns(), input_bits, disturbs: self.disturbs, alarms };
        write("proof.v", &render(include_str!("../../sim/proof.v.tera"), &values))?;
        Ok(Circuit::build(folder, &(script + "read_verilog proof.v"), deadline)?)
    }

    fn columns(&self) -> Vec<Column> {
        let mut next = 0;
        let column = |ty: &Type| {
            let (low, width) = (next, ty.format().width as usize);
            next += width;
            let members = members(ty).map(|member| format!("{width}'d{}", ty.encode(member))).collect();
            Column { low, high: next - 1, members }
        };
        column_types(&self.hardware[0].interface.inputs).map(column).collect()
    }

    /// What the designs were given in these cycles.
    pub fn path(&self, cycles: &[Vec<bool>]) -> Path {
        let (columns, bits) = (self.columns(), self.designs[0].wiring.input_bits);
        let (mut rows, mut restart, mut is_partial) = (Vec::new(), false, false);
        for cycle in cycles {
            let resets = self.disturbs && cycle[bits];
            if resets || self.disturbs && self.designs[0].manifest.enable.is_some() && cycle[bits + 1] {
                (restart, is_partial) = (restart || resets && !rows.is_empty(), true);
                continue;
            }
            let value = |(column, ty): (&Column, &Type)| {
                let word =
                    cycle[column.low..=column.high].iter().rfold(Int::ZERO, |word, bit| word << 1 | Int::from(*bit));
                let given = ty.decode(word);
                members(ty).find(|member| *member == given).or(members(ty).next()).unwrap_or(given)
            };
            let inputs = columns.iter().zip(column_types(&self.hardware[0].interface.inputs)).map(value).collect();
            rows.push(Row { restart: std::mem::take(&mut restart), inputs });
        }
        Path { rows, is_partial }
    }
}

fn members(ty: &Type) -> impl Iterator<Item = Value> {
    let members = if let Type::Enum(enumeration) = ty { &enumeration.members[..] } else { &[] };
    members.iter().map(|(_, value)| Value::int(*value))
}
