//! What has happened to suggestions without a command here, and needs a coordinator's eye.

use kepd_schemas::admin::Attention;
use kepd_schemas::audit::Event;
use kepd_schemas::suggestion::{State, Suggestion};
use kepd_schemas::time::{Period, Time};

use super::Center;

/// How long a cancelled acceptance stays in view.
const RECENT: Period = Period::hours(14 * 24);

impl Center {
    pub(super) fn attention(&self) -> Attention {
        let holding = |test: &dyn Fn(&Suggestion) -> bool| {
            self.holding().filter(|(_, held)| test(held)).map(|(_, held)| held.id).collect()
        };
        let since = Time::now() - RECENT;
        let cancelled = self.state.suggestions.values().filter(|suggestion| {
            suggestion.state == State::Cancelled && suggestion.changed > since
        });
        let cancelled: Vec<_> = cancelled.map(|suggestion| suggestion.id).collect();
        let mut was_accepted = Vec::new();
        for entry in self.state.audit.values() {
            if let Event::Decided { suggestion, state: State::Accepted } = entry.record.event
                && !was_accepted.contains(&suggestion)
                && cancelled.contains(&suggestion)
            {
                was_accepted.push(suggestion);
            }
        }
        let roster = &self.settings.roster;
        Attention {
            outdated: holding(&|held| held.outdated),
            cancelled: was_accepted,
            partner_left: holding(&|held| {
                held.partners().any(|partner| roster.center(&partner.center).is_none())
            }),
        }
    }
}
