//! Scripts and `.mat` files that lie beside the model and that nothing loads. What they give is a guess.

use std::collections::HashSet;
use std::path::PathBuf;

use super::files::{self, Files};
use super::value::Value;
use super::{Workspace, objects, script};
use crate::format::{mat, signature};

pub struct Beside {
    /// With limits of their own, so that unrelated files cannot use up the model's.
    files: Files,
    candidates: Vec<Candidate>,
    /// Why some `.mat` file could not be looked into.
    pub unread: Option<String>,
}

struct Candidate {
    path: PathBuf,
    is_script: bool,
    /// The names that it may set. A file is read in full only when one of them is wanted.
    names: HashSet<String>,
    /// Whether it sets them all, even if it cannot be read.
    sets_all: bool,
    workspace: Option<Workspace>,
}

impl Beside {
    pub fn new(files: &Files) -> Beside {
        let mut beside = Beside { files: Files::new(files.folders().to_vec()), candidates: Vec::new(), unread: None };
        for folder in files.folders() {
            for path in [files::listed(folder, "m"), files::listed(folder, "mat")].concat() {
                if !files.used.contains(&path) {
                    beside.add(path);
                }
            }
        }
        beside
    }

    fn add(&mut self, path: PathBuf) {
        let files = &mut self.files;
        let is_script = path.extension().is_some_and(|extension| extension.len() == 1);
        let (mut names, mut sets_all) = (HashSet::new(), !is_script);
        if is_script {
            let code = script::load(&path).unwrap_or_default();
            names.extend(possible_targets(&code).into_iter().map(str::to_owned));
            sets_all = !exports(&code);
            if !files.spend(names.len() * 64) {
                self.unread.get_or_insert("there are too many scripts beside the model to read".to_owned());
                return;
            }
        } else {
            let mut note = |name: &str| {
                names.insert(name.to_owned());
                false
            };
            if let Err(reason) = mat::read_file(&path, &files.shown(&path), &mut note, files.effort_left()) {
                self.unread.get_or_insert(reason);
            }
        }
        self.candidates.push(Candidate { path, is_script, names, sets_all, workspace: None });
    }

    /// The value that all the files agree on, and the first of them.
    pub fn guess(&mut self, name: &str) -> Option<(Value, PathBuf)> {
        let files = &mut self.files;
        let mut mentioning: Vec<_> = self.candidates.iter_mut().filter(|file| file.names.contains(name)).collect();
        mentioning.iter_mut().for_each(|file| file.read(files));
        let mut offers = mentioning.iter().filter_map(|file| Some((file.value(name)?, &**file)));
        let (value, first) = offers.next()?;
        let meaning = first.meaning(name, &value);
        let differs = |(other, file): &(Value, &Candidate)| {
            *other != value && (meaning.is_none() || file.meaning(name, other) != meaning)
        };
        let Some((other, second)) = offers.find(differs) else { return Some((value, first.path.clone())) };
        let (one, two) = (files.shown(&first.path), files.shown(&second.path));
        let reason = match (value, other) {
            (Value::Unknown(reason), _) | (_, Value::Unknown(reason)) => {
                format!("{one} and {two} may disagree on `{name}`, as {reason}")
            }
            _ => format!("{one} and {two} disagree on `{name}`, and the model loads neither"),
        };
        Some((Value::Unknown(reason), first.path.clone()))
    }
}

fn exports(code: &str) -> bool {
    ["assignin", "cellToObject", "defineIntEnumType"].iter().any(|word| code.contains(word))
}

/// The words before an `=`, or all words if the code names its variables in quotes. What a script only loads or
/// runs is a candidate by itself.
fn possible_targets(code: &str) -> HashSet<&str> {
    let first_word = signature::code_lines(code).flat_map(signature::names).next();
    if first_word != Some("classdef") && exports(code) {
        return signature::names(code).collect();
    }
    if matches!(first_word, Some("classdef" | "function")) {
        return HashSet::new();
    }
    let lines = code.lines().map(|line| match line.split_once('%') {
        Some((start, _)) if !start.contains(['\'', '"']) => start,
        _ => line,
    });
    lines.filter_map(|line| line.rsplit_once('=')).flat_map(|(targets, _)| signature::names(targets)).collect()
}

impl Candidate {
    fn read(&mut self, files: &mut Files) {
        if self.workspace.is_some() {
            return;
        }
        self.workspace = Some(if self.is_script {
            let mut reader = script::Reader::new(files);
            reader.read_file(&self.path, true);
            reader.workspace
        } else {
            let read = mat::read_file(&self.path, &files.shown(&self.path), &mut |_| true, files.effort_left());
            read.map_or_else(Workspace::unread, |variables| Workspace { variables, others: None })
        });
    }

    fn value(&self, name: &str) -> Option<Value> {
        let workspace = self.workspace.as_ref()?;
        let unread = || workspace.others.clone().filter(|_| self.sets_all && self.names.contains(name));
        workspace.variables.get(name).cloned().or_else(|| unread().map(Value::Unknown))
    }

    fn meaning(&self, name: &str, value: &Value) -> Option<objects::Meaning> {
        objects::meaning(name, value, &mut |name| self.value(name)).ok()
    }
}
