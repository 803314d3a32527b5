//! Stages run from checkpoints alone, and may run again.

use kepd_engine::world::{ClearPool, Memory, TestWorld};
use kepd_engine::{Checkpoint, CycleCap, Error, Matching, Party, Protocol, Result};

use crate::support::*;

/// Runs one stage as after a restart: with new instances, channels and randomness.
fn run_stage(pool: &ClearPool, memories: &[Memory], seed: u64) -> Result<Vec<Checkpoint>> {
    let centers = instances(pool, FIRST_THREE);
    TestWorld::new(centers.len(), seed).run(async |ctx| {
        let memory = &memories[ctx.me().0];
        centers[ctx.me().0].run(memory.0.len(), &ctx, memory).await
    })
}

fn pool() -> ClearPool {
    random_pool(1, random_shape(1, 4, 42, CycleCap::Three), 0.1)
}

#[test]
fn every_stage_can_be_redone_in_a_new_process_with_fresh_masks() {
    let (pool, mut memories) = (pool(), vec![Memory::default(); 4]);
    let centers = instances(&pool, FIRST_THREE);
    for stage in 0..centers[0].plan().len() as u64 {
        let lost = run_stage(&pool, &memories, 2 * stage).unwrap();
        let redone = run_stage(&pool, &memories, 2 * stage + 1).unwrap();
        assert!((0..3).all(|party| lost[party][..8] != redone[party][..8]));
        assert!(redone[3].is_empty());
        memories.iter_mut().zip(redone).for_each(|(memory, checkpoint)| memory.0.push(checkpoint));
    }
    let mut world = TestWorld::new(4, 99);
    let learned = world.run(async |ctx| {
        let (me, mut parcels) = (ctx.me().0, Vec::new());
        for Party(opener) in centers[me].openers() {
            parcels.push(centers[opener].parcels(&ctx, &memories[opener]).await?.remove(me));
        }
        centers[me].open(&ctx, &memories[me], parcels).await
    });
    assert!(valid_and_maximal(&pool, &learned.unwrap()).len() > 15);
    assert_eq!(world.messages(), [], "making and opening parcels is local");
}

#[test]
fn checkpoints_inside_the_selection_loop_grow_with_the_slots_only() {
    let centers = instances(&pool(), FIRST_THREE);
    let memories = TestWorld::new(4, 2).run_stages(&centers).unwrap();
    let stages = centers[1].plan().into_iter().zip(&memories[1].0);
    let sizes: Vec<_> =
        stages.filter(|(s, _)| s.phase == "selection").map(|(_, c)| c.len()).collect();
    assert_eq!(sizes, [42 * 80; 3]);
}

#[test]
fn a_checkpoint_of_the_wrong_length_or_from_another_attempt_is_an_error() {
    let pool = pool();
    let until_selection = |seed| {
        let mut memories =
            TestWorld::new(4, seed).run_stages(&instances(&pool, FIRST_THREE)).unwrap();
        memories.iter_mut().for_each(|memory| memory.0.truncate(4));
        memories
    };
    let mut short = until_selection(3);
    let mut mixed = short.clone();
    short[1].0[3].pop();
    assert!(matches!(run_stage(&pool, &short, 4), Err(Error::Checkpoint(_))));
    mixed[1].0[3] = until_selection(5)[1].0[3].clone();
    assert!(matches!(run_stage(&pool, &mixed, 6), Err(Error::Inconsistent(_))));
}
