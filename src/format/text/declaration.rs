//! Reads the declarations of data, events, enumerations and buses.

use std::collections::HashSet;

use super::Rule;
use super::attributes::Attributes;
use super::cursor::{Cursor, Syntax};
use super::names::Path;
use super::words::{ACTIVITY_MODES, FUNCTION_SCOPES, QUEUE_ORDERS, SCOPES, TRIGGERS};
use crate::diagnostic::{Code, Diagnostic};
use crate::format::DEFAULT_QUEUE;
use crate::model::{ActivityMode, BusElement, BusType, Data, Event, EventScope, Parent, Queue, Scope};
use crate::value::Enumeration;

const DATA_ATTRIBUTES: [&str; 9] = [
    "@first-index(number)",
    "@workspace",
    "@complex",
    "@variable-size",
    "@activity(mode, State)",
    "@scope(scope)",
    "@type(\"text\")",
    "@size(\"text\")",
    "@initial(\"text\")",
];

/// Data whose activity state is not looked up yet.
#[derive(Default)]
pub struct Declared {
    pub data: Data,
    pub activity: Option<(ActivityMode, Path)>,
    pub name_range: std::ops::Range<usize>,
}

/// Leaves the parent and the line to the caller.
pub fn data(cursor: &Cursor, statement: &Syntax, in_function: bool) -> Result<Declared, Diagnostic> {
    let attributes = Attributes::of(cursor, statement, &DATA_ATTRIBUTES)?;
    let is_message = statement.find(Rule::message).is_some();
    let name = statement.part(1 + usize::from(is_message));
    let written = cursor.choice(&statement.part(0), SCOPES)?;
    let scope = match attributes.argument("scope", 0) {
        Some(scope) => cursor.choice(&scope, SCOPES)?,
        None => {
            FUNCTION_SCOPES.iter().find(|(outer, _)| in_function && *outer == written).map_or(written, |pair| pair.1)
        }
    };
    let type_name = statement.find(Rule::type_name).map(|name| name.value());
    let size = match statement.find(Rule::size).map(|size| size.value()) {
        None => type_name.is_some().then(|| "1".to_owned()),
        Some(size) if size == "-1" => None,
        Some(size) => Some(bracketed(size)),
    };
    let first_index = attributes.argument("first-index", 0).map(|index| cursor.number(&index)).transpose()?;
    let data = Data {
        name: name.value(),
        scope,
        type_name: attributes.text("type").or(type_name.filter(|name| name != "inherit")),
        size: attributes.text("size").or(size),
        first_index: first_index.unwrap_or(0),
        initial: attributes.text("initial").or(statement.find(Rule::expression).map(|initial| initial.value())),
        from_workspace: attributes.has("workspace"),
        complex: attributes.has("complex"),
        variable_size: attributes.has("variable-size"),
        message: queue(cursor, statement, is_message)?,
        ..Data::default()
    };
    let activity = match (attributes.argument("activity", 0), attributes.argument("activity", 1)) {
        (Some(mode), Some(state)) => Some((cursor.choice(&mode, ACTIVITY_MODES)?, Path::new(&state))),
        _ => None,
    };
    Ok(Declared { data, activity, name_range: name.range() })
}

/// A size of several numbers keeps its brackets.
fn bracketed(size: String) -> String {
    if size.contains([',', ' ', '\t']) { format!("[{size}]") } else { size }
}

fn queue(cursor: &Cursor, statement: &Syntax, is_message: bool) -> Result<Option<Queue>, Diagnostic> {
    let Some(queue) = statement.find(Rule::queue) else { return Ok(is_message.then_some(DEFAULT_QUEUE)) };
    if !is_message {
        let error = cursor.error(Code::Syntax, queue.range(), "only a message has a queue");
        return Err(error.help("write `message` before the name"));
    }
    let order = queue.find(Rule::word).map(|word| cursor.choice(&word, QUEUE_ORDERS)).transpose()?;
    Ok(Some(Queue { capacity: cursor.number(&queue.part(0))?, order: order.unwrap_or(DEFAULT_QUEUE.order) }))
}

pub fn event(cursor: &Cursor, statement: &Syntax, parent: Parent, line: usize) -> Result<Event, Diagnostic> {
    let trigger = statement.find(Rule::word).map(|word| cursor.choice(&word, TRIGGERS)).transpose()?;
    let error = |message: &str, help: &str| Err(cursor.error(Code::Syntax, statement.range(), message).help(help));
    let scope = match (cursor.choice(&statement.part(0), SCOPES)?, trigger) {
        (Scope::Input, Some(trigger)) => EventScope::Input(trigger),
        (Scope::Output, Some(trigger)) => EventScope::Output(trigger),
        (Scope::Local, None) => EventScope::Local,
        (Scope::Input | Scope::Output, None) => {
            return error("this event has no trigger", "add `: rising`, `: falling`, `: either` or `: call`");
        }
        (Scope::Local, Some(_)) => return error("a local event has no trigger", "remove the `:` and what follows it"),
        _ => return error("an event cannot have this scope", "write `input`, `output` or `local`"),
    };
    let type_name = Attributes::of(cursor, statement, &["@type(\"text\")"])?.text("type");
    if type_name.is_some() && !matches!(scope, EventScope::Input(_)) {
        return error("only an input event has a type", "remove `@type`");
    }
    Ok(Event { parent, name: statement.part(1).value(), scope, type_name, line: Some(line) })
}

pub fn bus(cursor: &Cursor, statement: &Syntax) -> Result<BusType, Diagnostic> {
    let (mut elements, mut names) = (Vec::new(), HashSet::new());
    for element in statement.parts().skip(1) {
        let attributes = Attributes::of(cursor, &element, &["@complex", "@type(\"text\")", "@size(\"text\")"])?;
        let name = element.part(0).value();
        if !names.insert(name.clone()) {
            let message = format!("there are two elements named `{}`", name.escape_debug());
            return Err(cursor.error(Code::Structure, element.range(), message).help("rename one"));
        }
        let size = element.find(Rule::size).map_or("1".to_owned(), |size| bracketed(size.value()));
        elements.push(BusElement {
            name,
            type_name: attributes.text("type").unwrap_or(element.part(1).value()),
            size: attributes.text("size").unwrap_or(size),
            complex: attributes.has("complex"),
        });
    }
    Ok(BusType { name: statement.part(0).value(), elements })
}

pub fn enumeration(cursor: &Cursor, statement: &Syntax) -> Result<Enumeration, Diagnostic> {
    let mut members: Vec<(String, i64)> = Vec::new();
    let (mut names, mut default) = (HashSet::new(), None);
    for member in statement.parts().skip(1) {
        let name = member.part(0).value();
        let error = |message: String| cursor.error(Code::Structure, member.range(), message);
        let value = match member.find(Rule::integer) {
            Some(value) => cursor.number(&value)?,
            None => members.last().map_or(0, |(_, previous)| previous.saturating_add(1)),
        };
        if !names.insert(name.clone()) {
            return Err(error(format!("there are two members named `{}`", name.escape_debug())).help("rename one"));
        }
        if Attributes::of(cursor, &member, &["@default"])?.has("default") && default.replace(value).is_some() {
            return Err(error("there are two defaults".into()).help("keep one `@default`"));
        }
        members.push((name, value));
    }
    Ok(Enumeration { name: statement.part(0).value(), default: default.unwrap_or(members[0].1), members })
}
