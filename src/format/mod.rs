//! Reads and writes model files. It knows file formats and nothing of what a chart means.
//!
//! `mdl` and `slx` turn MATLAB's files into one tree of records, from which `stateflow` builds the charts.
//! `text` is the `.chart` form.

mod classdef;
mod encoding;
mod mdl;
mod record;
mod signature;
mod slx;
mod stateflow;
#[cfg(test)]
mod tests;
mod text;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Span};
use crate::model::{Model, Queue, QueueOrder};

/// How deep states may nest. Later stages recurse over the hierarchy.
const MAX_STATE_DEPTH: usize = 256;

/// The most bytes of a file, and of all that is unpacked from it.
const MAX_BYTES: u64 = 1 << 30;

/// What Stateflow gives a new message.
const DEFAULT_QUEUE: Queue = Queue { capacity: 10, order: QueueOrder::Fifo };

/// Reads a `.mdl`, `.slx` or `.chart` file, and the enumerations of the `.m` files beside it.
pub fn read(path: &Path) -> Result<Model, Diagnostics> {
    let file = path.display().to_string();
    let bytes = load(path, MAX_BYTES).map_err(|error| unreadable(&file, &error))?;
    let mut model = read_bytes(&file, &bytes)?;
    let mut beside = classdef::enumerations_beside(path);
    beside.retain(|found| model.enumerations.iter().all(|declared| declared.name != found.name));
    model.enumerations.extend(beside);
    Ok(model)
}

/// Reads a CSV or project file. Bytes of a legacy code page, as in a title or a comment, become characters that match no name.
pub fn read_plain_text(path: &Path) -> Result<String, Diagnostic> {
    let file = path.display().to_string();
    let bytes = load(path, MAX_BYTES)
        .map_err(|error| unreadable(&file, &error).help("give the path of a text file of under 1 GiB"))?;
    Ok(encoding::decode_lossily(&bytes).into_owned())
}

/// Reads `.chart` text. `file` is its name in diagnostics.
pub fn read_text(file: &str, text: &str) -> Result<Model, Diagnostics> {
    text::read(file, &encoding::with_plain_lines(text.into()))
}

/// Writes `.chart` text that reads back as the same model, but for ids, line numbers and layout that decides no order.
pub fn write_text(model: &Model) -> String {
    text::write(model)
}

pub fn read_bytes(file: &str, bytes: &[u8]) -> Result<Model, Diagnostics> {
    let root = if bytes.starts_with(b"PK") {
        slx::read_zip(file, bytes)?
    } else {
        let sketch = encoding::decode_lossily(bytes);
        match first_word(&sketch) {
            "Model" | "Library" | "Subsystem" if slx::is_text_package(&sketch) => {
                slx::read_text_package(file, &sketch)?
            }
            "Model" | "Library" | "Subsystem" => {
                drop(sketch);
                mdl::read(file, &encoding::decode_mdl(file, bytes)?)?
            }
            word if matches!(word, "chart" | "enum") || file.ends_with(".chart") && !sketch.trim().is_empty() => {
                return text::read(file, &encoding::decode_plain(file, bytes)?);
            }
            _ => return Err(not_a_model(file, &sketch).into()),
        }
    };
    Ok(Model { file: file.to_owned(), charts: stateflow::charts(file, &root)?, enumerations: Vec::new() })
}

fn first_word(text: &str) -> &str {
    let line = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    line.and_then(|line| line.split(|c: char| !c.is_alphanumeric()).next()).unwrap_or_default()
}

fn load(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes) }
}

fn unreadable(file: &str, error: &io::Error) -> Diagnostic {
    let diagnostic = match error.kind() {
        io::ErrorKind::FileTooLarge => {
            Diagnostic::new(Code::Limit, format!("the file is larger than {} MiB", MAX_BYTES >> 20))
                .help("copy the chart into a model of its own")
        }
        _ => Diagnostic::new(Code::UnreadableFile, format!("cannot read the file: {error}"))
            .help("give the path of a .slx, .mdl or .chart file"),
    };
    diagnostic.at(&Span::file(file))
}

fn not_a_model(file: &str, text: &str) -> Diagnostic {
    let (message, help) = if text.trim().is_empty() {
        ("the file is empty", "copy it or save it again")
    } else if text.starts_with("version https://git-lfs") {
        ("the file is a Git LFS pointer, not the model itself", "fetch the model with `git lfs pull`")
    } else {
        ("the file is not a model", "give a .slx or .mdl file saved by MATLAB, or text that starts with `chart Name {`")
    };
    Diagnostic::new(Code::MalformedFile, message).at(&Span::file(file)).help(help)
}
