//! Warnings about parts of a chart that do nothing. Each is certain: where it takes a run to know, there is none.

use std::collections::HashSet;

use super::Checker;
use crate::chart::{Chart, Expr, ExprKind, JunctionId, Segment, SegmentId, StateId, Target};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ChartKind, Scope, StateKind};
use crate::value::{self, Relation};

/// Earlier transitions with which a guard is compared.
const MAX_RIVALS: usize = 64;

impl Checker<'_> {
    pub(super) fn lint(&mut self) {
        let shadowed = shadowed(&self.chart);
        let reached = reached(&self.chart, &shadowed.iter().map(|(late, _)| *late).collect());
        let chart = &self.chart;
        let unreachable = chart.states.iter().filter(|(id, state)| {
            !reached.contains(id) && state.parent.is_some_and(|parent| reached.contains(&parent))
        });
        let unreachable = unreachable.map(|(_, state)| {
            let warning =
                Diagnostic::new(Code::Unreachable, format!("the state `{}` can never be entered", state.path));
            warning
                .at(&self.outline.span(state.drawn).at(0..0))
                .help("draw a transition to it that can be taken, or delete it")
        });
        let shadowed = shadowed.iter().map(|(late, early)| {
            let message = format!(
                "this transition is never taken, since `{}` comes first",
                chart.segments[*early].caption.replace('\n', " ")
            );
            Diagnostic::new(Code::Shadowed, message)
                .at(&chart.segments[*late].span)
                .help("change their order, or a condition")
        });
        let warnings: Vec<Diagnostic> = unreachable.chain(shadowed).chain(self.unused_data()).collect();
        warnings.into_iter().for_each(|warning| self.report(warning));
    }

    /// By text, since constants are folded away and a function that nothing calls is never checked.
    fn unused_data(&self) -> Vec<Diagnostic> {
        let (outline, chart) = (self.outline, &self.outline.chart);
        let mut texts: Vec<&str> =
            chart.transitions.values().map(|transition| transition.label.text.as_str()).collect();
        texts.extend(
            chart
                .data
                .values()
                .flat_map(|data| [&data.type_name, &data.size, &data.initial])
                .flatten()
                .map(String::as_str),
        );
        for state in chart.states.values() {
            texts.push(&state.label.text);
            match &state.kind {
                StateKind::MatlabFunction { script, .. } => texts.push(&script.text),
                StateKind::AtomicSubchart { bindings, .. } => {
                    texts.extend(bindings.iter().map(|(_, outer)| outer.as_str()))
                }
                _ => {}
            }
        }
        let words: HashSet<&str> =
            texts.iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
        let own = chart
            .data
            .iter()
            .filter(|(_, data)| chart.kind == ChartKind::Chart && outline.function_around(data.parent).is_none());
        // An input of an output's name is passed through.
        let outputs: HashSet<&str> =
            chart.data.values().filter(|data| data.scope == Scope::Output).map(|data| data.name.as_str()).collect();
        let inputs: HashSet<&str> =
            chart.data.values().filter(|data| data.scope == Scope::Input).map(|data| data.name.as_str()).collect();
        let is_used = |name: &str| words.contains(name) || inputs.contains(name) && outputs.contains(name);
        let unused = own.filter(|(_, data)| data.activity.is_none() && !is_used(&data.name)).map(|(id, data)| {
            let fate = if data.scope == Scope::Output { "is never given a value" } else { "is never used" };
            Diagnostic::new(Code::UnusedData, format!("`{}` {fate}", data.name))
                .at(&self.data_span(id, "", ""))
                .help("use it, or delete it")
        });
        unused.collect()
    }
}

/// Each segment that is never taken, with the one that is taken in its place.
fn shadowed(chart: &Chart) -> Vec<(SegmentId, SegmentId)> {
    let of_states = chart.states.values().flat_map(|state| [&state.default, &state.outer, &state.inner]);
    let sure = sure_junctions(chart);
    let mut found = Vec::new();
    for exits in of_states.chain(chart.junctions.values().map(|junction| &junction.exits)) {
        // Those that end the search if their guards hold, while nothing has run that could change a guard.
        let (mut rivals, mut always): (Vec<SegmentId>, _) = (Vec::new(), None);
        for &id in exits {
            let segment = &chart.segments[id];
            let ends = ends_search(segment, &sure);
            if !segment.prelude.is_empty() {
                rivals.clear();
            }
            let rival = rivals.iter().copied().find(|rival| implies(&segment.guard, &chart.segments[*rival].guard));
            found.extend(always.or(rival).map(|early| (id, early)));
            match (ends, segment.guard.truth()) {
                (true, Some(true)) => always = always.or(Some(id)),
                (true, None) if rivals.len() < MAX_RIVALS => rivals.push(id),
                (true, _) => {}
                (false, _) => rivals.clear(),
            }
        }
    }
    // The instances of a graphical function can differ in their constants.
    let mut instances = std::collections::HashMap::new();
    chart.segments.values().for_each(|segment| *instances.entry(segment.drawn).or_insert(0) += 1);
    found.retain(|(late, _)| instances[&chart.segments[*late].drawn] == 1);
    found
}

fn ends_search(segment: &Segment, sure: &HashSet<JunctionId>) -> bool {
    match segment.target {
        Target::State(_) => true,
        Target::Junction(junction) => sure.contains(&junction),
    }
}

/// The junctions from which the search never backs out.
fn sure_junctions(chart: &Chart) -> HashSet<JunctionId> {
    let (mut pending, mut leads_to) = (Vec::new(), std::collections::HashMap::<_, Vec<_>>::new());
    for (id, junction) in chart.junctions.iter() {
        pending.extend(junction.exits.is_empty().then_some(id));
        for segment in junction
            .exits
            .iter()
            .map(|exit| &chart.segments[*exit])
            .filter(|segment| segment.guard.truth() == Some(true))
        {
            match segment.target {
                Target::State(_) => pending.push(id),
                Target::Junction(next) => leads_to.entry(next).or_default().push(id),
            }
        }
    }
    let mut sure = HashSet::new();
    while let Some(junction) = pending.pop() {
        sure.insert(junction);
        pending.extend(leads_to.remove(&junction).into_iter().flatten());
    }
    sure
}

/// Whether `b` plainly holds whenever `a` does.
fn implies(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (_, ExprKind::And(first, second)) => implies(a, first) && implies(a, second),
        (ExprKind::Or(first, second), _) => implies(first, b) && implies(second, b),
        (ExprKind::And(first, second), _) => implies(first, b) || implies(second, b),
        (_, ExprKind::Or(first, second)) => implies(a, first) || implies(a, second),
        (ExprKind::Compare(given, subject, limit), ExprKind::Compare(wanted, same, other)) if subject == same => {
            let Some((x, y)) = limit.value().zip(other.value()) else { return a == b };
            let order = value::compare((x, &limit.ty), (y, &other.ty));
            match (given, wanted) {
                (Relation::Equal, _) => wanted.holds(order),
                (Relation::Greater, Relation::Greater | Relation::GreaterOrEqual) => {
                    Relation::GreaterOrEqual.holds(order)
                }
                (Relation::Less, Relation::Less | Relation::LessOrEqual) => Relation::LessOrEqual.holds(order),
                (Relation::GreaterOrEqual, Relation::Greater | Relation::GreaterOrEqual) => wanted.holds(order),
                (Relation::LessOrEqual, Relation::Less | Relation::LessOrEqual) => wanted.holds(order),
                _ => a == b,
            }
        }
        _ => a == b,
    }
}

/// The states that may be entered, if every guard that is not constant can go either way.
fn reached(chart: &Chart, shadowed: &HashSet<SegmentId>) -> HashSet<StateId> {
    let (mut pending, mut seen) = (vec![Target::State(chart.root())], HashSet::new());
    while let Some(target) = pending.pop() {
        if !seen.insert(target) {
            continue;
        }
        let exits = match target {
            Target::Junction(junction) => chart.junctions[junction].exits.clone(),
            Target::State(state) => {
                let state = &chart.states[state];
                let entered = state.children.iter().filter(|_| state.parallel || state.children.len() == 1);
                pending.extend(entered.copied().chain(state.parent).map(Target::State));
                [&state.default[..], &state.outer, &state.inner].concat()
            }
        };
        let open = exits.iter().filter(|exit| !shadowed.contains(exit)).map(|exit| &chart.segments[*exit]);
        pending.extend(open.filter(|segment| segment.guard.truth() != Some(false)).map(|segment| segment.target));
    }
    chart.states.iter().map(|(id, _)| id).filter(|id| seen.contains(&Target::State(*id))).collect()
}
