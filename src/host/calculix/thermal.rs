//! How CalculiX's mechanical strain comes from the deformation gradient and an isotropic thermal strain.

use crate::tensor::{PAIRS, Sym};

/// By columns.
pub(super) type Gradient = [[f64; 3]; 3];

/// Green's strain, or the linear one.
pub(super) fn strain_of(gradient: &Gradient, nlgeom: bool) -> Sym {
    let entry = |(i, j): (usize, usize)| match nlgeom {
        true => 0.5 * (0..3).map(|k| gradient[i][k] * gradient[j][k]).sum::<f64>(),
        false => 0.5 * (gradient[i][j] + gradient[j][i]),
    };
    Sym(PAIRS.map(entry)).plus_identity(if nlgeom { -0.5 } else { -1.0 })
}

/// The factor on the stress, for each of its two ways that makes `strain` of `gradient`. The two may be in different frames.
///
/// Under NLGEOM, version 2.20 takes the thermal strain off the gradient. Later ones divide the gradient by the
/// thermal stretch, and multiply the stress by it.
pub(super) fn stress_factors(strain: &Sym, gradient: &Gradient, nlgeom: bool, tolerance: f64) -> [Option<f64>; 2] {
    let principal = |tensor: &Sym| {
        let mut values = tensor.principal().0.map(|value| value - tensor.trace() / 3.0);
        values.sort_unstable_by(f64::total_cmp);
        values
    };
    let (own, whole) = (principal(strain), strain_of(gradient, nlgeom));
    let is_same = |other: Sym| principal(&other).iter().zip(own).all(|(a, b)| (a - b).abs() <= tolerance + 1e-14);
    if !nlgeom {
        return [is_same(whole).then_some(1.0); 2];
    }
    let (linear, square) = (strain_of(gradient, false), (1.5 + whole.trace()) / (1.5 + strain.trace()));
    let mean = 1.0 + linear.trace() / 3.0;
    let thermal = mean - (mean * mean - (whole.trace() - strain.trace()) * (2.0 / 3.0)).sqrt();
    [is_same(whole - linear * thermal).then_some(1.0), is_same(whole * square.recip()).then(|| square.sqrt())]
}
