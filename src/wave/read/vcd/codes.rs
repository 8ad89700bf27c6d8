//! The slot of each identifier code.

use std::collections::HashMap;

const FIRST: u8 = b'!';
const RADIX: usize = 94;
/// Simulators count up from the shortest code, so nearly all fit a table.
const MAX_TABLED_LENGTH: usize = 3;

#[derive(Default)]
pub struct Codes {
    slots: HashMap<Vec<u8>, usize>,
    /// The same for short codes, by their numbers.
    table: Vec<Option<u32>>,
}

impl Codes {
    /// A new code gets the next slot.
    pub fn declare(&mut self, code: &[u8]) -> usize {
        let next = self.slots.len();
        let slot = *self.slots.entry(code.to_vec()).or_insert(next);
        if let Some(number) = number(code) {
            self.table.resize(self.table.len().max(number + 1), None);
            self.table[number] = slot.try_into().ok();
        }
        slot
    }

    #[inline]
    pub fn slot(&self, code: &[u8]) -> Option<usize> {
        match number(code) {
            Some(number) => self.table.get(number)?.map(|slot| slot as usize),
            None => self.slots.get(code).copied(),
        }
    }

    pub fn starts_a_longer_one(&self, code: &[u8]) -> bool {
        self.slots.keys().any(|other| other.len() > code.len() && other.starts_with(code))
    }
}

#[inline]
fn number(code: &[u8]) -> Option<usize> {
    if code.len() > MAX_TABLED_LENGTH {
        return None;
    }
    let add = |number, byte: &u8| byte.is_ascii_graphic().then(|| number * RADIX + usize::from(byte - FIRST) + 1);
    code.iter().rev().try_fold(0, add)
}
