//! Modular inverses of public numbers, by Lehmer's form of Euclid's algorithm.
//!
//! Every hop of a ring negates a batch of ciphertexts, and so waits for one inverse. The bitwise
//! algorithms of aws-lc and num-bigint take several times as long.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

pub fn inverse(value: &BigUint, modulus: &BigUint) -> Option<BigUint> {
    let signed_modulus = BigInt::from(modulus.clone());
    // Each remainder is its cofactor times `value`.
    let mut remainders = [signed_modulus.clone(), BigInt::from(value % modulus)];
    let mut cofactors = [BigInt::zero(), BigInt::one()];
    while !remainders[1].is_zero() {
        if let Some(matrix) = leading_steps(&remainders) {
            let apply = |[x, y]: &[BigInt; 2]| matrix.map(|[a, b]| x * a + y * b);
            (remainders, cofactors) = (apply(&remainders), apply(&cofactors));
        } else {
            let quotient = &remainders[0] / &remainders[1];
            let apply = |[x, y]: &[BigInt; 2]| [y.clone(), x - &quotient * y];
            (remainders, cofactors) = (apply(&remainders), apply(&cofactors));
        }
    }
    remainders[0].is_one().then(|| cofactors[0].mod_floor(&signed_modulus).into_parts().1)
}

/// As many steps as the leading bits decide, as one matrix.
fn leading_steps(remainders: &[BigInt; 2]) -> Option<[[i128; 2]; 2]> {
    let shift = remainders[0].bits().saturating_sub(124);
    let [mut x, mut y] = [0, 1].map(|i| (&remainders[i] >> shift).to_i128().expect("124 bits"));
    let [[mut a, mut b], [mut c, mut d]] = [[1, 0], [0, 1]];
    while y + c > 0 && y + d > 0 {
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) {
            break;
        }
        (a, b, c, d) = (c, d, a - quotient * c, b - quotient * d);
        (x, y) = (y, x - quotient * y);
    }
    (b != 0).then_some([[a, b], [c, d]])
}
