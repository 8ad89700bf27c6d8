//! The shapes of arrows.

use kurbo::{BezPath, CubicBez, ParamCurve, ParamCurveArclen, Point, Rect, Shape, Vec2};

/// How far before and after a corner the bend reaches.
const BEND: f64 = 22.0;
const ACCURACY: f64 = 0.05;

/// Zero for a vector that has no direction.
pub fn unit(vector: Vec2) -> Vec2 {
    if vector.hypot() > 1e-6 { vector.normalize() } else { Vec2::ZERO }
}

/// The point at a distance along a path, or its last one.
pub fn point_along(path: &BezPath, mut distance: f64) -> Point {
    let mut last = Point::ZERO;
    for segment in path.segments() {
        let length = segment.arclen(ACCURACY);
        if distance < length {
            return segment.eval(segment.inv_arclen(distance, ACCURACY));
        }
        (distance, last) = (distance - length, segment.end());
    }
    last
}

/// Straight lines through the points, with rounded corners.
pub fn rounded(points: &[Point]) -> BezPath {
    let mut corners: Vec<Point> = Vec::new();
    for &point in points {
        if let [.., before, last] = corners[..]
            && (last.distance(point) < 0.01 || (unit(last - before) - unit(point - last)).hypot() < 1e-3)
        {
            corners.pop();
        }
        corners.push(point);
    }
    let mut path = BezPath::new();
    let (Some(&first), Some(&last)) = (corners.first(), corners.last()) else { return path };
    path.move_to(first);
    let towards = |corner: Point, other: Point| {
        let share = if other == first || other == last { 0.7 } else { 0.5 };
        corner + unit(other - corner) * BEND.min(share * corner.distance(other))
    };
    for around in corners.windows(3) {
        path.line_to(towards(around[1], around[0]));
        path.quad_to(around[1], towards(around[1], around[2]));
    }
    path.line_to(last);
    path
}

/// A point on a border, and the direction in which a curve leaves it. With a zero direction, any will do.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub at: Point,
    pub normal: Vec2,
}

/// A smooth curve through a middle point, like those of Stateflow's editor.
pub fn through(start: Port, middle: Point, end: Port) -> BezPath {
    let tangent = unit(unit(middle - start.at) + unit(end.at - middle));
    // A handle that reached past the next point would make the curve swing out.
    let handle = |from: Point, direction: Vec2, to: Point| {
        let chord = to - from;
        from + direction * (0.45 * chord.hypot()).min(direction.dot(chord).max(10.0) * 0.8)
    };
    let mut path = BezPath::new();
    path.move_to(start.at);
    path.curve_to(handle(start.at, start.normal, middle), handle(middle, -tangent, start.at), middle);
    path.curve_to(handle(middle, tangent, end.at), handle(end.at, end.normal, middle), end.at);
    path
}

/// A smooth curve for which no middle point is given.
pub fn between(start: Port, end: Port) -> CubicBez {
    let chord = end.at - start.at;
    let face_each_other = start.normal.dot(chord) >= 0.0 && end.normal.dot(chord) <= 0.0;
    let reach = (0.4 * chord.hypot()).min(90.0);
    let reach = if face_each_other && start.normal != end.normal { reach } else { reach.max(36.0) };
    CubicBez::new(start.at, start.at + start.normal * reach, end.at + end.normal * reach, end.at)
}

/// Out to a ring that holds both ports, along it by the shorter way, and in again.
pub fn around(start: Port, ring: Rect, end: Port) -> BezPath {
    // Clockwise; side `n` runs from corner `n` to the next.
    let corners = [(ring.x0, ring.y0), (ring.x1, ring.y0), (ring.x1, ring.y1), (ring.x0, ring.y1)].map(Point::from);
    let on_ring = |Port { at, normal }: Port| match (normal.x.abs() > normal.y.abs(), normal.x > 0.0, normal.y > 0.0) {
        (false, _, false) => (0, Point::new(at.x, ring.y0)),
        (true, true, _) => (1, Point::new(ring.x1, at.y)),
        (false, _, true) => (2, Point::new(at.x, ring.y1)),
        (true, false, _) => (3, Point::new(ring.x0, at.y)),
    };
    let ((first_side, leaves), (last_side, returns)) = (on_ring(start), on_ring(end));
    let clockwise = (1..=(4 + last_side - first_side) % 4).map(|step| corners[(first_side + step) % 4]).collect();
    let anticlockwise =
        (0..(4 + first_side - last_side) % 4).map(|step| corners[(4 + first_side - step) % 4]).collect();
    let [one, other] = [clockwise, anticlockwise]
        .map(|passed: Vec<Point>| rounded(&[&[start.at, leaves], &passed[..], &[returns, end.at]].concat()));
    if one.perimeter(1.0) <= other.perimeter(1.0) { one } else { other }
}
