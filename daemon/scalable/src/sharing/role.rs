//! The three parts that the computing parties play.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Dealer,
    First,
    Second,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Dealer, Self::First, Self::Second];

    /// The other two roles. For an evaluator, the dealer comes first.
    pub fn others(self) -> [Self; 2] {
        match self {
            Self::Dealer => [Self::First, Self::Second],
            Self::First => [Self::Dealer, Self::Second],
            Self::Second => [Self::Dealer, Self::First],
        }
    }

    /// The role that is neither this one nor `other`.
    pub fn third(self, other: Self) -> Self {
        assert_ne!(self, other);
        Self::ALL[3 - self as usize - other as usize]
    }

    /// The only role to which this one sends between checks.
    pub fn receiver(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }

    /// The role with which this one draws the masks of its messages.
    pub fn witness(self) -> Self {
        self.third(self.receiver())
    }
}
