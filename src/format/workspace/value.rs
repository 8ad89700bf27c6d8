//! What a workspace variable holds, whichever file it came from.

use std::cell::Cell;
use std::rc::Rc;

use indexmap::IndexMap;

use crate::value::{Enumeration, Type};

/// How deep structures, cells and brackets may nest.
pub const MAX_NESTING: usize = 32;
/// The most elements of one saved array.
pub const MAX_ELEMENTS: usize = 100_000;

pub type Fields = IndexMap<String, Value>;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// A MATLAB expression with the values of all variables written in. The checker works it out.
    Formula(String),
    Text(String),
    Struct(Fields),
    Object(Object),
    /// A vector of structures or objects.
    Array(Vec<Value>),
    Cell(Vec<Value>),
    /// The definition of one.
    Enumeration(Enumeration),
    /// Why it cannot be told.
    Unknown(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Object {
    pub class: String,
    pub properties: Fields,
    /// Set once it may have been changed under another name. Copies of a handle share it.
    disturbed: Rc<Cell<bool>>,
}

impl Object {
    pub fn new(class: &str, properties: Fields) -> Object {
        Object { class: class.to_owned(), properties, disturbed: Rc::default() }
    }

    /// Saved files add `_internal` to some names.
    pub fn get(&self, property: &str) -> Option<&Value> {
        self.properties.get(property).or_else(|| self.properties.get(&format!("{property}_internal")))
    }

    pub fn is_disturbed(&self) -> bool {
        self.disturbed.get()
    }

    pub fn before_change(&self) {
        if Rc::strong_count(&self.disturbed) > 1 {
            self.disturb();
        }
    }

    fn disturb(&self) {
        if !matches!(self.class.as_str(), "Simulink.Bus" | "Simulink.BusElement") {
            self.disturbed.set(true);
        }
    }
}

impl Value {
    pub fn empty() -> Value {
        Value::Formula("[]".to_owned())
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Value::Formula(text) if text == "[]")
    }

    pub fn double(number: f64) -> Value {
        Value::Formula(spell(number))
    }

    /// A saved array of a MATLAB class, from its elements in column-major order.
    pub fn numbers(class: &str, dimensions: &[usize], elements: &[String]) -> Result<Value, String> {
        if Type::built_in(class).is_none() {
            return Err(format!("a value of class `{class}`"));
        }
        if element_count(dimensions)? != elements.len() {
            return Err("an array whose size does not match its elements".to_owned());
        }
        // A 64-bit integer is exact only as the direct argument of its cast.
        let cast_each = class.ends_with("int64");
        let element = |text: &String| if cast_each { format!("{class}({text})") } else { text.clone() };
        let row = |first: usize, stride: usize| {
            elements[first..].iter().step_by(stride).map(element).collect::<Vec<_>>().join(", ")
        };
        let text = match (dimensions, elements) {
            (_, []) => return Ok(Value::empty()),
            (_, [only]) if class == "logical" => return Ok(Value::Formula((only != "0").to_string())),
            (_, [only]) => element(only),
            (&[rows, _], _) => format!("[{}]", (0..rows).map(|first| row(first, rows)).collect::<Vec<_>>().join("; ")),
            _ => format!("reshape([{}], {dimensions:?})", row(0, 1)),
        };
        Ok(Value::Formula(if class == "double" || cast_each { text } else { format!("{class}({text})") }))
    }

    /// One structure or object, or a vector of them.
    pub fn one_or_array(mut elements: Vec<Value>) -> Value {
        match elements.len() {
            0 => Value::empty(),
            1 => elements.remove(0),
            _ => Value::Array(elements),
        }
    }

    /// The inverse of [`Value::one_or_array`].
    pub fn elements(&self) -> &[Value] {
        match self {
            Value::Array(elements) => elements,
            _ if self.is_empty() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    /// A plain `double`.
    pub fn as_number(&self) -> Option<f64> {
        if let Value::Formula(text) = self { plain_number(text) } else { None }
    }

    /// A vector of plain `double`s.
    pub fn as_numbers(&self) -> Option<Vec<f64>> {
        let Value::Formula(text) = self else { return None };
        let list = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        list.split(if list.contains(';') { ';' } else { ',' }).map(|number| plain_number(number.trim())).collect()
    }

    pub fn field(&self, name: &str) -> Option<&Value> {
        match self {
            Value::Struct(fields) => fields.get(name),
            Value::Object(object) if !object.is_disturbed() => object.get(name),
            _ => None,
        }
    }

    fn parts(&self) -> Box<dyn Iterator<Item = &Value> + '_> {
        match self {
            Value::Struct(fields) | Value::Object(Object { properties: fields, .. }) => Box::new(fields.values()),
            Value::Array(elements) | Value::Cell(elements) => Box::new(elements.iter()),
            _ => Box::new(std::iter::empty()),
        }
    }

    /// For a value that goes where it cannot be followed: any handle in it may then be changed.
    pub fn disturb(&self) {
        if let Value::Object(object) = self {
            object.disturb();
        }
        self.parts().for_each(Value::disturb);
    }

    /// Roughly the bytes that a copy takes.
    pub fn weight(&self) -> usize {
        match self {
            Value::Formula(text) | Value::Text(text) | Value::Unknown(text) => 256 + text.len(),
            _ => 256 + self.parts().map(Value::weight).sum::<usize>(),
        }
    }

    pub fn nesting(&self) -> usize {
        let Value::Formula(text) = self else { return self.parts().map(|part| part.nesting() + 1).max().unwrap_or(0) };
        let depths = text.bytes().scan(0usize, |depth, byte| {
            *depth = (*depth + usize::from(b"([".contains(&byte))).saturating_sub(usize::from(b")]".contains(&byte)));
            Some(*depth)
        });
        depths.max().unwrap_or(0)
    }
}

pub fn element_count(dimensions: &[usize]) -> Result<usize, String> {
    let count = dimensions.iter().try_fold(1usize, |count, length| count.checked_mul(*length));
    count.filter(|count| *count <= MAX_ELEMENTS).ok_or(format!("an array of more than {MAX_ELEMENTS} elements"))
}

/// MATLAB text that reads back as exactly this number.
pub fn spell(number: f64) -> String {
    match number {
        f64::INFINITY => "Inf".to_owned(),
        f64::NEG_INFINITY => "-Inf".to_owned(),
        _ if number.fract() == 0.0 && number.abs() < 1e15 => format!("{number}"),
        // With a point or an exponent, no cast can take it for an exact integer.
        _ => format!("{number:?}"),
    }
}

pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// Rust also parses words such as `infinity`, which in MATLAB are names.
fn plain_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}
