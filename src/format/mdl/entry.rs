//! One entry of a text model: a property, or the start or end of a group.

use std::ops::Range;

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "grammar/mdl.pest"]
struct Grammar;

#[derive(Debug, PartialEq)]
pub enum Entry<'a> {
    Open(&'a str),
    Close,
    Property(&'a str, Box<str>),
    /// Of the text.
    End,
}

/// The entry that `text` starts with, and where it is. `None` if it is malformed.
pub fn first(text: &str) -> Option<(Entry<'_>, Range<usize>)> {
    plain_line(text).or_else(|| by_grammar(text))
}

fn by_grammar(text: &str) -> Option<(Entry<'_>, Range<usize>)> {
    let pair = Grammar::parse(Rule::entry, text).ok()?.last()?;
    let range = pair.as_span().start()..pair.as_span().end();
    let entry = match pair.as_rule() {
        Rule::open => Entry::Open(pair.as_str().trim_end_matches('{').trim_end()),
        Rule::close => Entry::Close,
        Rule::property => {
            let (mut key, mut value) = ("", String::new());
            for part in pair.into_inner() {
                match part.as_rule() {
                    Rule::key => key = part.as_str(),
                    Rule::escaped => unescape(part.as_str(), &mut value),
                    _ => value.push_str(part.as_str().trim_end()),
                }
            }
            Entry::Property(key, value.into())
        }
        _ => Entry::End,
    };
    Some((entry, range))
}

/// Nearly every entry is one short line. Starting the grammar anew for each would take most of the time of reading.
fn plain_line(text: &str) -> Option<(Entry<'_>, Range<usize>)> {
    let bytes = text.as_bytes();
    let skip =
        |from: usize, skipped: fn(u8) -> bool| Some(from + bytes[from..].iter().position(|byte| !skipped(*byte))?);
    let is_gap = |byte| matches!(byte, b' ' | b'\t' | b'\n');
    let start = skip(0, is_gap)?;
    if bytes[start] == b'}' {
        return Some((Entry::Close, start..start + 1));
    }
    let key_end = skip(start, |byte| byte.is_ascii_alphanumeric())?;
    let value_start =
        skip(key_end, |byte| matches!(byte, b' ' | b'\t')).filter(|at| start < key_end && key_end < *at)?;
    let key = &text[start..key_end];
    if bytes[value_start] == b'{' {
        return Some((Entry::Open(key), start..value_start + 1));
    }
    let end = skip(value_start, |byte| byte != b'\n')?;
    let value = match &bytes[value_start..end] {
        [b'"', inside @ .., b'"'] => {
            let goes_on = bytes[skip(end, is_gap)?] == b'"';
            if goes_on || inside.contains(&b'"') || inside.ends_with(b"\\") {
                return None;
            }
            let mut value = String::with_capacity(inside.len());
            unescape(&text[value_start + 1..end - 1], &mut value);
            value.into()
        }
        [b'[', .., b']'] | [b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z', ..] => text[value_start..end].trim_end().into(),
        _ => return None,
    };
    Some((Entry::Property(key, value), start..end + 1))
}

fn unescape(escaped: &str, text: &mut String) {
    let mut characters = escaped.chars();
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => text.push(character),
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some('r') => text.push('\r'),
            Some(literal @ ('"' | '\\')) => text.push(literal),
            Some(other) => text.extend(['\\', other]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{by_grammar, plain_line};

    #[test]
    fn the_shortcut_agrees_with_the_grammar() {
        let pieces = ["\n", "\n", " ", "\t", "\"", "\"", "\\", "n", "id", "1", "[", "]", "{", "}", "#", "é", "$", "\r"];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut compared = 0;
        for _ in 0..30_000 {
            let start = rng.choice(["", "key ", "key \"", "key ["]).unwrap();
            let text = (0..rng.usize(..8)).fold(start.to_owned(), |text, _| text + rng.choice(pieces).unwrap());
            if let Some(entry) = plain_line(&text) {
                assert_eq!(Some(entry), by_grammar(&text), "{text:?}");
                compared += 1;
            }
        }
        assert!(compared > 1000, "{compared}");
    }
}
