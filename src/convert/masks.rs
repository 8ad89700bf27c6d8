//! Fits the values that each chart sees to the one mask that its block has.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::usage::is_in_word;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::Model;

/// Values that each use the one before twice would double in length without end.
const MAX_VALUE_BYTES: usize = 16 << 20;

type Values = Vec<(String, String)>;

pub fn fit(model: &mut Model) -> Result<(), Diagnostic> {
    let mut outermost_first: Vec<_> = model.charts.iter_mut().collect();
    outermost_first.sort_by_key(|chart| chart.path.len());
    let mut fitted: HashMap<String, Values> = HashMap::new();
    for chart in outermost_first {
        let mut own = independent(&chart.settings.mask).map_err(|problem| {
            Diagnostic::new(Code::Lossy, format!("a mask cannot hold the values of chart `{}`: {problem}", chart.path))
                .at(&Span::file(&model.file))
                .help("give that value in full with `--param`")
        })?;
        // A chart in another one's block sees that block's mask too.
        let mut around = chart.path.rmatch_indices('/').map(|(end, _)| &chart.path[..end]);
        let inherited = around.find_map(|path| fitted.get(path)).cloned().unwrap_or_default();
        let visible: HashMap<&String, &String> = inherited.iter().map(|(name, text)| (name, text)).collect();
        own.retain(|name, text| visible.get(name) != Some(&&*text));
        chart.settings.mask = inherited.iter().cloned().chain(own).collect();
        fitted.insert(chart.path.clone(), chart.settings.mask.clone());
    }
    Ok(())
}

/// The parameters of one mask do not see each other, so each value takes in the text of those that it uses.
fn independent(values: &[(String, String)]) -> Result<IndexMap<String, String>, String> {
    let mut earlier: IndexMap<String, String> = IndexMap::new();
    for (name, text) in values {
        let (mut whole, mut rest) = (String::new(), text.as_str());
        while let Some(start) = rest.find(is_in_word) {
            let (gap, from_word) = rest.split_at(start);
            let (word, after) = from_word.split_at(from_word.find(|c| !is_in_word(c)).unwrap_or(from_word.len()));
            whole += gap;
            // After a dot it is a member or a field, and after a quote it is text.
            match earlier.get(word).filter(|_| !gap.ends_with(['.', '\'', '"'])) {
                Some(_) if is_indexed(after) => return Err(format!("`{name}` takes a part of `{word}`")),
                Some(value) if whole.len() + value.len() > MAX_VALUE_BYTES => {
                    return Err(format!("`{name}` is too long"));
                }
                Some(value) => whole.extend(["(", value, ")"]),
                None => whole += word,
            }
            rest = after;
        }
        earlier.insert(name.clone(), whole + rest);
    }
    Ok(earlier)
}

/// MATLAB cannot index an expression in brackets.
fn is_indexed(after: &str) -> bool {
    after.trim_start().starts_with(['(', '{'])
        || after.strip_prefix('.').is_some_and(|field| field.starts_with(char::is_alphabetic))
}
