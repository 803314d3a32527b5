//! What the folding computes in: a ring for integers, and a field for bits.

use bytemuck::Pod;

use crate::sharing::{Draw, Words};

pub trait Algebra: 'static {
    /// Any words are an element, and all zeros are zero.
    type Element: Pod + PartialEq + Send + Sync;

    const WORDS: usize = size_of::<Self::Element>() / 8;
    const ONE: Self::Element;

    fn add(a: Self::Element, b: Self::Element) -> Self::Element;
    fn sub(a: Self::Element, b: Self::Element) -> Self::Element;

    /// The inner product, as far as the shorter vector goes.
    fn dot(a: &[Self::Element], b: &[Self::Element]) -> Self::Element;

    /// Adds `factor · a` to the start of `out`.
    fn add_scaled(out: &mut [Self::Element], a: &[Self::Element], factor: Self::Element);

    /// Vectors are kept as [`Words`], which are wiped.
    fn read(words: &[u64]) -> &[Self::Element] {
        bytemuck::cast_slice(words)
    }

    fn write(words: &mut [u64]) -> &mut [Self::Element] {
        bytemuck::cast_slice_mut(words)
    }

    fn zeros(len: usize) -> Words {
        Words::zeros(len * Self::WORDS)
    }

    fn random(draw: Draw, len: usize) -> Words {
        draw.words(len * Self::WORDS)
    }

    fn words(elements: &[Self::Element]) -> Words {
        bytemuck::cast_slice::<_, u64>(elements).into()
    }
}
