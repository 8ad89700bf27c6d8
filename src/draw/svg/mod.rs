//! Turns pages into SVG: a titled panel for each, in one picture.

mod figure;
mod painter;

use std::collections::HashMap;

use kurbo::{Point, Rect, Size, Vec2};
use serde::Serialize;

use self::figure::{Figure, number, pair};
use self::painter::Painter;
use super::caption::Caption;
use super::layout::{self, Page, Positions, shelves};
use super::markup::escape;
use crate::model::{Chart, StateId, TransitionId};

const TEMPLATE: &str = include_str!("../../../templates/draw/chart.svg.tera");
const STYLE: &str = include_str!("../../../templates/draw/chart.css");

const MARGIN: f64 = 18.0;
const TITLE_HEIGHT: f64 = 26.0;
/// The title is bold, which is about this much wider.
const TITLE_SCALE: f64 = 1.1;

/// How often objects were entered or taken. Those with no entry are drawn plain.
#[derive(Default)]
pub struct Hits {
    pub states: HashMap<StateId, u64>,
    pub transitions: HashMap<TransitionId, u64>,
}

// The template's values. All text in them is escaped, and all numbers are written out.

#[derive(Serialize)]
struct Picture {
    title: String,
    style: &'static str,
    width: String,
    height: String,
    panels: Vec<Panel>,
}

#[derive(Serialize)]
struct Panel {
    title: String,
    corner: String,
    width: String,
    height: String,
    /// From the panel's coordinates to the page's.
    shift: String,
    figures: Vec<Figure>,
}

pub fn state_key(state: StateId) -> String {
    format!("s{}", state.into_raw())
}

pub fn transition_key(transition: TransitionId) -> String {
    format!("t{}", transition.into_raw())
}

pub fn picture(chart: &Chart, positions: Positions, hits: &Hits) -> String {
    let pages = layout::pages(chart, positions);
    let painter = Painter::new(chart, hits, &pages);

    let titles: Vec<Caption> = pages.iter().map(|page| painter.title(page.owner)).collect();
    let extents: Vec<Rect> = pages.iter().map(|page| painter.extent(page)).collect();
    let size = |(title, extent): (&Caption, &Rect)| {
        let width = extent.width().max(title.size().width * TITLE_SCALE + 2.0 * MARGIN);
        Size::new(width, extent.height() + TITLE_HEIGHT).ceil()
    };
    let sizes: Vec<Size> = titles.iter().zip(&extents).map(size).collect();
    let (cells, whole) = shelves::pack(&sizes, MARGIN);
    let panel = |(place, page): (usize, &Page)| Panel {
        title: escape(&titles[place].lines.concat()),
        corner: pair(cells[place].origin() + Vec2::new(0.5, 0.5)),
        width: number(sizes[place].width),
        height: number(sizes[place].height),
        shift: pair(Point::new(0.0, TITLE_HEIGHT) - extents[place].origin().to_vec2()),
        figures: painter.figures(page),
    };
    let picture = Picture {
        title: escape(&chart.path),
        style: STYLE,
        width: number(whole.width + 1.0),
        height: number(whole.height + 1.0),
        panels: pages.iter().enumerate().map(panel).collect(),
    };
    crate::emit::render(TEMPLATE, &picture)
}
