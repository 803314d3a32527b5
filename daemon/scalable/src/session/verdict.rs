//! The end of a check: no computing party goes on unless all three pass it.

use kepd_engine::{Check, Context, Error, FailedCheck, Party, Result};

use super::{Place, channel};
use crate::sharing::{Role, Words};

/// What a party found wrong.
pub struct Complaint {
    /// The computing parties that may have caused it.
    pub against: Vec<Role>,
    /// The party that may have too, if it is about an input.
    pub owner: Option<Party>,
}

const PASSED: u64 = 0;
const FAILED: u64 = 1;
/// Followed by one number for each other owner.
const FIRST_OWNER: u64 = 2;

pub async fn agree<E>(
    ctx: &Context<E>,
    Place { trio, role, .. }: Place,
    check: Check,
    complaint: Option<Complaint>,
) -> Result<()> {
    let fail = |Complaint { against, owner }| {
        let involved = against.into_iter().map(|role| trio.party(role)).chain(owner);
        Err(Error::CheckFailed(FailedCheck::new(check, ctx.me(), involved)))
    };
    let own = complaint.as_ref().map_or(PASSED, |complaint| {
        complaint.owner.map_or(FAILED, |owner| FIRST_OWNER + owner.0 as u64)
    });
    for peer in role.others() {
        channel::send(ctx, trio.party(peer), Words::from(&[own][..]));
    }
    if let Some(complaint) = complaint {
        return fail(complaint);
    }
    for peer in role.others() {
        let verdict = channel::receive(ctx, trio.party(peer), 1).await?[0];
        if verdict != PASSED {
            let owner = ctx.parties().find(|owner| FIRST_OWNER + owner.0 as u64 == verdict);
            return fail(Complaint { against: role.others().into(), owner });
        }
    }
    Ok(())
}
