//! What a step did, for coverage and for the search for a stimulus. Nothing here affects the chart.

use std::cell::{Cell, RefCell};

use super::Interpreter;
use crate::chart::{Expr, SegmentId, StateId};

/// Of the tests that come after one that holds.
const MAX_RIVALS: usize = 4;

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
    /// The first test held, and so would the second have, which gives way to it.
    Shadowed(Site, Site),
    /// An assignment gave its place another value.
    Changed(Site),
}

#[derive(Clone, Default)]
pub(super) struct Marks {
    list: RefCell<Vec<Mark>>,
    /// Whether tests and comparisons are noted too.
    pub detailed: bool,
    /// Set while it looks at a test that the chart skips.
    peeking: Cell<bool>,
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
        match self.detailed.then(mark) {
            // Code is aligned, so the next address is no other site.
            Some(Mark::Compared(Site(site), a, b)) if self.peeking.get() => {
                self.note(Mark::Compared(Site(site + 1), a, b))
            }
            Some(mark) if !self.peeking.get() => self.note(mark),
            _ => {}
        }
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Mark> {
        self.list.get_mut().drain(..)
    }
}

impl Interpreter<'_> {
    /// Whether a test that the chart skips would hold. Its comparisons show a search how far off a timer is.
    pub(super) fn peek(&self, test: &Expr) -> bool {
        let outer = self.marks.peeking.replace(true);
        let holds = self.marks.detailed && self.test(test).unwrap_or(false);
        self.marks.peeking.set(outer);
        holds
    }

    pub(super) fn mark_shadowed<'e>(&self, winner: &Expr, rivals: impl Iterator<Item = &'e Expr>) {
        for rival in rivals.take(if self.marks.detailed { MAX_RIVALS } else { 0 }).filter(|rival| self.peek(rival)) {
            self.marks.note(Mark::Shadowed(Site::of(winner), Site::of(rival)));
        }
    }
}
