//! The tree of records that both the text and the XML form of a MATLAB model are read into.
//!
//! Its shape is that of the XML: the root holds `Model` (or `Library`) and `Stateflow`, and a Stateflow object holds
//! what it owns in a group named `Children`.

use crate::diagnostic::{Code, Diagnostic, Source, Span};

/// How deep records may nest. A state and a subsystem take two levels each.
pub const MAX_DEPTH: usize = 2 * super::MAX_STATE_DEPTH + 32;

/// The way out of a file that MATLAB cannot have written.
pub const SAVE_AGAIN: &str = "the file is damaged or incomplete: copy it again, or save it again from MATLAB";

#[derive(Debug, Clone, Default)]
pub struct Record {
    pub kind: Box<str>,
    pub properties: Vec<(Box<str>, Box<str>)>,
    pub groups: Vec<Record>,
    /// Where it starts in a text file.
    pub line: Option<usize>,
}

impl Record {
    /// The property that holds the text of an XML element with no children.
    pub const TEXT: &str = "#text";

    pub fn new(kind: &str) -> Record {
        Record { kind: kind.into(), ..Record::default() }
    }

    pub fn set(&mut self, key: &str, value: impl Into<Box<str>>) {
        self.properties.push((key.into(), value.into()));
    }

    pub fn is(&self, kind: &str) -> bool {
        &*self.kind == kind
    }

    /// A property, or with a path such as `props.array.size`, one of a group.
    pub fn get(&self, path: &str) -> Option<&str> {
        match path.split_once('.') {
            Some((group, rest)) => self.group(group)?.get(rest),
            None => self.properties.iter().find(|(key, _)| &**key == path).map(|(_, value)| &**value),
        }
    }

    /// A property without the space around it, unless nothing is left.
    pub fn text(&self, path: &str) -> Option<&str> {
        self.get(path).map(str::trim).filter(|value| !value.is_empty())
    }

    /// Flags are written only when they are set.
    pub fn flag(&self, path: &str) -> bool {
        self.text(path).is_some_and(|value| value != "0")
    }

    /// The elements of a property such as `[10 20 90 60]`.
    pub fn elements(&self, path: &str) -> impl Iterator<Item = &str> {
        let separators = ['[', ']', ',', ' ', '\t', '\n'];
        self.get(path).unwrap_or_default().split(separators).filter(|element| !element.is_empty())
    }

    /// What other records call this one, or the object that this `src` or `dst` group points to.
    pub fn id(&self) -> Option<&str> {
        self.text("SSID").or_else(|| self.text("id")).filter(|id| *id != "0")
    }

    pub fn group(&self, kind: &str) -> Option<&Record> {
        self.groups.iter().find(|group| group.is(kind))
    }

    pub fn groups_of<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Record> {
        self.groups.iter().filter(move |group| group.is(kind))
    }

    /// The Stateflow objects that this one owns.
    pub fn children(&self) -> impl Iterator<Item = &Record> {
        self.groups_of("Children").flat_map(|children| &children.groups)
    }

    /// The first record, from this one down, that `wanted` accepts.
    pub fn find(&self, wanted: &impl Fn(&Record) -> bool) -> Option<&Record> {
        if wanted(self) { Some(self) } else { self.groups.iter().find_map(|group| group.find(wanted)) }
    }
}

/// The file and chart that records come from, for diagnostics.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub file: &'a str,
    pub chart: Option<&'a str>,
}

impl Origin<'_> {
    pub fn malformed(self, record: &Record, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::MalformedFile, message).at(&self.span(record)).help(SAVE_AGAIN)
    }

    pub fn too_deep(self, record: &Record) -> Diagnostic {
        Diagnostic::new(Code::Limit, format!("objects are nested more than {} deep", super::MAX_STATE_DEPTH))
            .at(&self.span(record))
            .help("flatten the hierarchy")
    }

    /// The meaning of a property that takes one of a few words; `None` if it is absent.
    pub fn choice<T: Copy>(self, record: &Record, key: &str, words: &[(&str, T)]) -> Result<Option<T>, Diagnostic> {
        let Some(value) = record.text(key) else { return Ok(None) };
        let meaning = words.iter().find(|(word, _)| *word == value).map(|(_, meaning)| Some(*meaning));
        meaning.ok_or_else(|| self.unknown_value(record, key, value))
    }

    pub fn required_choice<T: Copy>(self, record: &Record, key: &str, words: &[(&str, T)]) -> Result<T, Diagnostic> {
        self.choice(record, key, words)?.ok_or_else(|| self.missing(record, key))
    }

    pub fn number<T: std::str::FromStr>(self, record: &Record, key: &str) -> Result<Option<T>, Diagnostic> {
        record.text(key).map(|value| value.parse().map_err(|_| self.unknown_value(record, key, value))).transpose()
    }

    pub fn missing(self, record: &Record, key: &str) -> Diagnostic {
        self.malformed(record, format!("this {} has no `{key}`", record.kind))
    }

    pub fn unknown_value(self, record: &Record, key: &str, value: &str) -> Diagnostic {
        Diagnostic::new(Code::Unsupported, format!("`{}` is not a known value of `{key}`", value.escape_debug()))
            .at(&self.span(record))
            .help("choose another value for this property in Stateflow")
    }

    fn span(self, record: &Record) -> Span {
        let chart = self.chart.filter(|_| !record.is("chart")).map(|path| format!("chart `{path}`, "));
        let name = record.text("name").map(|name| format!(" `{name}`")).or(record.id().map(|id| format!(" #{id}")));
        let object = format!("{}{}{}", chart.unwrap_or_default(), record.kind, name.unwrap_or_default());
        Span::whole(Source { file: self.file.into(), object, text: String::new(), line: record.line })
    }
}
