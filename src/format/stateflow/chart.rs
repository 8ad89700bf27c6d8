//! The objects of one chart: states, junctions and the transitions between them.

use std::collections::HashMap;

use super::geometry::{self, Pieces, numbers};
use super::{Surroundings, data, settings};
use crate::diagnostic::Diagnostic;
use crate::format::record::{Origin, Record};
use crate::format::{MAX_STATE_DEPTH, signature};
use crate::model::{
    Activity, ActivityMode, Chart, ChartKind, DataId, Junction, Node, Parent, Point, Rectangle, State, StateKind, Text,
    Transition,
};

pub fn build(surroundings: &Surroundings, file: &str, path: &str, record: &Record) -> Result<Chart, Diagnostic> {
    let origin = Origin { file, chart: Some(path) };
    let chart = Chart {
        path: path.to_owned(),
        kind: settings::kind(origin, record)?,
        settings: settings::settings(origin, &surroundings.diagram, path, record)?,
        parallel: has_parallel_children(record),
        ..Chart::default()
    };
    let mut builder = Builder {
        surroundings,
        origin,
        chart,
        nodes: HashMap::new(),
        data: HashMap::new(),
        transitions: Vec::new(),
        pieces: Pieces::default(),
        monitored: Vec::new(),
    };
    builder.add_contents(record, None, 0)?;
    builder.add_transitions()?;
    builder.link_activity_outputs()?;
    if record.text("supportVariableSizing") == Some("0") {
        builder.chart.data.values_mut().for_each(|data| data.variable_size = false);
    }
    Ok(builder.chart)
}

struct Builder<'a> {
    surroundings: &'a Surroundings<'a>,
    origin: Origin<'a>,
    chart: Chart,
    /// By id; `None` for one that was dropped.
    nodes: HashMap<&'a str, Option<Node>>,
    data: HashMap<&'a str, DataId>,
    /// They wait until all their ends are known.
    transitions: Vec<(Parent, &'a Record)>,
    pieces: Pieces<'a>,
    /// The chart and states that report their activity to an output.
    monitored: Vec<(Parent, &'a Record)>,
}

impl<'a> Builder<'a> {
    fn add_contents(&mut self, owner: &'a Record, parent: Parent, depth: usize) -> Result<(), Diagnostic> {
        if owner.flag("outputData") {
            self.monitored.push((parent, owner));
        }
        let has_own_flow = match parent {
            None => !self.is_function_block(),
            Some(id) => {
                !matches!(self.chart.states[id].kind, StateKind::MatlabFunction { .. } | StateKind::SimulinkFunction)
            }
        };
        for record in owner.children() {
            match &*record.kind {
                _ if is_inert(record) => self.drop_object(record),
                "junction" | "transition" if !has_own_flow => self.drop_object(record),
                "state" => self.add_state(record, parent, depth + 1)?,
                "junction" => self.add_junction(record, parent)?,
                "transition" if record.text("type") == Some("SUB") => self.pieces.add(parent, record),
                "transition" => self.transitions.push((parent, record)),
                "data" => {
                    let id = self.chart.data.alloc(data::data(self.origin, parent, record)?);
                    self.data.extend(record.id().map(|key| (key, id)));
                }
                "event" => _ = self.chart.events.alloc(data::event(self.origin, parent, record)?),
                _ => {}
            }
        }
        Ok(())
    }

    fn is_function_block(&self) -> bool {
        matches!(self.chart.kind, ChartKind::TruthTable | ChartKind::MatlabFunction)
    }

    fn drop_object(&mut self, record: &'a Record) {
        if let Some(id) = record.id().filter(|_| record.is("state") || record.is("junction")) {
            self.nodes.entry(id).or_insert(None);
        }
        record.children().for_each(|child| self.drop_object(child));
    }

    fn add_state(&mut self, record: &'a Record, parent: Parent, depth: usize) -> Result<(), Diagnostic> {
        if depth > MAX_STATE_DEPTH {
            return Err(self.origin.too_deep(record));
        }
        let mut state = State {
            parent,
            kind: self.state_kind(record)?,
            label: text(record, "labelString"),
            parallel: has_parallel_children(record),
            order: if record.text("type") == Some("AND_STATE") { self.order(record)? } else { None },
            bounds: geometry::rectangle(record, "position"),
            appearance: geometry::appearance(record),
        };
        if let StateKind::MatlabFunction { script, .. } = &state.kind
            && self.is_function_block()
        {
            settings::adopt_from_function(&mut self.chart.settings, record);
            // The stored label is a placeholder without the arguments.
            if let Some((_, signature)) = signature::in_script(&script.text) {
                state.label.text = signature;
            }
        }
        let id = self.chart.states.alloc(state);
        self.register(record, Node::State(id))?;
        self.add_contents(record, Some(id), depth)
    }

    fn state_kind(&self, record: &Record) -> Result<StateKind, Diagnostic> {
        let truth_table = record.flag("truthTable.isTruthTable");
        let has_script = record.flag(if truth_table { "truthTable.useEML" } else { "eml.isEML" });
        Ok(match record.text("type").ok_or_else(|| self.origin.missing(record, "type"))? {
            "OR_STATE" | "AND_STATE" if record.flag("simulink.isComponent") => self.atomic_subchart(record),
            "OR_STATE" | "AND_STATE" if record.flag("simulink.isActionSubsystem") => StateKind::SimulinkState,
            "OR_STATE" | "AND_STATE" => StateKind::State,
            "GROUP_STATE" => StateKind::Box,
            "FUNC_STATE" if record.flag("simulink.isSimulinkFcn") => StateKind::SimulinkFunction,
            "FUNC_STATE" if has_script => StateKind::MatlabFunction {
                script: text(record, "eml.script"),
                truth_table,
                wraps: record.text("eml.saturateOnIntegerOverflow") == Some("0"),
                fixed_point: settings::fixed_point(record),
            },
            "FUNC_STATE" => StateKind::GraphicalFunction,
            other => return Err(self.origin.unknown_value(record, "type", other)),
        })
    }

    fn atomic_subchart(&self, record: &Record) -> StateKind {
        let block = record.get("simulink.blockName").unwrap_or_default().replace('/', "//");
        let path = format!("{}/{block}", self.chart.path);
        let Some(interface) = self.surroundings.interfaces.get(path.as_str()) else {
            return StateKind::AtomicSubchart { chart: None, bindings: Vec::new() };
        };
        // A line is a number and a text. One for data since deleted, or with no text, binds nothing.
        let lines = record.get("simulink.binding").unwrap_or_default().lines();
        let bindings = lines.filter_map(|line| {
            let (number, text) = line.trim().split_once(' ')?;
            Some((interface.get(number)?.to_string(), text.trim().to_owned()))
        });
        StateKind::AtomicSubchart { bindings: bindings.collect(), chart: Some(path) }
    }

    fn add_junction(&mut self, record: &'a Record, parent: Parent) -> Result<(), Diagnostic> {
        let kinds = [("CONNECTIVE_JUNCTION", false), ("HISTORY_JUNCTION", true)];
        let id = self.chart.junctions.alloc(Junction {
            parent,
            history: self.origin.choice(record, "type", &kinds)?.unwrap_or(false),
            name: format!("#{}", record.id().unwrap_or_default()),
            bounds: numbers(record, "position").map(|[x, y, radius]| Rectangle {
                top_left: Point { x: x - radius, y: y - radius },
                width: 2.0 * radius,
                height: 2.0 * radius,
            }),
        });
        self.register(record, Node::Junction(id))
    }

    fn register(&mut self, record: &'a Record, node: Node) -> Result<(), Diagnostic> {
        let id = record.id().ok_or_else(|| self.origin.missing(record, "id"))?;
        match self.nodes.insert(id, Some(node)) {
            Some(_) => Err(self.origin.malformed(record, format!("two objects have the id {}", id.escape_debug()))),
            None => Ok(()),
        }
    }

    fn add_transitions(&mut self) -> Result<(), Diagnostic> {
        for (parent, record) in std::mem::take(&mut self.transitions) {
            let (source, target) = (self.end(record, "src")?, self.end(record, "dst")?);
            if source == Some(None) || target == Some(None) {
                continue;
            }
            let point = |path| numbers(record, path).map(|[_, _, _, _, x, y]| Point { x, y });
            self.chart.transitions.alloc(Transition {
                parent,
                source: source.flatten(),
                target: target.flatten(),
                label: text(record, "labelString"),
                order: self.order(record)?,
                start: point("src.intersection"),
                end: point("dst.intersection"),
                wires: self.pieces.wires(parent, record),
            });
        }
        Ok(())
    }

    /// `None` if this end is loose, `Some(None)` if it is on an object that was dropped.
    fn end(&self, transition: &Record, end: &str) -> Result<Option<Option<Node>>, Diagnostic> {
        let Some(id) = transition.group(end).and_then(Record::id) else { return Ok(None) };
        self.nodes.get(id).copied().map(Some).ok_or_else(|| {
            let message = format!("this transition is attached to #{}, which is not in the chart", id.escape_debug());
            self.origin.malformed(transition, message)
        })
    }

    fn order(&self, record: &Record) -> Result<Option<u32>, Diagnostic> {
        Ok(self.origin.number(record, "executionOrder")?.filter(|order| (1..u32::MAX).contains(order)))
    }

    /// The link back from the output is no use: there the chart's id can equal a state's.
    fn link_activity_outputs(&mut self) -> Result<(), Diagnostic> {
        let modes = [
            ("SELF_ACTIVITY", ActivityMode::Own),
            ("CHILD_ACTIVITY", ActivityMode::Child),
            ("LEAF_STATE_ACTIVITY", ActivityMode::Leaf),
        ];
        for &(of, owner) in &self.monitored {
            let output = owner.text("outputData").and_then(|id| self.data.get(id));
            let output =
                output.ok_or_else(|| self.origin.malformed(owner, "the activity output is not in the chart"))?;
            let output = &mut self.chart.data[*output];
            // Releases that had no modes reported a state's own activity, as a number.
            let is_enumerated = output.type_name.as_ref().is_none_or(|name| name.starts_with("Enum:"));
            let unstated = if is_enumerated { ActivityMode::Child } else { ActivityMode::Own };
            let mode = self.origin.choice(owner, "activeStateOutput.activityMode", &modes)?.unwrap_or(unstated);
            output.activity = Some(Activity { of, mode });
        }
        Ok(())
    }
}

/// A note or a commented-out object.
fn is_inert(record: &Record) -> bool {
    record.flag("isNoteBox") || record.flag("comment.xplicit") || record.flag("comment.implicit")
}

fn has_parallel_children(record: &Record) -> bool {
    record.text("decomposition").is_some_and(|decomposition| decomposition.starts_with("SET_"))
}

fn text(record: &Record, path: &str) -> Text {
    Text { text: record.get(path).unwrap_or_default().replace("\r\n", "\n"), line: None }
}
