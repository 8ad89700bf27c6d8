//! The arguments of the Simulink functions that define enumerations and buses.

use crate::format::workspace::objects;
use crate::format::workspace::value::{Fields, Object, Value};
use crate::value::Enumeration;

/// Of `Simulink.defineIntEnumType`, from the arguments after the name.
pub fn enumeration(name: &str, arguments: &[Value]) -> Option<Enumeration> {
    let [Value::Cell(members), numbers, options @ ..] = arguments else { return None };
    let members: Vec<&str> = members.iter().map(Value::as_text).collect::<Option<_>>()?;
    let numbers = numbers.as_numbers().or_else(|| range(numbers, members.len()))?;
    let mut default = None;
    for option in options.chunks(2) {
        // MATLAB takes any unique start of an option's name.
        let key = option[0].as_text()?.to_ascii_lowercase();
        if key.starts_with("def") {
            default = Some(option.get(1)?.as_text()?);
        }
    }
    let members = (members.len() == numbers.len()).then(|| members.into_iter().zip(numbers))?;
    objects::enumeration(name, members, default)
}

/// `0:3` or `[0:3]`, if it has `count` elements.
fn range(value: &Value, count: usize) -> Option<Vec<f64>> {
    let Value::Formula(text) = value else { return None };
    let (first, last) = text.trim_matches(['[', ']']).split_once(" : ")?;
    let (first, last) = (f64::from(first.parse::<i32>().ok()?), f64::from(last.parse::<i32>().ok()?));
    (last - first + 1.0 == count as f64).then(|| (0..count).map(|offset| first + offset as f64).collect())
}

/// Of `Simulink.Bus.cellToObject`. A bus starts with its name and ends with its elements; what is between varies
/// with the release.
pub fn buses(cells: &Value) -> Option<Vec<(String, Value)>> {
    let bus = |cell: &Value| {
        let [Value::Text(name), .., Value::Cell(elements)] = contents(cell)? else { return None };
        let elements = Value::one_or_array(elements.iter().map(element).collect::<Option<_>>()?);
        Some((name.clone(), object("Simulink.Bus", [("Elements", elements)])))
    };
    contents(cells)?.iter().map(bus).collect()
}

/// Older releases have a sample time before the complexity.
fn element(cell: &Value) -> Option<Value> {
    let [name, dimensions, data_type, rest @ ..] = contents(cell)? else { return None };
    let complexity = rest.iter().take(2).position(|value| matches!(value.as_text(), Some("real" | "complex")))?;
    let properties = [
        ("Name", name.clone()),
        ("Dimensions", dimensions.clone()),
        ("DataType", data_type.clone()),
        ("Complexity", rest[complexity].clone()),
        ("DimensionsMode", rest.get(complexity + 2).cloned().unwrap_or(Value::Text("Fixed".to_owned()))),
    ];
    Some(object("Simulink.BusElement", properties))
}

fn contents(value: &Value) -> Option<&[Value]> {
    if let Value::Cell(contents) = value { Some(contents) } else { None }
}

fn object<const N: usize>(class: &str, properties: [(&str, Value); N]) -> Value {
    Value::Object(Object::new(class, Fields::from(properties.map(|(name, value)| (name.to_owned(), value)))))
}
