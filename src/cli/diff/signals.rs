//! Which signals to compare, and what the user must know about that choice.

use anyhow::Result;

use super::Files;
use super::flags::{DiffFlags, Doubt};
use super::report::{self, Report};
use crate::wave::{Pairing, Ports, Selection, Timing, split_like_columns};

/// Gives the signals the names, types and elements by which they are paired.
pub fn prepare(flags: &DiffFlags, files: &mut Files, report: &mut Report) -> Result<()> {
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

pub fn pair(flags: &DiffFlags, files: &Files, timing: Timing, report: &mut Report) -> Vec<(usize, usize)> {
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
    let other_width = |(first, second): &(usize, usize)| {
        let both = [&files[0].signals[*first], &files[1].signals[*second]];
        let [one, other] = both.map(|signal| signal.width());
        let differs = one != other && both.iter().all(|signal| signal.is_plain_bits());
        differs.then(|| format!("{}: {one} and {other} bits", both[0].label))
    };
    let other_widths: Vec<String> = pairs.iter().filter_map(other_width).collect();
    if !other_widths.is_empty() {
        report.note("these signals differ in width, and were compared as unsigned numbers", other_widths);
    }
    pairs
}

pub fn is_clock((first, second): (usize, usize), timing: Timing, files: &Files) -> bool {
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
