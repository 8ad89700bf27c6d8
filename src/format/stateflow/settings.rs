//! The properties of a chart as a whole.

use super::diagram::{self, Diagram};
use crate::diagnostic::Diagnostic;
use crate::format::record::{Origin, Record};
use crate::model::{ChartKind, FixedPoint, Language, Machine, Settings, SuperStep};

const DEFAULT_SUPER_STEP_LIMIT: u32 = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Update {
    Inherited,
    Discrete,
    Continuous,
}

pub fn kind(origin: Origin, chart: &Record) -> Result<ChartKind, Diagnostic> {
    let kinds = [
        ("STATEFLOW_CHART", ChartKind::Chart),
        ("STATE_EVENT_TABLE_CHART", ChartKind::Chart),
        ("TRUTHTABLE_CHART", ChartKind::TruthTable),
        ("EML_CHART", ChartKind::MatlabFunction),
        ("REQUIREMENTS_TABLE_CHART", ChartKind::RequirementsTable),
    ];
    Ok(origin.choice(chart, "type", &kinds)?.unwrap_or_default())
}

pub fn settings(origin: Origin, diagram: &Diagram, path: &str, chart: &Record) -> Result<Settings, Diagnostic> {
    let languages = [("0", Language::C), ("1", Language::CWithBitOperations), ("2", Language::Matlab)];
    let machines =
        [("CLASSIC_MACHINE", Machine::Classic), ("MEALY_MACHINE", Machine::Mealy), ("MOORE_MACHINE", Machine::Moore)];
    let updates =
        [("INHERITED", Update::Inherited), ("DISCRETE", Update::Discrete), ("CONTINUOUS", Update::Continuous)];
    let update = origin.choice(chart, "updateMethod", &updates)?;
    // A chart that is no longer discrete keeps the sample time that it had.
    let own_period = chart.get("sampleTime").filter(|_| update == Some(Update::Discrete)).and_then(diagram::period);
    Ok(Settings {
        language: origin.choice(chart, "actionLanguage", &languages)?.unwrap_or_default(),
        machine: origin.choice(chart, "stateMachineType", &machines)?.unwrap_or_default(),
        continuous: update == Some(Update::Continuous),
        sample_time: own_period.or_else(|| diagram.period_at(path)).map(str::to_owned),
        execute_at_initialization: chart.flag("executeAtInitialization"),
        saturate: chart.flag("saturateOnIntegerOverflow"),
        initialize_outputs: chart.flag("initializeOutput"),
        explicit_order: chart.flag("userSpecifiedStateTransitionExecutionOrder"),
        super_step: chart.flag("enableNonTerminalStates").then(|| super_step(origin, chart)).transpose()?,
        fixed_point: fixed_point(chart),
        mask: diagram.mask_at(path),
        doubts: Default::default(),
    })
}

/// A Truth Table or MATLAB Function block keeps the settings of its code on its one function.
pub fn adopt_from_function(settings: &mut Settings, function: &Record) {
    let FixedPoint { fimath, integers_as_fi } = fixed_point(function);
    settings.language = Language::Matlab;
    settings.saturate = function.text("eml.saturateOnIntegerOverflow") != Some("0");
    settings.fixed_point.fimath = fimath.or(settings.fixed_point.fimath.take());
    settings.fixed_point.integers_as_fi |= integers_as_fi;
}

/// Of a chart or a MATLAB function.
pub fn fixed_point(owner: &Record) -> FixedPoint {
    // Many releases store a fimath on every function, used or not. A chart has one only if the user typed it.
    let chosen = owner.text("eml.emlDefaultFimath").map_or(owner.is("chart"), |choice| choice == "FimathUserSpecified");
    FixedPoint {
        fimath: owner.text("eml.fimathString").filter(|_| chosen).map(str::to_owned),
        integers_as_fi: owner.text("eml.treatAsFi") == Some("FI_AND_INT") || owner.flag("eml.treatIntsAsFixpt"),
    }
}

fn super_step(origin: Origin, chart: &Record) -> Result<SuperStep, Diagnostic> {
    let key = "nonTerminalUnstableBehavior";
    let error_at_limit = match chart.text(key).map(str::to_ascii_uppercase) {
        None => false,
        Some(value) if value == "0" || value.contains("PROCEED") => false,
        Some(value) if value == "1" || value.contains("ERROR") => true,
        Some(value) => return Err(origin.unknown_value(chart, key, &value)),
    };
    let limit = origin.number(chart, "nonTerminalMaxCounts")?.unwrap_or(DEFAULT_SUPER_STEP_LIMIT);
    Ok(SuperStep { limit, error_at_limit })
}
