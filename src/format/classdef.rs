//! Enumerations from MATLAB `classdef` files. The files are matched against the few forms that enumerations take,
//! never run; one in any other form is passed over.

use std::path::{Path, PathBuf};

use pest::Parser;
use pest::iterators::Pair;

use super::workspace::files;
use super::{encoding, signature};
use crate::value::Enumeration;

/// Larger files are data, not class definitions.
const MAX_BYTES: u64 = 16 << 20;

#[derive(pest_derive::Parser)]
#[grammar = "grammar/classdef.pest"]
struct Grammar;

/// Each with its file, in the order of their file names.
pub fn enumerations_in(folder: &Path) -> Vec<(Enumeration, PathBuf)> {
    let mut found: Vec<(Enumeration, PathBuf)> = Vec::new();
    for path in files::listed(folder, "m") {
        let Ok(bytes) = files::content(&path, MAX_BYTES) else { continue };
        let text = encoding::decode_lossily(&bytes);
        let Some(enumeration) = text.contains("classdef").then(|| parse(&text)).flatten() else { continue };
        // MATLAB finds a class by its file's name, so that file wins over a stray copy.
        match found.iter_mut().find(|(earlier, _)| earlier.name == enumeration.name) {
            Some(earlier) if path.file_stem().is_some_and(|stem| *stem == *enumeration.name) => {
                *earlier = (enumeration, path);
            }
            Some(_) => {}
            None => found.push((enumeration, path)),
        }
    }
    found
}

pub fn parse(text: &str) -> Option<Enumeration> {
    let code = signature::code_lines(text).collect::<Vec<_>>().join("\n");
    let mut parts = Grammar::parse(Rule::class, &code).ok()?;
    let name = parts.next()?.as_str().to_owned();
    let (mut members, mut default) = (Vec::new(), None);
    for part in parts {
        match part.as_rule() {
            Rule::member => members.push(member(part)?),
            Rule::default_member => default = Some(part.as_str()),
            _ => return None,
        }
    }
    let (_, default) = *members.iter().find(|(member, _)| default.is_none_or(|default| member == default))?;
    Some(Enumeration { name, members, default })
}

fn member(member: Pair<Rule>) -> Option<(String, i64)> {
    let mut parts = member.into_inner();
    let (name, number) = (parts.next()?.as_str(), parts.next()?);
    let radix = match number.as_rule() {
        Rule::hexadecimal => 16,
        Rule::binary => 2,
        _ => 10,
    };
    Some((name.to_owned(), i64::from_str_radix(number.as_str(), radix).ok()?))
}
