use fastrand::Rng;
use kurbo::{ParamCurve, Point, Rect};

use super::{chart, random_chart};
use crate::draw::caption::Caption;
use crate::draw::layout::{LABEL_INSET, Page, Positions, pages, point_along};
use crate::model::{Chart, Node, Parent};

fn nodes(page: &Page) -> Vec<(Node, Rect)> {
    let states = page.states.iter().map(|state| (Node::State(state.id), state.bounds));
    states.chain(page.junctions.iter().map(|(id, bounds)| (Node::Junction(*id), *bounds))).collect()
}

fn parent(chart: &Chart, node: Node) -> Parent {
    match node {
        Node::State(state) => chart.states[state].parent,
        Node::Junction(junction) => chart.junctions[junction].parent,
    }
}

fn is_within(chart: &Chart, inner: Parent, outer: Node) -> bool {
    std::iter::successors(inner, |state| chart.states[*state].parent).any(|state| Node::State(state) == outer)
}

/// The labels of states, then those of transitions.
fn labels(chart: &Chart, page: &Page) -> Vec<Rect> {
    let of_states = page.states.iter().map(|state| {
        let size = Caption::of_state(&chart.states[state.id], state.font_size).size();
        Rect::from_origin_size(state.bounds.origin() + LABEL_INSET, size)
    });
    of_states.chain(page.arrows.iter().filter_map(|arrow| arrow.label)).filter(|label| !label.is_zero_area()).collect()
}

fn for_random_pages(test: impl Fn(u64, &Chart, &Page)) {
    for seed in 0..400 {
        let chart = random_chart(&mut Rng::with_seed(seed));
        pages(&chart, Positions::Automatic).iter().for_each(|page| test(seed, &chart, page));
    }
}

#[test]
fn children_lie_inside_their_parents_and_nothing_else_overlaps() {
    for_random_pages(|seed, chart, page| {
        for (node, bounds) in nodes(page) {
            assert!(page.frame.is_none_or(|frame| frame.contains_rect(bounds)), "seed {seed}");
            for (other, other_bounds) in nodes(page).into_iter().filter(|(other, _)| *other != node) {
                if is_within(chart, parent(chart, node), other) {
                    assert!(other_bounds.contains_rect(bounds), "seed {seed}");
                } else if !is_within(chart, parent(chart, other), node) {
                    assert!(!other_bounds.overlaps(bounds), "seed {seed}");
                }
            }
        }
    });
}

#[test]
fn labels_keep_off_each_other_and_off_borders() {
    for_random_pages(|seed, chart, page| {
        let labels = labels(chart, page);
        for (place, label) in labels.iter().enumerate() {
            assert!(labels[..place].iter().all(|other| !other.overlaps(*label)), "seed {seed}");
            let is_clear = |(_, bounds): &(Node, Rect)| bounds.contains_rect(*label) || !bounds.overlaps(*label);
            assert!(nodes(page).iter().all(is_clear), "seed {seed}");
        }
    });
}

fn assert_arrows_keep_clear(name: &str, chart: &Chart, page: &Page) {
    for arrow in &page.arrows {
        let transition = &chart.transitions[arrow.transition];
        let ends = [transition.source, transition.target];
        let holders = ends.map(|end| end.map_or(transition.parent, |node| parent(chart, node)));
        let in_the_way =
            |node: Node| !ends.contains(&Some(node)) && !holders.iter().any(|at| is_within(chart, *at, node));
        let obstacles = nodes(page).into_iter().filter(|(node, _)| in_the_way(*node)).map(|(_, bounds)| bounds);
        let obstacles: Vec<Rect> = obstacles.chain(labels(chart, page)).map(|bounds| bounds.inset(-1.0)).collect();
        for segment in arrow.path.segments() {
            for point in (0..=16).map(|sample| segment.eval(f64::from(sample) / 16.0)) {
                let met = obstacles.iter().find(|bounds| bounds.contains(point));
                assert_eq!(met, None, "{name}: {:?} at {point:?}", arrow.transition);
            }
        }
    }
}

#[test]
fn arrows_keep_off_labels_and_off_nodes_that_are_not_their_own() {
    for_random_pages(|seed, chart, page| assert_arrows_keep_clear(&format!("seed {seed}"), chart, page));
}

#[test]
fn every_transition_runs_from_the_border_of_its_source_to_that_of_its_target() {
    for seed in 0..400 {
        let chart = random_chart(&mut Rng::with_seed(seed));
        let pages = pages(&chart, Positions::Automatic);
        let is_on_border = |page: &Page, node: Node, point: Point| {
            let frame = page.owner.map(Node::State).zip(page.frame);
            nodes(page).into_iter().chain(frame).filter(|(other, _)| *other == node).any(|(_, bounds)| match node {
                Node::State(_) => bounds.inset(0.1).contains(point) && !bounds.inset(-0.1).contains(point),
                Node::Junction(_) => (bounds.center().distance(point) - bounds.width() / 2.0).abs() < 0.1,
            })
        };
        for (id, transition) in chart.transitions.iter() {
            let all = pages.iter().flat_map(|page| page.arrows.iter().map(move |arrow| (page, arrow)));
            let arrows: Vec<_> = all.filter(|(_, arrow)| arrow.transition == id).collect();
            let touches = |end: Option<Node>, distance: f64| {
                let on = |node| {
                    arrows.iter().any(|(page, arrow)| is_on_border(page, node, point_along(&arrow.path, distance)))
                };
                end.is_none_or(on)
            };
            assert!(touches(transition.source, 0.0) && touches(transition.target, f64::INFINITY), "seed {seed}");
            assert_eq!(arrows.iter().filter(|(_, arrow)| arrow.is_first).count(), 1, "seed {seed}");
            let labelled = arrows.iter().filter(|(_, arrow)| arrow.label.is_some()).count();
            assert_eq!(labelled, usize::from(!transition.label.text.is_empty()), "seed {seed}");
        }
    }
}

#[test]
fn states_follow_one_another_downwards_from_the_default() {
    let chart = chart("state C\nstate A\nstate B\nC -> A\nA -> B\nB -> C\ndefault -> A");
    let mut states = pages(&chart, Positions::Automatic).remove(0).states;
    states.sort_by(|first, second| first.bounds.y0.total_cmp(&second.bounds.y0));
    assert_eq!(states.iter().map(|state| chart.states[state.id].label.text.as_str()).collect::<String>(), "ABC");
}

/// With a bend in every layer that they pass, the arrows back to the first state would grow with its square.
#[test]
fn long_arrows_go_round_the_outside_when_there_are_many() {
    let links = (1..150).map(|state| format!("state S{state}\nS{} -> S{state}\nS{state} -> S0\n", state - 1));
    let chart = chart(&format!("state S0\n{}", links.collect::<String>()));
    let page = pages(&chart, Positions::Automatic).remove(0);
    assert_arrows_keep_clear("ladder", &chart, &page);
    let longest = page.arrows.last().unwrap();
    let right = page.states.iter().map(|state| state.bounds.x1).fold(0.0, f64::max);
    assert!(point_along(&longest.path, kurbo::Shape::perimeter(&longest.path, 0.1) / 2.0).x > right);
    assert!(longest.path.elements().len() < 24);
}

#[test]
fn the_deepest_nesting_needs_no_deep_stack() {
    let mut chart = Chart::default();
    let innermost = (0..20_000)
        .fold(None, |parent, _| Some(chart.states.alloc(crate::model::State { parent, ..Default::default() })));
    chart.transitions.alloc(crate::model::Transition { target: innermost.map(Node::State), ..Default::default() });
    let page = pages(&chart, Positions::Automatic).remove(0);
    assert_eq!((page.states.len(), page.arrows.len()), (20_000, 1));
    assert!(page.states.windows(2).all(|pair| pair[0].bounds.contains_rect(pair[1].bounds)));
}
