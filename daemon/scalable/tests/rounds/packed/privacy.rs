//! What travels between the centers, and what a stage keeps.

use kepd_engine::scoring::Caps;
use kepd_engine::world::{Memory, PARCEL_STEP, ScoredPool, TestWorld};
use kepd_engine::{CycleCap, Error, Matching, Party, Protocol};

use super::support::*;
use crate::support::{FIRST_THREE, openings, random_pool, random_shape, rng};

const ALTRUISTS_SLACK: u64 = 1 << 32;

/// Every part of a policy is in use.
fn pool(seed: u64, slots: usize, density: f64) -> ScoredPool {
    let pool = random_pool(seed, random_shape(3, 4, slots, CycleCap::Three), density);
    assert!(pool.shape.slots.iter().any(|slot| slot.altruist));
    ScoredPool::random(pool, Caps { cycle: 4, chain: 4 }, &mut rng(seed))
}

fn words(checkpoint: &[u8]) -> impl Iterator<Item = u64> {
    checkpoint.chunks(8).map(|word| u64::from_le_bytes(word.try_into().unwrap()))
}

fn play(pool: &ScoredPool, seed: u64) -> TestWorld {
    let mut world = TestWorld::new(4, seed);
    pool.validate(&world.run_round(&instances(pool)).unwrap());
    world
}

#[test]
fn message_counts_and_sizes_depend_on_the_manifest_and_policy_alone() {
    let pattern = |seed, density| play(&pool(seed, 14, density), seed).traffic_pattern();
    let empty = pattern(1, 0.0);
    assert!(empty.len() > 1000);
    assert!(pattern(2, 0.2) == empty && pattern(3, 1.0) == empty);
}

#[test]
fn nothing_is_opened_before_the_result() {
    assert_eq!(openings(&instances(&pool(4, 7, 0.4))), [0; 0]);
}

/// Unmasked values would be small or repeated, and so would values under a mask used twice.
#[test]
fn every_word_that_a_center_receives_looks_fresh() {
    for density in [0.0, 0.4] {
        let messages = play(&pool(4, 7, density), 4).messages();
        assert!(messages.iter().all(|m| m.step == PARCEL_STEP || FIRST_THREE.contains(&m.to)));
        for to in FIRST_THREE {
            let received = messages.iter().filter(|m| m.to == to && m.step != PARCEL_STEP);
            let bytes = received.flat_map(|message| message.payload.as_chunks().0);
            let mut words: Vec<u64> = bytes.map(|word| u64::from_le_bytes(*word)).collect();
            assert!(words.iter().all(|word| (4..=60).contains(&word.count_ones())));
            words.sort_unstable();
            assert!(words.windows(2).all(|pair| pair[1] - pair[0] > 1 << 8), "at {to}");
        }
    }
}

#[test]
fn every_stage_can_be_redone_in_a_new_process_with_fresh_masks() {
    let (pool, mut memories) = (pool(5, 14, 0.4), vec![Memory::default(); 4]);
    let run_stage = |memories: &[Memory], seed| {
        let centers = instances(&pool);
        TestWorld::new(4, seed).run(async |ctx| {
            let memory = &memories[ctx.me().0];
            centers[ctx.me().0].run(memory.0.len(), &ctx, memory).await
        })
    };
    let centers = instances(&pool);
    for stage in 0..centers[0].plan().len() as u64 {
        let lost = run_stage(&memories, 2 * stage).unwrap();
        let redone = run_stage(&memories, 2 * stage + 1).unwrap();
        assert!(redone[3].is_empty());
        for ((lost, redone), memory) in lost.iter().zip(&redone).zip(&memories) {
            let same = words(lost).zip(words(redone)).filter_map(|(a, b)| (a == b).then_some(a));
            // What is still public has no mask: a few words for each node.
            let (public, masked): (Vec<_>, Vec<_>) =
                same.partition(|word| *word < 256 || *word == ALTRUISTS_SLACK);
            assert!(public.len() <= 14 * 15, "stage {stage}: {} bare words", public.len());
            // A stage hands on the references as they were, and flat prices are the flags, scaled.
            let before: Vec<_> = memory.0.last().into_iter().flat_map(|it| words(it)).collect();
            let is_handed_on =
                |word: &u64| (0..32).any(|shift| before.iter().any(|old| old << shift == *word));
            assert!(masked.len() <= 14 * 24 && masked.iter().all(is_handed_on), "stage {stage}");
        }
        memories.iter_mut().zip(redone).for_each(|(memory, checkpoint)| memory.0.push(checkpoint));
    }
    let learned = TestWorld::new(4, 99).run(async |ctx| {
        let (me, mut parcels) = (ctx.me().0, Vec::new());
        for Party(opener) in centers[me].openers() {
            parcels.push(centers[opener].parcels(&ctx, &memories[opener]).await?.remove(me));
        }
        centers[me].open(&ctx, &memories[me], parcels).await
    });
    assert!(pool.validate(&learned.unwrap()).len() > 4);

    memories.iter_mut().for_each(|memory| memory.0.truncate(4));
    memories[1].0[3].pop();
    assert!(matches!(run_stage(&memories, 100), Err(Error::Checkpoint(_))));
}
