//! Reads `sf2hdl.toml` into the words of flags.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, Args, Command};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::find;
use crate::cli::arguments::{HardwareFlags, ModelFlags};
use crate::diagnostic::{Code, Diagnostic, Span, closest};

/// The tables whose keys are names in the chart, and their flags.
const NAMED: [(&str, &str); 3] = [("types", "type"), ("params", "param"), ("ranges", "range")];
const MODEL: &str = "model";
const MODELS: &str = "models";

type Read<T> = Result<T, Diagnostic>;

#[derive(Default)]
pub struct Project {
    /// For a command that names none.
    pub model: Option<PathBuf>,
    all: Section,
    models: Vec<(PathBuf, Section)>,
}

#[derive(Default)]
struct Section {
    common: Vec<Setting>,
    commands: HashMap<String, Vec<Setting>>,
}

pub struct Setting {
    pub flag: String,
    /// Of the data that it is about.
    pub name: Option<String>,
    /// Whether it is a hardware flag from outside any command's table.
    pub is_hardware: bool,
    pub words: Vec<OsString>,
    pub span: Span,
}

struct Reader<'a> {
    file: String,
    text: &'a str,
    folder: &'a Path,
    commands: &'a Command,
    /// Has the flags that may stand outside a command's table.
    common: Command,
    hardware: Command,
}

/// What the file calls a flag, if it can set it.
pub fn key_of(arg: &Arg) -> Option<&str> {
    let key = arg.get_long().unwrap_or(arg.get_id().as_str());
    (!arg.is_positional() && !matches!(key, "config" | "no-config" | "help")).then_some(key)
}

impl Project {
    pub fn read(path: &Path, commands: &Command) -> Read<Project> {
        let (file, text) = (path.display().to_string(), crate::format::read_plain_text(path)?);
        let hardware = HardwareFlags::augment_args(Command::new("hardware"));
        let (folder, common) = (path.parent().unwrap_or(Path::new("")), ModelFlags::augment_args(hardware.clone()));
        Reader { file, text: &text, folder, commands, common, hardware }.project()
    }

    /// The strongest first.
    pub fn layers(&self, command: &str, model: Option<&Path>) -> Vec<&[Setting]> {
        let model = model.and_then(|model| model.canonicalize().ok());
        let own = self.models.iter().filter(|(path, _)| Some(path) == model.as_ref()).map(|(_, section)| section);
        let sections = own.chain([&self.all]);
        sections
            .flat_map(|section| section.commands.get(command).into_iter().chain([&section.common]))
            .map(Vec::as_slice)
            .collect()
    }
}

impl Reader<'_> {
    fn error<T>(&self, place: &Spanned<impl Sized>, message: String, help: &str) -> Read<T> {
        Err(Diagnostic::new(Code::BadOption, message)
            .at(&Span::in_file(&self.file, self.text, place.span()))
            .help(help))
    }

    fn project(&self) -> Read<Project> {
        let mut top = match DeTable::parse(self.text) {
            Ok(top) => top.into_inner(),
            Err(error) => {
                let help = "write `key = \"text\"`; a path with `\\` goes in single quotes";
                return self.error(
                    &Spanned::new(error.span().unwrap_or_default(), ()),
                    error.message().to_owned(),
                    help,
                );
            }
        };
        let mut project = Project::default();
        if let Some(model) = top.remove(MODEL) {
            project.model = Some(self.folder.join(self.scalar(&model)?));
        }
        for (name, section) in
            top.remove(MODELS).as_ref().map(|models| self.table(models)).transpose()?.into_iter().flatten()
        {
            let Ok(path) = self.folder.join(&**name.get_ref()).canonicalize() else {
                return self.error(
                    name,
                    format!("there is no file `{}`", name.get_ref()),
                    "give its path from the project file",
                );
            };
            project.models.push((path, self.section(self.table(section)?)?));
        }
        project.all = self.section(&top)?;
        Ok(project)
    }

    fn table<'v, 't>(&self, value: &'v Spanned<DeValue<'t>>) -> Read<&'v DeTable<'t>> {
        value
            .get_ref()
            .as_table()
            .map_or_else(|| self.error(value, "this must be a table".to_owned(), "start it with `[name]`"), Ok)
    }

    fn section(&self, table: &DeTable) -> Read<Section> {
        let mut section = Section::default();
        for (key, value) in table {
            let command =
                self.commands.find_subcommand(&**key.get_ref()).filter(|command| find(command, "chart").is_some());
            let Some(command) = command else {
                section.common.extend(self.settings(key, value, None)?);
                continue;
            };
            let own = self.table(value)?.iter().map(|(key, value)| self.settings(key, value, Some(command)));
            section
                .commands
                .insert(command.get_name().to_owned(), own.collect::<Read<Vec<_>>>()?.into_iter().flatten().collect());
        }
        Ok(section)
    }

    fn settings(
        &self,
        key: &Spanned<impl AsRef<str>>,
        value: &Spanned<DeValue>,
        command: Option<&Command>,
    ) -> Read<Vec<Setting>> {
        let flag = key.get_ref().as_ref().to_lowercase().replace('_', "-");
        let span = |value: &Spanned<DeValue>| Span::in_file(&self.file, self.text, value.span());
        if let Some((_, flag)) = NAMED.iter().find(|(table, single)| [*table, *single].contains(&flag.as_str())) {
            let setting = |(name, value): (&Spanned<toml::de::DeString>, &Spanned<DeValue>)| {
                let (name, text) = (name.get_ref().to_string(), self.matlab(value, *flag == "range")?);
                let words = vec![format!("--{flag}={name}={text}").into()];
                Ok(Setting { flag: (*flag).to_owned(), name: Some(name), is_hardware: false, words, span: span(value) })
            };
            return self.table(value)?.iter().map(setting).collect();
        }
        let Some(arg) = find(command.unwrap_or(&self.common), &flag) else {
            return self.error(key, format!("`{flag}` cannot be set here"), &self.way_out(&flag, command));
        };
        let is_hardware = command.is_none() && find(&self.hardware, &flag).is_some();
        Ok(vec![Setting { flag, name: None, is_hardware, words: self.words(arg, value)?, span: span(value) }])
    }

    fn way_out(&self, key: &str, command: Option<&Command>) -> String {
        let keys = command.unwrap_or(&self.common).get_arguments().filter_map(key_of);
        let tables = NAMED
            .iter()
            .map(|(table, _)| *table)
            .chain([MODEL, MODELS])
            .chain(self.commands.get_subcommands().map(Command::get_name));
        let owner =
            self.commands.get_subcommands().find(|other| find(other, key).is_some() && find(other, "chart").is_some());
        match (owner, closest(key, keys.chain(tables).filter(|other| *other != key))) {
            (Some(owner), _) => format!("put it in a command's table, such as `[{}]`", owner.get_name()),
            (None, Some(similar)) => format!("did you mean `{similar}`?"),
            (None, None) => "a key is the long name of a flag; `model` stands before the first table".to_owned(),
        }
    }

    fn words(&self, arg: &Arg, value: &Spanned<DeValue>) -> Read<Vec<OsString>> {
        let flag = arg
            .get_long()
            .map_or_else(|| format!("-{}", arg.get_short().unwrap_or_default()), |long| format!("--{long}"));
        let is_path =
            arg.get_value_names().is_some_and(|names| names.iter().any(|name| name == "FILE" || name == "DIR"));
        let word = |value: &Spanned<DeValue>| {
            let (mut word, text) = (OsString::from(format!("{flag}=")), self.scalar(value)?);
            word.push(if is_path { self.folder.join(text).into_os_string() } else { text.into() });
            Ok(word)
        };
        match value.get_ref() {
            DeValue::Boolean(is_on) => Ok(is_on.then(|| flag.as_str().into()).into_iter().collect()),
            DeValue::Array(values) => values.iter().map(word).collect(),
            _ => Ok(vec![word(value)?]),
        }
    }

    fn scalar(&self, value: &Spanned<DeValue>) -> Read<String> {
        match value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix()) {
                Ok(number) => Ok(number.to_string()),
                Err(_) => self.error(value, "this number is too large".to_owned(), "write it with an exponent"),
            },
            _ => self.error(value, "this must be text or a number".to_owned(), "put it in quotes"),
        }
    }

    /// A list is a row, or the ends of a range. A list of lists is a matrix.
    fn matlab(&self, value: &Spanned<DeValue>, is_range: bool) -> Read<String> {
        let Some(items) = value.get_ref().as_array() else { return self.scalar(value) };
        let texts = items.iter().map(|item| self.matlab(item, false)).collect::<Read<Vec<_>>>()?;
        let separator = if items.iter().any(|item| item.get_ref().is_array()) { "; " } else { ", " };
        Ok(if is_range { texts.join("..") } else { format!("[{}]", texts.join(separator)) })
    }
}
