//! Turns a model into a file of another form that needs no flags and no other file, or refuses.

mod compare;
mod flags;
mod limits;
mod masks;
mod subcharts;
#[cfg(test)]
mod tests;
mod usage;

use crate::chart::{ModelOptions, Orders};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::model::{Chart, Model, StateKind};
use crate::{draw, format};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form<'a> {
    Chart,
    /// Classic text, for a model of this name.
    Mdl(&'a str),
}

pub struct Converted {
    pub text: String,
    pub charts: usize,
    /// What is left out or moved by design.
    pub notes: Vec<Diagnostic>,
}

pub fn convert(mut model: Model, options: &ModelOptions, form: Form) -> Result<Converted, Diagnostics> {
    subcharts::choose(&mut model, options.chart.as_deref())?;
    flags::bake(&mut model, options)?;
    usage::drop_unused(&mut model);
    let mut notes = left_out(&model, form);
    let text = match form {
        Form::Chart => {
            for chart in &mut model.charts {
                let orders = Orders::of(&model.file, chart)?;
                // Otherwise the text keeps the positions that decide.
                if orders.doubt.is_none() {
                    orders.store(chart);
                }
            }
            format::write_text(&model)
        }
        Form::Mdl(name) => {
            notes.extend(subcharts::nest(&mut model)?);
            masks::fit(&mut model)?;
            for chart in &mut model.charts {
                limits::fit(&model.file, chart)?;
                lay_out(&model.file, chart)?;
            }
            format::write_mdl(&model, name)
        }
    };
    let charts = model.charts.len();
    compare::refuse_loss(model, &text, form)?;
    Ok(Converted { text, charts, notes })
}

fn lay_out(file: &str, chart: &mut Chart) -> Result<(), Diagnostic> {
    let orders = Orders::of(file, chart)?;
    let is_as_saved = !draw::layout::store_positions(chart) && chart.line.is_none();
    // Stateflow works an implicit order out anew from the drawing, so that can stay only if the drawing is its own.
    if is_as_saved && !chart.settings.explicit_order {
        return Ok(());
    }
    if let Some(doubt) = orders.doubt {
        return Err(doubt.help("the execution order depends on this label: correct it, or give the order explicitly"));
    }
    orders.store(chart);
    Ok(())
}

fn left_out(model: &Model, form: Form) -> Vec<Diagnostic> {
    let is_text = model.charts.iter().any(|chart| chart.line.is_some());
    let mut messages = vec![match (is_text, form) {
        (true, _) => "left out: `#` comments, and values and types that no chart uses",
        (false, Form::Chart) => {
            "left out: the rest of the block diagram, notes, commented-out objects, positions, and the ranges and \
             units of data"
        }
        (false, Form::Mdl(_)) => {
            "left out: the rest of the block diagram, notes, commented-out objects, and the ranges and units of data"
        }
    }];
    let has = |wanted: fn(&StateKind) -> bool| {
        model.charts.iter().flat_map(|chart| chart.states.values()).any(|state| wanted(&state.kind))
    };
    if has(|kind| matches!(kind, StateKind::SimulinkFunction | StateKind::SimulinkState)) {
        messages.push("left out: the blocks inside Simulink functions and Simulink states");
    }
    if has(|kind| matches!(kind, StateKind::AtomicSubchart { chart: None, .. })) {
        messages.push("left out: the links of atomic subcharts to their libraries");
    }
    if form != Form::Chart && has(|kind| matches!(kind, StateKind::MatlabFunction { truth_table: true, .. })) {
        messages.push("a truth table keeps its code but not its cells, so MATLAB would show it as an empty table");
    }
    messages.into_iter().map(|message| Diagnostic::new(Code::LeftOut, message)).collect()
}
