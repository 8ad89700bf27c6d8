//! When two values count as the same.

use super::decimal::Decimal;
use crate::value::{Format, Type};
use crate::wave::signal::{Signal, unsigned};
use crate::wave::store::{Reading, UNKNOWN, extended};

/// What a bit that is `x` matches.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum UnknownBits {
    /// Only an x
    #[default]
    Exact,
    /// Any bit, if the x is in the first file
    First,
    /// Any bit, if the x is in the second file
    Second,
    /// Any bit
    Either,
    /// Nothing, not even an x
    Fail,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Rules {
    /// Whether a value of the first file that is all `x` matches any.
    pub unknown_first_matches: bool,
    pub unknown_bits: UnknownBits,
    pub z_is_unknown: bool,
    pub absolute_tolerance: f64,
    /// As a fraction of the larger magnitude.
    pub relative_tolerance: f64,
}

struct Number {
    float: f64,
    /// Floating-point values have none, as their text is only the shortest that reads back.
    exact: Option<Decimal>,
    /// Its type has only whole numbers, to which no tolerance applies.
    is_integer: bool,
}

impl Rules {
    #[inline]
    pub(super) fn agree(&self, signals: &[Signal; 2], values: [&[u8]; 2]) -> bool {
        (values[0] == values[1] && self.unknown_bits != UnknownBits::Fail) || self.agree_in_meaning(signals, values)
    }

    fn agree_in_meaning(&self, signals: &[Signal; 2], values: [&[u8]; 2]) -> bool {
        let is_unknown = values.map(|value| value == UNKNOWN || (self.z_is_unknown && value == b"z"));
        if self.unknown_first_matches && is_unknown[0] {
            return true;
        }
        if is_unknown.contains(&true) && self.levels_agree(is_unknown.map(|unknown| if unknown { b'x' } else { b'0' }))
        {
            return true;
        }
        match values.map(Reading::of) {
            [Reading::Text(first), Reading::Text(second)] => first == second,
            [Reading::Bits(first), Reading::Bits(second)] => {
                let is_typed = signals.iter().all(|signal| signal.ty.is_some());
                self.bits_agree(signals, [first, second]) || (is_typed && self.numbers_agree(signals, values))
            }
            _ => self.numbers_agree(signals, values),
        }
    }

    fn bits_agree(&self, signals: &[Signal; 2], bits: [&[u8]; 2]) -> bool {
        let width = signals[0].width().max(signals[1].width());
        let [first, second] =
            [0, 1].map(|side| extended(bits[side], signals[side].width()).rev().chain(std::iter::repeat(b'0')));
        first.zip(second).take(width).all(|(first, second)| self.levels_agree([first, second]))
    }

    fn levels_agree(&self, levels: [u8; 2]) -> bool {
        let [first, second] = levels.map(|level| if self.z_is_unknown && level == b'z' { b'x' } else { level });
        match self.unknown_bits {
            UnknownBits::Exact => first == second,
            UnknownBits::First => first == second || first == b'x',
            UnknownBits::Second => first == second || second == b'x',
            UnknownBits::Either => first == second || first == b'x' || second == b'x',
            UnknownBits::Fail => first == second && first != b'x',
        }
    }

    fn numbers_agree(&self, signals: &[Signal; 2], values: [&[u8]; 2]) -> bool {
        let [first, second] = [0, 1].map(|side| number(&signals[side], values[side], is_negative(values[1 - side])));
        let (Some(first), Some(second)) = (first, second) else { return false };
        let is_equal = match (&first.exact, &second.exact) {
            (Some(first), Some(second)) => first == second,
            _ => first.float == second.float || (first.float.is_nan() && second.float.is_nan()),
        };
        let allowed = self.absolute_tolerance.max(self.relative_tolerance * first.float.abs().max(second.float.abs()));
        let distance = (first.float - second.float).abs();
        let has_tolerance = allowed > 0.0 && !first.is_integer && !second.is_integer;
        is_equal || (has_tolerance && distance.is_finite() && distance <= allowed)
    }
}

fn is_negative(value: &[u8]) -> bool {
    match Reading::of(value) {
        Reading::Real(real) => real < 0.0,
        Reading::Number(digits) => digits.starts_with('-'),
        _ => false,
    }
}

/// Bits of no known type are a whole number, in two's complement if `is_signed`.
fn number(signal: &Signal, value: &[u8], is_signed: bool) -> Option<Number> {
    let written = |text: &str, is_float: bool, is_integer: bool| {
        Some(Number { float: text.parse().ok()?, exact: Decimal::parse(text).filter(|_| !is_float), is_integer })
    };
    match (Reading::of(value), &signal.ty) {
        (Reading::Real(float), _) => Some(Number { float, exact: None, is_integer: false }),
        (Reading::Number(digits), _) => written(digits, false, false),
        (Reading::Text(_), _) => None,
        (Reading::Bits(bits), Some(ty)) => {
            let is_integer = matches!(ty, Type::Fixed(Format { fraction: 0, .. }));
            written(&signal.real_world(bits)?, ty.is_float(), is_integer)
        }
        (Reading::Bits(bits), None) => {
            let width = u32::try_from(signal.width()).ok().filter(|width| is_signed && *width <= Format::MAX_WIDTH);
            let whole = unsigned(bits)?;
            written(&width.map_or(whole, |width| Format::integer(true, width).wrap(whole)).to_string(), false, true)
        }
    }
}

/// Whether comparing these shows anything: some bit is 0 or 1 on both sides, or neither is unknown.
pub fn are_known(signals: &[Signal; 2], values: [&[u8]; 2]) -> bool {
    let is_known = |level: u8| matches!(level, b'0' | b'1');
    let has_known = |value: &[u8]| !matches!(Reading::of(value), Reading::Bits(b"x" | b"z"));
    values.into_iter().all(has_known)
        && match values.map(Reading::of) {
            [Reading::Bits(first), Reading::Bits(second)] => {
                let levels = extended(first, signals[0].width()).rev().zip(extended(second, signals[1].width()).rev());
                levels.into_iter().any(|(first, second)| is_known(first) && is_known(second))
            }
            _ => true,
        }
}
