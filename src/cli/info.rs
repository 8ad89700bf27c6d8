//! `info`

use std::io::Write;

use anyhow::Result;

use super::arguments::ModelFlags;
use crate::chart::summarize;
use crate::diagnostic::counted;

pub fn list(flags: &ModelFlags, json: bool) -> Result<()> {
    let charts = summarize(&super::open(flags)?.0, flags.chart.as_deref())?;
    let mut out = std::io::stdout().lock();
    if json {
        let (linked, own): (Vec<_>, Vec<_>) = charts.iter().partition(|chart| chart.linked && flags.chart.is_none());
        return Ok(writeln!(out, "{:#}", serde_json::json!({ "charts": own, "linked": linked }))?);
    }
    if charts.is_empty() {
        writeln!(out, "the model has no chart")?;
    }
    let plain = |text: &str| text.replace(char::is_control, " ");
    for chart in &charts {
        let counts = [
            counted(chart.states, "state"),
            counted(chart.junctions, "junction"),
            counted(chart.transitions, "transition"),
        ]
        .join(", ");
        writeln!(out, "{} ({} in {}): {counts}", plain(&chart.path), chart.kind, chart.language)?;
        for (direction, ports) in [("input ", &chart.inputs), ("output", &chart.outputs)] {
            for port in ports {
                let ty = port.type_name.as_deref().unwrap_or(if port.kind == "event" { "" } else { "inherited" });
                let size = port.size.as_ref().filter(|size| *size != "1").map(|size| format!("of size {size}"));
                let words = [if port.kind == "data" { "" } else { port.kind }, ty, size.as_deref().unwrap_or_default()];
                let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
                writeln!(out, "  {direction} {}", plain(&format!("{}: {}", port.name, words.join(" "))))?;
            }
        }
    }
    Ok(())
}
