//! `kepctl`'s commands, and the parts of them that the tests and the benchmark use too.

pub mod client;
mod commands;
pub mod federation;
mod output;
mod pool_file;
pub mod setup;

pub use commands::Cli;
