use super::surroundings::{model_text, opened, property, supplied};
use crate::model::StateKind;

fn link(name: &str, source: &str, more: &str) -> String {
    format!("Block {{\nBlockType Reference\nName \"{name}\"\nSourceBlock \"{source}\"\n{more}}}\n")
}

fn user(properties: &str, blocks: &str) -> String {
    format!("Model {{\n{properties}System {{\n{blocks}}}\n}}\n")
}

/// Its block `Chart` has a mask that gives `a` the value 1.
fn library(properties: &str) -> String {
    model_text(properties, "MaskVariables \"a=@1;\"\nMaskStyleString \"edit\"\nMaskValueString \"1\"\n", "a b")
        .replacen("Model", "Library", 1)
}

#[test]
fn each_link_is_a_chart_with_its_own_mask_values_and_the_models_step() {
    let blocks = [
        link("One", "lib/Chart", "a \"k\"\n"),
        link("Two/2", "outer/Again", ""),
        link("Off", "lib/Chart", "Commented on\n"),
        link("Gain", "simulink/Math/Gain", ""),
    ];
    let model = user(&(property("PreLoadFcn", "k = 3;") + "Solver ode1\nFixedStep \"0.5\"\n"), &blocks.concat());
    let (lib, outer) = (library(&property("PreLoadFcn", "b = 4;")), user("", &link("Again", "lib/Chart", "")));
    let model = opened(&[("m.mdl", model.as_bytes()), ("lib.mdl", lib.as_bytes()), ("outer.mdl", outer.as_bytes())]);
    assert_eq!(model.charts.iter().map(|chart| &chart.path).collect::<Vec<_>>(), ["One", "Two//2"]);
    assert_eq!(supplied(&model), "b = 4\nk = 3\na = k");
    assert_eq!(model.charts[1].settings.mask.last().unwrap().1, "1");
    assert_eq!(model.charts[0].settings.sample_time.as_deref(), Some("0.5"));
    assert!(model.unlinked.is_empty());
}

#[test]
fn an_atomic_subchart_gets_its_content_and_what_that_needs() {
    let inside = format!("System {{\n{}}}\n", link("Sub", "lib/Chart", ""));
    let model = model_text(&property("PreLoadFcn", "b = 2;"), &inside, "c")
        .replace("type OR_STATE\n", "type OR_STATE\nsimulink {\nisComponent 1\nblockName \"Sub\"\n}\n");
    let lib = model_text("", "", "b");
    let model = opened(&[("m.mdl", model.as_bytes()), ("lib.mdl", lib.as_bytes())]);
    let kind = &model.charts[0].states.values().next().unwrap().kind;
    assert!(matches!(kind, StateKind::AtomicSubchart { chart: Some(path), .. } if path == "Chart/Sub"));
    assert_eq!(supplied(&model), "b = 2");
}

#[test]
fn a_link_that_leads_nowhere_says_why() {
    let cases = [
        (link("A", "absent/Chart", ""), "`absent` is not beside the model"),
        (link("A", "lib/Other", ""), "names no block"),
        (link("A", "m/A", ""), "leads back to itself"),
        (link("A", "broken/Chart", ""), "broken.slx cannot be read"),
        (link("A", "lib/Chart", "LinkData {\n}\n"), "changes parameters inside"),
    ];
    for (block, reason) in cases {
        let (model, lib) = (user("", &block), library(""));
        let model = opened(&[("m.mdl", model.as_bytes()), ("lib.mdl", lib.as_bytes()), ("broken.slx", b"PK")]);
        assert!(model.charts.is_empty() && model.unlinked[0].contains(reason), "{:?}", model.unlinked);
    }
}
