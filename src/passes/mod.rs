//! Turns a step program into one that is a single piece of combinational logic between registers.

mod bounds;
mod encode;
mod expand;
mod facts;
mod float_units;
mod invariants;
mod prune;
mod reset;
mod structure;
#[cfg(test)]
mod tests;

pub use encode::Encoding;

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::step::{Program, validate};
use crate::value::Port;

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    pub encoding: Encoding,
    pub registered_outputs: bool,
    pub max_iterations: Option<u32>,
    /// Leaves out every pass that hardware can do without.
    pub unoptimized: bool,
}

const OVERRUN: &str = "overrun";

/// The output that `max_iterations` adds, after all the others.
pub fn overrun_port() -> Port {
    Port::flag(OVERRUN)
}

/// The result has only assignments, `if`, `case` and prints. With it come notes for the user.
pub fn for_hardware(program: Program, options: Options) -> Result<(Program, Vec<Diagnostic>), Diagnostics> {
    let program = validated("lowering", program)?;
    let mut notes = Vec::new();
    let program = validated("reset", reset::run(program, &mut notes)?)?;
    let finish = |program: Program, narrow: bool, prune: bool| {
        let program = validated("expand", invariants::expand(program, options.max_iterations, narrow)?)?;
        let mut program = validated("structure", structure::run(program))?;
        if prune {
            program = validated("prune", prune::run(program, options.registered_outputs))?;
        }
        let program = encode::run(program, options.encoding);
        let units = float_units::report(&program)?;
        Ok::<_, Diagnostics>((program, [notes.clone(), units].concat()))
    };
    if !options.unoptimized {
        return finish(program, true, true);
    }
    // Ranges may be all that bounds a loop, and they decide which loops a cap cuts off. Dead code may have no hardware.
    finish(program.clone(), options.max_iterations.is_some(), false)
        .or_else(|_| finish(program.clone(), true, false))
        .or_else(|_| finish(program, true, true))
}

fn validated(pass: &str, program: Program) -> Result<Program, Diagnostic> {
    match validate(&program) {
        Ok(()) => Ok(program),
        Err(fault) => Err(Diagnostic::new(Code::Internal, format!("after {pass}, {fault}"))
            .at(&program.span)
            .help("this is a fault in sf2hdl, not in the chart; please report it with the model")),
    }
}
