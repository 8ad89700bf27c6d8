//! Indexing in both languages, and ranges.

use super::array::{Array, Shape, Variable};
use super::{Checked, Checker, error};
use crate::action::ast::{self, Binary};
use crate::chart::{Expr, ExprKind};
use crate::diagnostic::{Code, Span};
use crate::value::{Arithmetic, Fit, Type};

/// What is indexed, and whether there is an index.
pub(super) fn split(expr: &ast::Expr) -> (&ast::Expr, bool) {
    match &expr.kind {
        ast::ExprKind::Apply(base, _) => (base, true),
        ast::ExprKind::Subscript(base, _) if matches!(base.kind, ast::ExprKind::Subscript(..)) => split(base),
        ast::ExprKind::Subscript(base, _) => (base, true),
        _ => (expr, false),
    }
}

/// The `u` of `u(k).a.b(2)`.
pub(super) fn root(expr: &ast::Expr) -> &ast::Expr {
    match &expr.kind {
        ast::ExprKind::Apply(base, _) | ast::ExprKind::Subscript(base, _) | ast::ExprKind::Field(base, _) => root(base),
        _ => expr,
    }
}

fn subscripts(expr: &ast::Expr) -> Vec<&ast::Expr> {
    match &expr.kind {
        ast::ExprKind::Subscript(base, index) => [subscripts(base), vec![index]].concat(),
        _ => Vec::new(),
    }
}

pub(super) fn on_indices(op: Arithmetic, a: Expr, b: Expr) -> Expr {
    match (op, b.real()) {
        (Arithmetic::Add, Some(0.0)) | (Arithmetic::Multiply, Some(1.0)) => a,
        _ => Expr::arithmetic(op, a, b, Type::INT32, Fit::TRUNCATE),
    }
}

/// `value` counted from 0, where it must be one of `length` numbers from `first`.
pub(super) fn checked_index(value: Expr, first: i64, length: usize, span: &Span) -> Checked<Expr> {
    match value.real() {
        None => Ok(Expr {
            kind: ExprKind::Index { value: value.into(), first, length, span: span.clone() },
            ty: Type::INT32,
        }),
        Some(real) if real.fract() == 0.0 && (0.0..length as f64).contains(&(real - first as f64)) => {
            Ok(Expr::int32(real as i64 - first))
        }
        Some(real) => {
            let message = format!("the index {real} is not in {first} to {}", first + length as i64 - 1);
            error(
                Code::Size,
                span,
                message,
                "correct the index or, if the size is inherited, give it: `--type NAME=TYPE[SIZE]`",
            )
        }
    }
}

impl Checker<'_> {
    /// The shape of what `expr` picks from `variable`, and the position of each element.
    pub(super) fn positions(&mut self, expr: &ast::Expr, variable: &Variable) -> Checked<(Shape, Vec<Expr>)> {
        let first = variable.source.map_or(0, |source| self.outline.chart.data[source].first_index);
        self.positions_in(expr, &variable.shape, first)
    }

    pub(super) fn positions_in(
        &mut self,
        expr: &ast::Expr,
        shape: &Shape,
        first_in_c: i64,
    ) -> Checked<(Shape, Vec<Expr>)> {
        let (indices, first): (Vec<&ast::Expr>, i64) = match &expr.kind {
            ast::ExprKind::Apply(_, arguments) if self.is_matlab() => (arguments.iter().collect(), 1),
            ast::ExprKind::Subscript(..) if !self.is_matlab() => (subscripts(expr), first_in_c),
            ast::ExprKind::Apply(..) | ast::ExprKind::Subscript(..) => {
                let help =
                    if self.is_matlab() { "in MATLAB, write `a(i)`, from 1" } else { "in C, write `a[i]`, from 0" };
                return error(Code::Syntax, &expr.span, "this is the other action language's way to index", help);
            }
            _ => (Vec::new(), 0),
        };
        if indices.is_empty() {
            return Ok((shape.clone(), (0..shape.len()).map(|position| Expr::int32(position as i64)).collect()));
        }
        // The last index runs over all the dimensions that are left.
        let mut lengths = shape.dimensions().to_vec();
        lengths.resize(lengths.len().max(indices.len()), 1);
        let rest = lengths.split_off(indices.len() - 1).iter().product();
        lengths.push(rest);

        let (mut positions, mut stride, mut picked) = (vec![Expr::int32(0)], 1, Vec::new());
        let mut last_shape = Shape::scalar();
        for (index, length) in indices.iter().zip(lengths) {
            let along = self.index_values(index, first, length)?;
            picked.push(along.elements.len());
            Shape::new(picked.clone(), &expr.span)?;
            let offsets =
                along.elements.into_iter().map(|at| on_indices(Arithmetic::Multiply, at, Expr::int32(stride)));
            let combine = |offset: Expr| {
                positions.iter().map(move |inner| on_indices(Arithmetic::Add, offset.clone(), inner.clone()))
            };
            positions = offsets.flat_map(combine).collect();
            (stride, last_shape) = (stride * length as i64, along.shape);
        }
        let result = match indices[..] {
            [only] if matches!(only.kind, ast::ExprKind::All) => last_shape,
            [_] if shape.is_vector() && shape.len() > 1 && last_shape.is_vector() => {
                if shape.rows() == 1 {
                    Shape::matrix(1, positions.len())
                } else {
                    Shape::matrix(positions.len(), 1)
                }
            }
            [_] => last_shape,
            _ => Shape::new(picked, &expr.span)?,
        };
        Ok((result, positions))
    }

    fn index_values(&mut self, index: &ast::Expr, first: i64, length: usize) -> Checked<Array> {
        if let ast::ExprKind::All = index.kind {
            return Ok(Array::new(Shape::matrix(length, 1), (0..length).map(|at| Expr::int32(at as i64)).collect()));
        }
        let outer = self.context.last_index.replace(length);
        let values = self.array(index);
        self.context.last_index = outer;
        let values = values?;
        if self.is_matlab() && values.ty == Type::Bool {
            return super::unsupported(&index.span, "logical indexing", "use a number");
        }
        values.try_map(|value| {
            checked_index(if self.is_matlab() { value } else { self.as_c_integer(value) }, first, length, &index.span)
        })
    }

    pub(super) fn index_constant(&mut self, expr: &ast::Expr, base: &ast::Expr, array: Array) -> Checked<Array> {
        let first = match self.symbol(base) {
            Some(super::names::Symbol::Data(data)) => self.outline.chart.data[data].first_index,
            _ => 0,
        };
        let (shape, positions) = self.positions_in(expr, &array.shape, first)?;
        if let Some(known) = positions.iter().map(Expr::real).collect::<Option<Vec<f64>>>() {
            return Ok(array.pick(shape, known.into_iter().map(|position| position as usize)));
        }
        let fimath = array.fimath;
        let table = self.addressable(base.span.text(), array);
        Ok(Array { fimath, ..Array::new(shape, positions.into_iter().map(|at| self.read_at(table, at)).collect()) })
    }

    /// `start:step:end`. Its length must be known, as it is in `i:i+3`.
    pub(super) fn range(
        &mut self,
        start: &ast::Expr,
        step: Option<&ast::Expr>,
        end: &ast::Expr,
        span: &Span,
    ) -> Checked<Array> {
        let (first, last) = (self.scalar(start)?, self.scalar(end)?);
        let step = step.map_or(Ok(Expr::double(1.0)), |step| self.constant(step)?.into_scalar(&step.span))?;
        let extent = match (first.real(), last.real(), self.offset(start), self.offset(end)) {
            (Some(first), Some(last), ..) => last - first,
            (_, _, (start_base, start_offset), (end_base, end_offset)) if start_base == end_base => {
                end_offset - start_offset
            }
            _ => {
                return error(
                    Code::NotConstant,
                    span,
                    "the length of this range is not known when compiling",
                    "write `i:i+3`, or use a `for` loop",
                );
            }
        };
        let stride = step.real().unwrap_or(1.0);
        let length = if stride == 0.0 { 0.0 } else { (extent / stride + 1e-10).floor() + 1.0 };
        let shape = Shape::new(vec![1, length as usize], span)?;
        let ty = range_type([&first, &step, &last]);
        let element = |k: usize| {
            let offset =
                self.arithmetic(Arithmetic::Add, first.clone(), Expr::double(k as f64 * stride), None, span)?;
            Ok(offset.convert(&ty, Fit::NEAREST))
        };
        Ok(Array::new(shape.clone(), (0..shape.len()).map(element).collect::<Checked<_>>()?))
    }

    /// `expr` as some text plus a constant.
    fn offset(&mut self, expr: &ast::Expr) -> (String, f64) {
        if let ast::ExprKind::Binary(Binary::Arithmetic(op @ (Arithmetic::Add | Arithmetic::Subtract)), a, b) =
            &expr.kind
            && let Ok(amount) = self.whole_constant(b)
        {
            let (base, offset) = self.offset(a);
            return (base, if *op == Arithmetic::Add { offset + amount as f64 } else { offset - amount as f64 });
        }
        (expr.span.text().replace(' ', ""), 0.0)
    }
}

/// The type of the numbers in a range with these parts.
pub(super) fn range_type(parts: [&Expr; 3]) -> Type {
    let narrower = parts.into_iter().map(|part| &part.ty).find(|ty| !matches!(ty, &&Type::DOUBLE | Type::Bool));
    narrower.cloned().unwrap_or(Type::DOUBLE)
}
