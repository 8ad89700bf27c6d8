//! Writes what `--param` gives into the values that each chart sees.

use indexmap::{IndexMap, IndexSet};

use super::masks::Values;
use super::usage::words;
use crate::action::{self, ast};
use crate::diagnostic::{Code, Diagnostic, Source, Span};
use crate::model::Settings;

pub fn bake(settings: &mut Settings, parameters: &[(String, String)]) -> Result<(), Diagnostic> {
    let (mut fields, whole): (Vec<_>, Vec<_>) = parameters.iter().partition(|(name, _)| name.contains('.'));
    // The last of a name counts, and a field wins over the structure around it.
    let mut given: IndexMap<String, String> = whole.into_iter().cloned().collect();
    settings.mask.retain(|(name, _)| !given.contains_key(name));
    fields.sort_by_key(|(path, _)| path.matches('.').count());
    for (path, text) in fields {
        let names: Vec<&str> = path.split('.').collect();
        let mut structures: Vec<&mut String> =
            settings.mask.iter_mut().filter(|(name, _)| name == names[0]).map(|(_, text)| text).collect();
        if structures.is_empty() {
            structures.push(given.entry(names[0].to_owned()).or_insert_with(|| "struct()".to_owned()));
        }
        for structure in structures {
            *structure = with_field(structure, &names[1..], text).ok_or_else(|| {
                let message =
                    format!("`--param {path}` cannot be written into `{}`, which is no `struct(...)`", names[0]);
                Diagnostic::new(Code::Lossy, message)
                    .help(format!("give all of it: `--param {}=struct(...)`", names[0]))
            })?;
        }
    }
    let is_given = |name: &str| parameters.iter().any(|(given, _)| given == name);
    settings.doubts.unknown.retain(|(name, _)| !is_given(name));
    settings.doubts.guessed.retain(|(name, _)| !is_given(name));
    settings.mask.splice(..0, in_order_of_use(&given));
    Ok(())
}

/// `None` if a step of the path is not a call of `struct`.
fn with_field(structure: &str, path: &[&str], value: &str) -> Option<String> {
    let Some((field, deeper)) = path.split_first() else { return Some(value.to_owned()) };
    let expr = action::expression(&Span::whole(Source { text: structure.to_owned(), ..Source::default() })).ok()?;
    let (function, arguments) = expr.as_call();
    let (mut pairs, mut old) = (Vec::new(), "struct()");
    for [name, text] in arguments.as_chunks().0 {
        match &name.kind {
            ast::ExprKind::Text(name) if name == field => old = text.span.text(),
            _ => pairs.push(format!("{}, {}", name.span.text(), text.span.text())),
        }
    }
    pairs.push(format!("'{field}', {}", with_field(old, deeper, value)?));
    (function.as_name() == Some("struct")).then(|| format!("struct({})", pairs.join(", ")))
}

/// A `--param` sees all the others, but a value in a model only those before it.
fn in_order_of_use(given: &IndexMap<String, String>) -> Values {
    fn visit<'a>(name: &'a str, given: &'a IndexMap<String, String>, seen: &mut IndexSet<&'a str>, order: &mut Values) {
        if let Some(text) = given.get(name).filter(|_| seen.insert(name)) {
            words(text).for_each(|word| visit(word, given, seen, order));
            order.push((name.to_owned(), text.clone()));
        }
    }
    let (mut seen, mut order) = (IndexSet::new(), Vec::new());
    given.keys().for_each(|name| visit(name, given, &mut seen, &mut order));
    order
}
