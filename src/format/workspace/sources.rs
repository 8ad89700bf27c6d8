//! The workspaces that a model says how to fill: its own, its dictionaries, and the base workspace.

use std::collections::HashSet;

use super::Workspace;
use super::files::{self, Files};
use super::script::Reader;
use crate::format::record::Record;
use crate::format::{mat, sldd};

/// In the order in which Simulink runs them.
const LOAD_CALLBACKS: [&str; 3] = ["PreLoadFcn", "PostLoadFcn", "InitFcn"];
const MAX_DICTIONARIES: usize = 1000;

/// A file that MATLAB saved.
#[derive(Default)]
pub struct Document {
    pub root: Record,
    /// The part of a package that holds the model workspace, or why it cannot be unpacked.
    pub saved_workspace: Option<Result<Vec<u8>, String>>,
}

impl Document {
    fn diagram(&self) -> Option<&Record> {
        self.root.groups.iter().find(|group| ["Model", "Library", "Subsystem"].contains(&&*group.kind))
    }

    fn property(&self, key: &str) -> Option<&str> {
        let diagram = self.diagram()?;
        diagram.text(key).or_else(|| diagram.group("ModelWorkspace")?.text(key))
    }
}

pub struct Sources {
    /// The first that has a name gives its value.
    pub workspaces: Vec<Workspace>,
    /// Whether the model sees the base workspace, where any script may have left variables.
    pub sees_base: bool,
}

pub fn read(model: &Document, libraries: &[(String, Document)], files: &mut Files) -> Sources {
    let (base, edits_model_data) = base_workspace(model, libraries, files);
    let documents = std::iter::once(model).chain(libraries.iter().map(|(_, library)| library));
    let names = documents.filter_map(|document| document.property("DataDictionary")).map(str::to_owned);
    let (dictionary, dictionary_sees_base) = dictionaries(names.collect(), files);
    let mut workspaces = vec![model_workspace(model, files), dictionary];
    if let Some(place) = edits_model_data {
        let reason = format!("{place} may change the model workspace or a dictionary");
        workspaces.iter_mut().for_each(|workspace| workspace.forget_all(&reason));
    }
    let sees_base = dictionary_sees_base || model.property("EnableAccessToBaseWorkspace") != Some("off");
    workspaces.extend(sees_base.then_some(base));
    Sources { workspaces, sees_base }
}

/// Also the place of any code that may change the other workspaces.
fn base_workspace(
    model: &Document,
    libraries: &[(String, Document)],
    files: &mut Files,
) -> (Workspace, Option<String>) {
    let mut reader = Reader::new(files);
    read_callbacks(&mut reader, model, "");
    model.diagram().into_iter().for_each(|diagram| read_block_callbacks(&mut reader, diagram));
    let (mut base, mut edits_model_data) = (reader.workspace, reader.edits_model_data);
    // Simulink loads a library when it first needs it, which may be before or after the model's own callbacks.
    for (name, library) in libraries {
        let mut reader = Reader::new(files);
        read_callbacks(&mut reader, library, &format!("{name}/"));
        reader.workspace.others.iter().for_each(|reason| base.forget_all(reason));
        base.merge(reader.workspace.variables, &format!("the library `{name}`"));
        edits_model_data = edits_model_data.or(reader.edits_model_data);
    }
    (base, edits_model_data)
}

fn read_callbacks(reader: &mut Reader, document: &Document, prefix: &str) {
    for callback in LOAD_CALLBACKS {
        if let Some(code) = document.property(callback) {
            reader.read_code(&format!("{prefix}{callback}"), code);
        }
    }
}

fn read_block_callbacks(reader: &mut Reader, owner: &Record) {
    for block in owner.groups_of("System").flat_map(|system| system.groups_of("Block")) {
        for (callback, code) in ["LoadFcn", "InitFcn"].into_iter().filter_map(|key| Some((key, block.text(key)?))) {
            let name = block.get("Name").unwrap_or_default().replace('\n', " ");
            reader.read_doubtful_code(&format!("{name}/{callback}"), code);
        }
        read_block_callbacks(reader, block);
    }
}

/// A model keeps the code and the file name of sources that it no longer uses.
fn model_workspace(model: &Document, files: &mut Files) -> Workspace {
    let file = model.property("WSSourceFileName").unwrap_or_default();
    let mut reader = Reader::new(files);
    match model.property("WSDataSource").map(str::to_ascii_lowercase).as_deref() {
        None | Some("model file" | "mdl-file") => {
            return saved_workspace(model, files)
                .map_or_else(Workspace::unread, |variables| Workspace { variables, others: None });
        }
        Some("matlab code" | "m-code") => {
            let code = model.property("WSMATLABCode").or(model.property("WSMCode"));
            reader.read_code("model workspace", code.unwrap_or_default());
        }
        Some("matlab file") => reader.run(file),
        Some("mat-file") => reader.load(file, &[]),
        Some(other) => return Workspace::unread(format!("the model workspace has the unknown source `{other}`")),
    }
    reader.workspace
}

fn saved_workspace(model: &Document, files: &mut Files) -> Result<super::Fields, String> {
    let decoded;
    let bytes = match (&model.saved_workspace, model.property("WSMdlFileData")) {
        (Some(part), _) => part.as_ref().map_err(|error| format!("the model workspace cannot be unpacked: {error}"))?,
        (None, Some(tag)) => {
            let mut records = model.root.groups_of("MatData").flat_map(|data| &data.groups);
            let data = records.find(|record| record.text("Tag") == Some(tag)).and_then(|record| record.get("Data"));
            decoded = mat::from_printable(data.ok_or("the data of the model workspace is missing from the file")?);
            &decoded
        }
        (None, None) => return Ok(super::Fields::new()),
    };
    mat::read_workspace(bytes, files.effort_left())
}

/// These dictionaries and all that they refer to, and whether any of them sees the base workspace.
fn dictionaries(mut waiting: Vec<String>, files: &mut Files) -> (Workspace, bool) {
    let (mut workspace, mut sees_base) = (Workspace::default(), waiting.is_empty());
    let mut seen = HashSet::new();
    while let Some(name) = waiting.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        if seen.len() > MAX_DICTIONARIES {
            return (Workspace::unread(format!("the model has more than {MAX_DICTIONARIES} dictionaries")), false);
        }
        match dictionary(&name, files) {
            Ok(dictionary) => {
                workspace.merge(dictionary.entries, &format!("the dictionary `{name}`"));
                waiting.extend(dictionary.references);
                sees_base |= dictionary.sees_base;
            }
            Err(reason) => _ = workspace.others.get_or_insert(reason),
        }
    }
    (workspace, sees_base)
}

fn dictionary(name: &str, files: &mut Files) -> Result<sldd::Dictionary, String> {
    let path = files.find(name).ok_or_else(|| format!("the dictionary {}", files::not_found(name)))?;
    files.used.insert(path.clone());
    let bytes = files::content(&path, sldd::MAX_BYTES).map_err(|error| format!("{name} cannot be read: {error}"))?;
    sldd::read(name, &bytes, files.effort_left())
}
