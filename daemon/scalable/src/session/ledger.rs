//! The claims of all three provers since the last check.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::proof::{Claim, Statement};
use crate::sharing::Role;

/// One lane's way into the book. Lanes finish their gates in any order, so each has its own page.
#[derive(Default)]
pub struct Ledger {
    book: Arc<Mutex<Book>>,
    /// Which child of its parent each lane is, from the session's own down to this one.
    path: Vec<usize>,
    children: AtomicUsize,
}

#[derive(Default)]
struct Book {
    pages: BTreeMap<Vec<usize>, [Statement; 3]>,
    weight: usize,
}

/// Claims of this weight are checked at the next chance. More would save rounds and cost memory.
const MOST_WEIGHT: usize = 1 << 25;

impl Ledger {
    pub fn lane(&self) -> Self {
        let path = [&self.path[..], &[self.children.fetch_add(1, Relaxed)]].concat();
        Self { book: self.book.clone(), path, children: 0.into() }
    }

    pub fn enter(&self, prover: Role, claim: Claim) {
        let mut book = self.book();
        book.weight += claim.weight();
        book.pages.entry(self.path.clone()).or_default()[prover as usize].push(claim);
    }

    /// The same at all three parties, while no lane is running.
    pub fn is_full(&self) -> bool {
        assert!(self.path.is_empty(), "only the session's own context paces");
        self.book().weight >= MOST_WEIGHT
    }

    /// Empties the book into a statement for each of [`Role::ALL`], unless it is empty.
    pub fn take(&self) -> Option<[Statement; 3]> {
        assert!(self.path.is_empty(), "only the session's own context checks");
        std::mem::take(&mut *self.book()).pages.into_values().reduce(|mut all, page| {
            all.iter_mut().zip(page).for_each(|(all, page)| all.append(page));
            all
        })
    }

    fn book(&self) -> MutexGuard<'_, Book> {
        self.book.lock().expect("no holder of the lock panics")
    }
}
