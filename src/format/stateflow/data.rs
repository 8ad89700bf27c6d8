//! Data, messages and events.

use crate::diagnostic::Diagnostic;
use crate::format::DEFAULT_QUEUE;
use crate::format::record::{Origin, Record};
use crate::model::{Data, Event, EventScope, Parent, Queue, QueueOrder, Scope, Trigger};

const SCOPES: [(&str, Scope); 11] = [
    ("INPUT_DATA", Scope::Input),
    ("OUTPUT_DATA", Scope::Output),
    ("LOCAL_DATA", Scope::Local),
    ("CONSTANT_DATA", Scope::Constant),
    ("PARAMETER_DATA", Scope::Parameter),
    ("DATA_STORE_MEMORY_DATA", Scope::DataStore),
    ("FUNCTION_INPUT_DATA", Scope::FunctionInput),
    ("FUNCTION_OUTPUT_DATA", Scope::FunctionOutput),
    ("TEMPORARY_DATA", Scope::Temporary),
    ("IMPORTED_DATA", Scope::External),
    ("EXPORTED_DATA", Scope::External),
];

const TRIGGERS: [(&str, Trigger); 4] = [
    ("RISING_EDGE_EVENT", Trigger::Rising),
    ("FALLING_EDGE_EVENT", Trigger::Falling),
    ("EITHER_EDGE_EVENT", Trigger::Either),
    ("FUNCTION_CALL_EVENT", Trigger::FunctionCall),
];

/// The stored integer of an old fixed-point type, as `fixdt` has it. The oldest files give the number, not the name.
const BASE_TYPES: [(&str, &str); 12] = [
    ("SF_UINT8_TYPE", "0,8"),
    ("SF_INT8_TYPE", "1,8"),
    ("SF_UINT16_TYPE", "0,16"),
    ("SF_INT16_TYPE", "1,16"),
    ("SF_UINT32_TYPE", "0,32"),
    ("SF_INT32_TYPE", "1,32"),
    ("3", "0,8"),
    ("4", "1,8"),
    ("5", "0,16"),
    ("6", "1,16"),
    ("7", "0,32"),
    ("8", "1,32"),
];

pub fn data(origin: Origin, parent: Parent, record: &Record) -> Result<Data, Diagnostic> {
    let scope = origin.required_choice(record, "scope", &SCOPES)?;
    let size = match record.text("props.array.size") {
        Some("-1") => None,
        // The store has the size.
        None if scope == Scope::DataStore => None,
        size => Some(size.unwrap_or("1").to_owned()),
    };
    let initial = record.text("props.initialValue").map(|text| text.trim_end_matches([';', ' ', '\t', '\n']));
    Ok(Data {
        parent,
        name: name(origin, record)?,
        scope,
        type_name: type_name(origin, record)?,
        size,
        first_index: origin.number(record, "props.array.firstIndex")?.unwrap_or(0),
        initial: initial.filter(|text| !text.is_empty()).map(str::to_owned),
        from_workspace: record.flag("initFromWorkspace"),
        complex: record.text("props.complexity").or(record.text("complexity")) == Some("SF_COMPLEX_YES"),
        variable_size: record.flag("props.array.isDynamic"),
        message: record.flag("message.isMessage").then(|| queue(origin, record)).transpose()?,
        activity: None,
        line: None,
    })
}

pub fn event(origin: Origin, parent: Parent, record: &Record) -> Result<Event, Diagnostic> {
    let trigger = || origin.required_choice(record, "trigger", &TRIGGERS);
    let scope = match record.text("scope") {
        Some("INPUT_EVENT") => EventScope::Input(trigger()?),
        Some("OUTPUT_EVENT") => EventScope::Output(trigger()?),
        Some("LOCAL_EVENT") => EventScope::Local,
        Some(other) => return Err(origin.unknown_value(record, "scope", other)),
        None => return Err(origin.missing(record, "scope")),
    };
    Ok(Event { parent, name: name(origin, record)?, scope, type_name: None, line: None })
}

fn name(origin: Origin, record: &Record) -> Result<String, Diagnostic> {
    record.text("name").map(str::to_owned).ok_or_else(|| origin.missing(record, "name"))
}

/// `dataType` is the truth: `props.type` and `fixptType` keep the values of types that the data once had.
fn type_name(origin: Origin, record: &Record) -> Result<Option<String>, Diagnostic> {
    Ok(match record.text("dataType") {
        None => Some("double".to_owned()),
        Some(name) if name == "inherited" || name.starts_with("Inherit:") => None,
        Some("fixpt") => Some(old_fixed_point(origin, record)?),
        Some(name) => Some(name.to_owned()),
    })
}

/// The real value is `slope * 2^exponent * stored + bias`.
fn old_fixed_point(origin: Origin, record: &Record) -> Result<String, Diagnostic> {
    let stored = origin.required_choice(record, "fixptType.baseType", &BASE_TYPES)?;
    let slope: f64 = origin.number(record, "fixptType.slope")?.unwrap_or(1.0);
    let bias: f64 = origin.number(record, "fixptType.bias")?.unwrap_or(0.0);
    let exponent: i32 = origin.number(record, "fixptType.exponent")?.unwrap_or(0);
    Ok(if slope == 1.0 && bias == 0.0 {
        format!("fixdt({stored},{})", -i64::from(exponent))
    } else {
        format!("fixdt({stored},{},{bias})", slope * 2f64.powi(exponent))
    })
}

/// The kind of queue is told by the words of Stateflow's dialog, wherever in the group they are.
fn queue(origin: Origin, record: &Record) -> Result<Queue, Diagnostic> {
    let properties = record.group("message").map_or(&[][..], |message| &message.properties);
    let says = |word| properties.iter().any(|(_, value)| value.to_ascii_uppercase().contains(word));
    let order = match record.text("message.queueType") {
        _ if says("LIFO") => QueueOrder::Lifo,
        Some(kind) if kind.to_ascii_uppercase().contains("PRIORITY") => {
            if says("DESCEND") {
                QueueOrder::Descending
            } else {
                QueueOrder::Ascending
            }
        }
        Some(kind) if !says("FIFO") => return Err(origin.unknown_value(record, "message.queueType", kind)),
        _ => QueueOrder::Fifo,
    };
    Ok(Queue { capacity: origin.number(record, "message.queueLength")?.unwrap_or(DEFAULT_QUEUE.capacity), order })
}
