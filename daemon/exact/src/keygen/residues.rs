//! Numbers as their residues modulo small primes.

use std::sync::Arc;

use kepd_engine::Csprng;
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rand::RngExt;

/// Small odd primes, and the Chinese remainder theorem for them.
pub struct Basis {
    primes: Vec<u16>,
    pub product: BigUint,
    /// Each is 1 modulo its prime and 0 modulo the others.
    units: Vec<BigUint>,
}

impl Basis {
    pub fn new(primes: Vec<u16>) -> Arc<Self> {
        let product: BigUint = primes.iter().copied().map(BigUint::from).product();
        let unit = |prime: &u16| {
            let (others, prime) = (&product / *prime, BigUint::from(*prime));
            (&others % &prime).modinv(&prime).expect("the primes differ") * others
        };
        Arc::new(Self { units: primes.iter().map(unit).collect(), primes, product })
    }
}

/// A list of numbers modulo a basis's product.
#[derive(Clone)]
pub struct Residues {
    basis: Arc<Basis>,
    /// Number by number.
    values: Vec<u16>,
}

impl Residues {
    pub fn of(numbers: &[BigUint], basis: &Arc<Basis>) -> Self {
        let mut values = Vec::new();
        for number in numbers {
            // One long division serves four primes.
            for primes in basis.primes.chunks(4) {
                let rest = number % primes.iter().copied().map(u64::from).product::<u64>();
                let rest = rest.to_u64().expect("a remainder is below its divisor");
                values.extend(primes.iter().map(|prime| (rest % u64::from(*prime)) as u16));
            }
        }
        Self { basis: basis.clone(), values }
    }

    /// Uniform among the numbers that no prime of the basis divides.
    pub fn random_units(count: usize, basis: &Arc<Basis>, rng: &mut Csprng) -> Self {
        let primes = basis.primes.iter().cycle().take(count * basis.primes.len());
        Self { values: primes.map(|p| rng.random_range(1..*p)).collect(), basis: basis.clone() }
    }

    pub fn numbers(&self) -> Vec<BigUint> {
        let number = |values: &[u16]| {
            let terms = self.basis.units.iter().zip(values).map(|(unit, value)| unit * *value);
            terms.sum::<BigUint>() % &self.basis.product
        };
        self.values.chunks(self.basis.primes.len()).map(number).collect()
    }

    /// Each residue with its prime.
    pub fn entries(&self) -> impl Iterator<Item = (u16, u16)> {
        self.values.iter().copied().zip(self.basis.primes.iter().copied().cycle())
    }

    /// Applies `f` to each of [`Self::entries`] in order, and reduces the results.
    pub fn map(&self, mut f: impl FnMut(u16, u16) -> u32) -> Self {
        let values = self.entries().map(|(value, p)| (f(value, p) % u32::from(p)) as u16);
        Self { values: values.collect(), basis: self.basis.clone() }
    }

    fn zip(&self, other: &Self, f: impl Fn(u32, u32) -> u32) -> Self {
        let mut others = other.values.iter();
        self.map(|value, _| f(value.into(), (*others.next().expect("the lengths agree")).into()))
    }

    pub fn plus(self, other: Self) -> Self {
        self.zip(&other, |a, b| a + b)
    }

    pub fn times(self, other: Self) -> Self {
        self.zip(&other, |a, b| a * b)
    }

    /// The first and the second half of the numbers.
    pub fn halves(&self) -> (Self, Self) {
        let (first, second) = self.values.split_at(self.values.len() / 2);
        let half = |values: &[u16]| Self { basis: self.basis.clone(), values: values.to_vec() };
        (half(first), half(second))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.values.iter().flat_map(|value| value.to_le_bytes()).collect()
    }

    /// Reads residues of the same basis as these.
    pub fn read_alike(&self, bytes: &[u8]) -> Self {
        let values = bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
        Self { basis: self.basis.clone(), values }
    }
}
