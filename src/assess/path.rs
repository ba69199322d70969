//! The path of a tensor through one cycle, kept as its corners, so that its memory does not grow with the increments.

use super::measure::{normal, widest};
use super::rainflow::{close_cycles, count_block};
use crate::tensor::{PAIRS, Sym};

/// A bend of less than this share of the path's size is straightened. It is twice the tolerance of the update.
const STRAIGHT: f64 = 2e-3;
/// The most corners that are kept. A circle needs about 50.
const MOST: usize = 64;
/// A cycle counts from this share of the greatest.
const LEAST_CYCLE: f64 = 1e-3;

#[derive(Clone, Default)]
pub(crate) struct Path {
    /// In single precision, which has all the digits that a solver prints.
    corners: Vec<[f32; 6]>,
    /// The greatest distance from the first corner.
    size: f64,
    /// A bound on how far the path has strayed from its last straight line.
    strayed: f64,
    /// Whether it has so many bends that larger ones are straightened.
    is_coarse: bool,
}

fn widened(corner: &[f32; 6]) -> Sym {
    Sym(corner.map(f64::from))
}

fn dot(a: Sym, b: Sym) -> f64 {
    a.0.iter().zip(b.0).map(|(a, b)| a * b).sum()
}

/// The normal component of each of `points` on the plane where its range is greatest, and that range.
fn on_worst_plane(points: &[Sym]) -> (Vec<f64>, f64) {
    let (range, [a, b]) = widest(points, normal);
    let (values, axes) = (points[a] - points[b]).principal();
    let axis = axes[(0..3).max_by(|&i, &j| values[i].abs().total_cmp(&values[j].abs())).unwrap_or(0)];
    let plane = Sym(PAIRS.map(|(i, j)| axis[i] * axis[j] * if i == j { 1.0 } else { 2.0 }));
    (points.iter().map(|&point| dot(point, plane)).collect(), range)
}

fn gated(greatest: f64, found: &mut dyn FnMut(f64)) -> impl FnMut(f64) {
    move |range| {
        if range > LEAST_CYCLE * greatest {
            found(range);
        }
    }
}

impl Path {
    /// Adds a point. In a long block, `found` gets the ranges of cycles that are closed to make room.
    pub fn push(&mut self, point: Sym, found: &mut dyn FnMut(f64)) {
        self.extend(point.0.map(|x| x as f32));
        if self.corners.len() == MOST {
            self.make_room(found);
        }
    }

    fn extend(&mut self, corner: [f32; 6]) {
        let point = widened(&corner);
        if let [first, ..] = &self.corners[..] {
            self.size = self.size.max(dot(point - widened(first), point - widened(first)).sqrt());
        }
        if let [.., a, b] = &mut self.corners[..] {
            let (leg, chord) = (widened(b) - widened(a), point - widened(a));
            let along = dot(leg, chord) / dot(chord, chord).max(f64::MIN_POSITIVE);
            self.strayed += dot(leg - chord * along, leg - chord * along).sqrt();
            let allowed = STRAIGHT * self.size * if self.is_coarse { 2.0 } else { 1.0 };
            if dot(leg, chord - leg) >= 0.0 && self.strayed <= allowed {
                *b = corner;
                return;
            }
        }
        self.strayed = 0.0;
        self.corners.push(corner);
    }

    #[cold]
    fn make_room(&mut self, found: &mut dyn FnMut(f64)) {
        if !std::mem::replace(&mut self.is_coarse, true) {
            std::mem::replace(&mut self.corners, Vec::with_capacity(MOST)).into_iter().for_each(|one| self.extend(one));
        }
        if self.corners.len() <= MOST * 3 / 4 {
            return;
        }
        // The plane that is the worst so far stands for the one at the end.
        let (signal, range) = on_worst_plane(&self.points());
        let mut count = gated(range, found);
        let mut kept = close_cycles(&signal, &mut count);
        // A swing that dies away or builds up closes no cycle. Its least ones would close first.
        while kept.len() > MOST / 2 {
            let leg = |i: usize| (signal[kept[i + 1]] - signal[kept[i]]).abs();
            let least = (1..kept.len() - 2).min_by(|&a, &b| leg(a).total_cmp(&leg(b))).unwrap_or(1);
            count(leg(least));
            kept.drain(least..least + 2);
        }
        kept.extend(kept.last().is_some_and(|&last| last + 1 < signal.len()).then_some(signal.len() - 1));
        self.corners = kept.into_iter().map(|place| self.corners[place]).collect();
    }

    fn points(&self) -> Vec<Sym> {
        self.corners.iter().map(widened).collect()
    }

    /// Counts it as a block that repeats, on its worst plane. Returns its greatest range there; NaN if it is empty.
    pub fn count(&self, found: &mut dyn FnMut(f64)) -> f64 {
        if self.corners.is_empty() {
            return f64::NAN;
        }
        let (signal, range) = on_worst_plane(&self.points());
        // A cycle that starts and ends within one leg has a gap there if it ratchets, which is no reversal.
        let turns = match &signal[..] {
            [a, inner @ .., z]
                if inner.len() > 1
                    && (inner[0] - a) * (z - inner[inner.len() - 1]) > 0.0
                    && (z - a).abs() < 0.25 * range =>
            {
                inner
            }
            all => all,
        };
        count_block(turns, &mut gated(range, found));
        range
    }

    /// Its greatest range in a norm; NaN if it is empty.
    pub(super) fn range(&self, norm: fn(Sym) -> f64) -> f64 {
        if self.corners.is_empty() { f64::NAN } else { widest(&self.points(), norm).0 }
    }

    /// Empties it, and keeps its memory.
    pub(super) fn clear(&mut self) {
        self.corners.clear();
        (self.size, self.strayed, self.is_coarse) = (0.0, 0.0, false);
    }
}
