//! Copies the content of atomic subcharts into the chart that uses them.

use std::collections::HashMap;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Chart, EventScope, Model, Node, Parent, Scope, Settings, StateId, StateKind};

/// Subcharts that use subcharts can multiply without bound.
const MAX_STATES: usize = 5_000_000;

pub(super) struct Spliced {
    pub chart: Chart,
    /// The settings of each subchart that was copied in.
    pub settings: HashMap<StateId, Settings>,
    /// A name inside a subchart, and the name outside it that it stands for.
    pub aliases: Vec<(StateId, String, String)>,
}

pub(super) fn uses(outer: &Chart, path: &str) -> bool {
    outer
        .states
        .values()
        .any(|state| matches!(&state.kind, StateKind::AtomicSubchart { chart: Some(used), .. } if used == path))
}

pub(super) fn splice(model: &Model, chart: &Chart) -> Result<Spliced, Diagnostic> {
    let mut spliced = Spliced { chart: chart.clone(), settings: HashMap::new(), aliases: Vec::new() };
    let mut next = 0;
    while next < spliced.chart.states.len() {
        let id = StateId::from_raw((next as u32).into());
        next += 1;
        let StateKind::AtomicSubchart { chart: Some(path), bindings } = spliced.chart.states[id].kind.clone() else {
            continue;
        };
        let Some(content) = model.charts.iter().find(|content| content.path == path) else { continue };
        if spliced.chart.states.len() > MAX_STATES || spliced.is_inside(id, &path) {
            let message = format!("the atomic subchart `{path}` contains itself, or has too many copies");
            return Err(Diagnostic::new(Code::Limit, message)
                .at(&Span::file(&model.file))
                .help("remove the inner use"));
        }
        let is_port = |name: &str| {
            content.data.values().any(|data| data.name == name && matches!(data.scope, Scope::Input | Scope::Output))
        };
        let is_part = |text: &str| {
            crate::action::leading_name(text).is_some_and(|name| {
                name != text.trim()
                    && chart.data.values().any(|data| data.name == name && data.scope != Scope::Constant)
            })
        };
        if let Some((name, text)) = bindings.iter().find(|(name, text)| is_port(name) && is_part(text)) {
            let message =
                format!("mapping `{name}` of the atomic subchart `{path}` to the expression `{text}` is not supported");
            return Err(Diagnostic::new(Code::Unsupported, message)
                .at(&Span::file(&model.file))
                .help("map it to data as a whole"));
        }
        spliced.copy_in(id, content, &bindings);
    }
    Ok(spliced)
}

impl Spliced {
    fn is_inside(&self, state: StateId, path: &str) -> bool {
        let states = &self.chart.states;
        std::iter::successors(states[state].parent, |outer| states[*outer].parent).any(
            |outer| matches!(&states[outer].kind, StateKind::AtomicSubchart { chart: Some(used), .. } if used == path),
        )
    }

    fn copy_in(&mut self, host: StateId, content: &Chart, bindings: &[(String, String)]) {
        let chart = &mut self.chart;
        let (first_state, first_junction) = (chart.states.len() as u32, chart.junctions.len() as u32);
        let state = |id: StateId| StateId::from_raw((id.into_raw().into_u32() + first_state).into());
        let parent = |parent: Parent| Some(parent.map_or(host, state));
        let node = |node: Node| match node {
            Node::State(id) => Node::State(state(id)),
            Node::Junction(id) => {
                Node::Junction(la_arena::Idx::from_raw((id.into_raw().into_u32() + first_junction).into()))
            }
        };
        let bound = |name: &str| {
            bindings.iter().find(|(inner, _)| inner == name).map_or(name, |(_, outer)| outer).trim().to_owned()
        };

        chart.states[host].parallel = content.parallel;
        self.settings.insert(host, content.settings.clone());
        for mut copy in content.states.values().cloned() {
            copy.parent = parent(copy.parent);
            chart.states.alloc(copy);
        }
        for mut copy in content.junctions.values().cloned() {
            copy.parent = parent(copy.parent);
            chart.junctions.alloc(copy);
        }
        for mut copy in content.transitions.values().cloned() {
            (copy.parent, copy.source, copy.target) =
                (parent(copy.parent), copy.source.map(node), copy.target.map(node));
            copy.wires.iter_mut().for_each(|wire| wire.parent = parent(wire.parent));
            chart.transitions.alloc(copy);
        }
        for mut copy in content.data.values().cloned() {
            let outer = bound(&copy.name);
            let shared = matches!(copy.scope, Scope::Input | Scope::Output | Scope::DataStore | Scope::Parameter);
            let is_name = crate::action::leading_name(&outer) == Some(&outer);
            let exists = chart.data.values().any(|data| data.name == outer);
            if shared && is_name && (exists || copy.scope != Scope::Parameter) && copy.activity.is_none() {
                self.aliases.push((host, copy.name, outer));
                continue;
            }
            if shared && outer != copy.name && copy.activity.is_none() {
                (copy.scope, copy.initial) = (Scope::Constant, Some(outer));
            } else if copy.scope == Scope::Output {
                copy.scope = Scope::Local;
            }
            copy.parent = parent(copy.parent);
            copy.activity.iter_mut().for_each(|activity| activity.of = parent(activity.of));
            chart.data.alloc(copy);
        }
        for mut copy in content.events.values().cloned() {
            if copy.scope == EventScope::Local {
                copy.parent = parent(copy.parent);
                chart.events.alloc(copy);
            } else {
                self.aliases.push((host, copy.name.clone(), bound(&copy.name)));
            }
        }
    }
}
