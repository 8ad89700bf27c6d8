//! When to compare, from the flags and the kinds of file.

use super::Files;
use super::flags::{Amount, DiffFlags};
use super::report::Report;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::wave::{Edge, Start, Timing, Waveform, printable};

pub fn choose(flags: &DiffFlags, files: &Files, report: &mut Report) -> Result<Timing, Diagnostic> {
    let tables = files.iter().filter(|file| file.is_table).count();
    match (&flags.clock, tables) {
        (Some(_), 2) => Err(refusal("two CSV files have no clock", "leave out `--clock`; they are compared by step")),
        (None, 1) => Err(refusal("a CSV file has steps, not times", "name the waveform's clock with `--clock`")),
        (None, _) => Ok(Timing::Changes {
            start: span("--start", flags.start, tables == 2)?.unsigned_abs(),
            latency: span("--latency", flags.latency, tables == 2)?,
        }),
        (Some(name), _) => {
            let start = match flags.start.unwrap_or(Amount::Count(0)) {
                Amount::Count(edge) => Start::Edge(edge.unsigned_abs()),
                Amount::Femtoseconds(time) => Start::Time(time.unsigned_abs()),
            };
            let Amount::Count(latency) = flags.latency.unwrap_or(Amount::Count(0)) else {
                return Err(refusal("with a clock, `--latency` counts edges", "write a whole number with no unit"));
            };
            let clocks = [clock(&files[0], name, report)?, clock(&files[1], name, report)?];
            Ok(Timing::Edges { clocks, edge: flags.edge.unwrap_or(Edge::Rising), start, latency })
        }
    }
}

fn span(flag: &str, amount: Option<Amount>, in_steps: bool) -> Result<i128, Diagnostic> {
    match (amount, in_steps) {
        (None | Some(Amount::Count(0)), _) => Ok(0),
        (Some(Amount::Count(steps)), true) => Ok(steps.into()),
        (Some(Amount::Femtoseconds(time)), false) => Ok(time),
        (_, true) => {
            Err(refusal(&format!("for CSV files, `{flag}` counts steps"), "write a whole number with no unit"))
        }
        (_, false) => {
            Err(refusal(&format!("`{flag}` has no unit"), "write a time such as `10ns`, or count edges with `--clock`"))
        }
    }
}

fn clock(waveform: &Waveform, name: &str, report: &mut Report) -> Result<Option<usize>, Diagnostic> {
    if waveform.is_table {
        return Ok(None);
    }
    let (signals, found) = (&waveform.signals, waveform.find_all(&[name]));
    let Some(&clock) = found.first().filter(|clock| signals[**clock].can_be_clock()) else {
        let diagnostic = Diagnostic::new(Code::Waveform, printable(&format!("there is no one-bit signal `{name}`")));
        let help = "give `--clock` a name that both files have; `--rename` can give them one";
        return Err(diagnostic.at(&Span::file(&waveform.file)).help(help));
    };
    if found.iter().any(|other| !signals[*other].is_alias_of(&signals[clock])) {
        let (file, label) = (&waveform.file, &signals[clock].label);
        report.note(&format!("{file} has several signals `{name}`; the clock is {label}"), Vec::new());
    }
    Ok(Some(clock))
}

fn refusal(message: &str, help: &str) -> Diagnostic {
    Diagnostic::new(Code::BadOption, message).help(help)
}
