//! What crosses one of kepd's boundaries, as types that are valid once parsed.

pub mod admin;
pub mod audit;
pub mod blood;
pub mod center;
pub mod change;
pub mod config;
pub mod console;
pub mod crossmatch;
pub mod hla;
pub mod manifest;
pub mod mismatch;
pub mod outcome;
pub mod policy;
pub mod quote;
pub mod refusal;
pub mod roster;
pub mod schedule;
pub mod security;
pub mod stats;
pub mod suggestion;
pub mod text;
pub mod time;
pub mod toml_file;
pub mod value;
pub mod wire;
