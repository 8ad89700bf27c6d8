//! The signals at the edge of a design.

use super::{Int, Type, Value};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Port {
    /// The name in the chart.
    pub name: String,
    pub ty: Type,
    /// 1 for a scalar. Elements are in column-major order.
    pub elements: usize,
    /// The least and greatest stored integers that the user allows an input.
    pub range: Option<[Int; 2]>,
}

/// A step's inputs, or its outputs, are one row of values: port after port, element after element.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Interface {
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub regions: Vec<Region>,
}

/// A set of states of which at most one is active. Its value is 0 for none, else a place in `states` from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    /// The dotted path of the state that holds them; empty for the chart.
    pub path: String,
    pub states: Vec<String>,
}

/// What one step leaves behind.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Sample {
    pub outputs: Vec<Value>,
    /// The value of each region.
    pub states: Vec<usize>,
    pub printed: String,
}

impl Port {
    pub fn new(name: &str, ty: Type, elements: usize) -> Port {
        Port { name: name.to_owned(), ty, elements, range: None }
    }

    pub fn flag(name: &str) -> Port {
        Port::new(name, Type::Bool, 1)
    }

    pub fn nearest_allowed(&self, value: Value) -> Value {
        self.range.map_or(value, |[low, high]| Value::Stored(value.stored().clamp(low, high)))
    }

    /// What a CSV file calls each element: `x`, or `x(1)`, `x(2)`, ...
    pub fn columns(&self) -> impl Iterator<Item = String> {
        (1..=self.elements)
            .map(|element| if self.elements == 1 { self.name.clone() } else { format!("{}({element})", self.name) })
    }
}

/// The port of each element of a row.
pub fn column_ports(ports: &[Port]) -> impl Iterator<Item = &Port> {
    ports.iter().flat_map(|port| std::iter::repeat_n(port, port.elements))
}

pub fn column_types(ports: &[Port]) -> impl Iterator<Item = &Type> {
    column_ports(ports).map(|port| &port.ty)
}

impl Interface {
    /// A row in which every input has its default value.
    pub fn idle_inputs(&self) -> Vec<Value> {
        column_ports(&self.inputs).map(|port| port.nearest_allowed(port.ty.default_value())).collect()
    }

    /// The length of a row of outputs.
    pub fn output_columns(&self) -> usize {
        self.outputs.iter().map(|port| port.elements).sum()
    }
}

impl Region {
    /// The dotted path of the state that `value` stands for.
    pub fn state_path(&self, value: usize) -> Option<String> {
        let name = self.states.get(value.checked_sub(1)?)?;
        Some(if self.path.is_empty() { name.clone() } else { format!("{}.{name}", self.path) })
    }
}
