//! Reads VCD as a stream of bytes.
//!
//! The `vcd` crate refuses much that simulators write, such as the level `U`, VHDL's kinds of scope and variable, and
//! names with two indices. It also allocates for each change.

mod body;
mod codes;
mod header;
mod words;

use self::body::Body;
use self::words::Words;
use super::{Input, Opened};
use crate::diagnostic::Diagnostic;
use crate::wave::names;

pub fn open(file: &str, input: Input) -> Result<Opened, Diagnostic> {
    let mut words = Words::new(file, input);
    let header = header::read(&mut words)?;
    Ok(Opened {
        signals: names::signals(&header.declarations),
        slots: header.variables.len(),
        source: Box::new(Body::new(words, header)),
        is_table: false,
    })
}
