//! The gates. Each works on a whole vector at once, and its rounds are those between the two
//! evaluators: between checks, the dealer's messages depend on nothing that it receives.

mod all;
mod arg_max;
mod clamp;
mod compact;
mod compare;
mod convert;
mod decode;
mod digits;
mod keep;
mod matrix_product;
mod maxima;
mod monomials;
mod one_hot;
mod output;
mod product;
mod repeats;
mod sample;
mod shorten;
mod shuffle;
mod tops;
mod truncate;
mod winners;
mod zero_test;

pub use all::All;
pub use arg_max::ArgMax;
pub use clamp::Clamp;
pub use compact::Compact;
pub use compare::IsNegative;
pub use convert::{Compose, Convert};
pub use decode::Decode;
use digits::Digits;
pub use keep::Keep;
pub use matrix_product::MatrixProduct;
pub use maxima::Maxima;
use monomials::Monomials;
pub use one_hot::OneHot;
pub use output::{Output, open_parcels};
pub use product::Product;
pub use repeats::Repeats;
pub use sample::Sample;
pub use shorten::Shorten;
pub use shuffle::{Direction, Order, Shuffle};
pub use tops::Tops;
pub use truncate::{Truncate, quotient};
pub use winners::Winners;
pub use zero_test::IsZero;

pub use crate::session::{Reshare, Reveal, ShareInput, reshare_each};

#[cfg(test)]
mod tests;
