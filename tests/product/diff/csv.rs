//! CSV against CSV, and against a waveform.

use super::{clocked, compare};
use crate::support::Folder;

const TABLE: &str = "step,n,x(1)\n0,1,0.5\n1,1,0.5\n2,18446744073709551615,-2\n";

const MIXED: &str = "chart Mixed {
  input u : int8
  output signal : int8
  output half : sfix16_En4
  output pair : int8[2]
  output ratio : single
  default -> A
  state A { during: signal = u; half = half - 0.25; pair(2) = pair(1); pair(1) = u; ratio = single(u) / 3; }
}";

#[test]
fn tables_are_compared_by_step_and_exact_value() {
    let respelt = "\u{feff}X (1);Step;N\r\n5e-1;0;true\r\n\r\n-2,0;2;0xFFFFFFFFFFFFFFFF\r\n";
    compare(TABLE, respelt, "").exits(0).says("no difference in 2 signals at 3 steps");
    compare(TABLE, TABLE.replace("615", "614"), "").exits(1).says("mismatch at step 2");
    compare(TABLE, TABLE.replace("-2", "-2.01"), "--tolerance 0.1").exits(0);
    compare(TABLE, format!("{TABLE}3,0,0\n"), "").exits(1).says("a.vcd ends before step 3");
    compare(TABLE, TABLE.replace(",-2\n", ""), "").exits(1).says("b.vcd is cut off in line 4");
    compare("step,n\n0,1\n1,2\n", "step,n\n0,0\n1,1\n2,2\n", "--latency 1").exits(0).says("at 2 steps");
}

#[test]
fn a_damaged_table_is_refused_at_its_line() {
    let faults = [
        ("1,1,0.5", "0,1,0.5", "the steps do not rise"),
        ("1,1,0.5", "1,,0.5", "there is no value for `n`"),
        ("1,1,0.5", "1,1,0,5", "a column with no name"),
        ("1,1,0.5", "1,1,5%", "neither a number nor a name"),
    ];
    for (good, bad, message) in faults {
        compare(TABLE, TABLE.replace(good, bad), "").exits(2).says(message).says("b.vcd:3");
        compare(TABLE, TABLE.replace(good, bad).replace('\n', "\r\n\r\n"), "").exits(2).says("b.vcd:5");
    }
}

#[test]
fn a_row_stands_two_edges_after_its_step() {
    let (table, waveform) = ("step,n\n0,5\n1,-1\n2,7\n", clocked(&[0, 0, 5, 255, 7]));
    compare(table, &waveform, "--clock clk").exits(0).says("no difference in 1 signal at 3 steps");
    compare(&waveform, table, "--clock clk --start 30ns").exits(0).says("at 2 steps");
    compare(table, clocked(&[0, 5, 255, 7, 0]), "--clock clk --latency -1").exits(0).says("at 3 steps");
    compare(table, clocked(&[0, 0, 5, 255, 8]), "--clock clk").exits(1).says("mismatch at step 2 (45 ns in b.vcd)");
    compare(table, clocked(&[0, 0, 5, 255]), "--clock clk").exits(1).says("b.vcd ends before step 2");
    compare(table, &waveform, "").exits(2).says("name the waveform's clock");
}

#[test]
fn the_manifest_gives_bits_their_meaning() {
    let folder = Folder::with("m.chart", MIXED);
    folder.write("in.csv", "step,u\n0,5\n3,-100\n9,127\n29,-1\n");
    folder.sf2hdl("run m.chart --stimulus in.csv --csv out.csv --vcd run.vcd").exits(0);
    folder.sf2hdl("compile m.chart").exits(0);
    folder.sf2hdl("verify m.chart --stimulus in.csv --no-ce --keep ghdl").exits(0);
    for waveform in ["run.vcd", "ghdl/simulated.vcd"] {
        let command = format!("diff out.csv {waveform} --clock clk --common --allow early-end");
        folder.sf2hdl(&format!("{command} --manifest Mixed.json")).exits(0).says("in 5 signals at 30 steps");
        folder.sf2hdl(&format!("{command} --include pair")).exits(0).says("in 2 signals");
        folder.sf2hdl(&command).exits(1).says("`--manifest` gives their types");
    }
    folder.write("out.csv", folder.read("out.csv").replacen(",-0.75,", ",-0.8125,", 1));
    let command = "diff out.csv run.vcd --clock clk --common --manifest";
    folder.sf2hdl(&format!("{command} Mixed.json")).exits(1).says("half: -0.8125 in out.csv, -0.75 in run.vcd");
    folder.sf2hdl(&format!("{command} Mixed.json --tolerance 0.0625")).exits(0);
    folder.sf2hdl(&format!("{command} m.chart")).exits(2).says("this is not a manifest");
}
