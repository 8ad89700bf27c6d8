//! Lists a model's charts, and finds the one that the user means.

use serde::Serialize;

use super::Checked;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Chart, ChartKind, EventScope, Language, Model, Scope};

/// A chart as its file describes it, whether or not its labels compile.
#[derive(Debug, Clone, Serialize)]
pub struct ChartSummary {
    pub path: String,
    /// Whether it is from a library.
    #[serde(skip)]
    pub linked: bool,
    pub kind: &'static str,
    pub language: &'static str,
    pub states: usize,
    pub junctions: usize,
    pub transitions: usize,
    pub inputs: Vec<PortSummary>,
    pub outputs: Vec<PortSummary>,
}

#[derive(Debug, Clone, Serialize)]
pub struct PortSummary {
    pub name: String,
    /// `data`, `message` or `event`.
    pub kind: &'static str,
    /// `None` if inherited.
    #[serde(rename = "type")]
    pub type_name: Option<String>,
    pub size: Option<String>,
}

/// The chart that is `wanted`, or else all of them.
pub fn summarize(model: &Model, wanted: Option<&str>) -> Checked<Vec<ChartSummary>> {
    let listed = |chart: &&Chart| matches!(chart.kind, ChartKind::Chart | ChartKind::TruthTable);
    let summary = |chart: &Chart| ChartSummary {
        path: chart.path.clone(),
        linked: model.linked.contains(&chart.path),
        kind: match chart.kind {
            ChartKind::Chart => "chart",
            ChartKind::TruthTable => "truth table",
            ChartKind::MatlabFunction => "function",
            ChartKind::RequirementsTable => "requirements table",
        },
        language: if chart.settings.language == Language::Matlab { "MATLAB" } else { "C" },
        states: chart.states.values().filter(|state| state.is_state()).count(),
        junctions: chart.junctions.len(),
        transitions: chart.transitions.len(),
        inputs: ports(chart, Scope::Input),
        outputs: ports(chart, Scope::Output),
    };
    Ok(match wanted {
        Some(_) => vec![summary(select(model, wanted)?)],
        None => model.charts.iter().filter(listed).map(summary).collect(),
    })
}

fn ports(chart: &Chart, scope: Scope) -> Vec<PortSummary> {
    let data = chart.data.values().filter(|data| data.scope == scope).map(|data| PortSummary {
        name: data.name.clone(),
        kind: if data.message.is_some() { "message" } else { "data" },
        type_name: data.type_name.clone(),
        size: data.size.clone(),
    });
    let events = chart.events.values().filter(|event| {
        matches!((event.scope, scope), (EventScope::Input(_), Scope::Input) | (EventScope::Output(_), Scope::Output))
    });
    let events = events.map(|event| PortSummary {
        name: event.name.clone(),
        kind: "event",
        type_name: event.type_name.clone(),
        size: None,
    });
    data.chain(events).collect()
}

pub fn select<'a>(model: &'a Model, wanted: Option<&str>) -> Checked<&'a Chart> {
    let flat = |path: &str| path.replace('\n', " ");
    let matching = |test: &dyn Fn(&Chart) -> bool| model.charts.iter().filter(|chart| test(chart)).collect::<Vec<_>>();
    let is_subchart = |chart: &Chart| model.charts.iter().any(|outer| super::atomic::uses(outer, &chart.path));
    let is_main = |chart: &Chart| chart.kind == ChartKind::Chart && !is_subchart(chart);
    // The first list that is not empty decides.
    let candidates = match wanted {
        None => {
            let own = matching(&|chart| is_main(chart) && !model.linked.contains(&chart.path));
            vec![if own.len() == 1 { own } else { matching(&is_main) }, matching(&|_| true)]
        }
        Some(wanted) => vec![
            matching(&|chart| chart.path == wanted),
            matching(&|chart| flat(&chart.path) == flat(wanted)),
            matching(&|chart| flat(&chart.path).ends_with(&format!("/{}", flat(wanted)))),
            matching(&|chart| flat(&chart.path).ends_with(&flat(wanted))),
        ],
    };
    let found = candidates.into_iter().find(|charts| !charts.is_empty()).unwrap_or_default();
    let (message, choices) = match (&found[..], wanted) {
        ([chart], _) => return Ok(chart),
        _ if model.charts.is_empty() => {
            let diagnostic = Diagnostic::new(Code::ChartChoice, "the model has no chart").at(&Span::file(&model.file));
            let reasons: String = model.unlinked.iter().map(|reason| format!("{reason}\n")).collect();
            return Err(diagnostic.help(reasons + "if its chart is in a library, give that folder with `--path`"));
        }
        ([], _) => (format!("no chart is called `{}`", wanted.unwrap_or_default()), matching(&|_| true)),
        (_, Some(wanted)) => (format!("{} charts match `{wanted}`", found.len()), found),
        (_, None) => (format!("the model has {} charts", found.len()), found),
    };
    let choices: String = choices.iter().map(|chart| format!("\n--chart '{}'", flat(&chart.path))).collect();
    Err(Diagnostic::new(Code::ChartChoice, message).at(&Span::file(&model.file)).help(format!("choose one:{choices}")))
}
