//! Says which data costs floating-point hardware, and refuses the operations that have none.

use indexmap::{IndexMap, IndexSet};

use crate::diagnostic::{Code, Diagnostic, Diagnostics, counted};
use crate::step::{self, Kind, Op, Program, Stmt, Ty, VariableId};
use crate::value::{Arithmetic, Math};

/// The unit that an operation needs, or the name of a function that has none.
fn unit(op: &Op) -> Option<Result<&'static str, &'static str>> {
    Some(Ok(match op {
        Op::FloatArithmetic(Arithmetic::Power, ..) => return Some(Err("^")),
        Op::FloatMath(Math::Transcendental(name), ..) => return Some(Err(name)),
        Op::FloatArithmetic(Arithmetic::Add | Arithmetic::Subtract, ..) => "adder",
        Op::FloatArithmetic(Arithmetic::Multiply, ..) => "multiplier",
        Op::FloatArithmetic(Arithmetic::Divide, ..) => "divider",
        Op::FloatArithmetic(Arithmetic::Remainder | Arithmetic::Modulo, ..) => "remainder unit",
        Op::FloatArithmetic(Arithmetic::Min | Arithmetic::Max, ..) | Op::FloatCompare(_) => "comparator",
        Op::FloatMath(Math::Sqrt, ..) => "square root unit",
        Op::FloatMath(Math::Round(_), ..) | Op::Resize(_) | Op::ToFloat { .. } | Op::FromFloat(..) => "converter",
        _ => return None,
    }))
}

pub fn report(program: &Program) -> Result<Vec<Diagnostic>, Diagnostics> {
    let (mut units, mut refusals) = (IndexMap::<&str, usize>::new(), Vec::new());
    let mut data = IndexSet::<VariableId>::new();
    step::visit(&program.step, &mut |statement| {
        let (mut touched, mut costs) = (Vec::new(), false);
        for expr in statement.expressions() {
            expr.fold(&mut |part, _| match (unit(&part.op), &part.op) {
                (Some(Err(name)), Op::FloatMath(.., span) | Op::FloatArithmetic(.., Some(span))) => {
                    let refusal = Diagnostic::new(
                        Code::NoHardware,
                        format!("`{name}` of a floating-point value has no hardware"),
                    );
                    let refusal =
                        refusal.at(span).help("work it out outside the chart, or look it up in a constant array");
                    if !refusals.contains(&refusal) {
                        refusals.push(refusal);
                    }
                }
                (Some(Ok(unit)), _) if !matches!(statement, Stmt::Print(_)) => {
                    *units.entry(unit).or_default() += 1;
                    costs = true;
                }
                (_, Op::Read(variable)) => touched.push(*variable),
                _ => {}
            });
        }
        if let Stmt::Assign { variable, .. } = statement {
            touched.push(*variable);
        }
        data.extend(touched.into_iter().filter(|id| costs && matches!(program.variables[*id].ty, Ty::Float(_))));
    });
    // An IEEE port of a value that is stored as an integer.
    for (output, port) in program.outputs.iter().zip(&program.interface.outputs) {
        if port.ty.is_float() && matches!(program.variables[*output].ty, Ty::Int(range) if range.single().is_none()) {
            *units.entry("converter").or_default() += port.elements;
            data.insert(*output);
        }
    }
    if !refusals.is_empty() {
        return Err(Diagnostics(refusals));
    }
    Ok(if units.is_empty() { Vec::new() } else { vec![note(program, &units, data)] })
}

fn note(program: &Program, units: &IndexMap<&str, usize>, mut data: IndexSet<VariableId>) -> Diagnostic {
    let units: Vec<String> = units.iter().map(|(unit, count)| counted(*count, unit)).collect();
    data.retain(|id| program.variables[*id].declared);
    // Where only temporaries are involved, the floats come from the float inputs.
    if data.is_empty() {
        data.extend(program.inputs.iter().filter(|id| matches!(program.variables[**id].ty, Ty::Float(_))));
    }
    data.sort_by_key(|id| program.variables[*id].kind != Kind::Input);
    let names: IndexSet<&str> = data.iter().map(|id| program.variables[*id].name.as_str()).collect();
    let list = |form: fn(&str) -> String, separator: &str| {
        names.iter().map(|name| form(name)).collect::<Vec<_>>().join(separator)
    };
    let message = format!("floating point costs {}", units.join(", "));
    let diagnostic = match names.len() {
        0 => Diagnostic::new(Code::FloatingPointUnit, message)
            .help("to avoid it, use whole or fixed-point constants and casts"),
        _ => Diagnostic::new(
            Code::FloatingPointUnit,
            format!("{message}, for {}", list(|name| format!("`{name}`"), ", ")),
        )
        .help(format!(
            "to avoid it, give integer or fixed-point types, such as `int16` or `sfix16_En8`: {}",
            list(
                |name| if name.contains('.') {
                    format!("(`{name}` in its bus)")
                } else {
                    format!("--type {name}=TYPE")
                },
                " "
            )
        )),
    };
    diagnostic.at(&program.span)
}
