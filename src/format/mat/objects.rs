//! The table in which a `.mat` file keeps the properties of all its objects. MathWorks does not document it.
//!
//! It is a cell array. The first cell holds names, classes, objects and lists of properties; the last holds each
//! class's defaults; the properties' values are between, from the third.

use super::element::{Elements, MATRIX, words};
use super::matrix::Matrix;

const KNOWN_VERSIONS: std::ops::RangeInclusive<u32> = 2..=4;
const HEADER_BYTES: usize = 40;
const MAX_NAME_BYTES: usize = 1024;
/// Of names, of cells and of lists of properties.
const MAX_ENTRIES: usize = 2_000_000;

pub struct Objects<'a> {
    names: Vec<&'a str>,
    classes: Vec<u32>,
    objects: Vec<u32>,
    /// A property is its name, how it is stored, and where.
    property_lists: Vec<Vec<[u32; 3]>>,
    cells: Vec<&'a [u8]>,
    defaults: Vec<&'a [u8]>,
}

pub struct Saved<'a> {
    pub class: String,
    pub defaults: Option<&'a [u8]>,
    pub properties: &'a [[u32; 3]],
}

pub enum Stored<'a> {
    Text(&'a str),
    Matrix(&'a [u8]),
    Number(u32),
}

impl<'a> Objects<'a> {
    /// From the nameless array of bytes that follows the variables.
    pub fn new(bytes: &'a [u8]) -> Option<Objects<'a>> {
        let stream = Matrix::new(bytes)?.parts.next()?.bytes.strip_prefix(super::STREAM_HEADER)?;
        let mut systems = Matrix::new(Elements::new(stream).next_of(MATRIX)?)?;
        let place = systems.field_names()?.position(|name| name == "MCOS")?;
        let cells = cells(Matrix::new(systems.parts.nth(place)?.bytes)?.parts.nth(2)?.bytes)?;
        let table = Matrix::new(cells.first()?)?.parts.next()?.bytes;
        let header = words(table.get(..HEADER_BYTES)?);
        let region = |index: usize| table.get(header[index] as usize..header[index + 1] as usize).map(words);
        let names = table.get(HEADER_BYTES..header[2] as usize).filter(|_| KNOWN_VERSIONS.contains(&header[0]))?;
        let names = names.split(|byte| *byte == 0).take(MAX_ENTRIES.min(header[1] as usize));
        Some(Objects {
            names: names
                .map(|name| str::from_utf8(name).ok().filter(|_| name.len() <= MAX_NAME_BYTES))
                .collect::<Option<_>>()?,
            classes: region(2)?,
            objects: region(4)?,
            property_lists: property_lists(&region(5)?)?,
            defaults: self::cells(cells.last()?)?,
            cells,
        })
    }

    /// `None` also for an object that saves itself in a form of its own.
    pub fn get(&self, id: u32) -> Option<Saved<'_>> {
        let &[class, _, _, own_form, list, _] = self.objects.as_chunks().0.get(id as usize)?;
        let &[package, name, _, _] = self.classes.as_chunks().0.get(class as usize)?;
        let package = self.name(package).map(|package| format!("{package}.")).unwrap_or_default();
        Some(Saved {
            class: package + self.name(name)?,
            defaults: self.defaults.get(class as usize).copied(),
            properties: self.property_lists.get(list as usize).filter(|_| own_form == 0)?,
        })
    }

    pub fn property(&self, &[name, kind, place]: &[u32; 3]) -> Option<(&str, Stored<'_>)> {
        let stored = match kind {
            0 => Stored::Text(self.name(place)?),
            1 => Stored::Matrix(self.cells.get(place as usize + 2)?),
            2 => Stored::Number(place),
            _ => return None,
        };
        Some((self.name(name)?, stored))
    }

    /// They count from 1.
    fn name(&self, number: u32) -> Option<&str> {
        self.names.get((number as usize).checked_sub(1)?).copied()
    }
}

fn cells(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let cells: Vec<&[u8]> = Matrix::new(bytes)?.parts.take(MAX_ENTRIES).map(|cell| cell.bytes).collect();
    (cells.len() < MAX_ENTRIES).then_some(cells)
}

/// Each list is a count and its properties, padded to eight bytes.
fn property_lists(mut words: &[u32]) -> Option<Vec<Vec<[u32; 3]>>> {
    let mut lists = Vec::new();
    while let Some(count) = words.first().filter(|_| lists.len() < MAX_ENTRIES) {
        let end = (*count as usize).checked_mul(3)?.checked_add(1)?;
        lists.push(words.get(1..end)?.as_chunks().0.to_vec());
        words = words.get(end.next_multiple_of(2)..).unwrap_or_default();
    }
    Some(lists)
}
