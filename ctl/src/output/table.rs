//! Aligned columns. The last one wraps.

use unicode_width::UnicodeWidthStr;

use super::hanging;

/// The cells must be printable already.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Vec<String> {
    let rows: Vec<_> = std::iter::once(header.map(str::to_owned)).chain(rows).collect();
    let widths: [_; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let padded = row[..N - 1]
            .iter()
            .zip(widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.width()));
        hanging(&padded.collect::<String>(), &row[N - 1])
    };
    rows.iter().flat_map(line).collect()
}
