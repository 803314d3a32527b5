//! Typed copies of the store's tables that remember what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::store::{Batch, RowId, Store, StoreError, Table, Value};

/// The length of a quote would otherwise show how sensitised its patient is.
const QUOTE_BLOCK_BYTES: usize = 1024;

fn encode(table: Table, value: &impl Serialize) -> Value {
    let mut json = serde_json::to_vec(value).expect("stored types have string keys");
    if table == Table::Quotes {
        json.resize(json.len().next_multiple_of(QUOTE_BLOCK_BYTES), b' ');
    }
    json.into()
}

/// The parser's message is dropped, because it may quote the row.
fn decode<T: DeserializeOwned>(value: &[u8]) -> Result<T, StoreError> {
    serde_json::from_slice(value).map_err(|_| StoreError::Damaged("a row has an unknown form"))
}

pub struct Rows<T> {
    table: Table,
    rows: BTreeMap<RowId, T>,
    changed: BTreeSet<RowId>,
    erase: bool,
}

impl<T: Serialize + DeserializeOwned> Rows<T> {
    pub fn load(store: &Store, table: Table) -> Result<Self, StoreError> {
        let mut rows = BTreeMap::new();
        for id in store.ids(table)? {
            rows.insert(id, decode(&store.get(table, id)?.unwrap_or_default())?);
        }
        Ok(Self { table, rows, changed: BTreeSet::new(), erase: false })
    }

    /// Rows are numbered by the clock, so that those of a backup and of a new store do not clash.
    pub fn append(&mut self, row: T) -> RowId {
        let now = jiff::Timestamp::now().as_microsecond().unsigned_abs();
        let id = RowId(self.rows.last_key_value().map_or(now, |(last, _)| now.max(last.0 + 1)));
        self.put(id, row);
        id
    }

    pub fn put(&mut self, id: RowId, row: T) {
        self.changed.insert(id);
        self.rows.insert(id, row);
    }

    pub fn edit(&mut self, id: RowId) -> &mut T {
        self.changed.insert(id);
        self.rows.get_mut(&id).expect("the caller has just found this row")
    }

    /// Removes the rows that fail the test, and makes them unreadable.
    pub fn retain(&mut self, mut keep: impl FnMut(RowId, &T) -> bool) {
        for (id, _) in self.rows.extract_if(.., |id, row| !keep(*id, row)) {
            self.changed.insert(id);
            self.erase = true;
        }
    }

    /// Makes earlier versions of the rows unreadable.
    pub fn erase_old_versions(&mut self) {
        self.erase = true;
    }

    pub fn flush(&mut self, batch: &mut Batch) {
        for id in std::mem::take(&mut self.changed) {
            match self.rows.get(&id) {
                Some(row) => batch.put(self.table, id, encode(self.table, row)),
                None => batch.remove(self.table, id),
            }
        }
        if std::mem::take(&mut self.erase) {
            batch.erase_dropped(self.table);
        }
    }
}

impl<T> Deref for Rows<T> {
    type Target = BTreeMap<RowId, T>;

    fn deref(&self) -> &Self::Target {
        &self.rows
    }
}

/// A table of one row, which starts as the default.
pub struct Single<T>(Rows<T>);

const ONLY: RowId = RowId(0);

impl<T: Default + Serialize + DeserializeOwned> Single<T> {
    pub fn load(store: &Store, table: Table) -> Result<Self, StoreError> {
        let mut rows = Rows::load(store, table)?;
        rows.rows.entry(ONLY).or_default();
        Ok(Self(rows))
    }

    pub fn edit(&mut self) -> &mut T {
        self.0.edit(ONLY)
    }

    /// Sets a new value and makes all earlier ones unreadable.
    pub fn replace(&mut self, value: T) -> T {
        self.0.erase_old_versions();
        std::mem::replace(self.edit(), value)
    }

    pub fn flush(&mut self, batch: &mut Batch) {
        self.0.flush(batch);
    }
}

impl<T> Deref for Single<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.rows[&ONLY]
    }
}
