//! Names from outside the chart: `--param`, then the nearest mask, then the model's workspaces.

use super::array::{Array, Operand};
use super::names::Symbol;
use super::options::option_span;
use super::{Checked, Checker, Context, error};
use crate::action::{self, ast};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Scope, Text};
use crate::value::Type;

/// The text that defines a name, or a structure around it.
struct Definition {
    text: Span,
    /// How many names of the path it stands for. The rest are fields.
    length: usize,
    /// How many of the chart's mask values it sees.
    sees: usize,
}

pub(super) fn is_structure(expr: &ast::Expr) -> bool {
    expr.as_call().0.as_name() == Some("struct")
}

impl Checker<'_> {
    /// The number or array that a name stands for outside the chart.
    pub(super) fn parameter(&mut self, name: &str) -> Option<Checked<Array>> {
        Some(self.outside(&name.split('.').collect::<Vec<_>>())?.and_then(|operand| match operand {
            Operand::Array(array) => Ok(array),
            _ => {
                let help = format!("pass `--param {name}=VALUE`");
                error(Code::Type, &self.outline.span(None), format!("the value of `{name}` is not a number"), help)
            }
        }))
    }

    /// The type that a name is an alias of.
    pub(super) fn type_alias(&mut self, name: &str) -> Checked<Option<Type>> {
        let path: Vec<&str> = name.split('.').collect();
        Ok(match self.outer_definition(&path).and_then(|_| self.outside(&path)).transpose()? {
            Some(Operand::Type(ty)) => Some(ty),
            _ => None,
        })
    }

    /// A workspace variable or a field of one, with any indices; or a cast to an alias.
    pub(super) fn workspace_reference(&mut self, expr: &ast::Expr) -> Checked<Option<Operand>> {
        let (base, indexed) = super::index::split(expr);
        let Some(path) = base.path().filter(|path| self.is_from_outside(base, path)) else { return Ok(None) };
        Ok(match (self.outside(&path).transpose()?, expr.as_call().1) {
            (Some(Operand::Array(array)), _) => Some(Operand::Array(self.index_constant(expr, base, array)?)),
            (Some(Operand::Type(ty)), [value]) => Some(Operand::Array(self.explicit_cast(value, &ty, None)?)),
            (operand, _) => operand.filter(|_| !indexed),
        })
    }

    fn is_from_outside(&self, name: &ast::Expr, path: &[&str]) -> bool {
        if self.context.locals.contains_key(path[0]) || self.enumerations.contains_key(path[0]) {
            return false;
        }
        let root = self.outline.names.symbol(self.outline, self.context.scope, &path[..1]);
        match root.filter(|_| self.context.outside_chart.is_none()) {
            Some(Symbol::Data(id)) => {
                let data = &self.outline.chart.data[id];
                path.len() > 1 && data.scope == Scope::Parameter && data.type_name.is_none()
            }
            root => root.is_none() && self.symbol(name).is_none(),
        }
    }

    pub(super) fn outside(&mut self, path: &[&str]) -> Option<Checked<Operand>> {
        let name = path.join(".");
        let Some(definition) = self.outer_definition(path) else { return self.unknown_value(path).map(Err) };
        let key = (name.clone(), definition.sees);
        if !self.parameters.contains_key(&key) {
            let message = format!("`{name}` is defined by itself");
            self.parameters
                .insert(key.clone(), error(Code::NotConstant, &definition.text, message, "give it a number"));
            let context = Context { outside_chart: Some(definition.sees), ..self.property_context(None) };
            let value = action::expression(&definition.text)
                .and_then(|expr| self.within(context, |this| this.defined_value(&expr, path, definition.length)));
            let is_from_model = self.options.parameters.iter().all(|(given, _)| given != path[0] && *given != name);
            if is_from_model {
                self.warn_of_guess(path[0]);
            }
            let with_way_out = |diagnostic: Diagnostic| match diagnostic.code() {
                code if is_from_model && code != Code::MissingValue.id() => {
                    diagnostic.help(format!("pass `--param {name}=VALUE`"))
                }
                _ => diagnostic,
            };
            self.parameters.insert(key.clone(), value.map_err(with_way_out));
        }
        self.parameters.get(&key).cloned()
    }

    fn outer_definition(&self, path: &[&str]) -> Option<Definition> {
        let given = (1..=path.len()).rev().find_map(|length| {
            let name = path[..length].join(".");
            let (_, text) = self.options.parameters.iter().rfind(|(given, _)| *given == name)?;
            Some(Definition { text: option_span("--param", &name, text), length, sees: 0 })
        });
        given.or_else(|| {
            let mask = &self.outline.chart.settings.mask;
            let visible = &mask[..self.context.outside_chart.unwrap_or(mask.len())];
            let place = visible.iter().rposition(|(name, _)| name == path[0])?;
            let text = Text { text: mask[place].1.clone(), line: None };
            let text = self.outline.text_span(&format!("value of `{}`", path[0]), &text);
            Some(Definition { text, length: 1, sees: place })
        })
    }

    /// Of `path`, given the expression for its first `length` names.
    fn defined_value(&mut self, expr: &ast::Expr, path: &[&str], length: usize) -> Checked<Operand> {
        let Some(field) = path.get(length) else {
            if is_structure(expr) {
                return super::unsupported(&expr.span, "the use of a whole structure", "read its fields");
            }
            return match self.capture(|this| this.operand(expr)).1? {
                Operand::Array(array) if !array.is_constant() => self.constant(expr).map(Operand::Array),
                operand => Ok(operand),
            };
        };
        let pairs = if is_structure(expr) { expr.as_call().1 } else { &[] };
        let is_wanted = |pair: &&[ast::Expr; 2]| matches!(&pair[0].kind, ast::ExprKind::Text(name) if name == field);
        if let Some([_, value]) = pairs.as_chunks().0.iter().find(is_wanted) {
            return self.defined_value(value, path, length + 1);
        }
        // A name that stands for itself would make the path grow without end.
        let other = expr.path().map(|other| [&other[..], &path[length..]].concat()).filter(|other| other.len() <= 64);
        other.and_then(|other| self.outside(&other)).unwrap_or_else(|| {
            Err(self.unknown_value(path).unwrap_or_else(|| {
                Diagnostic::new(Code::MissingValue, format!("`{}` has no field `{field}`", path[..length].join(".")))
                    .at(&expr.span)
                    .help(format!("pass `--param {}=VALUE`", path.join(".")))
            }))
        })
    }

    /// The error for a name that the model's surroundings may set, but not in a way that can be read.
    fn unknown_value(&self, path: &[&str]) -> Option<Diagnostic> {
        let unknown = &self.outline.chart.settings.doubts.unknown;
        let name = path.join(".");
        let covers =
            |known: &str| name.strip_prefix(known).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
        let (_, reason) = unknown.iter().find(|(known, _)| covers(known))?;
        let help = format!("{reason}\npass `--param {name}=VALUE`");
        let diagnostic = Diagnostic::new(Code::MissingValue, format!("`{name}` is not known"));
        Some(diagnostic.at(&self.outline.span(None)).help(help))
    }

    pub(super) fn warn_of_guess(&mut self, name: &str) {
        let settings = &self.outline.chart.settings;
        let Some((_, file)) = settings.doubts.guessed.iter().find(|(guessed, _)| guessed == name) else { return };
        let or_flag =
            if settings.mask.iter().any(|(given, _)| given == name) { ", or give it with `--param`" } else { "" };
        self.warn(
            &self.outline.span(None),
            format!("`{name}` is taken from {file}, which the model does not load"),
            format!("if that is the right file, load it in the model's `PreLoadFcn`{or_flag}"),
        );
    }
}
