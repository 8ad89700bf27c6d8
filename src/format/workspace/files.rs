//! The folders where a model's files are looked for, and the limits on reading them.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

/// How much all scripts and saved values together may take, roughly in bytes of memory.
const EFFORT: usize = 512 << 20;

pub struct Files {
    /// The model's own, then those of `--path`. There are none for a model that is not in a file.
    folders: Vec<PathBuf>,
    /// Those that scripts add with `addpath`.
    added: Vec<PathBuf>,
    found: HashMap<String, Option<PathBuf>>,
    /// Those that the model names, or that gave it something.
    pub used: IndexSet<PathBuf>,
    effort_left: usize,
}

impl Files {
    pub fn new(folders: Vec<PathBuf>) -> Files {
        Files { folders, added: Vec::new(), found: HashMap::new(), used: IndexSet::new(), effort_left: EFFORT }
    }

    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    pub fn add_folder(&mut self, name: &str) {
        let folder = self.folders.first().zip(local_path(name)).map(|(home, name)| home.join(name));
        if let Some(folder) = folder.filter(|folder| self.added.len() < 64 && !self.added.contains(folder)) {
            self.added.insert(0, folder);
            self.found.clear();
        }
    }

    /// The first ordinary file of this name. A device or a pipe is not one.
    pub fn find(&mut self, name: &str) -> Option<PathBuf> {
        let (home, others) = self.folders.split_first()?;
        let mut folders = std::iter::once(home).chain(&self.added).chain(others);
        let search = || folders.find_map(|folder| Files::find_in(folder, name));
        self.found.entry(name.to_owned()).or_insert_with(search).clone()
    }

    /// The first folder that has any of these names decides.
    pub fn find_any(&self, names: &[String]) -> Option<PathBuf> {
        self.folders.iter().find_map(|folder| names.iter().find_map(|name| Files::find_in(folder, name)))
    }

    pub fn find_in(folder: &Path, name: &str) -> Option<PathBuf> {
        Some(folder.join(local_path(name)?)).filter(|path| path.is_file())
    }

    /// What messages call a file.
    pub fn shown(&self, path: &Path) -> String {
        self.folders.first().and_then(|home| path.strip_prefix(home).ok()).unwrap_or(path).display().to_string()
    }

    /// False once the effort is used up.
    pub fn spend(&mut self, effort: usize) -> bool {
        self.effort_left = self.effort_left.saturating_sub(effort);
        self.effort_left > 0
    }

    pub fn effort_left(&mut self) -> &mut usize {
        &mut self.effort_left
    }
}

/// With Windows' separators turned; `None` for a network share.
fn local_path(name: &str) -> Option<String> {
    Some(name.replace('\\', "/")).filter(|name| !name.starts_with("//"))
}

/// The ordinary files of a folder that have this extension, in the order of their names.
pub fn listed(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let folder_to_list = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let paths =
        fs::read_dir(folder_to_list).into_iter().flatten().flatten().map(|entry| folder.join(entry.file_name()));
    let is_wanted =
        |path: &PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(extension)) && path.is_file();
    let mut paths: Vec<_> = paths.filter(is_wanted).collect();
    paths.sort();
    paths
}

/// Reads no more than the file's stated length: the kernel's files state none, and may never end.
pub fn content(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let length = fs::metadata(path)?.len();
    if length > limit {
        return Err(io::Error::other(format!("it is larger than {} MiB", limit >> 20)));
    }
    let mut bytes = Vec::new();
    if length > 0 {
        File::open(path)?.take(length).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

pub fn not_found(name: &str) -> String {
    format!("`{name}` is not beside the model or in a `--path` folder")
}
