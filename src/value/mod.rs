//! Types and bit-exact arithmetic: integer, fixed point and floating point.

mod arithmetic;
mod float;
mod port;
mod print;
mod rounding;
mod types;

pub use arithmetic::{Arithmetic, Bitwise, Relation, arithmetic, compare, convert, shift};
pub use float::{Math, Precision, dyadic};
pub use port::{Interface, Port, Region, Sample, column_ports, column_types};
pub use print::{Directive, Style};
pub use rounding::{Fit, Overflow, Rounding};
pub use types::{Enumeration, Format, Type};

/// Wide enough for the exact product of any two values that a chart can hold.
pub type Int = ethnum::I256;

/// One scalar. Its [`Type`] is kept beside it.
#[derive(Debug, Clone, Copy)]
pub enum Value {
    /// The stored integer of a Boolean, integer, fixed-point or enumerated value.
    Stored(Int),
    /// A `double`, or the exact value of a `single`.
    Float(f64),
}

impl Value {
    pub fn int(value: impl Into<Int>) -> Value {
        Value::Stored(value.into())
    }

    pub fn is_true(self) -> bool {
        match self {
            Value::Stored(stored) => stored != 0,
            Value::Float(float) => float != 0.0,
        }
    }

    /// The stored integer; for a float, its whole part.
    pub fn stored(self) -> Int {
        match self {
            Value::Stored(stored) => stored,
            Value::Float(float) => Int::new(float as i128),
        }
    }

    /// The float; for a stored integer, the nearest `double`.
    pub fn float(self) -> f64 {
        match self {
            Value::Stored(stored) => Precision::Double.scale(stored, 0),
            Value::Float(float) => float,
        }
    }
}

/// Sameness, not IEEE equality: all NaNs are one value, and the two zeros differ.
impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Stored(a), Value::Stored(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()),
            _ => false,
        }
    }
}

impl Eq for Value {}

pub fn power_of_two(exponent: u32) -> Int {
    Int::ONE << exponent
}

/// `k`, if `value` is 2 to the `k`.
pub fn exact_log2(value: Int) -> Option<u32> {
    (value > 0 && value.count_ones() == 1).then(|| value.trailing_zeros())
}

/// Bits in the magnitude of `value`; 0 for 0.
pub fn bit_length(value: Int) -> u32 {
    Int::BITS - value.unsigned_abs().leading_zeros()
}
