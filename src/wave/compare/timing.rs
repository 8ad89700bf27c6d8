//! Moves two waveforms from one moment of comparison to the next.

use super::Both;
use crate::diagnostic::Diagnostic;
use crate::wave::{Time, Waveform};

/// The edge before which a step's outputs show, counted from the step's number: there is one edge of reset, and then
/// the step's own.
const EDGES_BEFORE_STEP_0: i128 = 2;

/// A positive latency says how much later the second file shows what the first does.
#[derive(Debug, Clone, Copy)]
pub enum Timing {
    /// After each change. Two tables are compared like this, with steps for times.
    Changes { start: Time, latency: i128 },
    /// Just before each edge. A table has no clock; its rows stand for edges.
    Edges { clocks: [Option<usize>; 2], edge: Edge, start: Start, latency: i64 },
}

#[derive(Debug, Clone, Copy)]
pub enum Start {
    Time(Time),
    Edge(u64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Edge {
    Rising,
    Falling,
    Both,
}

/// Times and edges are those of the first file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Time(Time),
    /// Counted from 0.
    Edge(u64),
    /// Where a file is a table.
    Step(u64),
}

/// `side` is 0 for the first file and 1 for the second.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortfall {
    EndsEarly { side: usize, before: Moment },
    CutOff { side: usize, line: u64 },
}

pub enum Stop {
    At(Moment),
    End(Option<Shortfall>),
}

pub enum Walk {
    Changes(ChangeWalk),
    Edges(EdgeWalk),
}

impl Walk {
    pub fn begin(timing: Timing, both: &mut Both) -> Result<Walk, Diagnostic> {
        match timing {
            Timing::Changes { start, latency } => ChangeWalk::begin(start, latency, both).map(Walk::Changes),
            Timing::Edges { clocks, edge, start, latency } => {
                let cursors = [0, 1].map(|side| Cursor::new(clocks[side], edge, both[side]));
                EdgeWalk::begin(cursors, start, latency, both).map(Walk::Edges)
            }
        }
    }

    pub fn next(&mut self, both: &mut Both) -> Result<Stop, Diagnostic> {
        match self {
            Walk::Changes(walk) => walk.next(both),
            Walk::Edges(walk) => walk.next(both),
        }
    }

    pub fn edge_times(&self, both: &Both) -> [Option<Time>; 2] {
        both.each_ref().map(|it| it.next_time().filter(|_| matches!(self, Walk::Edges(_)) && !it.is_table))
    }
}

/// `goes_on` says which file has more to compare, at `moment`.
fn end(both: &Both, goes_on: [bool; 2], moment: Moment) -> Stop {
    let mut ended = (0..2).filter(|side| !goes_on[*side]);
    let cut_off = ended.clone().find_map(|side| Some(Shortfall::CutOff { side, line: both[side].cut_off_line()? }));
    let early = ended.next().filter(|_| goes_on.contains(&true));
    Stop::End(cut_off.or(early.map(|side| Shortfall::EndsEarly { side, before: moment })))
}

/// What is left of a latency on each side: the file that leads is delayed by it.
fn delays(latency: i128) -> [u128; 2] {
    [latency.max(0).unsigned_abs(), latency.min(0).unsigned_abs()]
}

pub struct ChangeWalk {
    delays: [Time; 2],
    /// The start, if it is still to come and lies after some changes.
    start: Option<Time>,
}

impl ChangeWalk {
    fn begin(start: Time, latency: i128, both: &mut Both) -> Result<ChangeWalk, Diagnostic> {
        let delays = delays(latency);
        let start = (start + delays[0]).max(delays[1]);
        for (waveform, delay) in both.iter_mut().zip(delays) {
            waveform.begin()?;
            while waveform.next_time().is_some_and(|time| time + delay < start) {
                waveform.advance()?;
            }
        }
        Ok(ChangeWalk { delays, start: both.iter().any(|waveform| waveform.time().is_some()).then_some(start) })
    }

    fn next(&mut self, both: &mut Both) -> Result<Stop, Diagnostic> {
        let times = [0, 1].map(|side| both[side].next_time().map(|time| time + self.delays[side]));
        let now = self.start.take().or(times.into_iter().flatten().min()).unwrap_or(0);
        let first_time = now.saturating_sub(self.delays[0]);
        let step = || Moment::Step(first_time.try_into().unwrap_or(u64::MAX));
        let moment = if both[0].is_table { step() } else { Moment::Time(first_time) };
        if times.contains(&None) {
            // Of two runs of one length, the end of the one that leads has no counterpart.
            for side in (0..2).filter(|side| self.delays[*side] > 0) {
                while both[side].next_time().is_some() && both[side].next_time() <= both[1 - side].time() {
                    both[side].advance()?;
                }
            }
            let goes_on = [0, 1].map(|side| both[side].next_time().is_some());
            return Ok(end(both, goes_on, moment));
        }
        (0..2).filter(|side| times[*side] == Some(now)).try_for_each(|side| both[side].advance())?;
        Ok(Stop::At(moment))
    }
}

pub struct EdgeWalk {
    cursors: [Cursor; 2],
    /// How many edges at the end of each file may have no counterpart.
    spare: [u128; 2],
}

impl EdgeWalk {
    fn begin(mut cursors: [Cursor; 2], start: Start, latency: i64, both: &mut Both) -> Result<EdgeWalk, Diagnostic> {
        for (cursor, waveform) in cursors.iter_mut().zip(both.iter_mut()) {
            waveform.begin()?;
            match start {
                Start::Edge(count) => cursor.skip(count.into(), waveform)?,
                Start::Time(time) => cursor.skip_before(time, waveform)?,
            }
        }
        let lead = i128::from(cursors[1].passed) - i128::from(cursors[0].passed);
        let gap = match both.each_ref().map(|waveform| waveform.is_table) {
            [true, false] => lead - EDGES_BEFORE_STEP_0,
            [false, true] => lead + EDGES_BEFORE_STEP_0,
            _ => 0,
        };
        let [second_skips, first_skips] = delays(i128::from(latency) - gap);
        cursors[0].skip(first_skips, both[0])?;
        cursors[1].skip(second_skips, both[1])?;
        Ok(EdgeWalk { cursors, spare: delays(latency.into()) })
    }

    fn next(&mut self, both: &mut Both) -> Result<Stop, Diagnostic> {
        let table = self.cursors.iter().find(|cursor| cursor.clock.is_none());
        let moment = table.map_or(Moment::Edge(self.cursors[0].passed), |table| Moment::Step(table.passed));
        let mut goes_on = [self.cursors[0].step(both[0])?, self.cursors[1].step(both[1])?];
        if goes_on == [true, true] {
            return Ok(Stop::At(moment));
        }
        for side in 0..2 {
            if goes_on[side] && self.spare[side] > 0 {
                self.cursors[side].skip(self.spare[side] - 1, both[side])?;
                goes_on[side] = self.cursors[side].step(both[side])?;
            }
        }
        Ok(end(both, goes_on, moment))
    }
}

/// A place among the edges of one file.
struct Cursor {
    /// Its slot.
    clock: Option<usize>,
    edge: Edge,
    /// With the one that it stands before.
    passed: u64,
    is_at_edge: bool,
}

impl Cursor {
    fn new(clock: Option<usize>, edge: Edge, waveform: &mut Waveform) -> Cursor {
        let clock = clock.map(|signal| waveform.signals[signal].pieces[0].slot);
        clock.into_iter().for_each(|slot| waveform.store.watch(slot));
        Cursor { clock, edge, passed: 0, is_at_edge: false }
    }

    /// Goes to just before the next edge, as a register would see it. False at the end.
    fn step(&mut self, waveform: &mut Waveform) -> Result<bool, Diagnostic> {
        let found = self.seek(waveform)?;
        self.is_at_edge = found;
        self.passed = self.passed.saturating_add(found.into());
        Ok(found)
    }

    /// Like `step`, but the edge is still the next one.
    fn seek(&mut self, waveform: &mut Waveform) -> Result<bool, Diagnostic> {
        let Some(clock) = self.clock else {
            let step = Time::from(self.passed);
            while waveform.next_time().is_some_and(|listed| listed <= step) {
                waveform.advance()?;
            }
            return Ok(waveform.next_time().is_some() || waveform.time() == Some(step));
        };
        if std::mem::take(&mut self.is_at_edge) {
            waveform.advance()?;
        }
        while waveform.next_time().is_some() {
            match (waveform.store.values()[clock].as_slice(), waveform.store.scheduled(clock)) {
                (b"0", Some(b"1")) if self.edge != Edge::Falling => return Ok(true),
                (b"1", Some(b"0")) if self.edge != Edge::Rising => return Ok(true),
                _ => waveform.advance()?,
            }
        }
        Ok(false)
    }

    fn skip(&mut self, mut edges: u128, waveform: &mut Waveform) -> Result<(), Diagnostic> {
        if self.clock.is_none() {
            self.passed = self.passed.saturating_add(edges.try_into().unwrap_or(u64::MAX));
            return Ok(());
        }
        while edges > 0 && self.step(waveform)? {
            edges -= 1;
        }
        Ok(())
    }

    fn skip_before(&mut self, time: Time, waveform: &mut Waveform) -> Result<(), Diagnostic> {
        while self.clock.is_some() && self.seek(waveform)? && waveform.next_time() < Some(time) {
            self.step(waveform)?;
        }
        Ok(())
    }
}
