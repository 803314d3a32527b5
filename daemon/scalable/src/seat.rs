//! What both methods do alike: reading checkpoints, and handing out and opening the results.

use std::sync::Arc;

use kepd_engine::{Checkpoints, Context, Error, Parcel, Partners, Party, Result, Security, Shape};

use crate::encoding::{Reader, Stored};
use crate::gates::{Output, open_parcels};
use crate::phases::Results;
use crate::session::Trio;
use crate::sharing::Role;

/// One center's place in one round.
pub struct Seat {
    pub shape: Arc<Shape>,
    pub me: Party,
    pub trio: Trio,
    pub security: Security,
}

/// Reads a stage's whole checkpoint.
pub async fn load_with<T>(
    role: Role,
    from: &dyn Checkpoints,
    stage: usize,
    read: impl FnOnce(&mut Reader) -> Option<T>,
) -> Result<T> {
    let bytes = from.load(stage).await?;
    let mut reader = Reader::new(role, &bytes);
    read(&mut reader)
        .filter(|_| reader.is_at_end())
        .ok_or_else(|| Error::Checkpoint(format!("that of stage {stage} has the wrong length")))
}

impl Seat {
    /// `None` at a center that does not compute.
    pub fn role(&self) -> Option<Role> {
        self.trio.role_of(self.me)
    }

    pub async fn load<T: Stored>(
        &self,
        role: Role,
        from: &dyn Checkpoints,
        stage: usize,
    ) -> Result<T> {
        load_with(role, from, stage, |reader| T::read(reader, &self.shape)).await
    }

    /// `last` is the stage whose checkpoint holds the results.
    pub async fn parcels(
        &self,
        ctx: &Context,
        stages: &dyn Checkpoints,
        last: usize,
    ) -> Result<Vec<Parcel>> {
        let bystander = || Error::Unsupported("only a computing center has parcels".into());
        let Results(values) = self.load(self.role().ok_or_else(bystander)?, stages, last).await?;
        let own_fields = |party| {
            let slots = self.shape.slots_of(Party(party));
            slots
                .flat_map(|slot| slot.0 * Results::FIELDS..(slot.0 + 1) * Results::FIELDS)
                .collect()
        };
        ctx.gate(Output { values, entitled: (0..self.shape.parties).map(own_fields).collect() })
            .await
    }

    pub fn open(&self, parcels: &[Parcel]) -> Result<Vec<Partners>> {
        let own = || self.shape.slots_of(self.me);
        let fields = open_parcels(self.trio, parcels, own().count() * Results::FIELDS)?;
        let slots = own().zip(fields.chunks(Results::FIELDS));
        slots.map(|(slot, fields)| Results::partners(&self.shape, slot, fields)).collect()
    }
}
