//! The arguments, results and temporaries of functions, which may be numbers or buses.

use super::array::{Array, Operand, Shape, Variable};
use super::bus_access::mismatch;
use super::bus_data::BusValue;
use super::{Binding, Checked, Checker, error};
use crate::chart::{Expr, Role};
use crate::diagnostic::{Code, Span};
use crate::model;
use crate::value::Type;

impl Checker<'_> {
    /// `value` as the parameter that is declared by `id` takes it.
    pub(super) fn as_parameter(&mut self, id: model::DataId, value: Operand, span: &Span) -> Checked<Operand> {
        let data = &self.outline.chart.data[id];
        match (self.declared_bus(id)?, value) {
            (Some(form), Operand::Bus(value)) if form.accepts(&value.form) => {
                Ok(Operand::Bus(BusValue { form, ..value }))
            }
            (Some(form), value) => mismatch(&data.name, Some(&form), &value, span),
            (None, value @ Operand::Bus(_)) if data.type_name.is_some() => mismatch(&data.name, None, &value, span),
            (None, Operand::Array(value)) => self.as_numbers(id, value, span).map(Operand::Array),
            (None, value) => Ok(value),
        }
    }

    fn as_numbers(&mut self, id: model::DataId, value: Array, span: &Span) -> Checked<Array> {
        let declared = self.declaration(id)?;
        let shape = declared.shape.filter(|_| declared.ty.is_some()).unwrap_or(value.shape.clone());
        if !value.is_scalar() && !shape.accepts(&value.shape) {
            let message = format!("`{}` is {shape}, but this is {}", self.outline.chart.data[id].name, value.shape);
            return error(Code::Size, span, message, "pass that size");
        }
        let (ty, fimath) = (declared.ty.unwrap_or(value.ty.clone()), value.fimath);
        let value = value.try_map(|element| self.cast(element, &ty, fimath))?;
        Ok(Array { elements: value.elements.into_iter().cycle().take(shape.len()).collect(), shape, ty, fimath })
    }

    /// A result or a temporary that a function declares. Its initial value is what each call starts it with.
    pub(super) fn declare_temporary(&mut self, id: model::DataId) -> Checked<Binding> {
        if let Some(variable) = self.declare_bus(id, Role::Temporary)? {
            return Ok(Binding::Bus(variable));
        }
        let declared = self.declaration(id)?;
        let Some(ty) = declared.ty.clone().or((!self.is_matlab()).then_some(Type::DOUBLE)) else {
            return Ok(Binding::Untyped);
        };
        let initial = self.initial_value(id, &declared, &ty, declared.shape.as_ref().unwrap_or(&Shape::scalar()))?;
        let variable = self.new_variable(&self.outline.chart.data[id].name, Role::Temporary, &initial);
        self.chart.data[variable.id].initial = initial.elements.iter().filter_map(Expr::value).collect();
        Ok(Binding::Variable(Variable { source: Some(id), ..variable }))
    }

    /// A temporary of the caller's that can take a function's result, and its value once it has.
    pub(super) fn receiver(&mut self, name: &str, result: &Binding) -> Option<(Binding, Operand)> {
        match result {
            Binding::Variable(result) => {
                let copy = self.new_variable(name, Role::Temporary, &self.read(result));
                let value = Operand::Array(self.read(&copy));
                Some((Binding::Variable(copy), value))
            }
            Binding::Bus(result) => {
                let copy = self.new_bus(name, Role::Temporary, result.form.clone());
                let value = Operand::Bus(self.read_bus(&copy));
                Some((Binding::Bus(copy), value))
            }
            _ => None,
        }
    }
}
