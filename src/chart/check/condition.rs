//! The conditions of `prove --always`, which are read as the chart's own code is.

use std::collections::HashSet;

use super::options::option_span;
use super::{Checked, Checker, error};
use crate::action;
use crate::chart::{Block, Condition, DataId, FunctionId, Role, SegmentId, Stmt, Target, visit};
use crate::diagnostic::Code;

impl Checker<'_> {
    pub(super) fn check_conditions(&mut self) {
        for text in &self.options.conditions {
            let condition = self.within(self.context_at(None), |this| this.attempt(|this| this.condition(text)));
            self.chart.conditions.extend(condition);
        }
    }

    fn condition(&mut self, text: &str) -> Checked<Condition> {
        let span = option_span("--always", "", text);
        let parsed = action::condition(&span, self.context.dialect.language)?;
        let (prelude, test) = self.capture(|this| this.test(&parsed));
        if self.has_effect(&prelude, &mut HashSet::new()) {
            return error(
                Code::Structure,
                &span,
                "this condition changes the chart",
                "let it only read data and states",
            );
        }
        Ok(Condition { text: text.to_owned(), prelude, test: test? })
    }

    fn has_effect(&self, code: &Block, seen: &mut HashSet<FunctionId>) -> bool {
        let lasts = |data: DataId| self.chart.data[data].role != Role::Temporary;
        let mut found = false;
        visit(code, &mut |statement| {
            found |= match statement {
                Stmt::Assign(place, _) => lasts(place.data),
                Stmt::Broadcast { .. } | Stmt::SendOutput(_) => true,
                Stmt::Call { function, results, .. } => {
                    results.iter().copied().any(lasts)
                        || seen.insert(*function)
                            && self.code_of(*function).iter().any(|code| self.has_effect(code, seen))
                }
                _ => false,
            }
        });
        found
    }

    fn code_of(&self, function: FunctionId) -> Vec<&Block> {
        let (chart, function) = (&self.chart, &self.chart.functions[function]);
        let (mut code, mut pending, mut seen) =
            (vec![&function.body], function.flow.clone(), HashSet::<SegmentId>::new());
        while let Some(id) = pending.pop() {
            let segment = &chart.segments[id];
            code.extend([&segment.prelude, &segment.condition_action]);
            if let Target::Junction(junction) = segment.target {
                pending.extend(chart.junctions[junction].exits.iter().filter(|exit| seen.insert(**exit)));
            }
        }
        code
    }
}
