//! A bar in uniaxial stress, solved through `umat_` as CalculiX would.

use flowrule::host::Caller;
use flowrule::material::Material;

use super::WARM;

/// A virgin point with the PROPS of a card of this `layout`.
pub fn carded(material: &Material, layout: u8) -> Caller {
    match layout {
        1 => Caller::new(material),
        _ => Caller::with_props(material.encode(), material.state_names().len()),
    }
}

/// The same in CalculiX.
pub fn in_calculix(material: &Material, layout: u8, nlgeom: bool) -> Caller {
    let mut point = carded(material, layout);
    (point.pnewdt, point.jstep) = (-1.0, [1, 1, nlgeom.into(), 0]);
    point
}

/// What is prescribed along the bar, at the end of an increment.
#[derive(Clone, Copy)]
pub enum Axial {
    Strain(f64),
    Stress(f64),
}

/// The point after one increment, or the factor that it asks to be shortened by.
pub fn pulled(start: &Caller, axial: Axial, duration: f64) -> Result<Caller, f64> {
    let (mut along, mut across) = (if let Axial::Strain(end) = axial { end - start.strain[0] } else { 0.0 }, 0.0);
    for _ in 0..50 {
        let mut point = start.clone();
        if !point.call(&[along, across, across], duration, WARM) {
            return Err(point.last_pnewdt);
        }
        let (d, lateral) = (point.tangent, point.stress[1]);
        let (row, residual) = match axial {
            Axial::Strain(_) => ([d[0], 0.0], 0.0),
            Axial::Stress(end) => ([d[0], d[6] + d[12]], point.stress[0] - end),
        };
        if residual.abs().max(lateral.abs()) < 1e-13 * d[0] {
            return Ok(point);
        }
        let determinant = row[0] * (d[7] + d[13]) - row[1] * d[1];
        along -= (residual * (d[7] + d[13]) - row[1] * lateral) / determinant;
        across -= (row[0] * lateral - d[1] * residual) / determinant;
    }
    panic!("no convergence")
}
