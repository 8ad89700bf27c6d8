//! How far to the right each item and anchor is, chosen so that wires are short and straight.

use super::{ABOVE, Anchor, BELOW, Graph, ItemId, Kind, PORT_SPACING, order};

const SWEEPS: usize = 24;
/// Keeps wires off a box's rounded corners.
const CORNER: f64 = 14.0;

/// Something in a row: where it wants to be, how strongly, and its least distance from the one before.
struct Wish {
    at: f64,
    weight: f64,
    distance: f64,
}

impl Graph {
    pub(super) fn place_columns(&mut self, heading_width: f64) {
        let mut places = vec![0; self.items.len()];
        self.layers.iter().for_each(|layer| order::number(layer, &mut places));
        self.flip_labels(&places);
        self.spread_anchors(&places);
        for side in [ABOVE, BELOW, ABOVE] {
            self.layers_from(side).for_each(|layer| self.settle(layer, &[side], f64::INFINITY));
        }
        for sweep in 0..SWEEPS {
            let slack = 40.0 * 0.8_f64.powi(sweep as i32);
            self.layers_from(sweep % 2).for_each(|layer| self.settle(layer, &[ABOVE, BELOW], slack));
            if sweep >= SWEEPS / 2 && sweep % 3 == 2 {
                self.slide_anchors();
            }
        }
        self.clear_heading(heading_width);
        self.slide_anchors();
    }

    /// The first of several labels goes to the left of its wire, which brings the wires together.
    fn flip_labels(&mut self, places: &[usize]) {
        for (item, place) in places.iter().enumerate() {
            let Kind::Label(wire_room) = self.items[item].kind else { continue };
            let shares_an_end = |side: usize| {
                let Some(next) = self.layers[self.items[item].layer].get(place + 1) else { return false };
                let ends = |item: ItemId| self.neighbours(item, side).map(|(_, other)| other.item);
                ends(item).any(|end| ends(*next).any(|other| other == end))
            };
            if *place == 0 && (shares_an_end(ABOVE) || shares_an_end(BELOW)) {
                self.items[item].flipped = true;
                for side in [ABOVE, BELOW] {
                    for link in &self.items[item].links[side] {
                        self.links[*link][1 - side].offset += self.items[item].size.width - wire_room;
                    }
                }
            }
        }
    }

    /// Spaces the free anchors of each side evenly, in the order of their other ends.
    fn spread_anchors(&mut self, places: &[usize]) {
        for (item, side) in (0..self.items.len()).flat_map(|item| [(item, ABOVE), (item, BELOW)]) {
            let mut links = std::mem::take(&mut self.items[item].links[side]);
            let rank = |link: &usize| self.rank(self.links[*link][side], places);
            links.sort_by(|first, second| rank(first).total_cmp(&rank(second)));
            let share = self.items[item].size.width / links.len() as f64;
            for (place, link) in links.iter().enumerate() {
                let anchor = &mut self.links[*link][1 - side];
                if !anchor.is_fixed {
                    anchor.offset = share * (place as f64 + 0.5);
                }
            }
            self.items[item].links[side] = links;
        }
    }

    /// Moves a layer's items towards their neighbours. A link that is within `slack` of upright pulls hardest, so a
    /// small slack straightens some wires where a large one would leave all askew.
    fn settle(&mut self, layer: usize, sides: &[usize], slack: f64) {
        let mut before: Option<ItemId> = None;
        let mut wishes = Vec::with_capacity(self.layers[layer].len());
        for &item in &self.layers[layer] {
            let x = self.items[item].corner.x;
            let (mut pull, mut weight) = (0.0, 1e-6);
            for (own, other) in sides.iter().flat_map(|side| self.neighbours(item, *side)) {
                let skew = self.x(other) - self.x(own);
                let strength = self.stiffness(own, other) / (skew.abs() / slack).max(1.0);
                (pull, weight) = (pull + strength * skew, weight + strength);
            }
            let distance = before.map_or(0.0, |before| self.items[before].size.width + self.spacing(before, item));
            wishes.push(Wish { at: x + pull / weight, weight, distance });
            before = Some(item);
        }
        for (item, x) in self.layers[layer].iter().zip(grant(&wishes)) {
            self.items[*item].corner.x = x;
        }
    }

    /// A long wire reads best when straight.
    fn stiffness(&self, first: Anchor, second: Anchor) -> f64 {
        [1.0, 2.0, 4.0][[first, second].iter().filter(|anchor| !self.is_node(anchor.item)).count()]
    }

    fn spacing(&self, left: ItemId, right: ItemId) -> f64 {
        [PORT_SPACING, 22.0, 32.0][[left, right].iter().filter(|item| self.is_node(**item)).count()]
    }

    pub(super) fn is_node(&self, item: ItemId) -> bool {
        matches!(self.items[item].kind, Kind::Box | Kind::Circle(_))
    }

    /// Moves the free anchors of boxes along their sides, to face their other ends.
    fn slide_anchors(&mut self) {
        for (id, side) in (0..self.items.len()).flat_map(|item| [(item, ABOVE), (item, BELOW)]) {
            let item = &self.items[id];
            if item.kind != Kind::Box {
                continue;
            }
            let (low, high) = (CORNER, (item.size.width - CORNER).max(CORNER));
            let links = &item.links[side];
            let distance = PORT_SPACING.min((high - low) / links.len() as f64);
            let wish = |(own, other): (Anchor, Anchor)| match own.is_fixed {
                true => Wish { at: own.offset, weight: 1e6, distance },
                false => Wish { at: (self.x(other) - item.corner.x).clamp(low, high), weight: 1.0, distance },
            };
            let wishes: Vec<Wish> = self.neighbours(id, side).map(wish).collect();
            let fixed = self.neighbours(id, side).filter(|(own, _)| own.is_fixed);
            let mut taken: Vec<f64> = fixed.map(|(own, _)| own.offset).collect();
            taken.sort_by(f64::total_cmp);
            for (place, (link, offset)) in links.iter().zip(grant(&wishes)).enumerate() {
                let (before, after) = (place as f64, (links.len() - 1 - place) as f64);
                let anchor = &mut self.links[*link][1 - side];
                if !anchor.is_fixed {
                    anchor.offset =
                        step_aside(offset.max(low + before * distance).min(high - after * distance), &taken);
                }
            }
        }
    }

    /// Centres a narrow graph under the heading, and moves what is in layer 0 to the heading's right.
    fn clear_heading(&mut self, heading_width: f64) {
        let left = self.items.iter().map(|item| item.corner.x).fold(f64::INFINITY, f64::min);
        let right = self.items.iter().map(|item| item.corner.x + item.size.width).fold(left, f64::max);
        let shift = ((heading_width - (right - left)) / 2.0).max(0.0) - left;
        self.items.iter_mut().for_each(|item| item.corner.x = (item.corner.x + shift).round());
        let mut edge = heading_width;
        for item in self.layers.first().into_iter().flatten() {
            let x = &mut self.items[*item].corner.x;
            *x = x.max(edge);
            edge = *x + PORT_SPACING;
        }
        self.right = self.items.iter().map(|item| item.corner.x + item.size.width).fold(0.0, f64::max);
    }
}

/// Off the nearest of some sorted places, if it is too close to tell apart.
fn step_aside(offset: f64, taken: &[f64]) -> f64 {
    let least = PORT_SPACING / 2.0;
    match taken.get(taken.partition_point(|other| *other <= offset - least)) {
        Some(other) if *other < offset + least => other + least.copysign(offset - other),
        _ => offset,
    }
}

/// The places that keep order and distances with the least squared error, by pooling neighbours that clash.
fn grant(wishes: &[Wish]) -> Vec<f64> {
    struct Pool {
        at: f64,
        weight: f64,
        count: usize,
    }
    let (mut pools, mut packed): (Vec<Pool>, Vec<f64>) = (Vec::new(), Vec::with_capacity(wishes.len()));
    for wish in wishes {
        let offset = packed.last().map_or(0.0, |last| last + wish.distance);
        packed.push(offset);
        let mut pool = Pool { at: wish.at - offset, weight: wish.weight, count: 1 };
        while let Some(before) = pools.pop_if(|before| before.at > pool.at) {
            let weight = before.weight + pool.weight;
            let at = (before.at * before.weight + pool.at * pool.weight) / weight;
            pool = Pool { at, weight, count: before.count + pool.count };
        }
        pools.push(pool);
    }
    let shifts = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.at, pool.count));
    packed.into_iter().zip(shifts).map(|(offset, shift)| offset + shift).collect()
}
