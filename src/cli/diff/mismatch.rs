//! A mismatch as text: the signals that differ, and a few moments of both waves.

use std::ops::Range;

use super::Files;
use super::report::{listed_of, when};
use crate::wave::{Comparison, Mismatch, Moment, Row, TableSignal, format_time, lay_out};

const MAX_DRAWN: usize = 6;
/// Wider vectors are shown in hexadecimal.
const MAX_BINARY: usize = 16;
/// Of a wider vector, only so many bits around the difference are shown.
const MAX_SHOWN_BITS: usize = 64;
const MAX_SHOWN_CHARACTERS: usize = 120;

pub fn describe(mismatch: &Mismatch, comparison: &Comparison, files: &Files) -> String {
    let (window, names) = (&mismatch.window, files.each_ref().map(|file| file.file.as_str()));
    let times =
        (0..2).filter_map(|side| Some(format!("{} in {}", format_time(mismatch.edge_times[side]?), names[side])));
    let times = times.collect::<Vec<_>>().join(", ");
    let mut heading = format!("mismatch at {}", when(mismatch.moment));
    heading.extend((!times.is_empty()).then(|| format!(" ({times})")));

    let (mut lines, mut drawn, mut lacks_types) = (Vec::new(), Vec::new(), false);
    for row in &window.rows {
        let (first, second) = comparison.pairs[row.pair];
        let signals = [&files[0].signals[first], &files[1].signals[second]];
        let is_bits = signals.map(|signal| signal.is_plain_bits());
        lacks_types |= is_bits.contains(&true) && files.iter().any(|file| file.is_table);
        let (signal, remark) = shown(&signals[0].label, row, window.column, is_bits);
        let [first, second] = signal.cells.each_ref().map(|cells| &cells[window.column]);
        lines.push(format!("{}: {first} in {}, {second} in {}{remark}", signal.name, names[0], names[1]));
        drawn.push(signal);
    }
    drawn.truncate(MAX_DRAWN);
    let heading_of = |moment: &Moment| match moment {
        Moment::Time(time) => format_time(*time),
        Moment::Edge(count) | Moment::Step(count) => count.to_string(),
    };
    let corner = match mismatch.moment {
        Moment::Time(_) => "time",
        Moment::Edge(_) => "edge",
        Moment::Step(_) => "step",
    };
    let table = lay_out(corner, &window.moments.iter().map(heading_of).collect::<Vec<_>>(), names, &drawn);
    let hint = if lacks_types { "\nnote: bits were read as whole numbers; `--manifest` gives their types" } else { "" };
    format!("{}\n\n{}{hint}", listed_of(&heading, &lines, mismatch.pairs.len()), table.trim_end())
}

/// The row as people read it, and a remark on where a long value differs in `column`.
fn shown(label: &str, row: &Row, column: usize, is_bits: [bool; 2]) -> (TableSignal, String) {
    let signal = |name: String, cell: &dyn Fn(usize, &str) -> String| TableSignal {
        name,
        cells: [0, 1].map(|side| row.values[side].iter().map(|value| cell(side, value)).collect()),
        marked: row.differs.clone(),
    };
    let is_levels = |value: &String| value.bytes().all(|level| b"01xz".contains(&level));
    if is_bits.contains(&false) || !row.values.iter().flatten().all(is_levels) {
        let cell = |side: usize, value: &str| match u128::from_str_radix(value, 2) {
            Ok(whole) if is_bits[side] => whole.to_string(),
            _ if value.chars().count() <= MAX_SHOWN_CHARACTERS => value.to_owned(),
            _ => value.chars().take(MAX_SHOWN_CHARACTERS).chain("...".chars()).collect(),
        };
        return (signal(label.to_owned(), &cell), String::new());
    }
    let [first, second] = row.values.each_ref().map(|values| values[column].as_str());
    let width = first.len().max(second.len());
    if width <= MAX_BINARY {
        return (signal(label.to_owned(), &|_, bits| bits.to_owned()), String::new());
    }
    // Known bits that differ come first, as an `x` may have been allowed.
    let levels = |bit: usize| [level(first, bit), level(second, bit)];
    let lowest = (0..width).find(|bit| matches!(&levels(*bit), b"01" | b"10"));
    let lowest = lowest.or_else(|| (0..width).find(|bit| levels(*bit)[0] != levels(*bit)[1]));
    let low = lowest.unwrap_or(0) / MAX_SHOWN_BITS * MAX_SHOWN_BITS;
    let bits = low..width.min(low + MAX_SHOWN_BITS);
    let name = if bits.len() == width { label.to_owned() } else { format!("{label}[{}:{low}]", bits.end - 1) };
    let remark = lowest.map(|bit| format!("; bit {bit} differs")).unwrap_or_default();
    (signal(name, &|_, value| hexadecimal(value, bits.clone())), remark)
}

/// Bits are counted from 0 at the right.
fn level(value: &str, bit: usize) -> u8 {
    value.len().checked_sub(bit + 1).map_or(b'0', |place| value.as_bytes()[place])
}

/// As in Verilog, a digit is `x` or `z` if all its bits are, and `X` or `Z` if some are.
fn hexadecimal(value: &str, bits: Range<usize>) -> String {
    let digit = |low: usize| {
        let levels: String = (low..bits.end.min(low + 4)).rev().map(|bit| char::from(level(value, bit))).collect();
        match ['x', 'z'].into_iter().find(|unknown| levels.contains(*unknown)) {
            Some(unknown) if levels.chars().all(|level| level == unknown) => unknown,
            Some(unknown) => unknown.to_ascii_uppercase(),
            None => u32::from_str_radix(&levels, 2).ok().and_then(|digit| char::from_digit(digit, 16)).unwrap_or('?'),
        }
    };
    "'h".chars().chain(bits.clone().step_by(4).rev().map(digit)).collect()
}
