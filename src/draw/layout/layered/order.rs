//! The order of the items in each layer, chosen so that few wires cross.

use super::{ABOVE, Anchor, BELOW, Graph, ItemId};

const SWEEPS: usize = 8;
/// Trying a swap costs the product of the two items' links.
const MOST_PAIRS: usize = 200;

impl Graph {
    pub(super) fn reduce_crossings(&mut self) {
        let mut places = vec![0; self.items.len()];
        self.layers.iter().for_each(|layer| number(layer, &mut places));
        let mut best = (self.crossings(&places), self.layers.clone());
        for sweep in 0..SWEEPS {
            if best.0 == 0 {
                break;
            }
            let side = if sweep % 2 == 0 { ABOVE } else { BELOW };
            self.layers_from(side).for_each(|layer| self.sort_by_neighbours(layer, side, &mut places));
            self.layers_from(side).for_each(|layer| self.swap_neighbours(layer, &mut places));
            let crossings = self.crossings(&places);
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
    }

    pub(super) fn layers_from(&self, side: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.layers.len();
        (0..count).map(move |step| if side == ABOVE { step } else { count - 1 - step })
    }

    /// The item's place in its layer, and a fraction for where on the item a fixed anchor is.
    pub(super) fn rank(&self, anchor: Anchor, places: &[usize]) -> f64 {
        let within = if anchor.is_fixed { anchor.offset / (self.items[anchor.item].size.width + 1.0) } else { 0.5 };
        places[anchor.item] as f64 + within
    }

    /// Items with no link on that side stay where they are.
    fn sort_by_neighbours(&mut self, layer: usize, side: usize, places: &mut [usize]) {
        let linked = self.layers[layer].iter().copied().filter(|item| !self.items[*item].links[side].is_empty());
        let mean = |item: ItemId| {
            let sum: f64 = self.neighbours(item, side).map(|(_, other)| self.rank(other, places)).sum();
            sum / self.items[item].links[side].len() as f64
        };
        let mut sorted: Vec<(f64, ItemId)> = linked.map(|item| (mean(item), item)).collect();
        let slots: Vec<usize> = sorted.iter().map(|(_, item)| places[*item]).collect();
        sorted.sort_by(|first, second| first.0.total_cmp(&second.0));
        slots.into_iter().zip(sorted).for_each(|(slot, (_, item))| self.layers[layer][slot] = item);
        number(&self.layers[layer], places);
    }

    fn swap_neighbours(&mut self, layer: usize, places: &mut [usize]) {
        for place in 1..self.layers[layer].len() {
            let (left, right) = (self.layers[layer][place - 1], self.layers[layer][place]);
            let pairs = |side: usize| self.items[left].links[side].len() * self.items[right].links[side].len();
            if pairs(ABOVE) + pairs(BELOW) > MOST_PAIRS {
                continue;
            }
            let mut gain = 0;
            for side in [ABOVE, BELOW] {
                for (_, first) in self.neighbours(left, side) {
                    for (_, second) in self.neighbours(right, side) {
                        gain += self.rank(first, places).total_cmp(&self.rank(second, places)) as i32;
                    }
                }
            }
            if gain > 0 {
                self.layers[layer].swap(place - 1, place);
                places.swap(left, right);
            }
        }
    }

    fn crossings(&self, places: &[usize]) -> usize {
        let below = |layer: &Vec<ItemId>| {
            let links = layer.iter().flat_map(|item| self.neighbours(*item, BELOW));
            let mut ranks: Vec<_> =
                links.map(|(own, other)| (self.rank(own, places), self.rank(other, places))).collect();
            ranks.sort_by(|first, second| first.0.total_cmp(&second.0).then(first.1.total_cmp(&second.1)));
            inversions(&mut ranks.into_iter().map(|(_, lower)| lower).collect::<Vec<_>>())
        };
        self.layers.iter().map(below).sum()
    }
}

pub(super) fn number(layer: &[ItemId], places: &mut [usize]) {
    layer.iter().enumerate().for_each(|(place, item)| places[*item] = place);
}

/// Sorts the values, and counts the pairs that were out of order.
fn inversions(values: &mut [f64]) -> usize {
    if values.is_sorted() {
        return 0;
    }
    let (left, right) = values.split_at_mut(values.len() / 2);
    let within = inversions(left) + inversions(right);
    let across: usize = left.iter().map(|value| right.partition_point(|other| other < value)).sum();
    values.sort_by(f64::total_cmp);
    within + across
}
