//! Fits the values that each chart sees to the one mask that its block has, and to the workspace behind it.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::usage::{is_in_word, words};
use crate::model::Model;

/// A longer value is named and not repeated, so that values which build on each other do not multiply.
const MAX_REPEATED_BYTES: usize = 200;

pub type Values = Vec<(String, String)>;

/// Variables for the model's load callback. Each has a name of its own, since charts may disagree on a value.
struct Workspace {
    /// By the name in the mask and the text.
    variables: IndexMap<(String, String), String>,
    taken: HashSet<String>,
}

/// Returns the workspace variables that the masks then need.
pub fn fit(model: &mut Model) -> Values {
    let taken = model.charts.iter().flat_map(|chart| &chart.settings.mask).map(|(name, _)| name.clone()).collect();
    let mut workspace = Workspace { variables: IndexMap::new(), taken };
    let mut outermost_first: Vec<_> = model.charts.iter_mut().collect();
    outermost_first.sort_by_key(|chart| chart.path.len());
    let mut fitted: HashMap<String, Values> = HashMap::new();
    for chart in outermost_first {
        let mut own = workspace.independent(&chart.settings.mask);
        // A chart in another one's block sees that block's mask too.
        let mut around = chart.path.rmatch_indices('/').map(|(end, _)| &chart.path[..end]);
        let inherited = around.find_map(|path| fitted.get(path)).cloned().unwrap_or_default();
        let visible: HashMap<&String, &String> = inherited.iter().map(|(name, text)| (name, text)).collect();
        own.retain(|name, text| visible.get(name) != Some(&&*text));
        chart.settings.mask = inherited.iter().cloned().chain(own).collect();
        fitted.insert(chart.path.clone(), chart.settings.mask.clone());
    }
    workspace.variables.into_iter().map(|((_, text), variable)| (variable, text)).collect()
}

impl Workspace {
    /// The parameters of one mask do not see each other, so each value takes in the text of those that it uses.
    fn independent(&mut self, values: &[(String, String)]) -> IndexMap<String, String> {
        let mut earlier: IndexMap<String, String> = IndexMap::new();
        for (name, text) in values {
            let mut whole = self.substituted(text, &earlier);
            // A field can have the name of a parameter, and the reader of masks does not tell them apart.
            if words(&whole).any(|word| earlier.contains_key(word)) {
                whole = self.variable(name, &whole);
            }
            earlier.shift_remove(name);
            earlier.insert(name.clone(), whole);
        }
        earlier
    }

    fn substituted(&mut self, text: &str, earlier: &IndexMap<String, String>) -> String {
        if let Some(same) = earlier.get(text) {
            return same.clone();
        }
        let (mut whole, mut rest) = (String::new(), text);
        while let Some(start) = rest.find(is_in_word) {
            let (gap, from_word) = rest.split_at(start);
            let (word, after) = from_word.split_at(from_word.find(|c| !is_in_word(c)).unwrap_or(from_word.len()));
            whole += gap;
            // After a dot it is a member or a field, and after a quote it is text.
            match earlier.get(word).filter(|_| !gap.ends_with(['.', '\'', '"'])) {
                Some(value) if is_indexed(after) || value.len() > MAX_REPEATED_BYTES => {
                    whole += &self.variable(word, value)
                }
                Some(value) => whole.extend(["(", value, ")"]),
                None => whole += word,
            }
            rest = after;
        }
        whole + rest
    }

    fn variable(&mut self, name: &str, text: &str) -> String {
        let mut number = self.variables.len();
        let new_name = || loop {
            number += 1;
            let variable = format!("sf2hdl_{name}_{number}");
            if self.taken.insert(variable.clone()) {
                break variable;
            }
        };
        self.variables.entry((name.to_owned(), text.to_owned())).or_insert_with(new_name).clone()
    }
}

/// MATLAB indexes only a variable, not an expression in brackets.
fn is_indexed(after: &str) -> bool {
    after.trim_start().starts_with(['(', '{'])
        || after.strip_prefix('.').is_some_and(|field| field.starts_with(char::is_alphabetic))
}
