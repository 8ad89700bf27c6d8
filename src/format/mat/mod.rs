//! MATLAB's level 5 `.mat` files, and the same elements as a model stores them.
//!
//! An error is a sentence that says why nothing is known. A variable that is too large, or of a kind that no chart
//! can use, is only unknown by itself.

mod element;
mod matrix;
mod objects;

use std::fs::{self, File};
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::read::ZlibDecoder;

use self::element::{COMPRESSED, DAMAGED, Elements, MATRIX};
use self::matrix::{Decoder, Matrix};
use self::objects::Objects;
use super::workspace::value::{Fields, Value};

const HEADER_BYTES: usize = 128;
/// How a model's saved data starts, in place of a file's header.
const STREAM_HEADER: &[u8] = b"\0\x01IM\0\0\0\0";
/// The most bytes of one variable, and of all objects together, unpacked.
const MAX_VARIABLE_BYTES: u64 = 32 << 20;
/// Enough of a variable to hold its name.
const NAME_BYTES: u64 = 512;
const MAX_VARIABLES: usize = 100_000;

/// The variables that are `wanted`. The others are not unpacked.
pub fn read_file(
    path: &Path,
    name: &str,
    wanted: &mut dyn FnMut(&str) -> bool,
    effort: &mut usize,
) -> Result<Fields, String> {
    let unreadable = |error: std::io::Error| format!("{name} cannot be read: {error}");
    let length = fs::metadata(path).map_err(unreadable)?.len();
    if length < HEADER_BYTES as u64 {
        return Err(not_level_5(name));
    }
    read(BufReader::new(File::open(path).map_err(unreadable)?), length, name, wanted, effort)
}

/// A whole `.mat` file, or one structure of all the variables.
pub fn read_workspace(bytes: &[u8], effort: &mut usize) -> Result<Fields, String> {
    let name = "the model workspace";
    if !bytes.starts_with(STREAM_HEADER) {
        return read(Cursor::new(bytes), bytes.len() as u64, name, &mut |_| true, effort);
    }
    let pair = |entry: &Value| match entry {
        Value::Struct(fields) if fields.len() == 2 => {
            Some((fields.get("Name")?.as_text()?.to_owned(), fields.get("Value")?.clone()))
        }
        _ => None,
    };
    let value = read_stream(bytes, name, effort);
    // A text model has an array of names and values.
    match (value.elements().iter().map(pair).collect(), value) {
        (Some(variables), _) | (_, Value::Struct(variables)) => Ok(variables),
        (_, Value::Unknown(reason)) => Err(reason),
        _ => Err(format!("{name} holds {DAMAGED}")),
    }
}

/// One value, and then the objects that it refers to.
pub fn read_stream(bytes: &[u8], name: &str, effort: &mut usize) -> Value {
    let mut elements = Elements::new(bytes.strip_prefix(STREAM_HEADER).unwrap_or_default());
    let Some(value) = elements.next_of(MATRIX) else { return Value::Unknown(format!("{name} holds {DAMAGED}")) };
    let objects = elements.next_of(MATRIX).and_then(Objects::new);
    Decoder { file: name, objects: objects.as_ref(), effort }.value(value, 0)
}

/// Text files hold six bits in each character, counted from the space.
pub fn from_printable(text: &str) -> Vec<u8> {
    from_sextets(text.bytes().map(|character| character.wrapping_sub(b' ') & 63))
}

pub fn from_sextets(sextets: impl Iterator<Item = u8>) -> Vec<u8> {
    let (mut bytes, mut bits, mut count) = (Vec::new(), 0u16, 0);
    for sextet in sextets {
        (bits, count) = (bits << 6 | u16::from(sextet), count + 6);
        if count >= 8 {
            count -= 8;
            bytes.push((bits >> count) as u8);
        }
    }
    bytes
}

fn not_level_5(name: &str) -> String {
    format!("{name} is not a level 5 MAT-file: save it in MATLAB with `save -v7`")
}

fn read(
    mut source: impl Read + Seek,
    length: u64,
    name: &str,
    wanted: &mut dyn FnMut(&str) -> bool,
    effort: &mut usize,
) -> Result<Fields, String> {
    let mut header = [0; HEADER_BYTES];
    source.read_exact(&mut header).map_err(|_| not_level_5(name))?;
    match &header[124..] {
        b"\0\x01IM" => {}
        b"\0\x02IM" => {
            return Err(format!("{name} is a version 7.3 MAT-file, which is not read: save it with `save -v7`"));
        }
        _ => return Err(not_level_5(name)),
    }
    let damaged = || format!("{name} is damaged or incomplete");
    let (mut entries, mut object_data) = (Vec::new(), None);
    let mut start = HEADER_BYTES as u64;
    for count in 0.. {
        if start >= length {
            break;
        }
        *effort = effort.saturating_sub(4096);
        if count == MAX_VARIABLES || *effort == 0 {
            return Err(format!("there is too much to read in {name}"));
        }
        let entry = Entry::at(&mut source, start).filter(|entry| entry.end <= length).ok_or_else(damaged)?;
        start = entry.end;
        if entry.name.is_empty() {
            object_data = Some(entry);
        } else if wanted(&entry.name) {
            entries.push(entry);
        }
    }
    let object_data = object_data.filter(|_| !entries.is_empty());
    let object_data = object_data.and_then(|entry| entry.content(&mut source, effort).ok());
    let objects = object_data.as_deref().and_then(Objects::new);
    let mut variables = Fields::new();
    for entry in entries {
        let value = match entry.content(&mut source, effort) {
            Ok(content) => Decoder { file: name, objects: objects.as_ref(), effort }.value(&content, 0),
            Err(what) => Value::Unknown(format!("{name} holds {what}")),
        };
        variables.insert(entry.name, value);
    }
    Ok(variables)
}

/// Where a variable is in its file.
struct Entry {
    name: String,
    start: u64,
    end: u64,
    /// The length of its matrix, unpacked.
    size: u64,
}

impl Entry {
    fn at(source: &mut (impl Read + Seek), start: u64) -> Option<Entry> {
        let (mut unpacked, end) = open(source, start)?;
        let (kind, size) = tag(&mut unpacked)?;
        let mut head = Vec::new();
        unpacked.take(size.min(NAME_BYTES)).read_to_end(&mut head).ok()?;
        let name = String::from_utf8_lossy(Matrix::new(&head).filter(|_| kind == MATRIX)?.name).into_owned();
        Some(Entry { name, start, end, size })
    }

    fn content(&self, source: &mut (impl Read + Seek), effort: &mut usize) -> Result<Vec<u8>, String> {
        if self.size > MAX_VARIABLE_BYTES || self.size as usize >= *effort {
            return Err("more data than can be read".to_owned());
        }
        *effort -= self.size as usize;
        let (unpacked, _) = open(source, self.start).ok_or(DAMAGED)?;
        let mut bytes = Vec::new();
        // Reading past the matrix makes the decoder test its checksum.
        unpacked.take(8 + self.size + 8).read_to_end(&mut bytes).map_err(|_| DAMAGED)?;
        Ok(bytes.get(8..8 + self.size as usize).ok_or(DAMAGED)?.to_vec())
    }
}

/// The element at `start` with its tag, unpacked, and where the next one starts.
fn open<'a>(source: &'a mut (impl Read + Seek), start: u64) -> Option<(Box<dyn Read + 'a>, u64)> {
    source.seek(SeekFrom::Start(start)).ok()?;
    let (kind, size) = tag(source)?;
    let end = start + 8 + size;
    if kind == COMPRESSED {
        return Some((Box::new(ZlibDecoder::new_with_buf(source.take(size), vec![0; 4096])), end));
    }
    source.seek(SeekFrom::Start(start)).ok()?;
    Some((Box::new(source.take(8 + size)), end))
}

fn tag(source: &mut impl Read) -> Option<(u32, u64)> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes).ok()?;
    let words = element::words(&bytes);
    Some((words[0], words[1].into()))
}
