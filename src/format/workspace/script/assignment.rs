//! Assignments to variables, fields and the elements of object arrays.

use super::tokens::{Row, Token};
use super::{Reader, split_call};
use crate::format::workspace::objects::is_type;
use crate::format::workspace::value::{Fields, MAX_NESTING, Object, Value};

/// Properties of a numeric type that do not change its numbers.
const REMARKS: [&str; 4] = ["IsAlias", "Description", "HeaderFile", "DataScope"];

/// A part of what stands after a variable's name.
pub enum Step<'a> {
    Field(&'a str),
    /// `(n)`, counted from 0.
    Element(usize),
    /// `{n}`, counted from 0.
    Content(usize),
    Other,
}

impl Reader<'_> {
    pub(super) fn assign(&mut self, target: &[Token], source: &[Token]) {
        let value = match split_call(source) {
            Some((name, [], [])) if self.variable(&name).is_none() && self.is_function_file(&name) => {
                let result = self.find(&format!("{name}.m")).and_then(|path| self.read_file(&path, false));
                result.unwrap_or_else(|| self.not_worked_out(&format!("`{name}`")))
            }
            _ => {
                self.note_calls(source);
                self.evaluate(source)
            }
        };
        match target {
            [Token::Name(name)] => self.set(name, value),
            [Token::Name(name), steps @ ..] => {
                self.note_calls(steps);
                self.set_part(name, steps, value);
            }
            [Token::Group('[', rows)] => {
                value.disturb();
                for target in rows.iter().flatten() {
                    if let [Token::Name(name), steps @ ..] = &target[..] {
                        let reason = format!("`{name}` is one of several results at {}", self.place());
                        self.set_part(name, steps, Value::Unknown(reason));
                    }
                }
            }
            _ => self.cannot_follow("the assignment"),
        }
    }

    pub(super) fn set(&mut self, name: &str, value: Value) {
        let value = self.if_certain(name, value);
        self.scope().variables.insert(name.to_owned(), value);
    }

    /// From within a function too.
    pub(super) fn set_in_workspace(&mut self, name: &str, value: Value) {
        let value = self.if_certain(name, value);
        self.workspace.variables.insert(name.to_owned(), value);
    }

    fn if_certain(&self, name: &str, value: Value) -> Value {
        let reason = match &self.doubt {
            Some(doubt) => format!("`{name}` is set {doubt} at {}", self.place()),
            None if value.nesting() > MAX_NESTING => format!("`{name}` is nested too deeply at {}", self.place()),
            None => return value,
        };
        value.disturb();
        Value::Unknown(reason)
    }

    fn set_part(&mut self, name: &str, steps: &[Token], value: Value) {
        let steps: Vec<Step> = steps.iter().take(MAX_NESTING).map(|token| self.step(token)).collect();
        let steps = if steps.len() < MAX_NESTING { steps } else { vec![Step::Other] };
        let value = self.if_certain(name, value);
        let reason = format!("a part of `{name}` is assigned at {}", self.place());
        let scope = self.scope();
        // An element of a variable that unknown code may have made tells nothing of the others.
        let is_fresh = scope.others.is_none() || matches!(steps.first(), Some(Step::Field(_)));
        let absent = || if is_fresh { Value::empty() } else { Value::Unknown(reason.clone()) };
        store(scope.variables.entry(name.to_owned()).or_insert_with(absent), &steps, value, &reason);
    }

    pub(super) fn step<'t>(&mut self, token: &'t Token) -> Step<'t> {
        match token {
            Token::Field(name) => Step::Field(name),
            Token::Group('(', rows) => self.position(rows).map_or(Step::Other, Step::Element),
            Token::Group('{', rows) => self.position(rows).map_or(Step::Other, Step::Content),
            _ => Step::Other,
        }
    }

    /// Of `n`, or of `n, 1` in a column.
    fn position(&mut self, rows: &[Row]) -> Option<usize> {
        let indices: Vec<Option<f64>> = rows.first()?.iter().map(|index| self.evaluate(index).as_number()).collect();
        let (&[Some(index)] | &[Some(index), Some(1.0)]) = &indices[..] else { return None };
        (index >= 1.0 && index.fract() == 0.0).then(|| index as usize - 1)
    }
}

/// What cannot be followed makes the innermost part that it touches unknown.
fn store(slot: &mut Value, steps: &[Step], value: Value, reason: &str) {
    let Some((step, rest)) = steps.split_first() else { return *slot = value };
    let is_record = |value: &Value| matches!(value, Value::Struct(_) | Value::Object(_));
    let holds_records = !rest.is_empty() || is_record(&value);
    match step {
        Step::Field(_) if slot.is_empty() => *slot = Value::Struct(Fields::new()),
        Step::Content(_) if slot.is_empty() => *slot = Value::Cell(Vec::new()),
        Step::Element(_) if holds_records && slot.is_empty() => *slot = Value::Array(Vec::new()),
        Step::Element(_) if is_record(slot) => *slot = Value::Array(vec![std::mem::replace(slot, Value::empty())]),
        _ => {}
    }
    let part = match (step, &mut *slot) {
        (_, Value::Unknown(_)) => return value.disturb(),
        (Step::Field(name), Value::Formula(text)) if is_type(text) && REMARKS.contains(name) => return,
        (Step::Field(name), Value::Struct(fields)) => Some(field(fields, name)),
        (Step::Field(name), Value::Object(object)) => {
            object.before_change();
            Some(field(&mut object.properties, name))
        }
        (Step::Element(index), Value::Array(elements)) if holds_records => {
            let fresh = match elements.first() {
                Some(Value::Object(first)) => Value::Object(Object::new(&first.class, Fields::new())),
                _ => Value::empty(),
            };
            element(elements, *index, fresh)
        }
        (Step::Content(index), Value::Cell(elements)) => element(elements, *index, Value::empty()),
        _ => None,
    };
    match part {
        Some(part) => store(part, rest, value, reason),
        None => {
            value.disturb();
            slot.disturb();
            *slot = Value::Unknown(reason.to_owned());
        }
    }
    if let Value::Array(elements) = slot {
        *slot = Value::one_or_array(std::mem::take(elements));
    }
}

fn field<'a>(fields: &'a mut Fields, name: &str) -> &'a mut Value {
    let saved_name = format!("{name}_internal");
    fields.entry(if fields.contains_key(&saved_name) { saved_name } else { name.to_owned() }).or_insert(Value::empty())
}

/// A vector grows by one element at a time.
fn element(elements: &mut Vec<Value>, index: usize, fresh: Value) -> Option<&mut Value> {
    if index == elements.len() {
        elements.push(fresh);
    }
    elements.get_mut(index)
}
