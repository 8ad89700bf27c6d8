//! Turns pages into SVG: a titled panel for each, in one picture.

use std::collections::{HashMap, HashSet};

use kurbo::{PathEl, Point, Rect, Shape, Size, Vec2};
use serde::Serialize;

use super::caption::{Caption, FONT_SIZE, LINE_HEIGHT};
use super::layout::{self, Arrow, LABEL_INSET, Page, PlacedState, Positions, point_along, shelves};
use super::markup::escape;
use crate::model::{Chart, JunctionId, Node, Parent, StateId, StateKind, Transition, TransitionId};

const TEMPLATE: &str = include_str!("../../templates/draw/chart.svg.tera");
const STYLE: &str = include_str!("../../templates/draw/chart.css");

const MARGIN: f64 = 18.0;
const TITLE_HEIGHT: f64 = 26.0;
/// The title is bold, which is about this much wider.
const TITLE_SCALE: f64 = 1.1;
const HEAD_LENGTH: f64 = 9.0;
/// The most levels that a panel's title names.
const TITLE_DEPTH: usize = 6;

/// How often objects were entered or taken. Those with no entry are drawn plain.
#[derive(Default)]
pub struct Hits {
    pub states: HashMap<StateId, u64>,
    pub transitions: HashMap<TransitionId, u64>,
}

// The template's values. All text in them is escaped, and all numbers are written out.

#[derive(Serialize)]
struct Picture {
    title: String,
    style: &'static str,
    width: String,
    height: String,
    panels: Vec<Panel>,
}

#[derive(Serialize)]
struct Panel {
    title: String,
    corner: String,
    width: String,
    height: String,
    /// From the panel's coordinates to the page's.
    shift: String,
    figures: Vec<Figure>,
}

/// A state, junction or arrow.
#[derive(Serialize, Default)]
struct Figure {
    classes: String,
    /// By which a script finds it.
    key: String,
    tip: String,
    /// Elements without content, each as its name and attributes.
    shapes: Vec<String>,
    texts: Vec<Text>,
}

#[derive(Serialize)]
struct Text {
    attributes: String,
    keyword: String,
    rest: String,
}

pub fn state_key(state: StateId) -> String {
    format!("s{}", state.into_raw())
}

pub fn transition_key(transition: TransitionId) -> String {
    format!("t{}", transition.into_raw())
}

pub fn picture(chart: &Chart, positions: Positions, hits: &Hits) -> String {
    let pages = layout::pages(chart, positions);
    let mut exits = HashMap::new();
    chart.transitions.values().for_each(|transition| *exits.entry(origin(transition)).or_default() += 1);
    let painter = Painter { chart, hits, exits, subcharts: pages.iter().filter_map(|page| page.owner).collect() };

    let titles: Vec<Caption> = pages.iter().map(|page| painter.title(page.owner)).collect();
    let extents: Vec<Rect> = pages.iter().map(|page| painter.extent(page)).collect();
    let size = |(title, extent): (&Caption, &Rect)| {
        let width = extent.width().max(title.size().width * TITLE_SCALE + 2.0 * MARGIN);
        Size::new(width, extent.height() + TITLE_HEIGHT).ceil()
    };
    let sizes: Vec<Size> = titles.iter().zip(&extents).map(size).collect();
    let (cells, whole) = shelves::pack(&sizes, MARGIN);
    let panel = |(place, page): (usize, &Page)| Panel {
        title: escape(&titles[place].lines.concat()),
        corner: pair(cells[place].origin() + Vec2::new(0.5, 0.5)),
        width: number(sizes[place].width),
        height: number(sizes[place].height),
        shift: pair(Point::new(0.0, TITLE_HEIGHT) - extents[place].origin().to_vec2()),
        figures: painter.figures(page),
    };
    let picture = Picture {
        title: escape(&chart.path),
        style: STYLE,
        width: number(whole.width + 1.0),
        height: number(whole.height + 1.0),
        panels: pages.iter().enumerate().map(panel).collect(),
    };
    crate::emit::render(TEMPLATE, &picture)
}

/// Transitions with the same origin are tried in turn. A state's inner ones and default ones count apart.
fn origin(transition: &Transition) -> (Option<Node>, Parent) {
    let is_inner = transition.source.is_none() || transition.source == transition.parent.map(Node::State);
    (transition.source, transition.parent.filter(|_| is_inner))
}

struct Painter<'a> {
    chart: &'a Chart,
    hits: &'a Hits,
    exits: HashMap<(Option<Node>, Parent), usize>,
    /// The states that have a page.
    subcharts: HashSet<StateId>,
}

impl Painter<'_> {
    fn title(&self, owner: Parent) -> Caption {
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
    fn extent(&self, page: &Page) -> Rect {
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

    fn figures(&self, page: &Page) -> Vec<Figure> {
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
            figure.texts.push(sign("order", point_along(&arrow.path, (length / 3.0).min(11.0)), order));
        }
        if let Some(&hits) = self.hits.transitions.get(&arrow.transition) {
            let name = if caption.lines.is_empty() { "transition" } else { transition.label.text.trim() };
            figure.mark(name, hits, point_along(&backwards, (length / 2.0).min(22.0)));
            figure.shapes.push(format!(r#"path class="grip" d="{}""#, path_data(arrow.path.elements())));
        }
        figure
    }
}

impl Figure {
    fn mark(&mut self, name: &str, hits: u64, at: Point) {
        self.classes += if hits == 0 { " missed" } else { " hit" };
        self.tip = escape(&format!("{name}\n{hits} {}", if hits == 1 { "hit" } else { "hits" }));
        if hits == 0 {
            self.shapes.push(circle("badge", at, 6.0));
            self.texts.push(sign("cross", at, "×"));
        }
    }
}

fn lines(caption: &Caption, corner: Point) -> Vec<Text> {
    let size = caption.font_size;
    let font = if size == FONT_SIZE { String::new() } else { format!(r#" font-size="{}""#, number(size)) };
    let text = |(row, line): (usize, &String)| {
        let is_comment = ["%", "//", "/*"].iter().any(|start| line.trim_start().starts_with(start));
        let class = if is_comment { r#" class="comment""# } else { "" };
        let (keyword, rest) = line.split_at(keyword_length(line));
        let baseline = corner.y + (row as f64 * LINE_HEIGHT + 0.95) * size;
        let attributes = format!(r#"x="{}" y="{}"{font}{class}"#, number(corner.x), number(baseline));
        Text { attributes, keyword: escape(keyword), rest: escape(rest) }
    };
    caption.lines.iter().enumerate().filter(|(_, line)| !line.is_empty()).map(text).collect()
}

/// Of a start such as `entry:` or `en, du:`, which the editor colours.
fn keyword_length(line: &str) -> usize {
    let is_keyword = |word: &str| ["en", "entry", "du", "during", "ex", "exit", "bind"].contains(&word.trim());
    line.split_once(':').filter(|(words, _)| words.split(',').all(is_keyword)).map_or(0, |(words, _)| words.len() + 1)
}

/// A character or number that is centred on a point.
fn sign(class: &str, centre: Point, text: impl ToString) -> Text {
    let attributes = format!(r#"x="{}" y="{}" class="{class}""#, number(centre.x), number(centre.y + 3.7));
    Text { attributes, keyword: String::new(), rest: text.to_string() }
}

fn circle(class: &str, centre: Point, radius: f64) -> String {
    format!(r#"circle class="{class}" cx="{}" cy="{}" r="{}""#, number(centre.x), number(centre.y), number(radius))
}

fn path_data(elements: &[PathEl]) -> String {
    let command = |element: &PathEl| match *element {
        PathEl::MoveTo(to) => format!("M{}", pair(to)),
        PathEl::LineTo(to) => format!("L{}", pair(to)),
        PathEl::QuadTo(handle, to) => format!("Q{} {}", pair(handle), pair(to)),
        PathEl::CurveTo(first, second, to) => format!("C{} {} {}", pair(first), pair(second), pair(to)),
        PathEl::ClosePath => "Z".to_owned(),
    };
    elements.iter().map(command).collect()
}

fn pair(point: Point) -> String {
    format!("{},{}", number(point.x), number(point.y))
}

/// To one decimal. Adding zero turns -0 into 0.
fn number(value: f64) -> String {
    ((value * 10.0).round() / 10.0 + 0.0).to_string()
}
