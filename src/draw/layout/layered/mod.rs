//! Lays a graph out in layers from the top down, by Sugiyama's method. It knows nothing of charts.
//!
//! Each item has a column of its layer to itself, and wires run sideways only in the gaps between layers. So no
//! wire meets an item that it does not end on.

mod columns;
mod course;
mod order;
mod rows;

use kurbo::{Point, Rect, Size};

pub type ItemId = usize;
pub type WireId = usize;

/// Between wires that meet one side of an item.
pub const PORT_SPACING: f64 = 18.0;
/// Between a wire and its label.
const LABEL_GAP: f64 = 6.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Box,
    /// Wires aim at its centre, and stop at this radius.
    Circle(f64),
    /// Text beside a wire. Its width includes this much on one side for wires, which pass at its edges.
    Label(f64),
    /// A point of a wire.
    Bend,
}

#[derive(Debug, Clone)]
pub struct Item {
    pub kind: Kind,
    pub layer: usize,
    pub size: Size,
    pub corner: Point,
    /// Whether a label is to the left of its wire.
    pub flipped: bool,
    /// How far its wire may stray to the left and to the right.
    leeway: [f64; 2],
    /// The links to the layers above and below.
    links: [Vec<usize>; 2],
}

const ABOVE: usize = 0;
const BELOW: usize = 1;

/// Where a wire meets an item.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub item: ItemId,
    /// From the item's left edge.
    offset: f64,
    is_fixed: bool,
}

/// A wire between two items, as links from each layer to the next.
struct Wire {
    ends: [Anchor; 2],
    links: std::ops::Range<usize>,
    /// A wire that skips layers goes round the outside, on this lane.
    lane: Option<usize>,
}

#[derive(Default)]
pub struct Graph {
    pub items: Vec<Item>,
    wires: Vec<Wire>,
    /// The upper and the lower end.
    links: Vec<[Anchor; 2]>,
    /// The items of each layer, from the left.
    layers: Vec<Vec<ItemId>>,
    /// The top and bottom of each layer.
    bands: Vec<(f64, f64)>,
    lanes: usize,
    /// The right edge of all but the lanes.
    right: f64,
}

impl Anchor {
    pub fn free(item: ItemId) -> Anchor {
        Anchor { item, offset: 0.0, is_fixed: false }
    }

    pub fn fixed(item: ItemId, offset: f64) -> Anchor {
        Anchor { item, offset, is_fixed: true }
    }

    /// Whether both are fixed on one item, with this one further right.
    pub fn is_right_of(self, other: Anchor) -> bool {
        self.item == other.item && self.is_fixed && other.is_fixed && self.offset > other.offset
    }
}

impl Graph {
    pub fn add(&mut self, kind: Kind, layer: usize, size: Size) -> ItemId {
        let (corner, leeway, links) = Default::default();
        self.items.push(Item { kind, layer, size, corner, flipped: false, leeway, links });
        self.items.len() - 1
    }

    pub fn add_label(&mut self, layer: usize, text: Size, wire_room: f64) -> ItemId {
        let width = if text.width > 0.0 { wire_room + LABEL_GAP + text.width } else { wire_room };
        self.add(Kind::Label(wire_room), layer, Size::new(width, text.height).ceil())
    }

    /// The items must be in different layers.
    pub fn connect(&mut self, from: Anchor, to: Anchor) -> WireId {
        self.wires.push(Wire { ends: [from, to], links: 0..0, lane: None });
        self.wires.len() - 1
    }

    /// Places everything from the origin, and gives the size. The left of layer 0 is kept clear for a heading.
    pub fn arrange(&mut self, heading_width: f64) -> Size {
        self.split_wires();
        self.layers = vec![Vec::new(); self.items.iter().map(|item| item.layer + 1).max().unwrap_or(0)];
        self.items.iter().enumerate().for_each(|(id, item)| self.layers[item.layer].push(id));
        self.reduce_crossings();
        self.place_columns(heading_width);
        self.measure_leeway();
        self.place_rows()
    }

    pub fn bounds(&self, item: ItemId) -> Rect {
        let Item { corner, size, kind, flipped, .. } = self.items[item];
        let whole = Rect::from_origin_size(corner, size);
        match kind {
            Kind::Box | Kind::Bend => whole,
            Kind::Circle(radius) => Rect::from_center_size(whole.center(), (2.0 * radius, 2.0 * radius)),
            Kind::Label(wire_room) if flipped => Rect { x1: whole.x1 - wire_room - LABEL_GAP, ..whole },
            Kind::Label(wire_room) => Rect { x0: whole.x0 + wire_room + LABEL_GAP, ..whole },
        }
    }

    /// A long wire needs a bend in each layer that it passes. Many would take quadratic time, so past a budget the
    /// longest have a bend near each end only.
    fn split_wires(&mut self) {
        let span = |wire: &Wire| self.items[wire.ends[0].item].layer.abs_diff(self.items[wire.ends[1].item].layer);
        let mut by_span: Vec<(usize, WireId)> = self.wires.iter().map(span).zip(0..).collect();
        by_span.sort_unstable();
        let mut budget = 4000 + 4 * self.wires.len();
        for (span, wire) in by_span {
            match budget.checked_sub(span) {
                Some(left) => budget = left,
                None if span > 3 => (self.wires[wire].lane, self.lanes) = (Some(self.lanes), self.lanes + 1),
                None => {}
            }
        }
        for wire in 0..self.wires.len() {
            let mut ends = self.wires[wire].ends;
            ends.sort_by_key(|end| self.items[end.item].layer);
            let [top, bottom] = ends.map(|end| self.items[end.item].layer);
            let passed = match self.wires[wire].lane {
                Some(_) => vec![top + 1, bottom - 1],
                None => (top + 1..bottom).collect(),
            };
            let mut stops = vec![ends[0]];
            stops.extend(passed.into_iter().map(|layer| Anchor::fixed(self.add(Kind::Bend, layer, Size::ZERO), 0.0)));
            stops.push(ends[1]);
            let first = self.links.len();
            for pair in stops.windows(2) {
                if self.items[pair[0].item].layer + 1 == self.items[pair[1].item].layer {
                    self.items[pair[0].item].links[BELOW].push(self.links.len());
                    self.items[pair[1].item].links[ABOVE].push(self.links.len());
                    self.links.push([pair[0], pair[1]]);
                }
            }
            self.wires[wire].links = first..self.links.len();
        }
    }

    /// For each link on one side of an item, its own anchor and the other one.
    fn neighbours(&self, item: ItemId, side: usize) -> impl Iterator<Item = (Anchor, Anchor)> {
        self.items[item].links[side].iter().map(move |link| (self.links[*link][1 - side], self.links[*link][side]))
    }

    fn x(&self, anchor: Anchor) -> f64 {
        self.items[anchor.item].corner.x + anchor.offset
    }
}
