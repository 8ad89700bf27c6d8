//! The values that the masks of the subsystems around a chart give to names.

use crate::format::record::Record;
use crate::format::signature;
use crate::format::workspace::{ANY_NAME, Workspace};

/// Each name with its MATLAB text, in a block's mask. The text is empty where code would have to work it out:
/// such a name still hides those further out.
pub fn parameters(block: &Record) -> Vec<(&str, &str)> {
    let mask = block
        .groups
        .iter()
        .find(|group| group.is("Mask") || group.get("ClassName") == Some("Simulink.Mask") || group.is("Simulink.Mask"));
    let (mut parameters, initialization) = match mask {
        Some(mask) => (listed(mask), field(mask, "Initialization")),
        None => (packed(block), block.get("MaskInitialization")),
    };
    let initialization = initialization.unwrap_or_default();
    let mentions = |text: &str, name: &str| signature::names(text).any(|word| word == name);
    // A value is read outside its mask, where a sibling's name means something else.
    let mut earlier: Vec<&str> = Vec::new();
    for (name, text) in &mut parameters {
        // A link to a library has values of its own.
        let own = block.get(name).filter(|_| !text.is_empty() && block.get("SourceBlock").is_some()).unwrap_or(text);
        let is_plain = !mentions(initialization, name) && !earlier.iter().any(|sibling| mentions(own, sibling));
        *text = if is_plain && !own.trim().is_empty() { own } else { "" };
        earlier.push(name);
    }
    if !initialization.trim().is_empty() {
        let made = Workspace::of_code("mask", initialization);
        let names = signature::names(initialization).filter(|name| made.variables.contains_key(*name));
        parameters.extend(names.chain(made.others.as_ref().map(|_| ANY_NAME)).map(|name| (name, "")));
    }
    parameters
}

/// A property in a text file, or an element's text in XML.
fn field<'a>(record: &'a Record, key: &str) -> Option<&'a str> {
    record.get(key).or_else(|| record.group(key)?.get(Record::TEXT))
}

/// Since R2012b each parameter is an object.
fn listed(owner: &Record) -> Vec<(&str, &str)> {
    let is_number = owner.get("Type").is_none_or(|kind| matches!(kind, "edit" | "slider" | "dial" | "spinbox"));
    let is_evaluated = is_number && owner.get("Evaluate") != Some("off");
    match (owner.get("Name"), field(owner, "Value")) {
        (Some(name), Some(text)) => vec![(name, if is_evaluated { text } else { "" })],
        (Some(name), None) if owner.kind.ends_with("MaskParameter") => vec![(name, "")],
        _ => owner.groups.iter().flat_map(listed).collect(),
    }
}

/// Before, `a=@1;b=&2;` names the values in `1|text`, and `@` marks those that are evaluated.
fn packed(block: &Record) -> Vec<(&str, &str)> {
    let values: Vec<&str> = block.get("MaskValueString").unwrap_or_default().split('|').collect();
    let mut depth = 0;
    let outside_brackets = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    let styles: Vec<&str> = block.get("MaskStyleString").unwrap_or_default().split(outside_brackets).collect();
    let value = |number: &str| {
        let place = number.trim().parse::<usize>().ok()?.checked_sub(1)?;
        (styles.len() <= place || styles[place] == "edit").then_some(*values.get(place)?)
    };
    let variables = block.get("MaskVariables").unwrap_or_default().split(';').filter_map(|entry| entry.split_once('='));
    variables.map(|(name, place)| (name.trim(), place.strip_prefix('@').and_then(value).unwrap_or_default())).collect()
}
