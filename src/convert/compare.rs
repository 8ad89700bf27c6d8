//! Reads a converted file back, and finds what differs from the model that it was written from.

use std::collections::HashMap;
use std::fmt::Debug;

use la_arena::{Arena, ArenaMap, Idx};

use super::Form;
use crate::chart::Orders;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Span};
use crate::format;
use crate::model::{
    Appearance, Chart, EventScope, Junction, Model, Node, Parent, Scope, State, StateId, StateKind, Text, Transition,
};

/// Of a label or a value that is quoted in a message.
const MAX_SHOWN: usize = 120;

pub fn refuse_loss(mut written: Model, text: &str, form: Form) -> Result<(), Diagnostics> {
    let ending = if form == Form::Chart { ".chart" } else { ".mdl" };
    let file = written.file.clone();
    let refusal = |what: String| {
        Diagnostic::new(Code::Lossy, format!("a {ending} file cannot hold this model: {what}"))
            .at(&Span::file(&file))
            .help("change that part, or leave its chart out by choosing another with `--chart`")
    };
    // Layout is the bulk of a large chart, so it goes before the second copy comes.
    written.charts.iter_mut().try_for_each(|chart| reduce(&file, chart))?;
    let mut read = format::read_bytes(&format!("converted{ending}"), text.as_bytes()).map_err(|mut errors| {
        errors.0.insert(0, refusal("it would not read back".to_owned()));
        errors
    })?;
    read.charts.iter_mut().try_for_each(|chart| reduce(&file, chart))?;
    let around = [
        first_difference(written.enumerations.iter(), read.enumerations.iter(), "enumeration", |it| it.name.clone()),
        first_difference(written.buses.iter(), read.buses.iter(), "bus type", |bus| bus.name.clone()),
        first_difference(paths(&written), paths(&read), "chart", String::clone),
    ];
    let within = written.charts.iter().zip(&read.charts).map(|(before, after)| {
        chart_difference(before, after).map(|what| format!("in chart `{}`, {what}", before.path.escape_debug()))
    });
    let refusals: Vec<Diagnostic> = around.into_iter().chain(within).flatten().map(refusal).collect();
    if refusals.is_empty() { Ok(()) } else { Err(Diagnostics(refusals)) }
}

fn paths(model: &Model) -> impl Iterator<Item = &String> {
    model.charts.iter().map(|chart| &chart.path)
}

/// Leaves only what the chart does: its objects in a sequence that no file form changes, with their orders settled.
fn reduce(file: &str, chart: &mut Chart) -> Result<(), Diagnostic> {
    Orders::of(file, chart)?.store(chart);
    chart.line = None;
    let states = renumber_states(chart);
    let parent = |parent: Parent| parent.map(|state| states[state]);
    let junctions = rearrange(&mut chart.junctions, |_, junction| {
        *junction = Junction { parent: parent(junction.parent), history: junction.history, ..Junction::default() };
        junction.parent
    });
    let node = |node: Node| match node {
        Node::State(state) => Node::State(states[state]),
        Node::Junction(junction) => Node::Junction(junctions[junction]),
    };
    rearrange(&mut chart.transitions, |_, transition| {
        *transition = Transition {
            parent: parent(transition.parent),
            source: transition.source.map(node),
            target: transition.target.map(node),
            label: Text { text: std::mem::take(&mut transition.label.text), line: None },
            order: transition.order,
            ..Transition::default()
        };
        let source = transition.source.map(|source| match source {
            Node::State(state) => (false, state.into_raw()),
            Node::Junction(junction) => (true, junction.into_raw()),
        });
        (transition.parent, source, transition.order)
    });
    // Ports keep their sequence across parents.
    rearrange(&mut chart.data, |_, data| {
        (data.parent, data.line) = (parent(data.parent), None);
        data.activity.iter_mut().for_each(|activity| activity.of = parent(activity.of));
        let is_port = matches!(data.scope, Scope::Input | Scope::Output);
        (is_port.then_some(data.scope as u8), data.parent.filter(|_| !is_port))
    });
    rearrange(&mut chart.events, |_, event| {
        (event.parent, event.line) = (parent(event.parent), None);
        (event.scope == EventScope::Local).then_some(event.parent)
    });
    Ok(())
}

/// Level by level, with parallel siblings in their execution order.
fn renumber_states(chart: &mut Chart) -> ArenaMap<StateId, StateId> {
    let mut children: HashMap<Parent, Vec<StateId>> = HashMap::new();
    chart.states.iter().for_each(|(id, state)| children.entry(state.parent).or_default().push(id));
    let (mut sequence, mut places) = (vec![None], ArenaMap::default());
    let mut next = 0;
    while let Some(&parent) = sequence.get(next) {
        let mut siblings = children.remove(&parent).unwrap_or_default();
        siblings.sort_by_key(|sibling| chart.states[*sibling].order);
        sequence.extend(siblings.into_iter().map(Some));
        parent.into_iter().for_each(|state| _ = places.insert(state, next));
        next += 1;
    }
    let ids = rearrange(&mut chart.states, |id, _| places[id]);
    for state in chart.states.values_mut() {
        state.parent = state.parent.map(|parent| ids[parent]);
        (state.bounds, state.appearance, state.label.line) = (None, Appearance::default(), None);
        if let StateKind::MatlabFunction { script, .. } = &mut state.kind {
            script.line = None;
        }
    }
    ids
}

/// Sorts the objects by the key that `prepare` gives, and returns the new id of each.
fn rearrange<T, K: Ord>(
    arena: &mut Arena<T>,
    mut prepare: impl FnMut(Idx<T>, &mut T) -> K,
) -> ArenaMap<Idx<T>, Idx<T>> {
    let mut keys: Vec<(K, Idx<T>)> = arena.iter_mut().map(|(id, object)| (prepare(id, object), id)).collect();
    keys.sort_unstable();
    let mut objects: Vec<Option<T>> = std::mem::take(arena).into_iter().map(|(_, object)| Some(object)).collect();
    let moved = keys.into_iter().filter_map(|(_, old)| {
        objects[old.into_raw().into_u32() as usize].take().map(|object| (old, arena.alloc(object)))
    });
    moved.collect()
}

fn chart_difference(before: &Chart, after: &Chart) -> Option<String> {
    let first_line = |text: &Text| text.text.lines().next().unwrap_or_default().to_owned();
    let state_name = |state: &State| first_line(&state.label);
    let node_name = |node: Option<Node>, none: &str| match node {
        Some(Node::State(state)) => state_name(&before.states[state]),
        Some(Node::Junction(_)) => "a junction".to_owned(),
        None => none.to_owned(),
    };
    let arrow = |it: &Transition| format!("{} -> {}", node_name(it.source, "default"), node_name(it.target, "nothing"));
    let whole = |chart: &Chart| (chart.kind, chart.parallel);
    (whole(before) != whole(after))
        .then(|| "its kind or decomposition would change".to_owned())
        .or_else(|| (before.settings != after.settings).then(|| change(&before.settings, &after.settings)))
        .or_else(|| first_difference(before.states.values(), after.states.values(), "state", state_name))
        .or_else(|| {
            let place =
                |junction: &Junction| format!("in {}", node_name(junction.parent.map(Node::State), "the chart"));
            first_difference(before.junctions.values(), after.junctions.values(), "junction", place)
        })
        .or_else(|| first_difference(before.transitions.values(), after.transitions.values(), "transition", arrow))
        .or_else(|| first_difference(before.data.values(), after.data.values(), "data", |data| data.name.clone()))
        .or_else(|| {
            first_difference(before.events.values(), after.events.values(), "event", |event| event.name.clone())
        })
}

fn first_difference<'a, T: PartialEq + Debug + 'a>(
    before: impl Iterator<Item = &'a T>,
    mut after: impl Iterator<Item = &'a T>,
    noun: &str,
    name: impl Fn(&T) -> String,
) -> Option<String> {
    for object in before {
        let what = match after.next() {
            Some(other) if other == object => continue,
            Some(other) => format!(": {}", change(object, other)),
            None => " would be lost".to_owned(),
        };
        return Some(format!("{noun} `{}`{what}", shortened(&name(object)).escape_debug()));
    }
    after.next().map(|_| format!("there would be one {noun} more"))
}

/// Names the first field that differs. Going by `Debug` keeps this true of every field that the model gains.
fn change<T: Debug>(before: &T, after: &T) -> String {
    let fields = |object: &T| {
        let mut fields: Vec<String> = Vec::new();
        for line in format!("{object:#?}").lines() {
            let starts_field = line.strip_prefix("    ").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
            match fields.last_mut().filter(|_| !starts_field && line.starts_with(' ')) {
                Some(field) => field.push_str(line.trim()),
                None => fields.push(line.trim().to_owned()),
            }
        }
        fields.into_iter().map(|field| field.trim_end_matches(',').replace(",)", ")").replace(",]", "]"))
    };
    let (before, after) = fields(before).zip(fields(after)).find(|(before, after)| before != after).unwrap_or_default();
    format!("`{}` would become `{}`", shortened(&before), shortened(&after))
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
