//! The course of each wire: a string pulled taut through a gate at the top and bottom of each layer.

use kurbo::Point;

use super::rows::NODE_CLEARANCE;
use super::{Anchor, Graph, ItemId, Kind, WireId};
use crate::draw::layout::curve::unit;

/// How far a wire may slant between a node and the edge of its layer.
const AT_A_NODE: f64 = 6.0;
/// How far it may slant towards its label, and away from it.
const AT_A_LABEL: [f64; 2] = [1.0, 10.0];

/// A level stretch that a wire must pass through.
#[derive(Clone, Copy)]
struct Gate {
    y: f64,
    left: f64,
    right: f64,
}

impl Graph {
    /// Two wires share the space between them. That beside a node is the wire's, up to a margin.
    pub(super) fn measure_leeway(&mut self) {
        for layer in &self.layers {
            for (place, &id) in layer.iter().enumerate() {
                let edges = |item: ItemId| {
                    let left = self.items[item].corner.x;
                    (left, left + self.items[item].size.width)
                };
                let share = |other: ItemId, gap: f64| if self.is_node(other) { gap - 16.0 } else { gap / 2.0 - 6.0 };
                let (left, right) = edges(id);
                let before = layer[..place].last().map_or(left, |other| share(*other, left - edges(*other).1));
                let after =
                    layer.get(place + 1).map_or(self.right - right, |other| share(*other, edges(*other).0 - right));
                let [towards, away] = AT_A_LABEL;
                let leeway = match self.items[id].kind {
                    Kind::Box | Kind::Circle(_) => [AT_A_NODE; 2],
                    Kind::Label(wire_room) if wire_room > 0.0 => [0.0; 2],
                    Kind::Label(_) if left < right && self.items[id].flipped => [towards, after.min(away)],
                    Kind::Label(_) if left < right => [before.min(away), towards],
                    Kind::Label(_) | Kind::Bend => [before, after],
                };
                self.items[id].leeway = leeway.map(|leeway| leeway.max(0.0));
            }
        }
    }

    /// The corners of a wire, in the direction that it was connected. At a label or bend it ends half way down.
    pub fn course(&self, wire: WireId) -> Vec<Point> {
        let wire = &self.wires[wire];
        let links = &self.links[wire.links.clone()];
        let (top, bottom) = (links[0][0], links[links.len() - 1][1]);
        let band = |anchor: Anchor| self.bands[self.items[anchor.item].layer];
        let gate = |anchor: Anchor, y: f64| {
            let [left, right] = self.items[anchor.item].leeway;
            Gate { y, left: self.x(anchor) - left, right: self.x(anchor) + right }
        };
        let mut gates = Vec::new();
        for (place, &[upper, lower]) in links.iter().enumerate() {
            if let Some(lane) = wire.lane.filter(|_| place == 1) {
                let (before, x) = (links[0][1], self.lane_x(lane));
                let (from, to) = (band(before).1, band(upper).0);
                let corners = [(self.x(before), from), (x, from), (x, to), (self.x(upper), to)];
                gates.extend(corners.map(|corner| Gate::at(corner.into())));
            }
            gates.extend([gate(upper, band(upper).1), gate(lower, band(lower).0)]);
        }
        self.finish(&mut gates, bottom);
        gates.reverse();
        self.finish(&mut gates, top);

        let mut points = pull_taut(&gates);
        self.stop_at_rim(&mut points, top);
        points.reverse();
        self.stop_at_rim(&mut points, bottom);
        if wire.ends[0].item != top.item {
            points.reverse();
        }
        points
    }

    /// Extends the gates from the edge of a layer to the item in it.
    fn finish(&self, gates: &mut Vec<Gate>, anchor: Anchor) {
        let (bounds, last) = (self.bounds(anchor.item), gates.len() - 1);
        let (centre, edge) = (bounds.center(), gates[last]);
        let end = match self.items[anchor.item].kind {
            Kind::Box => Point::new(self.x(anchor), edge.y.clamp(bounds.y0, bounds.y1)),
            Kind::Label(_) | Kind::Bend => Point::new(self.x(anchor), centre.y),
            Kind::Circle(radius) => {
                let reach = radius + NODE_CLEARANCE;
                if edge.y - centre.y > reach + 1.0 {
                    // The layer has taller nodes, past which the wires of this one run side by side.
                    gates.push(Gate { y: centre.y + reach, ..edge });
                } else {
                    gates[last] = Gate {
                        y: edge.y,
                        left: edge.left.min(centre.x) - reach,
                        right: edge.right.max(centre.x) + reach,
                    };
                }
                centre
            }
        };
        gates.push(Gate::at(end));
    }

    fn stop_at_rim(&self, points: &mut [Point], anchor: Anchor) {
        if let (Kind::Circle(radius), [.., before, centre]) = (self.items[anchor.item].kind, points) {
            *centre += unit(*before - *centre) * radius;
        }
    }
}

impl Gate {
    fn at(point: Point) -> Gate {
        Gate { y: point.y, left: point.x, right: point.x }
    }
}

/// The corners of the shortest line through the gates, of which the first and last are points.
///
/// From a corner, each gate narrows the range of slopes that get through. When none is left, the line bends at the
/// gate that set the limit.
fn pull_taut(gates: &[Gate]) -> Vec<Point> {
    let mut corner = Point::new(gates[0].left, gates[0].y);
    let (mut corners, mut next) = (vec![corner], 1);
    while next < gates.len() {
        // Each limit is a slope, and the gate that set it.
        let (mut least, mut most) = ((f64::NEG_INFINITY, next), (f64::INFINITY, next));
        let mut bend = None;
        for (place, gate) in gates.iter().enumerate().skip(next) {
            let [left, right] = [gate.left, gate.right].map(|x| (x - corner.x) / (gate.y - corner.y).abs().max(1e-3));
            if left > most.0 || right < least.0 {
                bend = Some(if left > most.0 { (gates[most.1].right, most.1) } else { (gates[least.1].left, least.1) });
                break;
            }
            least = if left >= least.0 { (left, place) } else { least };
            most = if right <= most.0 { (right, place) } else { most };
        }
        let (x, place) = bend.unwrap_or((gates[gates.len() - 1].left, gates.len() - 1));
        (corner, next) = (Point::new(x, gates[place].y), place + 1);
        corners.push(corner);
    }
    corners
}
