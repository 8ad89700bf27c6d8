//! How each kind of object looks.

use std::collections::{HashMap, HashSet};

use kurbo::{Point, Rect, Shape};

use super::figure::{Figure, circle, lines, number, pair, path_data, sign};
use super::{Hits, MARGIN, state_key, transition_key};
use crate::draw::caption::{Caption, FONT_SIZE};
use crate::draw::layout::{Arrow, LABEL_INSET, Page, PlacedState, point_along};
use crate::model::{Chart, JunctionId, Node, Parent, StateId, StateKind, Transition};

const HEAD_LENGTH: f64 = 9.0;
/// The most levels that a panel's title names.
const TITLE_DEPTH: usize = 6;

/// Transitions with the same origin are tried in turn. A state's inner ones and default ones count apart.
fn origin(transition: &Transition) -> (Option<Node>, Parent) {
    let is_inner = transition.source.is_none() || transition.source == transition.parent.map(Node::State);
    (transition.source, transition.parent.filter(|_| is_inner))
}

pub struct Painter<'a> {
    chart: &'a Chart,
    hits: &'a Hits,
    exits: HashMap<(Option<Node>, Parent), usize>,
    /// The states that have a page.
    subcharts: HashSet<StateId>,
}

impl<'a> Painter<'a> {
    pub fn new(chart: &'a Chart, hits: &'a Hits, pages: &[Page]) -> Painter<'a> {
        let mut exits = HashMap::new();
        chart.transitions.values().for_each(|transition| *exits.entry(origin(transition)).or_default() += 1);
        Painter { chart, hits, exits, subcharts: pages.iter().filter_map(|page| page.owner).collect() }
    }

    pub fn title(&self, owner: Parent) -> Caption {
        let enclosing = std::iter::successors(owner, |state| self.chart.states[*state].parent);
        let mut names: Vec<&str> = enclosing.take(TITLE_DEPTH + 1).map(|state| self.name(state)).collect();
        names.iter_mut().skip(TITLE_DEPTH).for_each(|name| *name = "…");
        names.push(&self.chart.path);
        names.reverse();
        Caption::new(&names.join("  ›  ").replace('\n', " "), FONT_SIZE)
    }

    fn name(&self, state: StateId) -> &str {
        self.chart.states[state].label.text.trim_start().split(['\n', '/']).next().unwrap_or_default().trim_end()
    }

    /// A saved label may reach out of its state.
    pub fn extent(&self, page: &Page) -> Rect {
        let label = |state: PlacedState| {
            Rect::from_origin_size(state.bounds.origin() + LABEL_INSET, self.caption(&state, page).size())
        };
        let labels = self.states(page).map(label);
        let all = labels.chain(page.frame).chain(page.content_bounds()).reduce(|all, one| all.union(one));
        all.unwrap_or_default().inflate(MARGIN, MARGIN).expand()
    }

    fn states(&self, page: &Page) -> impl Iterator<Item = PlacedState> {
        let frame = page.owner.zip(page.frame).map(|(id, bounds)| PlacedState { id, bounds, font_size: FONT_SIZE });
        frame.into_iter().chain(page.states.iter().copied())
    }

    /// Whether this is a subchart seen from outside. Its own page has all of its label.
    fn is_closed(&self, state: StateId, page: &Page) -> bool {
        self.subcharts.contains(&state) && page.owner != Some(state)
    }

    fn caption(&self, state: &PlacedState, page: &Page) -> Caption {
        let caption = Caption::of_state(&self.chart.states[state.id], state.font_size);
        if self.is_closed(state.id, page) {
            caption.cut_to(state.bounds.size() - LABEL_INSET.to_size())
        } else {
            caption
        }
    }

    pub fn figures(&self, page: &Page) -> Vec<Figure> {
        let states = self.states(page).map(|state| self.state(&state, page));
        let junctions = page.junctions.iter().map(|(id, bounds)| self.junction(*id, *bounds));
        states.chain(junctions).chain(page.arrows.iter().map(|arrow| self.arrow(arrow))).collect()
    }

    fn state(&self, placed: &PlacedState, page: &Page) -> Figure {
        let (state, bounds) = (&self.chart.states[placed.id], placed.bounds);
        let is_parallel = state.is_state() && self.has_parallel_children(state.parent);
        let (class, radius) = match state.kind {
            StateKind::Box => ("box", 0.0),
            _ if state.is_state() => ("state", (bounds.size().min_side() / 3.0).min(10.0)),
            _ => ("function", 0.0),
        };
        let traits = [
            (true, class),
            (is_parallel, "parallel"),
            (self.is_closed(placed.id, page), "subchart"),
            (matches!(state.kind, StateKind::AtomicSubchart { .. } | StateKind::SimulinkState), "atomic"),
        ];
        let (x, y, width, height) =
            (number(bounds.x0), number(bounds.y0), number(bounds.width()), number(bounds.height()));
        let mut figure = Figure {
            classes: traits.iter().filter(|(holds, _)| *holds).map(|(_, class)| *class).collect::<Vec<_>>().join(" "),
            key: state_key(placed.id),
            shapes: vec![format!(r#"rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{}""#, number(radius))],
            texts: lines(&self.caption(placed, page), bounds.origin() + LABEL_INSET),
            ..Figure::default()
        };
        if let Some(order) = state.order.filter(|_| is_parallel) {
            figure.texts.push(sign("order", Point::new(bounds.x1 - 11.0, bounds.y0 + 11.0), order));
        }
        if let Some(&hits) = self.hits.states.get(&placed.id) {
            figure.mark(self.name(placed.id), hits, Point::new(bounds.x1 - 3.0, bounds.y0 + 1.0));
        }
        figure
    }

    /// States in a box are siblings of those around it.
    fn has_parallel_children(&self, parent: Parent) -> bool {
        let states = &self.chart.states;
        let mut enclosing = std::iter::successors(parent, |state| states[*state].parent);
        enclosing.find(|state| states[*state].is_state()).map_or(self.chart.parallel, |state| states[state].parallel)
    }

    fn junction(&self, id: JunctionId, bounds: Rect) -> Figure {
        let history = self.chart.junctions[id].history.then(|| sign("history", bounds.center(), "H"));
        Figure {
            classes: "junction".to_owned(),
            shapes: vec![circle("ring", bounds.center(), bounds.size().min_side() / 2.0)],
            texts: history.into_iter().collect(),
            ..Figure::default()
        }
    }

    fn arrow(&self, arrow: &Arrow) -> Figure {
        let transition = &self.chart.transitions[arrow.transition];
        let (start, backwards) = (point_along(&arrow.path, 0.0), arrow.path.reverse_subpaths());
        let (tip, base) = (point_along(&backwards, 0.0), point_along(&backwards, HEAD_LENGTH));
        let barb = (tip - base).turn_90() * 0.4;
        let caption = Caption::of_transition(transition, arrow.font_size);
        let mut figure = Figure {
            classes: if transition.target.is_some() { "transition" } else { "transition dangling" }.to_owned(),
            key: transition_key(arrow.transition),
            shapes: vec![
                format!(r#"path class="wire" d="{}""#, path_data(arrow.path.elements())),
                format!(r#"path class="head" d="M{}L{}L{}Z""#, pair(tip), pair(base + barb), pair(base - barb)),
            ],
            texts: arrow.label.map(|label| lines(&caption, label.origin())).unwrap_or_default(),
            ..Figure::default()
        };
        if arrow.is_first && transition.source.is_none() {
            figure.shapes.push(circle("head", start, 3.5));
        }
        let length = arrow.path.perimeter(0.1);
        if let Some(order) = transition.order.filter(|_| arrow.is_first && self.exits[&origin(transition)] > 1) {
            figure.texts.push(sign("order", point_along(&arrow.path, (length / 3.0).min(13.0)), order));
        }
        if let Some(&hits) = self.hits.transitions.get(&arrow.transition) {
            let name = if caption.lines.is_empty() { "transition" } else { transition.label.text.trim() };
            figure.mark(name, hits, point_along(&backwards, (length / 2.0).min(22.0)));
            figure.shapes.push(format!(r#"path class="grip" d="{}""#, path_data(arrow.path.elements())));
        }
        figure
    }
}
