//! Grows a tree of runs. Wherever a random burst does something new, the chart's state is kept for more bursts.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use fastrand::Rng;

use crate::chart::{Chart, StateId};
use crate::interp::{Interpreter, Mark, Site};
use crate::model::TransitionId;
use crate::trace::RandomStimulus;
use crate::value::Value;

/// The lengths of bursts, of which a state gets the short ones first, so that paths are short too.
/// One goes on for as long as it brings some comparison closer to its turning point.
const BURSTS: [usize; 8] = [1, 2, 4, 4, 16, 16, 64, 300];
const ROW_KINDS: u64 = 5;
const MAX_HINTS: usize = 16;
/// The search ends once this part of its effort has found nothing.
const PATIENCE: u64 = 4;

/// Something that a step can do.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Feature {
    Entered(StateId),
    Passed(TransitionId),
    Tested(Site, bool),
    /// The sides of a comparison are equal, within one of each other, or further apart; with the sign.
    Apart(Site, i8),
    /// The wrong one winning may show only with some data, so it counts anew for each of a few kinds of row.
    Shadowed(Site, Site, u8),
    Changed(Site),
}

impl Feature {
    pub fn of(chart: &Chart, mark: Mark, inputs: &[Value]) -> Feature {
        match mark {
            Mark::Entered(state) => Feature::Entered(state),
            Mark::Passed(segment) => Feature::Passed(chart.segments[segment].drawn),
            Mark::Shadowed(winner, rival) => Feature::Shadowed(winner, rival, kind_of(inputs)),
            Mark::Changed(site) => Feature::Changed(site),
            Mark::Tested(site, holds) => Feature::Tested(site, holds),
            Mark::Compared(site, a, b) => {
                Feature::Apart(site, ((a - b).abs().ceil().min(2.0) * (a - b).signum()) as i8)
            }
        }
    }

    /// Whether it counts in coverage.
    pub fn is_drawn(self) -> bool {
        matches!(self, Feature::Entered(_) | Feature::Passed(_))
    }
}

struct Node<'a> {
    parent: usize,
    /// From the parent to here.
    rows: Vec<Vec<Value>>,
    depth: usize,
    state: Interpreter<'a>,
    /// What the last of the rows was the first to do.
    found: Vec<Feature>,
    hints: Vec<f64>,
}

/// Which path is the best.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    MostFirst,
    NearestFirst,
}

pub struct Limits {
    /// In the unit of [`Interpreter::take_effort`].
    pub effort: u64,
    pub depth: usize,
}

pub struct Search<'a> {
    chart: &'a Chart,
    /// The root first, and a parent before its children.
    nodes: Vec<Node<'a>>,
    /// Each node under the number of bursts that have started from it, then its depth.
    queue: BinaryHeap<Reverse<(u32, usize, usize)>>,
    /// The depth at which each was found.
    seen: HashMap<Feature, usize>,
    /// The least distance between the sides of each comparison.
    closest: HashMap<Site, f64>,
    source: RandomStimulus,
    random: Rng,
    /// What a step and a copy of the state cost, beyond what the interpreter counts.
    step_effort: u64,
    copy_effort: u64,
    pub spent: u64,
}

impl<'a> Search<'a> {
    pub fn new(chart: &'a Chart, mut root: Interpreter<'a>, seed: u64) -> Search<'a> {
        root.mark_details();
        let interface = chart.interface();
        let elements: usize = chart.data.values().map(|data| data.initial.len()).sum();
        let ports: usize = interface.inputs.iter().chain(&interface.outputs).map(|port| port.elements).sum();
        let mut search = Search {
            chart,
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
            seen: HashMap::new(),
            closest: HashMap::new(),
            source: RandomStimulus::new(&interface.inputs, chart.thresholds(), !seed),
            random: Rng::with_seed(seed),
            step_effort: (10 + ports + interface.regions.len() + (chart.states.len() + chart.counters.len()) / 8)
                as u64,
            copy_effort: (10 + 2 * chart.data.len() + elements + chart.states.len()) as u64,
            spent: 0,
        };
        search.keep(Node { parent: 0, rows: Vec::new(), depth: 0, state: root, found: Vec::new(), hints: Vec::new() });
        search
    }

    /// Ends early once all of `wanted` are found, if there are any.
    pub fn grow(&mut self, limits: &Limits, mut wanted: Option<HashSet<Feature>>) {
        let mut last_success = 0;
        while self.spent < limits.effort.min(last_success + limits.effort / PATIENCE)
            && wanted.as_ref().is_none_or(|wanted| !wanted.is_empty())
            && let Some(Reverse((tries, depth, node))) = self.queue.pop()
        {
            let known = self.nodes.len();
            if depth < limits.depth {
                self.burst(node, tries, limits);
                self.queue.push(Reverse((tries + 1, depth, node)));
            }
            if self.nodes.len() > known {
                last_success = self.spent;
            }
            if let Some(wanted) = &mut wanted {
                for feature in self.nodes[known..].iter().flat_map(|node| &node.found) {
                    wanted.remove(feature);
                }
            }
        }
    }

    fn keep(&mut self, node: Node<'a>) -> usize {
        self.spent += self.copy_effort;
        self.queue.push(Reverse((0, node.depth, self.nodes.len())));
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn burst(&mut self, mut parent: usize, tries: u32, limits: &Limits) {
        let Node { rows, depth, state, hints, .. } = &self.nodes[parent];
        self.source.branch_from(rows.last().map_or(&[], Vec::as_slice), hints);
        let (mut state, mut depth) = (state.clone(), *depth);
        self.spent += self.copy_effort;
        let mut end = depth + BURSTS[self.random.u32(..(BURSTS.len() as u32).min(3 + tries / 2)) as usize];
        // The rows since `parent`, and how many of them lead to the last step that came closer.
        let (mut rows, mut closer) = (Vec::new(), 0);
        while depth < end.min(limits.depth) && self.spent < limits.effort {
            let Some(row) = self.source.next() else { break };
            let failed = state.step(&row).is_err();
            self.spent += self.step_effort + state.take_effort();
            if failed {
                break;
            }
            rows.push(row);
            depth += 1;
            let marks: Vec<Mark> = state.take_marks().collect();
            if self.comes_closer(&marks) {
                end = end.max(depth + 2 * (rows.len() - closer));
                closer = rows.len();
            }
            let chart = self.chart;
            let features = marks.iter().map(|mark| Feature::of(chart, *mark, &rows[rows.len() - 1]));
            let found: Vec<Feature> = features.filter(|feature| self.is_news(*feature, depth)).collect();
            if !found.is_empty() {
                let (rows, hints) = (std::mem::take(&mut rows), hints_in(&marks));
                parent = self.keep(Node { parent, rows, depth, state: state.clone(), found, hints });
                closer = 0;
            }
        }
        if closer > 0 {
            rows.truncate(closer);
            self.keep_end_of(parent, rows);
        }
    }

    /// Whether it is new, or has been reached in under half the steps that it took before.
    fn is_news(&mut self, feature: Feature, depth: usize) -> bool {
        let best = self.seen.entry(feature).or_insert(usize::MAX);
        if 2 * depth >= *best {
            return false;
        }
        // The way on from here is to be found afresh too.
        if let (Feature::Apart(site, _), true) = (feature, std::mem::replace(best, depth) < usize::MAX) {
            self.closest.remove(&site);
        }
        true
    }

    /// Running the rows again costs less than a copy of the state at every step that came closer.
    fn keep_end_of(&mut self, parent: usize, rows: Vec<Vec<Value>>) {
        let (mut state, mut marks) = (self.nodes[parent].state.clone(), Vec::new());
        for row in &rows {
            state.step(row).expect("these rows ran before");
            marks = state.take_marks().collect();
            self.spent += self.step_effort + state.take_effort();
        }
        let depth = self.nodes[parent].depth + rows.len();
        self.keep(Node { parent, rows, depth, state, found: Vec::new(), hints: hints_in(&marks) });
    }

    fn comes_closer(&mut self, marks: &[Mark]) -> bool {
        let mut closer = false;
        for mark in marks {
            if let Mark::Compared(site, a, b) = *mark {
                let closest = self.closest.entry(site).or_insert(f64::INFINITY);
                closer |= (a - b).abs() < *closest;
                *closest = closest.min((a - b).abs());
            }
        }
        closer
    }

    /// All that the search has found.
    pub fn features(&self) -> impl Iterator<Item = Feature> {
        self.nodes.iter().flat_map(|node| node.found.iter().copied())
    }

    /// The rows of the best path of at most `longest` steps, if any has value.
    pub fn best_path(&self, longest: usize, order: Order, worth: impl Fn(Feature) -> usize) -> Option<Vec<Vec<Value>>> {
        let mut totals: Vec<usize> = Vec::new();
        for node in &self.nodes {
            let own: usize = node.found.iter().map(|feature| worth(*feature)).sum();
            totals.push(totals.get(node.parent).unwrap_or(&0) + own);
        }
        let fitting = (0..self.nodes.len()).filter(|node| self.nodes[*node].depth <= longest && totals[*node] > 0);
        let best = fitting.max_by_key(|node| {
            (if order == Order::MostFirst { totals[*node] } else { 0 }, Reverse(self.nodes[*node].depth))
        })?;
        let upwards = std::iter::successors(Some(best), |node| (*node > 0).then(|| self.nodes[*node].parent));
        Some(upwards.collect::<Vec<_>>().iter().rev().flat_map(|node| self.nodes[*node].rows.clone()).collect())
    }
}

/// The numbers that a step compared, which an input may have to match.
fn hints_in(marks: &[Mark]) -> Vec<f64> {
    let sides = marks.iter().rev().flat_map(|mark| match *mark {
        Mark::Compared(_, a, b) => [a, b],
        _ => [f64::NAN; 2],
    });
    sides.filter(|side| side.is_finite()).take(MAX_HINTS).collect()
}

/// A hash that is the same on any machine.
fn kind_of(inputs: &[Value]) -> u8 {
    let mix =
        |hash: u64, value: &Value| (hash ^ value.float().to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23);
    (inputs.iter().fold(1, mix) % ROW_KINDS) as u8
}
