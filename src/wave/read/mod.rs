//! Tells the format of a file by its content, and starts its reader.

mod conversion;
mod converter;
mod csv;
mod vcd;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::process::Command;

use encoding_rs_io::DecodeReaderBytesBuilder;

pub use conversion::write_as_vcd;

use super::signal::Signal;
use super::store::Store;
use super::{Time, printable};
use crate::diagnostic::{self, Code, Diagnostic, Span};

/// Enough to tell the format, and the delimiter of a CSV file.
const HEAD_BYTES: u64 = 4096;

const FORMATS: &str = "give a VCD, FST or GHW file, or a CSV file whose first line names its columns";

type Input = Box<dyn Read>;

/// What follows the changes of one time.
#[derive(Clone, Copy)]
pub enum After {
    Time(Time),
    End,
    CutOff { line: u64 },
}

pub trait Source {
    /// Schedules the changes at `now`, which is 0 or the time that the last call returned.
    fn read_changes(&mut self, now: Time, store: &mut Store) -> Result<After, Diagnostic>;
}

pub struct Opened {
    pub signals: Vec<Signal>,
    pub slots: usize,
    pub source: Box<dyn Source>,
    pub is_table: bool,
}

pub fn open(path: &Path, file: &str, converter: Option<Command>) -> Result<Opened, Diagnostic> {
    let (head, input) = File::open(path).and_then(peek).map_err(|error| unreadable(file, &error))?;
    let refusal = |message: &str, help: &str| Err(malformed(file, None, message, help));
    let encoding = match head.as_slice() {
        [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [0xfe, 0, ..] | [b'G', b'H', b'D', b'L', b'w', b'a', b'v', b'e', ..] => {
            return match converter {
                Some(command) if path.is_file() => vcd::open(file, converter::start(command, path, file)?),
                Some(_) => refusal("FST and GHW cannot be read from a pipe", "save it as a file first"),
                None => refusal("this is an FST or GHW file", "give a VCD file here"),
            };
        }
        [0x1f, 0x8b, ..] => return refusal("the file is compressed", "unpack it, or give `<(zcat FILE)` in its place"),
        // Without a byte-order mark, UTF-16 shows in the zero byte of its first character.
        [1..0x80, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..0x80, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    let text = DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(input);
    let (head, input) = peek(text).map_err(|error| unreadable(file, &error))?;
    match head.trim_ascii_start() {
        [] => refusal("the file is empty", "check that the simulation ran and wrote its waveform"),
        [b'$', ..] => vcd::open(file, input),
        _ if head.contains(&0) => refusal("this is not a waveform in a known format", FORMATS),
        start => csv::open(file, start, input),
    }
}

/// The first bytes, and the input with them put back, so that a pipe will do.
fn peek(mut input: impl Read + 'static) -> io::Result<(Vec<u8>, Input)> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}

pub fn unreadable(file: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(Code::UnreadableFile, printable(&format!("the file cannot be read: {error}")))
        .at(&Span::file(file))
        .help("check the path")
}

pub fn malformed(file: &str, line: Option<u64>, message: &str, help: &str) -> Diagnostic {
    let line = line.and_then(|line| line.try_into().ok());
    let source = diagnostic::Source { file: file.into(), line, ..Default::default() };
    Diagnostic::new(Code::Waveform, printable(message)).at(&Span::whole(source)).help(help)
}

/// The start of some text from a file, for a message.
fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 40;
    let more = if text.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", String::from_utf8_lossy(&text[..text.len().min(SHOWN)]))
}
