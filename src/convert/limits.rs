//! Where a `.chart` file can say more than a MATLAB file: the difference has no effect, or the chart is refused.

use std::collections::HashMap;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Chart, ChartKind, Language, StateKind, Text};

pub fn fit(file: &str, chart: &mut Chart) -> Result<(), Diagnostic> {
    share_function_settings(chart);
    for state in chart.states.values_mut() {
        use_plain_line_ends(&mut state.label);
        if let StateKind::MatlabFunction { script, .. } = &mut state.kind {
            use_plain_line_ends(script);
        }
    }
    chart.transitions.values_mut().for_each(|transition| use_plain_line_ends(&mut transition.label));
    refuse_second_monitor(file, chart)
}

/// A MATLAB file has one set of these settings for a function block and its function. Only the function's take effect.
fn share_function_settings(chart: &mut Chart) {
    if !matches!(chart.kind, ChartKind::MatlabFunction | ChartKind::TruthTable) {
        return;
    }
    for state in chart.states.values() {
        if let StateKind::MatlabFunction { wraps, fixed_point, .. } = &state.kind {
            let settings = &mut chart.settings;
            (settings.language, settings.saturate) = (Language::Matlab, !wraps);
            settings.fixed_point.fimath = fixed_point.fimath.clone().or(settings.fixed_point.fimath.take());
        }
    }
}

fn use_plain_line_ends(label: &mut Text) {
    if label.text.contains("\r\n") {
        let lines = label.text.split('\n').map(|line| line.trim_end_matches('\r'));
        label.text = lines.collect::<Vec<_>>().join("\n");
    }
}

fn refuse_second_monitor(file: &str, chart: &Chart) -> Result<(), Diagnostic> {
    let mut monitors = HashMap::new();
    for data in chart.data.values() {
        if let Some(first) = data.activity.and_then(|activity| monitors.insert(activity.of, &data.name)) {
            let (path, second) = (chart.path.escape_debug(), &data.name);
            let message = format!("in chart `{path}`, both `{first}` and `{second}` report the activity of one state");
            return Err(Diagnostic::new(Code::Lossy, message)
                .at(&Span::file(file))
                .help("Stateflow has one such output for each state: assign the other in entry and exit actions"));
        }
    }
    Ok(())
}
