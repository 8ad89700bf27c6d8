//! Reduces a model to what its charts do, so that two forms of it compare equal.

use std::collections::HashMap;

use la_arena::{Arena, ArenaMap, Idx};

use crate::chart::Orders;
use crate::diagnostic::Diagnostic;
use crate::model::{
    Appearance, Chart, EventScope, Junction, Model, Node, Parent, Scope, StateId, StateKind, Text, Transition,
};

pub fn reduce(model: &mut Model) -> Result<(), Diagnostic> {
    reduce_types(model);
    model.charts.iter_mut().try_for_each(|chart| reduce_chart(&model.file, chart))
}

/// A callback and `.chart` text list types in different sequences, and spell the elements of a bus differently.
fn reduce_types(model: &mut Model) {
    model.enumerations.sort_by(|first, second| first.name.cmp(&second.name));
    model.buses.sort_by(|first, second| first.name.cmp(&second.name));
    for element in model.buses.iter_mut().flat_map(|bus| &mut bus.elements) {
        element.type_name = element.type_name.trim_start_matches("Enum:").trim_start_matches("Bus:").trim().to_owned();
        let lengths = element.size.split(['[', ']', ',', ' ']).filter(|length| !length.is_empty());
        element.size = lengths.collect::<Vec<_>>().join(" ");
    }
}

/// Leaves only what the chart does: its objects in a sequence that no file form changes, with their orders settled.
fn reduce_chart(file: &str, chart: &mut Chart) -> Result<(), Diagnostic> {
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
        event.type_name.take_if(|name| name == "boolean");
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
