use crate::support::{Folder, Run};

const ECHO: &str = "enum Mode { Off = 0, Fast = 4 }
chart Echo {
  input on : boolean
  input v : fixdt(1,8,2)[2]
  input mode : Enum: Mode
  output y : double[4]
  state A { y = [double(on), double(v(1)), double(v(2)), double(mode)]; }
}";
const HEADER: &str = "on,v(1),v(2),mode\n";

fn run(csv: impl AsRef<[u8]>, flags: &str) -> (Run, String) {
    let folder = Folder::with("echo.chart", ECHO);
    folder.write("in.csv", csv);
    let run = folder.sf2hdl(&format!("run echo.chart --stimulus in.csv --csv out.csv {flags}"));
    (run, std::fs::read_to_string(folder.path("out.csv")).unwrap_or_default().replace("step,y(1),y(2),y(3),y(4)\n", ""))
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let plain = format!("{HEADER}1,-1.25,3,4\n0,0.5,0,0\n");
    let utf16: Vec<u8> = [0xfeff].into_iter().chain(plain.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for csv in [
        plain.clone().into_bytes(),
        utf16,
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into_bytes(),
        plain.replace(',', ";").replace('.', ",").into_bytes(),
        plain.replace(',', "\t").into_bytes(),
        format!("sep=|\n{}", plain.replace(',', "|")).into_bytes(),
        [b"Pr\xfcfung 7, mode A\n\n# exported,,\n", plain.as_bytes()].concat(),
        plain.replace("(1)", "_1").replace("(2)", "_2").into_bytes(),
        plain.replace("(1)", "[0]").replace("(2)", "[1]").into_bytes(),
        plain.replace("(1)", "[1]").replace("(2)", "[2]").into_bytes(),
        plain.replace(',', "\t").replace('.', ",").replace('-', "\u{2212}").into_bytes(),
        format!("{HEADER}WAHR,\"-1,25\",0b11,fast\nno,\"0,5\",0,0").into_bytes(),
        format!("Time (s),{HEADER}0 sec,1,-1.25,3,4\n0.01 sec,0,0.5,0,0\n").into_bytes(),
        b"\n MODE , V(2),v (1),\"On\",\n\nFast,0x3,-125e-2,TRUE,\n,,,,\nMode.Off,0,.5,false".to_vec(),
    ] {
        let (run, outputs) = run(&csv, "");
        run.exits(0);
        assert_eq!(outputs, "0,1,-1.25,3,4\n1,0,0.5,0,0\n");
    }
}

#[test]
fn a_row_holds_until_the_next_listed_step() {
    let csv = format!("step,{HEADER}0,1,0,0,0\n2,0,0,0,4\n");
    assert_eq!(run(&csv, "").1, "0,1,0,0,0\n1,1,0,0,0\n2,0,0,0,4\n");
    assert_eq!(run(&csv, "--steps 4").1.lines().last(), Some("3,0,0,0,4"));
    assert_eq!(run(&csv, "--steps 1").1, "0,1,0,0,0\n");
}

#[test]
fn a_column_of_notes_is_passed_over_with_a_warning() {
    let (run, outputs) = run(format!("remark,{HEADER}cold start,1,0,0,4\n"), "");
    run.exits(0).says("no port `remark`, so that column is not read");
    assert_eq!(outputs, "0,1,0,0,4\n");
}

#[test]
fn times_are_steps_of_the_sample_time() {
    let csv = format!("time,{HEADER}0,1,0,0,0\n0.1,1,1,0,0\n0.30000000000000004,0,0,0,4\n");
    assert_eq!(run(&csv, "--sample-time 0.1").1, "0,1,0,0,0\n1,1,1,0,0\n2,1,1,0,0\n3,0,0,0,4\n");
    run(&csv, "--sample-time 0.2").0.exits(2).says("0.1 s is not a whole number of steps of 0.2 s");
    run(&csv, "").0.exits(2).says("not evenly spaced").says("--sample-time");
}

#[test]
fn what_could_mean_two_things_is_refused() {
    run(format!("{HEADER}1,\"1,250\",0,0\n"), "").0.exits(2).says("could part thousands");
    run("on;v(1);v(2);mode\n1;0,5;1.250;0\n", "").0.exits(2).says("another decimal mark");
    run("on,v[1],mode\n", "").0.exits(2).says("counts from 0 or from 1");
    run("on,v_0,v_2,mode\n", "").0.exits(2).says("past the end of `v`, as the file counts from 0");
    let folder =
        Folder::with("twins.chart", "chart Twins {\n input go_on : boolean\n input GoOn : boolean\n state A\n}");
    folder.write("in.csv", "go on,GoOn\n1,0\n");
    folder.sf2hdl("run twins.chart --stimulus in.csv").exits(2).says("could be `go_on` or `GoOn`");
}

#[test]
fn a_bad_file_is_refused_with_its_place() {
    let files = [
        (String::new(), ""),
        (HEADER.to_owned(), ""),
        ("on,v(1),v(2),mod\n".to_owned(), ""),
        ("on,v(1)\n".to_owned(), ""),
        (format!("on,{HEADER}"), ""),
        (format!("{HEADER}1,0,0,0\n\n1,32,0,0\n"), ""),
        (format!("{HEADER}1,0,0,3\n"), ""),
        (format!("{HEADER}1,0,0\n"), ""),
        (format!("{HEADER}1,0,5,0,0\n"), ""),
        (format!("{HEADER}1,0,0,0\n"), "--steps 2"),
        (format!("step,{HEADER}0,1,0,0,0\n0,1,0,0,0\n"), ""),
    ];
    insta::assert_snapshot!(files.map(|(csv, flags)| run(csv, flags).0.exits(2).err).join("\n"));
}
