//! What crosses one of kepd's boundaries, as types that are valid once parsed.

pub mod blood;
pub mod crossmatch;
pub mod hla;
pub mod quote;
pub mod text;
