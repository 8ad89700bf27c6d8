//! `draw`

use crate::support::{Folder, files, for_each_file, project};

fn drawn(file: &str, flags: &str) -> String {
    let (folder, name) = Folder::holding(&project(file));
    folder.sf2hdl(&format!("draw {name} -o chart.svg {flags}")).exits(0);
    folder.read("chart.svg")
}

fn panel_titles(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let titles = document.descendants().filter(|node| node.attribute("class") == Some("title"));
    titles.map(|title| title.text().unwrap().to_owned()).collect()
}

#[test]
fn the_picture_in_the_docs_is_what_draw_gives() {
    let kept = std::fs::read_to_string(project("docs/traffic_light.svg")).unwrap();
    let command = "sf2hdl draw examples/traffic_light.chart -o docs/traffic_light.svg";
    assert!(drawn("examples/traffic_light.chart", "") == kept, "run `{command}`, and look at the result");
}

#[test]
fn a_model_is_drawn_at_its_saved_positions() {
    let svg = drawn("tests/files/subchart.mdl", "");
    insta::assert_snapshot!(svg.split_once("</style>\n").unwrap().1);
}

#[test]
fn auto_layout_sets_saved_positions_aside() {
    let svg = drawn("tests/files/subchart.mdl", "--auto-layout");
    assert_eq!(panel_titles(&svg), ["Worker", "Worker  ›  Busy"]);
    assert!(!svg.contains(r#"x="580""#));
}

#[test]
fn each_use_of_an_atomic_subchart_has_a_panel() {
    let text = r#"
        chart Plant {
          subchart Left @chart("Plant/Pump")
          subchart Right @chart("Plant/Pump")
          Left -> Right : [this does not compile +]
        }
        chart "Plant/Pump" {
          default -> On
          state On
        }"#;
    let folder = Folder::with("plant.chart", text);
    folder.sf2hdl("draw plant.chart --chart Plant -o plant.svg").exits(0);
    assert_eq!(panel_titles(&folder.read("plant.svg")), ["Plant", "Plant  ›  Left", "Plant  ›  Right"]);
}

#[test]
fn every_case_gives_well_formed_xml_and_the_same_twice() {
    for_each_file(files("tests/cases", &["chart"]), |file| {
        let (folder, name) = Folder::holding(file);
        let text = folder.read(&name);
        let flags = text.lines().find_map(|line| line.strip_prefix("# flags:")).unwrap_or_default();
        let [first, second] = ["first.svg", "second.svg"].map(|output| {
            folder.sf2hdl(&format!("draw {name} {flags} -o {output}")).exits(0);
            folder.read(output)
        });
        assert!(!panel_titles(&first).is_empty());
        assert_eq!(first, second);
    });
}

#[test]
fn a_refused_command_leaves_files_as_they_were() {
    let text = "chart C {\n  state A\n}\n";
    let folder = Folder::with("c.chart", text);
    folder.sf2hdl("draw c.chart -o ./c.chart").exits(2).says("both an output and another file");
    assert_eq!(folder.read("c.chart"), text);
    folder.sf2hdl("draw c.chart --chart Other -o c.svg").exits(2);
    assert!(!folder.path("c.svg").exists());
    folder.sf2hdl("draw c.chart -o absent/c.svg").exits(2).says("cannot write");
}
