//! What `diff` has to say, and whether that is a pass.

use std::fmt;

use clap::ValueEnum;

use super::flags::Doubt;
use crate::wave::{Moment, format_time, printable};

/// Lines in one list of signals.
pub const MAX_LISTED: usize = 20;

pub struct Report<'a> {
    allowed: &'a [Doubt],
    failures: Vec<String>,
    /// It is shown if there are no failures.
    conclusion: String,
    notes: Vec<String>,
}

impl Report<'_> {
    pub fn new(allowed: &[Doubt]) -> Report<'_> {
        Report { allowed, failures: Vec::new(), conclusion: String::new(), notes: Vec::new() }
    }

    pub fn has_failed(&self) -> bool {
        !self.failures.is_empty()
    }

    /// `text` is printable already.
    pub fn fail(&mut self, text: String) {
        self.failures.push(text);
    }

    pub fn note(&mut self, heading: &str, lines: Vec<String>) {
        self.notes.push(listed(&format!("note: {heading}"), lines));
    }

    /// A failure, or a note if the user allows it.
    pub fn doubt(&mut self, doubt: Doubt, problem: &str, lines: Vec<String>) {
        if self.allowed.contains(&doubt) {
            return self.note(problem, lines);
        }
        let name = doubt.to_possible_value().expect("every doubt can be allowed");
        self.fail(listed(&format!("{problem}; `--allow {}` allows that", name.get_name()), lines));
    }

    pub fn conclude(&mut self, conclusion: String) {
        self.conclusion = conclusion;
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if self.has_failed() { &self.failures } else { std::slice::from_ref(&self.conclusion) };
        verdict.iter().chain(&self.notes).try_for_each(|text| writeln!(f, "{text}"))
    }
}

pub fn listed(heading: &str, lines: Vec<String>) -> String {
    listed_of(heading, &lines, lines.len())
}

/// `lines` are the first of `count`.
pub fn listed_of(heading: &str, lines: &[String], count: usize) -> String {
    let more = (count > MAX_LISTED).then(|| format!("and {} more", count - MAX_LISTED));
    let lines = lines.iter().take(MAX_LISTED).chain(&more).map(|line| format!("\n  {}", printable(line)));
    printable(heading) + &lines.collect::<String>()
}

pub fn when(moment: Moment) -> String {
    match moment {
        Moment::Edge(edge) => format!("clock edge {edge}"),
        Moment::Step(step) => format!("step {step}"),
        Moment::Time(time) => format_time(time),
    }
}
