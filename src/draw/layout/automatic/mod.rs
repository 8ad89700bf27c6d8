//! Pages for a chart that has no positions. States are sized from the inside out, then placed from the outside in.

mod grid;
mod interior;
mod plan;

use std::collections::HashMap;

use kurbo::{Point, Rect, Vec2};

use self::interior::{Builder, Interior, Strand};
use self::plan::{Plan, Plans, Role};
use super::hierarchy::Hierarchy;
use super::{Arrow, Page, PlacedState, curve};
use crate::draw::caption::FONT_SIZE;
use crate::model::{Node, Parent, StateId, TransitionId};

/// A strand at its place on a page.
struct PlacedStrand {
    /// Sorts the strands of all transitions, each from its source to its target.
    sequence: (TransitionId, isize),
    page: usize,
    points: Vec<Point>,
    label: Option<Rect>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Arrows go round states and labels.
    Layered,
    /// Many times as fast, but arrows cross whatever is in their way.
    Grid,
}

pub fn pages(hierarchy: &Hierarchy, style: Style) -> Vec<Page> {
    let (plans, no_plan) = (Plans::new(hierarchy), Plan::default());
    let build = |owner: Parent, finished: &HashMap<StateId, Interior>| {
        let plan = plans.inside.get(&owner).unwrap_or(&no_plan);
        let builder = Builder { hierarchy, flow: &plans.flow, finished, plan, owner };
        if style == Style::Grid { builder.grid() } else { builder.build() }
    };
    let states: Vec<StateId> = hierarchy.chart.states.iter().map(|(id, _)| id).collect();
    let mut finished = HashMap::new();
    for &state in states.iter().rev() {
        finished.insert(state, build(Some(state), &finished));
    }
    let top = build(None, &finished);

    let (mut pages, mut strands) = (hierarchy.empty_pages(), Vec::new());
    let mut corners: HashMap<StateId, Vec2> = HashMap::new();
    for (owner, interior) in [(None, &top)].into_iter().chain(states.iter().map(|id| (Some(*id), &finished[id]))) {
        let page = hierarchy.page_inside(owner);
        let origin = match owner {
            Some(state) if hierarchy.owns_page(state) => {
                pages[page].frame = Some(interior.size.to_rect());
                Vec2::ZERO
            }
            Some(state) => corners[&state],
            None => Vec2::ZERO,
        };
        for &(child, bounds) in &interior.children {
            let bounds = bounds + origin;
            match child {
                Node::State(id) => {
                    corners.insert(id, bounds.origin().to_vec2());
                    pages[page].states.push(PlacedState { id, bounds, font_size: FONT_SIZE });
                }
                Node::Junction(id) => pages[page].junctions.push((id, bounds)),
            }
        }
        let depth = hierarchy.depth(owner) as isize;
        strands.extend(interior.strands.iter().map(|Strand { transition, role, points, label }| PlacedStrand {
            sequence: (*transition, role.map_or(0, |role| if role == Role::Source { -depth } else { depth })),
            page,
            points: points.iter().map(|point| *point + origin).collect(),
            label: label.map(|label| label + origin),
        }));
    }
    join(strands, &mut pages);
    pages
}

/// Makes one arrow of the strands of a transition that follow one another on a page.
fn join(mut strands: Vec<PlacedStrand>, pages: &mut [Page]) {
    strands.sort_by_key(|strand| strand.sequence);
    for whole in strands.chunk_by(|first, second| first.sequence.0 == second.sequence.0) {
        for (place, part) in whole.chunk_by(|first, second| first.page == second.page).enumerate() {
            let points: Vec<Point> = part.iter().flat_map(|strand| &strand.points).copied().collect();
            pages[part[0].page].arrows.push(Arrow {
                transition: part[0].sequence.0,
                path: curve::rounded(&points),
                label: part.iter().find_map(|strand| strand.label),
                font_size: FONT_SIZE,
                is_first: place == 0,
            });
        }
    }
}
