//! Writes a model as classic text, in the form that R2016a saves.
//!
//! It writes what the model holds and decides nothing: positions and execution orders must be in it already.

mod blocks;
mod callback;
mod data;
mod diagram;
mod numbering;
mod objects;
mod parts;
mod ports;
mod printer;
mod transitions;

use self::blocks::Blocks;
use self::numbering::{MACHINE, Numbering};
use self::printer::Printer;
use crate::model::Model;

const SIMULINK_VERSION: &str = "8.7";
const STATEFLOW_VERSION: u32 = 80000009;
const CONFIGURATION_VERSION: &str = "1.16.2";
/// The `$ObjectID`s of the configuration and its solver. Those of masks follow.
const CONFIGURATION: usize = 1;
const SOLVER: usize = 2;

pub fn write(model: &Model, name: &str, workspace: &[(String, String)]) -> String {
    let blocks = Blocks::new(model);
    let mut next_id = MACHINE + 1;
    let numberings: Vec<_> = model.charts.iter().map(|chart| Numbering::new(chart, &mut next_id)).collect();
    let mut out = Printer::default();
    out.group("Model", |out| {
        out.string("Name", name);
        out.value("Version", SIMULINK_VERSION);
        out.value("MdlSubVersion", 0);
        out.string("SavedCharacterEncoding", "UTF-8");
        let callback = callback::definitions(model, workspace);
        if !callback.is_empty() {
            out.string("PreLoadFcn", &callback);
        }
        let is_continuous = model.charts.iter().any(|chart| chart.settings.continuous);
        configuration(out, if is_continuous { "ode3" } else { "FixedStepDiscrete" }, blocks.fixed_step);
        diagram::write(out, name, &blocks, &numberings);
    });
    if !model.charts.is_empty() {
        out.text += &format!("#Finite State Machines\n#\n#   Stateflow {STATEFLOW_VERSION}\n#\n#\n");
        out.group("Stateflow", |out| machine(out, name, &blocks, &numberings, next_id));
    }
    out.text
}

fn configuration(out: &mut Printer, solver: &str, fixed_step: Option<&str>) {
    array_of_one(out, "ConfigurationSets", "Simulink.ConfigSet", CONFIGURATION, |out| {
        array_of_one(out, "Components", "Simulink.SolverCC", SOLVER, |out| {
            out.string("StartTime", "0.0");
            out.string("StopTime", "10.0");
            out.string("FixedStep", fixed_step.unwrap_or("auto"));
            out.string("Solver", solver);
            out.string("SolverName", solver);
        });
        out.string("Name", "Configuration");
    });
    out.group("Simulink.ConfigSet", |out| {
        out.string("$PropName", "ActiveConfigurationSet");
        out.value("$ObjectID", CONFIGURATION);
    });
}

fn array_of_one(out: &mut Printer, property: &str, class: &str, id: usize, body: impl FnOnce(&mut Printer)) {
    out.group("Array", |out| {
        out.string("Type", "Handle");
        out.value("Dimension", 1);
        out.group(class, |out| {
            out.value("$ObjectID", id);
            out.string("Version", CONFIGURATION_VERSION);
            body(out);
        });
        out.string("PropName", property);
    });
}

fn machine(out: &mut Printer, name: &str, blocks: &Blocks, numberings: &[Numbering], target: usize) {
    out.group("machine", |out| {
        out.value("id", MACHINE);
        out.string("name", name);
        out.value("isLibrary", 0);
        out.value("firstTarget", target);
        out.value("sfVersion", STATEFLOW_VERSION);
    });
    (0..numberings.len()).for_each(|place| objects::write(out, blocks, numberings, place));
    out.group("target", |out| {
        out.value("id", target);
        out.string("name", "sfun");
        out.string("description", "Default Simulink S-Function Target.");
        out.value("machine", MACHINE);
        out.row("linkNode", [MACHINE, 0, 0]);
    });
}
