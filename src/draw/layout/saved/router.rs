//! Finds a way, among states whose places are given, for a transition that has no saved shape.

use std::collections::HashMap;

use kurbo::{CubicBez, ParamCurve, Point, Rect, Shape, Size, Vec2};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::draw::caption::{Caption, FONT_SIZE};
use crate::draw::layout::curve::{self, Port, unit};
use crate::draw::layout::hierarchy::{End, Hierarchy};
use crate::draw::layout::{Arrow, LABEL_INSET, Page, label_bounds};
use crate::model::{self, Node, TransitionId};

/// Costs are in units of length: the detour that is worth taking to avoid each thing.
const ON_A_NODE: f64 = 300.0;
const ON_TEXT: f64 = 120.0;
const ON_AN_ARROW: f64 = 25.0;
const ON_AN_END: f64 = 150.0;
/// The points at which a curve is tested.
const SAMPLES: u32 = 20;
/// These bound the work in a crowd.
const MOST_CURVES: usize = 120;
const MOST_OBSTACLES: usize = 24;
const LOOSE_LENGTH: f64 = 26.0;

#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    Node(Node),
    Text,
    Arrow,
    ArrowEnd,
}

pub struct Router<'a> {
    hierarchy: &'a Hierarchy<'a>,
    bounds: HashMap<Node, Rect>,
    obstacles: RTree<GeomWithData<Rectangle<[f64; 2]>, Obstacle>>,
}

impl<'a> Router<'a> {
    pub fn new(hierarchy: &'a Hierarchy, page: &Page) -> Router<'a> {
        let mut router = Router { hierarchy, bounds: HashMap::new(), obstacles: RTree::new() };
        let states = page.states.iter().map(|state| (Node::State(state.id), state.bounds));
        for (node, bounds) in states.chain(page.junctions.iter().map(|(id, bounds)| (Node::Junction(*id), *bounds))) {
            router.bounds.insert(node, bounds);
            router.block(bounds, Obstacle::Node(node));
        }
        for state in &page.states {
            let size = Caption::of_state(&hierarchy.chart.states[state.id], state.font_size).size();
            router.block(Rect::from_origin_size(state.bounds.origin() + LABEL_INSET, size), Obstacle::Text);
        }
        page.arrows.iter().filter_map(|arrow| arrow.label).for_each(|label| router.block(label, Obstacle::Text));
        router
    }

    pub fn route(&mut self, id: TransitionId) -> Arrow {
        let hierarchy = self.hierarchy;
        let transition = &hierarchy.chart.transitions[id];
        let [source, target] = hierarchy.ends(transition);
        let around = |end| hierarchy.enclosing(hierarchy.around(transition, end)).map(Node::State);
        let open: Vec<Node> = around(source).chain(around(target)).collect();

        let mut curves = self.curves((source, transition.start), (target, transition.end));
        curves.sort_by(|first, second| first.0.total_cmp(&second.0));
        let mut best = (f64::INFINITY, curves[0].1);
        for &(length, curve) in curves.iter().take(MOST_CURVES) {
            if length >= best.0 {
                break;
            }
            let along: f64 = samples(curve).map(|point| self.cost(spot(point, 1.0), &open)).sum();
            let cost = length + along + self.cost_of_end(curve.p0) + self.cost_of_end(curve.p3);
            if cost < best.0 {
                best = (cost, curve);
            }
        }
        let curve = best.1;
        samples(curve).for_each(|point| self.block(spot(point, 3.0), Obstacle::Arrow));
        [curve.p0, curve.p3].into_iter().for_each(|end| self.block(spot(end, 4.0), Obstacle::ArrowEnd));

        let size = Caption::of_transition(transition, FONT_SIZE).size();
        let label = self.place_label(curve, size, &open);
        label.into_iter().for_each(|label| self.block(label, Obstacle::Text));
        Arrow { transition: id, path: curve.into_path(0.1), label, font_size: FONT_SIZE, is_first: true }
    }

    /// Some curves between the ends, each with its cost on an empty page. There is at least one.
    fn curves(&self, source: (End, Option<model::Point>), target: (End, Option<model::Point>)) -> Vec<(f64, CubicBez)> {
        let (starts, ends) = (self.ports(source, target.0), self.ports(target, source.0));
        let loose = |port: &Port| Port { at: port.at + port.normal * LOOSE_LENGTH, normal: Vec2::ZERO };
        let pairs: Vec<(Port, Port)> = match (&starts[..], &ends[..]) {
            ([], []) => {
                let alone = Port { at: Point::ZERO, normal: Vec2::new(0.0, -1.0) };
                vec![(loose(&alone), alone)]
            }
            ([], _) => ends.iter().map(|end| (loose(end), *end)).collect(),
            (_, []) => starts.iter().map(|start| (*start, loose(start))).collect(),
            _ => starts.iter().flat_map(|start| ends.iter().map(|end| (*start, *end))).collect(),
        };
        let with_cost = |(start, end): (Port, Port)| {
            let (curve, chord) = (curve::between(start, end), end.at - start.at);
            let turning = 2.0 - start.normal.dot(unit(chord)) + end.normal.dot(unit(chord));
            let too_short = if chord.hypot() < 12.0 { ON_A_NODE } else { 0.0 };
            (chord.hypot().round() + (60.0 * turning).round() + too_short, curve)
        };
        pairs.into_iter().map(with_cost).collect()
    }

    /// The saved point if it is on the node, else a choice of points.
    fn ports(&self, (end, saved): (End, Option<model::Point>), other: End) -> Vec<Port> {
        let Some(bounds) = self.bounds_of(end) else { return Vec::new() };
        let saved = saved.and_then(super::point).filter(|saved| bounds.inflate(2.0, 2.0).contains(*saved));
        let facing = self.bounds_of(other).unwrap_or(bounds);
        if let End::Outside(Node::Junction(_)) = end {
            let around =
                (0..8).map(|eighth| Vec2::from_angle(f64::from(eighth) * std::f64::consts::FRAC_PI_4 - 1.5708));
            let directions: Vec<Vec2> = match saved {
                Some(saved) => vec![unit(saved - bounds.center())],
                None => around.collect(),
            };
            let port = |normal: Vec2| Port { at: bounds.center() + normal * bounds.width() / 2.0, normal };
            return directions.into_iter().map(port).collect();
        }
        let outwards = if matches!(end, End::Inside(_)) { -1.0 } else { 1.0 };
        let sides = |at: Point| {
            let on_sides = [
                ((at.x, bounds.y0), (0.0, -1.0)),
                ((bounds.x0, at.y), (-1.0, 0.0)),
                ((bounds.x1, at.y), (1.0, 0.0)),
                ((at.x, bounds.y1), (0.0, 1.0)),
            ];
            on_sides.map(|(at, normal)| Port { at: at.into(), normal: Vec2::from(normal) * outwards })
        };
        if let Some(saved) = saved {
            let nearest = sides(saved).into_iter().min_by(|a, b| a.at.distance(saved).total_cmp(&b.at.distance(saved)));
            return nearest.into_iter().collect();
        }
        // Points opposite the other end give straight arrows.
        let shared =
            |low: f64, high: f64, other_low: f64, other_high: f64| match (low.max(other_low), high.min(other_high)) {
                (from, to) if from < to => (from, to),
                _ => (low, high),
            };
        let (x0, x1) = shared(bounds.x0, bounds.x1, facing.x0, facing.x1);
        let (y0, y1) = shared(bounds.y0, bounds.y1, facing.y0, facing.y1);
        [0.5, 0.25, 0.75]
            .into_iter()
            .flat_map(|share| sides(Point::new(x0, y0).lerp(Point::new(x1, y1), share)))
            .collect()
    }

    fn bounds_of(&self, end: End) -> Option<Rect> {
        match end {
            End::Outside(node) => self.bounds.get(&node).copied(),
            End::Inside(state) => self.bounds.get(&Node::State(state)).copied(),
            End::Loose => None,
        }
    }

    fn place_label(&self, curve: CubicBez, size: Size, open: &[Node]) -> Option<Rect> {
        let (left, above) = (-size.width - 6.0, -size.height - 5.0);
        let (centre, middle) = (-size.width / 2.0, -size.height / 2.0);
        let beside = [(centre, above), (6.0, middle), (left, middle), (centre, 5.0)];
        let diagonal = [(6.0, above), (left, above), (6.0, 5.0), (left, 5.0)];
        let places = [0.5, 0.35, 0.65, 0.2, 0.8].into_iter().flat_map(|share| {
            let offsets = beside.into_iter().chain(diagonal);
            offsets.filter_map(move |offset| label_bounds(curve.eval(share) + Vec2::from(offset), size))
        });
        let crossed_borders = |label: Rect| {
            let borders = open.iter().filter_map(|node| self.bounds.get(node));
            borders.filter(|bounds| bounds.overlaps(label) && !bounds.contains_rect(label)).count() as f64
        };
        let costs = places.map(|label| (self.cost(label, open) + ON_AN_ARROW * crossed_borders(label), label));
        costs.min_by(|first, second| first.0.total_cmp(&second.0)).map(|(_, label)| label)
    }

    /// `open` are the states that the transition is inside.
    fn cost(&self, area: Rect, open: &[Node]) -> f64 {
        let cost = |obstacle| match obstacle {
            Obstacle::Node(node) if open.contains(&node) => 0.0,
            Obstacle::Node(_) => ON_A_NODE,
            Obstacle::Text => ON_TEXT,
            Obstacle::Arrow | Obstacle::ArrowEnd => ON_AN_ARROW,
        };
        self.obstacles_in(area).take(MOST_OBSTACLES + open.len()).map(cost).sum()
    }

    fn cost_of_end(&self, at: Point) -> f64 {
        let near = self.obstacles_in(spot(at, 1.0)).take(MOST_OBSTACLES);
        near.filter(|obstacle| *obstacle == Obstacle::ArrowEnd).count() as f64 * ON_AN_END
    }

    fn obstacles_in(&self, area: Rect) -> impl Iterator<Item = Obstacle> {
        let envelope = AABB::from_corners([area.x0, area.y0], [area.x1, area.y1]);
        self.obstacles.locate_in_envelope_intersecting(envelope).map(|found| found.data)
    }

    fn block(&mut self, area: Rect, obstacle: Obstacle) {
        let rectangle = Rectangle::from_corners([area.x0, area.y0], [area.x1, area.y1]);
        self.obstacles.insert(GeomWithData::new(rectangle, obstacle));
    }
}

/// Points of a curve, but for those right at the borders that it joins.
fn samples(curve: CubicBez) -> impl Iterator<Item = Point> {
    let points = (1..SAMPLES).map(move |sample| curve.eval(f64::from(sample) / f64::from(SAMPLES)));
    points.filter(move |point| point.distance(curve.p0) > 5.0 && point.distance(curve.p3) > 5.0)
}

fn spot(centre: Point, radius: f64) -> Rect {
    Rect::from_center_size(centre, (2.0 * radius, 2.0 * radius))
}
