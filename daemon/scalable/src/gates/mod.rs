//! The gates. Each works on a whole vector at once, and its rounds are those between the two
//! evaluators: the dealer's messages depend on nothing that it receives.

mod all;
mod arg_max;
mod compare;
mod convert;
mod deal;
mod input;
mod keep;
mod matrix_product;
mod monomials;
mod output;
mod product;
mod reshare;
mod reveal;
mod shuffle;
mod truncate;
mod winners;
mod zero_test;

pub use all::All;
pub use arg_max::ArgMax;
pub use compare::IsNegative;
pub use convert::Convert;
use deal::Deal;
pub use input::ShareInput;
pub use keep::Keep;
pub use matrix_product::MatrixProduct;
use monomials::Monomials;
pub use output::{Output, open_parcels};
pub use product::Product;
pub use reshare::{Reshare, reshare_each};
pub use reveal::Reveal;
pub use shuffle::{Direction, Order, Shuffle};
pub use truncate::Truncate;
pub use winners::Winners;
pub use zero_test::IsZero;

#[cfg(test)]
mod tests;
