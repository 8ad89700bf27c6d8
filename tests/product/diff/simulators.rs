//! Files that real simulators write.

use crate::support::{Folder, project};

const BENCH: &str = "library ieee; use ieee.std_logic_1164.all;
entity t is end;
architecture a of t is
  type mode is (Idle, Busy);
  signal clk : std_logic := '0';
  signal up : std_logic_vector(0 to 3) := \"UH-L\";
  signal ratio : real := 0.1;
  signal count : integer := -2;
  signal flag : boolean;
  signal state : mode;
begin
  process begin
    wait for 5 ns; clk <= '1'; up <= \"0011\"; ratio <= 1.5; count <= 7; flag <= true; state <= Busy;
    wait for 5 ns; clk <= '0'; wait;
  end process;
end;";

/// The names of the files do not tell their formats.
fn dumped_by_ghdl() -> Folder {
    let folder = Folder::with("t.vhd", BENCH);
    folder.tool("ghdl", &["-a", "t.vhd"]).exits(0);
    folder.tool("ghdl", &["--elab-run", "t", "--vcd=vcd", "--wave=ghw", "--fst=fst"]).exits(0);
    folder
}

#[test]
fn three_simulators_agree_on_one_design() {
    let (folder, model) = Folder::holding(&project("examples/uart_tx.chart"));
    for simulator in ["ghdl", "icarus", "verilator"] {
        folder.sf2hdl(&format!("verify {model} --sim {simulator} --steps 200 --keep {simulator}")).exits(0);
    }
    for (first, second) in [("ghdl", "icarus"), ("icarus", "verilator"), ("verilator", "ghdl")] {
        // Before the reset, and in the bench's own spare bits, Verilator has 0 where the others have x.
        let command =
            format!("diff {first}/simulated.vcd {second}/simulated.vcd --include sf_design.* --common --start 10ns");
        folder.sf2hdl(&command).exits(0).says("no difference");
        folder.sf2hdl(&format!("{command} --clock clk")).exits(0).says("no difference").says("clock edges");
    }
    folder.sf2hdl(&format!("verify {model} --sim icarus --steps 200 --seed 2 --keep other")).exits(0);
    folder.sf2hdl("diff ghdl/simulated.vcd other/simulated.vcd --common --start 10ns").exits(1).says("mismatch at");
}

#[test]
fn ghw_and_fst_are_read() {
    let folder = dumped_by_ghdl();
    folder.sf2hdl("diff vcd ghw --exclude state").exits(0).says("no difference in 5 signals at 3 times");
    // GHDL 2.0 does not write integers and reals to FST in full.
    folder.sf2hdl("diff ghw fst --exclude count --exclude ratio").exits(0).says("no difference in 4 signals");
    folder.write("vcd", folder.read("vcd").replace("b0011", "b0111"));
    for other in ["ghw", "fst"] {
        folder.sf2hdl(&format!("diff vcd {other} --include up")).exits(1).says("t.up: 0111 in vcd, 0011 in");
    }
}

#[test]
fn the_fst_of_icarus_is_its_vcd() {
    let bench = "module t; reg [0:3] up; reg [69:0] wide = 1; real r = 0.25; integer i = -2; reg \\a+b = 0;
        initial begin $dumpvars; repeat (80) #1 begin wide = wide * 3; up = wide; r = r / 3; i = i + 1; \\a+b = i; end end
        endmodule";
    let folder = Folder::with("t.v", bench);
    folder.tool("iverilog", &["t.v"]).exits(0);
    folder.tool("vvp", &["a.out"]).exits(0);
    folder.tool("vvp", &["a.out", "-fst"]).exits(0);
    // Its VCD has reals to 16 digits.
    folder.sf2hdl("diff dump.vcd dump.fst --relative-tolerance 1e-15").exits(0).says("in 5 signals at 81 times");
}

#[test]
fn damaged_ghw_and_fst_files_are_refused() {
    let folder = dumped_by_ghdl();
    for name in ["ghw", "fst"] {
        let whole = std::fs::read(folder.path(name)).unwrap();
        let mut overwritten = whole.clone();
        overwritten[20..60].fill(0x7f);
        for damaged in [&whole[..20], &whole[..whole.len() / 2], &whole[..whole.len() - 30], &overwritten] {
            folder.write("damaged", damaged);
            let run = folder.sf2hdl("diff vcd damaged --common").exits(2).says("error[E402]").says("damaged, cut off");
            assert!(!run.err.contains("panicked"), "{}", run.err);
        }
    }
}
