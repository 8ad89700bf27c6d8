//! Pages at the positions that the file gives.

mod router;

use kurbo::{BezPath, Point, Rect, Shape, Size, Vec2};

use self::router::Router;
use super::curve::{self, Port, unit};
use super::hierarchy::{End, Hierarchy};
use super::{Arrow, LABEL_INSET, Page, PlacedState, label_bounds};
use crate::draw::caption::{Caption, FONT_SIZE};
use crate::model::{self, Node, StateId, Transition, TransitionId, Wire, WireEnd};

/// No drawing reaches this far, so a larger number is damage.
const FARTHEST: f64 = 1e6;
const FRAME_MARGIN: f64 = 16.0;

/// `None` for a page whose positions are missing or make no sense.
pub fn pages(hierarchy: &Hierarchy) -> Vec<Option<Page>> {
    let mut pages: Vec<Option<Page>> = hierarchy.empty_pages().into_iter().map(Some).collect();
    place_nodes(hierarchy, &mut pages);

    let mut unrouted = vec![Vec::new(); pages.len()];
    for (id, transition) in hierarchy.chart.transitions.iter() {
        let arrows =
            transition.wires.iter().enumerate().map(|(place, wire)| {
                Some((hierarchy.page_inside(wire.parent), arrow(id, transition, wire, place == 0)?))
            });
        if let Some(arrows) = arrows.collect::<Option<Vec<_>>>().filter(|arrows| !arrows.is_empty()) {
            for (page, arrow) in arrows {
                pages[page].iter_mut().for_each(|page| page.arrows.push(arrow.clone()));
            }
            continue;
        }
        match pages_touched(hierarchy, transition)[..] {
            [page] => unrouted[page].push(id),
            ref several => several.iter().for_each(|page| pages[*page] = None),
        }
    }
    for (page, unrouted) in pages.iter_mut().zip(unrouted) {
        let Some(page) = page else { continue };
        if !unrouted.is_empty() {
            page.arrows.extend(Router::new(hierarchy, page).route(&unrouted));
        }
        page.frame = page.owner.map(|owner| frame(hierarchy, owner, page));
    }
    pages
}

fn place_nodes(hierarchy: &Hierarchy, pages: &mut [Option<Page>]) {
    let chart = hierarchy.chart;
    let states = chart.states.iter().map(|(id, state)| (Node::State(id), state.bounds));
    let junctions = chart.junctions.iter().map(|(id, junction)| (Node::Junction(id), junction.bounds));
    for (node, bounds) in states.chain(junctions) {
        let parent = hierarchy.parent(node);
        let around = parent.filter(|parent| !hierarchy.owns_page(*parent));
        let around = around.and_then(|parent| rectangle(chart.states[parent].bounds?));
        let bounds = bounds.and_then(rectangle).filter(|bounds| around.is_none_or(|around| around.overlaps(*bounds)));
        match (&mut pages[hierarchy.page_inside(parent)], node, bounds) {
            (Some(page), Node::State(id), Some(bounds)) => {
                page.states.push(PlacedState { id, bounds, font_size: fitted_font_size(&chart.states[id], bounds) })
            }
            (Some(page), Node::Junction(id), Some(bounds)) => page.junctions.push((id, bounds)),
            (page, ..) => *page = None,
        }
    }
}

/// The pages of all that a transition touches or passes through. A subchart's border counts for both its sides.
fn pages_touched(hierarchy: &Hierarchy, transition: &Transition) -> Vec<usize> {
    let level = hierarchy.level(transition);
    let mut pages = vec![hierarchy.page_inside(level)];
    for end in hierarchy.ends(transition) {
        let passed = hierarchy.enclosing(hierarchy.around(transition, end)).take_while(|state| Some(*state) != level);
        pages.extend(passed.map(|state| hierarchy.page_inside(Some(state))));
        if let End::Inside(state) = end {
            pages.push(hierarchy.page_inside(hierarchy.parent(Node::State(state))));
        }
    }
    pages.sort_unstable();
    pages.dedup();
    pages
}

fn arrow(id: TransitionId, transition: &Transition, wire: &Wire, is_first: bool) -> Option<Arrow> {
    let port = |end: WireEnd| {
        let normal = end.normal.and_then(point).map_or(Vec2::ZERO, |normal| unit(normal.to_vec2()));
        Some(Port { at: point(end.at)?, normal })
    };
    let (start, end) = (port(wire.start)?, port(wire.end)?);
    let middle = wire.middle.and_then(point);
    let path: BezPath = match middle {
        Some(middle) => curve::through(start, middle, end),
        None => curve::between(start, end).into_path(0.1),
    };
    let font_size = font_size(wire.font_size);
    let corner = wire.label.and_then(point).or(middle).unwrap_or(start.at.midpoint(end.at));
    let label = label_bounds(corner, Caption::of_transition(transition, font_size).size());
    Some(Arrow { transition: id, path, label, font_size, is_first })
}

/// The saved border if the content is inside it, else one that fits.
fn frame(hierarchy: &Hierarchy, owner: StateId, page: &Page) -> Rect {
    let state = &hierarchy.chart.states[owner];
    let nodes = || page.states.iter().map(|state| state.bounds).chain(page.junctions.iter().map(|(_, bounds)| *bounds));
    let saved = state.appearance.frame.and_then(rectangle);
    saved.filter(|saved| nodes().all(|bounds| saved.contains(bounds.center()))).unwrap_or_else(|| {
        let content = page.content_bounds().unwrap_or_default().inflate(FRAME_MARGIN, FRAME_MARGIN);
        let label = Caption::of_state(state, FONT_SIZE).size() + LABEL_INSET.to_size() * 2.0;
        let size = Size::new(content.width().max(label.width), content.height() + label.height);
        Rect::from_origin_size((content.x0, content.y0 - label.height), size)
    })
}

fn point(point: model::Point) -> Option<Point> {
    (point.x.abs() < FARTHEST && point.y.abs() < FARTHEST).then_some(Point::new(point.x, point.y))
}

fn rectangle(bounds: model::Rectangle) -> Option<Rect> {
    let has_area = [bounds.width, bounds.height].iter().all(|length| (1.0..FARTHEST).contains(length));
    has_area.then_some(Rect::from_origin_size(point(bounds.top_left)?, (bounds.width, bounds.height)))
}

fn font_size(saved: Option<f64>) -> f64 {
    saved.filter(|size| (1.0..=200.0).contains(size)).unwrap_or(FONT_SIZE)
}

/// The author's font was not ours, so a label that just fails to fit is made a little smaller.
fn fitted_font_size(state: &model::State, bounds: Rect) -> f64 {
    let saved = font_size(state.appearance.font_size);
    let (label, room) = (Caption::of_state(state, saved).size(), bounds.size() - LABEL_INSET.to_size() * 1.4);
    saved * [room.width / label.width, room.height / label.height].into_iter().fold(1.0, f64::min).max(0.8)
}
