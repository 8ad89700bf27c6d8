//! Diagnostics for editors and CI. The fields are part of the interface: add to them, but change none.

use serde_json::{Value, json};

use super::{Diagnostic, Severity};

impl Diagnostic {
    pub(crate) fn to_json(&self) -> Value {
        let severity = match self.code.severity() {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        };
        let (span, source) = (self.span.as_ref(), self.span.as_ref().map(|span| &span.source));
        let shown = span.filter(|span| !span.source.text.is_empty());
        json!({
            "code": self.code(),
            "severity": severity,
            "message": self.message,
            "help": self.help,
            "file": source.map(|source| &*source.file),
            "line": span.and_then(|span| span.line()),
            "object": source.map(|source| &source.object).filter(|object| !object.is_empty()),
            "text": shown.map(|span| &span.source.text),
            "start": shown.map(|span| span.source.text[..span.range.start].chars().count()),
            "end": shown.map(|span| span.source.text[..span.range.end].chars().count()),
        })
    }
}
