//! Patterns for the paths of signals.

use std::fmt;
use std::str::FromStr;

use regex::{Captures, Regex, RegexBuilder};

/// Matches an ending of a path, in whole names and whatever the letter case. `?` is one character and `*` any number,
/// within a name; `**` crosses scopes. A pattern for an array matches its elements.
#[derive(Debug, Clone)]
pub struct Pattern {
    text: String,
    /// Its groups are the dot before, each wildcard, and the indices after.
    regex: Regex,
}

/// `FROM=TO`. Each wildcard of `TO` stands for what the next one of `FROM` matched.
#[derive(Debug, Clone)]
pub struct Rename {
    from: Pattern,
    to: String,
}

enum Part<'a> {
    Literal(&'a str),
    /// As a regular expression.
    Wildcard(&'static str),
}

fn parts(mut text: &str) -> impl Iterator<Item = Part<'_>> {
    std::iter::from_fn(move || {
        let wildcards = [("**", "(.*?)"), ("*", "([^.]*?)"), ("?", "([^.])")];
        if let Some((sign, regex)) = wildcards.into_iter().find(|(sign, _)| text.starts_with(sign)) {
            text = &text[sign.len()..];
            return Some(Part::Wildcard(regex));
        }
        let literal;
        (literal, text) = text.split_at(text.find(['*', '?']).unwrap_or(text.len()));
        (!literal.is_empty()).then_some(Part::Literal(literal))
    })
}

impl Pattern {
    pub fn matches(&self, path: &str) -> bool {
        self.regex.is_match(path)
    }
}

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Pattern, String> {
        if text.is_empty() {
            return Err("write a name, or a pattern such as `dut.*`".to_owned());
        }
        let translated = parts(text).map(|part| match part {
            Part::Literal(literal) => regex::escape(literal),
            Part::Wildcard(regex) => regex.to_owned(),
        });
        let regex = format!(r"(^|\.){}((?:[\[(][0-9]+[\])])*)$", translated.collect::<String>());
        let regex = RegexBuilder::new(&regex).case_insensitive(true).build().map_err(|_| "the pattern is too long")?;
        Ok(Pattern { text: text.to_owned(), regex })
    }
}

impl Rename {
    /// The new path, if this one matches.
    pub fn apply(&self, path: &str) -> Option<String> {
        let found: Captures = self.from.regex.captures(path)?;
        let mut wildcards = (2..).map(|group| &found[group]);
        let ending = parts(&self.to).map(|part| match part {
            Part::Literal(literal) => literal,
            Part::Wildcard(_) => wildcards.next().unwrap_or_default(),
        });
        Some(format!("{}{}{}", &path[..found.get(1)?.end()], ending.collect::<String>(), &found[found.len() - 1]))
    }
}

impl FromStr for Rename {
    type Err = String;

    fn from_str(text: &str) -> Result<Rename, String> {
        let halves = text.split_once('=').filter(|(_, to)| !to.is_empty());
        let (from, to) = halves.ok_or("write a pattern, `=` and the new name, such as `*_o=*`")?;
        let wildcards = |text| parts(text).filter(|part| matches!(part, Part::Wildcard(_))).count();
        if wildcards(to) > wildcards(from) {
            return Err("the new name has more wildcards than the pattern".to_owned());
        }
        Ok(Rename { from: from.parse()?, to: to.to_owned() })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Display for Rename {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.from, self.to)
    }
}
