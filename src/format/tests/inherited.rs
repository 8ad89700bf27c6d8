//! The types and sizes that a chart's inputs take from the diagram.

use super::{read_bytes, shown, zipped};

/// `kind`, `name`, then parameters as `Key=value`, parted by `|`. What follows a `{` is the block's content.
fn block(description: &str) -> String {
    let (head, content) = description.split_once('{').map_or((description, None), |(head, rest)| (head, Some(rest)));
    let mut parts = head.split('|').map(str::trim);
    let mut text = format!("Block {{\nBlockType {}\nName \"{}\"\n", parts.next().unwrap(), parts.next().unwrap());
    for (key, value) in parts.map(|parameter| parameter.split_once('=').unwrap()) {
        text += &format!("{key} \"{value}\"\n");
    }
    text + &content.map(|content| format!("System {{\n{content}}}\n")).unwrap_or_default() + "}\n"
}

/// `lines` is such as `A>B A:2>C:trigger`.
fn system(blocks: &[&str], lines: &str) -> String {
    let end = |side: &str, text: &str| {
        let (name, port) = text.split_once(':').unwrap_or((text, "1"));
        format!("{side}Block \"{name}\"\n{side}Port {port}\n")
    };
    let line = |(from, to)| format!("Line {{\n{}Branch {{\n{}}}\n}}\n", end("Src", from), end("Dst", to));
    let lines = lines.split_whitespace().map(|text| line(text.split_once('>').unwrap()));
    blocks.iter().map(|description| block(description)).chain(lines).collect()
}

/// A model whose chart `C` has the inherited input `u` and the event `E`. The chart `Source` has a `uint16[3]` output.
fn model(settings: &str, blocks: &[&str], lines: &str, of_charts: &str) -> String {
    let content = system(&[blocks, &["SubSystem|C", "SubSystem|Source"]].concat(), lines);
    format!(
        "Model {{\n{settings}\nSystem {{\n{content}}}\n}}\nStateflow {{\nmachine {{\nid 1\n}}
         chart {{\nid 2\nname C\n{of_charts}\n}}\nchart {{\nid 3\nname Source\n{of_charts}\n}}
         data {{\nid 4\nname u\nlinkNode [2 0 0]\nscope INPUT_DATA\ndataType inherited\nprops {{\narray {{\nsize -1\n}}\n}}\n}}
         event {{\nid 5\nname E\nlinkNode [2 0 0]\nscope INPUT_EVENT\ntrigger RISING_EDGE_EVENT\n}}
         data {{\nid 6\nname y\nlinkNode [3 0 0]\nscope OUTPUT_DATA\ndataType uint16\nprops {{\narray {{\nsize 3\n}}\n}}\n}}\n}}\n"
    )
}

/// The type and size of `u`, with `?` for what is not known.
fn input_of(file: &[u8]) -> String {
    let model = read_bytes("test", file).unwrap_or_else(|errors| panic!("{errors}"));
    let data = model.charts[0].data.values().next().unwrap();
    format!("{} {}", data.type_name.as_deref().unwrap_or("?"), data.size.as_deref().unwrap_or("?"))
}

fn traced_with(settings: &str, blocks: &[&str], lines: &str) -> String {
    input_of(model(settings, blocks, lines, "").as_bytes())
}

fn traced(blocks: &[&str], lines: &str) -> String {
    traced_with("", blocks, lines)
}

const BYTE: &str = "Constant|K|Value=uint8(3)";
const BYTES: &str = "Constant|V|Value=[1 2 3 4]|OutDataTypeStr=uint8";

#[test]
fn a_source_gives_the_type_and_size_that_it_makes_certain() {
    let sources = [
        ("Constant|A", "double 1"),
        ("Constant|A|Value=-2.5e-3*4", "double 1"),
        ("Constant|A|Value=true", "boolean 1"),
        ("Constant|A|Value=int8([1 2; 3 4; 5 6])", "int8 [3 2]"),
        ("Constant|A|Value=[1, 2]|VectorParams1D=off", "double [1 2]"),
        ("Constant|A|Value=single(gain)", "single ?"),
        ("Constant|A|Value=gain", "? ?"),
        ("Constant|A|Value=0xFF", "? ?"),
        ("Constant|A|Value=2i", "? ?"),
        ("Constant|A|Value=double(1) + int8(1)", "? ?"),
        ("Constant|A|OutDataTypeMode=int16", "int16 1"),
        ("Constant|A|OutDataTypeStr=Inherit: Inherit via back propagation", "? 1"),
        ("Constant|A|OutDataTypeStr=fixdt(1,16)", "? 1"),
        ("Constant|A|Commented=on", "? ?"),
        ("Inport|A", "? ?"),
        ("Inport|A|OutDataTypeStr=fixdt(1, 16, 4)|PortDimensions=[2 3]", "fixdt(1,16,4) [2 3]"),
        ("Inport|A|OutDataTypeStr=fixdt(0,16,0)", "uint16 ?"),
        ("Inport|A|OutDataTypeStr=fixdt(0,bits,0)|PortDimensions=n", "? ?"),
        ("Inport|A|OutDataTypeStr=Bus: Packet", "Bus: Packet ?"),
        ("Inport|A|UseBusObject=on|BusObject=Packet", "Bus: Packet ?"),
        ("Inport|A|OutDataTypeStr=double|SignalType=complex", "? ?"),
        ("DiscretePulseGenerator|A|Amplitude=int8(1)", "int8 1"),
        ("Sin|A|Amplitude=[1 2]", "double 2"),
        ("Reference|A|SourceBlock=library/Thing|OutDataTypeStr=uint8", "? ?"),
    ];
    for (source, expected) in sources {
        assert_eq!(traced(&[source], "A>C"), expected, "{source}");
    }
}

#[test]
fn a_block_keeps_or_replaces_what_comes_in() {
    let blocks = [
        ("UnitDelay|B", "uint8 4"),
        ("UnitDelay|B|InitialCondition=start", "uint8 ?"),
        ("DataTypeConversion|B|OutDataTypeStr=single", "single 4"),
        ("DataTypeConversion|B", "? 4"),
        ("DataTypeConversion|B|OutDataTypeStr=single|Commented=through", "uint8 4"),
        ("Gain|B|OutDataTypeStr=Inherit: Same as input", "uint8 4"),
        ("Gain|B|OutDataTypeStr=Inherit: Inherit via internal rule", "? 4"),
        ("Sum|B|OutDataTypeStr=int32", "int32 ?"),
        ("Demux|B|Outputs=2", "uint8 2"),
        ("Demux|B|Outputs=3", "uint8 ?"),
        ("Demux|B|Outputs=[3 1]", "uint8 3"),
        ("Selector|B|Indices=[1 4 2]", "uint8 3"),
        ("Selector|B|Indices=1:n", "uint8 ?"),
    ];
    for (block, expected) in blocks {
        assert_eq!(traced(&[BYTES, block], "V>B B>C"), expected, "{block}");
    }
}

#[test]
fn the_inputs_of_a_mux_or_a_switch_must_agree() {
    assert_eq!(traced(&[BYTE, BYTES, "Mux|M"], "K>M V>M:2 M>C"), "uint8 5");
    assert_eq!(traced(&[BYTE, "Constant|D", "Mux|M"], "K>M D>M:2 M>C"), "? 2");
    assert_eq!(traced(&[BYTE, "Mux|M|Ports=[2, 1]"], "K>M M>C"), "? ?");
    assert_eq!(traced(&[BYTE, BYTES, "Constant|D", "Switch|S"], "K>S D>S:2 V>S:3 S>C"), "uint8 4");
    assert_eq!(traced(&[BYTE, "Constant|D", "Switch|S"], "K>S K>S:2 D>S:3 S>C"), "? 1");
}

#[test]
fn logic_follows_the_setting_and_the_defaults_of_the_file() {
    let logic = |settings| traced_with(settings, &["Constant|D", "RelationalOperator|R"], "D>R D>R:2 R>C");
    assert_eq!(logic("BooleanDataType on"), "boolean 1");
    assert_eq!(logic("BooleanDataType off"), "double 1");
    assert_eq!(logic(""), "? 1");
    let defaults = "BlockParameterDefaults {\nBlock {\nBlockType RelationalOperator\nOutDataTypeStr uint8\n}\n}";
    assert_eq!(logic(defaults), "uint8 1");
    assert_eq!(logic("BooleanDataType on\nDataTypeOverride Double"), "? 1");
}

#[test]
fn a_signal_is_followed_through_subsystems() {
    let through = |extra: &str| {
        let inside = system(&["Inport|I|Port=2", "Outport|O1", "Outport|O2|Port=2", extra], "I>O2");
        traced(&[BYTES, &format!("SubSystem|S {{{inside}")], "V>S:2 S:2>C")
    };
    assert_eq!(through("Terminator|T"), "uint8 4");
    assert_eq!(through("ForEach|T"), "uint8 ?");
    assert_eq!(through("Outport|T|Port=2"), "? ?");
}

#[test]
fn the_defaults_of_a_model_do_not_apply_inside_a_library_block() {
    let defaults = "BlockParameterDefaults {\nBlock {\nBlockType Gain\nOutDataTypeStr \"Inherit: Same as input\"\n}\n}";
    let inside = system(&[BYTE, "Gain|G", "Outport|O"], "K>G G>O");
    assert_eq!(traced_with(defaults, &[&format!("SubSystem|S {{{inside}")], "S>C"), "uint8 1");
    assert_eq!(traced_with(defaults, &[&format!("SubSystem|S|SourceBlock=library/S {{{inside}")], "S>C"), "? 1");
}

#[test]
fn a_from_block_finds_only_a_goto_that_is_visible() {
    let goto = |name: &str, visibility: &str| {
        let inside = system(&[BYTE, &format!("Goto|G|GotoTag=t|TagVisibility={visibility}")], "K>G");
        format!("SubSystem|{name} {{{inside}")
    };
    let from = "From|F|GotoTag=t";
    assert_eq!(traced(&[from, &goto("S", "global")], "F>C"), "uint8 1");
    assert_eq!(traced(&[from, &goto("S", "local")], "F>C"), "? ?");
    assert_eq!(traced(&[from, &goto("S", "scoped")], "F>C"), "? ?");
    assert_eq!(traced(&[from, &goto("S", "scoped"), "GotoTagVisibility|T|GotoTag=t"], "F>C"), "uint8 1");
    assert_eq!(traced(&[from, &goto("S", "global"), &goto("T", "global")], "F>C"), "? ?");
    assert_eq!(traced(&[from, &goto("S", "global"), BYTES, "Goto|G|GotoTag=t"], "V>G F>C"), "uint8 4");
}

#[test]
fn another_chart_gives_its_declared_type_if_its_ports_are_strongly_typed() {
    let from_chart = |settings| input_of(model("", &[], "Source>C", settings).as_bytes());
    assert_eq!(from_chart("disableImplicitCasting 1"), "uint16 3");
    assert_eq!(from_chart(""), "? 3");
    assert_eq!(from_chart("actionLanguage 2\neml {\ntreatAsFi FI_AND_INT\n}"), "fixdt(0,16,0) 3");
}

#[test]
fn what_is_traced_is_kept_in_chart_text() {
    let text = shown("test.mdl", model("", &[BYTES, "Constant|S|Value=int8(1)"], "V>C S>C:trigger", ""));
    assert!(text.contains("input u : uint8[4]\n") && text.contains("input event E : rising @type(\"int8\")"), "{text}");
}

#[test]
fn a_loop_gives_no_answer_and_a_long_chain_is_followed() {
    assert_eq!(traced(&[BYTE, "Switch|S", "UnitDelay|D"], "K>S K>S:2 D>S:3 S>D D>C"), "? ?");

    // Each block reads the one before it twice, so there are 2^5000 paths, and the width overflows.
    let muxes: Vec<String> = (1..=5000).map(|n| format!("Mux|M{n}")).collect();
    let blocks: Vec<&str> = muxes.iter().map(String::as_str).chain(["Constant|M0"]).collect();
    let lines: String = (0..5000).map(|n| format!("M{n}>M{0} M{n}>M{0}:2 ", n + 1)).collect();
    assert_eq!(traced(&blocks, &(lines + "M5000>C")), "double ?");
}

#[test]
fn a_package_joins_blocks_by_number_and_keeps_its_defaults_apart() {
    let file = |inport: &str| {
        let diagram = format!(
            r#"<ModelInformation><Model><System>
            <Block BlockType="Inport" Name="In" SID="1">{inport}</Block>
            <Block BlockType="SubSystem" Name="C" SID="2"/>
            <Line><P Name="Src">1#out:1</P><Branch><Branch><P Name="Dst">2#in:1</P></Branch></Branch></Line>
            </System></Model>
            <Stateflow><machine id="1"><Children><chart id="2"><P Name="name">C</P><Children>
            <data SSID="3" name="u"><P Name="scope">INPUT_DATA</P><P Name="dataType">Inherit: Same as Simulink</P></data>
            </Children></chart></Children></machine></Stateflow></ModelInformation>"#
        );
        let defaults = r#"<BlockDiagramDefaults><BlockParameterDefaults><Block BlockType="Inport">
            <P Name="OutDataTypeStr">int32</P></Block></BlockParameterDefaults></BlockDiagramDefaults>"#;
        zipped(&[("simulink/blockdiagram.xml", diagram), ("simulink/bddefaults.xml", defaults.to_owned())])
    };
    assert_eq!(input_of(&file("")), "int32 1");
    assert_eq!(input_of(&file(r#"<List ListType="InterfaceData"><P Name="IsComposite">1</P></List>"#)), "? 1");
}
