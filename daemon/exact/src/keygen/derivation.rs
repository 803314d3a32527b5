//! From shares of p + q to threshold shares of the decryption exponent d = β·φ(N).
//!
//! Each party adds a random part to β. Since φ(N) = N + 1 − (p + q), products between the parties
//! give additive shares of d over the integers. Each party deals its share on an integer
//! polynomial, and the points add up. Only θ = d mod N is opened, which β makes uniform.

use kepd_engine::{Context, Result};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::candidates::Candidate;
use super::ot::Links;
use super::products::{WideProduct, multiply};
use super::{fixed_width, publish};
use crate::KeyShare;
use crate::paillier::{Access, HIDING_BITS, Modulus, random_bits};

/// `None` when θ has no inverse. Then p + q − 1 shares a factor with N, which rules N out.
pub async fn derive(
    ctx: &Context<Links>,
    Candidate { n, sum }: Candidate,
    access: Access,
) -> Result<Option<KeyShare>> {
    let (bits, mut rng) = (n.bits() as usize, ctx.rng());
    let mut below_n = || random_bits(bits + HIDING_BITS, &mut rng) % &n;
    let (beta, root) = (below_n(), below_n());
    let own = BigInt::from(&beta * (&n + 1u8 - &sum));
    let product = WideProduct { x: beta, x_bits: bits, y: sum, y_bits: bits / 2 + 1 };
    let crossed = multiply(ctx, product, ctx.peers(), ctx.peers()).await?;
    let d = own - crossed.into_iter().sum::<BigInt>();

    let reduced = d.mod_floor(&n.clone().into()).into_parts().1;
    let parts = publish(ctx, fixed_width(&reduced, bits / 8)).await?;
    let theta = parts.iter().map(|part| BigUint::from_bytes_le(part)).sum::<BigUint>() % &n;

    // The randomizers' base is a 2N-th power whose root no party knows.
    let (square, exponent) = (Modulus::new(&n * &n), (&n * 2u8).to_u64_digits());
    let power =
        ctx.compute(move || square.integer(&square.pow_secret(&square.residue(&root), &exponent)));
    let powers = publish(ctx, fixed_width(&power.await?, bits / 4)).await?;
    let base = powers.iter().map(|p| BigUint::from_bytes_le(p)).product::<BigUint>() % (&n * &n);

    let d_bits = 2 * bits + 1;
    let (points, length) = (access.share(&d, d_bits, &mut rng), access.point_bytes(d_bits));
    ctx.peers().for_each(|peer| ctx.send(peer, fixed_width(&points[peer.0], length)));
    let mut point = points[ctx.me().0].clone();
    for peer in ctx.peers() {
        point += BigUint::from_bytes_le(&ctx.receive(peer, length).await?);
    }
    Ok(KeyShare::assemble([n, base, theta], access, ctx.me().0, &point))
}
