//! Checks through the exported UMAT.

use rayon::prelude::*;

use super::{Basis, Case, Check, Curve};
use crate::driver::Hexahedron;
use crate::host::Caller;
use crate::input::{Error, Result};
use crate::material::{Material, builtin};
use crate::number::peak;

/// A material of each model, with a strain that takes it well into flow.
const MATERIALS: [(&str, f64); 5] = [
    ("al-120c-perzyna", 4e-3),
    ("p91-600c", 4e-3),
    ("aa2017-bodner-partom", 6e-3),
    ("bs11", 4e-3),
    ("pure-al-matmod", 1e-3),
];
const TEMPERATURE: [f64; 2] = [450.0; 2];

fn call(point: &mut Caller, strain: &[f64; 6], duration: f64) -> Result<()> {
    point.call(strain, duration, TEMPERATURE).then_some(()).ok_or(Error::new("the UMAT asked for a cutback"))
}

fn material(name: &str) -> Result<Material> {
    Material::parse(name, builtin::find(name).map_or("", |builtin| builtin.text))
}

pub(super) fn increments() -> Result<Case> {
    // Armstrong-Frederick hardening in shear: tau = (k + C/gamma (1 - exp(-gamma p))) / sqrt(3).
    let steel = Material::parse(
        "steel",
        "model = 'chaboche'\nE = 2e5\nnu = 0.25\nyield_stress = 250\nC = [60000, 1500]\ngamma = [800, 5]",
    )?;
    let mises = |p: f64| 250.0 - 75.0 * (-800.0 * p).exp_m1() - 300.0 * (-5.0 * p).exp_m1();
    // Perzyna relaxation: the overstress F obeys F^(1-n) = F0^(1-n) + (n - 1) 3 G fluidity t / k.
    let (alloy, shear_modulus) = (material("al-120c-perzyna")?, 44100.0 / 2.66);
    let relaxed = |time: f64| {
        114.0 * (1.0 + (0.5f64.powf(-4.37) + 4.37 * 3.0 * shear_modulus * 1.1e6 * time / 114.0).powf(-1.0 / 4.37))
    };
    let (root, mut checks) = (3f64.sqrt(), Vec::new());
    for count in [1, 10, 100] {
        let (mut hardening, mut relaxing) = (Caller::on_a_known_path(&steel), Caller::on_a_known_path(&alloy));
        call(&mut relaxing, &[0.0, 0.0, 0.0, 1.5 * 114.0 / root / shear_modulus, 0.0, 0.0], 0.0)?;
        for _ in 0..count {
            call(
                &mut hardening,
                &[0.0, 0.0, 0.0, (0.003 * root + mises(0.003) / root / 8e4) / f64::from(count), 0.0, 0.0],
                1.0,
            )?;
            call(&mut relaxing, &[0.0; 6], 1e-3 / f64::from(count))?;
        }
        for (name, expected, point) in
            [("Chaboche hardening", mises(0.003), hardening), ("Perzyna relaxation", relaxed(1e-3), relaxing)]
        {
            checks.push(Check::new(
                format!("{name} in shear, increments: {count}"),
                Basis::ClosedForm,
                expected / root,
                point.stress[3],
                1e-3 * expected / root,
            ));
        }
    }
    let about = "The shear stress from umat_ at the default tolerance does not depend on how the path is cut.";
    Ok(Case { title: "Any increment size", about, checks, charts: Vec::new() })
}

pub(super) fn tangents() -> Result<Case> {
    let check = |&(name, size): &(&str, f64)| {
        let mut start = Caller::on_a_known_path(&material(name)?);
        call(&mut start, &[1.0, -0.4, -0.5, 0.3, 0.0, -0.2].map(|x| x * size), 4.0)?;
        let (strain, step) = ([0.3, -0.2, 0.0, 0.9, 0.5, 0.4].map(|x| x * size), 1e-6 * size);
        let after = |column: usize, change: f64| {
            let (mut point, mut strain) = (start.clone(), strain);
            strain[column] += change;
            call(&mut point, &strain, 4.0).map(|()| point)
        };
        let (tangent, mut error) = (after(0, 0.0)?.tangent, 0.0f64);
        for column in 0..6 {
            let (up, down) = (after(column, step)?.stress, after(column, -step)?.stress);
            error = (0..6).fold(error, |error, row| {
                error.max(((up[row] - down[row]) / (2.0 * step) - tangent[row + 6 * column]).abs())
            });
        }
        Ok(Check::new(name, Basis::Differences, 0.0, error / peak(&tangent), 1e-5))
    };
    let about =
        "The largest error of DDSDDE as a share of its largest entry, on a sub-stepped increment that turns a corner.";
    Ok(Case {
        title: "Tangents",
        about,
        checks: MATERIALS.iter().map(check).collect::<Result<_>>()?,
        charts: Vec::new(),
    })
}

pub(super) fn element() -> Result<Case> {
    let names = [
        "perzyna-tension-fast",
        "p91-square",
        "chaboche-thermomechanical",
        "bodner-partom-square",
        "bs11-square",
        "bs11-tension-torsion",
        "matmod-creep-stress-drop",
    ];
    let check = |name: &&str| {
        let material = Curve::named(name).material()?;
        let (deviation, _) = Curve::named(name).deviation(&material, &mut Hexahedron::new(&material))?;
        Ok(Check::new(*name, Basis::Integration, 0.0, deviation, 2e-3))
    };
    let about = "One 8-node hexahedron, solved by Newton's method through umat_: the largest difference from the reference curve, as a share of the peak.";
    Ok(Case {
        title: "A single element",
        about,
        checks: names.par_iter().map(check).collect::<Result<_>>()?,
        charts: Vec::new(),
    })
}
