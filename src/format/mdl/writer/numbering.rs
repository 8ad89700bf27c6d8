//! The ids of a chart's objects, and the linked lists that hold those of one parent together.

use std::collections::HashMap;

use la_arena::{ArenaMap, Idx};

use crate::model::{Chart, Node, Parent, State, StateId, StateKind, Transition, Wire};

pub const MACHINE: usize = 1;

pub struct Numbering<'a> {
    pub chart: &'a Chart,
    pub id: usize,
    pub states: Lists,
    pub junctions: Lists,
    /// The transitions, then the pieces of those that cross pages.
    pub transitions: Lists,
    pub events: Lists,
    pub data: Lists,
    /// It is one past the last object.
    pub instance: usize,
    /// The subchart on whose page the content of each state is.
    inner_pages: ArenaMap<StateId, Parent>,
}

/// The objects of one kind, with ids that follow one another.
pub struct Lists {
    start: usize,
    /// The first and the last of each parent.
    ends: HashMap<Parent, [usize; 2]>,
    /// The previous and the next of each object, or 0.
    neighbours: Vec<[usize; 2]>,
}

impl Lists {
    fn new(next_id: &mut usize, parents: impl Iterator<Item = Parent>) -> Lists {
        let mut lists = Lists { start: *next_id, ends: HashMap::new(), neighbours: Vec::new() };
        for parent in parents {
            let [_, last] = lists.ends.entry(parent).or_insert([*next_id, 0]);
            let previous = std::mem::replace(last, *next_id);
            if previous != 0 {
                lists.neighbours[previous - lists.start][1] = *next_id;
            }
            lists.neighbours.push([previous, 0]);
            *next_id += 1;
        }
        lists
    }

    pub fn id<T>(&self, object: Idx<T>) -> usize {
        self.start + object.into_raw().into_u32() as usize
    }

    pub fn id_at(&self, place: usize) -> usize {
        self.start + place
    }

    pub fn first(&self, parent: Parent) -> Option<usize> {
        self.ends.get(&parent).map(|[first, _]| *first)
    }

    pub fn neighbours(&self, id: usize) -> [usize; 2] {
        self.neighbours[id - self.start]
    }
}

impl<'a> Numbering<'a> {
    pub fn new(chart: &'a Chart, next_id: &mut usize) -> Numbering<'a> {
        let id = *next_id;
        *next_id += 1;
        let mut inner_pages: ArenaMap<StateId, Parent> = ArenaMap::default();
        for (id, state) in chart.states.iter() {
            let page = if is_subchart(state) { Some(id) } else { state.parent.and_then(|parent| inner_pages[parent]) };
            inner_pages.insert(id, page);
        }
        let wholes = chart.transitions.values().map(|transition| transition.parent);
        let pieces = chart.transitions.values().flat_map(pieces).map(|piece| piece.parent);
        let numbering = Numbering {
            chart,
            id,
            states: Lists::new(next_id, chart.states.values().map(|state| state.parent)),
            junctions: Lists::new(next_id, chart.junctions.values().map(|junction| junction.parent)),
            transitions: Lists::new(next_id, wholes.chain(pieces)),
            events: Lists::new(next_id, chart.events.values().map(|event| event.parent)),
            data: Lists::new(next_id, chart.data.values().map(|data| data.parent)),
            instance: *next_id,
            inner_pages,
        };
        // The block of a function has a junction and a transition that the model does not hold.
        *next_id += 3;
        numbering
    }

    /// The number that an object keeps within its chart, which blocks and bindings know it by.
    pub fn ssid(&self, id: usize) -> usize {
        id - self.id
    }

    pub fn highest_ssid(&self) -> usize {
        self.ssid(self.instance + 2)
    }

    pub fn parent_id(&self, parent: Parent) -> usize {
        parent.map_or(self.id, |state| self.states.id(state))
    }

    pub fn node_id(&self, node: Node) -> usize {
        match node {
            Node::State(state) => self.states.id(state),
            Node::Junction(junction) => self.junctions.id(junction),
        }
    }

    pub fn link_node(&self, lists: &Lists, id: usize, parent: Parent) -> [usize; 3] {
        let [previous, next] = lists.neighbours(id);
        [self.parent_id(parent), previous, next]
    }

    pub fn page_inside(&self, parent: Parent) -> Parent {
        parent.and_then(|state| self.inner_pages[state])
    }
}

pub fn is_subchart(state: &State) -> bool {
    state.appearance.subchart || !matches!(state.kind, StateKind::State | StateKind::Box | StateKind::GraphicalFunction)
}

/// None for a transition that stays on one page.
pub fn pieces(transition: &Transition) -> &[Wire] {
    if transition.wires.len() > 1 { &transition.wires } else { &[] }
}
