//! MATLAB's `fi` numbers: their constructors, `fimath`, and full-precision arithmetic.

use super::array::{Array, Operand};
use super::{Checked, Checker, error, unsupported};
use crate::action::{self, ast};
use crate::chart::Expr;
use crate::diagnostic::{Code, Span};
use crate::model::Text;
use crate::value::{Arithmetic, Fit, Format, Int, Overflow, Rounding, Type, dyadic};

const DEFAULT_FIMATH: Fit = Fit { rounding: Rounding::TiesUp, overflow: Overflow::Saturate };

pub(super) fn fixed_type(signed: bool, width: i64, fraction: i64, span: &Span) -> Checked<Type> {
    let (most, finest) = (i64::from(Format::MAX_WIDTH), i64::from(Format::MAX_FRACTION));
    if !(1..=most).contains(&width) || fraction.abs() > finest || width - fraction > most {
        let message =
            format!("a fixed-point type of {width} bits, {fraction} of them after the point, is out of range");
        return error(
            Code::Limit,
            span,
            message,
            format!("use 1 to {most} bits, at most {finest} after the point; cast long products"),
        );
    }
    Ok(Type::Fixed(Format { signed, width: width as u32, fraction: fraction as i32 }))
}

/// Arithmetic on stored integers of any scaling, where the exact result is of a size that can be worked out.
pub(super) fn exact_arithmetic(op: Arithmetic, a: Expr, b: Expr, ty: Type, fit: Fit, span: &Span) -> Checked<Expr> {
    let (x, y, result) = (a.ty.format(), b.ty.format(), ty.format());
    let bits = match op {
        Arithmetic::Multiply => x.width + y.width + (result.fraction - x.fraction - y.fraction).max(0) as u32,
        Arithmetic::Divide => x.width.max(y.width) + (result.fraction - x.fraction + y.fraction).unsigned_abs(),
        _ => 0,
    };
    if bits > Int::BITS - 8 {
        return error(
            Code::Limit,
            span,
            format!("the exact result needs {bits} bits"),
            "cast the operands to narrower types",
        );
    }
    Ok(Expr::arithmetic(op, a, b, ty, fit))
}

/// The type with the most fraction bits that still holds these constants.
fn best_precision(signed: bool, width: i64, values: &[Expr], span: &Span) -> Checked<Type> {
    let Some(reals) = values.iter().map(Expr::real).collect::<Option<Vec<f64>>>() else {
        let message = "the scaling of this `fi` value is not known when compiling";
        return error(Code::NotConstant, span, message, "give the fraction length, as in `fi(x, 1, 16, 8)`");
    };
    let format = fixed_type(signed, width, 0, span)?.format();
    let nonzero: Vec<(Int, i32)> =
        reals.into_iter().filter(|real| *real > 0.0 || (signed && *real < 0.0)).filter_map(dyadic).collect();
    let fits = |fraction: &i32| {
        nonzero.iter().all(|(mantissa, own)| {
            fraction - own < 150 && format.holds(Rounding::TiesUp.drop_bits(*mantissa, own - fraction))
        })
    };
    let finest = if nonzero.is_empty() { width as i32 - i32::from(signed) } else { Format::MAX_FRACTION };
    fixed_type(signed, width, (-Format::MAX_FRACTION..=finest).rev().find(fits).unwrap_or(i32::MIN).into(), span)
}

fn whole_bits(format: Format, signed: bool) -> i64 {
    i64::from(format.width) - i64::from(format.fraction) + i64::from(signed && !format.signed)
}

impl Checker<'_> {
    /// The value's own `fimath`, or else the chart's.
    pub(super) fn fimath(&self, own: Option<Fit>) -> Checked<Fit> {
        let (None, Some(text)) = (own, &self.context.dialect.fimath) else { return Ok(own.unwrap_or(DEFAULT_FIMATH)) };
        let call = action::expression(&self.outline.text_span("fimath", &Text { text: text.clone(), line: None }))?;
        match call.as_call() {
            (callee, []) if callee.as_name() == Some("hdlfimath") => Ok(Fit::TRUNCATE),
            (_, properties) => with_properties(DEFAULT_FIMATH, properties),
        }
    }

    pub(super) fn fi_arithmetic(&self, op: Arithmetic, a: Expr, b: Expr, fit: Fit, span: &Span) -> Checked<Expr> {
        if op == Arithmetic::Power {
            return match b.real() {
                Some(2.0) => self.fi_arithmetic(Arithmetic::Multiply, a.clone(), a, fit, span),
                _ => unsupported(span, "this power of a fixed-point number", "write it as a product or a shift"),
            };
        }
        // A float constant takes the word length and sign of the other side.
        let as_fi = |value: &Expr, other: Format| match value.ty {
            Type::Float(_) => {
                let ty = best_precision(other.signed, other.width.into(), std::slice::from_ref(value), span)?;
                Ok(value.clone().convert(&ty, DEFAULT_FIMATH))
            }
            _ => Ok(value.clone()),
        };
        let fi_type = if matches!(a.ty, Type::Fixed(_)) { a.ty.clone() } else { b.ty.clone() };
        let (a, b) = (as_fi(&a, b.ty.format())?, as_fi(&b, a.ty.format())?);
        let (x, y) = (a.ty.format(), b.ty.format());
        let (signed, finer) = (x.signed || y.signed, i64::from(x.fraction.max(y.fraction)));
        let whole = whole_bits(x, signed).max(whole_bits(y, signed));
        let ty = match op {
            Arithmetic::Add | Arithmetic::Subtract => fixed_type(signed, whole + 1 + finer, finer, span)?,
            Arithmetic::Multiply => {
                fixed_type(signed, (x.width + y.width).into(), (x.fraction + y.fraction).into(), span)?
            }
            Arithmetic::Divide => {
                fixed_type(signed, x.width.max(y.width).into(), (x.fraction - y.fraction).into(), span)?
            }
            Arithmetic::Min | Arithmetic::Max if a.value().is_some() || b.value().is_some() => fi_type,
            _ => fixed_type(signed, whole + finer, finer, span)?,
        };
        exact_arithmetic(op, a, b, ty, fit, span)
    }

    /// `fi`, `ufi`, `sfi`, `fixdt`, `numerictype`, `fimath` and their kin; `None` for any other name.
    pub(super) fn fixed_point_function(
        &mut self,
        name: &str,
        arguments: &[ast::Expr],
        span: &Span,
    ) -> Checked<Option<Operand>> {
        Ok(Some(match (name, arguments) {
            ("fi", [value, rest @ ..]) => Operand::Array(self.fi(value, None, rest, span)?),
            ("ufi" | "sfi", [value, rest @ ..]) => Operand::Array(self.fi(value, Some(name == "sfi"), rest, span)?),
            ("fimath", _) => Operand::Fimath(with_properties(DEFAULT_FIMATH, arguments)?),
            ("hdlfimath", []) => Operand::Fimath(Fit::TRUNCATE),
            ("setfimath", [value, fimath]) => {
                Operand::Array(self.fi(value, None, std::slice::from_ref(fimath), span)?)
            }
            ("removefimath", [value]) => Operand::Array(Array { fimath: None, ..self.array(value)? }),
            ("fixdt" | "numerictype" | "type", [like]) => Operand::Type(self.type_argument(like)?),
            ("fixdt" | "numerictype", [signed, width, scaling @ ..]) => {
                let (signed, width) = (self.whole_constant(signed)? != 0, self.whole_constant(width)?);
                Operand::Type(fixed_type(signed, width, self.fraction_length(scaling, span)?, span)?)
            }
            ("storedInteger" | "int" | "stripscaling", [value]) => {
                let value = self.array(value)?;
                let Format { signed, width, .. } = value.ty.format();
                let built_in = Type::integer(signed, width.next_power_of_two().max(8));
                let ty = if name == "stripscaling" { Type::Fixed(Format::integer(signed, width)) } else { built_in };
                Operand::Array(stored_only(value, span)?.map(|element| element.reinterpret(&ty)))
            }
            ("reinterpretcast" | "typecast", [value, ty]) => {
                let (value, ty) = (stored_only(self.array(value)?, span)?, self.type_argument(ty)?);
                Operand::Array(super::bit_functions::regrouped(value, &ty, span)?)
            }
            _ => return Ok(None),
        }))
    }

    /// A type, its name, or a value of it.
    pub(super) fn type_argument(&mut self, argument: &ast::Expr) -> Checked<Type> {
        if let Some(ty) = argument.as_name().and_then(Type::built_in) {
            return Ok(ty);
        }
        match self.operand(argument)? {
            Operand::Type(ty) | Operand::Array(Array { ty, .. }) => Ok(ty),
            Operand::Text(text) => {
                self.type_named(self.context.scope, &self.outline.text_span("a type", &Text { text, line: None }))
            }
            Operand::Fimath(_) | Operand::Bus(_) => {
                error(Code::Type, &argument.span, "a type is needed here", "write one such as `'uint8'`")
            }
        }
    }

    fn fraction_length(&mut self, scaling: &[ast::Expr], span: &Span) -> Checked<i64> {
        match scaling {
            [] => Ok(0),
            [fraction, rest @ ..] if rest.first().is_none_or(|next| matches!(next.kind, ast::ExprKind::Text(_))) => {
                self.whole_constant(fraction)
            }
            [slope, bias] => {
                let slope = self.constant(slope)?.into_scalar(span)?.real().and_then(dyadic);
                match (slope, self.constant(bias)?.into_scalar(span)?.real()) {
                    (Some((Int::ONE, fraction)), Some(0.0)) => Ok(fraction.into()),
                    _ => unsupported(
                        span,
                        "a slope that is not a power of two, or a bias,",
                        "give a binary-point type with `--type`",
                    ),
                }
            }
            _ => unsupported(span, "this form of scaling", "write `fixdt(signed, bits, fraction bits)`"),
        }
    }

    fn fi(&mut self, value: &ast::Expr, signed: Option<bool>, rest: &[ast::Expr], span: &Span) -> Checked<Array> {
        let value = self.array(value)?;
        let properties =
            rest.iter().position(|argument| matches!(argument.kind, ast::ExprKind::Text(_))).unwrap_or(rest.len());
        let (mut numbers, mut ty, mut fimath) = (Vec::from_iter(signed.map(i64::from)), None, value.fimath);
        for argument in &rest[..properties] {
            match self.operand(argument)? {
                Operand::Type(given) => ty = Some(Type::Fixed(given.format())),
                Operand::Fimath(given) => fimath = Some(given),
                _ => numbers.push(self.whole_constant(argument)?),
            }
        }
        if properties < rest.len() {
            fimath = Some(with_properties(self.fimath(fimath)?, &rest[properties..])?);
        }
        let ty = match (ty, &numbers[..]) {
            (Some(ty), []) => ty,
            (None, []) if !value.ty.is_float() => Type::Fixed(value.ty.format()),
            (None, &[signed, width, fraction]) => fixed_type(signed != 0, width, fraction, span)?,
            (None, [] | [_] | [_, _]) => best_precision(
                numbers.first() != Some(&0),
                numbers.get(1).copied().unwrap_or(16),
                &value.elements,
                span,
            )?,
            _ => return unsupported(span, "this form of `fi`", "write `fi(value, signed, bits, fraction bits)`"),
        };
        let fit = self.fimath(fimath)?;
        Ok(Array { fimath, ..value.map(|element| element.convert(&ty, fit)) })
    }
}

pub(super) fn stored_only(value: Array, span: &Span) -> Checked<Array> {
    if value.ty.is_float() {
        return error(
            Code::Type,
            span,
            format!("this needs an integer or fixed-point value, not a `{}`", value.ty),
            "cast it, or use `--type`",
        );
    }
    Ok(value)
}

/// Applies pairs such as `'RoundingMethod', 'Floor'`.
fn with_properties(mut fit: Fit, pairs: &[ast::Expr]) -> Checked<Fit> {
    let word = |expr: &ast::Expr| expr.span.text().trim_matches(['\'', '"']).to_lowercase();
    for pair in pairs.chunks(2) {
        match (word(&pair[0]).as_str(), pair.get(1).map(word).unwrap_or_default().as_str()) {
            ("roundingmethod" | "roundmode", "floor") => fit.rounding = Rounding::Floor,
            ("roundingmethod" | "roundmode", "ceiling" | "ceil") => fit.rounding = Rounding::Ceiling,
            ("roundingmethod" | "roundmode", "zero" | "fix") => fit.rounding = Rounding::Zero,
            ("roundingmethod" | "roundmode", "nearest") => fit.rounding = Rounding::TiesUp,
            ("roundingmethod" | "roundmode", "round") => fit.rounding = Rounding::TiesAway,
            ("roundingmethod" | "roundmode", "convergent") => fit.rounding = Rounding::TiesEven,
            ("overflowaction" | "overflowmode", "wrap") => fit.overflow = Overflow::Wrap,
            ("overflowaction" | "overflowmode", "saturate") => fit.overflow = Overflow::Saturate,
            ("productmode" | "summode", "fullprecision") | ("castbeforesum", _) => {}
            // These matter only in the other sum and product modes.
            (property, _)
                if property.ends_with("length") && (property.contains("product") || property.contains("sum")) => {}
            _ => {
                return unsupported(
                    &pair[0].span,
                    "this `fi` property or its value",
                    "use full-precision sums and products, and cast",
                );
            }
        }
    }
    Ok(fit)
}
