//! Sums up what a chart leaves open, as one line of flags.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::outline::Outline;
use super::{Binding, Checker};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Scope, StateKind};

impl Checker<'_> {
    /// An expression is checked only up to its first error, which would hide the other parameters in it.
    pub(super) fn report_missing_parameters(&mut self) {
        if self.errors.iter().all(|error| error.code() != Code::MissingValue.id()) {
            return;
        }
        let chart = &self.outline.chart;
        let scripts = chart.states.values().filter_map(|state| match &state.kind {
            StateKind::MatlabFunction { script, .. } => Some(script),
            _ => None,
        });
        let labels =
            chart.states.values().map(|state| &state.label).chain(chart.transitions.values().map(|t| &t.label));
        let pieces = labels
            .chain(scripts)
            .flat_map(|label| label.text.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c)));
        for path in pieces.collect::<IndexSet<_>>() {
            let path: Vec<&str> = path.trim_end_matches('.').split('.').collect();
            for (id, _) in chart.data.iter().filter(|(_, data)| data.scope == Scope::Parameter && data.name == path[0])
            {
                let failure = match path.len() {
                    1 => {
                        if let Binding::Broken(failure) = self.binding(id) {
                            Some(failure)
                        } else {
                            None
                        }
                    }
                    _ => self.outside(&path).and_then(Result::err),
                };
                failure
                    .filter(|failure| failure.code() == Code::MissingValue.id())
                    .into_iter()
                    .for_each(|f| self.report(f));
            }
        }
    }
}

/// Says why a type that an error names is not known, and closes with all the flags that are asked for.
pub(super) fn sum_up(outline: &Outline, diagnostics: &mut Vec<Diagnostic>) {
    for diagnostic in diagnostics.iter_mut().filter(|diagnostic| diagnostic.is_error()) {
        let is_named = |(name, _): &&(String, String)| diagnostic.message().contains(&format!("`{name}`"));
        let advice = diagnostic.advice();
        if let Some((_, reason)) = outline.chart.settings.doubts.unknown.iter().find(is_named)
            && !advice.contains(reason)
        {
            *diagnostic = diagnostic.clone().help(format!("{reason}\n{advice}"));
        }
    }
    let mut seen = HashSet::new();
    let flags: Vec<String> = diagnostics.iter().filter_map(flag).filter(|flag| seen.insert(flag.clone())).collect();
    let stops_the_chart = diagnostics.iter().any(|diagnostic| diagnostic.is_error() && flag(diagnostic).is_some());
    if stops_the_chart && flags.len() > 1 {
        let summary = Diagnostic::new(Code::MissingFlags, format!("the chart leaves {} things open", flags.len()));
        diagnostics.push(summary.help(format!("fill in and add these flags:\n{}", flags.join(" "))));
    }
}

/// The flag that a diagnostic gives as its way out.
fn flag(diagnostic: &Diagnostic) -> Option<String> {
    let is_flag = |text: &&str| {
        text.starts_with("--") && ["=VALUE", "=TYPE", " SECONDS"].iter().any(|blank| text.ends_with(blank))
    };
    let of_data = || {
        let (_, data) = diagnostic.span()?.source.object.rsplit_once("type of data `")?;
        diagnostic.advice().contains("`--type`").then(|| format!("--type {}=TYPE", data.trim_end_matches('`')))
    };
    diagnostic.advice().split('`').find(is_flag).map(str::to_owned).or_else(of_data)
}
