//! Charts that take their values and types from the files around them.

use crate::support::Folder;

const CHART: &str = "chart C {
  language c
  parameter gain
  parameter p
  parameter table : Byte[N]
  output y : Level
  output z : double
  output mode : Enum: Mode = Mode.On
  default -> A
  state A { entry: y = gain * p.inner.scale; z = table[1] + p.row[2] + Byte(2.0); }
}";

const SCRIPT: &str = "N = 2; gain = Simulink.Parameter(2.6); gain.DataType = 'int8';
p.inner.scale = fi(0.3, 1, 8, 2); p.row = [1 2 3] * N; table = [10 20];
Byte = Simulink.AliasType('uint8'); Level = fixdt(1, 16, 4);
Simulink.defineIntEnumType('Mode', {'Off', 'On'}, [0 7]);";

#[test]
fn values_and_types_reach_the_chart_with_a_warning_for_each_guess() {
    let folder = Folder::with("c.chart", CHART);
    std::fs::create_dir(folder.path("data")).unwrap();
    folder.write("data/set_up.m", SCRIPT);
    folder.sf2hdl("check c.chart").exits(2);
    folder.sf2hdl("check c.chart --path nowhere").exits(2).says("not a folder");
    let run = folder.sf2hdl("run c.chart --path data --steps 1 --csv out.csv").exits(0);
    run.says("`gain` is taken from data/set_up.m, which the model does not load").says("`Mode` is taken from");
    assert!(folder.read("out.csv").ends_with(",0.75,28,7\n"), "{}", folder.read("out.csv"));

    let run = folder.sf2hdl("run c.chart --path data --steps 1 --csv out.csv --param gain=4 --param p.row=[0,0,1]");
    assert!(!run.exits(0).err.contains("`gain`"));
    assert!(folder.read("out.csv").ends_with(",1,23,7\n"), "{}", folder.read("out.csv"));
}

#[test]
fn a_value_that_is_not_known_is_refused_with_the_reason() {
    let folder = Folder::with("c.chart", CHART);
    folder.write("set_up.m", format!("{SCRIPT}\nif fast, gain = 9; p.row = 1; end"));
    folder.write("other.m", "Simulink.defineIntEnumType('Mode', {'Off', 'On'}, [0 1]);");
    let run = folder.sf2hdl("check c.chart").exits(2).says("`gain` is set inside `if` at set_up.m:5");
    run.says("other.m and set_up.m disagree on `Mode`").says("--param p.row=VALUE");
}

#[test]
fn all_that_is_missing_is_listed_in_one_line() {
    let chart = "chart C {
      parameter a
      parameter b
      input u
      output y : Speed
      output z : double
      default -> A
      state A { entry: z = a + b + u; }
      A -> A : after(2, sec)
    }";
    let folder = Folder::with("c.chart", chart);
    let flags = "--param a=VALUE --param b=VALUE --type u=TYPE --type y=TYPE --sample-time SECONDS";
    folder.sf2hdl("check c.chart").exits(2).says("N101").says(flags);
    let filled = flags.replace("VALUE", "1").replace("TYPE", "uint8").replace("SECONDS", "1");
    folder.sf2hdl(&format!("check c.chart {filled}")).exits(0);
}

#[test]
fn a_value_that_stands_for_itself_is_refused() {
    let folder = Folder::with("c.chart", "chart C {\n output y : T\n default -> A\n state A { entry: y = p.a; }\n}");
    folder.sf2hdl("check c.chart --param p=p.b --param T=fixdt(T)").exits(2).says("defined by itself");
}

#[test]
fn a_chart_is_linked_from_a_library_on_the_path() {
    let block = "Block {\nBlockType Reference\nName \"Mine\"\nSourceBlock \"lib/Chart\"\n}";
    let folder = Folder::with("m.mdl", format!("Model {{\nSystem {{\n{block}\n}}\n}}\n"));
    std::fs::create_dir(folder.path("libs")).unwrap();
    folder.write(
        "libs/lib.mdl",
        "Library {\nSystem {\nBlock {\nBlockType SubSystem\nName \"Chart\"\n}\n}\n}\nStateflow {\nmachine {\nid 1\n}\n\
         chart {\nid 2\nname \"Chart\"\n}\nstate {\nid 3\nlabelString \"A\"\ntreeNode [2 0 0 0]\ntype OR_STATE\n}\n}\n",
    );
    folder.sf2hdl("check m.mdl").exits(2).says("the library `lib` is not beside the model");
    folder.sf2hdl("check m.mdl --path libs").exits(0).says("chart `Mine` has no errors");
    let info: serde_json::Value = serde_json::from_str(&folder.sf2hdl("info m.mdl --path libs --json").out).unwrap();
    assert_eq!((&info["charts"], &info["linked"][0]["path"]), (&serde_json::json!([]), &"Mine".into()));
}
