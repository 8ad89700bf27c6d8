//! The inputs of a run, a row for each step, and their CSV form.

use std::io::{self, Write};
use std::iter::Peekable;

use super::csv::{CsvFile, CsvTable, RESTART, Record, STEP, Side, canonical, fields, headings};
use super::format_value;
use crate::diagnostic::Diagnostic;
use crate::value::{Interface, Port, Value, column_ports};

/// Beyond so many steps, a row that repeats the one before it is left out of a file.
const MAX_SPELT_OUT: usize = 10_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// Whether the chart is reset before this step.
    pub restart: bool,
    pub inputs: Vec<Value>,
}

pub type Stimulus<'a> = Box<dyn Iterator<Item = Result<Row, Diagnostic>> + 'a>;

impl From<Vec<Value>> for Row {
    fn from(inputs: Vec<Value>) -> Row {
        Row { restart: false, inputs }
    }
}

/// Up to `limit` rows, of which only the first can restart. None at the end.
pub fn next_batch(stimulus: &mut Peekable<Stimulus>, limit: usize) -> Result<Vec<Row>, Diagnostic> {
    let first = stimulus.next();
    let rest = std::iter::from_fn(|| stimulus.next_if(|row| !row.as_ref().is_ok_and(|row| row.restart)));
    first.into_iter().chain(rest).take(limit).collect()
}

pub struct CsvStimulus {
    table: CsvTable,
    /// For each input element, its column and port.
    columns: Vec<(usize, Port)>,
    held: Vec<Value>,
}

impl CsvStimulus {
    /// Runs for `steps` if given, or else as long as the file.
    pub fn new(file: CsvFile, steps: Option<u64>) -> Result<CsvStimulus, Diagnostic> {
        let inputs = &file.interface.inputs;
        let table = CsvTable::new(file, Side::Inputs, steps)?;
        let names = inputs.iter().flat_map(Port::columns).enumerate();
        let missing: Vec<String> =
            names.filter(|(place, _)| table.column(*place).is_none()).map(|(_, name)| name).collect();
        if !missing.is_empty() {
            let message = format!("there is no column for `{}`", missing.join("`, `"));
            return Err(table.error(&message, "give every input a column"));
        }
        let columns = (0..).map_while(|place| table.column(place)).zip(column_ports(inputs).cloned()).collect();
        Ok(CsvStimulus { table, columns, held: Vec::new() })
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        self.table.warning()
    }

    fn value(&self, column: usize, port: &Port) -> Result<Value, Diagnostic> {
        let value = self.table.value(column, &port.ty)?;
        let Some(range) = port.range.filter(|_| port.nearest_allowed(value) != value) else { return Ok(value) };
        let [low, high] = range.map(|end| format_value(Value::Stored(end), &port.ty));
        Err(self.table.refuse(column, &format!("is not in {low} to {high}"), "correct the value, or widen `--range`"))
    }

    fn advance(&mut self) -> Result<Option<Row>, Diagnostic> {
        let Some(record) = self.table.advance()? else { return Ok(None) };
        if record == Record::New {
            self.held =
                self.columns.iter().map(|(column, port)| self.value(*column, port)).collect::<Result<_, _>>()?;
        }
        Ok(Some(Row { restart: record == Record::New && self.table.restarts()?, inputs: self.held.clone() }))
    }
}

impl Iterator for CsvStimulus {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().transpose()
    }
}

pub struct StimulusWriter<'a, W: Write> {
    ports: &'a [Port],
    writer: csv::Writer<W>,
    restarts: bool,
}

impl<'a, W: Write> StimulusWriter<'a, W> {
    /// `restarts` asks for the column that says where the chart is reset.
    pub fn new(sink: W, interface: &'a Interface, restarts: bool) -> io::Result<Self> {
        let is_port =
            |name: &str| interface.inputs.iter().chain(&interface.outputs).any(|port| canonical(&port.name) == name);
        let own = std::iter::once(STEP).chain(restarts.then_some(RESTART));
        let own = own.map(|name| if is_port(name) { format!("({name})") } else { name.to_owned() });
        let mut writer = csv::Writer::from_writer(sink);
        writer.write_record(own.chain(headings(&interface.inputs)))?;
        Ok(StimulusWriter { ports: &interface.inputs, writer, restarts })
    }

    pub fn write(&mut self, step: u64, row: &Row) -> io::Result<()> {
        let own = std::iter::once(step).chain(self.restarts.then_some(row.restart.into()));
        Ok(self.writer.write_record(own.map(|number| number.to_string()).chain(fields(self.ports, &row.inputs)))?)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

pub fn write_stimulus(sink: impl Write, interface: &Interface, rows: &[Row]) -> io::Result<()> {
    let mut writer = StimulusWriter::new(sink, interface, rows.iter().any(|row| row.restart))?;
    for (step, row) in rows.iter().enumerate() {
        let repeats = (1..rows.len() - 1).contains(&step) && !row.restart && row.inputs == rows[step - 1].inputs;
        if !repeats || rows.len() <= MAX_SPELT_OUT {
            writer.write(step as u64, row)?;
        }
    }
    writer.finish()
}
