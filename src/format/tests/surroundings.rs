//! Where values come from and which wins, and the small models that the tests of the other files share.

use std::fs;

use crate::format::{read_text, read_with, write_text};
use crate::model::Model;

pub type File<'a> = (&'a str, &'a [u8]);

pub fn property(key: &str, text: &str) -> String {
    format!("{key} \"{}\"\n", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// A text model whose chart has these parameters, each `name` or `name:type`, and reads the fields `gain` and `inner`.
pub fn model_text(properties: &str, block: &str, parameters: &str) -> String {
    let count = parameters.split(' ').count();
    let data = parameters.split(' ').enumerate().map(|(index, parameter)| {
        let (name, type_name) = parameter.split_once(':').unwrap_or((parameter, "inherited"));
        let (id, previous) = (index + 10, if index == 0 { 0 } else { index + 9 });
        let next = if index + 1 == count { 0 } else { id + 1 };
        format!(
            "data {{\nid {id}\nname \"{name}\"\nlinkNode [2 {previous} {next}]\nscope PARAMETER_DATA\ndataType \"{type_name}\"\n}}\n"
        )
    });
    format!(
        "Model {{\n{properties}System {{\nBlock {{\nBlockType SubSystem\nName \"Chart\"\n{block}}}\n}}\n}}\n\
         Stateflow {{\nmachine {{\nid 1\n}}\nchart {{\nid 2\nname \"Chart\"\n}}\n\
         state {{\nid 3\nlabelString \"A % gain inner\"\ntreeNode [2 0 0 0]\ntype OR_STATE\n}}\n{}}}\n",
        data.collect::<String>()
    )
}

/// The first file is the model.
pub fn opened(files: &[File]) -> Model {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    read_with(&folder.path().join(files[0].0), &[], &[]).unwrap_or_else(|errors| panic!("{errors}")).0
}

pub fn among(properties: &str, parameters: &str, files: &[File]) -> Model {
    opened(&[&[("m.mdl", model_text(properties, "", parameters).as_bytes())], files].concat())
}

/// A line for each value, unknown name and guess of the first chart.
pub fn supplied(model: &Model) -> String {
    let settings = &model.charts[0].settings;
    let lists = [("=", &settings.mask), ("?", &settings.doubts.unknown), ("from", &settings.doubts.guessed)];
    let lines =
        lists.iter().flat_map(|(sign, list)| list.iter().map(move |(name, text)| format!("{name} {sign} {text}")));
    lines.collect::<Vec<_>>().join("\n")
}

fn preload(code: &str) -> String {
    property("PreLoadFcn", code)
}

#[test]
fn callbacks_are_read_in_order_and_only_what_is_used_is_kept() {
    let callbacks =
        [property("InitFcn", "c = b + 1;"), property("PostLoadFcn", "b = a * 2; a = 0;"), preload("a = 3; d = 4;")];
    assert_eq!(supplied(&among(&callbacks.concat(), "a c", &[])), "a = 0\nc = 7");
}

#[test]
fn a_mask_wins_over_the_model_workspace_and_that_over_the_base() {
    let own = property("WSDataSource", "MATLAB Code") + &property("WSMATLABCode", "a = 2; b = 2; k = 5;");
    let mask = "MaskVariables \"a=@1;\"\nMaskStyleString \"edit\"\nMaskValueString \"k + 1\"\n";
    let text = model_text(&(own + &preload("a = 1; b = 1; c = 1;")), mask, "a b c");
    assert_eq!(supplied(&opened(&[("m.mdl", text.as_bytes())])), "b = 2\nc = 1\nk = 5\na = k + 1");
}

#[test]
fn a_mask_value_that_is_not_known_still_hides_the_workspace() {
    let masks = [
        "MaskVariables \"a=@1;\"\nMaskStyleString \"popup(x|y)\"\nMaskValueString \"x\"\n",
        "MaskVariables \"a=&1;\"\nMaskValueString \"x\"\n",
        "MaskInitialization \"a = 2;\"\n",
        "MaskInitialization \"set_up_the_mask\"\n",
    ];
    for mask in masks {
        let found = supplied(&opened(&[("m.mdl", model_text(&preload("a = 1;"), mask, "a").as_bytes())]));
        assert!(found.starts_with("a ? ") && found.contains("mask"), "{found}");
    }
}

#[test]
fn the_model_workspace_has_one_source() {
    let stale = property("WSMATLABCode", "a = 1;") + &property("WSSourceFileName", "own.m");
    let files: [File; 1] = [("own.m", b"a = 2;")];
    assert_eq!(supplied(&among(&(stale.clone() + &preload("a = 3;")), "a", &files)), "a = 3");
    let from_file = stale + &property("WSDataSource", "MATLAB File") + &preload("a = 3;");
    assert_eq!(supplied(&among(&from_file, "a", &files)), "a = 2");
    assert!(supplied(&among(&from_file, "a", &[])).starts_with("a ? `own.m` is not beside the model"));
}

#[test]
fn code_that_reaches_for_the_model_workspace_makes_it_unknown() {
    let own = property("WSDataSource", "MATLAB Code") + &property("WSMATLABCode", "a = 2;");
    let edit = preload("w = get_param(bdroot, 'ModelWorkspace'); assignin(w, 'a', 3);");
    assert_eq!(
        supplied(&among(&(own + &edit), "a", &[])),
        "a ? PreLoadFcn may change the model workspace or a dictionary"
    );
}

#[test]
fn a_blocks_callback_makes_what_it_sets_unknown() {
    let text = model_text(&preload("a = 1; b = 1;"), &property("InitFcn", "a = 2;"), "a b");
    assert_eq!(
        supplied(&opened(&[("m.mdl", text.as_bytes())])),
        "b = 1\na ? `a` is set at an uncertain time at Chart/InitFcn:1"
    );
}

#[test]
fn files_that_nothing_loads_count_only_where_they_agree() {
    let files: [File; 4] = [
        ("one.m", b"a = 0.50; b = 1; c = 1; d = 1;"),
        ("two.m", b"a = Simulink.Parameter(.5); b = 2; for c = 1:3, end; d = 2;"),
        ("user.m", b"plot(a)"),
        ("helper.m", b"function a = helper\na = 9;"),
    ];
    assert_eq!(
        supplied(&among(&preload("d = 4;"), "a b c d", &files)),
        "a = 0.5\nd = 4\nb ? one.m and two.m disagree on `b`, and the model loads neither\n\
         c ? one.m and two.m may disagree on `c`, as `c` is set inside `for` at two.m:1\na from one.m"
    );
}

#[test]
fn what_a_chart_takes_reads_back_from_its_text() {
    let model = among(&preload("a = 'it''s'; if x, b = 1; end"), "a b c", &[("one.m", b"c = [1 2; 3 4];")]);
    assert_eq!(supplied(&model).lines().count(), 4);
    assert_eq!(supplied(&read_text("m.chart", &write_text(&model)).unwrap()), supplied(&model));
}

#[test]
fn only_the_files_that_count_are_reported() {
    let folder = tempfile::tempdir().unwrap();
    let text = model_text(&preload("loaded"), "", "a b");
    for (name, content) in [("m.mdl", &*text), ("loaded.m", "a = 1;"), ("guessed.m", "b = 1;"), ("other.m", "c = 1;")] {
        fs::write(folder.path().join(name), content).unwrap();
    }
    let (_, files) = read_with(&folder.path().join("m.mdl"), &[], &[]).unwrap();
    assert_eq!(files, ["m.mdl", "loaded.m", "guessed.m"].map(|name| folder.path().join(name)));
}

#[cfg(unix)]
#[test]
fn a_device_is_not_a_file() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/null", folder.path().join("data.mat")).unwrap();
    fs::write(folder.path().join("m.mdl"), model_text(&preload("load data"), "", "a")).unwrap();
    let (model, _) = read_with(&folder.path().join("m.mdl"), &[], &[]).unwrap();
    assert!(supplied(&model).starts_with("a ? `data.mat` is not beside the model"));
}
