//! The ports of blocks. A plain subsystem passes on those of all the charts in it.

use std::collections::HashSet;

use super::blocks::Block;
use super::numbering::Numbering;
use crate::format::signature;
use crate::model::{EventScope, Scope, Trigger};

#[derive(Clone, Copy)]
pub struct Port<'a> {
    pub name: &'a str,
    /// The number of the data or event within its chart.
    pub ssid: usize,
    /// `None` if inherited, or if it depends on names that only the chart sees. So is the size.
    pub type_name: Option<&'a str>,
    pub size: Option<&'a str>,
    pub trigger: Option<Trigger>,
}

#[derive(Default)]
pub struct Ports<'a> {
    pub inputs: Vec<Port<'a>>,
    /// They share the block's trigger port.
    pub events: Vec<Port<'a>>,
    pub outputs: Vec<Port<'a>>,
}

impl<'a> Ports<'a> {
    pub fn of(block: &Block, numberings: &[Numbering<'a>]) -> Ports<'a> {
        if let Some(place) = block.chart {
            return Ports::of_chart(&numberings[place]);
        }
        let mut ports = Ports::default();
        for inner in block.inside.values().map(|inner| Ports::of(inner, numberings)) {
            ports.inputs.extend(inner.events.into_iter().chain(inner.inputs));
            ports.outputs.extend(inner.outputs);
        }
        ports
    }

    fn of_chart(numbering: &Numbering<'a>) -> Ports<'a> {
        let mut ports = Ports::default();
        let masked: HashSet<&str> = numbering.chart.settings.mask.iter().map(|(name, _)| name.as_str()).collect();
        let is_masked = |name: &str| masked.contains(name);
        for (id, data) in numbering.chart.data.iter() {
            let type_name = data.type_name.as_deref().filter(|text| !signature::names(text).any(is_masked));
            let size = data.size.as_deref().filter(|text| !text.contains(char::is_alphabetic));
            let ssid = numbering.ssid(numbering.data.id(id));
            let port = Port { name: &data.name, ssid, type_name, size, trigger: None };
            match data.scope {
                Scope::Input => ports.inputs.push(port),
                Scope::Output => ports.outputs.push(port),
                _ => {}
            }
        }
        for (id, event) in numbering.chart.events.iter() {
            let (list, trigger) = match event.scope {
                EventScope::Input(trigger) => (&mut ports.events, trigger),
                EventScope::Output(trigger) => (&mut ports.outputs, trigger),
                EventScope::Local => continue,
            };
            let ssid = numbering.ssid(numbering.events.id(id));
            let type_name = event.type_name.as_deref().or((trigger != Trigger::FunctionCall).then_some("boolean"));
            list.push(Port { name: &event.name, ssid, type_name, size: None, trigger: Some(trigger) });
        }
        ports
    }

    /// The `TriggerType` that suits all the input events.
    pub fn trigger_type(&self) -> &'static str {
        let all = |trigger| self.events.iter().all(|event| event.trigger == Some(trigger));
        let types =
            [(Trigger::Rising, "rising"), (Trigger::Falling, "falling"), (Trigger::FunctionCall, "function-call")];
        types.into_iter().find(|(trigger, _)| all(*trigger)).map_or("either", |(_, word)| word)
    }
}

/// The names of the blocks in one system, which must all differ.
pub struct Names(HashSet<String>);

impl Names {
    pub fn beside(block: &Block) -> Names {
        Names(block.inside.keys().cloned().collect())
    }

    pub fn claim(&mut self, wanted: &str) -> String {
        let (mut name, mut suffix) = (wanted.to_owned(), self.0.len());
        while !self.0.insert(name.clone()) {
            name = format!("{wanted}_{suffix}");
            suffix += 1;
        }
        name
    }
}
