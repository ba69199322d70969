//! The sizes of tensors, and the two of a set that are furthest apart.

use std::f64::consts::FRAC_PI_3;

use crate::tensor::Sym;

pub(super) fn mises(stress: Sym) -> f64 {
    stress.mises_squared().sqrt()
}

/// Von Mises' equivalent of a strain.
pub(crate) fn equivalent(strain: Sym) -> f64 {
    mises(strain) / 1.5
}

/// The size of the normal component on the plane where that is greatest, from the Lode angle.
pub(super) fn normal(tensor: Sym) -> f64 {
    let (mean, radius) = (tensor.trace() / 3.0, mises(tensor) / 3.0);
    if radius < 1e-100 {
        return mean.abs();
    }
    let [xx, yy, zz, xy, xz, yz] = (tensor.plus_identity(-mean) * radius.recip()).0;
    let determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz);
    let angle = (0.5 * determinant).clamp(-1.0, 1.0).acos() / 3.0;
    (mean + 2.0 * radius * angle.cos()).max(2.0 * radius * (FRAC_PI_3 - angle).cos() - mean)
}

/// The greatest distance between two of `points`, in a norm, and their places. There must be some.
pub(crate) fn widest(points: &[Sym], norm: impl Fn(Sym) -> f64) -> (f64, [usize; 2]) {
    let furthest = |from: usize| {
        let distances = points.iter().enumerate().map(|(to, &point)| (norm(point - points[from]), [from, to]));
        distances.fold((0.0, [from; 2]), |most, one| if one.0 > most.0 { one } else { most })
    };
    let mut best = furthest(furthest(0).1[1]);
    // By the triangle inequality, only points far from its middle can beat that chord. Mostly there are none.
    let middle = (points[best.1[0]] + points[best.1[1]]) * 0.5;
    let mut radii: Vec<(f64, usize)> = points.iter().zip(0..).map(|(&point, i)| (norm(point - middle), i)).collect();
    radii.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    for (rank, &(radius, i)) in radii.iter().enumerate() {
        for &(other, j) in &radii[rank + 1..] {
            if radius + other <= best.0 * (1.0 + 1e-6) {
                break;
            }
            let distance = norm(points[i] - points[j]);
            best = if distance > best.0 { (distance, [i, j]) } else { best };
        }
    }
    best
}
