use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::damage::damaged;
use super::surroundings::{among, model_text, property, supplied};
use crate::format::{mat, read_bytes};

const STREAM: &[u8] = b"\0\x01IM\0\0\0\0";

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn element(kind: u32, bytes: &[u8]) -> Vec<u8> {
    let mut element = [&words(&[kind, bytes.len() as u32]), bytes].concat();
    element.resize(element.len().next_multiple_of(8), 0);
    element
}

fn matrix(name: &str, class: u32, dimensions: &[u32], content: &[u8]) -> Vec<u8> {
    let dimensions = if class == 17 { Vec::new() } else { element(5, &words(dimensions)) };
    element(14, &[&element(6, &words(&[class, 0])), &dimensions, &element(1, name.as_bytes()), content].concat())
}

fn double(name: &str, number: f64) -> Vec<u8> {
    matrix(name, 6, &[1, 1], &element(9, &number.to_le_bytes()))
}

fn text(name: &str, text: &str) -> Vec<u8> {
    matrix(name, 4, &[1, text.len() as u32], &element(16, text.as_bytes()))
}

fn structure(name: &str, fields: &[&str], values: &[Vec<u8>]) -> Vec<u8> {
    let names: String = fields.iter().map(|field| format!("{field:\0<8}")).collect();
    let content = [element(5, &words(&[8])), element(1, names.as_bytes()), values.concat()].concat();
    matrix(name, 2, &[1, values.len().checked_div(fields.len()).unwrap_or(0) as u32], &content)
}

fn cell(values: &[Vec<u8>]) -> Vec<u8> {
    matrix("", 1, &[values.len() as u32, 1], &values.concat())
}

fn opaque(name: &str, class: &str, content: &[u8]) -> Vec<u8> {
    matrix(name, 17, &[], &[&element(1, b"MCOS"), &element(1, class.as_bytes()), content].concat())
}

fn bytes(bytes: &[u8]) -> Vec<u8> {
    matrix("", 9, &[1, bytes.len() as u32], &element(2, bytes))
}

/// The variable `k`, a `Simulink.Parameter` of value 7 and type `int8`, and the table of objects.
fn parameter_object() -> [Vec<u8>; 2] {
    let names = b"Value\0DataType\0Parameter\0Simulink\0int8\0\0";
    let regions = [0, 0, 0, 0, 4, 3, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 2, 1, 1, 0, 2, 0, 5, 0];
    let table = [&words(&[2, 5, 80, 112, 112, 160, 200, 200, 0, 0])[..], names, &words(&regions)].concat();
    let defaults = cell(&[structure("", &[], &[]), structure("", &[], &[])]);
    let cells = cell(&[bytes(&table), element(14, &[]), double("", 7.0), defaults]);
    let systems = structure("", &["MCOS"], &[opaque("", "FileWrapper__", &cells)]);
    let reference = matrix("", 13, &[6, 1], &element(6, &words(&[0xdd00_0000, 2, 1, 1, 1, 1])));
    [opaque("k", "Simulink.Parameter", &reference), bytes(&[STREAM, &systems].concat())]
}

fn file(variables: &[Vec<u8>], compressed: bool) -> Vec<u8> {
    let mut file = format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes();
    for variable in variables {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(variable).unwrap();
        let packed = encoder.finish().unwrap();
        file.extend(if compressed { [words(&[15, packed.len() as u32]), packed].concat() } else { variable.clone() });
    }
    file
}

fn sample(compressed: bool) -> Vec<u8> {
    let variables = [
        double("a", 0.1),
        matrix("b", 6, &[2, 3], &element(2, &[1, 2, 3, 4, 5, 6])),
        matrix("c", 9 | 0x200, &[1, 2], &element(2, &[1, 0])),
        matrix("d", 15, &[1, 1], &element(13, &u64::MAX.to_le_bytes())),
        matrix("e", 7, &[1, 1], &element(7, &0.1f32.to_le_bytes())),
        structure("f", &["gain", "inner"], &[double("", -2.0), text("", "hi")]),
        matrix("g", 8, &[1, 1, 2], &element(1, &[0xff, 1])),
        matrix("z", 6 | 0x800, &[1, 1], &[element(2, &[1]), element(2, &[1])].concat()),
    ];
    file(&[&variables[..], &parameter_object()].concat(), compressed)
}

fn loaded(code: &str, parameters: &str, file: &[u8]) -> String {
    supplied(&among(&property("PreLoadFcn", code), parameters, &[("data.mat", file)]))
}

#[test]
fn numbers_text_structures_and_parameter_objects_are_read_exactly() {
    let expected = "a = 0.1\nb = [1, 3, 5; 2, 4, 6]\nc = logical([1, 0])\nd = uint64(18446744073709551615)\n\
        e = single(0.10000000149011612)\nf = struct('gain', -2, 'inner', 'hi')\ng = int8(reshape([-1, 1], [1, 1, 2]))\n\
        k = int8(7)\nz ? data.mat holds a complex number";
    for compressed in [false, true] {
        assert_eq!(loaded("load data", "a b c d e f g k z", &sample(compressed)), expected);
    }
}

#[test]
fn each_form_of_load_sets_its_own_variables() {
    assert_eq!(loaded("b = 1; load('data.mat', 'a')", "a b", &sample(true)), "a = 0.1\nb = 1");
    assert_eq!(loaded("b = 1; s = load('data'); a = s.f.gain;", "a b", &sample(true)), "a = -2\nb = 1");
    assert_eq!(loaded("", "a", &sample(true)), "a = 0.1\na from data.mat");
    assert!(loaded("a = 2; save data; load data", "a", &sample(true)).contains("may write over"));
}

#[test]
fn what_cannot_be_read_is_named() {
    let hdf5 = format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file");
    let nested = (0..100).fold(double("", 1.0), |inner, _| structure("a", &["inner"], &[inner]));
    let huge = matrix("a", 6, &[1 << 30, 1 << 30, 1 << 30], &element(2, &[1]));
    let claims_too_much = [&words(&[14, u32::MAX]), &double("a", 1.0)[8..]].concat();
    let cases = [
        (hdf5.into_bytes(), "version 7.3"),
        (b"1 2 3".to_vec(), "not a level 5"),
        (sample(true)[..200].to_vec(), "damaged"),
        (file(&[nested], true), "nested more than"),
        (file(&[huge], true), "more than 100000 elements"),
        (file(&[claims_too_much], true), "more data than can be read"),
    ];
    for (file, reason) in cases {
        let found = loaded("a = 1; load data", "a", &file);
        assert!(found.contains(" ? ") && found.contains(reason), "{found}");
    }
}

fn sextets(bytes: &[u8]) -> impl Iterator<Item = u8> {
    let bit = move |place: usize| bytes.get(place / 8).map_or(0, |byte| byte >> (7 - place % 8) & 1);
    (0..(bytes.len() * 8).div_ceil(6))
        .map(move |index| (0..6).fold(0, |sextet, place| sextet << 1 | bit(index * 6 + place)))
}

#[test]
fn a_text_model_holds_its_workspace_as_names_and_values() {
    let pairs = [text("", "a"), double("", 1.5), text("", "b"), double("", 2.0)];
    let stream = [STREAM, &structure("", &["Name", "Value"], &pairs)].concat();
    let data: String = sextets(&stream).map(|sextet| char::from(sextet + b' ')).collect();
    let model = model_text(&property("WSMdlFileData", "DataTag0"), "", "a b");
    let saved = format!("MatData {{\nDataRecord {{\nTag DataTag0\n{}}}\n}}\n", property("Data", &data));
    assert_eq!(supplied(&read_bytes("m.mdl", (model + &saved).as_bytes()).unwrap()), "a = 1.5\nb = 2");
}

#[test]
fn a_package_holds_its_workspace_in_a_part() {
    let diagram = r#"<ModelInformation><Model/><Stateflow><machine><Children><chart id="2"><P Name="name">C</P>
        <Children><data name="a"><P Name="scope">PARAMETER_DATA</P></data></Children></chart></Children></machine>
        </Stateflow></ModelInformation>"#;
    let stream = [STREAM, &structure("", &["a"], &[double("", 0.1)])].concat();
    for (part, content) in
        [("simulink/modelWorkspace.mxarray", &stream), ("simulink/modelworkspace.mat", &sample(true))]
    {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in [("simulink/blockdiagram.xml", diagram.as_bytes()), (part, content)] {
            writer.start_file(name, SimpleFileOptions::default()).unwrap();
            writer.write_all(content).unwrap();
        }
        assert_eq!(supplied(&read_bytes("m.slx", &writer.finish().unwrap().into_inner()).unwrap()), "a = 0.1");
    }
    let digits: Vec<char> = ('A'..='Z').chain('a'..='z').chain('0'..='9').chain(['+', '/']).collect();
    let base64: String = sextets(&stream).map(|sextet| digits[usize::from(sextet)]).collect();
    let package = format!(
        "Model {{\n}}\n__MWOPC_PACKAGE_BEGIN__\n__MWOPC_PART_BEGIN__ /simulink/blockdiagram.xml\n{diagram}\n\
         __MWOPC_PART_BEGIN__ /simulink/modelWorkspace.mxarray BASE64\n{base64}\n__MWOPC_PACKAGE_END__"
    );
    assert_eq!(supplied(&read_bytes("m.mdl", package.as_bytes()).unwrap()), "a = 0.1");
}

#[test]
fn damaged_files_never_panic() {
    for original in [sample(false), sample(true)] {
        for seed in 0..1500 {
            let mut bytes = original.clone();
            let mut rng = fastrand::Rng::with_seed(seed);
            (0..3).for_each(|_| bytes[rng.usize(..original.len())] = rng.u8(..));
            for bytes in [bytes, damaged(&original, seed)] {
                assert!(mat::read_workspace(&bytes, &mut (1 << 24)).map_or(true, |variables| variables.len() < 20));
            }
        }
    }
}
