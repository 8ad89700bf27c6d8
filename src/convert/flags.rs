//! Writes what `--type`, `--param` and `--sample-time` give into the charts.

use indexmap::{IndexMap, IndexSet};

use super::subcharts::Uses;
use super::usage::words;
use crate::action;
use crate::chart::{self, GivenType, ModelOptions};
use crate::diagnostic::{Code, Diagnostic, Span, closest};
use crate::model::{Chart, EventScope, Model, Parent, Scope, StateKind};
use crate::value::{Format, Type};

pub fn bake(model: &mut Model, options: &ModelOptions) -> Result<(), Diagnostic> {
    refuse_unknown_names(model, options)?;
    if !options.types.is_empty() || !options.parameters.is_empty() {
        bake_types(model, options)?;
    }
    let parameters = in_order_of_use(&options.parameters);
    for settings in model.charts.iter_mut().map(|chart| &mut chart.settings) {
        settings.mask.retain(|(name, _)| !parameters.contains_key(name));
        settings.mask.splice(..0, parameters.clone());
        if let Some(seconds) = options.sample_time {
            settings.sample_time = Some(seconds.to_string());
        }
    }
    Ok(())
}

fn declared_names(chart: &Chart) -> impl Iterator<Item = &str> {
    chart.data.values().map(|data| data.name.as_str()).chain(chart.events.values().map(|event| event.name.as_str()))
}

fn refuse_unknown_names(model: &Model, options: &ModelOptions) -> Result<(), Diagnostic> {
    let refusal = |message: String, help: String| {
        Err(Diagnostic::new(Code::BadOption, message).at(&Span::file(&model.file)).help(help))
    };
    let known = || model.charts.iter().flat_map(declared_names);
    if let Some((name, _)) = options.types.iter().find(|(name, _)| !known().any(|known| known == name)) {
        let help = closest(name, known()).map(|meant| format!("did you mean `{meant}`?"));
        let message = format!("`--type` names `{name}`, but no chart has such data");
        return refusal(message, help.unwrap_or("`sf2hdl info` lists the ports".to_owned()));
    }
    match options.parameters.iter().find(|(name, _)| action::leading_name(name) != Some(name)) {
        Some((name, _)) => refusal(format!("`--param` gives `{name}`, which is not a name"), "write NAME=VALUE".into()),
        None => Ok(()),
    }
}

/// A type reaches into atomic subcharts, and is worked out in the chart that uses them.
fn bake_types(model: &mut Model, options: &ModelOptions) -> Result<(), Diagnostic> {
    let uses = Uses::new(model);
    for root in uses.roots() {
        let family = uses.family(root);
        let is_declared =
            |name: &&str| family.iter().flat_map(|member| declared_names(&model.charts[*member])).any(|n| n == *name);
        let names: Vec<&str> = options.types.iter().map(|(name, _)| name.as_str()).filter(is_declared).collect();
        let types = chart::given_types(model, &model.charts[root], options, &names)?;
        for (name, given) in names.into_iter().zip(types) {
            refuse_trigger_type(&model.file, &model.charts[root], name, &given.0)?;
            family.iter().for_each(|member| give_type(&mut model.charts[*member], name, &given));
        }
    }
    Ok(())
}

fn refuse_trigger_type(file: &str, chart: &Chart, name: &str, ty: &Type) -> Result<(), Diagnostic> {
    let is_trigger =
        chart.events.values().any(|event| event.name == name && matches!(event.scope, EventScope::Input(_)));
    if !is_trigger || *ty == Type::Bool {
        return Ok(());
    }
    Err(Diagnostic::new(Code::Lossy, format!("a chart has no place for the type of the signal that triggers `{name}`"))
        .at(&Span::file(file))
        .help(format!("convert without this `--type`, and pass `--type {name}={ty}` with the result")))
}

fn give_type(chart: &mut Chart, name: &str, (ty, dimensions): &GivenType) {
    let states = &chart.states;
    let is_in_function = |parent: Parent| {
        let mut around = std::iter::successors(parent, |state| states[*state].parent).map(|state| &states[state]);
        around.find(|state| state.kind != StateKind::Box).is_some_and(|owner| !owner.is_state())
    };
    for data in chart.data.values_mut().filter(|data| data.name == name && !is_in_function(data.parent)) {
        let becomes_fi =
            chart.settings.fixed_point.integers_as_fi && data.scope == Scope::Input && data.type_name.is_none();
        let fixdt =
            |format: &Format| format!("fixdt({},{},{})", u8::from(format.signed), format.width, format.fraction);
        data.type_name = Some(match ty {
            Type::Fixed(format) => fixdt(format),
            Type::Integer(format) if becomes_fi => fixdt(format),
            _ => ty.to_string(),
        });
        let Some(dimensions) = dimensions else { continue };
        // The flag had no effect on data of inherited size.
        data.variable_size &= data.size.is_some();
        data.size = Some(match dimensions[..] {
            [rows, 1] => rows.to_string(),
            _ => format!("[{}]", dimensions.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")),
        });
    }
}

/// A `--param` sees all the others, but a value in a model only those before it. The last of a name counts.
fn in_order_of_use(parameters: &[(String, String)]) -> IndexMap<String, String> {
    fn visit<'a>(
        name: &'a str,
        texts: &IndexMap<&'a str, &'a str>,
        seen: &mut IndexSet<&'a str>,
        order: &mut Vec<&'a str>,
    ) {
        if let Some(text) = texts.get(name).filter(|_| seen.insert(name)) {
            words(text).for_each(|word| visit(word, texts, seen, order));
            order.push(name);
        }
    }
    let texts: IndexMap<&str, &str> = parameters.iter().map(|(name, text)| (name.as_str(), text.trim())).collect();
    let (mut seen, mut order) = (IndexSet::new(), Vec::new());
    texts.keys().for_each(|name| visit(name, &texts, &mut seen, &mut order));
    order.into_iter().map(|name| (name.to_owned(), texts[name].to_owned())).collect()
}
