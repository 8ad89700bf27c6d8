use serde_json::json;

use super::damage::damaged;
use super::surroundings::{File, among, property, supplied};
use super::{utf16, zipped};
use crate::format::sldd;

fn xml() -> String {
    let text = |name: &str, text: &str| format!(r#"<P Name="{name}" Class="char">{text}</P>"#);
    let entry = |name: &str, value: &str| {
        format!(r#"<Object Class="DD.ENTRY">{}<P Name="Value"{value}</P></Object>"#, text("Name", name))
    };
    let object =
        |class: &str, properties: &str| format!(r#"><Element Class="Simulink.{class}">{properties}</Element>"#);
    let member = |name, value| format!("<Element>{}{}</Element>", text("Name", name), text("Value", value));
    let members = format!(
        r#"<P Name="Enumerals" Class="struct" Dimension="1*2">{}{}</P>"#,
        member("Off", "0"),
        member("On", "5")
    );
    let element = object("BusElement", &(text("Name", "x") + &text("DataType_internal", "Byte")));
    let objects = [
        entry("a", r#" Class="double">0.30000000000000004"#),
        entry("b", r#" Class="int32" Dimension="2*2">1 3 2 4"#),
        entry("c", &object("Parameter", &(text("DataType", "Byte") + r#"<P Name="Value" Class="double">5.0</P>"#))),
        entry("d", r#" Class="struct"><Element><P Name="gain" Class="single">1.5</P></Element>"#),
        entry("Byte", &object("AliasType", &text("BaseType", "uint8"))),
        entry("Mode", &object("data.dictionary.EnumTypeDefinition", &(members + &text("DefaultValue", "On")))),
        entry("Pair", &object("Bus", &format!(r#"<P Name="Elements_internal" Dimension="1*1"{element}</P>"#))),
        format!(r#"<Object Class="DD.DICTIONARYREFERENCE">{}</Object>"#, text("Subdictionary", "more.sldd")),
    ];
    format!("<DataSource>{}</DataSource>", objects.concat())
}

fn as_json(entries: &[(&str, serde_json::Value)], reference: &str) -> String {
    let entries: Vec<_> = entries.iter().map(|(name, value)| json!({"name": name, "value": value})).collect();
    let content = json!({"entries": entries, "Dictionary References": [reference], "AllowAccessBWS": false});
    json!({"__MW_TEXT_PARTS__": {"__MW_TEXT_PART__/data/chunk0": {"__MW_TEXT_content": content}}}).to_string()
}

fn json() -> String {
    let object = |class: &str, properties| json!({"_array_class": format!("Simulink.{class}"), "_elements": [{"_properties": properties}]});
    let members =
        json!({"_array_type": "Struct", "_elements": [{"Name": "Off", "Value": "0"}, {"Name": "On", "Value": "5"}]});
    let element =
        json!({"_object_class": "Simulink.BusElement", "_properties": {"Name": "x", "DataType_internal": "Byte"}});
    let entries = [
        ("a", json!(0.1 + 0.2)),
        ("b", json!({"_type": "int32", "_value": "Matrix(2,2)\n[[1, 2]; [3, 4]]"})),
        ("c", object("Parameter", json!({"DataType": "Byte", "Value": 5}))),
        ("d", json!({"_array_type": "Struct", "_elements": [{"gain": {"_type": "single", "_value": "1.5F"}}]})),
        ("Byte", object("AliasType", json!({"BaseType": "uint8"}))),
        ("Mode", object("data.dictionary.EnumTypeDefinition", json!({"Enumerals": members, "DefaultValue": "On"}))),
        ("Pair", object("Bus", json!({"Elements_internal": element}))),
    ];
    as_json(&entries, "more.sldd")
}

fn linked(code: &str) -> String {
    property("DataDictionary", "main.sldd") + &property("PreLoadFcn", code)
}

#[test]
fn both_forms_give_the_same_values_and_types() {
    let more = as_json(&[("e", json!([1, 2]))], "main.sldd");
    for main in [zipped(&[("data/chunk0.xml", xml())]), json().into_bytes(), utf16(&json())] {
        let files: [File; 2] = [("main.sldd", &main), ("more.sldd", more.as_bytes())];
        let model = among(&linked("a = 1; f = 2; g = 3;"), "a b c d e f:Enum:Mode g:Pair", &files);
        assert_eq!(
            supplied(&model),
            "a = 0.30000000000000004\nb = int32([1, 2; 3, 4])\nc = uint8(5)\nd = struct('gain', single(1.5))\ne = [1, 2]\nf = 2\ng = 3"
        );
        assert_eq!((model.enumerations[0].members.len(), model.enumerations[0].default), (2, 5));
        assert_eq!(model.buses[0].elements[0].type_name, "uint8");
        assert_eq!(model.charts[0].data.values().last().unwrap().type_name.as_deref(), Some("Bus: Pair"));
    }
}

#[test]
fn the_base_workspace_does_not_stand_in_for_a_dictionary() {
    let (main, more) = (json(), as_json(&[("a", json!(1))], "main.sldd"));
    let without_more = supplied(&among(&linked("e = 1;"), "c e", &[("main.sldd", main.as_bytes())]));
    assert_eq!(
        without_more,
        "c = uint8(5)\ne ? the dictionary `more.sldd` is not beside the model or in a `--path` folder"
    );
    let closed = linked("e = 1;") + &property("EnableAccessToBaseWorkspace", "off");
    let files: [File; 2] = [("main.sldd", main.as_bytes()), ("more.sldd", more.as_bytes())];
    assert_eq!(supplied(&among(&closed, "a e", &files)), "a ? the dictionary `more.sldd` gives `a` a second value");
}

#[test]
fn too_much_is_refused() {
    let refusal = |bytes: &[u8]| sldd::read("d.sldd", bytes, &mut (1 << 20)).unwrap_err();
    assert!(refusal(&zipped(&[("data/chunk0.xml", "<a>".repeat(2000))])).contains("levels of elements"));
    assert!(refusal(&zipped(&[("data/chunk0.xml", "<a/>".repeat(20_000))])).contains("too many parts"));
    assert!(refusal("[".repeat(2000).as_bytes()).contains("recursion limit"));
}

#[test]
fn damaged_dictionaries_never_panic() {
    let (xml, json) = (xml(), json());
    for seed in 0..500 {
        let part = String::from_utf8_lossy(&damaged(xml.as_bytes(), seed)).into_owned();
        for bytes in [zipped(&[("data/chunk0.xml", part)]), damaged(json.as_bytes(), seed)] {
            assert!(sldd::read("d.sldd", &bytes, &mut (1 << 24)).map_or(true, |read| read.entries.len() < 20));
        }
    }
}
