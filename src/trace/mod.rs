//! Inputs and results over time: stimulus, CSV and VCD.

mod csv_reader;
mod csv_writer;
mod number;
mod random;
mod vcd_writer;

pub use csv_reader::CsvStimulus;
pub use csv_writer::CsvWriter;
pub use number::format_value;
pub use random::RandomStimulus;
pub use vcd_writer::{Layout, VcdWriter};

use crate::diagnostic::Diagnostic;
use crate::value::Value;

/// A row of inputs for each step.
pub type Stimulus<'a> = Box<dyn Iterator<Item = Result<Vec<Value>, Diagnostic>> + 'a>;
