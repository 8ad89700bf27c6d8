//! A file of signals, read one moment at a time.

use std::path::Path;
use std::process::Command;

use super::read::{self, After, Opened, Source};
use super::signal::Signal;
use super::store::Store;
use super::{Rename, Time};
use crate::diagnostic::Diagnostic;

pub struct Waveform {
    pub file: String,
    pub signals: Vec<Signal>,
    /// A CSV file, which has steps in place of times.
    pub is_table: bool,
    pub(super) store: Store,
    source: Box<dyn Source>,
    /// The time of the values in `store`.
    time: Option<Time>,
    /// The time of the changes that are scheduled in `store`.
    next_time: Option<Time>,
    /// What follows those changes in the file.
    after: After,
}

impl Waveform {
    /// Opens a VCD or CSV file. Its values can be gone through once.
    pub fn open(path: &Path) -> Result<Waveform, Diagnostic> {
        Waveform::open_with(path, None)
    }

    /// Also opens FST and GHW, given a command that runs [`write_as_vcd`](super::write_as_vcd) on `path`.
    pub fn open_with(path: &Path, converter: Option<Command>) -> Result<Waveform, Diagnostic> {
        let file = path.display().to_string();
        let Opened { signals, slots, source, is_table } = read::open(path, &file, converter)?;
        let store = Store::new(slots);
        Ok(Waveform { file, signals, is_table, store, source, time: None, next_time: None, after: After::End })
    }

    /// The signal whose path ends like this, whatever the letter case. Of several, the outermost.
    pub fn find(&self, ending: &[&str]) -> Option<usize> {
        self.find_all(ending).first().copied()
    }

    /// All that [`Waveform::find`] has equal reason to choose.
    pub fn find_all(&self, ending: &[&str]) -> Vec<usize> {
        let wanted = ending.join(".");
        let names = wanted.split('.').count();
        let rank = |signal: &Signal| {
            let matches = signal.ending(names)?.eq_ignore_ascii_case(&wanted);
            matches.then(|| (!wanted.ends_with(signal.name()), signal.depth()))
        };
        let best = self.signals.iter().filter_map(rank).min();
        (0..self.signals.len()).filter(|signal| best.is_some() && rank(&self.signals[*signal]) == best).collect()
    }

    /// Returns whether any signal had such a name.
    pub fn rename(&mut self, rename: &Rename) -> bool {
        let renamed = self.signals.iter_mut().filter_map(|signal| rename.apply(&signal.path).zip(Some(signal)));
        renamed.map(|(path, signal)| signal.path = path).count() > 0
    }

    /// Reads the first changes. The slots of interest must be watched by now.
    pub(super) fn begin(&mut self) -> Result<(), Diagnostic> {
        self.after = After::Time(0);
        self.read_on()?;
        // A file may start later than at 0.
        if !self.store.has_scheduled() {
            self.read_on()?;
        }
        Ok(())
    }

    pub(super) fn time(&self) -> Option<Time> {
        self.time
    }

    /// When the next changes happen; `None` at the end.
    pub(super) fn next_time(&self) -> Option<Time> {
        self.next_time
    }

    /// The line in the middle of which the file stops, once that has been reached.
    pub(super) fn cut_off_line(&self) -> Option<u64> {
        if let After::CutOff { line } = self.after { Some(line) } else { None }
    }

    /// Makes the next changes, and reads those after them.
    pub(super) fn advance(&mut self) -> Result<(), Diagnostic> {
        self.store.apply_scheduled();
        self.time = self.next_time;
        self.read_on()
    }

    fn read_on(&mut self) -> Result<(), Diagnostic> {
        self.next_time = None;
        if let After::Time(time) = self.after {
            self.after = self.source.read_changes(time, &mut self.store)?;
            // Some of a VCD's changes at the time of a cut may be missing, so none of them count.
            self.next_time = (self.is_table || self.cut_off_line().is_none()).then_some(time);
        }
        Ok(())
    }
}
