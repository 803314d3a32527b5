//! What the center reports about itself.

use kepd_schemas::admin::{self, Status};
use kepd_schemas::outcome::Outcome;
use kepd_schemas::stats::{Span, Stats, Summary};
use kepd_schemas::time::Period;

use crate::Core;

/// How long a failed check is pointed out, whatever rounds follow it.
const FAILED_CHECK_SHOWN: Period = Period::hours(14 * 24);

impl Core {
    pub(crate) fn status(&self) -> Status {
        let (ctx, agreement) = (&self.ctx, &self.agreement);
        let (roster, owed) = (&ctx.setup.roster, self.programme.undelivered());
        let peers = self.peers.0.iter().map(|(name, peer)| admin::Peer {
            name: name.clone(),
            connected: peer.position().is_some(),
            linked: peer.session.is_some(),
            problem: peer.problem.clone(),
            undelivered: self.mail.outbox().filter(|outgoing| outgoing.to == *name).count()
                + owed.get(name).copied().unwrap_or(0),
        });
        let last =
            |keygen| agreement.history().rfind(|report| report.is_keygen() == keygen).cloned();
        let obstacle =
            self.unable().or_else(|| agreement.draft_round(None, &self.peers, ctx).err());
        let failed_checks = agreement.history().filter(|report| {
            report.outcome.failed_check().is_some() && report.ended + FAILED_CHECK_SHOWN > ctx.now
        });
        Status {
            center: ctx.name(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            roster: ctx.setup.hello.roster,
            protocol: roster.protocol.kind(),
            security: roster.protocol.security(),
            untyped: roster.policy.untyped,
            peers: peers.collect(),
            key: agreement.key().filter(|key| key.serves(roster)).map(|key| key.public.clone()),
            pool: self.programme.counts(&ctx.setup),
            attention: self.programme.attention(ctx),
            not_ready: obstacle.map(|reason| reason.to_string()),
            running: agreement.running(&self.peers, ctx),
            next_round: agreement.next_round(&ctx.setup),
            earliest_round: agreement.earliest_round(ctx.now, &ctx.setup),
            last_round: last(false),
            last_keygen: last(true),
            failed_checks: failed_checks.cloned().collect(),
            time_zone: roster.schedule.as_ref().map(|schedule| schedule.time_zone.to_string()),
            unheard: self.programme.unheard(&ctx.setup).cloned().collect(),
            clock_ahead: self.clock_ahead,
            console: self.console.clone(),
        }
    }

    pub(crate) fn stats(&self, span: Span) -> Stats {
        let rounds = self.agreement.history().filter(|report| {
            !report.is_keygen()
                && report.outcome == Outcome::Completed
                && span.contains(report.ended)
        });
        let (center, counts) = (self.ctx.name(), self.programme.stats(span, &self.ctx.setup));
        Summary { center, made: self.ctx.now, span, rounds: rounds.count(), counts }
            .sign(&self.ctx.setup.identity)
    }
}
