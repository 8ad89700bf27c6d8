//! A CSV file with named columns, read as one record for each step.

use std::io::Cursor;

use csv::StringRecord;

use super::number::parse_value;
use crate::diagnostic::{Code, Diagnostic, Source, Span, closest};
use crate::value::{Type, Value};

/// The columns that are no ports. Where a port has the name, it is written in parentheses.
pub const STEP: &str = "step";
pub const RESTART: &str = "restart";

pub struct CsvTable {
    file: String,
    reader: csv::Reader<Cursor<String>>,
    /// A comma cannot be a decimal mark where it parts the columns.
    decimal_commas: bool,
    header: StringRecord,
    step_column: Option<usize>,
    restart_column: Option<usize>,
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

/// `x(1)`, `X (1)` and `x( 1 )` are one name. A spreadsheet marks text with a leading `'`.
pub fn canonical(name: &str) -> String {
    name.trim_start_matches('\'').to_lowercase().split_whitespace().collect()
}

impl CsvTable {
    /// Runs for `steps` if given, or else as long as the file.
    pub fn new(file: &str, text: String, steps: Option<u64>) -> Result<CsvTable, Diagnostic> {
        let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let delimiter = [b';', b'\t']
            .into_iter()
            .find(|delimiter| first_line.trim().contains(char::from(*delimiter)))
            .unwrap_or(b',');
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(Cursor::new(text));
        let mut table = CsvTable {
            file: file.to_owned(),
            reader,
            decimal_commas: delimiter == b';',
            header: StringRecord::new(),
            step_column: None,
            restart_column: None,
            steps,
            step: 0,
            held: StringRecord::new(),
            upcoming: None,
        };
        table.header =
            table.read()?.ok_or_else(|| table.error("the file is empty", "start with a line of port names"))?;
        Ok(table)
    }

    /// The column of each of `wanted`, which are of this `kind`. One file may hold the `others` too.
    pub fn find(&mut self, wanted: &[String], others: &[String], kind: &str) -> Result<Vec<Option<usize>>, Diagnostic> {
        let mut found: Vec<Option<usize>> = vec![None; wanted.len()];
        let index = |names: &[String], key: fn(&str) -> String| -> std::collections::HashMap<String, usize> {
            names.iter().enumerate().rev().map(|(place, name)| (key(name), place)).collect()
        };
        let [exact, exact_other] = [wanted, others].map(|names| index(names, str::to_owned));
        let [similar, similar_other] = [wanted, others].map(|names| index(names, canonical));
        for (column, name) in self.header.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let key = canonical(name);
            let port = exact.get(name).or(similar.get(&key).filter(|_| !exact_other.contains_key(name)));
            let slot = match (port, key.trim_matches(['(', ')'])) {
                (Some(port), _) => &mut found[*port],
                // `run --csv` puts its own `step` first, whatever the outputs are called.
                (None, _) if similar_other.contains_key(&key) && (column, name) != (0, STEP) => continue,
                (None, STEP) => &mut self.step_column,
                (None, RESTART) => &mut self.restart_column,
                (None, _) => {
                    let names = || wanted.iter().map(String::as_str);
                    let listing = || {
                        format!("the first line names the {kind}s: {}", names().take(20).collect::<Vec<_>>().join(", "))
                    };
                    let help = closest(name, names()).map_or_else(listing, |port| format!("did you mean `{port}`?"));
                    return Err(self.error_at(
                        &self.header,
                        column,
                        &format!("the chart has no {kind} `{name}`"),
                        &help,
                    ));
                }
            };
            if slot.replace(column).is_some() {
                let message = format!("there are two columns for `{name}`");
                return Err(self.error_at(&self.header, column, &message, "remove one"));
            }
        }
        Ok(found)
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
                Some(steps) if self.step_column.is_none() => {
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
    pub fn text(&self, column: usize) -> String {
        self.text_in(&self.held, column)
    }

    pub fn value(&self, column: usize, ty: &Type) -> Result<Value, Diagnostic> {
        self.value_in(&self.held, column, ty)
    }

    /// Whether the present record asks for a reset before it.
    pub fn restarts(&self) -> Result<bool, Diagnostic> {
        self.restart_column.map_or(Ok(false), |column| self.value(column, &Type::Bool).map(Value::is_true))
    }

    pub fn error(&self, message: &str, help: &str) -> Diagnostic {
        Diagnostic::new(Code::Stimulus, message).at(&Span::file(&self.file)).help(help)
    }

    fn error_at(&self, record: &StringRecord, column: usize, message: &str, help: &str) -> Diagnostic {
        let separator = if self.decimal_commas { ";" } else { "," };
        let start: usize = record.iter().take(column).map(|field| field.len() + 1).sum();
        // The reader's own count misses empty lines before the record.
        let offset = record.position().map_or(0, |position| position.byte() as usize);
        let text = self.reader.get_ref().get_ref();
        let line = text[..text.len() - text[offset..].trim_start_matches('\n').len()].matches('\n').count() + 1;
        let source = Source {
            file: self.file.as_str().into(),
            object: String::new(),
            text: record.iter().collect::<Vec<_>>().join(separator),
            line: Some(line),
        };
        self.error(message, help).at(&Span::whole(source).at(start..start + record.get(column).map_or(0, str::len)))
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

    fn text_in(&self, record: &StringRecord, column: usize) -> String {
        let text = record.get(column).unwrap_or_default();
        if self.decimal_commas { text.replace(',', ".") } else { text.to_owned() }
    }

    fn value_in(&self, record: &StringRecord, column: usize, ty: &Type) -> Result<Value, Diagnostic> {
        let (name, text) = (&self.header[column], record.get(column).unwrap_or_default());
        let problem = match parse_value(&self.text_in(record, column), ty) {
            Ok(value) => return Ok(value),
            Err(_) if text.is_empty() => format!("there is no value for `{name}`"),
            Err(problem) => format!("`{text}` in column `{name}` {problem}"),
        };
        Err(self.error_at(record, column, &problem, "correct the value, or give the port another type with `--type`"))
    }

    /// The next record, and the step at which it starts.
    fn read_row(&mut self) -> Result<Option<(u64, StringRecord)>, Diagnostic> {
        let Some(record) = self.read()? else { return Ok(None) };
        if let Some(extra) = (0..record.len())
            .find(|column| !record[*column].is_empty() && self.header.get(*column).is_none_or(str::is_empty))
        {
            let help = "name every column; with decimal commas, part the columns with `;`";
            return Err(self.error_at(&record, extra, "this value is in a column with no name", help));
        }
        let Some(column) = self.step_column else { return Ok(Some((self.step, record))) };
        let step = self.value_in(&record, column, &Type::integer(false, 63))?.stored().as_u64();
        if step < self.step || (self.step == 0 && step != 0) {
            let help = "sort the rows, and give step 0 a row";
            return Err(self.error_at(&record, column, "steps must start at 0 and rise", help));
        }
        Ok(Some((step, record)))
    }
}
