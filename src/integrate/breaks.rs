//! Where to cut an increment so that each piece is smooth: at the onset of flow, and at the
//! temperatures of a table's rows.

use super::Table;
use super::path::{Lens, Path, Query, Values, Whole};
use crate::model::State;
use crate::number::{Differentiable, Mask, Real, TINY, accelerated, has_slopes};

/// The share of `from..to` after which the stress leaves the elastic range for good, within 0..1.
///
/// A viscous law may have no such range. The radius at which it flows negligibly serves instead.
/// This is exact at one temperature; elsewhere the error control makes up for it.
#[inline(never)]
pub(super) fn onset<R: Differentiable>(path: &mut Path<R>, state: &mut State<R>, from: R, to: R, tolerance: f64) -> R {
    accelerated!(R, {
        let (share, [zero, one]) = (exit(path, state, [from, to], tolerance, Values), [R::of(0.0), R::of(1.0)]);
        match has_slopes::<R>() && (zero.value().below(share) & share.below(one.value())).any() {
            true => exit(path, state, [from, to], tolerance, Whole),
            false => R::constant(share),
        }
    })
}

/// The same through a lens.
#[inline(always)]
fn exit<R: Differentiable, Q: Real, L: Lens<R, Number = Q>>(
    path: &mut Path<R>,
    state: &mut State<R>,
    [from, to]: [R; 2],
    tolerance: f64,
    _: L,
) -> Q {
    let f = L::see;
    let (zero, one, slow) = (Q::of(0.0), Q::of(1.0), Query::Radius(Q::of(path.log_rate(Real::ln(tolerance * 1e-3)))));
    path.move_to(to, state);
    let (end, end_radius) =
        (path.stress(state).dev.map(f) - path.centre(state, f), L::ask(path, state, slow).positive_part());
    path.move_to(from, state);
    let start = path.stress(state).dev.map(f) - path.centre(state, f);
    // A radius about a back stress does not depend on the stress.
    let is_fixed = path.ramp().is_none() && path.traits.is_kinematic;
    let radius = if is_fixed { end_radius } else { L::ask(path, state, slow).positive_part() };
    let (change, widening) = (end - start, end_radius - radius);

    // |start + t change|^2 = (radius + t widening)^2, as a t^2 + 2 b t + c = 0.
    let (length, along, square) = (change.dot(&change), start.dot(&change), start.dot(&start));
    let (a, b, c) = (length - widening * widening, along - radius * widening, square - radius * radius);
    if (zero.below(b) & zero.below(c)).all() {
        return zero;
    }
    let root = ((b * b - a * c).positive_part() + TINY).sqrt();
    let exit = Q::select(zero.below(b), -c / (b + root), Q::select(zero.below(a), (root - b) / a, one));

    // An elastic stretch this short costs less than the tolerance: spare it a sub-step.
    let short = radius * (0.3 * tolerance.sqrt()) / (length + widening * widening + TINY).sqrt();
    let exit = exit.at_most((exit - short) * 2.0);
    let exit = Q::select(zero.below(exit), exit.at_most(one), zero);

    // Nor is there one on a line that passes far outside. Its nearest point would move so fast with
    // the strain that the stress would ripple, and the tangent mislead the solver.
    let (size, nearest) = ((square + TINY).sqrt(), (square + exit * (along * 2.0 + length * exit)).positive_part());
    let gained = size - (nearest + TINY).sqrt() + widening * exit;
    let outside = size - radius * (1.0 + tolerance);
    Q::select(zero.below(outside), exit * (gained * 5.0 / outside - 0.5).positive_part().at_most(one), exit)
}

/// The temperatures at which to cut, in rising order: the table's rows, and between them as many
/// as keep the elastic path nearly straight. A curved one could leave the elastic range unseen.
pub(super) fn temperatures(table: &Table<'_>, tolerance: f64) -> impl DoubleEndedIterator<Item = f64> {
    let elastic = move |low: &[f64], high: &[f64]| -> f64 {
        let change = |(i, &column): (usize, &f64)| match column as usize {
            1 => (high[i + 1] / low[i + 1]).ln().abs(),
            2 => (high[i + 1] - low[i + 1]).abs(),
            _ => 0.0,
        };
        table.columns.iter().enumerate().map(change).sum()
    };
    let between = table.rows().zip(table.rows().skip(1)).flat_map(move |(low, high)| {
        let pieces = (elastic(low, high) / (1.5 * tolerance.sqrt())).ceil().clamp(1.0, 64.0) as u32;
        (0..pieces).map(move |i| low[0] + (high[0] - low[0]) * f64::from(i) / f64::from(pieces))
    });
    between.chain(table.rows().last().map(|row| row[0]))
}

/// Whether an increment between two temperatures has none of those cuts.
pub fn is_smooth_between(table: &Table, tolerance: f64, [from, to]: [f64; 2]) -> bool {
    from == to || tolerance == 0.0 || temperatures(table, tolerance).all(|cut| (cut - from) * (cut - to) >= 0.0)
}
