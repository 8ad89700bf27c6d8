//! A CSV file with named columns, read as one record for each step.

use std::collections::HashMap;
use std::io::Cursor;

use csv::StringRecord;

use super::columns::{Column, Columns, Problem};
use super::dialect::{self, Dialect};
use super::timing::Timing;
use crate::diagnostic::{Code, Diagnostic, Source, Span};
use crate::trace::number::parse_value;
use crate::value::{Interface, Type, Value};

/// A file, and the chart that it is for.
pub struct CsvFile<'a> {
    pub name: String,
    pub text: String,
    pub interface: &'a Interface,
    /// In seconds.
    pub sample_time: Option<f64>,
}

/// The ports that are read. One file may hold the others too.
#[derive(Clone, Copy)]
pub enum Side {
    Inputs,
    Outputs,
}

pub struct CsvTable {
    file: String,
    reader: csv::Reader<Cursor<String>>,
    dialect: Dialect,
    header: StringRecord,
    places: HashMap<Column, usize>,
    /// The names of the columns that mean nothing to the chart.
    foreign: Vec<String>,
    timing: Timing,
    steps: Option<u64>,
    step: u64,
    /// The record of the present step.
    held: StringRecord,
    /// The next record, and the step at which it starts.
    upcoming: Option<(u64, StringRecord)>,
}

/// Where a step's values come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Record {
    New,
    Held,
}

impl CsvTable {
    /// Runs for `steps` if given, or else as long as the file.
    pub fn new(file: CsvFile, side: Side, steps: Option<u64>) -> Result<CsvTable, Diagnostic> {
        let Interface { inputs, outputs, .. } = file.interface;
        let columns = match side {
            Side::Inputs => Columns::new(inputs, outputs, "input"),
            Side::Outputs => Columns::new(outputs, inputs, "output"),
        };
        let dialect = Dialect::of(&file.text, |name| columns.knows(name));
        let mut text = Cursor::new(file.text);
        text.set_position(dialect.start as u64);
        let mut table = CsvTable {
            file: file.name,
            reader: dialect::reader(dialect.delimiter).from_reader(text),
            dialect,
            header: StringRecord::new(),
            places: HashMap::new(),
            foreign: Vec::new(),
            timing: Timing::new(file.sample_time),
            steps,
            step: 0,
            held: StringRecord::new(),
            upcoming: None,
        };
        table.header =
            table.read()?.ok_or_else(|| table.error("the file is empty", "start with a line of port names"))?;
        for (place, column) in columns.resolve(&table.header.iter().collect::<Vec<_>>()).into_iter().enumerate() {
            let column = column.map_err(|problem| table.error_at(&table.header, place, problem))?;
            if column == Column::Foreign {
                table.foreign.push(table.header[place].to_owned());
            } else if column != Column::Ignored && table.places.insert(column, place).is_some() {
                let message = format!("there are two columns for `{}`", &table.header[place]);
                return Err(table.error_at(&table.header, place, (message, "remove one".to_owned())));
            }
        }
        Ok(table)
    }

    /// The column for a place in a row of the wanted ports.
    pub fn column(&self, place: usize) -> Option<usize> {
        self.places.get(&Column::Wanted(place)).copied()
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        let message = format!("the chart has no port `{}`, so that column is not read", self.foreign.join("`, `"));
        let warning = Diagnostic::new(Code::Suspicious, message).at(&Span::file(&self.file));
        (!self.foreign.is_empty()).then(|| warning.help("if it says when a row starts, call it `step` or `time`"))
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    /// Goes on to the next step. `None` at the end.
    pub fn advance(&mut self) -> Result<Option<Record>, Diagnostic> {
        if self.steps == Some(self.step) {
            return Ok(None);
        }
        if self.upcoming.is_none() {
            self.upcoming = self.read_row()?;
        }
        let starts = self.upcoming.take_if(|(start, _)| *start == self.step);
        if starts.is_none() && self.upcoming.is_none() {
            match self.steps {
                _ if self.step == 0 => {
                    return Err(self.error("the file has no rows", "add a row of values for each step"));
                }
                None => return Ok(None),
                Some(steps) if self.clock().is_none() => {
                    let message = format!("the file ends after step {}, but `--steps` asks for {steps}", self.step - 1);
                    return Err(self.error(&message, "with a `step` column, the last row holds to the end"));
                }
                Some(_) => {}
            }
        }
        self.step += 1;
        Ok(Some(starts.map_or(Record::Held, |(_, record)| {
            self.held = record;
            Record::New
        })))
    }

    /// The present step's text in a column, with a decimal point.
    pub fn text(&self, column: usize) -> Result<String, Diagnostic> {
        self.text_in(&self.held, column)
    }

    pub fn value(&self, column: usize, ty: &Type) -> Result<Value, Diagnostic> {
        self.value_in(&self.held, column, ty)
    }

    /// Whether the present record asks for a reset before it.
    pub fn restarts(&self) -> Result<bool, Diagnostic> {
        self.places
            .get(&Column::Restart)
            .map_or(Ok(false), |column| self.value(*column, &Type::Bool).map(Value::is_true))
    }

    pub fn error(&self, message: &str, help: &str) -> Diagnostic {
        Diagnostic::new(Code::Stimulus, message).at(&Span::file(&self.file)).help(help)
    }

    /// About the present step's value in a column.
    pub fn refuse(&self, column: usize, problem: &str, help: &str) -> Diagnostic {
        self.bad_value(&self.held, column, problem, help)
    }

    fn bad_value(&self, record: &StringRecord, column: usize, problem: &str, help: &str) -> Diagnostic {
        let message = match (&self.header[column], record.get(column).unwrap_or_default()) {
            (name, "") => format!("there is no value for `{name}`"),
            (name, text) => format!("`{text}` in column `{name}` {problem}"),
        };
        self.error_at(record, column, (message, help.to_owned()))
    }

    fn error_at(&self, record: &StringRecord, column: usize, (message, help): Problem) -> Diagnostic {
        let separator = if self.dialect.delimiter == b';' { ";" } else { "," };
        let start: usize = record.iter().take(column).map(|field| field.len() + 1).sum();
        // The reader's own count misses empty lines before the record.
        let offset = self.dialect.start + record.position().map_or(0, |position| position.byte() as usize);
        let text = self.reader.get_ref().get_ref();
        let line = text[..text.len() - text[offset..].trim_start_matches('\n').len()].matches('\n').count() + 1;
        let source = Source {
            file: self.file.as_str().into(),
            object: String::new(),
            text: record.iter().collect::<Vec<_>>().join(separator),
            line: Some(line),
        };
        self.error(&message, &help).at(&Span::whole(source).at(start..start + record.get(column).map_or(0, str::len)))
    }

    /// The next record that is not blank.
    fn read(&mut self) -> Result<Option<StringRecord>, Diagnostic> {
        let mut record = StringRecord::new();
        loop {
            match self.reader.read_record(&mut record) {
                Ok(true) if record.iter().all(str::is_empty) => {}
                Ok(more) => return Ok(more.then_some(record)),
                Err(error) => return Err(self.error(&error.to_string(), "save the file as plain CSV")),
            }
        }
    }

    fn text_in(&self, record: &StringRecord, column: usize) -> Result<String, Diagnostic> {
        let unclear =
            |problem| self.bad_value(record, column, problem, "write numbers with a decimal point, and no other marks");
        self.dialect.plain(record.get(column).unwrap_or_default()).map_err(unclear)
    }

    fn value_in(&self, record: &StringRecord, column: usize, ty: &Type) -> Result<Value, Diagnostic> {
        let help = "correct the value, or give the port another type with `--type`";
        parse_value(&self.text_in(record, column)?, ty)
            .map_err(|problem| self.bad_value(record, column, &problem, help))
    }

    /// The column that says when each row starts.
    fn clock(&self) -> Option<(Column, usize)> {
        [Column::Step, Column::Time].into_iter().find_map(|kind| Some((kind, *self.places.get(&kind)?)))
    }

    /// The next record, and the step at which it starts.
    fn read_row(&mut self) -> Result<Option<(u64, StringRecord)>, Diagnostic> {
        let Some(record) = self.read()? else { return Ok(None) };
        if let Some(extra) = (0..record.len())
            .find(|column| !record[*column].is_empty() && self.header.get(*column).is_none_or(str::is_empty))
        {
            let help = "name every column; with decimal commas, part the columns with `;`";
            return Err(self.error_at(
                &record,
                extra,
                ("this value is in a column with no name".to_owned(), help.to_owned()),
            ));
        }
        let Some((kind, column)) = self.clock() else { return Ok(Some((self.step, record))) };
        let (noun, step) = if kind == Column::Step {
            ("step", self.value_in(&record, column, &Type::integer(false, 63))?.stored().as_u64())
        } else {
            let text = self.text_in(&record, column)?;
            ("time", self.timing.step(&text, self.step).map_err(|problem| self.error_at(&record, column, problem))?)
        };
        if step < self.step || (self.step == 0 && step != 0) {
            let problem =
                (format!("{noun}s must start at 0 and rise"), format!("sort the rows, and give {noun} 0 a row"));
            return Err(self.error_at(&record, column, problem));
        }
        Ok(Some((step, record)))
    }
}
