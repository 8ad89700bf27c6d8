//! The records of one chart: the chart itself, its states and its junctions.

use std::collections::HashMap;

use super::blocks::{Blocks, block_name, names};
use super::numbering::{MACHINE, Numbering, is_subchart};
use super::printer::Printer;
use super::{data, transitions};
use crate::format::signature;
use crate::model::{
    ActivityMode, ChartKind, FixedPoint, Junction, Language, Machine, Parent, Rectangle, State, StateId, StateKind,
};

/// The label of the function in a MATLAB Function block, whatever its signature.
const KERNEL: &str = "eML_blk_kernel()";

struct Objects<'a> {
    blocks: &'a Blocks<'a>,
    numberings: &'a [Numbering<'a>],
    numbering: &'a Numbering<'a>,
    /// The id of the output that reports the activity of a state or the chart.
    monitors: HashMap<Parent, (usize, ActivityMode)>,
}

/// `place` is that of the chart among those of the model.
pub fn write(out: &mut Printer, blocks: &Blocks, numberings: &[Numbering], place: usize) {
    let numbering = &numberings[place];
    let chart = numbering.chart;
    let monitors = chart
        .data
        .iter()
        .filter_map(|(id, data)| data.activity.map(|activity| (activity.of, (numbering.data.id(id), activity.mode))));
    let objects = Objects { blocks, numberings, numbering, monitors: monitors.collect() };
    out.group("chart", |out| objects.chart(out, place));
    chart.states.iter().for_each(|(id, state)| out.group("state", |out| objects.state(out, id, state)));
    for (id, junction) in chart.junctions.iter() {
        let id = numbering.junctions.id(id);
        objects.junction(out, id, numbering.link_node(&numbering.junctions, id, junction.parent), junction);
    }
    transitions::write(out, numbering);
    objects.kernel_call(out);
    data::write(out, numbering);
    out.group("instance", |out| {
        out.value("id", numbering.instance);
        out.string("name", &chart.path);
        out.value("machine", MACHINE);
        out.value("chart", numbering.id);
    });
}

impl Objects<'_> {
    fn chart(&self, out: &mut Printer, place: usize) {
        let Numbering { chart, id, .. } = *self.numbering;
        out.value("id", id);
        out.string("name", &names(&chart.path).join("/"));
        out.row("windowPosition", [100, 100, 800, 600]);
        out.row("viewLimits", [0, 800, 0, 600]);
        out.row("screen", [1, 1, 1920, 1080, 1]);
        out.row("treeNode", [0, self.numbering.states.first(None).unwrap_or(0), 0, 0]);
        out.value("viewObj", id);
        out.value("machine", MACHINE);
        out.value("ssIdHighWaterMark", self.numbering.highest_ssid());
        out.value("decomposition", if chart.parallel { "SET_CHART" } else { "CLUSTER_CHART" });
        match chart.kind {
            ChartKind::Chart => {}
            ChartKind::TruthTable => out.value("type", "TRUTHTABLE_CHART"),
            ChartKind::MatlabFunction => out.value("type", "EML_CHART"),
            ChartKind::RequirementsTable => out.value("type", "REQUIREMENTS_TABLE_CHART"),
        }
        self.contents(out, None);
        if self.has_kernel() {
            out.value("firstJunction", self.numbering.instance + 1);
            out.value("firstTransition", self.numbering.instance + 2);
        }
        out.value("chartFileNumber", place + 1);
        self.settings(out, place);
    }

    fn settings(&self, out: &mut Printer, place: usize) {
        let settings = &self.numbering.chart.settings;
        if settings.continuous {
            out.value("updateMethod", "CONTINUOUS");
        }
        if let Some(period) = self.blocks.given[place].own_period {
            out.value("updateMethod", "DISCRETE");
            out.string("sampleTime", period);
        }
        match settings.machine {
            Machine::Classic => {}
            Machine::Mealy => out.value("stateMachineType", "MEALY_MACHINE"),
            Machine::Moore => out.value("stateMachineType", "MOORE_MACHINE"),
        }
        out.flag("executeAtInitialization", settings.execute_at_initialization);
        out.flag("initializeOutput", settings.initialize_outputs);
        out.flag("saturateOnIntegerOverflow", settings.saturate);
        out.flag("userSpecifiedStateTransitionExecutionOrder", settings.explicit_order);
        if let Some(super_step) = settings.super_step {
            out.flag("enableNonTerminalStates", true);
            out.value("nonTerminalMaxCounts", super_step.limit);
            out.flag("nonTerminalUnstableBehavior", super_step.error_at_limit);
        }
        out.flag("disableImplicitCasting", true);
        match settings.language {
            Language::C => {}
            Language::CWithBitOperations => out.value("actionLanguage", 1),
            Language::Matlab => out.value("actionLanguage", 2),
        }
        if settings.fixed_point != FixedPoint::default() {
            out.group("eml", |out| fixed_point(out, &settings.fixed_point));
        }
    }

    /// The heads of the lists of what a state or the chart holds, and the output of its activity.
    fn contents(&self, out: &mut Printer, parent: Parent) {
        let Numbering { junctions, transitions, events, data, .. } = self.numbering;
        let all = [
            ("firstJunction", junctions),
            ("firstTransition", transitions),
            ("firstEvent", events),
            ("firstData", data),
        ];
        for (key, lists) in all {
            lists.first(parent).iter().for_each(|first| out.value(key, first));
        }
        if let Some((output, mode)) = self.monitors.get(&parent) {
            let mode = match mode {
                ActivityMode::Own => "SELF_ACTIVITY",
                ActivityMode::Child => "CHILD_ACTIVITY",
                ActivityMode::Leaf => "LEAF_STATE_ACTIVITY",
            };
            out.value("outputData", output);
            out.group("activeStateOutput", |out| out.value("activityMode", mode));
        }
    }

    fn state(&self, out: &mut Printer, own: StateId, state: &State) {
        let numbering = self.numbering;
        let id = numbering.states.id(own);
        let [parent, previous, next] = numbering.link_node(&numbering.states, id, state.parent);
        out.value("id", id);
        out.string("labelString", if self.has_kernel() { KERNEL } else { &state.label.text });
        rectangle(out, "position", state.bounds);
        state.appearance.font_size.iter().for_each(|size| out.value("fontSize", size));
        out.value("chart", numbering.id);
        out.row("treeNode", [parent, numbering.states.first(Some(own)).unwrap_or(0), previous, next]);
        self.contents(out, Some(own));
        if is_subchart(state) {
            out.value("superState", "SUBCHART");
        }
        out.value("subviewer", numbering.parent_id(numbering.page_inside(state.parent)));
        if state.appearance.frame.is_some() {
            out.group("subviewS", |out| rectangle(out, "pos", state.appearance.frame));
        }
        out.value("ssIdNumber", numbering.ssid(id));
        let kind = match state.kind {
            StateKind::Box => "GROUP_STATE",
            _ if !state.is_state() => "FUNC_STATE",
            _ if self.is_among_parallel(state) => "AND_STATE",
            _ => "OR_STATE",
        };
        out.value("type", kind);
        out.value("decomposition", if state.parallel { "SET_STATE" } else { "CLUSTER_STATE" });
        state.order.iter().for_each(|order| out.value("executionOrder", order));
        self.special_content(out, state);
    }

    fn is_among_parallel(&self, state: &State) -> bool {
        let chart = self.numbering.chart;
        let parent = |state: &State| state.parent.map(|parent| &chart.states[parent]);
        let mut around = std::iter::successors(parent(state), |outer| parent(outer));
        around.find(|outer| outer.kind != StateKind::Box).map_or(chart.parallel, |owner| owner.parallel)
    }

    fn special_content(&self, out: &mut Printer, state: &State) {
        let subsystem = |out: &mut Printer, flag: &str, binding: &str| {
            out.group("simulink", |out| {
                out.flag(flag, true);
                out.string("blockName", &block_name(self.numbering.chart, state));
                if !binding.is_empty() {
                    out.string("binding", binding);
                }
            })
        };
        match &state.kind {
            StateKind::State | StateKind::Box | StateKind::GraphicalFunction => {}
            StateKind::SimulinkFunction => subsystem(out, "isSimulinkFcn", ""),
            StateKind::SimulinkState => subsystem(out, "isActionSubsystem", ""),
            StateKind::AtomicSubchart { chart, bindings } => {
                let place = chart.as_deref().and_then(|path| self.blocks.places.get(path));
                let binding = place.map(|place| binding(&self.numberings[*place], bindings));
                subsystem(out, "isComponent", &binding.unwrap_or_default());
            }
            StateKind::MatlabFunction { script, truth_table, wraps, fixed_point: properties } => {
                if *truth_table {
                    out.group("truthTable", |out| {
                        ["isTruthTable", "useEML"].iter().for_each(|key| out.flag(key, true))
                    });
                }
                out.group("eml", |out| {
                    out.flag("isEML", !truth_table);
                    out.string("script", &script.text);
                    if *wraps {
                        out.value("saturateOnIntegerOverflow", 0);
                    }
                    fixed_point(out, properties);
                });
            }
        }
    }

    fn junction(&self, out: &mut Printer, id: usize, link_node: [usize; 3], junction: &Junction) {
        let numbering = self.numbering;
        out.group("junction", |out| {
            out.value("id", id);
            if junction.history {
                out.string("labelString", "H");
            }
            if let Some(Rectangle { top_left, width, height }) = junction.bounds {
                out.coordinates("position", [top_left.x + width / 2.0, top_left.y + height / 2.0, width / 2.0]);
            }
            out.value("chart", numbering.id);
            out.row("linkNode", link_node);
            out.value("subviewer", numbering.parent_id(numbering.page_inside(junction.parent)));
            out.value("ssIdNumber", numbering.ssid(id));
            out.value("type", if junction.history { "HISTORY_JUNCTION" } else { "CONNECTIVE_JUNCTION" });
        });
    }

    /// Whether this is a MATLAB Function block that holds its function and nothing else.
    fn has_kernel(&self) -> bool {
        let chart = self.numbering.chart;
        let is_function = |state: &State| match &state.kind {
            StateKind::MatlabFunction { script, .. } => signature::in_script(&script.text).is_some(),
            _ => false,
        };
        chart.kind == ChartKind::MatlabFunction
            && (chart.states.len(), chart.junctions.len(), chart.transitions.len()) == (1, 0, 0)
            && chart.states.values().all(is_function)
    }

    /// A MATLAB Function block is stored as a flow chart that calls the function.
    fn kernel_call(&self, out: &mut Printer) {
        if self.has_kernel() {
            let (junction, transition) = (self.numbering.instance + 1, self.numbering.instance + 2);
            let bounds = Some(transitions::KERNEL_JUNCTION);
            self.junction(out, junction, [self.numbering.id, 0, 0], &Junction { bounds, ..Junction::default() });
            transitions::kernel_call(out, self.numbering, transition, junction, &format!("{{{KERNEL};}}"));
        }
    }
}

/// A line for each binding, with the number that the content of the subchart knows the name by.
fn binding(content: &Numbering, bindings: &[(String, String)]) -> String {
    let data = content.chart.data.iter().map(|(id, data)| (data.parent, &data.name, content.data.id(id)));
    let events = content.chart.events.iter().map(|(id, event)| (event.parent, &event.name, content.events.id(id)));
    let ids: HashMap<_, _> =
        data.chain(events).filter(|(parent, ..)| parent.is_none()).map(|(_, name, id)| (name, id)).collect();
    let line = |(name, text): &(String, String)| Some(format!("{} {text}\n", content.ssid(*ids.get(name)?)));
    bindings.iter().filter_map(line).collect()
}

fn fixed_point(out: &mut Printer, FixedPoint { fimath, integers_as_fi }: &FixedPoint) {
    out.flag("treatIntsAsFixpt", *integers_as_fi);
    if let Some(fimath) = fimath {
        out.string("fimathString", fimath);
        out.value("emlDefaultFimath", "FimathUserSpecified");
    }
}

fn rectangle(out: &mut Printer, key: &str, bounds: Option<Rectangle>) {
    if let Some(Rectangle { top_left, width, height }) = bounds {
        out.coordinates(key, [top_left.x, top_left.y, width, height]);
    }
}
