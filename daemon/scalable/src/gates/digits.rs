//! The bits of an integer's two parts m and λ, with no round between the evaluators.

use std::ops::Range;

use kepd_engine::{Gate, Result, Security};

use crate::session::{Computing, Ctx, Deal, Session, work};
use crate::sharing::{Bits, Form, Integers, Line, Mask, Recipe, Role, Shares, Words, bits};

/// Gives a row for each of `places`, which shares mᵢ ⊕ λᵢ with mᵢ as its common part.
pub struct Digits {
    pub values: Shares<Integers>,
    pub places: Range<usize>,
}

impl Gate for Digits {
    const NAME: &'static str = "digits";
    type Env = Session;
    type Output = Shares<Bits>;

    async fn run(self, ctx: Ctx) -> Result<Shares<Bits>> {
        let Self { values, places } = self;
        let (len, width, mask) =
            (values.len(), bits::words_for(values.len()), values.mask().clone());
        let (rows, end) = (places.start * width..places.end * width, places.end);
        let wanted = rows.clone();
        let planes = move |words: &[u64]| Words::from(&bits::slice(words, end)[wanted.clone()]);
        let own_planes = planes.clone();
        let common = work(&ctx, len, move || values.of_common(own_planes)).await?;
        let mask = match ctx.security() {
            Security::Active => Addition::of(&ctx, mask, end, end - 1).await?.sum(rows),
            Security::SemiHonest => {
                let unproved = |_: &Mask<Bits>| unreachable!("only an active round proves");
                ctx.gate(Deal::new(rows.len(), move || planes(mask.own()), unproved)).await?
            }
        };
        Ok(Shares::new(common, mask))
    }
}

/// λ₁ + λ₂ as it is done by hand, for an active round. Each has a row for each place.
pub struct Addition {
    /// Its halves are the bits of λ₁ and of λ₂.
    summands: Mask<Bits>,
    /// Into each place, so the first row is zero.
    pub carries: Mask<Bits>,
}

impl Addition {
    /// Takes the lowest `places` bits, and deals the carries out of the lowest `carries` of them.
    pub async fn of(
        ctx: &Ctx,
        mask: Mask<Integers>,
        places: usize,
        carries: usize,
    ) -> Result<Self> {
        let width = bits::words_for(mask.len());
        let (len, size) = (carries * width, mask.len());
        let summands: Mask<Bits> =
            work(ctx, size, move || mask.each_half(|_, half| bits::slice(half, places))).await?;
        let (own, all) = (summands.clone(), summands.clone());
        let values = move || {
            let ([a, b], mut out) =
                (Role::Dealer.others().map(|of| own.half(of)), Words::zeros(len));
            for at in 0..len {
                let carry = at.checked_sub(width).map_or(0, |below| out[below]);
                out[at] = (a[at] ^ carry) & (b[at] ^ carry) ^ carry;
            }
            out
        };
        let from_zero =
            move |out: &Mask<Bits>| out.map(|out| Words::concat([&*Words::zeros(width), out]));
        let relation = move |out: &Mask<Bits>| {
            let carries = from_zero(out).slice(0..len);
            let [a, b] = Role::Dealer.others().map(|summand| {
                carries.each_half(|of, carries| match of == summand {
                    true => Words::zip(carries, &all.half(of)[..len], |carry, bit| carry ^ bit),
                    false => carries.into(),
                })
            });
            Recipe::zeros(len)
                .plus_product(Form::new(Line::Each, len), &a, &b)
                .plus(&carries)
                .minus(out)
        };
        let out = ctx.gate(Deal::new(len, values, relation)).await?;
        Ok(Self { summands, carries: from_zero(&out) })
    }

    /// Some words of the bits of λ.
    pub fn sum(&self, words: Range<usize>) -> Mask<Bits> {
        let xor = |parts: &[&[u64]]| {
            Words::zip(&parts[0][words.clone()], &parts[1][words.clone()], |a, b| a ^ b)
        };
        Mask::combine(&[&self.summands, &self.carries], xor)
    }
}
