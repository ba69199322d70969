//! A material's constants as functions of temperature.

use std::slice::ChunksExact;

use crate::model::Shape;
use crate::number::{Mask, Real};

/// The constants that vary with temperature: linear between rows, constant beyond them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Table<'a> {
    /// The place of each column among the constants, counted from 1.
    pub columns: &'a [f64],
    /// Row after row, by rising temperature: the temperature, then the columns.
    pub rows: &'a [f64],
}

impl<'a> Table<'a> {
    /// Whether nothing varies.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The rows.
    #[inline(always)]
    pub fn rows(&self) -> ChunksExact<'a, f64> {
        self.rows.chunks_exact(self.columns.len() + 1)
    }

    /// The first and the last temperature.
    pub fn range(&self) -> Option<(f64, f64)> {
        Some((self.rows().next()?[0], self.rows().last()?[0]))
    }

    /// Overwrites the tabulated ones among `values`.
    #[inline(always)]
    pub fn interpolate<R: Real>(&self, temperature: R, values: &mut [R]) {
        let mut rows = self.rows();
        let Some(mut low) = rows.next() else { return };
        for (&column, &value) in self.columns.iter().zip(&low[1..]) {
            values[column as usize - 1] = R::of(value);
        }
        while let Some(high) = rows.next() {
            let above = R::of(low[0]).below(temperature);
            let beyond = R::of(high[0]).below(temperature) & R::Mask::splat(rows.len() > 0);
            if (above & !beyond).any() {
                let share = ((temperature - low[0]) / (high[0] - low[0])).at_most(R::of(1.0));
                for (i, &column) in self.columns.iter().enumerate() {
                    let value = &mut values[column as usize - 1];
                    *value = R::select(above, (-share + 1.0) * low[i + 1] + share * high[i + 1], *value);
                }
            }
            low = high;
        }
    }
}

/// The constants of a material, in the order that its model declares them.
#[derive(Clone, Copy, Debug)]
pub struct Constants<'a, K = f64> {
    /// The lengths of the lists.
    pub shape: Shape,
    /// All values. Those in `table` are overridden by it.
    pub values: &'a [K],
    /// Those that vary.
    pub table: Table<'a>,
}
