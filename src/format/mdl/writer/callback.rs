//! The MATLAB code that defines, as a model is loaded, what its charts need from outside.

use crate::model::{BusType, Model};
use crate::value::Enumeration;

/// Holds the elements of a bus while it is made.
const ELEMENTS: &str = "sf2hdl_elements";

pub fn definitions(model: &Model, workspace: &[(String, String)]) -> String {
    let values = workspace.iter().map(|(name, text)| format!("{name} = {text};\n"));
    model.enumerations.iter().map(enumeration).chain(values).chain(model.buses.iter().map(bus)).collect()
}

fn enumeration(Enumeration { name, members, default }: &Enumeration) -> String {
    let names: Vec<String> = members.iter().map(|(member, _)| quoted(member)).collect();
    let values: Vec<String> = members.iter().map(|(_, value)| value.to_string()).collect();
    let default = members.iter().position(|(_, value)| value == default).unwrap_or_default();
    format!(
        "Simulink.defineIntEnumType({}, {{{}}}, [{}], 'DefaultValue', {});\n",
        quoted(name),
        names.join(", "),
        values.join(" "),
        names[default]
    )
}

fn bus(BusType { name, elements }: &BusType) -> String {
    let mut code = format!("{name} = Simulink.Bus;\n");
    for (element, number) in elements.iter().zip(1..) {
        let place = format!("{ELEMENTS}({number})");
        let size = match element.size.trim_matches(['[', ']']) {
            // As text, a size is worked out where the bus is used.
            _ if element.size.contains(char::is_alphabetic) => quoted(&element.size),
            row if row.contains([' ', ',']) => format!("[{row}]"),
            length => length.to_owned(),
        };
        code += &format!("{place} = Simulink.BusElement;\n{place}.Name = {};\n", quoted(&element.name));
        code += &format!("{place}.DataType = {};\n{place}.Dimensions = {size};\n", quoted(&element.type_name));
        if element.complex {
            code += &format!("{place}.Complexity = 'complex';\n");
        }
    }
    if !elements.is_empty() {
        code += &format!("{name}.Elements = {ELEMENTS};\nclear {ELEMENTS};\n");
    }
    code
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
