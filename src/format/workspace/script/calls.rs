//! Finds the files that code names, and tells whether a function that is not followed can change variables.

use std::path::PathBuf;

use super::tokens::Token;
use super::{Reader, blocks, load};
use crate::format::signature;
use crate::format::workspace::files::Files;

/// Functions that run text as code, or set variables by name.
const EVALUATORS: [&str; 7] = ["eval", "evalc", "evalin", "assignin", "feval", "str2func", "run"];
/// What else lets a function change more than its own variables.
const DEFINERS: [&str; 5] = ["global", "cellToObject", "createObject", "defineIntEnumType", "importExternalCTypes"];

/// The words of all lines that are not wholly comments.
fn words(code: &str) -> impl Iterator<Item = &str> {
    code.lines().filter(|line| !line.trim_start().starts_with('%')).flat_map(signature::names)
}

pub fn may_edit_model_data(code: &str) -> bool {
    words(code).any(|word| {
        word.eq_ignore_ascii_case("ModelWorkspace")
            || matches!(word, "getSection" | "assigninGlobal" | "evalinGlobal" | "assigninGlobalScope")
    })
}

impl Reader<'_> {
    pub(super) fn find(&mut self, name: &str) -> Option<PathBuf> {
        let entered = self.calls.last().and_then(|call| Files::find_in(call.folder.as_ref()?, name));
        entered.or_else(|| self.files.find(name)).filter(|_| self.changed_folder.is_none())
    }

    pub(super) fn why_not_found(&self, name: &str) -> String {
        match &self.changed_folder {
            Some(place) => format!("`{name}` cannot be found for certain after the `cd` at {place}"),
            None => format!("{}, and {} needs it", crate::format::workspace::files::not_found(name), self.place()),
        }
    }

    pub(super) fn is_local_function(&self, name: &str) -> bool {
        self.calls.last().is_some_and(|call| call.local_functions.iter().any(|local| local == name))
    }

    /// Whether the name is that of a `.m` file that is not a class.
    pub(super) fn is_function_file(&mut self, name: &str) -> bool {
        let file = format!("{name}.m");
        let Some(path) = self.find(&file).or_else(|| self.files.find(&file)) else { return false };
        let code = load(&path).unwrap_or_default();
        self.files.spend(code.len() + 4096);
        !signature::code_lines(&code).find(|line| !line.is_empty()).is_some_and(|line| line.starts_with("classdef"))
    }

    /// Gives up if an expression calls something that may change variables.
    pub(super) fn note_calls(&mut self, tokens: &[Token]) {
        let is_definer = |token: &Token| matches!(token, Token::Field(name) if DEFINERS.contains(&name.as_str()));
        if tokens.iter().any(is_definer) {
            self.cannot_follow("the call");
        }
        for name in blocks::names(tokens) {
            if self.variable(&name).is_none() && self.reaches(&name) {
                self.cannot_follow(&format!("`{name}`"));
            }
        }
    }

    /// A function that has no file here is taken for one of MATLAB's, which leave their caller's variables alone.
    pub(super) fn reaches(&mut self, function: &str) -> bool {
        if self.is_local_function(function) {
            return self.calls.last().is_some_and(|call| call.local_functions_reach);
        }
        if let Some(known) = self.reaching.get(function) {
            return *known;
        }
        let reaches = self.code_reaches(function);
        self.reaching.insert(function.to_owned(), reaches);
        reaches
    }

    /// Looks through the code, and through every file that it names.
    pub(super) fn code_reaches(&mut self, code: &str) -> bool {
        let (mut waiting, mut seen) = (vec![code.to_owned()], std::collections::HashSet::new());
        while let Some(code) = waiting.pop() {
            if may_edit_model_data(&code) {
                let place = self.place();
                self.edits_model_data.get_or_insert(place);
            }
            for word in words(&code).filter(|word| seen.insert((*word).to_owned())) {
                if EVALUATORS.contains(&word) || DEFINERS.contains(&word) || !self.files.spend(1024) {
                    return true;
                }
                match self
                    .find(&format!("{word}.m"))
                    .or_else(|| self.files.find(&format!("{word}.m")))
                    .map(|p| load(&p))
                {
                    Some(Ok(called)) if self.files.spend(called.len() * 4) => waiting.push(called),
                    Some(_) => return true,
                    None => {}
                }
            }
        }
        false
    }
}
