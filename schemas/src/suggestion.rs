//! What a center learns about one of its own pairs, and what its clinicians made of it.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::center::CenterName;
use crate::manifest::{RoundNumber, SlotNumber};
use crate::quote::{Donor, DonorId, DonorReference, PatientId, Quote};
use crate::time::Time;
use crate::value::{ParseError, public_text};

/// Names a quote within its center.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum QuoteId {
    Patient(PatientId),
    Altruist(DonorId),
}

impl QuoteId {
    pub fn of(quote: &Quote) -> Self {
        match quote.patient() {
            Some(patient) => Self::Patient(patient.id.clone()),
            None => Self::Altruist(quote.donors()[0].id.clone()),
        }
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Patient(id) => id.as_str(),
            Self::Altruist(id) => id.as_str(),
        }
    }
}

impl fmt::Display for QuoteId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Patient(id) => write!(f, "patient {id}"),
            Self::Altruist(id) => write!(f, "altruist {id}"),
        }
    }
}

/// Written `R7-12`: the round, and the pair's slot in that round's manifest. Partner centers see
/// the same name for the pair, so coordinators can use it on the phone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SuggestionId {
    pub round: RoundNumber,
    pub slot: SlotNumber,
}

impl FromStr for SuggestionId {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let parse = || {
            let (round, slot) = text.strip_prefix(['R', 'r'])?.split_once('-')?;
            let slot = SlotNumber(slot.parse::<usize>().ok()?.checked_sub(1)?);
            Some(Self { round: RoundNumber(round.parse().ok()?), slot })
        };
        parse().ok_or_else(|| ParseError::new(text, "a suggestion's name such as `R7-12`"))
    }
}

impl fmt::Display for SuggestionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("R{}-{}", self.round, self.slot.0 + 1))
    }
}

public_text!(SuggestionId);

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Suggestion {
    pub id: SuggestionId,
    pub quote: QuoteId,
    /// Absent for an altruist.
    pub receives: Option<Receives>,
    /// Absent for the last pair of a chain.
    pub gives: Option<Gives>,
    pub state: State,
    /// When the state last changed, or the suggestion was last outdated.
    pub changed: Time,
    /// When the suggestion lapses if it is still open.
    pub expires: Time,
    /// A change to the pair or its incoming donor could make a transplant incompatible, or a
    /// partner center has lost the round.
    pub outdated: bool,
}

/// The pair or altruist at the other end of a transplant.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Partner {
    pub center: CenterName,
    pub suggestion: SuggestionId,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Receives {
    pub from: Partner,
    pub from_altruist: bool,
    /// Names the donor in `refused_donors`.
    pub donor_reference: DonorReference,
    /// Present from its release by the donor's center until the suggestion is closed.
    pub typing: Option<ReleasedTyping>,
    /// When the donor's center last changed the typing since the round.
    pub corrected: Option<Time>,
    /// The patient refuses this donor in later rounds.
    pub refused: bool,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct ReleasedTyping {
    /// The donor under a name made from the suggestion's, not the center's own identifier.
    pub donor: Donor,
    /// The crossmatch of this typing with the patient's current quote.
    pub compatible: bool,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Gives {
    pub donor: DonorId,
    pub to: Partner,
    pub typing_released: bool,
    /// When the donor's typing last changed since the round. The receiving center is told.
    pub corrected: Option<Time>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Open,
    Accepted,
    Completed,
    /// Declined at this center, or its pair was withdrawn or changed while the round ran.
    Declined,
    Expired,
    /// Another suggestion of the same cycle or chain was declined or expired.
    Cancelled,
}

impl State {
    /// Whether the pair is kept out of rounds.
    pub fn holds(self) -> bool {
        matches!(self, Self::Open | Self::Accepted)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Open => "open",
            Self::Accepted => "accepted",
            Self::Completed => "completed",
            Self::Declined => "declined",
            Self::Expired => "expired",
            Self::Cancelled => "cancelled",
        })
    }
}

impl Suggestion {
    pub fn partners(&self) -> impl Iterator<Item = &Partner> {
        let from = self.receives.iter().map(|receives| &receives.from);
        from.chain(self.gives.iter().map(|gives| &gives.to))
    }
}

impl fmt::Debug for Suggestion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Suggestion(..)")
    }
}
