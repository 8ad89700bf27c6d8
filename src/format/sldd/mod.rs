//! Simulink data dictionaries: zipped XML, or JSON.

mod json;
mod xml;

use super::workspace::value::{Fields, Value, spell};

/// Of the file, and of all that is unpacked from it.
pub const MAX_BYTES: u64 = 64 << 20;
/// The section that models take their variables from.
const DESIGN_DATA: &str = "dacaf35e-55a5-454d-a7c1-93db038a210e";

#[derive(Debug, Default)]
pub struct Dictionary {
    pub entries: Fields,
    /// The file names of other dictionaries.
    pub references: Vec<String>,
    pub sees_base: bool,
}

/// The error is a sentence that says why nothing is known.
pub fn read(name: &str, bytes: &[u8], effort: &mut usize) -> Result<Dictionary, String> {
    let dictionary =
        if bytes.starts_with(b"PK") { xml::read(name, bytes, effort) } else { json::read(name, bytes, effort) };
    dictionary.map_err(|error| format!("the dictionary {name} cannot be read: {error}"))
}

impl Dictionary {
    fn add(&mut self, name: &str, value: Value) {
        let is_ambiguous = self.entries.get(name).is_some_and(|earlier| *earlier != value);
        let value = if is_ambiguous { Value::Unknown(format!("a dictionary has `{name}` twice")) } else { value };
        self.entries.insert(name.to_owned(), value);
    }
}

/// Parsed text takes far more memory than its bytes, so its parts are counted first.
fn spend(effort: &mut usize, amount: usize) -> Result<(), String> {
    *effort = effort.checked_sub(amount).ok_or("it has too many parts")?;
    Ok(())
}

fn unknown(file: &str, what: &str) -> Value {
    Value::Unknown(format!("{file} holds {what}"))
}

/// An array from its elements as they are written, in column-major order.
fn numbers(class: &str, dimensions: &[usize], elements: &[&str]) -> Result<Value, String> {
    let number = |text: &&str| match class {
        "double" => text.parse().ok().map(spell),
        "single" => text.strip_suffix('F').unwrap_or(text).parse::<f32>().ok().map(|single| spell(single.into())),
        _ => text.trim_end_matches('U').parse::<i128>().ok().map(|whole| whole.to_string()),
    };
    let elements: Option<Vec<String>> = elements.iter().map(number).collect();
    Value::numbers(class, dimensions, &elements.ok_or(format!("a value of class `{class}` that is not read"))?)
}

fn is_vector(dimensions: &[usize]) -> bool {
    dimensions.iter().filter(|length| **length > 1).count() <= 1
}
