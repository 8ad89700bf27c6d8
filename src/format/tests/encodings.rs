//! Text models in the encodings and shapes that people have them in.

use encoding_rs::{BIG5, EUC_KR, Encoding, GB18030, GBK, SHIFT_JIS, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use super::{refusal, shown};
use crate::format::read_bytes;

/// The name in the file, the encoding and some words. In Shift_JIS, GBK and Big5 they end in the byte of a backslash.
const SAMPLES: [(&str, &Encoding, &str); 12] = [
    ("UTF-8", UTF_8, "é 状態 🚦"),
    ("windows-1250", WINDOWS_1250, "Příliš žluťoučký"),
    ("windows-1251", WINDOWS_1251, "Состояние"),
    ("windows-1252", WINDOWS_1252, "Größe € é"),
    ("ibm-5347_P100-1998", WINDOWS_1251, "Пуск"),
    ("Shift_JIS", SHIFT_JIS, "ソフト機能の表"),
    ("ibm-943_P15A-2003", SHIFT_JIS, "ｶﾅ性能"),
    ("GBK", GBK, "状态運"),
    ("cp936", GBK, "淺運"),
    ("GB18030", GB18030, "状态🚦運"),
    ("Big5", BIG5, "成功"),
    ("windows-949", EUC_KR, "상태"),
];

/// `label` is as it stands between the quotes.
fn model(declared: Option<&str>, label: &[u8]) -> Vec<u8> {
    let declaration = declared.map(|name| format!("  SavedCharacterEncoding \"{name}\"\n")).unwrap_or_default();
    let before = format!(
        "Model {{\n{declaration}}}\nStateflow {{\n  chart {{\n    id 2\n    name \"C\"\n  }}\n  \
         state {{\n    id 3\n    labelString \""
    );
    [before.as_bytes(), label, b"\"\n    treeNode [2 0 0 0]\n    type OR_STATE\n  }\n}\n"].concat()
}

/// The words come before a line break, a quote, a backslash and the end of the string.
fn label(words: &str) -> String {
    format!("A\n% {words}\nx = 1; % \"{words}\" {words}\\ {words}")
}

fn saved(encoding: &'static Encoding, label: &str) -> Vec<u8> {
    let escaped = label.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    let (bytes, _, unmappable) = encoding.encode(&escaped);
    assert!(!unmappable, "{label}");
    bytes.into_owned()
}

fn label_read(file: &str, bytes: &[u8]) -> String {
    let model = read_bytes(file, bytes).unwrap_or_else(|errors| panic!("{errors}"));
    model.charts[0].states.values().next().unwrap().label.text.clone()
}

fn with_crlf(bytes: &[u8]) -> Vec<u8> {
    bytes.split(|byte| *byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..])
}

#[test]
fn labels_read_right_with_any_line_ends_and_extension() {
    for (name, encoding, words) in SAMPLES {
        let bytes = model(Some(name), &saved(encoding, &label(words)));
        if [SHIFT_JIS, GBK, BIG5].contains(&encoding) {
            assert_eq!(saved(encoding, words).last(), Some(&b'\\'), "{name}");
        }
        for file in ["m.mdl", "m.slx", "m.chart", "m.txt", "m"] {
            assert_eq!(label_read(file, &bytes), label(words), "{name}");
            assert_eq!(label_read(file, &with_crlf(&bytes)), label(words), "{name}");
        }
    }
}

#[test]
fn a_string_may_be_broken_after_any_byte() {
    for (name, encoding, words) in SAMPLES {
        let whole = saved(encoding, &format!("A\n{words}{words}"));
        for cut in "A\\n".len()..=whole.len() {
            let bytes = model(Some(name), &[&whole[..cut], b"\"\n    \"", &whole[cut..]].concat());
            for bytes in [with_crlf(&bytes), bytes] {
                assert_eq!(label_read("m.mdl", &bytes), format!("A\n{words}{words}"), "{name}, cut at {cut}");
            }
        }
    }
}

#[test]
fn a_file_saved_again_as_utf8_keeps_its_labels() {
    for (name, _, words) in SAMPLES {
        let bytes = model(Some(name), &saved(UTF_8, &label(words)));
        assert_eq!(label_read("m.mdl", &bytes), label(words), "{name}");
        assert_eq!(label_read("m.mdl", &[&b"\xef\xbb\xbf"[..], &bytes].concat()), label(words), "{name}");
    }
}

#[test]
fn double_byte_text_that_passes_for_utf8_is_read_as_declared() {
    let bytes = model(Some("GBK"), &saved(GBK, "A % 模式"));
    assert!(str::from_utf8(&bytes).is_ok());
    assert_eq!(label_read("m.mdl", &bytes), "A % 模式");
}

#[test]
fn an_unnamed_encoding_is_guessed_only_where_no_line_break_depends_on_it() {
    assert_eq!(label_read("m.mdl", &model(None, &saved(WINDOWS_1252, "A\n% fermé\nx = 1;"))), "A\n% fermé\nx = 1;");
    let commented = [&b"# "[..], &saved(SHIFT_JIS, "表示"), b"\n", &model(None, b"A")].concat();
    assert_eq!(label_read("m.mdl", &commented), "A");
    let japanese = model(None, &saved(SHIFT_JIS, "A\n% 表\nx = 1;"));
    assert_eq!(refusal("m.mdl", japanese), "E002 the file does not name its encoding, and this text depends on it");
}

#[test]
fn a_broken_character_does_not_shift_the_line_of_an_error() {
    let bytes = [&model(Some("GBK"), b"\xd7\"\n\"\xb4")[..], b"}\n"].concat();
    let last_line = bytes.iter().filter(|byte| **byte == b'\n').count();
    let error = shown("m.mdl", bytes);
    assert!(error.contains(&format!("m.mdl:{last_line}:")), "{error}");
}
