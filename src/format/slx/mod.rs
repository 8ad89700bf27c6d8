//! Models that are packages of XML parts, zipped (`.slx`) or as text (`.mdl`), read into records.

mod package;
mod xml;

use self::package::Package;
pub use self::package::{is_text_package, unzip};
pub use self::xml::check_shape;
use super::record::Record;
use super::workspace::Document;
use crate::diagnostic::Diagnostic;

const DIAGRAM: &str = "simulink/blockdiagram.xml";
const BLOCK_DEFAULTS: &str = "simulink/bddefaults.xml";
const CONFIGURATIONS: &str = "simulink/configSetInfo.xml";
const WORKSPACES: [&str; 2] = ["simulink/modelWorkspace.mxarray", "simulink/modelworkspace.mat"];

/// Where charts are kept unless they are in the diagram's part. Test harnesses have such parts in other folders.
const STATEFLOW: [&str; 2] = ["simulink/stateflow.xml", "simulink/stateflow/machine.xml"];

pub fn read_zip(file: &str, bytes: &[u8]) -> Result<Document, Diagnostic> {
    read(Package::from_zip(file, bytes)?)
}

pub fn read_text_package(file: &str, text: &str) -> Result<Document, Diagnostic> {
    read(Package::from_text(file, text)?)
}

fn read(mut package: Package) -> Result<Document, Diagnostic> {
    let mut root = xml::read_part(&mut package, DIAGRAM, 0)?;
    if let Some(part) = STATEFLOW.into_iter().find(|part| package.has(part)) {
        // The diagram may keep a stub that only points to the part.
        root.groups.retain(|group| !group.is("Stateflow"));
        root.groups.push(xml::read_part(&mut package, part, 0)?);
    }
    if package.has(BLOCK_DEFAULTS) {
        root.groups.push(xml::read_part(&mut package, BLOCK_DEFAULTS, 0)?);
    }
    if let Some(model) = root.groups.iter_mut().find(|group| group.is("Model")) {
        model.groups.extend(active_configuration(&mut package)?);
    }
    let saved_workspace = package.binary_part(|part| WORKSPACES.iter().any(|name| part.eq_ignore_ascii_case(name)));
    Ok(Document { root, saved_workspace })
}

/// The active configuration where it is a part of its own, marked as it would be inside the model.
fn active_configuration(package: &mut Package) -> Result<Option<Record>, Diagnostic> {
    if !package.has(CONFIGURATIONS) {
        return Ok(None);
    }
    let list = xml::read_part(package, CONFIGURATIONS, 0)?;
    let active = list.groups.iter().find(|set| set.get("Active") == Some("true"));
    let Some(part) = active.and_then(|set| set.get("PartName")) else { return Ok(None) };
    let mut configuration = xml::read_part(package, part.trim_start_matches('/'), 0)?;
    configuration.set("PropName", "ActiveConfigurationSet");
    Ok(Some(configuration))
}
