//! Finds a way, among states whose places are given, for a transition that has no saved shape.

use std::collections::HashMap;

use kurbo::{BezPath, ParamCurve, Point, Rect, Shape, Vec2};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::draw::caption::{Caption, FONT_SIZE};
use crate::draw::layout::curve::{self, Port, unit};
use crate::draw::layout::hierarchy::{End, Hierarchy};
use crate::draw::layout::{Arrow, LABEL_INSET, Page, label_bounds, point_along};
use crate::model::{self, Node, Transition, TransitionId};

/// Costs are in units of length: the detour that is worth taking to avoid each thing.
const ON_A_NODE: f64 = 300.0;
const ON_TEXT: f64 = 120.0;
const ON_AN_ARROW: f64 = 25.0;
const ON_AN_END: f64 = 150.0;
/// A curve is tested at points this far apart.
const SAMPLE_DISTANCE: f64 = 12.0;
/// These bound the work in a crowd.
const MOST_SAMPLES: f64 = 40.0;
const MOST_CURVES_ON_A_PAGE: usize = 12_000;
const MOST_OBSTACLES: usize = 24;
/// Between a detour and what it goes round.
const DETOUR_GAP: f64 = 18.0;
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
    /// How many curves are tried for each transition.
    effort: usize,
    obstacles: RTree<GeomWithData<Rectangle<[f64; 2]>, Obstacle>>,
}

impl<'a> Router<'a> {
    pub fn new(hierarchy: &'a Hierarchy, page: &Page) -> Router<'a> {
        let mut router = Router { hierarchy, bounds: HashMap::new(), effort: 0, obstacles: RTree::new() };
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

    /// The labels come last, so that they can keep off all the arrows.
    pub fn route(mut self, transitions: &[TransitionId]) -> Vec<Arrow> {
        let chart = self.hierarchy.chart;
        self.effort = (MOST_CURVES_ON_A_PAGE / transitions.len().max(1)).max(2);
        let paths: Vec<BezPath> = transitions.iter().map(|id| self.add_path(&chart.transitions[*id])).collect();
        let arrow = |(&transition, path): (&TransitionId, BezPath)| {
            let label = self.add_label(&chart.transitions[transition], &path);
            Arrow { transition, path, label, font_size: FONT_SIZE, is_first: true }
        };
        transitions.iter().zip(paths).map(arrow).collect()
    }

    /// The states that a transition is inside, which are not in its way.
    fn open_to(&self, transition: &Transition) -> Vec<Node> {
        let around = |end| self.hierarchy.enclosing(self.hierarchy.around(transition, end)).map(Node::State);
        self.hierarchy.ends(transition).into_iter().flat_map(around).collect()
    }

    fn add_path(&mut self, transition: &Transition) -> BezPath {
        let (open, pairs) = (self.open_to(transition), self.port_pairs(transition));
        let direct = pairs.iter().map(|&(start, end)| {
            let chord = end.at - start.at;
            let turning = 2.0 - start.normal.dot(unit(chord)) + end.normal.dot(unit(chord));
            let too_short = if chord.hypot() < 12.0 { ON_A_NODE } else { 0.0 };
            (chord.hypot() + 60.0 * turning + too_short, curve::between(start, end).into_path(0.1))
        });
        let (cost, mut path) = self.cheapest(direct.collect(), &open, f64::INFINITY).unwrap_or_default();
        if cost > path.perimeter(1.0) + ON_A_NODE
            && self.effort >= pairs.len()
            && let [Some(source), Some(target)] = self.hierarchy.ends(transition).map(|end| self.bounds_of(end))
        {
            let ring = self.ring_around(source.union(target), &open);
            let detours = pairs.iter().map(|&(start, end)| curve::around(start, ring, end));
            let detours = detours.map(|path| (path.perimeter(1.0), path));
            path = self.cheapest(detours.collect(), &open, cost).map_or(path, |(_, detour)| detour);
        }
        samples(&path).into_iter().for_each(|point| self.block(spot(point, 3.0), Obstacle::Arrow));
        ends(&path).into_iter().for_each(|end| self.block(spot(end, 4.0), Obstacle::ArrowEnd));
        path
    }

    /// Of paths with their costs on an empty page, the best on this one, if it costs less than `limit`.
    fn cheapest(&self, mut paths: Vec<(f64, BezPath)>, open: &[Node], mut limit: f64) -> Option<(f64, BezPath)> {
        paths.iter_mut().for_each(|(cost, _)| *cost = cost.round());
        paths.sort_by(|first, second| first.0.total_cmp(&second.0));
        let mut best = None;
        for (least, path) in paths.into_iter().take(self.effort) {
            if least >= limit {
                break;
            }
            let along: f64 = samples(&path).into_iter().map(|point| self.cost(spot(point, 1.0), open)).sum();
            let cost = least + along + ends(&path).into_iter().map(|end| self.cost_of_end(end)).sum::<f64>();
            if cost < limit {
                (limit, best) = (cost, Some((cost, path)));
            }
        }
        best
    }

    fn ring_around(&self, area: Rect, open: &[Node]) -> Rect {
        let nodes =
            self.obstacles_in(area).take(MOST_SAMPLES as usize * MOST_OBSTACLES).filter_map(|found| match found {
                Obstacle::Node(node) if !open.contains(&node) => Some(self.bounds[&node]),
                _ => None,
            });
        nodes.fold(area, |all, one| all.union(one)).inflate(DETOUR_GAP, DETOUR_GAP)
    }

    /// Where the transition could start and end. There is at least one pair.
    fn port_pairs(&self, transition: &Transition) -> Vec<(Port, Port)> {
        let [source, target] = self.hierarchy.ends(transition);
        let (starts, ends) = (self.ports(source, transition.start, target), self.ports(target, transition.end, source));
        let loose = |port: &Port| Port { at: port.at + port.normal * LOOSE_LENGTH, normal: Vec2::ZERO };
        match (&starts[..], &ends[..]) {
            ([], []) => {
                let alone = Port { at: Point::ZERO, normal: Vec2::new(0.0, -1.0) };
                vec![(loose(&alone), alone)]
            }
            ([], _) => ends.iter().map(|end| (loose(end), *end)).collect(),
            (_, []) => starts.iter().map(|start| (*start, loose(start))).collect(),
            _ => starts.iter().flat_map(|start| ends.iter().map(|end| (*start, *end))).collect(),
        }
    }

    /// The saved point if it is on the node, else a choice of points.
    fn ports(&self, end: End, saved: Option<model::Point>, other: End) -> Vec<Port> {
        let Some(bounds) = self.bounds_of(end) else { return Vec::new() };
        let saved = saved.and_then(super::point).filter(|saved| bounds.inflate(2.0, 2.0).contains(*saved));
        let facing = self.bounds_of(other).unwrap_or(bounds);
        if let End::Outside(Node::Junction(_)) = end {
            let around = (0..8).map(|eighth| Vec2::from_angle(f64::from(eighth - 2) * std::f64::consts::FRAC_PI_4));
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

    fn add_label(&mut self, transition: &Transition, path: &BezPath) -> Option<Rect> {
        let size = Caption::of_transition(transition, FONT_SIZE).size();
        let (open, length) = (self.open_to(transition), path.perimeter(1.0));
        let crossed_borders = |label: Rect| {
            let borders = open.iter().filter_map(|node| self.bounds.get(node));
            borders.filter(|bounds| bounds.overlaps(label) && !bounds.contains_rect(label)).count() as f64
        };
        let mut places = Vec::new();
        for gap in [6.0, 22.0, 38.0] {
            let (left, above) = (-size.width - gap, -size.height - gap);
            let (centre, middle) = (-size.width / 2.0, -size.height / 2.0);
            let beside = [(centre, above), (gap, middle), (left, middle), (centre, gap)];
            let diagonal = [(gap, above), (left, above), (gap, gap), (left, gap)];
            for at in [0.5, 0.35, 0.65, 0.2, 0.8].map(|share| point_along(path, share * length)) {
                for offset in beside.into_iter().chain(diagonal) {
                    let label = label_bounds(at + Vec2::from(offset), size)?;
                    places.push((2.0 * gap + self.cost(label, &open) + ON_TEXT * crossed_borders(label), label));
                }
            }
            if places.iter().any(|(cost, _)| *cost <= 2.0 * gap) {
                break;
            }
        }
        let (_, label) = places.into_iter().min_by(|first, second| first.0.total_cmp(&second.0))?;
        self.block(label, Obstacle::Text);
        Some(label)
    }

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

fn ends(path: &BezPath) -> [Point; 2] {
    [point_along(path, 0.0), point_along(path, f64::INFINITY)]
}

/// Points of a path, but for those right at the borders that it joins.
fn samples(path: &BezPath) -> Vec<Point> {
    let ends = ends(path);
    let points = path.segments().flat_map(|segment| {
        let count = (segment.perimeter(1.0) / SAMPLE_DISTANCE).ceil().clamp(1.0, MOST_SAMPLES);
        (0..count as u32).map(move |sample| segment.eval((f64::from(sample) + 0.5) / count))
    });
    points.filter(|point| ends.iter().all(|end| end.distance(*point) > 5.0)).collect()
}

fn spot(centre: Point, radius: f64) -> Rect {
    Rect::from_center_size(centre, (2.0 * radius, 2.0 * radius))
}
