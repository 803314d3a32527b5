//! Everything that a center remembers.
//!
//! Changes gather in memory and reach the disk together in [`State::save`]. Nothing is announced
//! or acknowledged before that, and the daemon stops if it fails.

mod records;
mod tables;

use std::path::Path;

use kepd_engine::Checkpoint;
use kepd_schemas::admin::Report;
use kepd_schemas::audit;
use kepd_schemas::suggestion::Suggestion;

pub use self::records::{Cycles, Ledger, Outgoing, Progress, StoredKey, StoredQuote, Task};
pub use self::tables::{Rows, Single};
use crate::store::{Batch, RowId, SecretKey, Store, StoreError, Table};

pub struct State {
    pub ledger: Single<Ledger>,
    pub key: Single<Option<StoredKey>>,
    pub quotes: Rows<StoredQuote>,
    pub suggestions: Rows<Suggestion>,
    pub history: Rows<Report>,
    pub audit: Rows<audit::Entry>,
    pub outbox: Rows<Outgoing>,
    pub task: Single<Option<Task>>,
    pub progress: Single<Progress>,
    /// Checkpoints can be large, so they have no copy in memory.
    checkpoints: Batch,
    store: Store,
}

impl State {
    pub fn open(path: &Path, store_key: &SecretKey) -> Result<Self, StoreError> {
        let store = Store::open(path, store_key)?;
        Ok(Self {
            ledger: Single::load(&store, Table::Ledger)?,
            key: Single::load(&store, Table::KeyShare)?,
            quotes: Rows::load(&store, Table::Quotes)?,
            suggestions: Rows::load(&store, Table::Suggestions)?,
            history: Rows::load(&store, Table::History)?,
            audit: Rows::load(&store, Table::Audit)?,
            outbox: Rows::load(&store, Table::Outbox)?,
            task: Single::load(&store, Table::Task)?,
            progress: Single::load(&store, Table::Progress)?,
            checkpoints: Batch::default(),
            store,
        })
    }

    pub fn save(&mut self) -> Result<(), StoreError> {
        let mut batch = std::mem::take(&mut self.checkpoints);
        self.ledger.flush(&mut batch);
        self.key.flush(&mut batch);
        self.quotes.flush(&mut batch);
        self.suggestions.flush(&mut batch);
        self.history.flush(&mut batch);
        self.audit.flush(&mut batch);
        self.outbox.flush(&mut batch);
        self.task.flush(&mut batch);
        self.progress.flush(&mut batch);
        self.store.commit(batch)
    }

    pub fn check_space(&self, bytes: usize, reserve_mb: u64) -> Result<(), StoreError> {
        self.store.check_space(bytes, reserve_mb)
    }

    pub fn checkpoint(&self, stage: usize) -> Result<Checkpoint, StoreError> {
        let checkpoint = self.store.get(Table::Checkpoints, RowId(stage as u64))?;
        checkpoint.ok_or(StoreError::Damaged("a checkpoint is missing"))
    }

    /// Stores the output of the next stage, as the work of the current attempt.
    pub fn add_checkpoint(&mut self, checkpoint: Checkpoint) {
        let progress = self.progress.edit();
        self.checkpoints.put(Table::Checkpoints, RowId(progress.held.len() as u64), checkpoint);
        progress.held.push(progress.attempt);
    }

    pub fn keep_checkpoints(&mut self, stages: usize) {
        for stage in stages..self.progress.held.len() {
            self.checkpoints.remove(Table::Checkpoints, RowId(stage as u64));
            self.progress.edit().held.pop();
        }
    }

    /// Ends the task and makes its input, checkpoints and parcels unreadable. Returns how it stood.
    pub fn erase_task(&mut self) -> Option<(Task, Progress)> {
        let progress = self.progress.replace(Progress::default());
        for stage in 0..progress.held.len() {
            self.checkpoints.remove(Table::Checkpoints, RowId(stage as u64));
        }
        self.checkpoints.erase_dropped(Table::Checkpoints);
        Some((self.task.replace(None)?, progress))
    }
}
