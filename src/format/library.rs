//! Puts the content of library links in their place, as Simulink does when it loads a model.

use indexmap::IndexMap;

use super::record::{MAX_DEPTH, Record};
use super::workspace::Document;
use super::workspace::files::{self, Files};
use super::{MAX_BYTES, stateflow};

/// How deep links may lead to further links.
const MAX_LINKS: usize = 16;
/// The most bytes that links may copy, roughly. Libraries that use each other twice over multiply.
const MAX_COPIED: usize = 512 << 20;

#[derive(Default)]
pub struct Libraries {
    /// Those that were read, by name.
    pub documents: Vec<(String, Document)>,
    /// The paths of the charts that are from them.
    pub linked: Vec<String>,
    /// Why each of the other links leads nowhere.
    pub unlinked: Vec<String>,
}

/// `name` is the model's own, which links within a library may use.
pub fn link(root: &mut Record, name: &str, files: &mut Files) -> Libraries {
    let mut linker =
        Linker { files, libraries: IndexMap::new(), charts: Vec::new(), unlinked: Vec::new(), bytes_left: MAX_COPIED };
    for diagram in root.groups.iter_mut().filter(|group| group.group("System").is_some()) {
        linker.link_within(diagram, &Place { path: String::new(), file: name.to_owned(), depth: 0, links: 0 });
    }
    let linked = linker.charts.iter().filter_map(|chart| chart.get("name")).map(str::to_owned).collect();
    if !linker.charts.is_empty() {
        let children = Record { groups: linker.charts, ..Record::new("Children") };
        let machine = Record { groups: vec![children], ..Record::new("machine") };
        match root.groups.iter_mut().find(|group| group.is("Stateflow")) {
            Some(stateflow) => stateflow.groups.push(machine),
            None => root.groups.push(Record { groups: vec![machine], ..Record::new("Stateflow") }),
        }
    }
    let read = linker.libraries.into_iter().filter(|(library, _)| library != name);
    let documents = read.filter_map(|(name, library)| Some((name, library.ok()?))).collect();
    linker.unlinked.sort();
    linker.unlinked.dedup();
    Libraries { documents, linked, unlinked: linker.unlinked }
}

struct Linker<'a> {
    files: &'a mut Files,
    libraries: IndexMap<String, Result<Document, String>>,
    /// The copies, each named by the path of its link.
    charts: Vec<Record>,
    unlinked: Vec<String>,
    bytes_left: usize,
}

struct Place {
    /// Of the subsystem, with a `/` after it.
    path: String,
    /// The model or library that the blocks here are from.
    file: String,
    depth: usize,
    links: usize,
}

impl Linker<'_> {
    fn link_within(&mut self, owner: &mut Record, outer: &Place) {
        let systems = owner.groups.iter_mut().filter(|group| group.is("System"));
        for block in systems.flat_map(|system| &mut system.groups).filter(|group| group.is("Block")) {
            let path = format!("{}{}", outer.path, block.get("Name").unwrap_or_default().replace('/', "//"));
            let mut place = Place { path, file: outer.file.clone(), depth: outer.depth + 2, links: outer.links };
            if block.text("Commented").is_some_and(|commented| commented != "off") {
                continue;
            }
            while block.get("BlockType") == Some("Reference") {
                match self.content(block, &mut place) {
                    Ok(content) => *block = content,
                    Err(reason) => {
                        self.unlinked.extend(reason);
                        break;
                    }
                }
            }
            place.path.push('/');
            self.link_within(block, &place);
        }
    }

    /// The library's block, with the link's own parameters. Simulink's own blocks fail with no reason.
    fn content(&mut self, link: &Record, place: &mut Place) -> Result<Record, Option<String>> {
        let source = link.get("SourceBlock").unwrap_or_default();
        let (name, path) = source.split_once('/').filter(|(name, _)| *name != "simulink").ok_or(None)?;
        let name = if name == "$bdroot" { place.file.clone() } else { name.to_owned() };
        let failure = |why: &str| Some(format!("the link to `{}` {why}", source.replace('\n', " ")));
        let library = self.libraries.entry(name.clone()).or_insert_with(|| open(&name, self.files));
        let root = &library.as_ref().map_err(|reason| Some(reason.clone()))?.root;
        let original = block_at(root, path).ok_or_else(|| failure("names no block of that library"))?;
        if !matches!(original.get("BlockType"), Some("SubSystem" | "Reference")) {
            return Err(None);
        }
        if link.find(&|record| record.is("LinkData")).is_some() {
            return Err(failure("changes parameters inside the block, which is not supported"));
        }
        let charts = stateflow::chart_records(&name, root).map_err(|error| failure(error.message()))?;
        let inside = charts.into_iter().filter_map(|(chart_path, chart)| {
            let below = chart_path.strip_prefix(path)?;
            // A doubled slash is part of a longer name.
            (below.is_empty() || below.starts_with('/') && !below.starts_with("//")).then_some((below, chart))
        });
        let inside: Vec<_> = inside.collect();
        let bytes = weight(original) + inside.iter().map(|(_, chart)| weight(chart)).sum::<usize>();
        self.bytes_left = self.bytes_left.saturating_sub(bytes);
        if self.bytes_left == 0 || place.links == MAX_LINKS || place.depth + depth(original) > MAX_DEPTH {
            return Err(failure("leads back to itself, or to too many copies"));
        }
        for (below, chart) in inside {
            let mut copy = chart.clone();
            copy.properties.retain(|(key, _)| !["id", "SSID", "name"].contains(&&**key));
            copy.set("name", format!("{}{below}", place.path));
            self.charts.push(copy);
        }
        (place.file, place.links) = (name, place.links + 1);
        Ok(instance(link, original))
    }
}

/// The first property of a name is the one that counts.
fn instance(link: &Record, original: &Record) -> Record {
    let mut block = Record { line: link.line, groups: original.groups.clone(), ..Record::new("Block") };
    for key in ["BlockType", "SourceBlock"] {
        original.get(key).into_iter().for_each(|value| block.set(key, value));
    }
    for owner in [link].into_iter().chain(link.group("InstanceData")).chain([original]) {
        block.properties.extend(owner.properties.iter().cloned());
    }
    block
}

fn open(name: &str, files: &mut Files) -> Result<Document, String> {
    let path = files.find_any(&[format!("{name}.slx"), format!("{name}.mdl")]);
    let path = path.ok_or_else(|| format!("the library {}", files::not_found(name)))?;
    let shown = files.shown(&path);
    let unreadable = |why: &str| format!("the library {shown} cannot be read: {why}");
    let bytes = files::content(&path, MAX_BYTES).map_err(|error| unreadable(&error.to_string()))?;
    files.used.insert(path);
    super::read_document(&shown, &bytes)
        .map_err(|error| unreadable(error.message()))?
        .ok_or_else(|| unreadable("it is not a model"))
}

fn block_at<'a>(root: &'a Record, path: &str) -> Option<&'a Record> {
    let diagram = root.groups.iter().find(|group| group.group("System").is_some())?;
    path.replace("//", "\0").split('/').try_fold(diagram, |owner, name| {
        let name = name.replace('\0', "/");
        let mut blocks = owner.groups_of("System").flat_map(|system| system.groups_of("Block"));
        blocks.find(|block| block.get("Name") == Some(&name))
    })
}

fn weight(record: &Record) -> usize {
    let properties = record.properties.iter().map(|(key, value)| 96 + key.len() + value.len());
    128 + properties.chain(record.groups.iter().map(weight)).sum::<usize>()
}

fn depth(record: &Record) -> usize {
    1 + record.groups.iter().map(depth).max().unwrap_or(0)
}
