//! Three-party replicated sharing, and all that a party can do with it alone. No I/O.
//!
//! A secret is x = m + λ₁ + λ₂, and each party knows two of the three summands:
//!
//! | Role | Knows | Keeps as `common` | Keeps as `mask` |
//! |---|---|---|---|
//! | dealer | λ₁, λ₂ | nothing | λ = λ₁ + λ₂, and in an active round both halves |
//! | first evaluator | m, λ₁ | m | λ₁ |
//! | second evaluator | m, λ₂ | m | λ₂ |
//!
//! Every gate keeps λ independent of the secrets. So the dealer need not wait for anyone, and can
//! prepare functions of λ that let the evaluators do in one round what would take several.

pub mod bits;
mod form;
mod kernel;
mod layout;
mod mask;
pub mod matrix;
mod products;
mod recipe;
mod ring;
mod role;
mod shares;
mod stream;
mod terms;
mod words;

pub use form::{At, Bilinear, Form, Line, Matrix};
pub use mask::Mask;
pub use recipe::{Operand, Part, Recipe, Sign};
pub use ring::{Bits, Domain, Integers, Ring};
pub use role::Role;
pub use shares::Shares;
pub use stream::{Draw, Seed, Stream, scramble};
pub use terms::Terms;
pub use words::Words;
