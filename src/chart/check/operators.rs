//! Binary operators and casts. MATLAB's rules for built-in types are here; C's and fixed point's have their own files.

use super::array::{Array, Operand, Shape};
use super::{Checked, Checker, error, unsupported};
use crate::action::ast::{self, Binary, Number};
use crate::chart::{Expr, Stmt};
use crate::diagnostic::{Code, Span};
use crate::value::{Arithmetic, Fit, Format, Math, Overflow, Precision, Relation, Rounding, Type, Value, dyadic};

/// The highest power of an integer that is written out as products.
const MAX_PRODUCTS: f64 = 8.0;

/// A float constant as a stored integer, if one holds it exactly.
pub(super) fn exactly(value: &Expr) -> Option<Expr> {
    let (mantissa, fraction) = dyadic(value.value().filter(|_| value.ty.is_float())?.float())?;
    let stored = (-64..=64).contains(&fraction).then(|| mantissa << (-fraction).max(0))?;
    let format = Format { fraction: fraction.max(0), ..Format::holding(stored, stored) };
    Some(Expr::constant(Value::Stored(stored), Type::Fixed(format)))
}

impl Checker<'_> {
    pub(super) fn binary(&mut self, op: Binary, left: &ast::Expr, right: &ast::Expr, span: &Span) -> Checked<Operand> {
        let mut a = self.operand(left)?;
        let (calls, b) = self.capture(|this| this.operand(right));
        // A call on the right may change what the left has read.
        if let Operand::Array(array) = &mut a
            && !array.is_constant()
            && calls.iter().any(|statement| matches!(statement, Stmt::Call { .. } | Stmt::If { .. }))
        {
            let earlier = self.store("left", array.clone());
            *array = self.read(&earlier);
        }
        self.context.code.extend(calls);
        let (a, b) = match (a, b?, op) {
            (Operand::Array(a), Operand::Array(b), _) => (in_context(left, a.clone(), &b), in_context(right, b, &a)),
            (Operand::Text(a), Operand::Text(b), Binary::Arithmetic(Arithmetic::Add)) => {
                return Ok(Operand::Text(a + &b));
            }
            (Operand::Bus(value), ..) => return super::bus_access::not_a_number(left, &value),
            (_, Operand::Bus(value), _) => return super::bus_access::not_a_number(right, &value),
            _ => return unsupported(span, "this operation on text", "join text with `+`, and print numbers with `%d`"),
        };
        let b = if !self.is_matlab() && a.shape.accepts(&b.shape) { Array { shape: a.shape.clone(), ..b } } else { b };
        let fimath = a.fimath.or(b.fimath);
        Ok(Operand::Array(match op {
            Binary::Matrix(Arithmetic::Multiply) if !a.is_scalar() && !b.is_scalar() => {
                self.matrix_product(&a, &b, span)?
            }
            Binary::Matrix(op)
                if op != Arithmetic::Multiply && (!b.is_scalar() || (op == Arithmetic::Power && !a.is_scalar())) =>
            {
                return unsupported(
                    span,
                    "dividing by a matrix, or raising one to a power,",
                    "for each element, use `./` or `.^`",
                );
            }
            Binary::Arithmetic(op) | Binary::Matrix(op) => {
                self.warn_of_surprises(op, &a, &b, span);
                a.zip(b, span, |a, b| self.arithmetic(op, a, b, fimath, span))?
            }
            Binary::Compare(relation) => self.compare_arrays(relation, a, b, span)?,
            Binary::And | Binary::AndThen => a.zip(b, span, |a, b| Ok(a.nonzero().and(b.nonzero())))?,
            Binary::Or | Binary::OrElse => a.zip(b, span, |a, b| Ok(a.nonzero().or(b.nonzero())))?,
            Binary::Bitwise(op) => a.zip(b, span, |a, b| Ok(self.c_bitwise(op, a, b)))?,
            Binary::ShiftLeft | Binary::ShiftRight => {
                a.zip(b, span, |a, b| Ok(self.c_shift(a, b, op == Binary::ShiftLeft)))?
            }
        }))
    }

    pub(super) fn overflow(&self) -> Overflow {
        if self.context.dialect.saturate { Overflow::Saturate } else { Overflow::Wrap }
    }

    /// The language's conversion, in a cast or an assignment.
    pub(super) fn cast(&self, value: Expr, ty: &Type, fimath: Option<Fit>) -> Checked<Expr> {
        let fixed = matches!(ty, Type::Fixed(_)) || matches!(value.ty, Type::Fixed(_));
        let fit = match (self.is_matlab(), ty) {
            (_, Type::Enum(_)) => Fit::TRUNCATE,
            (true, _) if fixed => self.fimath(fimath)?,
            (true, _) if value.value().is_some() => Fit::NEAREST,
            (true, _) => Fit { rounding: Rounding::TiesAway, overflow: self.overflow() },
            (false, Type::Fixed(format)) if format.fraction != 0 && value.value().is_some() => Fit::NEAREST,
            (false, Type::Fixed(format)) if format.fraction != 0 => {
                Fit { rounding: Rounding::Floor, overflow: self.overflow() }
            }
            (false, _) => Fit {
                rounding: if value.ty.is_float() { Rounding::Zero } else { Rounding::Floor },
                overflow: self.overflow(),
            },
        };
        Ok(value.convert(ty, fit))
    }

    pub(super) fn arithmetic(
        &self,
        op: Arithmetic,
        a: Expr,
        b: Expr,
        fimath: Option<Fit>,
        span: &Span,
    ) -> Checked<Expr> {
        if !self.is_matlab() {
            return self.c_arithmetic(op, a, b, span);
        }
        let as_number = |value: Expr| match value.ty {
            Type::Enum(_) => value.convert(&Type::INT32, Fit::NEAREST),
            _ => value,
        };
        let (a, b) = (as_number(a), as_number(b));
        match (&a.ty, &b.ty) {
            (Type::Fixed(_), _) | (_, Type::Fixed(_)) => self.fi_arithmetic(op, a, b, self.fimath(fimath)?, span),
            (Type::Integer(x), Type::Integer(y)) if x != y && op != Arithmetic::Power => {
                let message = format!("MATLAB does not mix the integer types `{}` and `{}`", a.ty, b.ty);
                error(Code::Type, span, message, format!("cast one side, as in `{}(...)`", a.ty))
            }
            (Type::Integer(format), _) | (_, Type::Integer(format)) => self.integer_arithmetic(op, *format, a, b, span),
            _ if matches!(op, Arithmetic::Modulo | Arithmetic::Remainder) => Ok(forgiving_remainder(op, a, b, span)),
            _ => Ok(float_arithmetic(op, matlab_precision(&a, &b), a, b, span)),
        }
    }

    /// MATLAB works out the real result and rounds it to the integer type.
    fn integer_arithmetic(&self, op: Arithmetic, format: Format, a: Expr, b: Expr, span: &Span) -> Checked<Expr> {
        let (ty, fit) = (Type::Integer(format), Fit { rounding: Rounding::TiesAway, overflow: self.overflow() });
        if op == Arithmetic::Power
            && a.ty == ty
            && let Some(power) = b.real().filter(|power| power.fract() == 0.0 && (1.0..=MAX_PRODUCTS).contains(power))
        {
            return Ok((1..power as u32).fold(a.clone(), |product, _| {
                Expr::arithmetic(Arithmetic::Multiply, product, a.clone(), ty.clone(), fit)
            }));
        }
        // With a whole constant the float result is exact, so no float is needed. Nor has a 64-bit result one.
        let stored = |value: &Expr| match value.ty {
            Type::Float(_) => exactly(value).filter(|exact| exact.ty.format().fraction == 0 || format.width > 32),
            _ => Some(value.clone()),
        };
        if let (Some(a), Some(b), false) = (stored(&a), stored(&b), op == Arithmetic::Power) {
            return Ok(Expr::arithmetic(op, a, b, ty, fit));
        }
        if format.width > 32 {
            return unsupported(
                span,
                format!("arithmetic between `{ty}` and a float"),
                format!("cast the float, as in `{ty}(...)`"),
            );
        }
        let precision = if format.width <= 16 { matlab_precision(&a, &b) } else { Precision::Double };
        Ok(float_arithmetic(op, precision, a, b, span).convert(&ty, fit))
    }

    pub(super) fn negate(&self, value: Expr, fimath: Option<Fit>, span: &Span) -> Checked<Expr> {
        match &value.ty {
            Type::Float(_) => Ok(value.math(Math::Negate, span)),
            Type::Fixed(_) if self.is_matlab() => {
                let ty = value.ty.clone();
                Ok(Expr::arithmetic(Arithmetic::Subtract, Expr::whole(0), value, ty, self.fimath(fimath)?))
            }
            Type::Bool if self.is_matlab() => Ok(value.convert(&Type::DOUBLE, Fit::NEAREST).math(Math::Negate, span)),
            _ => self.arithmetic(
                Arithmetic::Subtract,
                Expr::whole(0).convert(&value.ty, Fit::NEAREST),
                value,
                None,
                span,
            ),
        }
    }

    pub(super) fn compare_arrays(&self, relation: Relation, a: Array, b: Array, span: &Span) -> Checked<Array> {
        a.zip(b, span, |a, b| Ok(self.compare(relation, a, b)))
    }

    /// Integers and fixed point compare by their exact values.
    pub(super) fn compare(&self, relation: Relation, a: Expr, b: Expr) -> Expr {
        let stored = |value: &Expr| if value.ty.is_float() { exactly(value) } else { Some(value.clone()) };
        if let (Some(a), Some(b)) = (stored(&a), stored(&b)) {
            return a.compare(relation, b);
        }
        let wide_integer =
            [&a, &b].iter().any(|value| !value.ty.is_float() && value.ty.format().width > Precision::Single.digits());
        let precision = match self.is_matlab() {
            true if wide_integer => Precision::Double,
            true => matlab_precision(&a, &b),
            false => super::c_operators::precision(&a, &b).unwrap_or(Precision::Double),
        };
        let ty = Type::Float(precision);
        a.convert(&ty, Fit::NEAREST).compare(relation, b.convert(&ty, Fit::NEAREST))
    }

    fn matrix_product(&self, a: &Array, b: &Array, span: &Span) -> Checked<Array> {
        let (rows, inner, columns) = (a.shape.rows(), a.shape.columns(), b.shape.columns());
        if inner != b.shape.rows() || inner == 0 {
            let message = format!("a {} and a {} matrix cannot be multiplied", a.shape, b.shape);
            return error(Code::Size, span, message, "for each element, use `.*`");
        }
        Shape::new(vec![rows, inner, columns], span)?;
        let fimath = a.fimath.or(b.fimath);
        let element = |position: usize| {
            let (row, column) = (position % rows, position / rows);
            let product = |k: usize| {
                self.arithmetic(
                    Arithmetic::Multiply,
                    a.elements[k * rows + row].clone(),
                    b.elements[column * inner + k].clone(),
                    fimath,
                    span,
                )
            };
            self.sum((0..inner).map(product).collect::<Checked<_>>()?, fimath, span)
        };
        Ok(Array {
            fimath,
            ..Array::new(Shape::matrix(rows, columns), (0..rows * columns).map(element).collect::<Checked<_>>()?)
        })
    }
}

/// `4.3C` takes the type of what stands beside it.
fn in_context(source: &ast::Expr, value: Array, other: &Array) -> Array {
    match source.kind {
        ast::ExprKind::Number(Number::InContext(_)) => value.map(|element| element.convert(&other.ty, Fit::NEAREST)),
        _ => value,
    }
}

fn matlab_precision(a: &Expr, b: &Expr) -> Precision {
    if a.ty == Type::SINGLE || b.ty == Type::SINGLE { Precision::Single } else { Precision::Double }
}

/// MATLAB makes `mod(0.3, 0.1)` zero: by a fraction, a quotient within rounding of a whole number counts as one.
fn forgiving_remainder(op: Arithmetic, a: Expr, b: Expr, span: &Span) -> Expr {
    let precision = matlab_precision(&a, &b);
    let ty = Type::Float(precision);
    let (a, b) = (a.convert(&ty, Fit::NEAREST), b.convert(&ty, Fit::NEAREST));
    let on = |op: Arithmetic, a: &Expr, b: &Expr| float_arithmetic(op, precision, a.clone(), b.clone(), span);
    let floor = |value: Expr| value.math(Math::Round(Rounding::Floor), span);
    let quotient = on(Arithmetic::Divide, &a, &b).math(Math::Abs, span);
    let distance = on(Arithmetic::Subtract, &quotient, &floor(on(Arithmetic::Add, &quotient, &Expr::double(0.5))))
        .math(Math::Abs, span);
    let slack = on(Arithmetic::Multiply, &quotient, &Expr::double(2f64.powi(1 - precision.digits() as i32)));
    let divides =
        b.clone().compare(Relation::NotEqual, floor(b.clone())).and(distance.compare(Relation::LessOrEqual, slack));
    divides.select(Expr::constant(ty.default_value(), ty), on(op, &a, &b))
}

pub(super) fn float_arithmetic(op: Arithmetic, precision: Precision, a: Expr, b: Expr, span: &Span) -> Expr {
    let ty = Type::Float(precision);
    let (a, b) = (a.convert(&ty, Fit::NEAREST), b.convert(&ty, Fit::NEAREST));
    match (op, b.real()) {
        (Arithmetic::Power, Some(1.0)) => a,
        (Arithmetic::Power, Some(2.0)) => Expr::arithmetic(Arithmetic::Multiply, a.clone(), a, ty, Fit::NEAREST),
        (Arithmetic::Power, Some(0.5)) => a.math(Math::Sqrt, span),
        (Arithmetic::Power, Some(-1.0)) => float_arithmetic(Arithmetic::Divide, precision, Expr::double(1.0), a, span),
        _ => Expr::arithmetic(op, a, b, ty, Fit::NEAREST).written_at(span),
    }
}
