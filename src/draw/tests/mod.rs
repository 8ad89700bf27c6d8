//! Tests of layouts by their properties, and of what the SVG and the page hold.

mod automatic;
mod report;
mod saved;
mod svg;

use fastrand::Rng;

use crate::model::{Chart, Junction, Node, State, StateKind, Text, Transition};

/// Text that would be markup, or is not allowed in XML.
const AWKWARD: &str = "</script><!-- ]]> <b a='1' c=\"2\"> &amp; {{ x }} \0\u{1b}\u{ffff}";
/// How it looks in a picture.
const AWKWARD_SHOWN: &str = "</script><!-- ]]> <b a='1' c=\"2\"> &amp; {{ x }} ␀␛\u{fffd}";

fn chart(body: &str) -> Chart {
    let model = crate::format::read_text("test.chart", &format!("chart C {{\n{body}\n}}"));
    crate::chart::as_drawn(&model.unwrap_or_else(|errors| panic!("{errors}")), None).unwrap()
}

/// Any node may be joined to any other, whether Stateflow would allow it or not.
fn random_chart(rng: &mut Rng) -> Chart {
    let label = |rng: &mut Rng| {
        let lines: Vec<String> = (0..rng.usize(..3)).map(|_| "x".repeat(rng.usize(1..24))).collect();
        Text { text: lines.join("\n"), line: None }
    };
    let (mut chart, mut parents, mut nodes) = (Chart::default(), vec![None; 3], Vec::new());
    for _ in 0..rng.usize(1..16) {
        let parent = *rng.choice(&parents).unwrap();
        if rng.u8(..4) == 0 {
            let junction = Junction { parent, history: rng.bool(), ..Junction::default() };
            nodes.push(Node::Junction(chart.junctions.alloc(junction)));
            continue;
        }
        let kind = if rng.u8(..6) == 0 { StateKind::Box } else { StateKind::State };
        let mut state = State { parent, kind, label: label(rng), order: rng.bool().then_some(1), ..State::default() };
        state.appearance.subchart = rng.u8(..6) == 0;
        let id = chart.states.alloc(state);
        parents.push(Some(id));
        nodes.push(Node::State(id));
    }
    for _ in 0..rng.usize(..24) {
        let [source, target] = [(); 2].map(|()| rng.choice(&nodes).copied().filter(|_| rng.u8(..8) > 0));
        let parent = *rng.choice(&parents).unwrap();
        chart.transitions.alloc(Transition { parent, source, target, label: label(rng), ..Transition::default() });
    }
    chart
}
