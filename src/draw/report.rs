//! One HTML page that shows a verification: the verdict, the coverage, and a replay of the run.

use std::collections::HashSet;

use indexmap::IndexSet;
use serde::Serialize;

use super::Positions;
use super::markup::{escape, script_json};
use super::svg::{self, Hits};
use crate::model::{Chart, StateId, TransitionId};

const TEMPLATE: &str = include_str!("../../templates/draw/report.html.tera");
const STYLE: &str = include_str!("../../templates/draw/report.css");
const SCRIPT: &str = include_str!("../../templates/draw/report.js");

pub struct Report<'a> {
    pub title: String,
    pub chart: &'a Chart,
    pub passed: bool,
    /// Lines of plain text.
    pub verdict: String,
    /// An object with no entry is drawn plain; one with 0 is marked as missed.
    pub state_hits: Vec<(StateId, u64)>,
    pub transition_hits: Vec<(TransitionId, u64)>,
    pub missed: Vec<String>,
    pub signals: Vec<String>,
    pub steps: Vec<ReportStep>,
    /// A place in `steps`. The page opens there.
    pub mismatch: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct ReportStep {
    /// Such as `17`, `stall` or `reset`.
    pub label: String,
    /// All that are to be lit, parents included.
    pub active: Vec<StateId>,
    pub taken: Vec<TransitionId>,
    /// A number or a name for each signal.
    pub expected: Vec<String>,
    /// Likewise, where it is known. A text that is not the expected one is marked as a difference.
    pub simulated: Option<Vec<String>>,
}

#[derive(Serialize)]
struct PageValues {
    title: String,
    passed: bool,
    verdict: String,
    picture: String,
    coverage: Vec<String>,
    missed: Vec<String>,
    run: String,
    style: &'static str,
    script: &'static str,
}

/// What the script replays. Only changes are stored, and each text once.
#[derive(Serialize)]
struct Run<'a> {
    labels: Vec<&'a str>,
    mismatch: Option<usize>,
    texts: Vec<&'a str>,
    signals: Vec<Signal<'a>>,
    /// Sets of keys of the picture.
    groups: Vec<String>,
    /// Changes of the group of states that became active or inactive in a step, and of the transitions taken.
    toggled: Vec<usize>,
    taken: Vec<usize>,
}

#[derive(Serialize)]
struct Signal<'a> {
    name: &'a str,
    /// Changes of the place in `texts`.
    expected: Vec<usize>,
    /// Likewise, with the empty text where the value is not known.
    simulated: Vec<usize>,
    /// The first step in which the two differ.
    differs: Option<usize>,
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let hits = Hits {
            states: self.state_hits.iter().copied().collect(),
            transitions: self.transition_hits.iter().copied().collect(),
        };
        let coverage = [share(&self.state_hits, "states"), share(&self.transition_hits, "transitions")];
        let values = PageValues {
            title: escape(&self.title),
            passed: self.passed,
            verdict: escape(self.verdict.trim_end()),
            picture: svg::picture(self.chart, Positions::Saved, &hits),
            coverage: coverage.into_iter().flatten().collect(),
            missed: self.missed.iter().map(|missed| escape(missed)).collect(),
            run: script_json(&self.run()),
            style: STYLE,
            script: SCRIPT,
        };
        crate::emit::render(TEMPLATE, &values)
    }

    fn run(&self) -> Run<'_> {
        let mut texts: IndexSet<&str> = IndexSet::from([""]);
        let mut signals = Vec::new();
        for (place, name) in self.signals.iter().enumerate() {
            let expected = self.steps.iter().map(|step| step.expected.get(place).map_or("", String::as_str));
            let simulated = self.steps.iter().map(|step| Some(step.simulated.as_ref()?.get(place)?.as_str()));
            let differs = expected.clone().zip(simulated.clone()).position(|(a, b)| b.is_some_and(|b| a != b));
            let expected = changes(expected.map(|text| texts.insert_full(text).0));
            let simulated = changes(simulated.map(|text| texts.insert_full(text.unwrap_or_default()).0));
            signals.push(Signal { name, expected, simulated, differs });
        }

        let mut groups: IndexSet<String> = IndexSet::new();
        let mut group = |mut keys: Vec<String>| {
            keys.sort_unstable();
            groups.insert_full(keys.join(" ")).0
        };
        let mut before = HashSet::new();
        let toggled = changes(self.steps.iter().map(|step| {
            let now: HashSet<StateId> = step.active.iter().copied().collect();
            let keys = now.symmetric_difference(&before).copied().map(svg::state_key).collect();
            before = now;
            group(keys)
        }));
        let taken =
            changes(self.steps.iter().map(|step| group(step.taken.iter().copied().map(svg::transition_key).collect())));
        Run {
            labels: self.steps.iter().map(|step| step.label.as_str()).collect(),
            mismatch: self.mismatch.filter(|step| *step < self.steps.len()),
            texts: texts.into_iter().collect(),
            signals,
            groups: groups.into_iter().collect(),
            toggled,
            taken,
        }
    }
}

/// A value for each step, as a list of a value, the number of steps that it lasts, the next value, and so on.
fn changes(values: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut runs = Vec::new();
    for value in values {
        match &mut runs[..] {
            [.., last, length] if *last == value => *length += 1,
            _ => runs.extend([value, 1]),
        }
    }
    runs
}

fn share<T>(hits: &[(T, u64)], things: &str) -> Option<String> {
    let covered = hits.iter().filter(|(_, count)| *count > 0).count();
    (!hits.is_empty()).then(|| format!("{covered} of {} {things}", hits.len()))
}
