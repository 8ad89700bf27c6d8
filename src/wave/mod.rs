//! Reads waveforms from any source, pairs their signals, and compares them.

mod compare;
mod names;
mod pairing;
mod pattern;
mod ports;
mod read;
mod signal;
mod store;
mod table;
mod time;
mod waveform;

pub use compare::{
    Comparison, Coverage, Edge, Mismatch, Moment, Row, Rules, Shortfall, Start, Timing, UnknownBits, Verdict, Window,
};
pub use pairing::{Pairing, Selection};
pub use pattern::{Pattern, Rename};
pub use ports::{Ports, split_like_columns};
pub use read::write_as_vcd;
pub use table::{TableSignal, lay_out, printable};
pub use time::{Time, format_time, parse_time};
pub use waveform::Waveform;
