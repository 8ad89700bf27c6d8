//! The bench of `compile --testbench`, run with nothing but a simulator.

use crate::support::{COUNTER, Folder, Run, broken_counter};

fn icarus(folder: &Folder) -> Run {
    folder.tool("iverilog", &["-g2005", "-o", "bench", "Counter.v", "Counter_tb.v"]).exits(0);
    folder.tool("vvp", &["-n", "bench"])
}

fn ghdl(folder: &Folder, standard: &str) -> Run {
    folder.tool("ghdl", &["-a", standard, "sf2hdl_print.vhd", "Counter.vhd", "Counter_tb.vhd"]).exits(0);
    folder.tool("ghdl", &["--elab-run", standard, "Counter_tb"])
}

fn fails(run: Run, text: &str) {
    assert!(run.status != 0 && !run.out.contains("PASS"), "{}", run.out);
    run.says(text);
}

#[test]
fn it_passes_the_design_in_every_style() {
    let folder = Folder::with("counter.chart", COUNTER);
    for style in ["", "--outputs combinational", "--reset async", "--no-ce --reset async --steps 50"] {
        for language in ["verilog", "vhdl"] {
            folder.sf2hdl(&format!("compile counter.chart --testbench --lang {language} {style}")).exits(0);
        }
        for run in [icarus(&folder), ghdl(&folder, "--std=93"), ghdl(&folder, "--std=08")] {
            run.exits(0).says("PASS: ");
        }
    }
}

#[test]
fn it_fails_a_wrong_design() {
    for style in ["--testbench", "--testbench --outputs combinational"] {
        fails(icarus(&broken_counter("verilog", style, "+ 9'd3", "+ 9'd2")), "n is 00000010, not 00000011");
        fails(ghdl(&broken_counter("vhdl", style, "+ 3", "+ 2"), "--std=93"), "n is 00000010, not 00000011");
    }
}

#[test]
fn it_fails_without_all_its_vectors() {
    let folder = Folder::with("counter.chart", COUNTER);
    for language in ["verilog", "vhdl"] {
        folder.sf2hdl(&format!("compile counter.chart --testbench --lang {language}")).exits(0);
    }
    folder.write("Counter_tb.txt", folder.read("Counter_tb.txt").split_inclusive('\n').take(9).collect::<String>());
    fails(icarus(&folder), "has 9 rows");
    fails(ghdl(&folder, "--std=08"), "has 9 rows");
    std::fs::remove_file(folder.path("Counter_tb.txt")).unwrap();
    fails(icarus(&folder), "cannot open");
    fails(ghdl(&folder, "--std=08"), "cannot open");
}

#[test]
fn it_runs_in_verilator() {
    let folder = Folder::with("counter.chart", COUNTER);
    folder.sf2hdl("compile counter.chart --testbench --lang verilog").exits(0);
    let build = ["--binary", "--timescale", "1ns/1ns", "-j", "0", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    folder
        .tool("verilator", &[&build[..], &["--top-module", "Counter_tb", "Counter.v", "Counter_tb.v"]].concat())
        .exits(0);
    let bench = folder.path("obj_dir/VCounter_tb").display().to_string();
    folder.tool(&bench, &[]).exits(0).says("PASS: ");
    folder.replace("Counter_tb.txt", " 000000011\n", " 000000010\n");
    fails(folder.tool(&bench, &[]), "n is 00000011, not 00000010");
}

#[test]
fn stimulus_flags_are_refused_without_it() {
    let folder = Folder::with("counter.chart", COUNTER);
    folder.sf2hdl("compile counter.chart --steps 5").exits(2).says("--testbench");
    folder.sf2hdl("compile counter.chart").exits(0);
}
