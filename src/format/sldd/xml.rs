//! The zipped form of a dictionary.

use std::io::Cursor;

use roxmltree::{Document, Node};
use zip::ZipArchive;

use super::{DESIGN_DATA, Dictionary, MAX_BYTES, is_vector, numbers, spend, unknown};
use crate::format::workspace::value::{Fields, MAX_NESTING, Object, Value, element_count};
use crate::format::{encoding, slx};

pub fn read(file: &str, bytes: &[u8], effort: &mut usize) -> Result<Dictionary, String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| error.to_string())?;
    let (mut dictionary, mut bytes_left) = (Dictionary::default(), MAX_BYTES);
    for number in 0.. {
        let part = format!("data/chunk{number}.xml");
        if number > 0 && archive.index_for_name(&part).is_none() {
            break;
        }
        let bytes = slx::unzip(&mut archive, &part, bytes_left).map_err(|error| error.to_string())?;
        let bytes = bytes.ok_or(format!("it unpacks to more than {} MiB", MAX_BYTES >> 20))?;
        bytes_left -= bytes.len() as u64;
        spend(effort, bytes.len() + 128 * bytes.iter().filter(|byte| matches!(byte, b'<' | b'=')).count())?;
        let text = encoding::decode_lossily(&bytes);
        slx::check_shape(&text, 0).map_err(|limit| format!("it has more than {limit}"))?;
        let document = Document::parse(text.trim_start()).map_err(|error| format!("bad XML: {error}"))?;
        for object in children(document.root_element(), "Object") {
            add(&mut dictionary, file, object).ok_or("an entry or a reference is incomplete")?;
        }
    }
    Ok(dictionary)
}

fn add(dictionary: &mut Dictionary, file: &str, object: Node) -> Option<()> {
    let property = |name| children(object, "P").find(|property| property.attribute("Name") == Some(name));
    let text = |name| property(name)?.text();
    match object.attribute("Class")? {
        "DD.ENTRY" if text("Namespace").is_none_or(|section| section == DESIGN_DATA) => {
            dictionary.add(text("Name")?, value(file, property("Value")?, 0));
        }
        "DD.DICTIONARYREFERENCE" => dictionary.references.push(text("Subdictionary")?.to_owned()),
        "DD.Dictionary" => dictionary.sees_base = matches!(text("AccessBaseWorkspace"), Some("1" | "true")),
        _ => {}
    }
    Some(())
}

fn children<'a, 'x>(node: Node<'a, 'x>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn value(file: &str, node: Node, depth: usize) -> Value {
    decode(file, node, depth).unwrap_or_else(|what| unknown(file, &what))
}

fn decode(file: &str, node: Node, depth: usize) -> Result<Value, String> {
    let is_plain = node.attributes().all(|attribute| ["Name", "Class", "Dimension"].contains(&attribute.name()));
    if !is_plain || depth >= MAX_NESTING {
        return Err("a value that is complex, encoded or nested too deeply".to_owned());
    }
    let dimensions = node.attribute("Dimension").unwrap_or("1*1").split('*').take(MAX_NESTING).map(str::parse);
    let dimensions: Vec<usize> = dimensions.collect::<Result<_, _>>().map_err(|_| "a size that is not read")?;
    let (count, text) = (element_count(&dimensions)?, node.text().unwrap_or_default());
    let elements = || children(node, "Element");
    let record = |element: Node| {
        let field =
            |field: Node| (field.attribute("Name").unwrap_or_default().to_owned(), value(file, field, depth + 1));
        let fields: Fields = children(element, "P").map(field).collect();
        match element.attribute("Class") {
            Some(class) => Value::Object(Object::new(class, fields)),
            None => Value::Struct(fields),
        }
    };
    match node.attribute("Class") {
        Some("char") if count == 0 || dimensions[0] == 1 => Ok(Value::Text(text.to_owned())),
        Some(class) if elements().next().is_none() => {
            numbers(class, &dimensions, &text.split_whitespace().take(count + 1).collect::<Vec<_>>())
        }
        _ if !is_vector(&dimensions) => Err("a matrix of cells, structures or objects".to_owned()),
        Some("cell") => Ok(Value::Cell(elements().map(|element| value(file, element, depth + 1)).collect())),
        _ => Ok(Value::one_or_array(elements().map(record).collect())),
    }
}
