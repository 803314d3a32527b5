//! Shares as bytes, for checkpoints and parcels. Lengths are public, so none is stored.

use std::sync::Arc;

use kepd_engine::{Checkpoint, Parcel, Security, Shape};
use zeroize::Zeroizing;

use crate::session::{Copies, Verified};
use crate::sharing::{Mask, Ring, Role, Shares, Words};

/// An evaluator writes m and its half of λ. The dealer writes λ, or in an active round its halves.
pub struct Writer {
    security: Security,
    parts: Vec<Arc<Words>>,
}

impl Writer {
    pub fn with<R: Ring>(mut self, shares: &Shares<R>) -> Self {
        self.parts.extend(match (shares.role(), self.security) {
            (Role::Dealer, Security::Active) => {
                Role::Dealer.others().map(|of| shares.summand(of).clone())
            }
            _ => [shares.common().clone(), shares.mask().own().clone()],
        });
        self
    }

    fn finish(self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(self.parts.iter().map(|words| words.as_bytes()).collect::<Vec<_>>().concat())
    }
}

pub struct Reader<'a> {
    role: Role,
    security: Security,
    rest: &'a [u8],
    /// All that was read, in an active round.
    copies: Copies,
}

impl<'a> Reader<'a> {
    pub fn new(role: Role, security: Security, bytes: &'a [u8]) -> Self {
        Self { role, security, rest: bytes, copies: Copies::new(None) }
    }

    pub fn take<R: Ring>(&mut self, len: usize) -> Option<Shares<R>> {
        let shares = match (self.role, self.security) {
            (Role::Dealer, Security::Active) => {
                Shares::new(Words::default(), Mask::of_halves([self.words(len)?, self.words(len)?]))
            }
            (Role::Dealer, _) => {
                Shares::new(Words::default(), Mask::new(self.role, self.words(len)?))
            }
            _ => Shares::new(self.words(len)?, Mask::new(self.role, self.words(len)?)),
        };
        if self.security == Security::Active {
            self.copies.add(&shares);
        }
        Some(shares)
    }

    /// `None` if bytes are left over.
    pub fn finish(self) -> Option<Copies> {
        self.rest.is_empty().then_some(self.copies)
    }

    fn words(&mut self, len: usize) -> Option<Words> {
        self.rest.split_off(..len * 8).map(Words::from_bytes)
    }
}

/// What a stage leaves in its checkpoint.
pub trait Stored: Sized {
    fn write(&self, writer: Writer) -> Writer;
    fn read(reader: &mut Reader, shape: &Shape) -> Option<Self>;
}

/// The only way to a checkpoint, so none holds the effect of an unproved message.
pub fn store<T>(
    security: Security,
    trials: &[Verified<T>],
    write: impl Fn(&T, Writer) -> Writer,
) -> Checkpoint {
    let writer = Writer { security, parts: Vec::new() };
    trials.iter().fold(writer, |writer, output| write(output.get(), writer)).finish()
}

pub fn parcel<R: Ring>(security: Security, shares: &Shares<R>) -> Parcel {
    Writer { security, parts: Vec::new() }.with(shares).finish()
}
