mod c_driver;

use std::path::PathBuf;

use crate::support::{Folder, files, for_each_file, project};

const BUSES: [&str; 4] = ["axi4-lite", "wishbone", "apb", "uart"];
pub const KINDS: &str = "tests/product/bus/kinds.chart";

fn charts() -> Vec<PathBuf> {
    files("examples", &["chart", "mdl"]).into_iter().chain([project(KINDS)]).collect()
}

fn verify_on_every_bus(simulator: &str) {
    for_each_file(charts(), |path| {
        let (folder, name) = Folder::holding(path);
        let flags = ["", "--encoding onehot --fifo-depth 2", "--encoding gray --fifo-depth 256", "--steps 30"];
        for (bus, flags) in BUSES.into_iter().zip(flags) {
            folder.sf2hdl(&format!("verify {name} --sim {simulator} --bus {bus} {flags}")).exits(0).says("through");
        }
    });
}

#[test]
fn every_example_passes_on_every_bus_in_ghdl() {
    verify_on_every_bus("ghdl");
}

#[test]
fn every_example_passes_on_every_bus_in_icarus() {
    verify_on_every_bus("icarus");
}

#[test]
fn a_bus_is_verified_in_verilator() {
    let (folder, name) = Folder::holding(&project(KINDS));
    folder.sf2hdl(&format!("verify {name} --sim verilator --bus wishbone")).exits(0).says("for 1000 steps");
}

fn check_wrapper(folder: &Folder, model_and_flags: &str) {
    let compile = |language: &str| -> Vec<String> {
        folder.sf2hdl(&format!("compile {model_and_flags} --lang {language} --top top")).exits(0);
        let manifest: serde_json::Value = serde_json::from_str(&folder.read("top.json")).unwrap();
        serde_json::from_value(manifest["files"].clone()).unwrap()
    };
    let tool = |program: &str, words: String| folder.tool(program, &words.split(' ').collect::<Vec<_>>()).exits(0);
    let sources = compile("verilog").join(" ");
    assert_eq!(tool("verilator", format!("--lint-only -Wall --top-module top {sources}")).err, "");
    let script = format!(
        "read_verilog {sources}; hierarchy -check -top top; proc; select -assert-none t:$dlatch; check -assert"
    );
    folder.tool("yosys", &["-q", "-p", &script]).exits(0);
    let sources = compile("vhdl").join(" ");
    tool("ghdl", format!("-a --std=93 {sources}"));
    tool("ghdl", format!("--synth --std=93c {sources} -e top"));
    tool("gcc", "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsyntax-only -x c top.h".to_owned());
    tool("g++", "-Wall -Wextra -Werror -fsyntax-only -x c++ top.h".to_owned());
}

#[test]
fn every_wrapper_passes_lint_and_synthesis() {
    let (folder, name) = Folder::holding(&project(KINDS));
    for (bus, depth) in BUSES.into_iter().zip([64, 2, 32768, 4]) {
        check_wrapper(&folder, &format!("{name} --bus {bus} --fifo-depth {depth}"));
    }
}

#[test]
fn a_chart_needs_no_ports_or_states() {
    let charts = [
        "chart Bare {\n junction j\n default -> j\n}",
        "chart Sink {\n input x : uint8\n default -> A\n state A\n}",
        "chart Source {\n output y : uint8\n junction j\n default -> j : {y = y + 1;}\n}",
    ];
    for chart in charts {
        let folder = Folder::with("a.chart", chart);
        check_wrapper(&folder, "a.chart --bus apb");
        for simulator in ["ghdl", "icarus"] {
            folder.sf2hdl(&format!("verify a.chart --bus apb --steps 100 --sim {simulator}")).exits(0);
        }
    }
}

#[test]
fn text_from_the_model_stays_text() {
    let chart = "chart \"a */ #error | `x` ??/\" {\n output y : uint8\n default -> A\n state A { during: disp('=0101'); y = y + 1; }\n}";
    let folder = Folder::with("a.chart", chart);
    check_wrapper(&folder, "a.chart --bus apb");
    folder.sf2hdl("verify a.chart --bus apb --steps 100 --sim icarus").exits(0);
}

#[test]
fn the_register_map_is_described() {
    let (folder, name) = Folder::holding(&project(KINDS));
    folder.sf2hdl(&format!("compile {name} --bus apb")).exits(0);
    insta::assert_snapshot!("registers", folder.read("Kinds_registers.md"));
    let described = folder.read("Kinds_registers.json");
    let map: serde_json::Value = serde_json::from_str(&described).unwrap();
    insta::assert_snapshot!("one_register", format!("{:#}", map["registers"][12]));

    // Software must not have to change with the way that the hardware was built.
    folder.sf2hdl(&format!("compile {name} --bus uart --lang verilog --encoding onehot")).exits(0);
    assert_eq!(folder.read("Kinds_registers.json"), described);
}

#[test]
fn a_fault_in_the_wrapper_is_found() {
    let faults = [
        ("UartTx_core.v", "streaming ? queued[8:1] : in_data", "in_data", "mismatch at step"),
        ("UartTx_core.v", "streaming ? queued[0:0] : in_valid", "streaming & queued[0]", "mismatch at step"),
        ("UartTx_core.v", "step_count + 1'b1", "step_count + 2'd2", "the wrapper counted"),
        ("UartTx_core.v", "result_due <= step && streaming", "result_due <= 0", "RESULTS_READY shows no end"),
        ("sf2hdl_apb.v", "pready = answered", "pready = 0", "no answer at offset 0x0"),
    ];
    for (file, right, wrong, report) in faults {
        let (folder, name) = Folder::holding(&project("examples/uart_tx.chart"));
        folder.sf2hdl(&format!("compile {name} --bus apb --lang verilog")).exits(0);
        folder.write(file, folder.read(file).replace(right, wrong));
        folder.sf2hdl(&format!("verify {name} --bus apb --sim icarus --hdl .")).exits(1).says(report);
    }
}

#[test]
fn flags_that_do_not_suit_a_wrapper_are_refused() {
    let (folder, name) = Folder::holding(&project("examples/uart_tx.chart"));
    let refusals = [
        ("--bus apb --no-ce", "`--no-ce` does not go with `--bus`"),
        ("--bus apb --reset async", "`--reset async`"),
        ("--bus apb --outputs combinational", "`--outputs combinational`"),
        ("--bus apb --fifo-depth 48", "a power of two"),
        ("--bus uart --clocks-per-bit 3", "from 4"),
        ("--bus apb --top psel", "try `--top psel_1`"),
        ("--bus uart --top Positive", "cannot name the design"),
        ("--fifo-depth 8", "--bus"),
    ];
    for (flags, message) in refusals {
        folder.sf2hdl(&format!("compile {name} -o out {flags}")).exits(2).says(message);
    }
    assert!(!folder.path("out").exists());
}
