//! What Simulink's objects stand for: typed values, types, buses and enumerations.

use super::value::{Fields, MAX_NESTING, Object, Value, quoted};
use crate::model::{BusElement, BusType};
use crate::value::{Enumeration, Type};

/// Finds the variable that the name of a type stands for.
pub type Lookup<'a> = &'a mut dyn FnMut(&str) -> Option<Value>;

/// A property, and how its number becomes the one that `fixdt` takes.
type Spelling = (&'static str, fn(f64) -> f64);

#[derive(Debug, PartialEq)]
pub enum Meaning {
    /// Formulas, text and unknown values, alone or in structures.
    Value(Value),
    Bus(BusType),
    Enumeration(Enumeration),
}

/// The error is why it is not known.
pub fn meaning(name: &str, value: &Value, lookup: Lookup) -> Result<Meaning, String> {
    match value {
        Value::Enumeration(enumeration) => Ok(Meaning::Enumeration(enumeration.clone())),
        Value::Object(object) if object.class == "Simulink.Bus" => bus(name, object, lookup).map(Meaning::Bus),
        Value::Object(object) if object.class.ends_with(".EnumTypeDefinition") => {
            saved_enumeration(name, object).map(Meaning::Enumeration).ok_or(format!("`{name}` has no plain members"))
        }
        _ => plain(name, value, lookup).map(Meaning::Value),
    }
}

pub fn is_type(formula: &str) -> bool {
    formula.starts_with("fixdt(") || formula.starts_with("numerictype(")
}

/// `None` if a number is not whole, or the default is not a member.
pub fn enumeration<'a>(
    name: &str,
    members: impl Iterator<Item = (&'a str, f64)>,
    default: Option<&str>,
) -> Option<Enumeration> {
    let member = |(name, number): (&str, f64)| {
        let is_name = super::mentions::is_identifier(name);
        (is_name && number.fract() == 0.0 && number.abs() <= f64::from(u32::MAX))
            .then(|| (name.to_owned(), number as i64))
    };
    let members: Vec<(String, i64)> = members.map(member).collect::<Option<_>>()?;
    let default = default.filter(|default| !default.is_empty());
    let (_, default) = *members.iter().find(|(member, _)| default.is_none_or(|default| member == default))?;
    Some(Enumeration { name: name.to_owned(), members, default })
}

fn saved_enumeration(name: &str, definition: &Object) -> Option<Enumeration> {
    let members = definition.get("Enumerals")?.elements().iter().map(|member| {
        let value = member.field("Value")?;
        let number = value.as_number().or_else(|| value.as_text()?.trim().parse().ok())?;
        Some((member.field("Name")?.as_text()?, number))
    });
    let default = text(name, definition, "DefaultValue", "").ok()?;
    enumeration(name, members.collect::<Option<Vec<_>>>()?.into_iter(), Some(default))
}

fn plain(name: &str, value: &Value, lookup: Lookup) -> Result<Value, String> {
    let object = match value {
        Value::Formula(_) | Value::Text(_) => return Ok(value.clone()),
        Value::Unknown(reason) => return Err(reason.clone()),
        Value::Struct(fields) => {
            return Ok(each_field(fields, |field, value| plain(&format!("{name}.{field}"), value, lookup)));
        }
        Value::Object(object) => object,
        _ => return Err(format!("`{name}` is a cell array, or an array of structures or objects")),
    };
    if object.is_disturbed() {
        return Err(format!("`{name}` is a handle that may have been changed under another name"));
    }
    match object.class.as_str() {
        "Simulink.Parameter" | "mpt.Parameter" | "AUTOSAR.Parameter" | "AUTOSAR4.Parameter" => {
            let value = object.get("Value").filter(|value| !value.is_empty());
            let value = plain(name, value.ok_or(format!("the parameter object `{name}` has no value"))?, lookup)?;
            typed(name, &value, &type_named(text(name, object, "DataType", "auto")?, lookup)?, lookup)
        }
        "Simulink.AliasType" | "Simulink.NumericType" => {
            let base = type_named(&base_type(name, object)?, lookup)?;
            Ok(Value::Formula(if is_type(&base) { base } else { format!("fixdt({})", quoted(&base)) }))
        }
        class => Err(format!("`{name}` is an object of class `{class}`, which is not read")),
    }
}

fn each_field(fields: &Fields, mut convert: impl FnMut(&str, &Value) -> Result<Value, String>) -> Value {
    let converted =
        fields.iter().map(|(name, value)| (name.clone(), convert(name, value).unwrap_or_else(Value::Unknown)));
    Value::Struct(converted.collect())
}

/// A parameter's value, cast to its `DataType`.
fn typed(name: &str, value: &Value, data_type: &str, lookup: Lookup) -> Result<Value, String> {
    let mismatch = || format!("the value of `{name}` cannot be read as its type `{data_type}`");
    let formula = match (value, data_type.strip_prefix("Bus:").map(str::trim)) {
        (Value::Unknown(reason), _) => return Err(reason.clone()),
        (Value::Text(_), _) => return Err(format!("the value of `{name}` is text, or an expression for Simulink")),
        _ if matches!(data_type, "auto" | "struct") => return Ok(value.clone()),
        (Value::Struct(fields), Some(bus_name)) => {
            let Some(Value::Object(object)) = lookup(bus_name) else { return Err(mismatch()) };
            let elements = bus(bus_name, &object, lookup)?.elements;
            return Ok(each_field(fields, |field, value| {
                let element = elements.iter().find(|element| element.name == field).ok_or_else(mismatch)?;
                typed(&format!("{name}.{field}"), value, &element.type_name, lookup)
            }));
        }
        (Value::Formula(formula), None) => formula,
        _ => return Err(mismatch()),
    };
    let enumeration = data_type.strip_prefix("Enum:").map(str::trim);
    let own_type =
        formula.split_once('(').and_then(|(cast, _)| Type::built_in(cast)).filter(|own| *own != Type::DOUBLE);
    Ok(Value::Formula(match Type::built_in(data_type) {
        // A typed value changes the parameter's type, so the order of the assignments would decide.
        declared if own_type.is_some() && own_type != declared => return Err(mismatch()),
        Some(Type::Bool) => format!("logical({formula})"),
        Some(_) => format!("{data_type}({formula})"),
        None if formula.starts_with(&format!("{}.", enumeration.unwrap_or(data_type))) => formula.clone(),
        None if is_type(data_type) && data_type.matches(',').count() >= 2 => format!("fi({formula}, {data_type})"),
        None if data_type.starts_with("sfix") || data_type.starts_with("ufix") => {
            format!("fi({formula}, fixdt({}))", quoted(data_type))
        }
        None => format!("{}({formula})", enumeration.ok_or_else(mismatch)?),
    }))
}

/// A type as Stateflow spells it, with aliases followed.
fn type_named(name: &str, lookup: Lookup) -> Result<String, String> {
    let mut name = name.trim().to_owned();
    for _ in 0..MAX_NESTING {
        if let Some(inner) = name.strip_prefix("fixdt('").and_then(|rest| rest.strip_suffix("')")) {
            name = inner.to_owned();
        }
        if Type::built_in(&name).is_some() || name == "auto" || !super::mentions::is_identifier(&name) {
            return Ok(name);
        }
        name = match lookup(&name) {
            None => return Ok(name),
            Some(Value::Unknown(reason)) => return Err(reason),
            Some(Value::Formula(formula)) if is_type(&formula) => formula,
            Some(Value::Enumeration(_)) => format!("Enum: {name}"),
            Some(Value::Object(object)) if object.class.ends_with(".EnumTypeDefinition") => format!("Enum: {name}"),
            Some(Value::Object(object)) if object.class == "Simulink.Bus" => format!("Bus: {name}"),
            Some(Value::Object(object)) if !object.is_disturbed() => base_type(&name, &object)?,
            Some(_) => return Err(format!("`{name}` is not a type that can be read")),
        };
    }
    Err(format!("the type `{name}` is defined by itself"))
}

fn base_type(name: &str, object: &Object) -> Result<String, String> {
    match object.class.as_str() {
        "Simulink.AliasType" => text(name, object, "BaseType", "double").map(str::to_owned),
        "Simulink.NumericType" => {
            numeric_type(object).ok_or(format!("`{name}` is not a floating-point or binary-point type in full"))
        }
        class => Err(format!("`{name}` is an object of class `{class}`, which is not read as a type")),
    }
}

/// Scripts and saved files spell the sign and the scaling differently. All the spellings that are there must agree.
fn numeric_type(object: &Object) -> Option<String> {
    let mode = object.get("DataTypeMode")?.as_text()?;
    if let "Double" | "Single" | "Boolean" = mode {
        return Some(mode.to_lowercase());
    }
    let agreed = |spellings: &[Spelling]| {
        let number = |value: &Value| match value {
            Value::Formula(word) | Value::Text(word) if matches!(word.as_str(), "true" | "Signed") => Some(1.0),
            Value::Formula(word) | Value::Text(word) if matches!(word.as_str(), "false" | "Unsigned") => Some(0.0),
            _ => value.as_number(),
        };
        let mut given = spellings.iter().filter_map(|(key, convert)| Some(number(object.get(key)?).map(convert)));
        let first = given.next()??;
        (given.all(|other| other == Some(first)) && first.fract() == 0.0).then_some(first as i64)
    };
    let is_neutral = |key, neutral| object.get(key).is_none_or(|value| value.as_number() == Some(neutral));
    let is_scaled = matches!(mode, "Fixed-point: binary point scaling" | "Fixed-point: slope and bias scaling");
    let signed = agreed(&[("Signedness", |n| n), ("SignednessBool", |n| n), ("Signed", |n| n)])?;
    let width = agreed(&[("WordLength", |n| n)])?;
    let fraction = agreed(&[("FractionLength", |n| n), ("FixedExponent", |n| -n), ("Slope", |n| -n.log2())])?;
    (is_scaled && is_neutral("Bias", 0.0) && is_neutral("SlopeAdjustmentFactor", 1.0))
        .then(|| format!("fixdt({signed},{width},{fraction})"))
}

fn bus(name: &str, bus: &Object, lookup: Lookup) -> Result<BusType, String> {
    let malformed = || format!("the elements of the bus `{name}` cannot be read");
    let mut elements = Vec::new();
    for element in bus.get("Elements").ok_or_else(malformed)?.elements() {
        let element = match element {
            Value::Object(element) if element.class == "Simulink.BusElement" => element,
            Value::Unknown(reason) => return Err(reason.clone()),
            _ => return Err(malformed()),
        };
        let size = match element.get("Dimensions") {
            None => "1".to_owned(),
            Some(Value::Formula(size) | Value::Text(size)) => size.clone(),
            Some(Value::Unknown(reason)) => return Err(reason.clone()),
            Some(_) => return Err(malformed()),
        };
        if text(name, element, "DimensionsMode", "Fixed")? != "Fixed" {
            return Err(format!("the bus `{name}` has an element of variable size"));
        }
        let element_name = Some(text(name, element, "Name", "")?).filter(|name| super::mentions::is_identifier(name));
        elements.push(BusElement {
            name: element_name.ok_or_else(malformed)?.to_owned(),
            type_name: type_named(text(name, element, "DataType", "double")?, lookup)?,
            size,
            complex: text(name, element, "Complexity", "real")? == "complex",
        });
    }
    Ok(BusType { name: name.to_owned(), elements })
}

fn text<'a>(name: &str, object: &'a Object, property: &str, default: &'a str) -> Result<&'a str, String> {
    match object.get(property) {
        None => Ok(default),
        Some(Value::Text(text)) => Ok(text),
        Some(Value::Unknown(reason)) => Err(reason.clone()),
        Some(_) => Err(format!("the `{property}` of `{name}` is not plain text")),
    }
}
