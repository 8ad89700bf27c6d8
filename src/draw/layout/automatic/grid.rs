//! The inside of one state as plain rows with straight arrows, for a chart too large for anyone to read.

use std::collections::HashMap;

use kurbo::{Point, Rect, Size, Vec2};

use super::interior::{Builder, Interior, SMALLEST_STATE, Strand, at_least, heading};
use super::plan::{Crossing, Role, Side, Span};
use crate::draw::layout::hierarchy::End;
use crate::draw::layout::{label_bounds, shelves};
use crate::model::Node;

const GAP: f64 = 60.0;
/// The length of a default transition, and the reach of one that turns back.
const REACH: f64 = 20.0;

impl Builder<'_> {
    pub fn grid(&self) -> Interior {
        let nodes = self.hierarchy.children(self.owner);
        let sizes: Vec<Size> = nodes.iter().map(|node| self.size_of(*node)).collect();
        let (cells, block) = shelves::pack(&sizes, GAP);
        let heading = self.owner.map_or(Size::ZERO, |owner| heading(&self.hierarchy.chart.states[owner]));
        let origin = Vec2::new(GAP / 2.0, heading.height + GAP / 2.0);
        let size = match nodes.is_empty() && self.plan.spans.is_empty() {
            true => heading,
            false => Size::new(heading.width.max(block.width + GAP), heading.height + block.height + GAP),
        };
        let mut interior = Interior::default();
        interior.size = at_least(size, SMALLEST_STATE);
        let placed = cells.into_iter().zip(sizes).map(|(cell, size)| cell.with_size(size) + origin);
        interior.children = nodes.iter().copied().zip(placed).collect();

        let (bounds, border) = (interior.children.iter().copied().collect(), interior.size.to_rect());
        for span in &self.plan.spans {
            let points = course(span, &bounds, border);
            let label = label_bounds(points[0].midpoint(points[1]), self.label_size(span.transition));
            interior.strands.push(Strand { transition: span.transition, role: None, points, label });
        }
        for &Crossing { transition, role, side, child } in &self.plan.crossings {
            let mut points = vec![middle_of(bounds[&child], side), middle_of(border, side)];
            if role == Role::Target {
                points.reverse();
            }
            interior.strands.push(Strand { transition, role: Some(role), points, label: None });
        }
        interior
    }
}

/// At least two points, from the source to the target.
fn course(span: &Span, bounds: &HashMap<Node, Rect>, border: Rect) -> Vec<Point> {
    let on = |(end, side): (End, Side)| match end {
        End::Outside(child) => middle_of(bounds[&child], side),
        End::Inside(_) | End::Loose => middle_of(border, side),
    };
    let away = |(end, side): (End, Side)| {
        let is_downwards = (side == Side::Bottom) == matches!(end, End::Outside(_));
        on((end, side)) + Vec2::new(0.0, if is_downwards { REACH } else { -REACH })
    };
    match span.ends {
        [(End::Loose, _), target] => vec![away(target), on(target)],
        [source, (End::Loose, _)] => vec![on(source), away(source)],
        [(End::Outside(source), _), (End::Outside(target), _)] if source != target => {
            vec![facing(bounds[&source], bounds[&target]), facing(bounds[&target], bounds[&source])]
        }
        [source, target] if source == target => {
            let (at, turn) = (on(source), away(source));
            vec![at, turn - Vec2::new(REACH / 2.0, 0.0), turn + Vec2::new(REACH / 2.0, 0.0), at]
        }
        [source, target] => vec![on(source), on(target)],
    }
}

fn middle_of(bounds: Rect, side: Side) -> Point {
    Point::new(bounds.center().x, if side == Side::Top { bounds.y0 } else { bounds.y1 })
}

/// The middle of the side that looks towards `other`.
fn facing(own: Rect, other: Rect) -> Point {
    match (other.y1 <= own.y0, other.y0 >= own.y1) {
        (true, _) => middle_of(own, Side::Top),
        (_, true) => middle_of(own, Side::Bottom),
        _ => Point::new(if other.x0 > own.x0 { own.x1 } else { own.x0 }, own.center().y),
    }
}
