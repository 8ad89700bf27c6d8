//! Lays out the inside of one state, once the sizes of its children are known.
//!
//! Layer 0 is the top border and the last layer the bottom one. Between them, children are in the even layers and
//! the labels of transitions in the odd ones. Children that no transition touches are packed beside all that.

use std::collections::HashMap;

use indexmap::IndexMap;
use kurbo::{Point, Rect, Size, Vec2};

use super::plan::{Crossing, Plan, Role, Side, Span};
use crate::draw::caption::{Caption, FONT_SIZE};
use crate::draw::layout::hierarchy::{End, Hierarchy};
use crate::draw::layout::layered::{Anchor, Graph, ItemId, Kind, PORT_SPACING, WireId};
use crate::draw::layout::{LABEL_INSET, label_bounds, shelves};
use crate::model::{Node, Parent, State, StateId, TransitionId};

const PADDING: f64 = 16.0;
const JUNCTION_RADIUS: f64 = 8.0;
const HISTORY_RADIUS: f64 = 11.0;
pub const SMALLEST_STATE: Size = Size::new(76.0, 38.0);
/// To the right of a label, for the order of a parallel state and the marks of a report.
const CORNER_ROOM: f64 = 22.0;
/// Between the two sides of a transition that turns back.
const LOOP_WIDTH: f64 = 22.0;
/// The least length of a default transition.
const LOOSE_LENGTH: f64 = 14.0;

/// All is relative to the state's top left corner.
#[derive(Default)]
pub struct Interior {
    pub size: Size,
    pub children: Vec<(Node, Rect)>,
    pub strands: Vec<Strand>,
    /// How far along the border each crossing is.
    ports: HashMap<(TransitionId, Role), f64>,
}

/// The part of a transition that is directly inside one state, from the source's side to the target's.
pub struct Strand {
    pub transition: TransitionId,
    /// Which end it leads to; `None` for the part that has the label.
    pub role: Option<Role>,
    pub points: Vec<Point>,
    pub label: Option<Rect>,
}

pub struct Builder<'a> {
    pub hierarchy: &'a Hierarchy<'a>,
    pub flow: &'a HashMap<Node, usize>,
    pub finished: &'a HashMap<StateId, Interior>,
    pub plan: &'a Plan,
    pub owner: Parent,
}

/// The layered graph, and what its items stand for.
struct Wiring {
    graph: Graph,
    children: IndexMap<Node, ItemId>,
    bottom: usize,
    has_bottom_ports: bool,
}

impl Builder<'_> {
    pub fn build(&self) -> Interior {
        let mut wiring = self.add_children();
        let spans: Vec<_> = self.plan.spans.iter().map(|span| self.add_span(&mut wiring, span)).collect();
        let crossings: Vec<_> =
            self.plan.crossings.iter().map(|crossing| self.add_crossing(&mut wiring, crossing)).collect();

        let heading = self.owner.map_or(Size::ZERO, |owner| heading(&self.hierarchy.chart.states[owner]));
        let wired = wiring.graph.arrange((heading.width - CORNER_ROOM - PADDING / 2.0).max(0.0).ceil());
        let origin = Vec2::new(PADDING, heading.height);
        let graph = &wiring.graph;
        let mut children: Vec<_> =
            wiring.children.iter().map(|(node, item)| (*node, graph.bounds(*item) + origin)).collect();
        let content = self.pack_the_rest(&wiring, Rect::from_origin_size(origin.to_point(), wired), &mut children);
        let size = match content.is_zero_area() && spans.is_empty() {
            true => heading,
            false => Size::new(heading.width.max(content.x1 + PADDING), content.y1 + PADDING),
        };
        let mut interior = Interior { size: at_least(size, SMALLEST_STATE), children, ..Interior::default() };

        // A wire from the label, or from a child, that goes on to the border if `border` names a side.
        let course = |wire: WireId, border: Option<Side>| {
            let mut points: Vec<Point> = graph.course(wire).into_iter().map(|point| point + origin).collect();
            let (x, height) = (points[points.len() - 1].x, at_least(size, SMALLEST_STATE).height);
            points.extend(border.map(|side| Point::new(x, if side == Side::Top { 0.0 } else { height })));
            points
        };
        for (span, (label, wires)) in self.plan.spans.iter().zip(spans) {
            let (item, text) = (&graph.items[label], graph.bounds(label) + origin);
            let [mut points, to_target] = [0, 1].map(|end| match (wires[end], span.ends[end]) {
                (Some(wire), (End::Inside(_), side)) => course(wire, Some(side)),
                (Some(wire), _) => course(wire, None),
                (None, _) => {
                    let x = origin.x + item.corner.x + if item.flipped { item.size.width } else { 0.0 };
                    let other_is_above = matches!(span.ends[1 - end].0, End::Inside(_));
                    vec![Point::new(x, if end == 0 && !other_is_above { text.y0 } else { text.y1 })]
                }
            });
            points.reverse();
            points.extend(to_target);
            let label = label_bounds(text.origin(), self.label_size(span.transition));
            interior.strands.push(Strand { transition: span.transition, role: None, points, label });
        }
        for (&Crossing { transition, role, side, .. }, wire) in self.plan.crossings.iter().zip(crossings) {
            let mut points = course(wire, Some(side));
            interior.ports.insert((transition, role), points[points.len() - 1].x);
            if role == Role::Target {
                points.reverse();
            }
            interior.strands.push(Strand { transition, role: Some(role), points, label: None });
        }
        interior
    }

    /// Adds the children that transitions touch, each below all those that flow into it.
    fn add_children(&self) -> Wiring {
        let mut ports: HashMap<Node, [usize; 2]> = HashMap::new();
        let crossings = self.plan.crossings.iter().map(|crossing| (End::Outside(crossing.child), crossing.side));
        for (end, side) in self.plan.spans.iter().flat_map(|span| span.ends).chain(crossings) {
            if let End::Outside(child) = end {
                ports.entry(child).or_default()[side as usize] += 1;
            }
        }
        let mut wiring =
            Wiring { graph: Graph::default(), children: IndexMap::new(), bottom: 2, has_bottom_ports: false };
        let layers = self.layers();
        for &child in self.hierarchy.children(self.owner) {
            let Some(&[top, bottom]) = ports.get(&child) else { continue };
            let (layer, size) = (layers.get(&child).copied().unwrap_or(2), self.size_of(child));
            let (kind, room) = match child {
                Node::State(_) => (Kind::Box, (top.max(bottom) + 1) as f64 * PORT_SPACING),
                Node::Junction(_) => (Kind::Circle(size.width / 2.0), top.max(bottom) as f64 * PORT_SPACING),
            };
            wiring.children.insert(child, wiring.graph.add(kind, layer, Size::new(size.width.max(room), size.height)));
            wiring.bottom = wiring.bottom.max(layer + 2);
        }
        wiring
    }

    fn layers(&self) -> HashMap<Node, usize> {
        let joined = self.plan.spans.iter().filter_map(|span| match span.ends {
            [(End::Outside(upper), Side::Bottom), (End::Outside(lower), Side::Top)]
            | [(End::Outside(lower), Side::Top), (End::Outside(upper), Side::Bottom)] => Some((upper, lower)),
            _ => None,
        });
        let mut joined: Vec<(Node, Node)> = joined.collect();
        joined.sort_by_key(|(upper, _)| self.flow[upper]);
        let mut layers: HashMap<Node, usize> = HashMap::new();
        for &(upper, lower) in &joined {
            let below = layers.get(&upper).unwrap_or(&2) + 2;
            layers.entry(lower).and_modify(|layer| *layer = below.max(*layer)).or_insert(below);
        }
        // What nothing flows into need be no higher than just above its first successor.
        for from_one in joined.chunk_by(|first, second| first.0 == second.0) {
            let highest = from_one.iter().map(|(_, lower)| layers[lower]).min().unwrap_or(4);
            layers.entry(from_one[0].0).or_insert(highest - 2);
        }
        layers
    }

    /// The label, and the wires from it to the source and the target.
    fn add_span(&self, wiring: &mut Wiring, span: &Span) -> (ItemId, [Option<WireId>; 2]) {
        let beside = |(end, side)| match end {
            End::Outside(child) => {
                let layer = wiring.graph.items[wiring.children[&child]].layer;
                Some(if side == Side::Top { layer - 1 } else { layer + 1 })
            }
            _ => None,
        };
        let layer = beside(span.ends[0]).or(beside(span.ends[1])).unwrap_or(1);
        let is_loose = span.ends.iter().any(|(end, _)| *end == End::Loose);
        let turns_back = span.ends[0] == span.ends[1] && !is_loose;
        let mut size = self.label_size(span.transition);
        if is_loose || turns_back {
            size.height = size.height.max(LOOSE_LENGTH);
        }
        let wire_room = if turns_back { LOOP_WIDTH } else { 0.0 };
        let label = wiring.graph.add_label(layer, size, wire_room);
        let mut anchors =
            [(span.ends[0], Role::Source), (span.ends[1], Role::Target)].map(|((end, side), role)| match end {
                End::Outside(child) => Some(self.anchor(wiring, child, span.transition, role)),
                End::Inside(_) => Some(wiring.border(side)),
                End::Loose => None,
            });
        let mut offsets = [0.0, wire_room];
        if anchors[0].zip(anchors[1]).is_some_and(|(source, target)| source.is_right_of(target)) {
            offsets.reverse();
        }
        let wires = [0, 1]
            .map(|end| anchors[end].take().map(|to| wiring.graph.connect(Anchor::fixed(label, offsets[end]), to)));
        (label, wires)
    }

    fn add_crossing(&self, wiring: &mut Wiring, crossing: &Crossing) -> WireId {
        let child = self.anchor(wiring, crossing.child, crossing.transition, crossing.role);
        let border = wiring.border(crossing.side);
        wiring.graph.connect(child, border)
    }

    /// A transition that goes on inside the child must meet its border where the child's layout expects it.
    fn anchor(&self, wiring: &Wiring, child: Node, transition: TransitionId, role: Role) -> Anchor {
        let port = match child {
            Node::State(state) if !self.hierarchy.owns_page(state) => {
                self.finished[&state].ports.get(&(transition, role))
            }
            _ => None,
        };
        let item = wiring.children[&child];
        port.map_or(Anchor::free(item), |offset| Anchor::fixed(item, *offset))
    }

    /// Places the children that no transition touches, and gives the bounds of all content.
    fn pack_the_rest(&self, wiring: &Wiring, wired: Rect, children: &mut Vec<(Node, Rect)>) -> Rect {
        let all = self.hierarchy.children(self.owner).iter().copied();
        let mut rest: Vec<Node> = all.filter(|child| !wiring.children.contains_key(child)).collect();
        if rest.is_empty() {
            return wired;
        }
        let state = |child: Node| match child {
            Node::State(state) => Some(&self.hierarchy.chart.states[state]).filter(|state| state.is_state()),
            Node::Junction(_) => None,
        };
        rest.sort_by_key(|child| state(*child).map_or((true, None), |state| (false, state.order)));
        let sizes: Vec<Size> = rest.iter().map(|child| self.size_of(*child)).collect();
        let (cells, block) = shelves::pack(&sizes, PADDING);
        let corner = if wiring.graph.items.is_empty() {
            Point::new(wired.x0, wired.y0 + PADDING / 2.0)
        } else if wiring.has_bottom_ports || wired.width() + block.width < 2.0 * (wired.height() + block.height) {
            Point::new(wired.x1 + PADDING * 1.5, wired.y0 + PADDING / 2.0)
        } else {
            Point::new(wired.x0, wired.y1 + PADDING)
        };
        for ((child, size), cell) in rest.into_iter().zip(sizes).zip(cells) {
            let is_region =
                state(child).is_some_and(|state| state.order.is_some()) && 4.0 * size.height > cell.height();
            children.push((child, if is_region { cell } else { cell.with_size(size) } + corner.to_vec2()));
        }
        wired.union(Rect::from_origin_size(corner, block))
    }

    pub fn size_of(&self, child: Node) -> Size {
        let chart = self.hierarchy.chart;
        match child {
            Node::State(state) if self.hierarchy.owns_page(state) => {
                at_least(heading(&chart.states[state]), SMALLEST_STATE)
            }
            Node::State(state) => self.finished[&state].size,
            Node::Junction(junction) => {
                Size::new(2.0, 2.0) * if chart.junctions[junction].history { HISTORY_RADIUS } else { JUNCTION_RADIUS }
            }
        }
    }

    pub fn label_size(&self, transition: TransitionId) -> Size {
        Caption::of_transition(&self.hierarchy.chart.transitions[transition], FONT_SIZE).size()
    }
}

impl Wiring {
    fn border(&mut self, side: Side) -> Anchor {
        self.has_bottom_ports |= side == Side::Bottom;
        let layer = if side == Side::Top { 0 } else { self.bottom };
        Anchor::fixed(self.graph.add(Kind::Bend, layer, Size::ZERO), 0.0)
    }
}

/// The room that a state's label takes at its top.
pub fn heading(state: &State) -> Size {
    Caption::of_state(state, FONT_SIZE).size() + Size::new(LABEL_INSET.x + CORNER_ROOM, 2.0 * LABEL_INSET.y + 2.0)
}

pub fn at_least(size: Size, least: Size) -> Size {
    Size::new(size.width.max(least.width), size.height.max(least.height)).ceil()
}
