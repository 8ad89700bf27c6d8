//! Which charts use which others as atomic subcharts.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Chart, Model, StateKind};
use crate::{action, chart};

/// Subcharts that use subcharts can multiply without bound.
const MAX_COPIED_OBJECTS: usize = 5_000_000;
/// As deep as the reader lets subsystems nest.
const MAX_PATH_DEPTH: usize = 256;

/// For each chart, the places in the model of those that it uses itself.
pub struct Uses(Vec<Vec<usize>>);

impl Uses {
    pub fn new(model: &Model) -> Uses {
        let places: HashMap<&str, usize> = model.charts.iter().map(|chart| chart.path.as_str()).zip(0..).collect();
        let used = |chart: &Chart| {
            let paths = chart.states.values().filter_map(|state| match &state.kind {
                StateKind::AtomicSubchart { chart, .. } => chart.as_deref(),
                _ => None,
            });
            paths.filter_map(|path| places.get(path).copied()).collect()
        };
        Uses(model.charts.iter().map(used).collect())
    }

    /// The chart, then all that it uses at any depth.
    pub fn family(&self, place: usize) -> IndexSet<usize> {
        let (mut family, mut next) = (IndexSet::from([place]), 0);
        while let Some(&member) = family.get_index(next) {
            family.extend(&self.0[member]);
            next += 1;
        }
        family
    }

    /// The charts that no other one uses.
    pub fn roots(&self) -> Vec<usize> {
        let used: HashSet<usize> = self.0.iter().flatten().copied().collect();
        (0..self.0.len()).filter(|place| !used.contains(place)).collect()
    }
}

/// Leaves the `wanted` chart and those that it uses, or else all.
pub fn choose(model: &mut Model, wanted: Option<&str>) -> Result<(), Diagnostic> {
    if wanted.is_none() && !model.charts.is_empty() {
        return Ok(());
    }
    let chosen = chart::select(model, wanted)?;
    let place = model.charts.iter().position(|chart| std::ptr::eq(chart, chosen)).unwrap_or_default();
    let family = Uses::new(model).family(place);
    let mut places = 0..;
    model.charts.retain(|_| places.next().is_some_and(|place| family.contains(&place)));
    Ok(())
}

/// In a MATLAB model, each use of a subchart has its own copy, in the block of the chart that uses it.
/// Gives a note for each chart whose path that changes.
pub fn nest(model: &mut Model) -> Result<Vec<Diagnostic>, Diagnostic> {
    let uses = Uses::new(model);
    let refusal = |message: String, help: &str| {
        Err(Diagnostic::new(Code::Limit, message).at(&Span::file(&model.file)).help(help))
    };
    let uses_itself = |place: &usize| uses.family(*place).iter().any(|member| uses.0[*member].contains(place));
    if let Some(place) = (0..model.charts.len()).find(uses_itself) {
        let message = format!("the atomic subchart `{}` contains itself", model.charts[place].path);
        return refusal(message, "remove the inner use");
    }
    let mut taken: HashSet<String> = model.charts.iter().map(|chart| chart.path.clone()).collect();
    let roots: HashSet<usize> = uses.roots().into_iter().collect();
    let mut contents = HashMap::new();
    for (place, chart) in std::mem::take(&mut model.charts).into_iter().enumerate() {
        if roots.contains(&place) {
            model.charts.push(chart);
        } else {
            contents.insert(chart.path.clone(), chart);
        }
    }
    let (mut in_place, mut copied, mut next) = (HashSet::new(), 0, 0);
    while let Some(host) = model.charts.get_mut(next) {
        next += 1;
        if host.path.replace("//", "").matches('/').count() >= MAX_PATH_DEPTH {
            return refusal(
                format!("subsystems are nested more than {MAX_PATH_DEPTH} deep"),
                "shorten the chart's path",
            );
        }
        let mut copies = Vec::new();
        for state in host.states.values_mut() {
            let StateKind::AtomicSubchart { chart: Some(path), .. } = &mut state.kind else { continue };
            let Some(content) = contents.get(path) else { continue };
            if !(is_directly_in(path, &host.path) && in_place.insert(path.clone())) {
                let wanted = format!("{}/{}", host.path, action::leading_name(&state.label.text).unwrap_or("Subchart"));
                let mut paths = std::iter::once(wanted.clone()).chain((taken.len()..).map(|n| format!("{wanted}_{n}")));
                *path = paths.find(|path| !taken.contains(path)).unwrap_or_default();
                taken.insert(path.clone());
            }
            copied += 1 + content.states.len() + content.transitions.len() + content.data.len();
            if copied > MAX_COPIED_OBJECTS {
                return refusal(
                    format!("the atomic subchart `{}` has too many copies", content.path),
                    "use it less often",
                );
            }
            copies.push(Chart { path: path.clone(), ..content.clone() });
        }
        model.charts.extend(copies);
    }
    let mut moved: Vec<String> = contents.into_keys().filter(|path| !in_place.contains(path)).collect();
    moved.sort();
    let note = |path| format!("the atomic subchart `{path}` is moved into the block of each chart that uses it");
    Ok(moved.into_iter().map(|path| Diagnostic::new(Code::LeftOut, note(path))).collect())
}

fn is_directly_in(path: &str, outer: &str) -> bool {
    let name = path.strip_prefix(outer).and_then(|rest| rest.strip_prefix('/'));
    name.is_some_and(|name| !name.starts_with('/') && !name.replace("//", "").contains('/'))
}
