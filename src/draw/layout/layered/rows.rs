//! How far down each layer is, and from that the course of each wire.

use kurbo::{Point, Size};

use super::{Anchor, BELOW, Graph, Kind, WireId};
use crate::draw::layout::curve::unit;

/// How far a wire runs straight on from a layer of nodes, and from any other.
const NODE_CLEARANCE: f64 = 12.0;
const WIRE_CLEARANCE: f64 = 5.0;
/// A gap grows with the sideways run of its wires, so that they can be told apart.
const SLOPE: f64 = 0.22;
const WIDEST_GAP: f64 = 140.0;
const LANE_SPACING: f64 = 8.0;

impl Graph {
    pub(super) fn place_rows(&mut self) -> Size {
        let mut y = 0.0;
        for layer in 0..self.layers.len() {
            let items = &self.layers[layer];
            let height = items.iter().map(|item| self.items[*item].size.height).fold(0.0, f64::max);
            let has_nodes = items.iter().any(|item| self.is_node(*item));
            let clearance = if has_nodes { NODE_CLEARANCE } else { WIRE_CLEARANCE };
            let clearance = if items.is_empty() { 0.0 } else { clearance };
            for &id in items {
                let share = if self.is_node(id) { 0.0 } else { 0.5 };
                self.items[id].corner.y = y + clearance + share * (height - self.items[id].size.height);
            }
            self.bands.push((y, y + height + 2.0 * clearance));
            let links = items.iter().flat_map(|item| self.neighbours(*item, BELOW));
            let run = links.map(|(upper, lower)| (self.x(upper) - self.x(lower)).abs()).fold(0.0, f64::max);
            y += height + 2.0 * clearance + (SLOPE * run).min(WIDEST_GAP);
        }
        Size::new(if self.lanes == 0 { self.right } else { self.lane_x(self.lanes) }, y)
    }

    fn lane_x(&self, lane: usize) -> f64 {
        self.right + LANE_SPACING * (lane + 2) as f64
    }

    /// The corners of a wire, in the direction that it was connected. At a label or bend it ends half way down.
    pub fn course(&self, wire: WireId) -> Vec<Point> {
        let wire = &self.wires[wire];
        let links = &self.links[wire.links.clone()];
        let band = |anchor: Anchor| self.bands[self.items[anchor.item].layer];
        let mut points = Vec::new();
        for (place, &[upper, lower]) in links.iter().enumerate() {
            if let Some(lane) = wire.lane.filter(|_| place == 1) {
                let (left, x) = (links[0][1], self.lane_x(lane));
                let (from, to) = (band(left).1, band(upper).0);
                points.extend([(self.x(left), from), (x, from), (x, to), (self.x(upper), to)].map(Point::from));
            }
            points.extend([Point::new(self.x(upper), band(upper).1), Point::new(self.x(lower), band(lower).0)]);
        }
        self.finish(&mut points, links[links.len() - 1][1]);
        points.reverse();
        self.finish(&mut points, links[0][0]);
        if wire.ends[0].item == links[0][0].item {
            points.reverse();
        }
        points
    }

    /// Extends a course from the edge of a layer to the item in it.
    fn finish(&self, points: &mut Vec<Point>, anchor: Anchor) {
        let (item, bounds) = (&self.items[anchor.item], self.bounds(anchor.item));
        let (centre, edge) = (bounds.center(), points[points.len() - 1]);
        let y = match item.kind {
            Kind::Box => edge.y.clamp(bounds.y0, bounds.y1),
            Kind::Label(_) | Kind::Bend => centre.y,
            Kind::Circle(radius) => {
                let (reach, before) = (radius + NODE_CLEARANCE, points[points.len() - 2]);
                let is_steep = (before.x - centre.x).abs() < 2.5 * (before.y - centre.y).abs();
                if (edge.y - centre.y).abs() > reach + 1.0 {
                    points.push(Point::new(edge.x, centre.y + reach));
                } else if is_steep {
                    points.pop();
                }
                return points.push(centre + unit(points[points.len() - 1] - centre) * radius);
            }
        };
        points.push(Point::new(edge.x, y));
    }
}
