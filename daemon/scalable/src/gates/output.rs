//! Output to any party. It sends nothing: the caller stores and forwards the parcels.

use kepd_engine::{Check, Context, Error, FailedCheck, Gate, Parcel, Party, Result, Security};

use crate::encoding;
use crate::session::Trio;
use crate::sharing::{Integers, Ring, Role, Shares, Words};

/// Packs, for each party, this party's shares of the elements that it may learn.
pub struct Output {
    pub security: Security,
    pub values: Shares<Integers>,
    /// The indices of each party's elements.
    pub entitled: Vec<Vec<usize>>,
}

impl Gate for Output {
    const NAME: &'static str = "output";
    type Env = ();
    type Output = Vec<Parcel>;

    async fn run(self, _: Context) -> Result<Vec<Parcel>> {
        let parcel = |indices: &Vec<usize>| {
            let part = self.values.map(|words| indices.iter().map(|index| words[*index]).collect());
            encoding::parcel(self.security, &part)
        };
        Ok(self.entitled.iter().map(parcel).collect())
    }
}

/// Opens `len` elements. Every summand is known to two parties, so damage to one parcel shows.
pub fn open_parcels(
    trio: Trio,
    security: Security,
    me: Party,
    parcels: &[Parcel],
    len: usize,
) -> Result<Words> {
    if parcels.len() != Role::ALL.len() {
        return Err(Error::Inconsistent("a result takes one parcel from each computing center"));
    }
    let [dealer, first, second] = Role::ALL.map(|role| {
        let mut reader = encoding::Reader::new(role, security, &parcels[role as usize]);
        let shares = reader.take::<Integers>(len).filter(|_| reader.finish().is_some());
        let from = trio.party(role);
        shares.ok_or(Error::Malformed { from, problem: "a parcel of the wrong length" })
    });
    let (dealer, first, second) = (dealer?, first?, second?);
    if security == Security::Active {
        for (one, another) in [(&dealer, &first), (&dealer, &second), (&first, &second)] {
            if one.summand(another.role())[..] != another.summand(one.role())[..] {
                let holders = [one, another].map(|shares| trio.party(shares.role()));
                return Err(Error::CheckFailed(FailedCheck::new(Check::Parcel, me, holders)));
            }
        }
    }
    let mask = Words::zip(first.mask().own(), second.mask().own(), Integers::add);
    if first.common()[..] != second.common()[..] || mask[..] != dealer.mask().own()[..] {
        return Err(Error::Inconsistent("the parcels of the computing centers disagree"));
    }
    Ok(Words::zip(first.common(), &mask, Integers::add))
}
