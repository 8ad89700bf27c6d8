//! What a block diagram is made of: systems, blocks, masks and lines.

use std::fmt::Display;

use super::ports::Port;
use super::printer::Printer;
use crate::model::Trigger;

/// From one port to the next one down.
pub const PITCH: usize = 40;
/// The left edges of the columns of a system.
pub const INPUTS: usize = 40;
pub const MUXES: usize = 160;
pub const BLOCKS: usize = 220;
pub const OUTPUTS: usize = 480;
pub const BLOCK_WIDTH: usize = 160;

/// Gives blocks their SIDs. Those within a chart's block count apart, after its SID.
pub struct Sids {
    pub prefix: String,
    pub last: usize,
}

impl Sids {
    pub fn next(&mut self) -> String {
        self.last += 1;
        self.of(self.last)
    }

    pub fn of(&self, number: usize) -> String {
        format!("{}{number}", self.prefix)
    }
}

/// From a block's output to another's input.
pub struct Line {
    from: (String, usize),
    to: (String, String),
}

pub fn line(from: &str, output: usize, to: &str, input: impl Display) -> Line {
    Line { from: (from.to_owned(), output), to: (to.to_owned(), input.to_string()) }
}

pub fn system(out: &mut Printer, name: &str, body: impl FnOnce(&mut Printer)) {
    out.group("System", |out| {
        out.string("Name", name);
        out.list("Location", [100, 100, 900, 700]);
        out.value("Open", "off");
        body(out);
    });
}

/// `at` is the left, the top, the width and the height.
pub fn block(out: &mut Printer, kind: &str, name: &str, sid: &str, at: [usize; 4], rest: impl FnOnce(&mut Printer)) {
    out.group("Block", |out| {
        out.value("BlockType", kind);
        out.string("Name", name);
        out.string("SID", sid);
        out.list("Position", [at[0], at[1], at[0] + at[2], at[1] + at[3]]);
        rest(out);
    });
}

/// An input on the way to a chart says what `signal` it carries.
pub fn port_block(
    out: &mut Printer,
    kind: &str,
    name: &str,
    sid: &str,
    number: usize,
    top: usize,
    signal: Option<&Port>,
) {
    block(out, kind, name, sid, [if kind == "Inport" { INPUTS } else { OUTPUTS }, top + 13, 30, 14], |out| {
        if number > 1 {
            out.string("Port", &number.to_string());
        }
        out.string("IconDisplay", "Port number");
        let Some(Port { type_name, size, trigger, .. }) = signal else { return };
        if *trigger == Some(Trigger::FunctionCall) {
            out.value("OutputFunctionCall", "on");
        }
        type_name.iter().for_each(|name| out.string("OutDataTypeStr", name));
        if let Some(size) = size.filter(|size| *size != "1") {
            out.string("PortDimensions", &format!("[{}]", size.trim_matches(['[', ']'])));
        }
    });
}

pub fn write_lines(out: &mut Printer, lines: &[Line]) {
    for Line { from, to } in lines {
        out.group("Line", |out| {
            out.string("SrcBlock", &from.0);
            out.value("SrcPort", from.1);
            out.string("DstBlock", &to.0);
            out.value("DstPort", &to.1);
        });
    }
}

pub fn mask(out: &mut Printer, last_object: &mut usize, parameters: &[(String, String)]) {
    let mut identify = |out: &mut Printer, role: Option<(&str, &str)>| {
        *last_object += 1;
        role.iter().for_each(|(property, _)| out.string("$PropName", property));
        out.value("$ObjectID", *last_object);
        role.iter().for_each(|(_, class)| out.string("$ClassName", class));
    };
    if parameters.is_empty() {
        return;
    }
    out.group("Object", |out| {
        identify(out, Some(("MaskObject", "Simulink.Mask")));
        let mut parameter = |out: &mut Printer, (name, text): &(String, String), role| {
            out.group("Object", |out| {
                identify(out, role);
                for (key, value) in [("Type", "edit"), ("Name", name), ("Prompt", name), ("Value", text)] {
                    out.string(key, value);
                }
            })
        };
        if let [only] = parameters {
            return parameter(out, only, Some(("Parameters", "Simulink.MaskParameter")));
        }
        out.group("Array", |out| {
            out.string("Type", "Simulink.MaskParameter");
            out.value("Dimension", parameters.len());
            parameters.iter().for_each(|each| parameter(out, each, None));
            out.string("PropName", "Parameters");
        });
    });
}
