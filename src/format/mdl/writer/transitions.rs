//! Transitions. One that crosses into a subchart is stored whole, and again as a piece on each page.

use super::numbering::{Numbering, pieces};
use super::printer::Printer;
use crate::model::{Node, Parent, Point, Rectangle, Transition, Wire, WireEnd};

pub const KERNEL_JUNCTION: Rectangle = Rectangle { top_left: Point { x: 16.0, y: 42.0 }, width: 14.0, height: 14.0 };

/// About the room that a character takes, as a multiple of the font size.
const CHARACTER_WIDTH: f64 = 0.55;
const LINE_HEIGHT: f64 = 1.25;
const USUAL_FONT_SIZE: f64 = 12.0;

/// What one end of a wire is attached to.
#[derive(Clone, Copy)]
struct Attachment {
    id: usize,
    /// `None` for a junction.
    border: Option<Rectangle>,
}

/// What all records of transitions have.
struct Drawn<'a> {
    id: usize,
    label: &'a str,
    link_node: [usize; 3],
    ends: [Option<Attachment>; 2],
    wire: Wire,
}

pub fn write(out: &mut Printer, numbering: &Numbering) {
    let (chart, lists) = (numbering.chart, &numbering.transitions);
    let mut next_piece = lists.id_at(chart.transitions.len());
    for (id, transition) in chart.transitions.iter() {
        let (whole, count) = (lists.id(id), pieces(transition).len());
        let drawn = |id: usize, wire: Wire, ends: [Option<Node>; 2]| Drawn {
            id,
            label: &transition.label.text,
            link_node: numbering.link_node(lists, id, wire.parent),
            ends: ends.map(|end| end.map(|node| attachment(numbering, node, wire.parent))),
            wire,
        };
        let order = |out: &mut Printer| transition.order.iter().for_each(|order| out.value("executionOrder", order));
        drawn(whole, whole_wire(transition), [transition.source, transition.target]).write(out, numbering, |out| {
            if count > 0 {
                out.value("type", "SUPER");
                out.value("firstSubWire", next_piece);
            }
            order(out);
        });
        let route = route(numbering, transition);
        let piece_id = |step: usize| route.get(step).map_or(0, |place| next_piece + place);
        for (step, place) in route.iter().enumerate() {
            let wire = transition.wires[*place];
            let ends = [transition.source, transition.target].map(|end| seen_from(numbering, end?, wire.parent));
            drawn(piece_id(step), wire, ends).write(out, numbering, |out| {
                out.value("type", "SUB");
                out.row("subLink", [whole, step.checked_sub(1).map_or(0, piece_id), piece_id(step + 1)]);
                if step == 0 {
                    order(out);
                }
            });
        }
        next_piece += count;
    }
}

/// The default transition of a MATLAB Function block.
pub fn kernel_call(out: &mut Printer, numbering: &Numbering, id: usize, junction: usize, label: &str) {
    let Rectangle { top_left, width, .. } = KERNEL_JUNCTION;
    let end = |y: f64| WireEnd { at: Point { x: top_left.x + width / 2.0, y }, normal: None };
    let wire = Wire { start: end(top_left.y - 2.0 * width), end: end(top_left.y), ..Wire::default() };
    let ends = [None, Some(Attachment { id: junction, border: None })];
    let drawn = Drawn { id, label, link_node: [numbering.id, 0, 0], ends, wire };
    drawn.write(out, numbering, |out| out.value("executionOrder", 1));
}

/// The ends are the transition's own, since they can decide its order.
fn whole_wire(transition: &Transition) -> Wire {
    let first = transition.wires.first().copied().unwrap_or_default();
    let last = transition.wires.last().copied().unwrap_or_default();
    Wire {
        parent: transition.parent,
        start: WireEnd { at: transition.start.unwrap_or(first.start.at), ..first.start },
        end: WireEnd { at: transition.end.unwrap_or(last.end.at), ..last.end },
        ..first
    }
}

/// The places of the pieces, out of the subcharts around the source and then into those around the target.
fn route(numbering: &Numbering, transition: &Transition) -> Vec<usize> {
    let mut places: Vec<usize> = (0..pieces(transition).len()).collect();
    if let Some(later) = places.get_mut(1..) {
        let source_parent = transition.source.map_or(transition.parent, |source| parent_of(numbering, source));
        later.sort_by_cached_key(|place| {
            let page = numbering.page_inside(transition.wires[*place].parent);
            let depth = outwards(numbering, page).count() as isize;
            if outwards(numbering, source_parent).any(|outer| outer == page) { -depth } else { depth }
        });
    }
    places
}

/// What stands for a node on the page inside `parent`: itself, the subchart that hides it, or the page's border.
fn seen_from(numbering: &Numbering, node: Node, parent: Parent) -> Option<Node> {
    let page = numbering.page_inside(parent);
    let around = outwards(numbering, parent_of(numbering, node)).flatten().map(Node::State);
    let mut candidates = std::iter::once(node).chain(around);
    candidates.find(|node| numbering.page_inside(parent_of(numbering, *node)) == page).or(page.map(Node::State))
}

fn outwards(numbering: &Numbering, parent: Parent) -> impl Iterator<Item = Parent> {
    std::iter::successors(Some(parent), |inner| inner.map(|state| numbering.chart.states[state].parent))
}

fn parent_of(numbering: &Numbering, node: Node) -> Parent {
    match node {
        Node::State(state) => numbering.chart.states[state].parent,
        Node::Junction(junction) => numbering.chart.junctions[junction].parent,
    }
}

fn attachment(numbering: &Numbering, node: Node, wire_parent: Parent) -> Attachment {
    let border = match node {
        Node::State(id) if numbering.page_inside(wire_parent) == Some(id) => {
            numbering.chart.states[id].appearance.frame
        }
        Node::State(id) => numbering.chart.states[id].bounds,
        Node::Junction(_) => None,
    };
    Attachment { id: numbering.node_id(node), border }
}

impl Drawn<'_> {
    fn write(&self, out: &mut Printer, numbering: &Numbering, rest: impl FnOnce(&mut Printer)) {
        let Wire { parent, start, end, middle, label, font_size } = self.wire;
        let middle = middle.unwrap_or(Point { x: start.at.x.midpoint(end.at.x), y: start.at.y.midpoint(end.at.y) });
        let (corner, font_size) = (label.unwrap_or(middle), font_size.unwrap_or(USUAL_FONT_SIZE));
        let columns = self.label.lines().map(|line| line.chars().count()).max().unwrap_or(0);
        let [width, height] = [columns as f64 * CHARACTER_WIDTH, self.label.lines().count() as f64 * LINE_HEIGHT]
            .map(|length| (length * font_size).round());
        let limits = |of: fn(Point) -> f64| {
            [f64::min, f64::max].map(|extreme| extreme(extreme(of(start.at), of(end.at)), of(middle)))
        };
        out.group("transition", |out| {
            out.value("id", self.id);
            if !self.label.is_empty() {
                out.string("labelString", self.label);
            }
            out.coordinates("labelPosition", [corner.x, corner.y, width, height]);
            out.value("fontSize", font_size);
            out.group("src", |out| wire_end(out, start, self.ends[0], middle));
            out.group("dst", |out| wire_end(out, end, self.ends[1], middle));
            out.coordinates("midPoint", [middle.x, middle.y]);
            out.value("chart", numbering.id);
            out.row("linkNode", self.link_node);
            out.coordinates("dataLimits", [limits(|point| point.x), limits(|point| point.y)].into_iter().flatten());
            out.value("subviewer", numbering.parent_id(numbering.page_inside(parent)));
            rest(out);
            out.value("ssIdNumber", numbering.ssid(self.id));
        });
    }
}

fn wire_end(out: &mut Printer, WireEnd { at, normal }: WireEnd, attachment: Option<Attachment>, middle: Point) {
    let normal = normal.unwrap_or_else(|| {
        let angle = (middle.y - at.y).atan2(middle.x - at.x);
        Point { x: angle.cos(), y: angle.sin() }
    });
    let (side, fraction) = match attachment {
        Some(Attachment { border: Some(border), .. }) => place_on(border, at),
        Some(_) => (0.0, -1.0),
        None => (0.0, 0.0),
    };
    attachment.iter().for_each(|attachment| out.value("id", attachment.id));
    out.coordinates("intersection", [side, normal.x, normal.y, fraction, at.x, at.y, 0.0, 0.0]);
}

/// The nearest side, from 1 at the top, and how far along it the point is. Both go clockwise.
fn place_on(Rectangle { top_left, width, height }: Rectangle, at: Point) -> (f64, f64) {
    let (x, y) = (at.x - top_left.x, at.y - top_left.y);
    let (across, down) = (x / width.max(1.0), y / height.max(1.0));
    let sides = [(1.0, y, across), (2.0, width - x, down), (3.0, height - y, 1.0 - across), (4.0, x, 1.0 - down)];
    let nearest = sides.into_iter().min_by(|first, second| first.1.abs().total_cmp(&second.1.abs()));
    nearest.map_or((0.0, 0.0), |(side, _, fraction)| (side, (fraction.clamp(0.0, 1.0) * 1e4).round() / 1e4))
}
