//! Decides which signal of one file is which of the other.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::signal::Signal;
use super::{Pattern, Waveform};

/// Some signals of the first file, and some of the second.
pub type Group = [Vec<usize>; 2];

#[derive(Clone, Copy)]
pub struct Selection<'a> {
    /// With none, all signals are included.
    pub include: &'a [Pattern],
    pub exclude: &'a [Pattern],
}

#[derive(Default)]
pub struct Pairing {
    pub pairs: Vec<(usize, usize)>,
    /// Those of `pairs` that were chosen among several signals of one name with no help from the names of scopes.
    pub inferred: Vec<(usize, usize)>,
    pub alone: Group,
    /// Signals of one name that nothing tells apart.
    pub ambiguous: Vec<Group>,
}

impl Selection<'_> {
    fn includes(self, signal: &Signal) -> bool {
        self.include.is_empty() || self.include.iter().any(|pattern| selects(pattern, signal))
    }

    fn excludes(self, signal: &Signal) -> bool {
        self.exclude.iter().any(|pattern| selects(pattern, signal))
    }
}

impl Pattern {
    pub fn matches_a_signal_of(&self, waveform: &Waveform) -> bool {
        waveform.signals.iter().any(|signal| selects(self, signal))
    }
}

fn selects(pattern: &Pattern, signal: &Signal) -> bool {
    pattern.matches(&signal.label) || pattern.matches(&signal.path)
}

impl Pairing {
    /// Signals whose paths share the longest ending are paired first, down to those that share only a name.
    pub fn new(first: &Waveform, second: &Waveform, selection: Selection) -> Pairing {
        let signals = [first.signals.as_slice(), second.signals.as_slice()];
        let mut pairer = Pairer {
            signals,
            selection,
            is_settled: signals.map(|signals| vec![false; signals.len()]),
            paired_names: HashSet::new(),
            pairing: Pairing::default(),
        };
        let [first_depth, second_depth] = signals.map(|signals| signals.iter().map(Signal::depth).max().unwrap_or(0));
        for names in (1..=first_depth.min(second_depth)).rev() {
            for group in pairer.grouped(&pairer.unsettled(), |signal| signal.ending(names).map(str::to_lowercase)) {
                pairer.settle(group, names);
            }
        }
        pairer.finish()
    }
}

struct Pairer<'a> {
    signals: [&'a [Signal]; 2],
    selection: Selection<'a>,
    is_settled: [Vec<bool>; 2],
    /// In lower case.
    paired_names: HashSet<String>,
    pairing: Pairing,
}

impl Pairer<'_> {
    fn unsettled(&self) -> Group {
        self.is_settled.each_ref().map(|settled| (0..settled.len()).filter(|signal| !settled[*signal]).collect())
    }

    /// The parts of `group` that share a key and have signals of both files.
    fn grouped(&self, group: &Group, key: impl Fn(&Signal) -> Option<String>) -> Vec<Group> {
        let mut groups: IndexMap<String, Group> = IndexMap::new();
        for (side, members) in group.iter().enumerate() {
            for (key, signal) in members.iter().filter_map(|it| key(&self.signals[side][*it]).zip(Some(*it))) {
                groups.entry(key).or_default()[side].push(signal);
            }
        }
        groups.into_values().filter(|group| !group.iter().any(Vec::is_empty)).collect()
    }

    /// The paths in `group` end in the same so many names.
    fn settle(&mut self, mut group: Group, names: usize) {
        if !is_one_to_one(&group) {
            self.keep_selected(&mut group);
            let same_case = self.grouped(&group, |signal| signal.ending(names).map(str::to_owned));
            for exact in same_case.into_iter().filter(is_one_to_one) {
                self.pair(exact[0][0], exact[1][0], names == 1);
            }
            (0..2).for_each(|side| group[side].retain(|signal| !self.is_settled[side][*signal]));
        }
        if group.iter().any(Vec::is_empty) {
            return;
        }
        for (side, members) in group.iter_mut().enumerate() {
            let signals = self.signals[side];
            members.iter().for_each(|signal| self.is_settled[side][*signal] = true);
            members.sort_by_key(|signal| signals[*signal].depth());
            if members.iter().all(|signal| signals[*signal].is_alias_of(&signals[members[0]])) {
                members.truncate(1);
            }
        }
        let [firsts, seconds] = &group;
        let is_nested = (0..2).all(|side| self.is_nested(side, &group[side]));
        if is_one_to_one(&group) {
            self.pair(firsts[0], seconds[0], names == 1);
        } else if is_nested && (firsts.len() == seconds.len() || firsts.len() == 1 || seconds.len() == 1) {
            // These are most likely one port, seen from outside and inside. A single signal must match them all.
            let pairs = firsts.iter().cycle().zip(seconds.iter().cycle()).take(firsts.len().max(seconds.len()));
            let pairs: Vec<(usize, usize)> = pairs.map(|(first, second)| (*first, *second)).collect();
            self.pairing.pairs.extend(&pairs);
            self.pairing.inferred.extend(pairs);
        } else {
            self.pairing.ambiguous.push(group);
        }
    }

    /// Lets the user's patterns choose among signals of one name.
    fn keep_selected(&self, group: &mut Group) {
        for (members, signals) in group.iter_mut().zip(self.signals) {
            members.retain(|signal| !self.selection.excludes(&signals[*signal]));
            if members.iter().any(|signal| self.selection.includes(&signals[*signal])) {
                members.retain(|signal| self.selection.includes(&signals[*signal]));
            }
        }
    }

    /// Whether each signal is in a scope inside that of the one before.
    fn is_nested(&self, side: usize, members: &[usize]) -> bool {
        let scope = |signal: usize| {
            let signal = &self.signals[side][signal];
            &signal.path[..signal.path.len() - signal.name().len()]
        };
        members.windows(2).all(|two| scope(two[1]).strip_prefix(scope(two[0])).is_some_and(|rest| !rest.is_empty()))
    }

    fn pair(&mut self, first: usize, second: usize, by_name_alone: bool) {
        (self.is_settled[0][first], self.is_settled[1][second]) = (true, true);
        self.pairing.pairs.push((first, second));
        let name = self.signals[0][first].name().to_lowercase();
        if by_name_alone && self.paired_names.contains(&name) {
            self.pairing.inferred.push((first, second));
        } else if !by_name_alone {
            self.paired_names.insert(name);
        }
    }

    fn finish(self) -> Pairing {
        let (signals, selection, mut alone) = (self.signals, self.selection, self.unsettled());
        let Pairing { mut pairs, mut inferred, mut ambiguous, .. } = self.pairing;
        let is_wanted = |(first, second): &(usize, usize)| {
            let both = [&signals[0][*first], &signals[1][*second]];
            both.iter().any(|it| selection.includes(it)) && !both.iter().any(|it| selection.excludes(it))
        };
        pairs.retain(is_wanted);
        pairs.sort_unstable();
        inferred.retain(is_wanted);
        ambiguous.retain(|group| {
            (0..2).any(|side| group[side].iter().any(|signal| selection.includes(&signals[side][*signal])))
        });
        for (side, members) in alone.iter_mut().enumerate() {
            // The same name and value in another scope is being compared already.
            let identity = |signal: &Signal| (signal.name().to_owned(), signal.pieces[0].slot);
            let compared: HashSet<_> =
                pairs.iter().map(|pair| identity(&signals[side][[pair.0, pair.1][side]])).collect();
            members.retain(|signal| {
                let signal = &signals[side][*signal];
                selection.includes(signal) && !selection.excludes(signal) && !compared.contains(&identity(signal))
            });
        }
        Pairing { pairs, inferred, alone, ambiguous }
    }
}

fn is_one_to_one(group: &Group) -> bool {
    group.iter().all(|members| members.len() == 1)
}
