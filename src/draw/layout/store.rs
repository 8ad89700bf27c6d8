//! Puts a layout into the chart itself, as Stateflow's editor would have saved it.

use std::collections::HashMap;

use kurbo::{PathEl, Point, Rect, Shape};

use super::automatic::Style;
use super::curve::unit;
use super::hierarchy::Hierarchy;
use super::{Arrow, Page, automatic, point_along, saved};
use crate::draw::caption::FONT_SIZE;
use crate::model::{self, Chart, Rectangle, Transition, TransitionId, Wire, WireEnd};

/// A chart of more states, junctions and transitions than this is set out in a grid.
const MOST_LAYERED: usize = 5000;

/// Keeps the saved positions and adds those that are missing. Returns whether anything was placed.
///
/// Positions can decide an execution order, so a chart in which something was placed needs its orders stored.
pub fn store_positions(chart: &mut Chart) -> bool {
    let hierarchy = Hierarchy::new(chart);
    let saved = saved::pages(&hierarchy);
    let is_saved: Vec<bool> = saved.iter().map(Option::is_some).collect();
    let objects = chart.states.len() + chart.junctions.len() + chart.transitions.len();
    let style = if objects > MOST_LAYERED { Style::Grid } else { Style::Layered };
    let mut automatic = if is_saved.contains(&false) { automatic::pages(&hierarchy, style) } else { Vec::new() };
    let or_automatic =
        |(place, saved): (usize, Option<Page>)| saved.unwrap_or_else(|| std::mem::take(&mut automatic[place]));
    let mut pages: Vec<Page> = saved.into_iter().enumerate().map(or_automatic).collect();

    let mut wires: HashMap<TransitionId, Vec<Wire>> = HashMap::new();
    for (place, page) in pages.iter_mut().enumerate() {
        for arrow in std::mem::take(&mut page.arrows) {
            let transition = &chart.transitions[arrow.transition];
            let stays = |wire: &Wire| is_saved[hierarchy.page_inside(wire.parent)];
            if !transition.wires.is_empty() && transition.wires.iter().all(stays) && is_saved[place] {
                continue;
            }
            let parent = if hierarchy.page_inside(transition.parent) == place { transition.parent } else { page.owner };
            let so_far = wires.entry(arrow.transition).or_insert_with(|| Vec::with_capacity(1));
            so_far.insert(if arrow.is_first { 0 } else { so_far.len() }, Wire { parent, ..wire(&arrow) });
        }
    }
    let placed = !wires.is_empty() || is_saved.contains(&false);
    wires.into_iter().for_each(|(id, wires)| attach(&mut chart.transitions[id], wires));
    pages.into_iter().zip(is_saved).for_each(|(page, is_saved)| store_page(chart, page, is_saved));
    placed
}

fn store_page(chart: &mut Chart, page: Page, is_saved: bool) {
    if let Some(owner) = page.owner {
        let frame = &mut chart.states[owner].appearance.frame;
        *frame = frame.filter(|_| is_saved).or(page.frame.map(rectangle));
    }
    for placed in page.states {
        let state = &mut chart.states[placed.id];
        if !is_saved {
            state.bounds = Some(rectangle(placed.bounds));
        }
        state.appearance.font_size = state.appearance.font_size.filter(|_| is_saved).or(Some(FONT_SIZE));
    }
    for (id, bounds) in page.junctions.into_iter().filter(|_| !is_saved) {
        chart.junctions[id].bounds = Some(rectangle(bounds));
    }
}

fn attach(transition: &mut Transition, mut wires: Vec<Wire>) {
    if let Some(first) = wires.first_mut().filter(|_| transition.source.is_none()) {
        first.start.normal = None;
    }
    if let Some(last) = wires.last_mut().filter(|_| transition.target.is_none()) {
        last.end.normal = None;
    }
    transition.start = wires.first().map(|wire| wire.start.at);
    transition.end = wires.last().map(|wire| wire.end.at);
    transition.wires = wires;
}

/// The editor keeps no more of a curve than its ends and one point between.
fn wire(arrow: &Arrow) -> Wire {
    let mut points = Vec::new();
    for element in arrow.path.elements() {
        match *element {
            PathEl::MoveTo(to) | PathEl::LineTo(to) => points.push(to),
            PathEl::QuadTo(control, to) => points.extend([control, to]),
            PathEl::CurveTo(first, second, to) => points.extend([first, second, to]),
            PathEl::ClosePath => {}
        }
    }
    Wire {
        parent: None,
        start: wire_end(points.iter().copied()),
        end: wire_end(points.iter().rev().copied()),
        middle: Some(point(point_along(&arrow.path, arrow.path.perimeter(1.0) / 2.0))),
        label: arrow.label.map(|label| point(label.origin())),
        font_size: Some(arrow.font_size),
    }
}

/// From the control points of a path, that end first.
fn wire_end(mut points: impl Iterator<Item = Point>) -> WireEnd {
    let at = points.next().unwrap_or_default();
    let inwards = points.find(|other| other.distance(at) > 0.01).map(|other| unit(other - at));
    WireEnd { at: point(at), normal: inwards.map(|direction| point(direction.to_point())) }
}

fn rectangle(bounds: Rect) -> Rectangle {
    Rectangle { top_left: point(bounds.origin()), width: rounded(bounds.width()), height: rounded(bounds.height()) }
}

fn point(point: Point) -> model::Point {
    model::Point { x: rounded(point.x), y: rounded(point.y) }
}

fn rounded(length: f64) -> f64 {
    (length * 100.0).round() / 100.0
}
