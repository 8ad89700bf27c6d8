//! Writes the declarations of data, events, enumerations and buses.

use super::outline::Outline;
use super::plain::declared_by;
use crate::format::text::body::is_function;
use crate::format::text::words::{
    self, ACTIVITY_MODES, FUNCTION_SCOPES, QUEUE_ORDERS, SCOPES, TRIGGERS, quote, spelling,
};
use crate::model::{BusElement, BusType, Chart, Data, Event, EventScope, QueueOrder};
use crate::value::Enumeration;

pub fn data(chart: &Chart, outline: &Outline, data: &Data) -> String {
    let mut attributes = Vec::new();
    let in_function = data.parent.is_some_and(|parent| is_function(&chart.states[parent]));
    let shared = FUNCTION_SCOPES.iter().find(|(outer, inner)| data.scope == *outer || data.scope == *inner);
    if shared.is_some_and(|(_, inner)| in_function != (data.scope == *inner)) {
        attributes.push(format!("@scope({})", spelling(SCOPES, data.scope)));
    }
    let keyword = spelling(SCOPES, shared.map_or(data.scope, |(outer, _)| *outer));
    let mut text =
        format!("{keyword} {}{}", if data.message.is_some() { "message " } else { "" }, words::name(&data.name));

    text += &type_and_size(data, &mut attributes);
    if let Some(initial) = &data.initial {
        let plain = format!(" = {initial}");
        if declared_by(&plain).initial == data.initial {
            text += &plain;
        } else {
            attributes.push(format!("@initial({})", quote(initial)));
        }
    }
    if let Some(queue) = data.message {
        text += &format!(" queue {}", queue.capacity);
        if queue.order != QueueOrder::Fifo {
            text += &format!(" {}", spelling(QUEUE_ORDERS, queue.order));
        }
    }
    if data.first_index != 0 {
        attributes.push(format!("@first-index({})", data.first_index));
    }
    let flags =
        [(data.from_workspace, "@workspace"), (data.complex, "@complex"), (data.variable_size, "@variable-size")];
    attributes.extend(flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag.to_owned()));
    if let Some(activity) = data.activity {
        let (mode, state) = (spelling(ACTIVITY_MODES, activity.mode), outline.scope_path(data.parent, activity.of));
        attributes.push(format!("@activity({mode}, {state})"));
    }
    attributes.into_iter().fold(text, |text, attribute| text + " " + &attribute)
}

/// What cannot be said after the `:` goes into `attributes`.
fn type_and_size(data: &Data, attributes: &mut Vec<String>) -> String {
    let type_name = match &data.type_name {
        Some(name) if declared_by(&format!(" : {name}")).type_name == data.type_name => name,
        Some(name) => {
            attributes.push(format!("@type({})", quote(name)));
            "inherit"
        }
        None => "inherit",
    };
    let size = match data.size.as_deref() {
        None if type_name == "inherit" => return String::new(),
        None => "[-1]".to_owned(),
        Some("1") => String::new(),
        Some(size) => {
            let plain = if size.starts_with('[') { size.to_owned() } else { format!("[{size}]") };
            if declared_by(&format!(" : inherit{plain}")).size == data.size {
                plain
            } else {
                attributes.push(format!("@size({})", quote(size)));
                String::new()
            }
        }
    };
    format!(" : {type_name}{size}")
}

pub fn event(event: &Event) -> String {
    let name = words::name(&event.name);
    let signal = event.type_name.as_ref().map(|text| format!(" @type({})", quote(text))).unwrap_or_default();
    match event.scope {
        EventScope::Input(trigger) => format!("input event {name} : {}{signal}", spelling(TRIGGERS, trigger)),
        EventScope::Output(trigger) => format!("output event {name} : {}", spelling(TRIGGERS, trigger)),
        EventScope::Local => format!("local event {name}"),
    }
}

pub fn bus(bus: &BusType) -> String {
    let line = |element: &BusElement| {
        let (type_name, size) = (Some(element.type_name.clone()), Some(element.size.clone()));
        let mut attributes = Vec::from_iter(element.complex.then(|| "@complex".to_owned()));
        let typed = type_and_size(&Data { type_name, size, ..Data::default() }, &mut attributes);
        let start = format!("{}{}{typed}", super::INDENT, words::name(&element.name));
        attributes.into_iter().fold(start, |text, attribute| text + " " + &attribute) + "\n"
    };
    format!("bus {} {{\n{}}}\n", words::name(&bus.name), bus.elements.iter().map(line).collect::<String>())
}

pub fn enumeration(enumeration: &Enumeration) -> String {
    let default = enumeration.members.iter().position(|(_, value)| *value == enumeration.default);
    let members = enumeration.members.iter().enumerate().map(|(index, (name, value))| {
        format!("{} = {value}{}", words::name(name), if index > 0 && default == Some(index) { " @default" } else { "" })
    });
    format!("enum {} {{ {} }}", words::name(&enumeration.name), members.collect::<Vec<_>>().join(", "))
}
