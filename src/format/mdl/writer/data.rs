//! Data, messages and events.

use super::numbering::{MACHINE, Numbering};
use super::printer::Printer;
use crate::model::{Data, EventScope, Queue, QueueOrder, Scope, Trigger};

const PRIMITIVES: [&str; 9] = ["double", "single", "boolean", "int8", "uint8", "int16", "uint16", "int32", "uint32"];

pub fn write(out: &mut Printer, numbering: &Numbering) {
    let identify = |out: &mut Printer, id: usize, name: &str, link_node: [usize; 3]| {
        out.value("id", id);
        out.value("ssIdNumber", numbering.ssid(id));
        out.string("name", name);
        out.row("linkNode", link_node);
        out.value("machine", MACHINE);
    };
    for (id, event) in numbering.chart.events.iter() {
        let id = numbering.events.id(id);
        let (scope, trigger) = match event.scope {
            EventScope::Input(trigger) => ("INPUT_EVENT", trigger),
            EventScope::Output(trigger) => ("OUTPUT_EVENT", trigger),
            EventScope::Local => ("LOCAL_EVENT", Trigger::Either),
        };
        out.group("event", |out| {
            identify(out, id, &event.name, numbering.link_node(&numbering.events, id, event.parent));
            out.value("scope", scope);
            out.value("trigger", trigger_word(trigger));
        });
    }
    for (id, data) in numbering.chart.data.iter() {
        let id = numbering.data.id(id);
        out.group("data", |out| {
            identify(out, id, &data.name, numbering.link_node(&numbering.data, id, data.parent));
            out.value("scope", scope_word(data.scope));
            data.activity.iter().for_each(|activity| out.value("outputState", numbering.parent_id(activity.of)));
            out.flag("initFromWorkspace", data.from_workspace);
            out.group("props", |out| properties(out, data));
            data.message.iter().for_each(|queue| out.group("message", |out| message(out, *queue)));
            out.string("dataType", data.type_name.as_deref().unwrap_or("Inherit: Same as Simulink"));
        });
    }
}

fn properties(out: &mut Printer, data: &Data) {
    // With no size, data is a scalar and a data store inherits.
    let unsaid = if data.scope == Scope::DataStore { "-1" } else { "1" };
    let size = Some(data.size.as_deref().unwrap_or("-1")).filter(|size| *size != unsaid);
    if size.is_some() || data.first_index != 0 || data.variable_size {
        out.group("array", |out| {
            size.iter().for_each(|size| out.string("size", size));
            if data.first_index != 0 {
                out.string("firstIndex", &data.first_index.to_string());
            }
            out.flag("isDynamic", data.variable_size);
        });
    }
    data.initial.iter().for_each(|initial| out.string("initialValue", initial));
    out.group("type", |out| type_properties(out, data.type_name.as_deref()));
    if data.complex {
        out.value("complexity", "SF_COMPLEX_YES");
    }
}

/// What the dialog shows of the type. `dataType` says it in full.
fn type_properties(out: &mut Printer, type_name: Option<&str>) {
    let Some(name) = type_name else { return out.value("method", "SF_INHERITED_TYPE") };
    if PRIMITIVES.contains(&name) {
        return out.value("primitive", format!("SF_{}_TYPE", name.to_ascii_uppercase()));
    }
    let (method, key, text) = match name.split_once(':') {
        Some(("Enum", enumeration)) => ("SF_ENUM_TYPE", "enumType", enumeration),
        Some(("Bus", bus)) => ("SF_SIMULINK_OBJECT_TYPE", "busObject", bus),
        _ => ("SF_PARAMETERIZED_TYPE", "expression", name),
    };
    out.value("method", method);
    out.string(key, text.trim());
}

fn message(out: &mut Printer, queue: Queue) {
    out.flag("isMessage", true);
    out.string("queueLength", &queue.capacity.to_string());
    match queue.order {
        QueueOrder::Fifo => {}
        QueueOrder::Lifo => out.string("queueType", "LIFO"),
        QueueOrder::Ascending | QueueOrder::Descending => {
            out.string("queueType", "Priority");
            out.string("priorityOrder", if queue.order == QueueOrder::Ascending { "Ascending" } else { "Descending" });
        }
    }
}

fn scope_word(scope: Scope) -> &'static str {
    match scope {
        Scope::Input => "INPUT_DATA",
        Scope::Output => "OUTPUT_DATA",
        Scope::Local => "LOCAL_DATA",
        Scope::Constant => "CONSTANT_DATA",
        Scope::Parameter => "PARAMETER_DATA",
        Scope::DataStore => "DATA_STORE_MEMORY_DATA",
        Scope::FunctionInput => "FUNCTION_INPUT_DATA",
        Scope::FunctionOutput => "FUNCTION_OUTPUT_DATA",
        Scope::Temporary => "TEMPORARY_DATA",
        Scope::External => "IMPORTED_DATA",
    }
}

fn trigger_word(trigger: Trigger) -> &'static str {
    match trigger {
        Trigger::Rising => "RISING_EDGE_EVENT",
        Trigger::Falling => "FALLING_EDGE_EVENT",
        Trigger::Either => "EITHER_EDGE_EVENT",
        Trigger::FunctionCall => "FUNCTION_CALL_EVENT",
    }
}
