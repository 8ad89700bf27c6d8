//! Where the editor shows things. What is missing or damaged is left out, since the chart runs without it.

use std::collections::HashMap;

use crate::format::record::Record;
use crate::model::{Appearance, Parent, Point, Rectangle, Wire, WireEnd};

/// The first `N` elements, if they are there and could be on a page.
pub fn numbers<const N: usize>(record: &Record, path: &str) -> Option<[f64; N]> {
    let elements = record.elements(path).take(N);
    let numbers = elements.map(|element| element.parse().ok().filter(|number: &f64| number.abs() < 1e15));
    numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
}

pub fn rectangle(record: &Record, path: &str) -> Option<Rectangle> {
    numbers(record, path).map(|[x, y, width, height]| Rectangle { top_left: Point { x, y }, width, height })
}

pub fn appearance(state: &Record) -> Appearance {
    Appearance {
        font_size: font_size(state),
        subchart: state.text("superState") == Some("SUBCHART"),
        frame: rectangle(state, "subviewS.pos"),
    }
}

/// The pieces of supertransitions, by the id of the whole.
#[derive(Default)]
pub struct Pieces<'a>(HashMap<&'a str, Vec<Wire>>);

impl<'a> Pieces<'a> {
    pub fn add(&mut self, parent: Parent, piece: &'a Record) {
        let mut links = piece.elements("subLink");
        let (Some(whole), Some(wire)) = (links.next(), wire(parent, piece)) else { return };
        let wires = self.0.entry(whole).or_default();
        wires.push(wire);
        let has_no_previous = links.next() == Some("0");
        if has_no_previous {
            let last = wires.len() - 1;
            wires.swap(0, last);
        }
    }

    /// The geometry that is stored with a supertransition itself is stale, so only its pieces count.
    pub fn wires(&mut self, parent: Parent, transition: &Record) -> Vec<Wire> {
        match transition.text("type") {
            Some("SUPER") => transition.id().and_then(|id| self.0.remove(id)).unwrap_or_default(),
            _ => wire(parent, transition).into_iter().collect(),
        }
    }
}

fn wire(parent: Parent, transition: &Record) -> Option<Wire> {
    let point = |path| numbers(transition, path).map(|[x, y]| Point { x, y });
    Some(Wire {
        parent,
        start: wire_end(transition.group("src")?)?,
        end: wire_end(transition.group("dst")?)?,
        middle: point("midPoint"),
        label: point("labelPosition"),
        font_size: font_size(transition),
    })
}

fn wire_end(end: &Record) -> Option<WireEnd> {
    let [_side, dx, dy, _fraction, x, y] = numbers(end, "intersection")?;
    Some(WireEnd { at: Point { x, y }, normal: end.id().map(|_| Point { x: dx, y: dy }) })
}

fn font_size(record: &Record) -> Option<f64> {
    numbers(record, "fontSize").map(|[size]| size)
}
