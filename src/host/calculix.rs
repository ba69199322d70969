//! CalculiX, which copies Abaqus' call, but numbers its procedures otherwise and keeps to Green's strain.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::arguments::Arguments;
use super::job_input::{self, JobInput, after};
use super::pointers::{input, optional};
use super::serve::{Host, Situation};
use super::steering::{Leeway, Refusal};
use crate::material::{Memory, Props};
use crate::number::peak;
use crate::point::call::Context;
use crate::point::fault::warn;
use crate::point::finite_strain::{Finite, Stretch};
use crate::point::path_error::PathError;
use crate::point::{Answer, Call, Element, Fault};
use crate::tensor::{PAIRS, Sym};

pub(super) struct Calculix;

const FREQUENCY: i32 = 2;
const BUCKLING: i32 = 3;
const DYNAMIC: i32 = 4;

/// CalculiX enters with PNEWDT = -1, or with what an earlier point asked for; or with 0 where it
/// takes no increments, and then a loaded material's name still begins with `@`.
#[inline(always)]
pub(super) unsafe fn is_calling(arguments: &Arguments<i32>) -> bool {
    unsafe { optional(arguments.pnewdt) }
        .is_some_and(|pnewdt| pnewdt < 1.0 && (pnewdt != 0.0 || unsafe { name_begins(arguments, b"@ABAQUS") }))
}

/// Stops at the first difference, so that it reads one byte of any other host's name.
#[inline(always)]
unsafe fn name_begins(arguments: &Arguments<i32>, prefix: &[u8]) -> bool {
    !arguments.cmname.is_null()
        && prefix.iter().enumerate().all(|(i, &byte)| unsafe { *arguments.cmname.add(i) } as u8 == byte)
}

fn job() -> Option<PathBuf> {
    after("-i").or_else(|| std::env::args_os().nth(1).map(PathBuf::from))
}

fn job_input() -> Option<&'static JobInput> {
    static INPUT: OnceLock<Option<JobInput>> = OnceLock::new();
    INPUT.get_or_init(|| JobInput::open(Path::new(""), &job()?, true)).as_ref()
}

/// The attempts at the present increment that have failed, for any cause. Each has a line with a `U` at the end of the status file.
fn failed_attempts() -> Option<usize> {
    static STATUS: OnceLock<Option<OsString>> = OnceLock::new();
    let path = STATUS
        .get_or_init(|| job_input().and(job()).map(|job| [job.as_os_str(), ".sta".as_ref()].join(OsStr::new(""))));
    let (mut file, mut tail) = (File::open(path.as_ref()?).ok()?, [0; 2048]);
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(tail.len() as u64))).ok()?;
    let length = file.read(&mut tail).ok()?;
    let lines = str::from_utf8(&tail[..length]).ok()?.lines().rev();
    Some(lines.take_while(|line| line.contains('U') && line.contains('.')).count())
}

impl Host for Calculix {
    type Integer = i32;

    #[inline(always)]
    unsafe fn situation(arguments: &Arguments<i32>) -> Result<Situation, Fault> {
        unsafe {
            if name_begins(arguments, b"@ABAQUSNL") {
                return Err(Fault::FiniteStrainRoute);
            }
            let step = arguments.step();
            // A dynamic step opens with calls for the wave speed, whose made-up second must not relax the state.
            let opening = step.procedure == DYNAMIC && optional(arguments.kinc) == Some(0);
            let is_elastic = opening || step.perturbation || matches!(step.procedure, FREQUENCY | BUCKLING);
            let (turns, is_new_load) = (arguments.turns(), arguments.opens_step());
            Ok(Situation {
                is_elastic,
                turns,
                context: Context { is_new_load, ..Context::UNCOUPLED },
                is_special: step.nlgeom,
            })
        }
    }

    unsafe fn leeway(arguments: &Arguments<i32>) -> Result<Leeway, Refusal> {
        let leeway = unsafe { job_input::leeway(job_input(), arguments) }?;
        Ok(Leeway { failed: failed_attempts().unwrap_or(0), ..leeway })
    }

    #[inline(always)]
    unsafe fn update(
        arguments: &Arguments<i32>,
        call: &mut Call,
        context: Context,
        statev: &mut [f64],
        answer: &mut Answer,
    ) -> Result<PathError, Fault> {
        if Props::mention_temperature(call.props) && !has_temperature(call) {
            call.temperature = [f64::NAN; 2];
        }
        if !unsafe { arguments.step() }.nlgeom || call.element != Element::SOLID {
            return call.serve(context, statev, answer);
        }
        let green = Element::SOLID.expand(unsafe { input("STRAN", arguments.stran, 6) }?);
        let gradient = unsafe { optional(arguments.dfgrd0.cast()) };
        let finite = Finite::new(call, green, |start| start_stress(call, statev, start, gradient))?;
        *call = finite.law;
        finite.serve(context, statev, answer)
    }
}

/// Without a field, TEMP is whatever its memory held: often 0, but not always.
fn has_temperature(call: &Call) -> bool {
    let fits_zero = || Props::decode(call.props).is_ok_and(|props| matches!(props.temperature(0.0), Ok((_, None))));
    job_input().map_or_else(|| call.temperature[1] != 0.0 || fits_zero(), |input| input.has_temperature)
}

/// The law's stress at the start. CalculiX multiplies each answer by the thermal stretch, and then
/// hands it back as the next start.
fn start_stress(call: &Call, statev: &[f64], start: &Stretch, gradient: Option<[[f64; 3]; 3]>) -> Sym {
    let given = start.law_stress(call.stress);
    // Before any strain, or far from the last one, it is a stress that the user or the host has set.
    if start.squares() == [1.0; 3] || call.stress == [0.0; 6] {
        return given;
    }
    let last = Memory::of(call.props, statev).map(|memory| Sym(memory.stress));
    last.filter(|&last| peak(&(given - last).0) < 0.2 * peak(&last.0)).unwrap_or_else(|| {
        let stretch = gradient.and_then(|gradient| thermal_stretch(start, &gradient));
        if stretch.is_none() && last.is_none() && call.temperature[1] != 0.0 {
            let text = "under NLGEOM, thermal strain that is not isotropic, or that meets an initial strain, makes \
                        the stress of a card of layout 1 drift: write the card again";
            warn("drift", text);
        }
        given * stretch.unwrap_or(1.0).recip()
    })
}

/// The factor between the whole deformation, whose `gradient` is given by columns, and the `mechanical` one.
fn thermal_stretch(mechanical: &Stretch, gradient: &[[f64; 3]; 3]) -> Option<f64> {
    let cauchy_green = Sym(PAIRS.map(|(i, j)| (0..3).map(|k| gradient[i][k] * gradient[j][k]).sum()));
    let whole = Stretch::new((cauchy_green.plus_identity(-1.0) * 0.5).engineering()).ok()?.squares();
    let [low, middle, high] = [0, 1, 2].map(|i| whole[i] / mechanical.squares()[i]);
    (peak(&[low - middle, high - middle]) < 1e-9).then(|| middle.sqrt())
}
