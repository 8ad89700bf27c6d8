//! Tests of the readers and the writer, through the functions that the rest of the compiler calls.

pub mod damage;
mod diagram;
mod encodings;
mod enumerations;
mod inherited;
mod libraries;
mod mat;
mod mdl;
mod round_trip;
mod scripts;
mod sldd;
mod slx;
mod surroundings;
mod text;

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{read_bytes, read_text, write_text};
use crate::model::Chart;

const TOUR: &str = include_str!("../../../tests/files/tour.chart");
const PUMP: &str = include_str!("../../../tests/files/pump.mdl");
const GEAR: &str = include_str!("../../../tests/files/Gear.m");

/// What a file holds, as `.chart` text, or why it is refused.
fn shown(file: &str, bytes: impl AsRef<[u8]>) -> String {
    read_bytes(file, bytes.as_ref()).map_or_else(|errors| errors.to_string(), |model| write_text(&model))
}

/// The code and message of each error.
fn refusal(file: &str, bytes: impl AsRef<[u8]>) -> String {
    let errors = read_bytes(file, bytes.as_ref()).expect_err("the file should be refused");
    errors.0.iter().map(|error| format!("{} {}", error.code(), error.message())).collect::<Vec<_>>().join("\n")
}

fn chart(body: &str) -> Chart {
    let model = read_text("test.chart", &format!("chart C {{\n{body}\n}}"));
    model.unwrap_or_else(|errors| panic!("{errors}")).charts.remove(0)
}

fn zipped(parts: &[(&str, String)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
