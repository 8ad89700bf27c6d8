//! The syntax of a text model: groups, properties and strings.

use std::fmt::{Display, Write};

/// MATLAB breaks a string over lines at about this many bytes.
const STRING_WIDTH: usize = 100;
const INDENT: &str = "  ";

#[derive(Default)]
pub struct Printer {
    pub text: String,
    depth: usize,
}

impl Printer {
    pub fn group(&mut self, kind: &str, body: impl FnOnce(&mut Printer)) {
        self.indent();
        self.text.extend([kind, " {\n"]);
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.indent();
        self.text.push_str("}\n");
    }

    /// A number or a bare word.
    pub fn value(&mut self, key: &str, value: impl Display) {
        self.key(key);
        _ = writeln!(self.text, "{value}");
    }

    /// Flags are written only when they are set.
    pub fn flag(&mut self, key: &str, is_set: bool) {
        if is_set {
            self.value(key, 1);
        }
    }

    pub fn string(&mut self, key: &str, text: &str) {
        self.key(key);
        self.text.push('"');
        let mut line_start = self.text.len();
        for character in text.chars() {
            if self.text.len() - line_start >= STRING_WIDTH {
                self.text.push_str("\"\n");
                self.indent();
                self.text.push('"');
                line_start = self.text.len();
            }
            match character {
                '\n' => self.text.push_str("\\n"),
                '\r' => self.text.push_str("\\r"),
                '"' | '\\' => self.text.extend(['\\', character]),
                _ => self.text.push(character),
            }
        }
        self.text.push_str("\"\n");
    }

    /// A row as Stateflow writes it.
    pub fn row<T: Display>(&mut self, key: &str, elements: impl IntoIterator<Item = T>) {
        self.bracketed(key, " ", elements);
    }

    /// A row as Simulink writes it.
    pub fn list(&mut self, key: &str, elements: impl IntoIterator<Item = usize>) {
        self.bracketed(key, ", ", elements);
    }

    /// Rounding takes off what arithmetic on saved coordinates has added, and adding zero the sign of `-0`.
    pub fn coordinates(&mut self, key: &str, numbers: impl IntoIterator<Item = f64>) {
        self.row(key, numbers.into_iter().map(|number| (number * 1e6).round() / 1e6 + 0.0));
    }

    /// Writes a property ahead of the `body` that works out its value.
    pub fn string_before(&mut self, key: &str, body: impl FnOnce(&mut Printer) -> String) {
        let start = self.text.len();
        let value = body(self);
        let mut property = Printer { text: String::new(), depth: self.depth };
        property.string(key, &value);
        self.text.insert_str(start, &property.text);
    }

    fn bracketed<T: Display>(&mut self, key: &str, separator: &str, elements: impl IntoIterator<Item = T>) {
        self.key(key);
        self.text.push('[');
        for (place, element) in elements.into_iter().enumerate() {
            _ = write!(self.text, "{}{element}", if place == 0 { "" } else { separator });
        }
        self.text.push_str("]\n");
    }

    fn key(&mut self, key: &str) {
        self.indent();
        self.text.extend([key, "\t"]);
    }

    fn indent(&mut self) {
        self.text.extend(std::iter::repeat_n(INDENT, self.depth));
    }
}
