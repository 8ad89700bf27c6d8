//! The tagged elements that a `.mat` file is made of.

use crate::format::workspace::value::spell;

pub const MATRIX: u32 = 14;
pub const COMPRESSED: u32 = 15;
pub const DAMAGED: &str = "damaged data";

#[derive(Clone)]
pub struct Elements<'a> {
    rest: &'a [u8],
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub kind: u32,
    pub bytes: &'a [u8],
}

pub fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect()
}

impl<'a> Elements<'a> {
    pub fn new(bytes: &'a [u8]) -> Elements<'a> {
        Elements { rest: bytes }
    }

    pub fn next_of(&mut self, kind: u32) -> Option<&'a [u8]> {
        self.next().filter(|element| element.kind == kind).map(|element| element.bytes)
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = Element<'a>;

    fn next(&mut self) -> Option<Element<'a>> {
        let (first, rest) = self.rest.split_first_chunk()?;
        let (second, after_tag) = rest.split_first_chunk()?;
        let kind = u32::from_le_bytes(*first);
        // Up to four bytes fit in the tag itself.
        if kind >> 16 != 0 {
            self.rest = after_tag;
            return Some(Element { kind: kind & 0xffff, bytes: second.get(..kind as usize >> 16)? });
        }
        let bytes = after_tag.get(..u32::from_le_bytes(*second) as usize)?;
        self.rest = after_tag.get(bytes.len().next_multiple_of(8)..).unwrap_or_default();
        Some(Element { kind, bytes })
    }
}

impl Element<'_> {
    /// Exactly `count` numbers as text. They may be stored in a narrower type than their class.
    pub fn numbers(self, count: usize) -> Option<Vec<String>> {
        match self.kind {
            1 => self.each(count, |bytes| i8::from_le_bytes(bytes).to_string()),
            2 => self.each(count, |bytes| u8::from_le_bytes(bytes).to_string()),
            3 => self.each(count, |bytes| i16::from_le_bytes(bytes).to_string()),
            4 => self.each(count, |bytes| u16::from_le_bytes(bytes).to_string()),
            5 => self.each(count, |bytes| i32::from_le_bytes(bytes).to_string()),
            6 => self.each(count, |bytes| u32::from_le_bytes(bytes).to_string()),
            7 => self.each(count, |bytes| spell(f32::from_le_bytes(bytes).into())),
            9 => self.each(count, |bytes| spell(f64::from_le_bytes(bytes))),
            12 => self.each(count, |bytes| i64::from_le_bytes(bytes).to_string()),
            13 => self.each(count, |bytes| u64::from_le_bytes(bytes).to_string()),
            _ => None,
        }
    }

    pub fn text(self) -> Option<String> {
        match self.kind {
            1 | 2 | 16 => String::from_utf8(self.bytes.to_vec()).ok(),
            4 | 17 => String::from_utf16(&self.each(self.bytes.len() / 2, u16::from_le_bytes)?).ok(),
            _ => None,
        }
    }

    fn each<const N: usize, T>(self, count: usize, read: impl Fn([u8; N]) -> T) -> Option<Vec<T>> {
        (self.bytes.len() == count * N).then(|| self.bytes.as_chunks().0.iter().copied().map(read).collect())
    }
}
