//! `diff`

mod flags;
mod mismatch;
mod report;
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
use crate::wave::{
    Comparison, Coverage, Pairing, Ports, Selection, Shortfall, Timing, Verdict, Waveform, split_like_columns,
    write_as_vcd,
};

type Files = [Waveform; 2];

pub fn compare(flags: &DiffFlags) -> Result<Status> {
    if flags.convert {
        write_as_vcd(&flags.first, &mut BufWriter::new(stdout()))?;
        return Ok(Status::Passed);
    }
    let mut files = [open(&flags.first)?, open(&flags.second)?];
    let mut report = Report::new(&flags.allow);
    prepare_signals(flags, &mut files, &mut report)?;
    let timing = timing::choose(flags, &files, &mut report)?;
    let pairs = pair(flags, &files, timing, &mut report);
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

/// Gives the signals the names, types and elements by which they are paired.
fn prepare_signals(flags: &DiffFlags, files: &mut Files, report: &mut Report) -> Result<()> {
    let mut unused = Vec::new();
    for rename in &flags.rename {
        if files.each_mut().map(|file| file.rename(rename)) == [false, false] {
            unused.push(format!("--rename {rename}"));
        }
    }
    match (&flags.manifest, &mut *files) {
        (Some(manifest), files) => Ports::open(manifest)?.apply(files.each_mut())?,
        (None, [table, waveform] | [waveform, table]) if table.is_table => split_like_columns(waveform, table),
        _ => {}
    }
    for (flag, patterns) in [("--include", &flags.include), ("--exclude", &flags.exclude)] {
        let idle = patterns.iter().filter(|pattern| !files.iter().any(|file| pattern.matches_a_signal_of(file)));
        unused.extend(idle.map(|pattern| format!("{flag} {pattern}")));
    }
    if !unused.is_empty() {
        report.doubt(Doubt::UnusedPattern, "some patterns match no signal", unused);
    }
    Ok(())
}

fn pair(flags: &DiffFlags, files: &Files, timing: Timing, report: &mut Report) -> Vec<(usize, usize)> {
    let selection = Selection { include: &flags.include, exclude: &flags.exclude };
    let Pairing { pairs, inferred, alone, ambiguous } = Pairing::new(&files[0], &files[1], selection);
    let named = |side: usize, signals: &[usize]| {
        const MAX_NAMED: usize = 4;
        let labels = signals.iter().take(MAX_NAMED).map(|signal| files[side].signals[*signal].label.as_str());
        let labels: Vec<&str> = labels.chain((signals.len() > MAX_NAMED).then_some("...")).collect();
        format!("{} in {}", labels.join(", "), files[side].file)
    };
    if !ambiguous.is_empty() {
        let lines = ambiguous.iter().map(|group| format!("{} against {}", named(0, &group[0]), named(1, &group[1])));
        let problem = "some signals can be paired in several ways; choose with `--rename`, `--include` or `--exclude`";
        report.doubt(Doubt::Ambiguous, problem, lines.collect());
    }
    if pairs.iter().all(|pair| is_clock(*pair, timing, files)) {
        report.doubt(Doubt::NoSignals, "the files have no signal in common to compare", Vec::new());
    }
    // A table has no clock to be paired with.
    let is_lone_clock =
        |side: usize, signal: usize| files[1 - side].is_table && is_clock_of(side, signal, timing, files);
    let alone = (0..2).flat_map(|side| alone[side].iter().map(move |signal| (side, *signal)));
    let alone = alone.filter(|(side, signal)| !is_lone_clock(*side, *signal));
    let alone: Vec<String> = alone.map(|(side, signal)| named(side, &[signal])).collect();
    if !alone.is_empty() && !flags.common {
        report.fail(report::listed("some signals are in one file only; `--common` allows that", alone));
    }
    if !inferred.is_empty() {
        let lines =
            inferred.iter().map(|(first, second)| format!("{} with {}", named(0, &[*first]), named(1, &[*second])));
        report.note("these names stand in several scopes, and were paired like this", lines.collect());
    }
    pairs
}

fn is_clock((first, second): (usize, usize), timing: Timing, files: &Files) -> bool {
    is_clock_of(0, first, timing, files) || is_clock_of(1, second, timing, files)
}

/// The clock agrees with itself at its edges, under any name and in any scope, and so proves nothing.
fn is_clock_of(side: usize, signal: usize, timing: Timing, files: &Files) -> bool {
    let Timing::Edges { clocks, .. } = timing else { return false };
    let signals = &files[side].signals;
    let is_same =
        |clock: usize| signals[signal].name() == signals[clock].name() || signals[signal].is_alias_of(&signals[clock]);
    clocks[side].is_some_and(is_same)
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
    let is_evidence = |pair: &(usize, usize)| !is_clock(*pair, comparison.timing, files);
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
