//! Assignments, and the variables that they bring into being.

use super::array::{Array, Operand, Shape, Variable};
use super::events::Implicit;
use super::names::{Symbol, suggestion};
use super::{Binding, Checked, Checker, error, index};
use crate::action::ast;
use crate::chart::{DataId, Expr, Place, Role, Stmt};
use crate::diagnostic::{Code, Diagnostic, Span, closest};
use crate::model::{self, Scope};
use crate::value::{Fit, Type};

impl Checker<'_> {
    /// Assigns what `value` gives. If that fails, later uses of a new variable repeat the error and add none.
    pub(super) fn assign(
        &mut self,
        target: &ast::Expr,
        value: impl FnOnce(&mut Self) -> Checked<Operand>,
    ) -> Checked<()> {
        let (base, _) = index::split(target);
        let binding = self.lookup(base);
        if let (Ok(Some(Binding::Untyped)), Some(Symbol::Data(data))) = (&binding, self.symbol(base)) {
            self.untyped.entry(data).and_modify(|assigned| *assigned = true);
        }
        let is_new =
            matches!(binding, Ok(None)) || (matches!(binding, Ok(Some(Binding::Untyped))) && self.is_local(base));
        let result = binding.and_then(|_| value(self)).and_then(|value| self.assign_operand(target, value));
        if let (Err(diagnostic), Some(name), true) = (&result, base.as_name(), is_new) {
            self.context.locals.insert(name.to_owned(), Binding::Broken(diagnostic.clone()));
        }
        // A guess at the type of data whose first value cannot be had would only lead to errors that are not true.
        let lasts = |error: &Diagnostic| {
            [Code::Unsupported, Code::UnknownName, Code::MissingValue].map(Code::id).contains(&error.code())
        };
        if let (Err(error), Some(Symbol::Data(data))) = (&result, self.symbol(base))
            && !self.is_local(base)
            && lasts(error)
            && self.untyped.shift_remove(&data).is_some()
        {
            self.data.insert(data, Binding::Broken(error.clone()));
        }
        result
    }

    pub(super) fn is_local(&self, name: &ast::Expr) -> bool {
        name.as_name().is_some_and(|name| self.context.locals.contains_key(name))
    }

    fn assign_operand(&mut self, target: &ast::Expr, value: Operand) -> Checked<()> {
        if let Some(part) = self.bus_part(target)? {
            return self.write_part(target, part, value);
        }
        if let Operand::Bus(value) = value {
            return self.assign_new_bus(target, value);
        }
        let (base, indexed) = index::split(target);
        let name = base.span.text();
        let declared = match self.symbol(base) {
            Some(Symbol::Data(data)) if !self.is_local(base) => Some(data),
            _ => None,
        };
        let binding = self.lookup(base)?;
        let is_new = declared.is_none() && !indexed && matches!(binding, None | Some(Binding::Untyped));
        if binding.is_none() && matches!(base.kind, ast::ExprKind::Field(..)) {
            return super::unsupported(&base.span, "a structure", "use separate data");
        }
        if binding.is_none() && (!is_new || !self.is_matlab() || base.as_name().is_none()) {
            return Err(self.unknown_name(base, false));
        }
        let value = match value {
            Operand::Array(array) if !(is_new && array.is_constant() && self.is_assigned_once(name)) => array,
            known if is_new && self.is_assigned_once(name) => {
                self.context.locals.insert(name.to_owned(), Binding::Constant(known));
                return Ok(());
            }
            _ => {
                return super::unsupported(
                    &target.span,
                    "a variable that holds text or a type",
                    "assign it once, in a function",
                );
            }
        };
        if let Some(data) = declared {
            self.refuse_read_only(data, base)?;
            self.infer(data, &value, !indexed)?;
        }
        let variable = match self.lookup(base)? {
            Some(Binding::Variable(variable))
                if declared.is_some() || indexed || self.keeps(base, &variable, &value)? =>
            {
                variable
            }
            Some(Binding::Variable(_) | Binding::Untyped) | None if !indexed => {
                self.new_local(base, &value, binding.is_none())?
            }
            Some(Binding::Message(_)) => {
                return error(
                    Code::Type,
                    &base.span,
                    format!("`{name}` is a message"),
                    format!("assign `{name}.data`"),
                );
            }
            _ => {
                return error(
                    Code::Type,
                    &base.span,
                    format!("`{name}` has no size yet"),
                    format!("start with `{name} = zeros(1, N)`"),
                );
            }
        };
        let picked = self.positions(target, &variable)?;
        self.write_at(target, variable.id, variable.fimath, picked, value)?;
        self.mark_assigned(name);
        let changed = declared.map(|data| self.raise(Implicit::Change(data), &target.span)).unwrap_or_default();
        self.context.code.extend(changed);
        Ok(())
    }

    pub(super) fn refuse_read_only(&self, id: model::DataId, name: &ast::Expr) -> Checked<()> {
        let data = &self.outline.chart.data[id];
        let kind = match data.scope {
            Scope::Input => "an input",
            Scope::Constant => "a constant",
            Scope::Parameter => "a parameter",
            _ if data.activity.is_some() => "an activity output",
            _ => return Ok(()),
        };
        error(
            Code::Structure,
            &name.span,
            format!("`{}` is {kind} and cannot be assigned", data.name),
            "copy it to local data",
        )
    }

    /// Whether a variable keeps its type and size when given `value`. MATLAB lets it take on new ones.
    fn keeps(&self, name: &ast::Expr, variable: &Variable, value: &Array) -> Checked<bool> {
        let data = &self.chart.data[variable.id];
        let same = data.ty == value.ty && variable.shape == value.shape;
        let is_script = self.context.function.as_ref().is_none_or(|frame| frame.is_script);
        if same || variable.source.is_some() || data.role != Role::Temporary || !is_script {
            return Ok(true);
        }
        if self.context.loops + self.context.branches == 0
            && self.context.function.as_ref().is_none_or(|frame| !frame.has_returned)
        {
            return Ok(false);
        }
        let survives = |element: &Expr| {
            element.real().is_some() && element.clone().convert(&data.ty, Fit::NEAREST).real() == element.real()
        };
        if variable.shape.accepts(&value.shape)
            && (data.ty == value.ty || value.ty == Type::Bool || value.elements.iter().all(survives))
        {
            return Ok(true);
        }
        let name_text = name.span.text();
        let message = format!(
            "`{name_text}` is a {} `{}`, and this makes it a {} `{}`",
            variable.shape, data.ty, value.shape, value.ty
        );
        error(Code::Type, &name.span, message, format!("to keep its type, write `{name_text}(:) = ...`"))
    }

    pub(super) fn new_local(&mut self, name: &ast::Expr, value: &Array, undeclared: bool) -> Checked<Variable> {
        let text = name.span.text();
        if value.elements.is_empty() {
            return super::unsupported(&name.span, "an empty variable", "give it a fixed size");
        }
        if undeclared {
            self.note_undeclared(name);
        }
        let variable =
            self.persistent_variable(text, value).unwrap_or_else(|| self.new_variable(text, Role::Temporary, value));
        self.context.locals.insert(text.to_owned(), Binding::Variable(variable.clone()));
        Ok(variable)
    }

    pub(super) fn note_undeclared(&mut self, name: &ast::Expr) {
        let text = name.span.text();
        if self.context.function.is_none() {
            self.undeclared.entry(text.to_owned()).or_insert(name.span.clone());
            let declared = self.outline.chart.data.values().map(|data| data.name.as_str());
            let help = closest(text, declared).map_or("declare it".to_owned(), suggestion);
            self.warn(&name.span, format!("`{text}` is not declared, so it lasts only for this action"), help);
        }
    }

    /// The undeclared names that one action assigns and another reads.
    pub(super) fn shared_undeclared_names(&self) -> Vec<Span> {
        let unknown = self.diagnostics.values().filter(|diagnostic| diagnostic.code() == Code::UnknownName.id());
        let unknown: Vec<&str> = unknown.filter_map(|diagnostic| Some(diagnostic.span()?.text())).collect();
        self.undeclared.values().filter(|name| unknown.contains(&name.text())).cloned().collect()
    }

    /// Writes to the elements of `data` that `target` picks.
    pub(super) fn write_at(
        &mut self,
        target: &ast::Expr,
        data: DataId,
        fimath: Option<Fit>,
        (shape, mut positions): (Shape, Vec<Expr>),
        value: Array,
    ) -> Checked<()> {
        let same_count = index::split(target).1 && shape.len() == value.shape.len() && shape.is_vector();
        if !value.is_scalar() && !shape.accepts(&value.shape) && !same_count {
            let message = format!("a {} value does not fit in `{}`, which is {shape}", value.shape, target.span.text());
            return error(Code::Size, &target.span, message, "give both sides one size");
        }
        let (ty, fimath) = (self.chart.data[data].ty.clone(), fimath.or(value.fimath));
        let mut value = value.try_map(|element| self.cast(element, &ty, fimath))?;
        // One element at a time is right only if no later one depends on an earlier write.
        if positions.len() > 1 {
            if value.elements.iter().any(|element| element.reads(data)) || (value.is_scalar() && !value.is_constant()) {
                let copy = self.store("value", value);
                value = self.read(&copy);
            }
            if positions.iter().any(|position| position.reads(data)) {
                positions = positions.into_iter().map(|position| self.snapshot("position", position)).collect();
            }
        }
        for (position, element) in positions.into_iter().zip(value.elements.into_iter().cycle()) {
            self.emit(Stmt::Assign(Place { data, element: position.into() }, element));
        }
        Ok(())
    }
}
