//! Inputs and results over time: stimulus, logged outputs, and the writing of CSV and VCD.

mod csv_table;
mod csv_writer;
mod expectation;
mod number;
mod random;
mod stimulus;
mod vcd_writer;

pub use csv_writer::CsvWriter;
pub use expectation::Expectation;
pub use number::format_value;
pub use random::RandomStimulus;
pub use stimulus::{CsvStimulus, Row, Stimulus, StimulusWriter, next_batch, write_stimulus};
pub use vcd_writer::{Layout, VcdWriter};
