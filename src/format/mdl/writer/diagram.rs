//! The block diagram: a block for each chart, wired through its subsystems to ports of the model.

use std::fmt::Display;

use super::SOLVER;
use super::blocks::{Block, Blocks};
use super::numbering::Numbering;
use super::ports::{Names, Port, Ports};
use super::printer::Printer;
use crate::model::{ChartKind, Scope, Trigger};

/// From one port to the next one down.
const PITCH: usize = 40;
/// The left edges of the columns of a system.
const INPUTS: usize = 40;
const MUXES: usize = 160;
const BLOCKS: usize = 220;
const OUTPUTS: usize = 480;
const BLOCK_WIDTH: usize = 160;

struct Diagram<'a> {
    model_name: &'a str,
    blocks: &'a Blocks<'a>,
    numberings: &'a [Numbering<'a>],
    last_object: usize,
}

/// Gives blocks their SIDs. Those within a chart's block count apart, after its SID.
struct Sids {
    prefix: String,
    last: usize,
}

impl Sids {
    fn next(&mut self) -> String {
        self.last += 1;
        self.of(self.last)
    }

    fn of(&self, number: usize) -> String {
        format!("{}{number}", self.prefix)
    }
}

/// From a block's output to another's input.
struct Line {
    from: (String, usize),
    to: (String, String),
}

fn line(from: &str, output: usize, to: &str, input: impl Display) -> Line {
    Line { from: (from.to_owned(), output), to: (to.to_owned(), input.to_string()) }
}

pub fn write(out: &mut Printer, model_name: &str, blocks: &Blocks, numberings: &[Numbering]) {
    let mut diagram = Diagram { model_name, blocks, numberings, last_object: SOLVER };
    system(out, model_name, |out| {
        out.string_before("SIDHighWatermark", |out| {
            let mut sids = Sids { prefix: String::new(), last: 0 };
            diagram.wire_up(out, &blocks.root, &mut sids, true);
            sids.last.to_string()
        })
    });
}

impl Diagram<'_> {
    /// The blocks in a plain subsystem or the root, one below the other, each with its ports on either side.
    fn wire_up(&mut self, out: &mut Printer, outer: &Block, sids: &mut Sids, is_root: bool) {
        let (mut names, mut lines) = (Names::beside(outer), Vec::new());
        let (mut top, mut inputs, mut outputs) = (PITCH, 0, 0);
        if outer.is_called {
            block(out, "TriggerPort", &names.claim("f"), &sids.next(), [BLOCKS, 5, 20, 20], |out| {
                out.string("TriggerType", "function-call")
            });
        }
        for (name, inner) in &outer.inside {
            let ports = Ports::of(inner, self.numberings);
            let mut sources = Vec::new();
            for (row, port) in ports.events.iter().chain(&ports.inputs).enumerate() {
                inputs += 1;
                sources.push(names.claim(port.name));
                port_block(
                    out,
                    "Inport",
                    &sources[row],
                    &sids.next(),
                    inputs,
                    top + row * PITCH,
                    is_root.then_some(port),
                );
            }
            let (events, data) = sources.split_at(ports.events.len());
            lines.extend(data.iter().zip(1..).map(|(source, input)| line(source, 1, name, input)));
            if let [event] = events {
                lines.push(line(event, 1, name, "trigger"));
            } else if !events.is_empty() {
                let mux = names.claim("Mux");
                block(out, "Mux", &mux, &sids.next(), [MUXES, top, 5, events.len() * PITCH], |out| {
                    out.list("Ports", [events.len(), 1]);
                    out.string("Inputs", &events.len().to_string());
                    out.string("DisplayOption", "bar");
                });
                lines.extend(events.iter().zip(1..).map(|(event, input)| line(event, 1, &mux, input)));
                lines.push(line(&mux, 1, name, "trigger"));
            }
            top += events.len() * PITCH;
            let height = ports.inputs.len().max(ports.outputs.len()).max(2) * PITCH;
            self.subsystem(out, name, inner, &ports, sids, [BLOCKS, top, BLOCK_WIDTH, height]);
            for (row, port) in ports.outputs.iter().enumerate() {
                outputs += 1;
                let sink = names.claim(port.name);
                port_block(out, "Outport", &sink, &sids.next(), outputs, top + row * PITCH, None);
                lines.push(line(name, row + 1, &sink, 1));
            }
            top += height + PITCH;
        }
        write_lines(out, &lines);
    }

    fn subsystem(
        &mut self,
        out: &mut Printer,
        name: &str,
        own: &Block,
        ports: &Ports,
        sids: &mut Sids,
        at: [usize; 4],
    ) {
        let sid = sids.next();
        block(out, "SubSystem", name, &sid, at, |out| {
            let counts =
                [ports.inputs.len(), ports.outputs.len(), 0, usize::from(own.is_called || !ports.events.is_empty())];
            out.list(
                "Ports",
                counts[..counts.iter().rposition(|count| *count > 0).map_or(0, |last| last + 1)].to_vec(),
            );
            let Some(place) = own.chart else { return system(out, name, |out| self.wire_up(out, own, sids, false)) };
            let (numbering, given) = (&self.numberings[place], self.blocks.given[place]);
            out.string("ErrorFcn", "Stateflow.Translate.translate");
            out.string("PermitHierarchicalResolution", "ExplicitOnly");
            out.value("TreatAsAtomicUnit", "on");
            given.block_period.iter().for_each(|period| out.string("SystemSampleTime", period));
            let kind = match numbering.chart.kind {
                ChartKind::Chart => "Chart",
                ChartKind::TruthTable => "Truth Table",
                ChartKind::MatlabFunction => "MATLAB Function",
                ChartKind::RequirementsTable => "Requirements Table",
            };
            out.string("SFBlockType", kind);
            self.mask(out, given.mask);
            system(out, name, |out| {
                out.string_before("SIDHighWatermark", |out| {
                    let mut sids = Sids { prefix: format!("{sid}::"), last: numbering.highest_ssid() };
                    self.inside_chart(out, own, place, ports, &mut sids);
                    sids.last.to_string()
                })
            });
        });
    }

    /// Stateflow's own plumbing: the ports meet an S-Function, whose first output goes nowhere.
    fn inside_chart(&mut self, out: &mut Printer, own: &Block, place: usize, ports: &Ports, sids: &mut Sids) {
        let (mut names, mut lines) = (Names::beside(own), Vec::new());
        let [function, demux, terminator] = [" SFunction ", " Demux ", " Terminator "].map(|name| names.claim(name));
        for (port, number) in ports.inputs.iter().zip(1..) {
            let name = names.claim(port.name);
            port_block(out, "Inport", &name, &sids.of(port.ssid), number, number * PITCH, None);
            lines.push(line(&name, 1, &function, number));
        }
        let at = [INPUTS, (lines.len() + 1) * PITCH, 20, 20];
        if let [first, more @ ..] = &ports.events[..] {
            let name = names.claim(if more.is_empty() { first.name } else { " input events " });
            block(out, "TriggerPort", &name, &sids.of(first.ssid), at, |out| {
                out.list("Ports", [0, 1]);
                out.string("TriggerType", ports.trigger_type());
                out.value("ShowOutputPort", "on");
            });
            lines.push(line(&name, 1, &function, lines.len() + 1));
        } else if lines.is_empty() {
            let name = names.claim(" Ground ");
            block(out, "Ground", &name, &sids.next(), at, |_| {});
            lines.push(line(&name, 1, &function, 1));
        }
        let counts = [lines.len(), ports.outputs.len() + 1];
        let height = counts[0].max(counts[1]) * PITCH;
        block(out, "Demux", &demux, &sids.next(), [OUTPUTS - 80, PITCH, 30, 30], |out| {
            out.list("Ports", [1, 1]);
            out.string("Outputs", "1");
        });
        block(out, "S-Function", &function, &sids.next(), [BLOCKS, PITCH, 50, height], |out| {
            out.string("Tag", &format!("Stateflow S-Function {} {}", self.model_name, place + 1));
            out.list("Ports", counts);
            out.string("FunctionName", "sf_sfun");
            let data = self.numberings[place].chart.data.values();
            let from_outside = data.filter(|data| data.scope == Scope::Parameter || data.from_workspace);
            let mut parameters: Vec<&str> = from_outside.map(|data| data.name.as_str()).collect();
            parameters.sort_unstable();
            if !parameters.is_empty() {
                out.string("Parameters", &parameters.join(","));
            }
            out.string("PortCounts", &format!("[{} {}]", counts[0], counts[1]));
        });
        block(out, "Terminator", &terminator, &sids.next(), [OUTPUTS, PITCH, 20, 20], |_| {});
        lines.extend([line(&function, 1, &demux, 1), line(&demux, 1, &terminator, 1)]);
        for (port, number) in ports.outputs.iter().zip(1..) {
            let name = names.claim(port.name);
            port_block(out, "Outport", &name, &sids.of(port.ssid), number, (number + 1) * PITCH, None);
            lines.push(line(&function, number + 1, &name, 1));
        }
        // Stateflow joins these to the chart by their names, not by lines.
        for ((name, inner), row) in own.inside.iter().zip(1..) {
            let at = [BLOCKS, height + 2 * row * PITCH, BLOCK_WIDTH, PITCH];
            self.subsystem(out, name, inner, &Ports::of(inner, self.numberings), sids, at);
        }
        write_lines(out, &lines);
    }

    fn mask(&mut self, out: &mut Printer, parameters: &[(String, String)]) {
        let mut identify = |out: &mut Printer, role: Option<(&str, &str)>| {
            self.last_object += 1;
            role.iter().for_each(|(property, _)| out.string("$PropName", property));
            out.value("$ObjectID", self.last_object);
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
}

fn system(out: &mut Printer, name: &str, body: impl FnOnce(&mut Printer)) {
    out.group("System", |out| {
        out.string("Name", name);
        out.list("Location", [100, 100, 900, 700]);
        out.value("Open", "off");
        body(out);
    });
}

/// `at` is the left, the top, the width and the height.
fn block(out: &mut Printer, kind: &str, name: &str, sid: &str, at: [usize; 4], rest: impl FnOnce(&mut Printer)) {
    out.group("Block", |out| {
        out.value("BlockType", kind);
        out.string("Name", name);
        out.string("SID", sid);
        out.list("Position", [at[0], at[1], at[0] + at[2], at[1] + at[3]]);
        rest(out);
    });
}

/// An input of the model has nothing to inherit from, so it says what `signal` it carries.
fn port_block(out: &mut Printer, kind: &str, name: &str, sid: &str, number: usize, top: usize, signal: Option<&Port>) {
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
        // A size with names in it may use the chart's constants, which the port does not see.
        if let Some(size) = size.filter(|size| *size != "1" && !size.contains(char::is_alphabetic)) {
            out.string("PortDimensions", &format!("[{}]", size.trim_matches(['[', ']'])));
        }
    });
}

fn write_lines(out: &mut Printer, lines: &[Line]) {
    for Line { from, to } in lines {
        out.group("Line", |out| {
            out.string("SrcBlock", &from.0);
            out.value("SrcPort", from.1);
            out.string("DstBlock", &to.0);
            out.value("DstPort", &to.1);
        });
    }
}
