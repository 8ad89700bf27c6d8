//! Connections that have no line: through the ports of subsystems, and from Goto to From.

use super::{Block, Diagram, Output, SystemId};

impl<'a> Diagram<'a> {
    pub(super) fn index_far_gotos(&mut self) {
        for (id, block) in self.blocks.iter() {
            let scope = match (block.kind, block.parameter("TagVisibility")) {
                _ if !block.is_default("Commented", "off") => continue,
                ("Goto", Some("global")) => None,
                ("Goto", Some("scoped")) => match self.scope_of_tag(block) {
                    None => continue,
                    scope => scope,
                },
                _ => continue,
            };
            self.far_gotos.add((block.tag(), scope), id);
        }
    }

    /// The nearest system, from the block's outwards, that bounds its tag.
    fn scope_of_tag(&self, block: &Block<'a>) -> Option<SystemId<'a>> {
        let outer = |system: &SystemId<'a>| Some(self.blocks[self.systems[*system].owner?].system);
        std::iter::successors(Some(block.system), outer)
            .find(|system| self.systems[*system].scoped_tags.has(block.tag()))
    }

    /// What drives the Goto block that a From block reads.
    pub(super) fn behind_from(&self, from: &Block<'a>) -> Option<Output<'a>> {
        let (near, tag) = (&self.systems[from.system].gotos, from.tag());
        let goto = if near.has(tag) { near.get(tag) } else { self.far_gotos.get((tag, self.scope_of_tag(from))) };
        self.blocks[goto?].input(1)
    }

    /// What drives an Inport from outside its subsystem.
    pub(super) fn behind_inport(&self, inport: &Block<'a>) -> Option<Output<'a>> {
        self.blocks[self.systems[inport.system].owner?].input(inport.port()?)
    }

    /// The Inport that a duplicate stands for.
    pub(super) fn behind_duplicate(&self, duplicate: &Block<'a>) -> Option<Output<'a>> {
        Some(Output { block: self.systems[duplicate.system].inports.get(duplicate.port()?)?, port: 1 })
    }

    /// The Outport that stands for a subsystem's output, as if it had an output itself.
    pub(super) fn behind_output(&self, subsystem: &Block<'a>, port: usize) -> Option<Output<'a>> {
        Some(Output { block: self.systems[subsystem.inner?].outports.get(port)?, port: 1 })
    }
}
