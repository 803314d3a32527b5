//! All exchange constellations of a round. They follow from its public shape.
//!
//! A constellation is its *head*, the cycle through its lowest node, and a *tail* of further
//! cycles. Those with one head and one welfare form a *row*. Far fewer tails and rows exist than
//! constellations: for nine pairs, under a fifth as many.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use kepd_engine::{CycleCap, Shape, Slot};

/// The number of non-empty constellations, or `usize::MAX` if there are more.
pub fn constellation_count(shape: &Shape) -> usize {
    let altruists = shape.slots.iter().filter(|slot| slot.altruist).count();
    let pairs = shape.slots.len() - altruists;
    // The ways in which one more node stays out, or takes one or two of `free` pairs with it.
    let extend = |counts: &[usize], free: usize| {
        let ways = [1, free, free * free.saturating_sub(1)];
        let longest = if shape.cycle_cap == CycleCap::Two { 2 } else { 3 };
        let terms = counts[..=free].iter().rev().zip(ways).take(longest);
        terms.fold(0usize, |sum, (count, ways)| sum.saturating_add(count.saturating_mul(ways)))
    };
    let mut counts = vec![1];
    for free in 0..pairs {
        counts.push(extend(&counts, free));
    }
    for _ in 0..altruists {
        counts = (0..=pairs).map(|free| extend(&counts, free)).collect();
    }
    if counts[pairs] == usize::MAX { usize::MAX } else { counts[pairs] - 1 }
}

/// A possible transplant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: Slot,
    pub to: Slot,
}

/// Whom a node receives from and gives to. The dummy arc that closes a chain is not part of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Neighborhood {
    pub from: Option<Slot>,
    pub to: Option<Slot>,
}

/// A cycle or a chain.
pub struct Cycle {
    /// The lowest comes first.
    pub nodes: Vec<Slot>,
    /// Positions in [`Constellations::edges`]. Their number is the cycle's welfare.
    pub edges: Vec<usize>,
}

pub struct Row {
    /// `None` for the last row, which is the empty constellation.
    pub head: Option<usize>,
    pub list: usize,
    pub welfare: usize,
}

pub struct Constellations {
    pub nodes: usize,
    /// From every node to every other that has a patient.
    pub edges: Vec<Edge>,
    pub cycles: Vec<Cycle>,
    /// Cycles by descending lowest node, so that a tail begins with a shorter tail.
    pub tails: Arc<Vec<Vec<usize>>>,
    /// The tails that complete a row. Rows whose heads leave the same nodes free share a list.
    pub lists: Vec<Vec<usize>>,
    /// In descending welfare.
    pub rows: Vec<Row>,
}

type NodeSet = u32;

impl Constellations {
    pub fn new(shape: &Shape) -> Self {
        let nodes = shape.slots.len();
        let all = || (0..nodes).map(Slot);
        let edges = all().flat_map(|from| all().map(move |to| Edge { from, to }));
        let edges: Vec<Edge> =
            edges.filter(|edge| edge.from != edge.to && !shape.slots[edge.to.0].altruist).collect();
        let cycles = cycles(shape, &edges);

        let (mut tails, mut lists) = (vec![Vec::new()], vec![vec![0]]);
        let mut rows = vec![Row { head: None, list: 0, welfare: 0 }];
        let mut tail_numbers = HashMap::from([(Vec::new(), 0)]);
        let mut lists_within: HashMap<NodeSet, Vec<(usize, usize)>> = HashMap::new();
        for (head, cycle) in cycles.iter().enumerate() {
            let free = ((1 << nodes) - 1) & cycle.leaves_free();
            let by_welfare = lists_within.entry(free).or_insert_with(|| {
                let mut by_welfare: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
                for tail in within(&cycles, free) {
                    let welfare = tail.iter().map(|cycle| cycles[*cycle].edges.len()).sum();
                    let number = *tail_numbers.entry(tail).or_insert_with_key(|tail| {
                        tails.push(tail.clone());
                        tails.len() - 1
                    });
                    by_welfare.entry(welfare).or_default().push(number);
                }
                let file = |(welfare, list)| {
                    lists.push(list);
                    (welfare, lists.len() - 1)
                };
                by_welfare.into_iter().map(file).collect()
            });
            rows.extend(by_welfare.iter().map(|&(welfare, list)| Row {
                head: Some(head),
                list,
                welfare: welfare + cycle.edges.len(),
            }));
        }
        rows.sort_by_key(|row| Reverse(row.welfare));
        Self { nodes, edges, cycles, tails: Arc::new(tails), lists, rows }
    }

    /// What a constellation divides the nodes into: first all cycles, then each node on its own.
    pub fn parts(&self) -> impl Iterator<Item = Vec<(Slot, Neighborhood)>> {
        let cycles = self.cycles.iter().map(|cycle| {
            let edges = || cycle.edges.iter().map(|edge| self.edges[*edge]);
            let around = |node: Slot| Neighborhood {
                from: edges().find(|edge| edge.to == node).map(|edge| edge.from),
                to: edges().find(|edge| edge.from == node).map(|edge| edge.to),
            };
            cycle.nodes.iter().map(|node| (*node, around(*node))).collect()
        });
        cycles.chain((0..self.nodes).map(|node| vec![(Slot(node), Neighborhood::default())]))
    }

    /// Each node's possible neighborhoods, in ascending order.
    pub fn neighborhoods(&self) -> Vec<Vec<Neighborhood>> {
        let mut sets = vec![BTreeSet::new(); self.nodes];
        for (node, neighborhood) in self.parts().flatten() {
            sets[node.0].insert(neighborhood);
        }
        sets.into_iter().map(Vec::from_iter).collect()
    }
}

impl Cycle {
    fn covers(&self) -> NodeSet {
        self.nodes.iter().map(|node| 1 << node.0).sum()
    }

    /// The nodes that a tail behind this cycle may use.
    fn leaves_free(&self) -> NodeSet {
        (NodeSet::MAX << self.nodes[0].0) & !self.covers()
    }
}

fn cycles(shape: &Shape, edges: &[Edge]) -> Vec<Cycle> {
    let count = shape.slots.len();
    let mut tours = Vec::new();
    for v in 0..count {
        for u in v + 1..count {
            tours.push(vec![v, u]);
            if shape.cycle_cap == CycleCap::Three {
                tours.extend((v + 1..count).filter(|w| *w != u).map(|w| vec![v, u, w]));
            }
        }
    }
    // Of two altruists in so short a cycle, one would have to give to the other.
    tours.retain(|tour| tour.iter().filter(|node| shape.slots[**node].altruist).count() < 2);
    let cycle = |tour: Vec<usize>| {
        let nodes: Vec<Slot> = tour.into_iter().map(Slot).collect();
        let steps = nodes.iter().zip(nodes.iter().cycle().skip(1));
        let real = steps.filter_map(|(&from, &to)| edges.binary_search(&Edge { from, to }).ok());
        Cycle { edges: real.collect(), nodes }
    };
    tours.into_iter().map(cycle).collect()
}

/// Every set of disjoint cycles on the `free` nodes, the empty one too.
fn within(cycles: &[Cycle], free: NodeSet) -> Vec<Vec<usize>> {
    let mut found = vec![Vec::new()];
    if free.count_ones() < 2 {
        return found;
    }
    for (head, cycle) in cycles.iter().enumerate().filter(|(_, c)| c.covers() & !free == 0) {
        for mut tail in within(cycles, free & cycle.leaves_free()) {
            tail.push(head);
            found.push(tail);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use kepd_engine::world::ClearPool;

    use super::*;

    /// Checks that the rows hold only constellations, and none twice.
    fn enumerated(shape: &Shape) -> usize {
        let all = Constellations::new(shape);
        let mut seen = BTreeSet::new();
        for row in &all.rows {
            for tail in &all.lists[row.list] {
                let members: BTreeSet<_> = all.tails[*tail].iter().chain(&row.head).collect();
                let nodes = || members.iter().flat_map(|cycle| &all.cycles[**cycle].nodes);
                assert_eq!(nodes().count(), nodes().collect::<BTreeSet<_>>().len());
                assert_eq!(nodes().filter(|v| !shape.slots[v.0].altruist).count(), row.welfare);
                assert!(seen.insert(members));
            }
        }
        seen.len() - 1
    }

    #[test]
    fn the_counts_for_two_to_ten_pairs_are_the_known_ones() {
        for (pairs, count) in (2..).zip([1, 5, 17, 65, 275, 1211, 5915, 31067, 171575]) {
            let shape = ClearPool::plain_shape(2, pairs, 0, CycleCap::Three);
            assert_eq!((constellation_count(&shape), enumerated(&shape)), (count, count));
        }
    }

    #[test]
    fn the_count_agrees_with_the_enumeration_for_both_caps_and_altruists() {
        for cap in [CycleCap::Two, CycleCap::Three] {
            for (pairs, altruists) in (0..6).flat_map(|p| (0..4).map(move |a| (p, a))) {
                let mut shape = ClearPool::plain_shape(2, pairs, altruists, cap);
                shape.slots.rotate_left(pairs / 2);
                assert_eq!(constellation_count(&shape), enumerated(&shape));
            }
        }
        assert_eq!(constellation_count(&ClearPool::plain_shape(2, 6, 0, CycleCap::Two)), 75);
        assert_eq!(constellation_count(&ClearPool::plain_shape(2, 2, 1, CycleCap::Three)), 5);
    }

    #[test]
    fn the_count_of_a_huge_pool_saturates() {
        let shape = ClearPool::plain_shape(3, 500, 20, CycleCap::Three);
        assert_eq!(constellation_count(&shape), usize::MAX);
    }
}
