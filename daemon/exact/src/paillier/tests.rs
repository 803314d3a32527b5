use kepd_engine::{Csprng, Error};
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng};

use super::bn::Residue;
use super::inverse::inverse;
use super::*;

fn rng() -> Csprng {
    Csprng::seed_from_u64(1)
}

#[test]
fn modular_arithmetic_agrees_with_num_bigint() {
    let rng = &mut rng();
    for bits in [61, 64, 200, 1024, 2047, 2200, 4096] {
        let n = random_bits(bits, rng) | BigUint::from(1u8);
        let modulus = Modulus::new(n.clone());
        let values = [BigUint::ZERO, 1u8.into(), &n - 1u8, random_bits(bits + 9, rng) % &n];
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let (x, y) = (modulus.residue(a), modulus.residue(b));
            assert_eq!(modulus.integer(&modulus.mul(&x, &y)), a * b % &n);
            assert_eq!(modulus.integer(&modulus.add(&x, &y)), (a + b) % &n);
            let exponent = random_bits(130, rng);
            let power = modulus.pow_secret(&x, &exponent.to_u64_digits());
            assert_eq!(modulus.integer(&power), a.modpow(&exponent, &n));
            assert!(power == modulus.pow_public(&x, &exponent));
        }
        let table: Vec<Residue> = values.iter().map(|value| modulus.residue(value)).collect();
        assert!((0..table.len()).all(|index| Residue::select(&table, index) == table[index]));
    }
}

#[test]
fn inverses_agree_with_num_bigint() {
    let rng = &mut rng();
    for _ in 0..400 {
        let modulus = random_bits(rng.random_range(1..700), rng) + 2u8;
        let value = random_bits(rng.random_range(0..800), rng);
        assert_eq!(inverse(&value, &modulus), value.modinv(&modulus));
    }
}

#[test]
fn every_threshold_of_shares_decrypts_and_one_fewer_does_not() {
    let rng = &mut rng();
    for (threshold, holders) in [(2, 2), (2, 3), (3, 3), (3, 5)] {
        let keys = danger_deal(512, threshold, holders, rng);
        let plaintext = random_bits(511, rng);
        let ciphertext = keys[0].public().encrypt([plaintext.clone()], rng).remove(0);
        let partials: Vec<_> = keys.iter().map(|key| key.partial(&ciphertext)).collect();
        for members in 1..1 << holders {
            let quorum: Vec<usize> = (0..holders).filter(|i| members >> i & 1 == 1).collect();
            let outcome = keys[0].combine(&quorum, quorum.iter().map(|i| &partials[*i]));
            assert_eq!(outcome.ok(), (quorum.len() >= threshold).then(|| plaintext.clone()));
        }
    }
}

#[test]
fn ciphertexts_add_negate_pack_and_weigh() {
    let rng = &mut rng();
    let keys = danger_deal(512, 2, 2, rng);
    let key = keys[0].public();
    let values = key.encrypt([7u8, 30, 200], rng);
    let open = |value: &Ciphertext| decrypt(&keys, value);
    assert_eq!(open(&key.sum(&values)), 237u8.into());
    assert_eq!(open(&key.sub_each(&values[1..], &values[..2]).unwrap()[1]), 170u8.into());
    assert_eq!(open(&key.add(&values[0], &key.minus_one())), 6u8.into());
    assert_eq!(open(&key.pack(values.iter().zip([4, 8, 8]))), 0xc81e7u32.into());
    let factors = [(2, (1 << 100) - 1, 100), (0, 5, 3), (2, 0, 9)];
    let terms = factors.map(|(index, factor, bits)| Term { index, factor, bits });
    let sums = key.weighted_sums(&values, &[terms.to_vec(), Vec::new()]);
    assert_eq!([open(&sums[0]), open(&sums[1])], [(200u128 << 100) - 165, 0].map(BigUint::from));
    let again = key.randomize(&values, rng);
    assert!(again[2] != values[2] && open(&again[2]) == 200u8.into());
}

#[test]
fn bytes_that_are_no_ciphertext_are_refused() {
    let keys = danger_deal(512, 2, 2, &mut rng());
    let key = keys[0].public();
    let values = key.encrypt([1u8, 2], &mut rng());
    assert!(key.read(&key.write(&values)) == Some(values));
    assert!(key.read(&[0xff; 128]).is_none() && key.read(&[1; 127]).is_none());
    assert!(key.negate(&key.read(&[0; 128]).unwrap()).is_err());
}

#[test]
fn a_full_size_share_survives_storage() {
    let keys = danger_deal(2048, 2, 3, &mut rng());
    let read: Vec<_> =
        keys.iter().map(|key| KeyShare::from_bytes(&key.to_bytes()).unwrap()).collect();
    assert_eq!((read[2].bits(), read[2].threshold(), read[2].index()), (2048, 2, 2));
    assert_eq!(read[2].fingerprint(), keys[0].fingerprint());
    assert_eq!(decrypt(&read, &keys[0].public().encrypt([9u8], &mut rng())[0]), 9u8.into());
    assert_eq!(format!("{:?}", read[0]), "KeyShare(..)");
}

#[test]
fn a_damaged_or_newer_share_is_refused() {
    let mut bytes = danger_deal(512, 2, 3, &mut rng())[1].to_bytes();
    assert_eq!(bytes[..4], [1, 2, 3, 64], "the version, τ, k and the length of N");
    assert!((0..bytes.len()).all(|length| KeyShare::from_bytes(&bytes[..length]).is_err()));
    bytes.push(0);
    assert!(matches!(KeyShare::from_bytes(&bytes), Err(Error::Checkpoint(_))));
    bytes[0] = 2;
    assert!(KeyShare::from_bytes(&bytes).unwrap_err().to_string().contains("format 2"));
}

/// Decrypts with all the given shares.
pub(crate) fn decrypt(keys: &[impl std::borrow::Borrow<KeyShare>], value: &Ciphertext) -> BigUint {
    let partials: Vec<_> = keys.iter().map(|key| key.borrow().partial(value)).collect();
    let quorum: Vec<usize> = keys.iter().map(|key| key.borrow().index()).collect();
    keys[0].borrow().combine(&quorum, partials.iter()).unwrap()
}
