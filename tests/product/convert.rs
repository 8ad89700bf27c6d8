//! `convert`

use crate::cases::marked;
use crate::support::{COUNTER, Folder, files, for_each_file, project};

/// The trace and the prints.
fn behaviour(folder: &Folder, model_and_flags: &str, stimulus: &str) -> (String, String) {
    let run = folder.sf2hdl(&format!("run {model_and_flags} {stimulus} --csv out.csv")).exits(0);
    (folder.read("out.csv"), run.out)
}

#[test]
fn every_case_keeps_its_trace_through_a_model_and_back() {
    for_each_file(files("tests/cases", &["chart"]), |file| {
        let (folder, name) = Folder::holding(file);
        let text = folder.read(&name);
        let inputs = marked(&text, "#>").into_iter().map(|row| row.split_once('|').unwrap().0.split_whitespace());
        let steps = std::iter::once("step".to_owned()).chain((0..).map(|step| step.to_string()));
        let rows = inputs.zip(steps).map(|(row, step)| row.fold(step, |line, cell| line + "," + cell) + "\n");
        folder.write("in.csv", rows.collect::<String>());
        let flags = marked(&text, "# flags:").join(" ");
        let expected = behaviour(&folder, &format!("{name} {flags}"), "--stimulus in.csv");

        let there = folder.sf2hdl(&format!("convert {name} {flags} -o there.mdl"));
        if let [code] = marked(&text, "# no mdl:")[..] {
            there.exits(2).says(code);
            return;
        }
        there.exits(0);
        folder.sf2hdl("convert there.mdl -o back.chart").exits(0);
        for result in ["there.mdl", "back.chart"] {
            assert_eq!(behaviour(&folder, result, "--stimulus in.csv"), expected, "{result}");
        }
    });
}

#[test]
fn a_model_has_the_blocks_and_records_that_matlab_saves() {
    let folder = Folder::with("counter.chart", COUNTER.replace("chart Counter", "chart \"Plant/Counter\""));
    folder.sf2hdl("convert counter.chart --sample-time 0.5 -o counter.mdl").exits(0).says("wrote 1 chart");
    insta::assert_snapshot!(folder.read("counter.mdl"));
}

#[test]
fn the_result_needs_no_flags_and_no_file_beside_it() {
    let text = "chart C {
        input u
        input gear : Enum: Gear
        output y
        output late : boolean
        output idle : boolean
        parameter gain
        default -> A
        state A { during: y = u * gain; late = after(2, sec); idle = gear == Gear.Neutral; }
    }";
    let flags =
        "--type u=sfix8_En2[2] --param gain=table(2)*base --param table=[base,3] --param base=2 --sample-time 0.25";
    let folder = Folder::with("c.chart", text);
    folder.write("Gear.m", std::fs::read(project("tests/files/Gear.m")).unwrap());
    let expected = behaviour(&folder, &format!("c.chart {flags}"), "--seed 1 --steps 30");
    for result in ["result.chart", "result.mdl"] {
        folder.sf2hdl(&format!("convert c.chart {flags} -o {result}")).exits(0);
        let elsewhere = Folder::with(result, folder.read(result));
        assert_eq!(behaviour(&elsewhere, result, "--seed 1 --steps 30"), expected);
    }
}

#[test]
fn a_note_says_what_is_left_out() {
    let (folder, name) = Folder::holding(&project("examples/power_window.mdl"));
    folder.sf2hdl(&format!("convert {name} -o copy.chart")).exits(0).says("the rest of the block diagram");
    let folder = Folder::with("c.chart", "chart C {\n  simulink function y = f(x)\n}\n");
    folder.sf2hdl("convert c.chart -o c.mdl").exits(0).says("the blocks inside Simulink functions");
}

#[test]
fn a_value_that_rests_on_a_guess_is_named_before_it_looks_certain() {
    let folder = Folder::with("c.chart", "chart C {\n  parameter gain\n}\n");
    folder.sf2hdl("convert c.chart -o c.mdl").exits(0);
    folder.write("setup.m", "gain = 3;\n");
    folder.sf2hdl("convert c.mdl -o back.chart").exits(0).says("`gain` is taken from setup.m");
    assert!(folder.read("back.chart").contains("gain = 3"));
}

#[test]
fn a_refused_command_leaves_files_as_they_were() {
    let folder = Folder::with("c.chart", COUNTER);
    folder.write("old.mdl", "kept");
    folder.sf2hdl("convert c.chart -o ./c.chart").exits(2).says("both an output and another file");
    folder.sf2hdl("convert c.chart -o c.slx").exits(2).says("end it in `.chart`");
    folder.sf2hdl("convert c.chart --chart Other -o old.mdl").exits(2).says("no chart is called");
    folder.sf2hdl("convert c.chart --type og=uint8 -o old.mdl").exits(2).says("did you mean `go`?");
    folder.sf2hdl("convert c.chart --type go=uint7 -o old.mdl").exits(2).says("not a known type");
    folder.sf2hdl("convert c.chart --param k=k+1 -o old.mdl").exits(2).says("defined by itself");
    assert_eq!((folder.read("c.chart").as_str(), folder.read("old.mdl").as_str()), (COUNTER, "kept"));
    assert!(!folder.path("c.slx").exists());
}

#[test]
fn a_name_that_matlab_rejects_gets_a_warning() {
    let folder = Folder::with("c.chart", COUNTER);
    folder.sf2hdl("convert c.chart -o 2-way.MDL").exits(0).says("MATLAB does not open a model called `2-way`");
    folder.sf2hdl("check 2-way.MDL").exits(0);
}
