//! What a step did, for coverage and for the search for a stimulus. Nothing here affects the chart.

use std::cell::{Cell, RefCell};

use crate::chart::{SegmentId, StateId};

/// A place in the chart's code. It has no order, and means nothing to another chart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site(usize);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    Entered(StateId),
    /// Its guard held.
    Passed(SegmentId),
    /// A guard, the test of an `if`, or one operand of `&&` or `||`.
    Tested(Site, bool),
    /// With the real-world value of each side.
    Compared(Site, f64, f64),
}

#[derive(Clone, Default)]
pub(super) struct Marks {
    list: RefCell<Vec<Mark>>,
    /// Whether tests and comparisons are noted too.
    pub detailed: bool,
    /// Expressions evaluated since the start.
    pub effort: Cell<u64>,
}

impl Site {
    pub(super) fn of<T>(code: &T) -> Site {
        Site(std::ptr::from_ref(code).addr())
    }
}

impl Marks {
    pub fn note(&self, mark: Mark) {
        self.list.borrow_mut().push(mark);
    }

    pub fn note_detail(&self, mark: impl FnOnce() -> Mark) {
        if self.detailed {
            self.note(mark());
        }
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Mark> {
        self.list.get_mut().drain(..)
    }
}
