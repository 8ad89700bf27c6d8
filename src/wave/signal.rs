//! A named signal, and how its value is put together from a waveform's slots.

use std::ops::Range;

use super::store::{Reading, UNKNOWN, extended, shortest};
use crate::trace::format_value;
use crate::value::{Int, Type};

/// Whether the indices of a vector fall or rise from left to right.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Descending,
    Ascending,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Piece {
    pub slot: usize,
    pub width: usize,
}

#[derive(Debug, Clone)]
pub struct Signal {
    /// Its scopes and name as the file has them, parted by dots and without a bit range.
    pub label: String,
    /// What it is paired and found by: `label`, unless it was renamed.
    pub(super) path: String,
    /// From left to right. There are several where the file lists a vector in parts.
    pub(super) pieces: Vec<Piece>,
    pub(super) direction: Option<Direction>,
    /// The file lists it bit by bit, so its direction is only the order of that list.
    pub(super) is_blasted: bool,
    /// The bits of the pieces that it takes, counted from the left, if it is one element of an array.
    pub(super) element: Option<Range<usize>>,
    /// What its bits stand for, where a manifest says so.
    pub(super) ty: Option<Type>,
    pub(super) is_vector: bool,
}

impl Signal {
    pub(super) fn new(path: String, pieces: Vec<Piece>, is_vector: bool) -> Signal {
        let label = path.clone();
        Signal { label, path, pieces, direction: None, is_blasted: false, element: None, ty: None, is_vector }
    }

    pub fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }

    pub fn width(&self) -> usize {
        self.element.as_ref().map_or_else(|| self.pieces.iter().map(|piece| piece.width).sum(), Range::len)
    }

    /// Whether its values are bits with no known meaning.
    pub fn is_plain_bits(&self) -> bool {
        self.is_vector && self.ty.is_none()
    }

    pub fn can_be_clock(&self) -> bool {
        self.is_vector && self.element.is_none() && self.width() == 1
    }

    /// Whether the two are names for one value of a file.
    pub fn is_alias_of(&self, other: &Signal) -> bool {
        self.pieces == other.pieces && self.element == other.element
    }

    pub(super) fn depth(&self) -> usize {
        self.path.split('.').count()
    }

    /// The last so many names of its path, if it has that many.
    pub(super) fn ending(&self, names: usize) -> Option<&str> {
        let starts = self.path.rmatch_indices('.').map(|(dot, _)| dot + 1).chain([0]);
        starts.map(|start| &self.path[start..]).nth(names.checked_sub(1)?)
    }

    /// Makes a vector that is listed bit by bit run the way that another file declares it.
    pub(super) fn orient(&mut self, direction: Option<Direction>) {
        if self.is_blasted && direction.is_some() && direction != self.direction {
            self.pieces.reverse();
            self.direction = direction;
        }
    }

    #[inline]
    pub(super) fn value<'a>(&self, values: &'a [Vec<u8>], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        if let ([piece], None) = (self.pieces.as_slice(), &self.element) {
            return &values[piece.slot];
        }
        scratch.clear();
        for piece in &self.pieces {
            let bits = if let Reading::Bits(bits) = Reading::of(&values[piece.slot]) { bits } else { UNKNOWN };
            scratch.extend(extended(bits, piece.width));
        }
        shortest(self.element.clone().map_or(scratch, |element| &scratch[element]))
    }

    /// The real-world value of `bits`, if they are all known and a manifest gave their type.
    pub(super) fn real_world(&self, bits: &[u8]) -> Option<String> {
        let ty = self.ty.as_ref()?;
        Some(format_value(ty.decode(unsigned(bits)?), ty))
    }

    /// Bits are given at their full width.
    pub(super) fn text(&self, value: &[u8]) -> String {
        match Reading::of(value) {
            Reading::Bits(bits) => {
                let width = if self.is_vector { self.width() } else { 1 };
                self.real_world(bits).unwrap_or_else(|| extended(bits, width).map(char::from).collect())
            }
            Reading::Real(real) => format!("{real:?}"),
            Reading::Text(text) => format!("\"{}\"", String::from_utf8_lossy(text)),
            Reading::Number(digits) => digits.to_owned(),
        }
    }
}

pub fn unsigned(bits: &[u8]) -> Option<Int> {
    Int::from_str_radix(str::from_utf8(bits).ok()?, 2).ok()
}
