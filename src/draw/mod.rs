//! Pictures of a chart as its file has it: an SVG, and a page that replays a run on that SVG.

mod caption;
pub mod layout;
mod markup;
mod report;
mod svg;
#[cfg(test)]
mod tests;

pub use layout::Positions;
pub use report::{Report, ReportStep};

/// A whole SVG file.
pub fn svg(chart: &crate::model::Chart, positions: Positions) -> String {
    svg::picture(chart, positions, &svg::Hits::default())
}
