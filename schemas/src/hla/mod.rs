//! HLA names: the vocabulary, the allele table, and the lists that laboratories write.

mod allele;
mod antibodies;
mod error;
mod implied;
mod list;
mod mfi;
mod name;
mod set;
mod term;
mod typing;
mod vocabulary;

pub use antibodies::Antibodies;
pub use error::{Caution, HlaError, HlaErrors};
pub use list::MAX_LIST_BYTES;
pub use set::AntigenSet;
pub use term::Term;
pub use typing::Typing;
pub use vocabulary::{Antigen, Locus};

/// Rises with every change to the antigen tree, the allele table or the rules between them.
/// Centers with different versions would set different features, so they refuse to connect.
pub const VOCABULARY_VERSION: u32 = 1;

/// A list as it was understood, with what its author should know about that.
#[derive(Debug)]
pub struct Reading<T> {
    pub value: T,
    pub cautions: Vec<Caution>,
}
