//! Reads the CSV that `run` writes: a `step` column, and a column for each signal.

use std::collections::HashSet;

use csv::ByteRecord;

use super::{After, FORMATS, Input, Opened, Source, malformed, quoted, unreadable};
use crate::diagnostic::Diagnostic;
use crate::wave::Time;
use crate::wave::signal::{Piece, Signal};
use crate::wave::store::{NUMBER_TAG, Store, TEXT_TAG, UNKNOWN};

/// A column's slot is its place in the row.
struct Table {
    file: String,
    reader: csv::Reader<Input>,
    /// A comma cannot be a decimal mark where it parts the columns.
    decimal_commas: bool,
    names: Vec<String>,
    step_column: usize,
    /// The row that has been read and not yet scheduled; empty before the first.
    row: ByteRecord,
    value: Vec<u8>,
}

/// `start` is the beginning of the text in `input`.
pub fn open(file: &str, start: &[u8], input: Input) -> Result<Opened, Diagnostic> {
    let first_line = start.split(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default().trim_ascii();
    let delimiter = [b';', b'\t'].into_iter().find(|delimiter| first_line.contains(delimiter)).unwrap_or(b',');
    // With one terminator, the reader's count of lines is the same for Windows files.
    let terminator =
        csv::Terminator::Any(if start.contains(&b'\r') && !start.contains(&b'\n') { b'\r' } else { b'\n' });
    let mut builder = csv::ReaderBuilder::new();
    let reader =
        builder.delimiter(delimiter).terminator(terminator).has_headers(false).flexible(true).from_reader(input);
    let mut table = Table {
        file: file.to_owned(),
        reader,
        decimal_commas: delimiter != b',',
        names: Vec::new(),
        step_column: 0,
        row: ByteRecord::new(),
        value: Vec::new(),
    };
    table.read_row()?;
    // An apostrophe keeps a spreadsheet from running a name as a formula.
    let name = |field| String::from_utf8_lossy(field).trim().trim_start_matches('\'').split_whitespace().collect();
    table.names = table.row.iter().map(name).collect();
    let step_column = table.names.iter().position(|name| name.eq_ignore_ascii_case("step"));
    table.step_column = step_column.ok_or_else(|| {
        table.error(&format!("{} starts no VCD file, and names no `step` column", quoted(first_line)), FORMATS)
    })?;
    let columns: Vec<(usize, &String)> = table.signal_columns().collect();
    let mut seen = HashSet::new();
    if let Some((_, name)) = columns.iter().find(|(_, name)| !seen.insert(*name)) {
        return Err(table.error(&format!("there are two columns for {}", quoted(name.as_bytes())), "remove one"));
    }
    let signal = |(slot, name): (usize, &String)| Signal::new(name.clone(), vec![Piece { slot, width: 1 }], false);
    let signals = columns.into_iter().map(signal).collect();
    table.row.clear();
    Ok(Opened { signals, slots: table.names.len(), source: Box::new(table), is_table: true })
}

impl Source for Table {
    fn read_changes(&mut self, now: Time, store: &mut Store) -> Result<After, Diagnostic> {
        let is_first = self.row.is_empty();
        if !is_first {
            self.schedule_row(store)?;
        }
        if !self.read_row()? {
            return Ok(After::End);
        }
        let named = |column: usize| self.names.get(column).is_some_and(|name| !name.is_empty());
        if (0..self.row.len()).any(|column| !named(column) && !self.field(column).is_empty()) {
            let help = "name every column; with decimal commas, part the columns with `;`";
            return Err(self.error("a value is in a column with no name", help));
        }
        if let Some(column) = (0..self.names.len()).find(|column| named(*column) && self.field(*column).is_empty()) {
            let message = format!("there is no value for {}", quoted(self.names[column].as_bytes()));
            let (error, line) = (self.error(&message, "give it one, or `x` for unknown"), self.line());
            let is_short = (column..self.row.len()).all(|column| self.field(column).is_empty());
            return if is_short && !self.read_row()? { Ok(After::CutOff { line }) } else { Err(error) };
        }
        let written = self.field(self.step_column);
        match str::from_utf8(written).ok().and_then(whole_number).map(Time::from) {
            Some(0) if is_first => self.read_changes(now, store),
            Some(step) if step > now => Ok(After::Time(step)),
            Some(_) => Err(self.error("the steps do not rise", "sort the rows, and give each step one at most")),
            None => Err(self.error(&format!("{} is not a step", quoted(written)), "count steps from 0")),
        }
    }
}

impl Table {
    fn signal_columns(&self) -> impl Iterator<Item = (usize, &String)> {
        self.names.iter().enumerate().filter(|(column, name)| *column != self.step_column && !name.is_empty())
    }

    fn field(&self, column: usize) -> &[u8] {
        self.row.get(column).unwrap_or_default().trim_ascii()
    }

    /// Reads the next row that is not blank. False at the end.
    fn read_row(&mut self) -> Result<bool, Diagnostic> {
        while self.reader.read_byte_record(&mut self.row).map_err(|error| unreadable(&self.file, &error.into()))? {
            if self.row.iter().any(|field| !field.trim_ascii().is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn schedule_row(&mut self, store: &mut Store) -> Result<(), Diagnostic> {
        let mut value = std::mem::take(&mut self.value);
        for (column, name) in self.signal_columns() {
            value.clear();
            if !push_cell(self.field(column), self.decimal_commas, &mut value) {
                let (cell, name) = (quoted(self.field(column)), quoted(name.as_bytes()));
                let message = format!("{cell} in column {name} is neither a number nor a name");
                return Err(self.error(&message, "write numbers as `-1234.5`, with no units or separators"));
            }
            store.schedule(column, &value);
        }
        self.value = value;
        Ok(())
    }

    fn line(&self) -> u64 {
        // The row's own position is before any empty lines.
        self.row.position().map_or(1, csv::Position::line).max(self.reader.position().line() - 1)
    }

    fn error(&self, message: &str, help: &str) -> Diagnostic {
        malformed(&self.file, Some(self.line()), message, help)
    }
}

/// A spreadsheet may write 3 as `3.0`.
fn whole_number(text: &str) -> Option<u64> {
    let (whole, places) = text.split_once(['.', ',']).unwrap_or((text, ""));
    whole.parse().ok().filter(|_| places.len() < 3 && places.bytes().all(|digit| digit == b'0'))
}

/// False if the cell holds no value.
fn push_cell(cell: &[u8], decimal_commas: bool, value: &mut Vec<u8>) -> bool {
    let Ok(text) = str::from_utf8(cell) else { return false };
    let hexadecimal = || u128::from_str_radix(text.strip_prefix("0x").or(text.strip_prefix("0X"))?, 16).ok();
    let truth = || ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(text)).map(|truth| truth as u128);
    value.push(NUMBER_TAG);
    value.extend(cell.iter().map(|byte| if decimal_commas && *byte == b',' { b'.' } else { *byte }));
    if str::from_utf8(&value[1..]).is_ok_and(|number| number.parse::<f64>().is_ok()) {
        return true;
    }
    value.clear();
    if let Some(whole) = hexadecimal().or_else(truth) {
        value.push(NUMBER_TAG);
        value.extend(whole.to_string().bytes());
    } else if text.eq_ignore_ascii_case("x") {
        value.extend(UNKNOWN);
    } else if text.starts_with(char::is_alphabetic) {
        value.push(TEXT_TAG);
        value.extend(cell);
    }
    !value.is_empty()
}
