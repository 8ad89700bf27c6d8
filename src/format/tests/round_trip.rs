//! Random models, with text chosen to look like structure, read back as they were written.

use std::collections::HashMap;

use fastrand::Rng;

use crate::format::{read_text, write_text};
use crate::model::*;
use crate::value::Enumeration;

const PIECES: [&str; 32] = [
    "A",
    "B",
    "A\n",
    "x = 1;",
    "\n",
    "\n",
    " ",
    "  ",
    "{",
    "}",
    "[",
    "]",
    "[x]",
    "(a)",
    "'",
    "\"",
    "\\",
    "%",
    "#",
    "...",
    "/*",
    "@",
    "state B",
    "A -> B",
    "default",
    "event",
    "parallel",
    "function y = f(x)",
    "y = f(x)",
    " queue 2",
    "-1",
    "é\t\r\0",
];

fn text(rng: &mut Rng) -> String {
    (0..rng.usize(..4)).map(|_| rng.choice(PIECES).unwrap()).collect()
}

fn label(rng: &mut Rng) -> Text {
    Text { text: text(rng), line: None }
}

fn maybe<T>(rng: &mut Rng, make: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    rng.bool().then(|| make(rng))
}

fn fixed_point(rng: &mut Rng) -> FixedPoint {
    FixedPoint { fimath: maybe(rng, text), integers_as_fi: rng.bool() }
}

fn state_kind(rng: &mut Rng) -> StateKind {
    match rng.u8(..10) {
        0 => StateKind::Box,
        1 => StateKind::GraphicalFunction,
        2 => StateKind::SimulinkFunction,
        3 => StateKind::SimulinkState,
        4 => StateKind::AtomicSubchart { chart: maybe(rng, text), bindings: vec![(text(rng), text(rng))] },
        5 => StateKind::MatlabFunction {
            script: label(rng),
            truth_table: rng.bool(),
            wraps: rng.bool(),
            fixed_point: fixed_point(rng),
        },
        _ => StateKind::State,
    }
}

fn settings(rng: &mut Rng) -> Settings {
    Settings {
        language: rng.choice([Language::C, Language::CWithBitOperations, Language::Matlab]).unwrap(),
        machine: rng.choice([Machine::Classic, Machine::Mealy, Machine::Moore]).unwrap(),
        continuous: rng.bool(),
        sample_time: maybe(rng, text),
        execute_at_initialization: rng.bool(),
        saturate: rng.bool(),
        initialize_outputs: rng.bool(),
        explicit_order: rng.bool(),
        super_step: maybe(rng, |rng| SuperStep { limit: rng.u32(..), error_at_limit: rng.bool() }),
        fixed_point: fixed_point(rng),
        mask: (0..rng.usize(..3)).map(|number| (format!("p{number}"), text(rng).trim().to_owned())).collect(),
        doubts: crate::model::Doubts {
            unknown: Vec::from_iter(maybe(rng, |rng| ("p.gain".to_owned(), text(rng).trim().to_owned()))),
            guessed: Vec::from_iter(maybe(rng, |rng| ("limit".to_owned(), text(rng).trim().to_owned()))),
        },
    }
}

fn data(rng: &mut Rng, parent: Parent, monitored: Parent) -> Data {
    use Scope::*;
    let scopes =
        [Input, Output, Local, Constant, Parameter, DataStore, FunctionInput, FunctionOutput, Temporary, External];
    let order =
        rng.choice([QueueOrder::Fifo, QueueOrder::Lifo, QueueOrder::Ascending, QueueOrder::Descending]).unwrap();
    Data {
        parent,
        name: text(rng),
        scope: rng.choice(scopes).unwrap(),
        type_name: maybe(rng, text),
        size: maybe(rng, text),
        first_index: rng.i64(-1..2),
        initial: maybe(rng, text),
        from_workspace: rng.bool(),
        complex: rng.bool(),
        variable_size: rng.bool(),
        message: maybe(rng, |rng| Queue { capacity: rng.u32(..), order }),
        activity: maybe(rng, |_| Activity { of: monitored, mode: ActivityMode::Leaf }),
        line: None,
    }
}

fn random_chart(rng: &mut Rng) -> Chart {
    let mut chart = Chart { path: text(rng), settings: settings(rng), parallel: rng.bool(), ..Chart::default() };
    let (mut scopes, mut nodes) = (vec![None], Vec::new());
    let order = |rng: &mut Rng| maybe(rng, |rng| rng.u32(1..4));
    for number in 0..8 {
        // Each object has a place of its own, by which it is recognised afterwards.
        let bounds =
            Some(Rectangle { top_left: Point { x: f64::from(number), y: -rng.f64() }, width: 1e20, height: 1e-9 });
        let parent = *rng.choice(&scopes).unwrap();
        if rng.u8(..4) == 0 {
            let junction = Junction { parent, history: rng.bool(), name: text(rng), bounds };
            nodes.push(Node::Junction(chart.junctions.alloc(junction)));
            continue;
        }
        let kind = state_kind(rng);
        let is_script = matches!(kind, StateKind::MatlabFunction { .. });
        let (label, parallel) = (label(rng), !is_script && rng.bool());
        let state = State { parent, kind, label, parallel, order: order(rng), bounds, ..State::default() };
        let id = chart.states.alloc(state);
        let monitored = *rng.choice(&scopes).unwrap();
        chart.data.alloc(data(rng, Some(id), monitored));
        chart.data.alloc(data(rng, parent, monitored));
        let scopes_of_events =
            [EventScope::Local, EventScope::Output(Trigger::FunctionCall), EventScope::Input(Trigger::Rising)];
        let scope = rng.choice(scopes_of_events).unwrap();
        let type_name = maybe(rng, text).filter(|_| matches!(scope, EventScope::Input(_)));
        chart.events.alloc(Event { parent, name: text(rng), scope, type_name, line: None });
        if !is_script {
            scopes.push(Some(id));
            nodes.push(Node::State(id));
        }
    }
    for number in 0..10 {
        let mut end = || rng.choice(&nodes).copied().filter(|_| rng.u8(..6) > 0);
        let (source, target) = (end(), end());
        let parent = *rng.choice(&scopes).unwrap();
        let start = Some(Point { x: f64::from(number), y: 0.5 });
        // One order is missing, so the layout has to be kept.
        let order = order(rng).filter(|_| number > 0);
        let label = label(rng);
        chart.transitions.alloc(Transition { parent, source, target, label, order, start, ..Transition::default() });
    }
    chart
}

/// All that the chart says, without ids, lines or the names of junctions.
fn facts(chart: &Chart) -> Vec<String> {
    let scope = |parent: Parent| parent.map(|state| chart.states[state].bounds);
    let place = |node| match node {
        Node::State(state) => chart.states[state].bounds,
        Node::Junction(junction) => chart.junctions[junction].bounds,
    };
    let mut facts = vec![format!("{:?}", (&chart.path, chart.kind, &chart.settings, chart.parallel))];
    for state in chart.states.values() {
        let mut kind = state.kind.clone();
        if let StateKind::MatlabFunction { script, .. } = &mut kind {
            script.line = None;
        }
        facts.push(format!(
            "{:?}",
            (state.bounds, scope(state.parent), kind, &state.label.text, state.parallel, state.order)
        ));
    }
    facts.extend(chart.junctions.values().map(|j| format!("{:?}", (j.bounds, scope(j.parent), j.history))));
    for t in chart.transitions.values() {
        let ends = (t.source.map(place), t.target.map(place));
        facts.push(format!("{:?}", (t.start, t.end, scope(t.parent), ends, &t.label.text, t.order)));
    }
    let mut declarations: HashMap<Parent, String> = HashMap::new();
    for data in chart.data.values() {
        let activity = data.activity.map(|activity| (scope(activity.of), activity.mode));
        let rest = Data { parent: None, activity: None, line: None, ..data.clone() };
        *declarations.entry(data.parent).or_default() += &format!("{:?}", (activity, rest));
    }
    for event in chart.events.values() {
        *declarations.entry(event.parent).or_default() += &format!("{:?}", (&event.name, event.scope));
    }
    facts.extend(declarations.into_iter().map(|(parent, list)| format!("{:?} {list}", scope(parent))));
    facts.sort();
    facts
}

#[test]
fn random_models_read_back_the_same() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let members = vec![(text(rng), -4), ("Last".to_owned(), 9)];
        let enumerations = vec![Enumeration { name: text(rng), members, default: rng.choice([-4, 9]).unwrap() }];
        let element =
            |rng: &mut Rng, name| BusElement { name, type_name: text(rng), size: text(rng), complex: rng.bool() };
        let elements = [text(rng), "last".to_owned()].map(|name| element(rng, name)).to_vec();
        let buses = vec![BusType { name: text(rng), elements }];
        let model =
            Model { file: String::new(), charts: vec![random_chart(rng)], enumerations, buses, ..Model::default() };
        let written = write_text(&model);
        let read = read_text("", &written).unwrap_or_else(|errors| panic!("seed {seed}\n{written}\n{errors}"));
        assert_eq!(read.enumerations, model.enumerations);
        assert_eq!(read.buses, model.buses, "seed {seed}\n{written}");
        let (before, after) = (facts(&model.charts[0]), facts(&read.charts[0]));
        assert_eq!(before.len(), after.len(), "seed {seed}\n{written}");
        before.iter().zip(&after).for_each(|(before, after)| assert_eq!(before, after, "seed {seed}\n{written}"));
    }
}
