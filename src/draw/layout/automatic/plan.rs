//! What can be decided before any size is known: which way each transition runs, and which borders it crosses.

use std::collections::HashMap;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use crate::draw::layout::hierarchy::{End, Hierarchy};
use crate::model::{Node, Parent, StateId, TransitionId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Top,
    Bottom,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Source,
    Target,
}

/// A transition in the innermost state that holds all of it, where its label goes.
pub struct Span {
    pub transition: TransitionId,
    /// For the source and the target: the child that is or holds that end, or the border. Then the side of it.
    pub ends: [(End, Side); 2],
}

/// The part of a transition between a state's border and one of its children, on the way to an end.
pub struct Crossing {
    pub transition: TransitionId,
    pub role: Role,
    /// Of both the state and the child.
    pub side: Side,
    pub child: Node,
}

/// The inside of one state, or of the chart.
#[derive(Default)]
pub struct Plan {
    pub spans: Vec<Span>,
    pub crossings: Vec<Crossing>,
}

pub struct Plans {
    pub inside: HashMap<Parent, Plan>,
    /// Of two siblings that a transition joins, the one with the lower number is drawn higher.
    pub flow: HashMap<Node, usize>,
}

impl Plans {
    pub fn new(hierarchy: &Hierarchy) -> Plans {
        let mut transitions: Vec<_> = hierarchy.chart.transitions.iter().collect();
        transitions.sort_by_key(|(_, transition)| transition.order);
        let courses: Vec<Course> = transitions.into_iter().map(|(id, _)| Course::new(hierarchy, id)).collect();
        let mut plans = Plans { inside: HashMap::new(), flow: flow(hierarchy, &courses) };
        courses.into_iter().for_each(|course| plans.add(course));
        plans
    }

    fn add(&mut self, Course { transition, level, ends, descents }: Course) {
        use Side::{Bottom, Top};
        let sides = match ends {
            [End::Outside(source), End::Outside(target)] if source == target => [Bottom, Bottom],
            [End::Outside(source), End::Outside(target)] if self.flow[&source] > self.flow[&target] => [Top, Bottom],
            [End::Outside(_), End::Inside(_)] => [Bottom, Bottom],
            [End::Inside(_), _] | [_, End::Inside(_)] => [Top, Top],
            _ => [Bottom, Top],
        };
        let span = Span { transition, ends: [(ends[0], sides[0]), (ends[1], sides[1])] };
        self.inside.entry(level).or_default().spans.push(span);
        for ((descent, side), role) in descents.into_iter().zip(sides).zip([Role::Source, Role::Target]) {
            for (state, child) in descent {
                self.inside.entry(Some(state)).or_default().crossings.push(Crossing { transition, role, side, child });
            }
        }
    }
}

struct Course {
    transition: TransitionId,
    level: Parent,
    /// As they are seen at that level.
    ends: [End; 2],
    /// For each end, the states that it lies in below that level, each with the child that leads to it.
    descents: [Vec<(StateId, Node)>; 2],
}

impl Course {
    fn new(hierarchy: &Hierarchy, id: TransitionId) -> Course {
        let transition = &hierarchy.chart.transitions[id];
        let (level, mut ends) = (hierarchy.level(transition), hierarchy.ends(transition));
        let descents = ends.each_mut().map(|end| {
            let End::Outside(child) = end else { return Vec::new() };
            let passed = hierarchy.enclosing(hierarchy.parent(*child)).take_while(|state| Some(*state) != level);
            passed.map(|state| (state, std::mem::replace(child, Node::State(state)))).collect()
        });
        Course { transition: id, level, ends, descents }
    }
}

/// Reverse postorder from where control comes in, so that only the transitions that close a loop run upwards.
fn flow(hierarchy: &Hierarchy, courses: &[Course]) -> HashMap<Node, usize> {
    let chart = hierarchy.chart;
    let states = chart.states.iter().map(|(id, _)| Node::State(id));
    let nodes: Vec<Node> = states.chain(chart.junctions.iter().map(|(id, _)| Node::Junction(id))).collect();
    let mut graph: DiGraph<Node, ()> = DiGraph::new();
    let indices: HashMap<Node, NodeIndex> = nodes.iter().map(|node| (*node, graph.add_node(*node))).collect();
    let (mut defaults, mut entered) = (Vec::new(), Vec::new());
    for course in courses {
        match course.ends {
            [End::Outside(source), End::Outside(target)] => _ = graph.add_edge(indices[&source], indices[&target], ()),
            [End::Loose, End::Outside(target)] => defaults.push(target),
            [End::Inside(_), End::Outside(target)] => entered.push(target),
            _ => {}
        }
        entered.extend(course.descents[1].iter().map(|(_, child)| *child));
    }
    let (mut search, mut flow) = (DfsPostOrder::empty(&graph), HashMap::new());
    for root in defaults.iter().chain(&entered).chain(&nodes) {
        search.move_to(indices[root]);
        while let Some(finished) = search.next(&graph) {
            flow.insert(graph[finished], nodes.len() - flow.len());
        }
    }
    flow
}
