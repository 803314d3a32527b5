//! Random walks that draw exchanges in proportion to their mass.

use kepd_engine::Result;

use super::Vector;
use super::proposer::{FRACTION, ONE, Proposer};
use crate::gates::{OneHot, Product, Reshare, Sample, Shorten};
use crate::session::{Computing, Ctx, work};
use crate::sharing::{Shares, Words};

#[derive(Debug, Clone, Copy)]
pub struct Walks {
    pub cycles: usize,
    pub chains: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Cycle,
    Chain,
}

/// One row of labels for each place in an exchange, and one column for each walk. A walk that
/// found nothing has no second node. Cycles and chains alternate evenly, so that neither kind is
/// crowded out when there is too little room for all.
pub async fn draw(ctx: &Ctx, proposer: &Proposer<'_>, walks: Walks) -> Result<Vector> {
    let frame = proposer.frame;
    let (pairs, caps) = (frame.pairs, frame.rules.caps);
    let priced = proposer.priced(ctx).await?;
    let walker = Walker { priced: priced.from_pairs.clone(), pairs, size: frame.size() };

    // Row v of entry k: the ways from each pair back to v in at most k + 1 arcs.
    let reversed = priced.from_pairs.transposed(pairs);
    let mut back = vec![reversed.clone()];
    for k in 0..caps.cycle - 2 {
        let (left, right) = (back[k].clone(), reversed.clone());
        let terms = work(ctx, left.len() * pairs / 16, move || left.matrix_times(&right, pairs));
        back.push(&reversed + &ctx.gate(Shorten { terms: terms.await?, shift: FRACTION }).await?);
    }
    let starts: Vec<_> = (0..walks.cycles).map(|walk| walk % pairs).collect();
    let first = priced.from_pairs.rows(pairs, &starts);
    let mut rows = walker.walk(ctx, Kind::Cycle, &starts, first, &back).await?;

    if walks.chains > 0 {
        let onward = proposer.chains(ctx, &priced).await?.onward;
        let altruists: Vec<_> =
            (0..walks.chains).map(|walk| walk % (frame.nodes - pairs)).collect();
        let starts: Vec<_> = altruists.iter().map(|altruist| pairs + altruist).collect();
        let first = priced.from_altruists.rows(pairs, &altruists);
        let chains = walker.walk(ctx, Kind::Chain, &starts, first, &onward).await?;
        let mut order: Vec<_> = (0..walks.cycles + walks.chains).collect();
        order.sort_by_key(|walk| match walk.checked_sub(walks.cycles) {
            None => walk * walks.chains,
            Some(chain) => chain * walks.cycles,
        });
        let mixed = |(cycles, chains)| Shares::concat(&[cycles, chains]).rows(1, &order);
        rows = rows.iter().zip(&chains).map(mixed).collect();
    }
    Ok(Shares::joined(&rows))
}

struct Walker {
    /// Pairs × pairs.
    priced: Vector,
    pairs: usize,
    size: usize,
}

impl Walker {
    /// Each hop goes to a pair with odds of the arc's priced weight times the ways to end from
    /// there, or stops. `endings` has those ways by the number of hops that may still follow: a row
    /// for each start of a cycle, and one row for all chains. `arcs` are those from the starts.
    async fn walk(
        &self,
        ctx: &Ctx,
        kind: Kind,
        starts: &[usize],
        mut arcs: Vector,
        endings: &[Vector],
    ) -> Result<Vec<Vector>> {
        let (pairs, count, role) = (self.pairs, starts.len(), ctx.role());
        let mut path = vec![Shares::public(role, count, |walk| starts[walk] as u64 + 1)];
        let mut under_way = Shares::public(role, count, |_| 0);
        let mut visited: Option<Vector> = None;
        for (left, endings) in endings.iter().enumerate().rev() {
            ctx.pace().await?;
            let (starts, endings, from, going) =
                (starts.to_vec(), endings.clone(), arcs.clone(), under_way.clone());
            let hop = move || hop(kind, &starts, &from, &going, &endings);
            let label = ctx.gate(work(ctx, arcs.len(), hop).await?).await?;
            path.push(label.clone());
            if left == 0 {
                break;
            }
            // A walk that has stopped is nowhere, so all its odds are zero from here on.
            let at = ctx.gate(OneHot { labels: label, count: pairs }).await?;
            under_way = at.row_sums(pairs, |_| ONE as u64);
            let (rows, priced) = (at.clone(), self.priced.clone());
            let terms = work(ctx, at.len() * pairs / 16, move || rows.matrix_times(&priced, pairs));
            arcs = ctx.gate(Reshare(terms.await?)).await?;
            if let Some(visited) = &visited {
                arcs = ctx.gate(Product(arcs, visited.taken_from(1))).await?;
            }
            visited = Some(visited.map_or(at.clone(), |visited| &visited + &at));
        }
        path.resize(self.size, Shares::public(role, count, |_| 0));
        Ok(path)
    }
}

/// Column 0 stops the walk, so the column that is drawn is the next label. A cycle stops by the
/// arc back to its start, and a chain anywhere after its first patient.
fn hop(
    kind: Kind,
    starts: &[usize],
    arcs: &Vector,
    under_way: &Vector,
    endings: &Vector,
) -> Sample {
    let (pairs, len) = (arcs.len() / starts.len(), arcs.len() + starts.len());
    let left = Shares::combine(&[arcs, under_way], |parts| {
        let mut all = Words::zeros(len);
        for (walk, row) in all.chunks_mut(pairs + 1).enumerate() {
            row[1..].copy_from_slice(&parts[0][walk * pairs..][..pairs]);
            match kind {
                Kind::Cycle => row.swap(0, starts[walk] + 1),
                Kind::Chain => row[0] = parts[1][walk],
            }
        }
        all
    });
    let right = endings.map(|endings| {
        let row = |start: &usize| if kind == Kind::Cycle { start * pairs } else { 0 };
        Words::concat(starts.iter().flat_map(|start| [&[0][..], &endings[row(start)..][..pairs]]))
    });
    let right = right.shifted(|at| if at % (pairs + 1) == 0 { ONE as u64 } else { 0 });
    Sample { left, right, width: pairs + 1 }
}
