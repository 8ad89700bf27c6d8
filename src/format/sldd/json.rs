//! The text form of a dictionary.

use serde_json::Value as Json;

use super::{DESIGN_DATA, Dictionary, is_vector, numbers, spend, unknown};
use crate::format::workspace::value::{Fields, MAX_ELEMENTS, MAX_NESTING, Object, Value, element_count, spell};
use crate::format::{encoding, mat};

pub fn read(file: &str, bytes: &[u8], effort: &mut usize) -> Result<Dictionary, String> {
    let count = |wanted: &[u8]| bytes.iter().filter(|byte| wanted.contains(byte)).count();
    spend(effort, bytes.len() + 1024 * count(b"{") + 256 * count(b"[") + 128 * count(b","))?;
    let root: Json =
        serde_json::from_str(&encoding::decode_lossily(bytes)).map_err(|error| format!("bad JSON: {error}"))?;
    let parts = root["__MW_TEXT_PARTS__"].as_object().ok_or("it is not a dictionary")?;
    let mut dictionary = Dictionary::default();
    let mut decoder = Decoder { file, effort };
    for (_, part) in parts.iter().filter(|(name, _)| name.contains("/data/chunk")) {
        let content = &part["__MW_TEXT_content"];
        for entry in list(&content["entries"]) {
            if entry["metadata"]["namespace"].as_str().is_none_or(|section| section == DESIGN_DATA) {
                dictionary
                    .add(entry["name"].as_str().ok_or("an entry has no name")?, decoder.value(&entry["value"], 0));
            }
        }
        for reference in list(&content["Dictionary References"]) {
            let name = reference.as_str().or(reference["file"].as_str());
            dictionary.references.push(name.ok_or("a reference has no file name")?.to_owned());
        }
        dictionary.sees_base |= content["AllowAccessBWS"] == true;
    }
    Ok(dictionary)
}

fn list(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

struct Decoder<'a> {
    file: &'a str,
    effort: &'a mut usize,
}

impl Decoder<'_> {
    fn value(&mut self, json: &Json, depth: usize) -> Value {
        self.decode(json, depth).unwrap_or_else(|what| unknown(self.file, &what))
    }

    fn decode(&mut self, json: &Json, depth: usize) -> Result<Value, String> {
        let unread = || "a kind of value that is not read".to_owned();
        match json {
            _ if depth >= MAX_NESTING => Err(format!("values nested more than {MAX_NESTING} deep")),
            Json::Bool(truth) => Ok(Value::Formula(truth.to_string())),
            Json::Number(number) => number.as_f64().map(Value::double).ok_or_else(unread),
            Json::String(text) => Ok(Value::Text(text.clone())),
            Json::Array(row) => {
                let row: Option<Vec<String>> = row.iter().map(|number| number.as_f64().map(spell)).collect();
                row.ok_or_else(unread).and_then(|row| Value::numbers("double", &[1, row.len()], &row))
            }
            _ => match (json["_type"].as_str(), json["_value"].as_str(), json["_object_class"].as_str()) {
                (Some("cdata"), Some(text), _) => {
                    Ok(mat::read_stream(&mat::from_printable(text), self.file, self.effort))
                }
                (Some(class), Some(text), _) => written_array(class, text),
                (_, _, Some(class)) => self.object(class, json, depth),
                _ => self.array(json, depth)?.ok_or_else(unread),
            },
        }
    }

    fn array(&mut self, json: &Json, depth: usize) -> Result<Option<Value>, String> {
        let dimensions: Vec<usize> =
            list(&json["_dimensions"]).iter().map(|n| n.as_u64().unwrap_or(2) as usize).collect();
        let elements = list(&json["_elements"]).iter();
        Ok(Some(match (json["_array_type"].as_str(), json["_array_class"].as_str()) {
            _ if !is_vector(&dimensions) => return Ok(None),
            (Some("Cell"), _) => Value::Cell(elements.map(|element| self.value(element, depth + 1)).collect()),
            (Some("Struct"), _) => {
                Value::one_or_array(elements.map(|element| Value::Struct(self.fields(element, depth))).collect())
            }
            (_, Some(class)) => Value::one_or_array(
                elements.map(|element| self.object(class, element, depth)).collect::<Result<_, _>>()?,
            ),
            _ => return Ok(None),
        }))
    }

    fn object(&mut self, class: &str, json: &Json, depth: usize) -> Result<Value, String> {
        spend(self.effort, class.len())?;
        match json.get("_enum_value").map(|number| self.value(number, depth + 1)) {
            Some(Value::Formula(number)) => Ok(Value::Formula(format!("{class}({number})"))),
            None if json["_properties"].is_object() => {
                Ok(Value::Object(Object::new(class, self.fields(&json["_properties"], depth))))
            }
            _ => Err(format!("a value of class `{class}` that is not read")),
        }
    }

    fn fields(&mut self, json: &Json, depth: usize) -> Fields {
        let fields = json.as_object().into_iter().flatten();
        fields.map(|(name, value)| (name.clone(), self.value(value, depth + 1))).collect()
    }
}

/// `5`, `[1, 2]`, or `Matrix(2,2)` and then the rows.
fn written_array(class: &str, text: &str) -> Result<Value, String> {
    let shaped = text.strip_prefix("Matrix(").and_then(|rest| rest.split_once(')'));
    let body = shaped.map_or(text, |(_, body)| body).split(['[', ']', ',', ';', ' ', '\n']);
    let by_row: Vec<&str> = body.filter(|number| !number.is_empty()).take(MAX_ELEMENTS + 1).collect();
    let size = |(size, _): (&str, _)| {
        let (rows, columns) = size.split_once(',')?;
        Some([rows.trim().parse().ok()?, columns.trim().parse().ok()?])
    };
    let [rows, columns] = shaped.map_or(Some([1, by_row.len()]), size).ok_or("a size that is not read")?;
    if element_count(&[rows, columns])? != by_row.len() {
        return Err("an array whose size does not match its elements".to_owned());
    }
    let by_column: Vec<&str> = (0..by_row.len()).map(|place| by_row[place % rows * columns + place / rows]).collect();
    numbers(class, &[rows, columns], &by_column)
}
