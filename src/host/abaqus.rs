//! Abaqus/Standard, and the hosts that copy its call: CalculiX and Kratos.

use super::arguments::{Arguments, Host};
use super::calculix;
use super::pointers::optional;
use crate::point::Fault;
use crate::tensor::Rotation;

pub(super) struct Abaqus;

const IDENTITY: [f64; 9] = [1., 0., 0., 0., 1., 0., 0., 0., 1.];

impl Host for Abaqus {
    type Integer = i32;

    #[inline(always)]
    unsafe fn wants_elastic(arguments: &Arguments<i32>) -> Result<bool, Fault> {
        match unsafe { optional(arguments.pnewdt) } {
            // Kratos: it has no PNEWDT, and only one step number.
            None => Ok(false),
            Some(pnewdt) if pnewdt < 1.0 && unsafe { calculix::is_calling(arguments, pnewdt) } => unsafe {
                calculix::wants_elastic(arguments)
            },
            Some(_) => Ok(unsafe { step(arguments) }.is_some_and(|step| step.perturbation)),
        }
    }

    #[inline(always)]
    unsafe fn rotation(arguments: &Arguments<i32>) -> Result<Option<Rotation>, Fault> {
        match unsafe { arguments.drot.cast::<[f64; 9]>().as_ref() } {
            Some(drot) if drot.iter().zip(IDENTITY).fold(0, |bits, (a, b)| bits | a.to_bits() ^ b.to_bits()) != 0 => {
                rotation(drot)
            }
            _ => Ok(None),
        }
    }
}

#[inline(never)]
fn rotation(drot: &[f64; 9]) -> Result<Option<Rotation>, Fault> {
    // A caller that leaves DROT at zero means no rotation.
    if *drot == [0.0; 9] || *drot == IDENTITY {
        return Ok(None);
    }
    let rows: Rotation = [0, 1, 2].map(|i| [drot[i], drot[i + 3], drot[i + 6]]);
    let orthogonal =
        (0..9).all(|k| ((0..3).map(|j| rows[k / 3][j] * rows[k % 3][j]).sum::<f64>() - IDENTITY[k]).abs() < 1e-5);
    match orthogonal {
        true => Ok(Some(rows)),
        false if drot.iter().all(|x| x.is_finite()) => Err(Fault::Rotation),
        false => Err(Fault::NotFinite("DROT")),
    }
}

/// What JSTEP says.
pub(super) struct Step {
    pub procedure: i32,
    pub perturbation: bool,
}

/// Reads JSTEP's four integers. An older caller passes one, KSTEP, and then what follows it is
/// something else: so they count only if they are plausible, and are not other arguments.
#[inline(always)]
pub(super) unsafe fn step(a: &Arguments<i32>) -> Option<Step> {
    if a.jstep.is_null() {
        return None;
    }
    let [_, procedure, nlgeom, perturbation] = unsafe { a.jstep.cast::<[i32; 4]>().read_volatile() };
    let ordinary = Some(Step { procedure, perturbation: false });
    if perturbation != 1 || !(0..=1).contains(&nlgeom) || !(-1..=200).contains(&procedure) || procedure == 0 {
        return ordinary;
    }
    let rest = a.jstep.wrapping_add(1)..a.jstep.wrapping_add(4);
    let others = [a.kinc, a.kspt, a.layer, a.npt, a.noel, a.ndi, a.nshr, a.ntens, a.nstatv, a.nprops];
    if others.iter().any(|other| rest.contains(other)) { None } else { Some(Step { procedure, perturbation: true }) }
}
