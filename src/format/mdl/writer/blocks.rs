//! The tree of subsystems that the charts' paths describe, and what each chart gets from those around it.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::format::signature;
use crate::model::{Chart, EventScope, Model, State, StateKind};

pub struct Blocks<'a> {
    pub root: Block,
    /// Of the solver; `None` leaves it to Simulink.
    pub fixed_step: Option<&'a str>,
    /// For each chart, in the model's order.
    pub given: Vec<Given<'a>>,
    /// Where each chart is in that order, by its path.
    pub places: HashMap<&'a str, usize>,
}

#[derive(Default)]
pub struct Block {
    /// Its place among the model's charts; `None` for a plain subsystem.
    pub chart: Option<usize>,
    /// Whether it stands for a Simulink function.
    pub is_called: bool,
    pub inside: IndexMap<String, Block>,
}

/// What a chart must say itself, since it does not inherit it.
#[derive(Clone, Copy, Default)]
pub struct Given<'a> {
    pub own_period: Option<&'a str>,
    /// For a chart whose update method cannot be discrete.
    pub block_period: Option<&'a str>,
    pub mask: &'a [(String, String)],
}

impl<'a> Blocks<'a> {
    pub fn new(model: &'a Model) -> Blocks<'a> {
        let mut root = Block::default();
        for (place, chart) in model.charts.iter().enumerate() {
            let block =
                names(&chart.path).into_iter().fold(&mut root, |outer, name| outer.inside.entry(name).or_default());
            block.chart = Some(place);
            for state in chart.states.values() {
                if matches!(state.kind, StateKind::SimulinkFunction | StateKind::SimulinkState) {
                    let inner = block.inside.entry(block_name(chart, state)).or_default();
                    inner.is_called = state.kind == StateKind::SimulinkFunction;
                }
            }
        }
        let mut blocks = Blocks {
            root: Block::default(),
            fixed_step: fixed_step(&model.charts),
            given: vec![Given::default(); model.charts.len()],
            places: model.charts.iter().enumerate().map(|(place, chart)| (chart.path.as_str(), place)).collect(),
        };
        blocks.inherit(model, &root, blocks.fixed_step, &[]);
        Blocks { root, ..blocks }
    }

    fn inherit(
        &mut self,
        model: &'a Model,
        block: &Block,
        mut period: Option<&'a str>,
        mut mask: &'a [(String, String)],
    ) {
        if let Some(place) = block.chart {
            let (chart, given) = (&model.charts[place], &mut self.given[place]);
            let wanted = chart.settings.sample_time.as_deref().filter(|wanted| Some(*wanted) != period);
            *(if can_be_discrete(chart) { &mut given.own_period } else { &mut given.block_period }) = wanted;
            given.mask = chart.settings.mask.strip_prefix(mask).unwrap_or(&chart.settings.mask);
            period = given.block_period.or(period).filter(|_| !is_triggered(chart));
            mask = &chart.settings.mask;
        }
        for inner in block.inside.values() {
            self.inherit(model, inner, period.filter(|_| !block.is_called), mask);
        }
    }
}

/// A chart with no period would inherit the solver's, so there is one only if every chart has a period.
fn fixed_step(charts: &[Chart]) -> Option<&str> {
    let periods: Vec<&str> = charts.iter().map(|chart| chart.settings.sample_time.as_deref()).collect::<Option<_>>()?;
    let must_inherit = charts.iter().position(|chart| !can_be_discrete(chart));
    let shared = periods.iter().all(|period| *period == periods[0]).then_some(0);
    let step = *periods.get(must_inherit.or(shared)?)?;
    // The solver sees no mask.
    let masked: HashSet<&str> = charts.iter().flat_map(|chart| &chart.settings.mask).map(|(name, _)| &**name).collect();
    signature::names(step).all(|name| !masked.contains(name)).then_some(step)
}

fn is_triggered(chart: &Chart) -> bool {
    chart.events.values().any(|event| matches!(event.scope, EventScope::Input(_)))
}

fn can_be_discrete(chart: &Chart) -> bool {
    !chart.settings.continuous && !is_triggered(chart)
}

/// A doubled slash is part of a name.
pub fn names(path: &str) -> Vec<String> {
    let (mut names, mut name) = (Vec::new(), String::new());
    let mut characters = path.chars().peekable();
    while let Some(character) = characters.next() {
        if character == '/' && characters.next_if_eq(&'/').is_none() {
            names.push(std::mem::take(&mut name));
        } else {
            name.push(character);
        }
    }
    names.push(name);
    names
}

/// The name, within the chart's block, of the subsystem that holds a state's content.
pub fn block_name(chart: &Chart, state: &State) -> String {
    let inside = |path: &str| Some(path.strip_prefix(&chart.path)?.strip_prefix('/')?.replace("//", "/"));
    let named = || signature::names(&state.label.text).next().unwrap_or_default().to_owned();
    match &state.kind {
        StateKind::AtomicSubchart { chart: Some(path), .. } => inside(path).unwrap_or_else(named),
        StateKind::SimulinkFunction => signature::split(&state.label.text).name.to_owned(),
        _ => named(),
    }
}
