//! `diff`

mod flags;
mod mismatch;
mod report;
mod signals;
mod timing;

use std::io::{BufWriter, Write, stdout};
use std::path::Path;
use std::process::Command;

use anyhow::Result;

pub use self::flags::DiffFlags;
use self::flags::{CONVERT, Doubt};
use self::report::{MAX_LISTED, Report, when};
use super::Status;
use crate::diagnostic::counted;
use crate::wave::{Comparison, Coverage, Shortfall, Timing, Verdict, Waveform, write_as_vcd};

type Files = [Waveform; 2];

pub fn compare(flags: &DiffFlags) -> Result<Status> {
    if flags.convert {
        write_as_vcd(&flags.first, &mut BufWriter::new(stdout()))?;
        return Ok(Status::Passed);
    }
    let mut files = [open(&flags.first)?, open(&flags.second)?];
    let mut report = Report::new(&flags.allow);
    signals::prepare(flags, &mut files, &mut report)?;
    let timing = timing::choose(flags, &files, &mut report)?;
    let pairs = signals::pair(flags, &files, timing, &mut report);
    if !report.has_failed() {
        let comparison = Comparison { pairs, timing, rules: flags.rules(), window_rows: Some(MAX_LISTED) };
        let [first, second] = &mut files;
        match comparison.run(first, second)? {
            Verdict::Differs(found) => report.fail(mismatch::describe(&found, &comparison, &files)),
            Verdict::Same(coverage) => weigh(&coverage, &comparison, flags, &files, &mut report),
            Verdict::Incomplete(shortfall, coverage) => {
                doubt_shortfall(shortfall, &files, &mut report);
                weigh(&coverage, &comparison, flags, &files, &mut report);
            }
        }
    }
    write!(stdout(), "{report}")?;
    Ok(if report.has_failed() { Status::Failed } else { Status::Passed })
}

fn open(path: &Path) -> Result<Waveform> {
    let converter = std::env::current_exe().ok().map(|program| {
        let mut command = Command::new(program);
        command.args(["diff", &format!("--{CONVERT}"), "--"]).args([path, path]);
        command
    });
    Ok(Waveform::open_with(path, converter)?)
}

fn doubt_shortfall(shortfall: Shortfall, files: &Files, report: &mut Report) {
    let (doubt, problem) = match shortfall {
        Shortfall::EndsEarly { side, before } => {
            (Doubt::EarlyEnd, format!("{} ends before {}", files[side].file, when(before)))
        }
        Shortfall::CutOff { side, line } => (Doubt::CutOff, format!("{} is cut off in line {line}", files[side].file)),
    };
    report.doubt(doubt, &problem, Vec::new());
}

/// Passes an agreement only if it rests on something.
fn weigh(coverage: &Coverage, comparison: &Comparison, flags: &DiffFlags, files: &Files, report: &mut Report) {
    let is_evidence = |pair: &(usize, usize)| !signals::is_clock(*pair, comparison.timing, files);
    let never_known = coverage.never_known.iter().map(|pair| comparison.pairs[*pair]).filter(is_evidence);
    let never_known: Vec<String> = never_known.map(|(first, _)| files[0].signals[first].label.clone()).collect();
    if coverage.moments == 0 {
        let reason = match (flags.start.or(flags.latency), &flags.clock, flags.edge) {
            (Some(_), ..) => "the start or the latency is past the end",
            (None, Some(_), None) => "the clock never rises",
            (None, Some(_), Some(_)) => "the clock has no such edge",
            (None, None, _) => "a file has no values",
        };
        report.doubt(Doubt::NoSamples, &format!("{reason}, so nothing was compared"), Vec::new());
    } else if !never_known.is_empty() {
        if never_known.len() == comparison.pairs.iter().filter(|pair| is_evidence(pair)).count() {
            report.doubt(Doubt::AllUnknown, "every value was unknown, so nothing was compared", Vec::new());
        } else {
            report.note("these signals never had a known value in both files", never_known);
        }
    }
    let moment = match comparison.timing {
        _ if files.iter().any(|file| file.is_table) => "step",
        Timing::Edges { .. } => "clock edge",
        Timing::Changes { .. } => "time",
    };
    let (signals, moments) = (counted(comparison.pairs.len(), "signal"), counted(coverage.moments as usize, moment));
    report.conclude(format!("no difference in {signals} at {moments}"));
}
