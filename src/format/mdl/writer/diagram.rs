//! The block diagram: a block for each chart, wired through its subsystems to ports of the model.

use super::SOLVER;
use super::blocks::{Block, Blocks};
use super::numbering::Numbering;
use super::parts::{
    BLOCK_WIDTH, BLOCKS, INPUTS, MUXES, OUTPUTS, PITCH, Sids, block, line, mask, port_block, system, write_lines,
};
use super::ports::{Names, Ports};
use super::printer::Printer;
use crate::model::{ChartKind, Scope};

struct Diagram<'a> {
    model_name: &'a str,
    blocks: &'a Blocks<'a>,
    numberings: &'a [Numbering<'a>],
    last_object: usize,
}

pub fn write(out: &mut Printer, model_name: &str, blocks: &Blocks, numberings: &[Numbering]) {
    let mut diagram = Diagram { model_name, blocks, numberings, last_object: SOLVER };
    system(out, model_name, |out| {
        out.string_before("SIDHighWatermark", |out| {
            let mut sids = Sids { prefix: String::new(), last: 0 };
            diagram.wire_up(out, &blocks.root, &mut sids);
            sids.last.to_string()
        })
    });
}

impl Diagram<'_> {
    /// The blocks in a plain subsystem or the root, one below the other, each with its ports on either side.
    fn wire_up(&mut self, out: &mut Printer, outer: &Block, sids: &mut Sids) {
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
                port_block(out, "Inport", &sources[row], &sids.next(), inputs, top + row * PITCH, Some(port));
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
            let Some(place) = own.chart else { return system(out, name, |out| self.wire_up(out, own, sids)) };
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
            mask(out, &mut self.last_object, given.mask);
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
}
