//! One saved array as a value.

use super::element::{DAMAGED, Elements, MATRIX, words};
use super::objects::{self, Objects};
use crate::format::workspace::value::{Fields, MAX_NESTING, Object, Value, element_count};

const CELL: u8 = 1;
const STRUCT: u8 = 2;
const CHAR: u8 = 4;
const FIRST_NUMBER: u8 = 6;
const UINT32: u8 = 13;
const OPAQUE: u8 = 17;
const NUMBER_CLASSES: [&str; 10] =
    ["double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"];
const LOGICAL_FLAG: u8 = 2;
const COMPLEX_FLAG: u8 = 8;
const MAX_DIMENSIONS: usize = 32;

pub struct Matrix<'a> {
    class: u8,
    flags: u8,
    dimensions: Vec<usize>,
    pub name: &'a [u8],
    /// What follows the name.
    pub parts: Elements<'a>,
}

impl<'a> Matrix<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Matrix<'a>> {
        let mut parts = Elements::new(bytes);
        let &[class, flags, ..] = parts.next()?.bytes else { return None };
        let dimensions = if class == OPAQUE { &[] } else { parts.next()?.bytes };
        let dimensions = words(Some(dimensions).filter(|bytes| bytes.len() <= 4 * MAX_DIMENSIONS)?);
        let dimensions = dimensions.into_iter().map(|length| length as usize).collect();
        Some(Matrix { class, flags, dimensions, name: parts.next()?.bytes, parts })
    }

    /// Of a structure. Its values come next.
    pub fn field_names(&mut self) -> Option<impl Iterator<Item = String> + Clone + use<'a>> {
        let width = u32::from_le_bytes(*self.parts.next()?.bytes.first_chunk()?).max(1) as usize;
        let name = |padded: &[u8]| String::from_utf8_lossy(padded).split('\0').next().unwrap_or_default().to_owned();
        Some(self.parts.next()?.bytes.chunks(width).map(name))
    }

    fn is_vector(&self) -> bool {
        self.dimensions.iter().filter(|length| **length > 1).count() <= 1
    }
}

pub struct Decoder<'a> {
    pub file: &'a str,
    pub objects: Option<&'a Objects<'a>>,
    pub effort: &'a mut usize,
}

impl Decoder<'_> {
    pub fn value(&mut self, bytes: &[u8], depth: usize) -> Value {
        self.decode(bytes, depth).unwrap_or_else(|what| Value::Unknown(format!("{} holds {what}", self.file)))
    }

    fn spend(&mut self, effort: usize) -> Result<(), String> {
        *self.effort = self.effort.saturating_sub(effort);
        if *self.effort == 0 { Err("more data than can be read".to_owned()) } else { Ok(()) }
    }

    fn decode(&mut self, bytes: &[u8], depth: usize) -> Result<Value, String> {
        self.spend(512)?;
        if bytes.is_empty() {
            return Ok(Value::empty());
        }
        if depth >= MAX_NESTING {
            return Err(format!("values nested more than {MAX_NESTING} deep"));
        }
        let mut matrix = Matrix::new(bytes).ok_or(DAMAGED)?;
        let count = element_count(&matrix.dimensions)?;
        match matrix.class {
            CELL if matrix.is_vector() => {
                (0..count).map(|_| self.next(&mut matrix, depth)).collect::<Result<_, _>>().map(Value::Cell)
            }
            STRUCT if matrix.is_vector() => {
                let names = matrix.field_names().ok_or(DAMAGED)?;
                let mut structure = |_| {
                    self.spend(512)?;
                    let field =
                        |name: String| self.spend(name.len()).and(self.next(&mut matrix, depth)).map(|v| (name, v));
                    names.clone().map(field).collect::<Result<_, _>>().map(Value::Struct)
                };
                (0..count).map(&mut structure).collect::<Result<_, _>>().map(Value::one_or_array)
            }
            CHAR if count == 0 => Ok(Value::Text(String::new())),
            CHAR if matches!(matrix.dimensions[..], [1, _]) => {
                self.spend(bytes.len())?;
                Ok(Value::Text(matrix.parts.next().and_then(|data| data.text()).ok_or(DAMAGED)?))
            }
            OPAQUE => {
                let class = matrix.parts.nth(1).and_then(|class| class.text()).ok_or(DAMAGED)?;
                let reference = matrix.parts.next_of(MATRIX).and_then(Matrix::new);
                let ids = reference.and_then(|reference| object_ids(&reference));
                self.objects(&ids.ok_or(format!("a value of class `{class}`, which is not read"))?, depth)
            }
            _ if matrix.flags & COMPLEX_FLAG != 0 => Err("a complex number".to_owned()),
            class => {
                // Within an object, another object is only this array of numbers.
                if let Some(ids) = object_ids(&matrix).filter(|_| depth > 0 && self.objects.is_some()) {
                    return self.objects(&ids, depth);
                }
                let class = NUMBER_CLASSES.get(usize::from(class.wrapping_sub(FIRST_NUMBER)));
                let class = class.ok_or("a kind of array that is not read")?;
                self.spend(count * 32)?;
                let numbers = matrix.parts.next().and_then(|data| data.numbers(count)).ok_or(DAMAGED)?;
                let class = if matrix.flags & LOGICAL_FLAG != 0 { "logical" } else { class };
                Value::numbers(class, &matrix.dimensions, &numbers)
            }
        }
    }

    fn next(&mut self, owner: &mut Matrix, depth: usize) -> Result<Value, String> {
        self.spend(1)?;
        Ok(self.value(owner.parts.next_of(MATRIX).ok_or(DAMAGED)?, depth + 1))
    }

    fn objects(&mut self, ids: &[u32], depth: usize) -> Result<Value, String> {
        ids.iter().map(|id| self.object(*id, depth)).collect::<Result<_, _>>().map(Value::one_or_array)
    }

    fn object(&mut self, id: u32, depth: usize) -> Result<Value, String> {
        let objects = self.objects.ok_or("an object whose data cannot be read")?;
        let saved = objects.get(id).ok_or(DAMAGED)?;
        self.spend(512 + saved.class.len())?;
        let mut properties = match saved.defaults.map(|defaults| self.value(defaults, depth + 1)) {
            Some(Value::Struct(defaults)) => defaults,
            Some(Value::Unknown(_)) => return Err(DAMAGED.to_owned()),
            _ => Fields::new(),
        };
        for property in saved.properties {
            let (name, stored) = objects.property(property).ok_or(DAMAGED)?;
            self.spend(512)?;
            let value = match stored {
                objects::Stored::Text(text) => Value::Text(text.to_owned()),
                objects::Stored::Matrix(bytes) => self.value(bytes, depth + 1),
                objects::Stored::Number(number) => Value::double(number.into()),
            };
            properties.insert(name.to_owned(), value);
        }
        Ok(Value::Object(Object::new(&saved.class, properties)))
    }
}

/// A reference is a mark, the number of dimensions, the dimensions, the objects and their class.
fn object_ids(matrix: &Matrix) -> Option<Vec<u32>> {
    let data = matrix.parts.clone().next().filter(|_| matrix.class == UINT32)?;
    let words = words(data.bytes.strip_prefix(&0xdd00_0000u32.to_le_bytes())?);
    let (dimensions, rest) = words.split_first().and_then(|(rank, rest)| rest.split_at_checked(*rank as usize))?;
    let (_, ids) = rest.split_last()?;
    let dimensions: Vec<usize> = dimensions.iter().map(|length| *length as usize).collect();
    (element_count(&dimensions) == Ok(ids.len())).then(|| ids.to_vec())
}
