//! Declares the chart's inputs and outputs, used or not.

use super::array::assign_all;
use super::bus_data::assign_leaves;
use super::{Binding, Checked, Checker, error};
use crate::chart::Signal;
use crate::diagnostic::Code;
use crate::model::{self, Scope};
use crate::value::Fit;

impl Checker<'_> {
    pub(super) fn declare_inputs(&mut self) {
        let data = self.data_ports(Scope::Input);
        self.chart.inputs =
            data.into_iter().chain(self.chart.input_events().map(|(id, _)| Signal::Event(id))).collect();
    }

    pub(super) fn declare_outputs(&mut self) {
        let data = self.data_ports(Scope::Output);
        self.chart.outputs =
            data.into_iter().chain(self.chart.output_events().map(|(id, _)| Signal::Event(id))).collect();
        for (id, _) in self.outline.chart.data.iter().filter(|(_, data)| data.activity.is_some()) {
            self.attempt(|this| this.drive_activity(id));
        }
    }

    fn data_ports(&mut self, scope: Scope) -> Vec<Signal> {
        let ports = self.outline.chart.data.iter().filter(|(_, data)| data.scope == scope);
        ports.filter_map(|(id, _)| self.attempt(|this| this.signals(id))).flatten().collect()
    }

    fn signals(&mut self, id: model::DataId) -> Checked<Vec<Signal>> {
        let binding = self.binding(id);
        if let Some(input) = self.input_of_same_name(id) {
            self.start_from_input(id, &binding, &input)?;
        }
        match binding {
            Binding::Variable(_) | Binding::Bus(_) => Ok(binding.storage().iter().copied().map(Signal::Data).collect()),
            Binding::Message(message) => Ok(message.ports.into_iter().map(Signal::Data).collect()),
            Binding::Broken(diagnostic) => Err(diagnostic),
            Binding::Untyped | Binding::Constant(_) => Ok(Vec::new()),
        }
    }

    /// An output that is named like an input has the input's value at the start of each wake-up.
    fn start_from_input(&mut self, id: model::DataId, output: &Binding, input: &Binding) -> Checked<()> {
        let differ = |code: Code, property: &str| {
            let message = format!("an input and an output of one name must have one {property}");
            error(code, &self.data_span(id, "", ""), message, "rename one of them")
        };
        let copy: Vec<_> = match (output, input) {
            (Binding::Variable(output), Binding::Variable(input)) if output.shape.accepts(&input.shape) => {
                let ty = &self.chart.data[output.id].ty;
                let value = self.read(input).map(|element| element.convert(ty, Fit::NEAREST));
                assign_all(output.id, value.elements).collect()
            }
            (Binding::Bus(output), Binding::Bus(input)) if output.form.accepts(&input.form) => {
                assign_leaves(output, self.read_bus(input)).collect()
            }
            (Binding::Variable(_), Binding::Variable(_)) => return differ(Code::Size, "size"),
            (Binding::Variable(_) | Binding::Bus(_), Binding::Variable(_) | Binding::Bus(_)) => {
                return differ(Code::Type, "bus type");
            }
            _ => Vec::new(),
        };
        self.chart.upkeep.before_wake_up.extend(copy);
        Ok(())
    }
}
