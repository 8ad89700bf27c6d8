//! Reads and writes a bus, or a part of one such as `u(k).a.b(2)`.

use std::rc::Rc;

use super::array::{Array, Operand, Shape};
use super::bus_data::{BusValue, BusVariable};
use super::bus_type::{Bus, BusForm};
use super::events::Implicit;
use super::index::{self, on_indices};
use super::names::{Symbol, suggestion};
use super::{Binding, Checked, Checker, error, unsupported};
use crate::action::ast::{self, ExprKind};
use crate::chart::{DataId, Expr, Role};
use crate::diagnostic::{Code, Span, closest};
use crate::model;
use crate::value::Arithmetic;

/// What a name with elements and indices picks from a bus variable.
pub(super) struct Part {
    /// `None` for numbers from one leaf.
    pub bus: Option<Rc<Bus>>,
    pub leaves: Vec<DataId>,
    pub shape: Shape,
    /// Of each number or bus that is picked, among all such in the variable.
    pub positions: Vec<Expr>,
    source: Option<model::DataId>,
}

/// The position of the first of `length` things in the group at `position`.
fn start_of(position: &Expr, length: usize) -> Expr {
    on_indices(Arithmetic::Multiply, position.clone(), Expr::int32(length as i64))
}

/// Where a leaf keeps its `length` numbers for each of the buses at `positions`.
fn within_leaf(positions: &[Expr], length: usize) -> Vec<Expr> {
    let numbers =
        |start: Expr| (0..length).map(move |at| on_indices(Arithmetic::Add, start.clone(), Expr::int32(at as i64)));
    positions.iter().flat_map(|position| numbers(start_of(position, length))).collect()
}

impl Checker<'_> {
    /// `None`, with nothing evaluated, if `expr` does not start with the name of a bus variable.
    pub(super) fn bus_part(&mut self, expr: &ast::Expr) -> Checked<Option<Part>> {
        let (base, indexed) = index::split(expr);
        let first_index =
            |source: Option<model::DataId>| source.map_or(0, |id| self.outline.chart.data[id].first_index);
        let (mut part, start) = match &base.kind {
            ExprKind::Field(owner, name) if self.symbol(base).is_none() => {
                let Some(outer) = self.bus_part(owner)? else { return Ok(None) };
                if indexed && !self.is_matlab() && first_index(outer.source) != 0 {
                    return unsupported(&expr.span, "indexing inside a bus whose first index is not 0", "set it to 0");
                }
                element_of(outer, owner, name, base)?
            }
            _ => {
                let Some(Binding::Bus(BusVariable { form, leaves, source })) = self.lookup(base)? else {
                    return Ok(None);
                };
                (Part { bus: Some(form.bus), leaves, shape: form.shape, positions: Vec::new(), source }, Expr::int32(0))
            }
        };
        let (shape, offsets) = self.positions_in(expr, &part.shape, first_index(part.source))?;
        part.positions = offsets.into_iter().map(|offset| on_indices(Arithmetic::Add, offset, start.clone())).collect();
        part.shape = shape;
        Ok(Some(part))
    }

    /// The leaves are written one by one, and an index may read any of them.
    fn settled_positions(&mut self, part: &Part) -> Vec<Expr> {
        part.positions.iter().map(|position| self.snapshot("position", position.clone())).collect()
    }

    pub(super) fn read_part(&mut self, part: Part) -> Operand {
        let Some(bus) = part.bus.clone() else {
            let elements = part.positions.into_iter().map(|at| self.read_leaf(part.leaves[0], at)).collect();
            let ty = self.chart.data[part.leaves[0]].ty.clone();
            return Operand::Array(Array { shape: part.shape, ty, elements, fimath: None });
        };
        let positions = self.settled_positions(&part);
        let leaves = part.leaves.iter().zip(&bus.leaves).map(|(data, leaf)| {
            within_leaf(&positions, leaf.length).into_iter().map(|at| self.read_leaf(*data, at)).collect()
        });
        Operand::Bus(BusValue { leaves: leaves.collect(), form: BusForm { bus, shape: part.shape } })
    }

    fn read_leaf(&self, leaf: DataId, position: Expr) -> Expr {
        let data = &self.chart.data[leaf];
        match position.real().filter(|_| data.role == Role::Constant) {
            Some(at) => Expr::constant(data.initial[at as usize], data.ty.clone()),
            None => self.read_at(leaf, position),
        }
    }

    pub(super) fn write_part(&mut self, target: &ast::Expr, part: Part, value: Operand) -> Checked<()> {
        if let Some(data) = part.source {
            self.refuse_read_only(data, target)?;
        }
        let form = part.bus.clone().map(|bus| BusForm { bus, shape: part.shape.clone() });
        let fills = |form: &BusForm, value: &BusForm| value.shape.len() == 1 && form.bus.accepts(&value.bus);
        match (form, value) {
            (None, Operand::Array(value)) => {
                self.write_at(target, part.leaves[0], None, (part.shape, part.positions), value)?;
            }
            (Some(form), Operand::Bus(value)) if form.accepts(&value.form) || fills(&form, &value.form) => {
                let positions = self.settled_positions(&part);
                for ((data, leaf), numbers) in part.leaves.iter().zip(&form.bus.leaves).zip(value.leaves) {
                    let positions = within_leaf(&positions, leaf.length);
                    let numbers = Array::row(numbers.into_iter().cycle().take(positions.len()).collect());
                    self.write_at(target, *data, None, (numbers.shape.clone(), positions), numbers)?;
                }
            }
            (form, value) => return mismatch(target.span.text(), form.as_ref(), &value, &target.span),
        }
        let changed = part.source.map(|data| self.raise(Implicit::Change(data), &target.span)).unwrap_or_default();
        self.context.code.extend(changed);
        Ok(())
    }

    /// A variable of an action or a function that has no type yet takes that of the bus.
    pub(super) fn assign_new_bus(&mut self, target: &ast::Expr, value: BusValue) -> Checked<()> {
        let (text, form) = (target.span.text(), &value.form);
        let binding = self.lookup(index::split(target).0)?;
        let is_declared = matches!(self.symbol(target), Some(Symbol::Data(_))) && !self.is_local(target);
        match (binding, target.as_name()) {
            (_, Some(name)) if self.persistent(name).is_some() => {
                unsupported(&target.span, "a persistent bus", "use local data of the chart")
            }
            (Some(Binding::Untyped | Binding::Variable(_)), _) if is_declared => {
                let message = format!("`{text}` is not declared as a bus, but this gives it a {form}");
                let help = format!("declare its type, or pass `--type {text}='Bus: {}'`", form.bus.name);
                error(Code::Type, &target.span, message, help)
            }
            (binding @ (None | Some(Binding::Untyped)), Some(name)) if self.is_matlab() => {
                if binding.is_none() {
                    self.note_undeclared(target);
                }
                let variable = self.store_bus(name, value);
                self.context.locals.insert(name.to_owned(), Binding::Bus(variable));
                Ok(())
            }
            (None, _) => Err(self.unknown_name(index::split(target).0, false)),
            _ => mismatch(text, None, &Operand::Bus(value), &target.span),
        }
    }
}

/// The element as a whole, with no positions yet, and the position at which it starts.
fn element_of(outer: Part, owner: &ast::Expr, name: &str, whole: &ast::Expr) -> Checked<(Part, Expr)> {
    let text = owner.span.text();
    let Some(bus) = &outer.bus else {
        return error(Code::Type, &whole.span, format!("`{text}` is not a bus"), format!("remove `.{name}`"));
    };
    let Some(element) = bus.elements.iter().find(|element| element.name == name) else {
        let names: Vec<&str> = bus.elements.iter().map(|element| element.name.as_str()).collect();
        let listed = || format!("its elements are {}", names.join(", "));
        let help = closest(name, names.iter().copied()).map_or_else(listed, suggestion);
        return error(Code::UnknownName, &whole.span, format!("the bus `{}` has no element `{name}`", bus.name), help);
    };
    let [position] = &outer.positions[..] else {
        let message = format!("`{text}` is a {} array of buses", outer.shape);
        return error(Code::Size, &owner.span, message, "pick one of them with an index");
    };
    let part = Part {
        bus: element.bus.clone(),
        leaves: outer.leaves[element.leaves.clone()].to_vec(),
        shape: element.shape.clone(),
        positions: Vec::new(),
        source: outer.source,
    };
    Ok((part, start_of(position, element.shape.len())))
}

/// `name` is given a value of another kind. It holds numbers if it has no `form`.
pub(super) fn mismatch<T>(name: &str, form: Option<&BusForm>, value: &Operand, span: &Span) -> Checked<T> {
    let wanted = form.map_or("holds numbers".to_owned(), |form| format!("is a {form}"));
    let given = match value {
        Operand::Bus(value) => format!("a {}", value.form),
        Operand::Array(_) => "a number".to_owned(),
        _ => "text or a type".to_owned(),
    };
    let help = "give both sides one type and size, or assign element by element";
    error(Code::Type, span, format!("`{name}` {wanted}, but it is given {given}"), help)
}

/// A bus where only numbers will do.
pub(super) fn not_a_number<T>(expr: &ast::Expr, value: &BusValue) -> Checked<T> {
    let help = format!("name an element, such as `.{}`", value.form.bus.leaves[0].path);
    error(Code::Type, &expr.span, format!("this is a {}, but a number is needed", value.form), help)
}
