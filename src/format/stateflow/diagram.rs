//! What a chart gets from its block, the subsystems around it and the solver: its sample time and mask values.

use std::collections::HashMap;

use crate::format::diagram::configuration;
use crate::format::record::Record;

const FIXED_STEP_SOLVERS: [&str; 10] =
    ["FixedStepDiscrete", "FixedStepAuto", "ode1", "ode1be", "ode2", "ode3", "ode4", "ode5", "ode8", "ode14x"];

#[derive(Default)]
pub struct Diagram<'a> {
    root: Subsystem<'a>,
}

#[derive(Default)]
struct Subsystem<'a> {
    period: Option<&'a str>,
    /// Whether it runs on a trigger, so that what is inside has no fixed step.
    triggered: bool,
    mask: Vec<(&'a str, &'a str)>,
    inside: HashMap<&'a str, Subsystem<'a>>,
}

impl<'a> Diagram<'a> {
    pub fn new(root: &'a Record) -> Diagram<'a> {
        let Some(diagram) = root.groups.iter().find(|group| group.group("System").is_some()) else {
            return Diagram::default();
        };
        // A library runs at the step of whichever model uses it.
        let period = if diagram.is("Model") { fixed_step(diagram) } else { None };
        Diagram { root: Subsystem { period, inside: subsystems(diagram), ..Subsystem::default() } }
    }

    /// The subsystems from the top down to the block at `path`.
    fn down_to(&self, path: &str) -> Vec<&Subsystem<'a>> {
        let mut subsystems = vec![&self.root];
        // A doubled slash is part of a name.
        for name in path.replace("//", "\0").split('/') {
            let Some(inner) = subsystems.last().and_then(|outer| outer.inside.get(name.replace('\0', "/").as_str()))
            else {
                break;
            };
            subsystems.push(inner);
        }
        subsystems
    }

    pub fn period_at(&self, path: &str) -> Option<&'a str> {
        let inherit =
            |period: Option<&'a str>, pair: &[&Subsystem<'a>]| pair[1].period.or(period.filter(|_| !pair[0].triggered));
        self.down_to(path).windows(2).fold(self.root.period, inherit)
    }

    pub fn mask_at(&self, path: &str) -> Vec<(String, String)> {
        let parameters = self.down_to(path).into_iter().flat_map(|subsystem| &subsystem.mask);
        parameters.map(|(name, text)| ((*name).to_owned(), (*text).to_owned())).collect()
    }
}

/// The period of a sample time such as `0.1` or `[0.1, 0.02]`; `None` if it is left to something else.
pub fn period(sample_time: &str) -> Option<&str> {
    let text = sample_time.trim();
    let period = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).map_or(text, first_element);
    // Negative is inherited, 0 continuous and `inf` constant.
    let is_not_a_period = period.parse::<f64>().is_ok_and(|seconds| seconds <= 0.0 || !seconds.is_finite());
    (!is_not_a_period && !period.is_empty() && !period.eq_ignore_ascii_case("auto")).then_some(period)
}

/// As in MATLAB, a space parts two elements unless it is beside a binary operator: `[a - b]` is one, `[a -b]` two.
fn first_element(row: &str) -> &str {
    let row = row.trim();
    let mut depth = 0;
    let mut after_operand = false;
    for (index, character) in row.char_indices() {
        match character {
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            ',' | ';' if depth == 0 => return row[..index].trim_end(),
            _ => {}
        }
        let starts_operand = match character {
            '+' | '-' => !row[index + 1..].starts_with(' '),
            '(' | '[' => depth == 1,
            _ => character.is_alphanumeric() || character == '.' && !row[index + 1..].starts_with(['*', '/', '^']),
        };
        let at_top = depth == i32::from(matches!(character, '(' | '['));
        if at_top && after_operand && starts_operand && row[..index].ends_with(' ') {
            return row[..index].trim_end();
        }
        if character != ' ' {
            after_operand = !"+-*/^".contains(character);
        }
    }
    row
}

fn subsystems(owner: &Record) -> HashMap<&str, Subsystem<'_>> {
    let blocks = owner.groups_of("System").flat_map(|system| system.groups_of("Block"));
    let subsystem = |block| Subsystem {
        period: own_period(block),
        triggered: has_trigger(block),
        mask: super::masks::parameters(block),
        inside: subsystems(block),
    };
    let blocks = blocks.filter(|block| block.get("BlockType") == Some("SubSystem"));
    blocks.filter_map(|block| Some((block.get("Name")?, subsystem(block)))).collect()
}

fn has_trigger(block: &Record) -> bool {
    block
        .groups_of("System")
        .flat_map(|system| system.groups_of("Block"))
        .any(|inner| inner.get("BlockType") == Some("TriggerPort"))
}

/// A virtual subsystem can keep a sample time from when it was atomic, to no effect.
fn own_period(block: &Record) -> Option<&str> {
    block.get("SystemSampleTime").filter(|_| block.get("TreatAsAtomicUnit") == Some("on")).and_then(period)
}

fn fixed_step(model: &Record) -> Option<&str> {
    let solver = configuration(model, &|record| record.is("Simulink.SolverCC"))?;
    let name = solver.text("SolverName").or(solver.text("Solver"))?;
    solver.get("FixedStep").filter(|_| FIXED_STEP_SOLVERS.contains(&name)).and_then(period)
}
