//! Damaged input is read or refused, and never panics, in the readers or when its errors are shown.

use fastrand::Rng;

use super::slx::{inline_parts, text_package};
use super::{GEAR, PUMP, TOUR, shown, zipped};
use crate::format::classdef;

const ROUNDS: u64 = 1500;

pub fn damaged(original: &[u8], seed: u64) -> Vec<u8> {
    let pieces =
        ["{", "}", "[", "(", "\"", "'", "\\", "\n", "#", "%", "...", "->", "@", "é", "0", "2", "4", "<", "/", " "];
    let mut rng = Rng::with_seed(seed);
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let end = bytes.len().min(start + rng.usize(..40));
        match rng.u8(..8) {
            0 => bytes.truncate(start),
            1 => _ = bytes.drain(start..end),
            2 => _ = bytes.splice(start..start, bytes[start..end].to_vec()),
            3 => bytes.insert(start, rng.u8(..)),
            _ => _ = bytes.splice(start..end.min(start + 1), rng.choice(pieces).unwrap().bytes()),
        }
    }
    bytes
}

fn survives(file: &str, original: &[u8]) {
    (0..ROUNDS).for_each(|seed| _ = shown(file, damaged(original, seed)));
}

#[test]
fn damaged_chart_text() {
    survives("tour.chart", TOUR.as_bytes());
}

#[test]
fn damaged_text_model() {
    survives("pump.mdl", PUMP.as_bytes());
}

#[test]
fn damaged_packages() {
    survives("car.slx", &zipped(&inline_parts()));
    survives("car.mdl", text_package().as_bytes());
}

#[test]
fn damaged_class() {
    (0..ROUNDS).for_each(|seed| _ = classdef::parse(&String::from_utf8_lossy(&damaged(GEAR.as_bytes(), seed))));
}
