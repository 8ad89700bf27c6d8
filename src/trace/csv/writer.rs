//! Outputs as CSV: `step`, then a column for each element.

use std::io::{self, Write};

use super::STEP;
use crate::trace::format_value;
use crate::value::{Port, Value, column_types};

pub struct CsvWriter<'a, W: Write> {
    ports: &'a [Port],
    writer: csv::Writer<W>,
    step: u64,
}

pub fn headings(ports: &[Port]) -> impl Iterator<Item = String> {
    // A spreadsheet would run a name that starts like a formula.
    let as_text =
        |name: String| if name.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{name}") } else { name };
    ports.iter().flat_map(Port::columns).map(as_text)
}

pub fn fields(ports: &[Port], row: &[Value]) -> impl Iterator<Item = String> {
    row.iter().zip(column_types(ports)).map(|(value, ty)| format_value(*value, ty))
}

impl<'a, W: Write> CsvWriter<'a, W> {
    pub fn new(sink: W, ports: &'a [Port]) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(sink);
        writer.write_record(std::iter::once(STEP.to_owned()).chain(headings(ports)))?;
        Ok(CsvWriter { ports, writer, step: 0 })
    }

    pub fn write(&mut self, row: &[Value]) -> io::Result<()> {
        self.writer.write_record(std::iter::once(self.step.to_string()).chain(fields(self.ports, row)))?;
        self.step += 1;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
