//! The search for a path through junctions, and the taking of a transition.

use super::code::Proviso;
use super::{Fallible, Interpreter, Mark};
use crate::chart::{SegmentId, StateId, Target};

pub(super) enum Search {
    /// The segments of a path that reaches a state.
    Found(Vec<SegmentId>, StateId),
    /// Every path failed, or one ended in a terminal junction.
    Nothing,
    /// A broadcast left the source.
    Abandoned,
}

impl Interpreter<'_> {
    /// Takes a transition from `source` if there is one. True if not, so that `source` goes on running.
    pub(super) fn follow(&mut self, exits: &[SegmentId], source: StateId) -> Fallible<bool> {
        match self.search(exits, Proviso::Active(source))? {
            Search::Found(path, target) => self.take(&path, target).map(|()| false),
            Search::Nothing => Ok(true),
            Search::Abandoned => Ok(false),
        }
    }

    /// Depth first. A condition action runs as soon as its segment passes, and is not undone.
    pub(super) fn search(&mut self, exits: &[SegmentId], proviso: Proviso) -> Fallible<Search> {
        let chart = self.chart;
        if exits.is_empty() {
            return Ok(Search::Nothing);
        }
        // For each junction on the path so far: the exits that are still to be tried.
        let (mut untried, mut path) = (vec![exits.iter()], Vec::new());
        while let Some(exits) = untried.last_mut() {
            let Some(&id) = exits.next() else {
                untried.pop();
                path.pop();
                continue;
            };
            let segment = &chart.segments[id];
            if !self.action(&segment.prelude, proviso)? {
                return Ok(Search::Abandoned);
            }
            if !self.test(&segment.guard)? {
                continue;
            }
            self.marks.note(Mark::Passed(id));
            self.mark_shadowed(&segment.guard, exits.clone().map(|later| &chart.segments[*later].guard));
            if !self.action(&segment.condition_action, proviso)? {
                return Ok(Search::Abandoned);
            }
            path.push(id);
            match segment.target {
                Target::State(target) => return Ok(Search::Found(path, target)),
                Target::Junction(junction) if chart.junctions[junction].exits.is_empty() => break,
                Target::Junction(junction) => untried.push(chart.junctions[junction].exits.iter()),
            }
            self.spend(&segment.span)?;
        }
        Ok(Search::Nothing)
    }

    fn take(&mut self, path: &[SegmentId], target: StateId) -> Fallible<()> {
        let chart = self.chart;
        let scope =
            path.iter().fold(target, |scope, segment| chart.common_ancestor(scope, chart.segments[*segment].scope));
        self.moved = true;
        if !self.exit_children(scope)? {
            return Ok(());
        }
        for segment in path {
            if !self.action(&chart.segments[*segment].transition_action, Proviso::Vacant(scope))? {
                return Ok(());
            }
        }
        self.enter_children(scope, &chart.path_below(scope, target))
    }
}
