//! The flags of `diff`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::wave::{Edge, Pattern, Rename, Rules, UnknownBits, parse_time};

/// The flag with which `diff` starts itself to read FST or GHW.
pub const CONVERT: &str = "write-first-as-vcd";

#[derive(Args)]
pub struct DiffFlags {
    /// The expected waveform: VCD, FST, GHW or CSV
    pub first: PathBuf,
    /// The waveform to check
    pub second: PathBuf,
    /// Compare just before each rising edge of this signal, and not at every change
    #[arg(long, value_name = "NAME")]
    pub clock: Option<String>,
    /// Use other edges of the clock
    #[arg(long, value_enum, requires = "clock")]
    pub edge: Option<Edge>,
    /// Compare from this time on, such as 100ns, or from this edge or step
    #[arg(long, value_name = "WHEN", value_parser = start, allow_hyphen_values = true)]
    pub start: Option<Amount>,
    /// The second file is later by this time, or by so many edges or steps; negative if it is earlier
    #[arg(long, value_name = "DELAY", value_parser = amount, allow_hyphen_values = true)]
    pub latency: Option<Amount>,
    /// Compare only signals whose paths end like this; `*` stays within a name and `**` crosses scopes
    #[arg(long, value_name = "PATTERN")]
    pub include: Vec<Pattern>,
    /// Leave out signals whose paths end like this
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<Pattern>,
    /// Rename signals in both files before pairing them, such as `*_o=*`
    #[arg(long, value_name = "FROM=TO")]
    pub rename: Vec<Rename>,
    /// Read ports as real-world numbers, by the NAME.json that `compile` wrote
    #[arg(long, value_name = "FILE")]
    pub manifest: Option<PathBuf>,
    /// Allow signals that only one file has
    #[arg(long)]
    pub common: bool,
    /// Let a value that is all x in the first file match any
    #[arg(long)]
    pub ignore_unknown: bool,
    /// What a single x bit matches
    #[arg(long, value_enum, value_name = "POLICY", default_value_t)]
    pub unknown: UnknownBits,
    /// Treat z as x
    #[arg(long)]
    pub z_as_x: bool,
    /// Let real numbers differ by this much
    #[arg(long, value_name = "NUMBER", value_parser = tolerance, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// Let real numbers differ by this fraction of the larger
    #[arg(long, value_name = "NUMBER", value_parser = tolerance, allow_negative_numbers = true)]
    pub relative_tolerance: Option<f64>,
    /// Pass in spite of these
    #[arg(long, value_enum, value_name = "WHAT", value_delimiter = ',')]
    pub allow: Vec<Doubt>,
    #[arg(long = CONVERT, hide = true)]
    pub convert: bool,
}

/// A reason to fail a comparison that found no difference.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Doubt {
    /// The files have no signal in common
    NoSignals,
    /// Signals of one name cannot be told apart; they are left out
    Ambiguous,
    /// A pattern matches no signal
    UnusedPattern,
    /// One file ends before the other
    EarlyEnd,
    /// A file stops in the middle of a line or command
    CutOff,
    /// There is no time or edge to compare at
    NoSamples,
    /// Every value was unknown
    AllUnknown,
}

#[derive(Clone, Copy)]
pub enum Amount {
    Femtoseconds(i128),
    /// Of edges or steps.
    Count(i64),
}

impl DiffFlags {
    pub fn rules(&self) -> Rules {
        Rules {
            unknown_first_matches: self.ignore_unknown,
            unknown_bits: self.unknown,
            z_is_unknown: self.z_as_x,
            absolute_tolerance: self.tolerance.unwrap_or(0.0),
            relative_tolerance: self.relative_tolerance.unwrap_or(0.0),
        }
    }
}

fn amount(text: &str) -> Result<Amount, String> {
    let (sign, magnitude) = text.strip_prefix('-').map_or((1, text), |magnitude| (-1, magnitude));
    let time = || Some(Amount::Femtoseconds(sign * i128::try_from(parse_time(magnitude)?).ok()?));
    let refusal = "write a time with its unit, such as `2.5ns`, or a whole number of edges or steps";
    text.parse().ok().map(Amount::Count).or_else(time).ok_or(refusal.to_owned())
}

fn start(text: &str) -> Result<Amount, String> {
    if text.starts_with('-') { Err("a start cannot be negative".to_owned()) } else { amount(text) }
}

fn tolerance(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number.ok_or("write a number that is not negative, such as `1e-6`".to_owned())
}
