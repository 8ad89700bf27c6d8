//! `verify` as a CI job: many runs, shards, result files and the page.

use serde_json::Value;

use crate::support::{COUNTER, Folder, broken_counter, project};

fn two_models() -> Folder {
    let folder = Folder::with("a.chart", COUNTER);
    folder.write("b.chart", COUNTER.replace("+ 3", "+ 5"));
    folder
}

/// Each run as `model name status`.
fn runs(json: &str) -> Vec<String> {
    let results: Value = serde_json::from_str(json).unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let of_model = |model: &Value| -> Vec<String> {
        let run = |run: &Value| [&model["model"], &run["name"], &run["status"]].map(text).join(" ");
        model["runs"].as_array().unwrap().iter().map(run).collect()
    };
    results["models"].as_array().unwrap().iter().flat_map(of_model).collect()
}

#[test]
fn the_shards_together_do_every_run_once() {
    let (folder, command) = (two_models(), "verify a.chart b.chart --sim ghdl,icarus --seeds 4..5 --steps 20");
    let mut all = runs(&folder.sf2hdl(&format!("{command} --json")).exits(0).says("8 of 8 runs passed").out);
    assert_eq!(
        all[..3],
        ["a.chart ghdl, seed 4 passed", "a.chart ghdl, seed 5 passed", "a.chart icarus, seed 4 passed"]
    );
    let shard = |part: u32| runs(&folder.sf2hdl(&format!("{command} --shard {part}/3 --json")).exits(0).out);
    let mut parts: Vec<String> = (1..=3).flat_map(shard).collect();
    all.sort();
    parts.sort();
    assert_eq!(parts, all);
}

#[test]
fn a_model_that_is_refused_does_not_stop_the_others() {
    let folder = two_models();
    folder.write("<&\">.chart", "chart Bad {\n state A { entry: x = \u{1}; }\n}");
    let run = folder.sf2hdl("verify a.chart <&\">.chart b.chart --steps 20 --junit out.xml --json out.json");
    run.exits(2).says("2 of 3 runs passed");
    assert_eq!(runs(&folder.read("out.json"))[1], "<&\">.chart ghdl, seed 1 error");
    let junit = folder.read("out.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let suites = junit.descendants().filter(|node| node.has_tag_name("testsuite"));
    let suites: Vec<_> =
        suites.map(|suite| ["name", "tests", "errors"].map(|name| suite.attribute(name).unwrap())).collect();
    assert_eq!(suites, [["a.chart", "1", "0"], ["<&\">.chart", "1", "1"], ["b.chart", "1", "0"]]);
}

#[test]
fn a_mismatch_is_in_every_result_file() {
    let folder = broken_counter("verilog", "", "+ 9'd3", "+ 9'd2");
    let files = "--junit out.xml --json out.json --report out.html";
    folder.sf2hdl(&format!("verify counter.chart --sim icarus --stimulus in.csv --hdl . {files}")).exits(1);
    assert!(folder.read("out.xml").contains("<failure message=\"mismatch at step 2\">"));
    assert!(folder.read("out.html").contains("n: the interpreter has 3, Icarus has 2"));
    let mut results: Value = serde_json::from_str(&folder.read("out.json")).unwrap();
    results["models"][0]["runs"][0]["seconds"] = 0.into();
    insta::assert_snapshot!(serde_json::to_string_pretty(&results).unwrap());
}

#[test]
fn each_model_and_run_has_files_of_its_own() {
    let folder = two_models();
    folder.sf2hdl("verify a.chart b.chart --seeds 1..2 --steps 20 --report page.html --keep kept").exits(0);
    assert!(folder.read("page-b.html").contains("n + 5") && folder.read("page-a.html").contains("n + 3"));
    assert_ne!(folder.read("kept/a-ghdl-1/stimulus.csv"), folder.read("kept/a-ghdl-2/stimulus.csv"));
}

#[test]
fn flags_that_make_no_sense_are_refused_before_any_work() {
    let folder = two_models();
    for flags in [
        "--shard 0/2",
        "--shard 3/2",
        "--seeds 5..1",
        "--seeds 1..2 --seed 1",
        "--junit no/out.xml",
        "--junit x --json x",
    ] {
        assert_eq!(folder.sf2hdl(&format!("verify a.chart {flags}")).exits(2).out, "");
    }
    folder.sf2hdl("verify --json a.chart b.chart").exits(2).says("named like a model");
    assert_eq!(folder.read("a.chart"), COUNTER);
}

/// The workflow's own command, with its matrix filled in.
#[test]
fn the_example_workflow_passes() {
    let workflow = std::fs::read_to_string(project("examples/ci/github-actions.yml")).unwrap();
    let step = workflow.split_once("- name: Verify\n        run: |\n").unwrap().1.split("\n      - ").next().unwrap();
    let folder = Folder::new();
    folder.tool("cp", &["-r", project("examples").to_str().unwrap(), "models"]).exits(0);
    let script =
        step.replace("${{ matrix.shard }}", "2").replace("sf2hdl ", concat!("'", env!("CARGO_BIN_EXE_sf2hdl"), "' "));
    folder.tool("bash", &["-e", "-c", &script]).exits(0).says("runs passed");
    assert!(folder.read("results/junit.xml").contains("<testcase"));
}
