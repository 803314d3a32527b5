//! What both methods do alike: reading checkpoints, and handing out and opening the results.

use std::sync::Arc;

use kepd_engine::{Checkpoints, Context, Error, Parcel, Partners, Party, Result, Security, Shape};

use crate::encoding::{Reader, Stored};
use crate::gates::{Output, open_parcels};
use crate::phases::Results;
use crate::session::{Compare, Copies, Place, Trio};

/// One center's place in one round.
#[derive(Clone)]
pub struct Seat {
    pub shape: Arc<Shape>,
    pub me: Party,
    pub trio: Trio,
    pub security: Security,
}

/// A computing center's earlier checkpoints.
pub struct Shelf<'a> {
    pub ctx: &'a Context,
    pub place: Place,
    pub stages: &'a dyn Checkpoints,
}

impl Shelf<'_> {
    /// Reads a stage's whole checkpoint. A proof rests on its verifiers' summands, so an active
    /// round first makes sure that all three have loaded the same sharing.
    pub async fn load<T>(
        &self,
        stage: usize,
        read: impl FnOnce(&mut Reader) -> Option<T>,
    ) -> Result<T> {
        let (output, copies) = self.read(stage, read).await?;
        if self.place.security == Security::Active {
            self.ctx.gate(Compare { place: self.place, copies: vec![copies] }).await?;
        }
        Ok(output)
    }

    async fn read<T>(
        &self,
        stage: usize,
        read: impl FnOnce(&mut Reader) -> Option<T>,
    ) -> Result<(T, Copies)> {
        let bytes = self.stages.load(stage).await?;
        let mut reader = Reader::new(self.place.role, self.place.security, &bytes);
        read(&mut reader)
            .zip(reader.finish())
            .ok_or_else(|| Error::Checkpoint(format!("that of stage {stage} has the wrong length")))
    }
}

impl Seat {
    /// `None` at a center that does not compute.
    pub fn place(&self) -> Option<Place> {
        let Self { trio, security, .. } = *self;
        trio.role_of(self.me).map(|role| Place { trio, role, security })
    }

    /// `last` is the stage whose checkpoint holds the results.
    pub async fn parcels(
        &self,
        ctx: &Context,
        stages: &dyn Checkpoints,
        last: usize,
    ) -> Result<Vec<Parcel>> {
        let bystander = || Error::Unsupported("only a computing center has parcels".into());
        let shelf = Shelf { ctx, place: self.place().ok_or_else(bystander)?, stages };
        let (Results(values), _) =
            shelf.read(last, |reader| Results::read(reader, &self.shape)).await?;
        let own_fields = |party| {
            let slots = self.shape.slots_of(Party(party));
            slots
                .flat_map(|slot| slot.0 * Results::FIELDS..(slot.0 + 1) * Results::FIELDS)
                .collect()
        };
        ctx.gate(Output {
            security: self.security,
            values,
            entitled: (0..self.shape.parties).map(own_fields).collect(),
        })
        .await
    }

    pub fn open(&self, parcels: &[Parcel]) -> Result<Vec<Partners>> {
        let own = || self.shape.slots_of(self.me);
        let fields = open_parcels(
            self.trio,
            self.security,
            self.me,
            parcels,
            own().count() * Results::FIELDS,
        )?;
        let slots = own().zip(fields.chunks(Results::FIELDS));
        slots.map(|(slot, fields)| Results::partners(&self.shape, slot, fields)).collect()
    }
}
