//! A key from one dealer, who could decrypt everything.

use kepd_engine::Csprng;
use num_bigint::BigUint;
use num_traits::Zero;

use super::{Access, HIDING_BITS, KeyShare, Modulus, primes, random_bits};

/// Deals a key for a demo or a test. The caller could keep the factors, so no real round uses it.
///
/// # Panics
/// Unless 1 < `threshold` ≤ `holders` ≤ 64, and `bits` is a multiple of 64 from 512 to 4,096.
pub fn danger_deal(
    bits: usize,
    threshold: usize,
    holders: usize,
    rng: &mut Csprng,
) -> Vec<KeyShare> {
    let access = Access { threshold, holders };
    access.check(bits).expect("the key's parameters are in range");
    let (p, q) = (blum_prime(bits / 2, rng), blum_prime(bits / 2, rng));
    let n = &p * &q;
    let secret = (p - 1u8) * (q - 1u8) * (random_bits(bits + HIDING_BITS, rng) % &n);
    let base = random_bits(bits + HIDING_BITS, rng).modpow(&(&n * 2u8), &(&n * &n));
    let public = [n.clone(), base, &secret % &n];
    let points = access.share(&secret.into(), 2 * bits, rng);
    let assemble = |(index, point)| KeyShare::assemble(public.clone(), access, index, point);
    points.iter().enumerate().map(assemble).collect::<Option<_>>().expect("θ is a unit")
}

/// A prime that is 3 mod 4, with its two top bits set so that a product of two has full length.
fn blum_prime(bits: usize, rng: &mut Csprng) -> BigUint {
    let small: Vec<u32> = primes().take(300).collect();
    let three = BigUint::from(3u8);
    loop {
        let candidate = random_bits(bits, rng) | (&three << (bits - 2)) | &three;
        if small.iter().any(|prime| (&candidate % prime).is_zero()) {
            continue;
        }
        // For a number that is 3 mod 4, Miller and Rabin's test is that w^((p − 1)/2) is ±1.
        let (half, modulus) = ((&candidate >> 1u8).to_u64_digits(), Modulus::new(candidate));
        let passes = |_| {
            let power = modulus.pow_secret(&modulus.residue(&random_bits(bits - 1, rng)), &half);
            power == *modulus.one() || modulus.integer(&power) + 1u8 == *modulus.value()
        };
        if (0..HIDING_BITS / 2).all(passes) {
            return modulus.value().clone();
        }
    }
}
