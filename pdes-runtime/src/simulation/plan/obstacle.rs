//! Names the handler that leaves a conservative protocol no lookahead, and what to try.

use super::Survey;
use crate::process::RUNNER;
use crate::program::traits::{all_handlers, full_name};
use crate::program::{Clock, Handler, HandlerId, Sampling, Trigger};
use crate::sync::Lookahead;

/// Whether an event of the handler, or the rate or change that sets it off, depends on neighbours.
pub(crate) fn looks(handler: &Handler) -> bool {
    let watches = match handler.trigger {
        Trigger::Start => return false,
        Trigger::Poisson(Clock { neighbors, .. }) | Trigger::Change { neighbors, .. } => {
            !neighbors.is_empty()
        }
        _ => false,
    };
    watches || !handler.reads.is_empty() || !handler.joint.is_empty()
}

impl Survey<'_> {
    pub(super) fn obstacle(&self, lookahead: &Lookahead) -> Option<String> {
        if lookahead.exists() {
            return None;
        }
        let name = |id: HandlerId| match &self.kinds[id.kind] {
            kind if kind.handlers[id.index].name == RUNNER => {
                format!("a process of `{}`", kind.name)
            }
            _ => format!("`{}`", full_name(self.kinds, id)),
        };
        let find = |wanted: fn(&Handler) -> bool| {
            all_handlers(self.kinds).find(|(_, handler)| wanted(handler)).map(|(id, _)| name(id))
        };
        let relax = if self.may_speculate {
            "use the `relaxation` back end"
        } else {
            "allow `relaxation` with `#[model(speculation_safe)]`, if no handler can hang or abort \
             on a state that never happens"
        };
        Some(if let Some(handler) = find(|handler| !handler.joint.is_empty()) {
            format!("{handler} changes its neighbours at once, which leaves no lookahead; {relax}")
        } else if let Some(handler) = find(looks) {
            let mend = if self.sweep_rate(Sampling::Thinned).is_some() {
                "use `thinned` sampling"
            } else {
                "send the change as a message with a lookahead"
            };
            format!(
                "{handler} depends on its neighbours' fields, which leaves no lookahead; {mend}, or {relax}"
            )
        } else {
            let handler = name(self.senders().find(|&id| self.model.lookahead(id) == 0.0)?);
            format!("{handler} sends with no lookahead; declare one, promise a delay, or {relax}")
        })
    }
}
