//! What is inside what, and on which page.

use std::collections::HashMap;

use indexmap::IndexSet;
use la_arena::ArenaMap;

use super::Page;
use crate::model::{Chart, Node, Parent, StateId, StateKind, Transition};

pub struct Hierarchy<'a> {
    pub chart: &'a Chart,
    children: HashMap<Parent, Vec<Node>>,
    depths: ArenaMap<StateId, usize>,
    owners: IndexSet<Parent>,
    /// The page that a state's content is on, as a place in `owners`.
    inner_pages: ArenaMap<StateId, usize>,
}

/// What one end of a transition touches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Outside(Node),
    /// A state's border, from within.
    Inside(StateId),
    Loose,
}

impl<'a> Hierarchy<'a> {
    pub fn new(chart: &'a Chart) -> Hierarchy<'a> {
        let mut children: HashMap<Parent, Vec<Node>> = HashMap::new();
        for (id, state) in chart.states.iter() {
            children.entry(state.parent).or_default().push(Node::State(id));
        }
        for (id, junction) in chart.junctions.iter() {
            children.entry(junction.parent).or_default().push(Node::Junction(id));
        }
        chart.transitions.values().for_each(|transition| _ = children.entry(transition.parent).or_default());

        let (depths, inner_pages) = Default::default();
        let mut hierarchy = Hierarchy { chart, children, depths, owners: IndexSet::from([None]), inner_pages };
        for (id, state) in chart.states.iter() {
            let is_subchart = state.appearance.subchart || matches!(state.kind, StateKind::AtomicSubchart { .. });
            let page = match is_subchart && hierarchy.children.contains_key(&Some(id)) {
                true => hierarchy.owners.insert_full(Some(id)).0,
                false => hierarchy.page_inside(state.parent),
            };
            hierarchy.inner_pages.insert(id, page);
            hierarchy.depths.insert(id, hierarchy.depth(state.parent) + 1);
        }
        hierarchy
    }

    pub fn empty_pages(&self) -> Vec<Page> {
        self.owners.iter().map(|owner| Page { owner: *owner, ..Page::default() }).collect()
    }

    pub fn owns_page(&self, state: StateId) -> bool {
        self.owners.contains(&Some(state))
    }

    pub fn page_inside(&self, parent: Parent) -> usize {
        parent.map_or(0, |state| self.inner_pages[state])
    }

    pub fn children(&self, parent: Parent) -> &[Node] {
        self.children.get(&parent).map_or(&[], Vec::as_slice)
    }

    pub fn parent(&self, node: Node) -> Parent {
        match node {
            Node::State(state) => self.chart.states[state].parent,
            Node::Junction(junction) => self.chart.junctions[junction].parent,
        }
    }

    pub fn depth(&self, parent: Parent) -> usize {
        parent.map_or(0, |state| self.depths[state])
    }

    /// `parent` and the states around it, from the inside out.
    pub fn enclosing(&self, parent: Parent) -> impl Iterator<Item = StateId> {
        std::iter::successors(parent, |state| self.chart.states[*state].parent)
    }

    /// The source and the target.
    pub fn ends(&self, transition: &Transition) -> [End; 2] {
        let is_within = |inner: Parent, outer: StateId| self.common(inner, Some(outer)) == Some(outer);
        let end = |this: Option<Node>, other: Option<Node>| match this {
            None => End::Loose,
            Some(Node::State(state))
                if is_within(transition.parent, state)
                    && other.is_none_or(|other| Some(other) == this || is_within(self.parent(other), state)) =>
            {
                End::Inside(state)
            }
            Some(node) => End::Outside(node),
        };
        [end(transition.source, transition.target), end(transition.target, transition.source)]
    }

    /// The state in whose inside an end of this transition lies.
    pub fn around(&self, transition: &Transition, end: End) -> Parent {
        match end {
            End::Outside(node) => self.parent(node),
            End::Inside(state) => Some(state),
            End::Loose => transition.parent,
        }
    }

    /// The innermost state that holds all of a transition.
    pub fn level(&self, transition: &Transition) -> Parent {
        let [source, target] = self.ends(transition).map(|end| self.around(transition, end));
        self.common(source, target)
    }

    fn common(&self, mut first: Parent, mut second: Parent) -> Parent {
        while first != second {
            let deeper = if self.depth(first) > self.depth(second) { &mut first } else { &mut second };
            *deeper = self.chart.states[(*deeper)?].parent;
        }
        first
    }
}
