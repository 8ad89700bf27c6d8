//! Geometry for a chart. It knows nothing of SVG.
//!
//! The units are those of Stateflow's editor, with y growing downwards. Each page has coordinates of its own.

mod automatic;
mod curve;
mod hierarchy;
mod layered;
mod saved;
pub mod shelves;
mod store;

use kurbo::{BezPath, Point, Rect, Shape, Size, Vec2};

use self::automatic::Style;
pub use self::curve::point_along;
use self::hierarchy::Hierarchy;
pub use self::store::store_positions;
use crate::model::{Chart, JunctionId, Parent, StateId, TransitionId};

/// From a state's top left corner to its label's.
pub const LABEL_INSET: Vec2 = Vec2::new(6.0, 3.0);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Positions {
    /// Those of the file. A page that lacks some is laid out automatically.
    Saved,
    Automatic,
}

/// What Stateflow's editor shows at one time: the chart, or the inside of a subchart.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Page {
    pub owner: Parent,
    /// The subchart's own border, around the rest.
    pub frame: Option<Rect>,
    /// A parent comes before its children.
    pub states: Vec<PlacedState>,
    pub junctions: Vec<(JunctionId, Rect)>,
    pub arrows: Vec<Arrow>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlacedState {
    pub id: StateId,
    pub bounds: Rect,
    pub font_size: f64,
}

/// A transition, or the part of it that is on one page.
#[derive(Debug, Clone, PartialEq)]
pub struct Arrow {
    pub transition: TransitionId,
    /// From border to border. `point_along` gives its ends and its middle.
    pub path: BezPath,
    pub label: Option<Rect>,
    pub font_size: f64,
    /// Whether it starts where the transition does, and not at the border of a subchart on the way.
    pub is_first: bool,
}

/// The chart's page, then those of the subcharts that have content, in the order of their ids.
pub fn pages(chart: &Chart, positions: Positions) -> Vec<Page> {
    let hierarchy = Hierarchy::new(chart);
    if positions == Positions::Automatic {
        return automatic::pages(&hierarchy, Style::Layered);
    }
    let saved = saved::pages(&hierarchy);
    if saved.iter().all(Option::is_some) {
        return saved.into_iter().flatten().collect();
    }
    saved
        .into_iter()
        .zip(automatic::pages(&hierarchy, Style::Layered))
        .map(|(saved, automatic)| saved.unwrap_or(automatic))
        .collect()
}

impl Page {
    /// Around its states, junctions, arrows and the arrows' labels.
    pub fn content_bounds(&self) -> Option<Rect> {
        let states = self.states.iter().map(|state| state.bounds);
        let junctions = self.junctions.iter().map(|(_, bounds)| *bounds);
        let arrows = self.arrows.iter().flat_map(|arrow| arrow.label.into_iter().chain([arrow.path.bounding_box()]));
        states.chain(junctions).chain(arrows).reduce(|all, one| all.union(one))
    }
}

/// `None` for an empty label, which takes no room.
fn label_bounds(top_left: Point, size: Size) -> Option<Rect> {
    (size.width > 0.0).then(|| Rect::from_origin_size(top_left, size))
}
