//! Follows signals back to the blocks that fix their types and sizes. Each output is worked out once.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::{Diagram, Output, Size, literal};

/// How a type or a size follows from those of other outputs. If one of them is not known, nor is the result.
pub struct Rule<'a, T> {
    needs: Vec<Output<'a>>,
    derive: Derivation<T>,
}

type Derivation<T> = Box<dyn Fn(&[T]) -> Option<T>>;

impl<'a, T: Clone + PartialEq + 'static> Rule<'a, T> {
    pub fn new(needs: Option<Vec<Output<'a>>>, derive: impl Fn(&[T]) -> Option<T> + 'static) -> Self {
        needs.map_or_else(Rule::unknown, |needs| Rule { needs, derive: Box::new(derive) })
    }

    pub fn unknown() -> Self {
        Rule::fixed(None)
    }

    pub fn fixed(value: Option<T>) -> Self {
        Rule { needs: Vec::new(), derive: Box::new(move |_| value.clone()) }
    }

    pub fn like(source: Option<Output<'a>>) -> Self {
        Rule::shared(source.map(|source| vec![source]))
    }

    /// What all the sources have, if they agree.
    pub fn shared(sources: Option<Vec<Output<'a>>>) -> Self {
        Rule::new(sources, |all| all.first().filter(|first| all.iter().all(|other| other == *first)).cloned())
    }
}

#[derive(Debug, Clone, Default)]
pub struct Signal {
    pub type_name: Option<String>,
    pub size: Option<Size>,
}

pub struct Tracer<'d, 'a> {
    diagram: &'d Diagram<'a>,
    types: HashMap<Output<'a>, Option<String>>,
    sizes: HashMap<Output<'a>, Option<Size>>,
}

impl<'d, 'a> Tracer<'d, 'a> {
    pub fn new(diagram: &'d Diagram<'a>) -> Self {
        Tracer { diagram, types: HashMap::new(), sizes: HashMap::new() }
    }

    /// Says what a block whose content is not a diagram, such as a chart, declares of an output.
    pub fn declare(&mut self, output: Output<'a>, type_name: Option<&str>, size: Option<&str>) {
        let block = &self.diagram.blocks[output.block];
        let overridden = self.diagram.systems[block.inner.unwrap_or(block.system)].overridden;
        if block.is_default("Commented", "off") {
            self.types.insert(output, type_name.filter(|_| !overridden).and_then(literal::type_name));
            self.sizes.insert(output, size.and_then(Size::parse));
        }
    }

    pub fn signal(&mut self, output: Output<'a>) -> Signal {
        let diagram = self.diagram;
        Signal {
            type_name: resolve(&mut self.types, output, |output| diagram.rules(output).0),
            size: resolve(&mut self.sizes, output, |output| diagram.rules(output).1),
        }
    }
}

/// Keeps a stack of its own, since a chain of blocks can be of any length.
fn resolve<'a, T: Clone>(
    known: &mut HashMap<Output<'a>, Option<T>>,
    wanted: Output<'a>,
    rule_for: impl Fn(Output<'a>) -> Rule<'a, T>,
) -> Option<T> {
    let mut pending: Vec<(Output, Option<Rule<T>>)> = vec![(wanted, None)];
    while let Some((output, started)) = pending.pop() {
        if let Some(Rule { needs, derive }) = started {
            let values: Option<Vec<T>> = needs.iter().map(|need| known[need].clone()).collect();
            known.insert(output, values.and_then(|values| derive(&values)));
        } else if let Entry::Vacant(entry) = known.entry(output) {
            // What leads back to here finds this, so a loop has no answer.
            entry.insert(None);
            let rule = rule_for(output);
            let needs = rule.needs.clone();
            pending.push((output, Some(rule)));
            pending.extend(needs.into_iter().map(|need| (need, None)));
        }
    }
    known[&wanted].clone()
}
