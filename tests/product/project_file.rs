//! `sf2hdl.toml`

use crate::support::Folder;

const SCALE: &str = "chart Scale {
  input u
  parameter GAINS
  output y : int16
  default -> A
  state A { y = int16(u) * GAINS(2); }
  state B
  A -> B : [u > 100]
}";

const PROJECT: &str = r#"
model = "charts/scale.chart"
encoding = "onehot"
no_ce = true
[types]
u = "uint8"
[params]
GAINS = [1, 0x10]
[ranges]
u = [2, 9]
[compile]
lang = "verilog"
output = "build"
optimization = 0
[verify]
seeds = "1..2"
steps = 20
"#;

fn project(text: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::with("sf2hdl.toml", text);
    std::fs::create_dir(folder.path("charts")).unwrap();
    folder.write("charts/scale.chart", SCALE);
    folder.write("in.csv", "u\n3\n");
    folder
}

fn output(folder: &Folder, flags: &str) -> String {
    folder.sf2hdl(&format!("run --stimulus in.csv --csv out.csv {flags}")).exits(0);
    folder.read("out.csv").replace("step,y\n0,", "")
}

#[test]
fn it_stands_for_flags() {
    let folder = project(PROJECT);
    folder.sf2hdl("compile").exits(0).says("using sf2hdl.toml");
    let flags = "--encoding onehot --no-ce --type u=uint8 --param GAINS=[1,16] --range u=2..9 --lang verilog -O0";
    folder.sf2hdl(&format!("compile charts/scale.chart --no-config {flags}")).exits(0);
    assert_eq!(folder.read("build/Scale.v"), folder.read("Scale.v"));
    folder.sf2hdl("verify").exits(0).says("2 of 2 runs passed");
}

#[test]
fn the_command_line_wins() {
    let folder = project(PROJECT);
    assert_eq!([output(&folder, ""), output(&folder, "--param GAINS=[1,2]")], ["48\n", "6\n"]);
    folder.sf2hdl("verify --stimulus in.csv --steps 1").exits(0).says("for 1 step:");
    folder.sf2hdl("compile --lang vhdl -o .").exits(0).says("Scale.vhd");
}

#[test]
fn it_is_found_from_the_model_and_its_paths_start_at_it() {
    let (folder, elsewhere) = (project(PROJECT), Folder::new());
    elsewhere.sf2hdl(&format!("compile {}", folder.path("charts/scale.chart").display())).exits(0);
    assert!(folder.path("build/Scale.v").exists());
    elsewhere.sf2hdl(&format!("check --config {}", folder.path("sf2hdl.toml").display())).exits(0);
}

#[test]
fn each_model_has_its_own_flags() {
    let own = "[models.'other.chart']\ntop = 'mine'\ntypes = { v = 'uint8' }\n[models.'charts/scale.chart'.types]\nu = 'int8'";
    let folder = project(format!("[params]\nGAINS = '[1 2]'\n{own}"));
    folder.write("other.chart", SCALE.replace("input u", "input v\n input u : uint8"));
    folder.sf2hdl("verify other.chart charts/scale.chart --steps 9 --keep kept").exits(0);
    assert!(folder.path("kept/other-ghdl-1/mine.vhd").exists() && folder.path("kept/scale-ghdl-1/Scale.vhd").exists());
    folder.sf2hdl("compile other.chart").exits(0).says("mine.vhd");
}

#[test]
fn it_may_be_saved_as_windows_saves_it() {
    let utf16: Vec<u8> = [0xfeff].into_iter().chain(PROJECT.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let legacy = [b"# Gr\xf6\xdfe\r\n", PROJECT.replace('\n', "\r\n").as_bytes()].concat();
    for text in [utf16, legacy, format!("\u{feff}{PROJECT}").into_bytes()] {
        assert_eq!(output(&project(text), ""), "48\n");
    }
}

#[test]
fn a_mistake_is_shown_at_its_place() {
    let files = [
        "encodng = 'gray'",
        "encoding = 'grey'",
        "lang = 'vhdl'",
        "[compile]\noutput = \"a\\build\\x\"",
        "[compile]\nseeds = '1..2'",
        "[models.'lost.slx']",
        "types = 'uint8'",
    ];
    insta::assert_snapshot!(
        files.map(|text| project(text).sf2hdl("compile charts/scale.chart").exits(2).err).join("\n")
    );
}

#[test]
fn a_range_binds_the_stimulus_the_hardware_and_the_proofs() {
    let folder = project(PROJECT.replace("optimization = 0", ""));
    folder.write("in.csv", "u\n3\n10\n");
    folder.sf2hdl("run --stimulus in.csv").exits(2).says("`10` in column `u` is not in 2 to 9");
    folder.sf2hdl("compile").exits(0);
    assert!(!folder.read("build/Scale.v").contains("A -> B"));
    folder.sf2hdl("prove --always y<=144&&y>=32").exits(0);
    folder.sf2hdl("prove --always y<144").exits(1).says("0,9");
    folder.sf2hdl("verify --type u=sfix8_En2 --range u=-1.1..1.6 --sim ghdl,icarus").exits(0);
    folder.sf2hdl("prove --type u=sfix8_En2 --range u=-1.1..1.6 --always u>=-1&&u<=1.5").exits(0);
    for (flags, problem) in [
        ("--range v=1..2", "no input data `v`"),
        ("--range u=300..400", "no value of `uint8`"),
        ("--range u=5", "not a range"),
        ("--type u=double", "takes no range"),
    ] {
        folder.sf2hdl(&format!("check {flags}")).exits(2).says(problem);
    }
}
