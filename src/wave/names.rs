//! From the variables that a file declares to signals: one spelling of names, and vectors joined from their parts.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::signal::{Direction, Piece, Signal};

pub struct Declaration {
    /// Scopes and name, each through [`plain_name`], parted by dots.
    pub path: String,
    pub piece: Piece,
    pub is_vector: bool,
}

/// The indices of a variable's leftmost and rightmost bits.
type Bounds = (i32, i32);

/// Drops the marks of a Verilog escaped name or a VHDL extended one, and writes VHDL's `(3)` as `[3]`.
pub fn plain_name(name: &str) -> String {
    let unmarked = name.chars().filter(|c| *c != '\\');
    unmarked
        .map(|c| match c {
            '(' => '[',
            ')' => ']',
            other => other,
        })
        .collect()
}

pub fn signals(declarations: &[Declaration]) -> Vec<Signal> {
    let mut seen = HashSet::new();
    let mut by_path: IndexMap<&str, Vec<(&Declaration, Option<Bounds>)>> = IndexMap::new();
    for declaration in declarations.iter().filter(|it| seen.insert((&it.path, it.piece.slot))) {
        let (path, bounds) = without_range(declaration);
        by_path.entry(path).or_default().push((declaration, bounds));
    }
    let mut signals = Vec::new();
    for (path, parts) in by_path {
        if let Some(vector) = joined(path, &parts) {
            signals.push(vector);
            continue;
        }
        for (declaration, bounds) in &parts {
            // An index stays where it tells this variable from others.
            let is_whole = match bounds {
                Some((left, right)) if left == right => {
                    parts.len() == 1 && (*left == 0 || declaration.path[path.len()..].contains(':'))
                }
                Some(_) => parts.iter().filter(|(other, _)| other.piece.width > 1).count() == 1,
                None => true,
            };
            let path = if is_whole { path } else { &declaration.path };
            let signal = Signal::new(path.to_owned(), vec![declaration.piece], declaration.is_vector);
            signals.push(Signal { direction: bounds.and_then(direction), ..signal });
        }
    }
    signals
}

/// An index on something wider than a bit names an element of an array, and stays.
fn without_range(declaration: &Declaration) -> (&str, Option<Bounds>) {
    let Some((mut path, (left, right), is_range)) = last_brackets(&declaration.path) else {
        return (&declaration.path, None);
    };
    if declaration.is_vector && left.abs_diff(right) as usize + 1 == declaration.piece.width {
        return (path, Some((left, right)));
    }
    if !is_range {
        return (&declaration.path, None);
    }
    while let Some((shorter, _, true)) = last_brackets(path) {
        path = shorter;
    }
    (path, None)
}

/// What stands before a final `[7:0]` or `[3]`, its bounds, and whether it is a range.
fn last_brackets(path: &str) -> Option<(&str, Bounds, bool)> {
    let (before, inside) = path.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = inside.split_once(':').unwrap_or((inside, inside));
    Some((before, (left.parse().ok()?, right.parse().ok()?), inside.contains(':')))
}

fn direction((left, right): Bounds) -> Option<Direction> {
    (left != right).then_some(if left < right { Direction::Ascending } else { Direction::Descending })
}

/// One vector, if the parts cover a range with no gap or overlap.
fn joined(path: &str, parts: &[(&Declaration, Option<Bounds>)]) -> Option<Signal> {
    let mut parts: Vec<(Piece, Bounds)> =
        parts.iter().map(|(declaration, bounds)| Some((declaration.piece, (*bounds)?))).collect::<Option<_>>()?;
    let declared = parts.iter().find_map(|(_, bounds)| direction(*bounds));
    let direction = declared.or(direction((parts.first()?.1.0, parts.get(1)?.1.0)))?;
    let stride = if direction == Direction::Ascending { 1 } else { -1 };
    parts.sort_by_key(|(_, (left, _))| i64::from(*left) * stride);
    parts.windows(2).all(|two| i64::from(two[0].1.1) + stride == i64::from(two[1].1.0)).then(|| Signal {
        direction: Some(direction),
        is_blasted: declared.is_none(),
        ..Signal::new(path.to_owned(), parts.iter().map(|(piece, _)| *piece).collect(), true)
    })
}
