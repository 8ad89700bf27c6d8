//! The present values of a waveform, the changes that come next, and a short record of the past.
//!
//! A value is bytes that say what they are: levels from `01xz` in their shortest form, or a tag and its content.
//! Equal bytes are equal values, which settles almost every comparison.

use std::collections::VecDeque;

pub const UNKNOWN: &[u8] = b"x";
pub const REAL_TAG: u8 = b'r';
pub const TEXT_TAG: u8 = b's';
pub const NUMBER_TAG: u8 = b'n';

/// How many samples before the present one can be recalled.
pub const PAST_SAMPLES: usize = 5;

#[derive(Clone, Copy)]
pub enum Reading<'a> {
    Bits(&'a [u8]),
    Real(f64),
    Text(&'a [u8]),
    /// In decimal, as a CSV file has it.
    Number(&'a str),
}

impl Reading<'_> {
    pub fn of(value: &[u8]) -> Reading<'_> {
        match value {
            [REAL_TAG, bytes @ ..] => Reading::Real(bytes.try_into().map_or(f64::NAN, f64::from_le_bytes)),
            [TEXT_TAG, text @ ..] => Reading::Text(text),
            [NUMBER_TAG, digits @ ..] => Reading::Number(str::from_utf8(digits).unwrap_or_default()),
            bits => Reading::Bits(bits),
        }
    }
}

/// Drops the leading levels that VCD's rule for extending a vector would put back.
pub fn shortest(mut bits: &[u8]) -> &[u8] {
    while let [b'0', b'0' | b'1', ..] | [b'x', b'x', ..] | [b'z', b'z', ..] = bits {
        bits = &bits[1..];
    }
    bits
}

/// The inverse of [`shortest`].
pub fn extended(bits: &[u8], width: usize) -> impl DoubleEndedIterator<Item = u8> {
    let fill = if bits[0] == b'1' { b'0' } else { bits[0] };
    std::iter::repeat_n(fill, width.saturating_sub(bits.len())).chain(bits.iter().copied())
}

/// A slot holds one value, which several signals may share.
#[derive(Clone, Default)]
struct Slot {
    next: Vec<u8>,
    is_watched: bool,
    is_pending: bool,
    is_recorded: bool,
}

/// What the slots that changed between two samples held at the earlier one.
#[derive(Default)]
struct Record {
    /// Each slot, and where its value ends in `bytes`.
    slots: Vec<(usize, usize)>,
    bytes: Vec<u8>,
}

pub struct Store {
    values: Vec<Vec<u8>>,
    slots: Vec<Slot>,
    pending: Vec<usize>,
    since_sample: Record,
    /// The latest is first.
    earlier: VecDeque<Record>,
}

impl Store {
    pub fn new(slots: usize) -> Store {
        Store {
            values: vec![UNKNOWN.to_vec(); slots],
            slots: vec![Slot::default(); slots],
            pending: Vec::new(),
            since_sample: Record::default(),
            earlier: VecDeque::new(),
        }
    }

    /// Changes to other slots are dropped.
    pub fn watch(&mut self, slot: usize) {
        self.slots[slot].is_watched = true;
    }

    pub fn values(&self) -> &[Vec<u8>] {
        &self.values
    }

    /// Of several values for one slot at one time, the last counts.
    #[inline]
    pub fn schedule(&mut self, place: usize, value: &[u8]) {
        let slot = &mut self.slots[place];
        if slot.is_watched {
            slot.next.clear();
            slot.next.extend_from_slice(value);
            if !std::mem::replace(&mut slot.is_pending, true) {
                self.pending.push(place);
            }
        }
    }

    pub fn schedule_all_unknown(&mut self) {
        (0..self.slots.len()).for_each(|slot| self.schedule(slot, UNKNOWN));
    }

    pub fn scheduled(&self, slot: usize) -> Option<&[u8]> {
        self.slots[slot].is_pending.then(|| self.slots[slot].next.as_slice())
    }

    pub fn has_scheduled(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn apply_scheduled(&mut self) {
        for place in self.pending.drain(..) {
            let (slot, value) = (&mut self.slots[place], &mut self.values[place]);
            slot.is_pending = false;
            if slot.next == *value {
                continue;
            }
            if !std::mem::replace(&mut slot.is_recorded, true) {
                self.since_sample.bytes.extend_from_slice(value);
                self.since_sample.slots.push((place, self.since_sample.bytes.len()));
            }
            std::mem::swap(value, &mut slot.next);
        }
    }

    /// The slots that changed since the last sample.
    pub fn changed(&self) -> impl ExactSizeIterator<Item = usize> {
        self.since_sample.slots.iter().map(|(slot, _)| *slot)
    }

    pub fn end_sample(&mut self) {
        self.since_sample.slots.iter().for_each(|(slot, _)| self.slots[*slot].is_recorded = false);
        let is_full = self.earlier.len() == PAST_SAMPLES;
        let mut spare = self.earlier.pop_back_if(|_| is_full).unwrap_or_default();
        spare.slots.clear();
        spare.bytes.clear();
        self.earlier.push_front(std::mem::replace(&mut self.since_sample, spare));
    }

    /// Turns the `values` of so many samples ago into those of the sample before.
    pub fn undo(&self, samples_ago: usize, values: &mut [Vec<u8>]) {
        let record = samples_ago.checked_sub(1).map_or(&self.since_sample, |place| &self.earlier[place]);
        let mut start = 0;
        for &(slot, end) in &record.slots {
            values[slot] = record.bytes[start..end].to_vec();
            start = end;
        }
    }
}
