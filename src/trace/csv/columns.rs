//! What the name of a column stands for.

use std::collections::HashMap;

use crate::diagnostic::closest;
use crate::value::Port;

/// The columns that are no ports. Where a port has the name, it is written in parentheses.
pub const STEP: &str = "step";
pub const RESTART: &str = "restart";
const TIMES: [&str; 9] = ["time", "t", "tout", "seconds", "times", "time(s)", "time[s]", "time(sec)", "time(seconds)"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Column {
    /// A place in a row of the wanted ports.
    Wanted(usize),
    /// Of the other ports, or with no name.
    Ignored,
    /// Its name is like none that the chart has.
    Foreign,
    Step,
    Time,
    Restart,
}

/// What is wrong with a name, and the way out.
pub type Problem = (String, String);

pub struct Columns<'a> {
    /// The wanted ports, then the others; each wanted one with its first place in a row.
    ports: Vec<(&'a Port, Option<usize>)>,
    kind: &'static str,
    exact: HashMap<&'a str, usize>,
    similar: HashMap<String, Vec<usize>>,
}

/// An element's number, as the file counts.
#[derive(Clone, Copy)]
struct Index {
    number: usize,
    in_brackets: bool,
}

/// `Motor up`, `motor_up` and `motor-up` are one name. A spreadsheet marks text with a leading `'`.
pub fn canonical(name: &str) -> String {
    name.trim_start_matches('\'')
        .to_lowercase()
        .replace(|c: char| c.is_whitespace() || matches!(c, '_' | '-' | '.'), "")
}

/// Of `x(1)`, `x[1]` or `x_1`.
fn split_index(name: &str) -> Option<(&str, Index)> {
    let (stem, number) = match name.chars().next_back()? {
        ')' => name[..name.len() - 1].rsplit_once('(')?,
        ']' => name[..name.len() - 1].rsplit_once('[')?,
        _ => name.rsplit_once(['_', ' '])?,
    };
    Some((stem.trim_end(), Index { number: number.trim().parse().ok()?, in_brackets: name.ends_with(']') }))
}

impl<'a> Columns<'a> {
    /// `kind` is what the wanted ports are.
    pub fn new(wanted: &'a [Port], others: &'a [Port], kind: &'static str) -> Columns<'a> {
        let firsts = wanted.iter().scan(0, |next, port| Some(Some(std::mem::replace(next, *next + port.elements))));
        let ports: Vec<_> = wanted.iter().zip(firsts).chain(others.iter().map(|port| (port, None))).collect();
        let (mut exact, mut similar) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for (place, (port, _)) in ports.iter().enumerate() {
            if *exact.entry(port.name.as_str()).or_insert(place) == place {
                similar.entry(canonical(&port.name)).or_default().push(place);
            }
        }
        Columns { ports, kind, exact, similar }
    }

    pub fn knows(&self, name: &str) -> bool {
        !self.candidates(name).0.is_empty() || own_column(name).is_some()
    }

    /// The ports that `name` may mean, and the element. A closer spelling hides a looser one.
    fn candidates(&self, name: &str) -> (Vec<usize>, Option<Index>) {
        let readings =
            || std::iter::once((name, None)).chain(split_index(name).map(|(stem, index)| (stem, Some(index))));
        let exact = readings().find_map(|(stem, index)| Some((vec![*self.exact.get(stem)?], index)));
        let similar =
            || readings().find_map(|(stem, index)| Some((self.similar.get(&canonical(stem))?.clone(), index)));
        exact.or_else(similar).unwrap_or_default()
    }

    /// A result for each name of a header.
    pub fn resolve(&self, names: &[&str]) -> Vec<Result<Column, Problem>> {
        let found: Vec<_> = names.iter().map(|name| self.candidates(name)).collect();
        let mut spans: HashMap<usize, (usize, usize)> = HashMap::new();
        for (port, index) in found.iter().filter_map(|(ports, index)| ports.first().zip(*index)) {
            let (low, high) = spans.entry(*port).or_insert((index.number, index.number));
            (*low, *high) = (index.number.min(*low), index.number.max(*high));
        }
        // `run --csv` puts its own `step` first, whatever the outputs are called.
        let has_own_step = names.first() == Some(&STEP) && names[1..].contains(&STEP);
        let column = |place: usize| {
            let (name, (ports, index)) = (names[place], &found[place]);
            match ports[..] {
                _ if name.is_empty() => Ok(Column::Ignored),
                _ if place == 0 && has_own_step => Ok(Column::Step),
                [] => own_column(name).map_or_else(|| self.unknown(name), Ok),
                [port] => self.element(name, port, index.zip(spans.get(&port).copied())),
                [a, b, ..] => {
                    let (a, b) = (&self.ports[a].0.name, &self.ports[b].0.name);
                    Err((format!("`{name}` could be `{a}` or `{b}`"), "spell it as the chart does".to_owned()))
                }
            }
        };
        (0..names.len()).map(column).collect()
    }

    /// `index` comes with the lowest and highest that the file has for this port.
    fn element(&self, name: &str, port: usize, index: Option<(Index, (usize, usize))>) -> Result<Column, Problem> {
        let (Port { name: port, elements, .. }, Some(first)) = self.ports[port] else { return Ok(Column::Ignored) };
        let help = || {
            if *elements == 1 {
                format!("write `{port}`")
            } else {
                format!("write `{port}(1)` to `{port}({elements})`")
            }
        };
        match index {
            None if *elements == 1 => Ok(Column::Wanted(first)),
            None => Err((format!("`{port}` has {elements} elements, and each needs a column"), help())),
            Some((index, (low, high))) if index.in_brackets && low > 0 && high < *elements => {
                Err((format!("it is not clear whether `{name}` counts from 0 or from 1"), help()))
            }
            Some((index, (low, _))) => match index.number - usize::from(low > 0) {
                element if element < *elements => Ok(Column::Wanted(first + element)),
                _ => Err((
                    format!("`{name}` is past the end of `{port}`, as the file counts from {}", low.min(1)),
                    help(),
                )),
            },
        }
    }

    fn unknown(&self, name: &str) -> Result<Column, Problem> {
        let ports: Vec<String> = self.ports.iter().flat_map(|(port, _)| port.columns()).collect();
        match closest(name, ports.iter().map(String::as_str).chain([STEP, TIMES[0], RESTART])) {
            Some(port) => Err((format!("the chart has no {} `{name}`", self.kind), format!("did you mean `{port}`?"))),
            None => Ok(Column::Foreign),
        }
    }
}

fn own_column(name: &str) -> Option<Column> {
    let name = canonical(name);
    match name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(&name) {
        STEP => Some(Column::Step),
        RESTART => Some(Column::Restart),
        name => TIMES.contains(&name).then_some(Column::Time),
    }
}
