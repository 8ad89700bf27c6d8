//! Expressions: names, literals, matrices and the operators that both languages share.

use super::array::{Array, Operand, Shape, assign};
use super::bus_access::not_a_number;
use super::names::Symbol;
use super::{Binding, Checked, Checker, error, unsupported};
use crate::action::ast::{self, Binary, ExprKind, Number, Unary};
use crate::chart::{Expr, Stmt};
use crate::diagnostic::{Code, Span};
use crate::value::{Fit, Format, Precision, Type, Value};

impl Checker<'_> {
    pub(super) fn operand(&mut self, expr: &ast::Expr) -> Checked<Operand> {
        let span = &expr.span;
        Ok(match &expr.kind {
            ExprKind::Number(number) => self.number(*number).into(),
            ExprKind::Text(text) => Operand::Text(text.clone()),
            ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Apply(..) | ExprKind::Subscript(..) => {
                self.reference(expr)?
            }
            ExprKind::Unary(op, operand) => Operand::Array(self.unary(*op, operand, span)?),
            ExprKind::Binary(op @ (Binary::AndThen | Binary::OrElse), a, b) => {
                let a = self.test(a)?;
                self.short_circuit(a, *op == Binary::AndThen, |this| this.test(b))?.into()
            }
            ExprKind::Binary(op, a, b) => self.binary(*op, a, b, span)?,
            ExprKind::Range { start, step, end } => Operand::Array(self.range(start, step.as_deref(), end, span)?),
            ExprKind::Matrix(rows) => self.matrix(rows, span)?,
            ExprKind::Last => match self.context.last_index {
                Some(last) => Expr::double(last as f64).into(),
                None => return error(Code::Syntax, span, "`end` is not inside an index", "remove it"),
            },
            ExprKind::All => return error(Code::Syntax, span, "`:` is not an index here", "give a value"),
            ExprKind::Cell(_) => return unsupported(span, "a cell array", "use a matrix"),
        })
    }

    pub(super) fn array(&mut self, expr: &ast::Expr) -> Checked<Array> {
        match self.operand(expr)? {
            Operand::Array(array) => Ok(array),
            Operand::Bus(value) => not_a_number(expr, &value),
            _ => error(
                Code::Type,
                &expr.span,
                "a number is needed here",
                "text can only be printed or passed to a function",
            ),
        }
    }

    pub(super) fn scalar(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        self.array(expr)?.into_scalar(&expr.span)
    }

    /// A condition holds if no element is zero.
    pub(super) fn test(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let elements = self.array(expr)?.elements.into_iter().map(Expr::nonzero);
        Ok(elements.reduce(Expr::and).unwrap_or(Expr::boolean(false)))
    }

    pub(super) fn constant(&mut self, expr: &ast::Expr) -> Checked<Array> {
        let array = self.capture(|this| this.array(expr)).1?;
        if !array.is_constant() {
            return error(
                Code::NotConstant,
                &expr.span,
                "this must be known when compiling",
                "use numbers, constants and parameters",
            );
        }
        Ok(array)
    }

    pub(super) fn whole_constant(&mut self, expr: &ast::Expr) -> Checked<i64> {
        match self.constant(expr)?.into_scalar(&expr.span)?.real() {
            Some(real) if real.fract() == 0.0 && real.abs() < 1e15 => Ok(real as i64),
            _ => error(Code::Type, &expr.span, "a whole number is needed here", "round it"),
        }
    }

    /// `a && b` or `a || b`, where the calls in `b` happen only if it matters.
    pub(super) fn short_circuit(
        &mut self,
        a: Expr,
        is_and: bool,
        b: impl FnOnce(&mut Self) -> Checked<Expr>,
    ) -> Checked<Expr> {
        let (mut calls, b) = self.capture(b);
        // `n > 1 && x(2)` is fine when the constant n is 1.
        let sizes_ruled_out = matches!(&b, Err(diagnostic) if diagnostic.code() == Code::Size.id());
        if a.truth() == Some(!is_and) && (b.is_ok() || sizes_ruled_out) {
            return Ok(a);
        }
        let b = b?;
        if calls.is_empty() || a.truth().is_some() {
            self.context.code.append(&mut calls);
            return Ok(if is_and { a.and(b) } else { a.or(b) });
        }
        let result = self.store("condition", a.into()).id;
        calls.push(assign(result, b));
        let so_far = self.read_scalar(result);
        self.emit(Stmt::when(if is_and { so_far } else { so_far.not() }, calls));
        Ok(self.read_scalar(result))
    }

    fn number(&self, number: Number) -> Expr {
        let in_c = |whole| {
            let formats = [(true, 32), (false, 32), (true, 64), (false, 64)]
                .map(|(signed, width)| Format::integer(signed, width));
            let format = formats.into_iter().find(|format| format.holds(whole)).unwrap_or(formats[3]);
            Expr::constant(Value::Stored(whole), Type::Integer(format))
        };
        match number {
            Number::Whole(whole) if self.is_matlab() => Expr::double(Value::Stored(whole).float()),
            Number::Based(whole, format) if self.is_matlab() => {
                Expr::constant(Value::Stored(whole), Type::Integer(format))
            }
            Number::Whole(whole) | Number::Based(whole, _) => in_c(whole),
            Number::Real(real) | Number::InContext(real) => Expr::double(real),
            Number::Single(real) => Expr::constant(Value::Float(Precision::Single.round(real)), Type::SINGLE),
        }
    }

    /// The data that a name stands for, if it is data. For an element of a bus, that is the whole bus.
    pub(super) fn lookup(&mut self, name: &ast::Expr) -> Checked<Option<Binding>> {
        let binding =
            match (name.as_name().and_then(|name| self.context.locals.get(name)), self.symbol(name), &name.kind) {
                (Some(local), ..) => local.clone(),
                (None, Some(Symbol::Data(data)), _) => self.binding(data),
                (None, None, ExprKind::Field(base, field)) => match self.lookup(base)? {
                    Some(Binding::Message(message)) if field == "data" => Binding::Variable(message.payload),
                    Some(bus @ Binding::Bus(_)) => bus,
                    Some(_) => {
                        let text = base.span.text();
                        let help = format!("if it is a bus, declare its type or pass `--type {text}='Bus: Name'`");
                        return unsupported(&name.span, format!("a field of `{text}`, which is not a bus,"), help);
                    }
                    None => return Ok(None),
                },
                _ => return Ok(None),
            };
        match binding {
            Binding::Broken(diagnostic) => Err(diagnostic),
            binding => Ok(Some(binding)),
        }
    }

    /// A name, with any indices or arguments.
    fn reference(&mut self, expr: &ast::Expr) -> Checked<Operand> {
        if let Some(operand) = self.workspace_reference(expr)? {
            return Ok(operand);
        }
        if let Some(part) = self.bus_part(expr)? {
            return Ok(self.read_part(part));
        }
        let (base, indexed) = super::index::split(expr);
        let name = base.span.text();
        match self.lookup(base)? {
            Some(Binding::Variable(variable)) => {
                let activity = variable.source.and_then(|id| Some((id, self.outline.chart.data[id].activity?)));
                if let Some((id, activity)) = activity {
                    return Ok(self.activity(id, activity, &self.chart.data[variable.id].ty)?.into());
                }
                let (shape, positions) = self.positions(expr, &variable)?;
                let elements = positions.into_iter().map(|at| self.read_at(variable.id, at)).collect();
                Ok(Operand::Array(Array {
                    shape,
                    ty: self.chart.data[variable.id].ty.clone(),
                    elements,
                    fimath: variable.fimath,
                }))
            }
            Some(Binding::Constant(Operand::Array(array))) if indexed => {
                self.index_constant(expr, base, array).map(Operand::Array)
            }
            Some(Binding::Constant(operand)) if !indexed => Ok(operand),
            Some(Binding::Message(_)) => {
                error(Code::Type, &base.span, format!("`{name}` is a message"), format!("read `{name}.data`"))
            }
            Some(Binding::Untyped) => error(
                Code::Type,
                &base.span,
                format!("`{name}` is read before it is given a value"),
                "assign it first, or declare its type",
            ),
            Some(_) => error(Code::Type, &expr.span, format!("`{name}` cannot be indexed"), "index an array"),
            None => self.call_for_value(expr),
        }
    }

    /// `Mode.Off` or, in C, plain `Off`.
    pub(super) fn enumeration_member(&self, expr: &ast::Expr) -> Checked<Option<Expr>> {
        let path = expr.path().unwrap_or_default();
        let (owner, member) = match path[..] {
            [owner, member] => (Some(owner), member),
            [member] if !self.is_matlab() => (None, member),
            _ => return Ok(None),
        };
        let owners =
            self.enumerations.values().filter(|enumeration| owner.is_none_or(|owner| enumeration.name == owner));
        let found: Vec<Expr> = owners
            .filter_map(|owner| Some(Expr::constant(Value::int(owner.value_of(member)?), Type::Enum(owner.clone()))))
            .collect();
        match (found.first(), owner.and_then(|owner| self.enumerations.get(owner))) {
            (Some(first), _) if found.iter().any(|other| other.value() != first.value()) => {
                let message = format!("`{member}` is a member of several enumerations");
                error(Code::UnknownName, &expr.span, message, format!("write `Type.{member}`"))
            }
            (None, Some(owner)) => {
                let members: Vec<&str> = owner.members.iter().map(|(name, _)| name.as_str()).collect();
                let message = format!("`{}` has no member `{member}`", owner.name);
                error(Code::UnknownName, &expr.span, message, format!("its members are {}", members.join(", ")))
            }
            (first, _) => Ok(first.cloned()),
        }
    }

    fn unary(&mut self, op: Unary, operand: &ast::Expr, span: &Span) -> Checked<Array> {
        let array = self.array(operand)?;
        let fimath = array.fimath;
        match op {
            Unary::Transpose if array.shape.dimensions().len() > 2 => {
                error(Code::Size, span, "only a matrix has a transpose", "reshape it")
            }
            Unary::Transpose => Ok(array.transposed()),
            Unary::Complement if array.ty != Type::Bool => {
                Ok(array.map(|element| self.as_c_integer(element).complement()))
            }
            Unary::Not | Unary::Complement => Ok(array.map(|element| element.nonzero().not())),
            Unary::Negate => array.try_map(|element| self.negate(element, fimath, span)),
        }
    }

    fn matrix(&mut self, rows: &[Vec<ast::Expr>], span: &Span) -> Checked<Operand> {
        let operands =
            |this: &mut Self, row: &[ast::Expr]| row.iter().map(|item| this.operand(item)).collect::<Checked<Vec<_>>>();
        let rows = rows.iter().map(|row| operands(self, row)).collect::<Checked<Vec<_>>>()?;
        let text = |operand: &Operand| if let Operand::Text(text) = operand { Some(text.clone()) } else { None };
        if let [row] = &rows[..]
            && let Some(joined) = row.iter().map(text).collect::<Option<String>>()
        {
            return Ok(Operand::Text(joined));
        }
        let array = |operand: Operand| match operand {
            Operand::Array(array) => Ok(array),
            _ => error(Code::Type, span, "a matrix holds numbers", "take out the text or the bus"),
        };
        let rows =
            rows.into_iter().map(|row| self.side_by_side(row.into_iter().map(array).collect::<Checked<_>>()?, span));
        let columns = rows.map(|row| Ok(row?.transposed())).collect::<Checked<Vec<_>>>()?;
        Ok(Operand::Array(self.side_by_side(columns, span)?.transposed()))
    }

    /// `[a b c]`. The first integer or fixed-point part gives the type; else the narrowest float does.
    pub(super) fn side_by_side(&self, mut parts: Vec<Array>, span: &Span) -> Checked<Array> {
        parts.retain(|part| !part.elements.is_empty());
        let rows = parts.first().map_or(0, |first| first.shape.rows());
        if parts.iter().any(|part| part.shape.rows() != rows || part.shape.dimensions().len() > 2) {
            return error(Code::Size, span, "the parts of this matrix do not line up", "give each row the same length");
        }
        let rank = |part: &&Array| match &part.ty {
            Type::Fixed(_) => 0,
            Type::Integer(_) | Type::Enum(_) => {
                if self.is_matlab() {
                    1
                } else {
                    4
                }
            }
            Type::Float(Precision::Single) => 2,
            Type::Float(Precision::Double) => 3,
            Type::Bool => 5,
        };
        let (ty, fimath) =
            parts.iter().min_by_key(rank).map_or((Type::DOUBLE, None), |part| (part.ty.clone(), part.fimath));
        let shape = Shape::new(vec![rows, parts.iter().map(|part| part.shape.columns()).sum()], span)?;
        let elements = parts
            .into_iter()
            .flat_map(|part| part.elements)
            .map(|element| element.convert(&ty, Fit::NEAREST))
            .collect();
        Ok(Array { shape, ty, elements, fimath })
    }
}
