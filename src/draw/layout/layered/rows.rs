//! How far down each layer is.

use kurbo::Size;

use super::{BELOW, Graph};

/// How far a wire runs straight on from a layer of nodes, and from any other.
pub(super) const NODE_CLEARANCE: f64 = 12.0;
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

    pub(super) fn lane_x(&self, lane: usize) -> f64 {
        self.right + LANE_SPACING * (lane + 2) as f64
    }
}
