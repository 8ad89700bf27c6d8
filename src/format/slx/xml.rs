//! An XML part as records, with the parts that it refers to put in place.

use roxmltree::{Document, Node};

use super::package::Package;
use crate::diagnostic::Diagnostic;
use crate::format::record::{MAX_DEPTH, Record};

const MAX_ATTRIBUTES: usize = 256;

pub fn read_part(package: &mut Package, part: &str, depth: usize) -> Result<Record, Diagnostic> {
    let text = package.take(part)?;
    let text = text.trim_start();
    check_shape(text, depth).map_err(|limit| package.too_much(part, limit))?;
    let document = Document::parse(text).map_err(|error| package.malformed(part, format!("bad XML: {error}")))?;
    convert(package, document.root_element(), depth)
}

fn convert(package: &mut Package, element: Node, depth: usize) -> Result<Record, Diagnostic> {
    let tag = element.tag_name().name();
    match (tag, element.attribute("Ref")) {
        ("chart", Some(name)) => return read_part(package, &format!("simulink/stateflow/{name}.xml"), depth + 1),
        ("System", Some(name)) => return read_part(package, &format!("simulink/systems/{name}.xml"), depth + 1),
        _ => {}
    }
    // Text files name an object by its class.
    let mut record = Record::new(element.attribute("ClassName").unwrap_or(tag));
    for attribute in element.attributes() {
        record.set(attribute.name(), attribute.value());
    }
    for child in element.children().filter(Node::is_element) {
        match child.attribute("Name").filter(|_| child.has_tag_name("P")) {
            Some(key) => record.set(key, child.text().unwrap_or_default()),
            None => record.groups.push(convert(package, child, depth + 1)?),
        }
    }
    if let Some(text) = element.text().filter(|text| !text.trim().is_empty()) {
        record.set(Record::TEXT, text);
    }
    record.properties.shrink_to_fit();
    record.groups.shrink_to_fit();
    Ok(record)
}

/// The XML parser recurses into elements and compares attributes in pairs, so both are limited before it runs.
/// The error is the limit that was passed. Text that is not XML is left for the parser to report.
pub fn check_shape(text: &str, mut depth: usize) -> Result<(), String> {
    let mut rest = text;
    while let Some((_, tag)) = rest.split_once('<') {
        let not_an_element = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("/", ">")];
        if let Some((open, close)) = not_an_element.into_iter().find(|(open, _)| tag.starts_with(open)) {
            depth = depth.saturating_sub(usize::from(open == "/"));
            rest = tag[open.len()..].split_once(close).map_or("", |(_, after)| after);
            continue;
        }
        let (length, attributes) = measure_tag(tag);
        if attributes > MAX_ATTRIBUTES {
            return Err(format!("{MAX_ATTRIBUTES} attributes on an element"));
        }
        depth += usize::from(!tag[..length].ends_with('/'));
        if depth > MAX_DEPTH {
            return Err(format!("{MAX_DEPTH} levels of elements"));
        }
        rest = &tag[length..];
    }
    Ok(())
}

/// The length of a start tag up to its `>`, and the number of its attributes.
fn measure_tag(tag: &str) -> (usize, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (index, byte) in tag.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return (index, attributes),
            (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    (tag.len(), attributes)
}
