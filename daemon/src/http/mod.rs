//! The daemon's two HTTP services.

pub mod admin;
pub mod monitor;
