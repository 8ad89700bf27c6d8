//! The classic text form of a model: read into records, and written.

mod entry;
mod nest;
mod writer;

use std::ops::Range;

use self::entry::Entry;
pub use self::writer::write;
use super::record::{MAX_DEPTH, Origin, Record, SAVE_AGAIN};
use crate::diagnostic::{Code, Diagnostic, Span};

pub fn read(file: &str, text: &str) -> Result<Record, Diagnostic> {
    let origin = Origin { file, chart: None };
    let mut root = parse(origin, text)?;
    match root.groups.iter_mut().find(|group| group.is("Stateflow")) {
        Some(stateflow) => nest::nest(origin, stateflow)?,
        // The charts come last, so a file that was cut short can look whole.
        None => {
            if let Some(block) = root.find(&is_chart_block) {
                return Err(origin.malformed(block, "the model has a chart, but the file has no `Stateflow` section"));
            }
        }
    }
    Ok(root)
}

fn is_chart_block(record: &Record) -> bool {
    record.get("BlockType") == Some("SubSystem")
        && (record.get("MaskType") == Some("Stateflow") || record.get("SFBlockType") == Some("Chart"))
}

fn parse(origin: Origin, text: &str) -> Result<Record, Diagnostic> {
    let malformed = |start: usize, message: &str| {
        let span = Span::in_file(origin.file, text, start..start + 1);
        Diagnostic::new(Code::MalformedFile, message).at(&span).help(SAVE_AGAIN)
    };
    let mut current = Record::default();
    let mut enclosing = Vec::new();
    let (mut offset, mut line) = (0, 1);
    loop {
        let rest = &text[offset..];
        let Some((entry, Range { start, end })) = entry::first(rest) else {
            return Err(malformed(text.len() - rest.trim_start().len(), "expected `key value`, `Name {` or `}`"));
        };
        line += rest[..end].bytes().filter(|byte| *byte == b'\n').count();
        match entry {
            Entry::Open(kind) => {
                let opened = Record { line: Some(line), ..Record::new(kind) };
                if enclosing.len() == MAX_DEPTH {
                    return Err(origin.too_deep(&opened));
                }
                enclosing.push(std::mem::replace(&mut current, opened));
            }
            Entry::Close => {
                let parent = enclosing.pop().ok_or_else(|| malformed(offset + start, "this `}` closes nothing"))?;
                let mut closed = std::mem::replace(&mut current, parent);
                closed.properties.shrink_to_fit();
                closed.groups.shrink_to_fit();
                current.groups.push(closed);
            }
            // XML has the same keys without the `$`.
            Entry::Property(key, value) => current.set(key.trim_start_matches('$'), value),
            Entry::End if enclosing.is_empty() => return Ok(current),
            Entry::End => return Err(origin.malformed(&current, format!("the file ends inside `{}`", current.kind))),
        }
        offset += end;
    }
}
