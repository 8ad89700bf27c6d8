//! Types and sizes as they are written in properties and options.

use super::array::{Operand, Shape};
use super::fixed_point::fixed_type;
use super::{Checked, Checker, error, unsupported};
use crate::action;
use crate::diagnostic::{Code, Span};
use crate::model::Parent;
use crate::value::Type;

impl Checker<'_> {
    pub(super) fn type_named(&mut self, scope: Parent, text: &Span) -> Checked<Type> {
        let name = text.text().trim();
        let enumeration = name.strip_prefix("Enum:").or(name.strip_prefix('?')).map(str::trim);
        if let Some(known) = self.enumerations.get(enumeration.unwrap_or(name)) {
            return Ok(Type::Enum(known.clone()));
        }
        if let Some(name) = enumeration {
            let help = format!(
                "put its `classdef` file `{name}.m` beside the model or, in a .chart file, declare it with `enum`"
            );
            return error(Code::MissingValue, text, format!("the enumeration `{name}` is not defined"), help);
        }
        if name.starts_with("Bus:") {
            return unsupported(text, "a bus in this place", "use a number or an enumeration");
        }
        if name == "ml" || name.starts_with("string") {
            return unsupported(text, format!("data of type `{name}`"), "use a number or an enumeration");
        }
        if let Some(ty) = Type::built_in(name) {
            return Ok(ty);
        }
        if let Some((signed, width, fraction)) = short_fixed_name(name) {
            return fixed_type(signed, width, fraction, text);
        }
        if let Some(ty) = self.type_alias(name)? {
            return Ok(ty);
        }
        let unknown = || {
            let help =
                "give the type with `--type`: `uint8`, `ufix24`, `sfix16_En8`, `fixdt(1,16,8)`, `Enum: Mode`, ...";
            error(Code::MissingValue, text, format!("`{name}` is not a known type"), help)
        };
        match action::expression(text) {
            Ok(expr) if !expr.as_call().1.is_empty() => {
                match self.within(self.property_context(scope), |this| this.operand(&expr))? {
                    Operand::Type(ty) => Ok(ty),
                    _ => unknown(),
                }
            }
            _ => unknown(),
        }
    }

    /// `None` for -1, which means inherited.
    pub(super) fn shape_named(&mut self, scope: Parent, text: &Span) -> Checked<Option<Shape>> {
        let mut lengths = Vec::new();
        for expr in action::row(text)? {
            let value = self.within(self.property_context(scope), |this| this.constant(&expr))?;
            lengths.extend(value.elements.iter().filter_map(|length| length.real()));
        }
        match lengths[..] {
            [-1.0] => Ok(None),
            [0.0] => Ok(Some(Shape::scalar())),
            _ if lengths.iter().all(|length| *length >= 1.0 && length.fract() == 0.0) => {
                Shape::new(lengths.iter().map(|length| *length as usize).collect(), text).map(Some)
            }
            _ => error(Code::Size, text, "a size is made of positive whole numbers", "write `4` or `[2 3]`"),
        }
    }
}

/// `ufix24`, `sfix16_En8` or `sfix16_E2`.
fn short_fixed_name(name: &str) -> Option<(bool, i64, i64)> {
    let (sign, rest) = name.split_once("fix")?;
    let (width, scaling) = rest.split_once("_E").unwrap_or((rest, "0"));
    let number = |digits: &str| digits.parse::<u32>().ok().map(i64::from);
    let fraction = scaling.strip_prefix('n').map_or_else(|| number(scaling).map(|exponent| -exponent), number)?;
    ["s", "u"].contains(&sign).then_some((sign == "s", number(width)?, fraction))
}
