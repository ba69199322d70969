//! Abaqus/Explicit: its own order of components, tensor shear strains, and either precision.

use std::ffi::c_void;

use super::pointers::{count, input, optional, output};
use super::traps;
use crate::material::{Invalid, Props, is_known};
use crate::point::fault::warn;
use crate::point::{Advanced, Batch, Element, Fault, Points, Status};

/// The most PROPS that are widened on the stack, of which the vector lanes leave little.
const PROPS_ON_STACK: usize = 512;

/// The arguments of a VUMAT that flowrule uses. Its reals are `f32` or `f64`.
pub(super) struct Arguments {
    pub counts: [*const i32; 5],
    pub times: [*const c_void; 3],
    pub props: *const c_void,
    pub density: *const c_void,
    pub strain: *mut c_void,
    /// The deformation gradient at the end.
    pub gradient: *const c_void,
    pub temperature: [*const c_void; 2],
    /// The stress, the state, the internal energy and the inelastic energy.
    pub old: [*const c_void; 4],
    pub new: [*mut c_void; 4],
}

trait Precision: Copy + Into<f64> {
    fn narrow(x: f64) -> Self;
}

impl Precision for f32 {
    fn narrow(x: f64) -> f32 {
        x as f32
    }
}

impl Precision for f64 {
    fn narrow(x: f64) -> f64 {
        x
    }
}

/// The arrays of one call. The point is the fastest index. An optional one may be empty.
struct Block<'a, F> {
    count: usize,
    /// The host's place of each of 11 22 33 12 13 23, if it has it.
    places: [Option<usize>; 6],
    /// How many direct strains the host gives. It wants the others, which are free of stress.
    given: usize,
    density: &'a [F],
    strain: &'a mut [F],
    temperature: [&'a [F]; 2],
    old: [&'a [F]; 4],
    new: [&'a mut [F]; 4],
    status: Status,
}

impl<F: Precision> Block<'_, F> {
    #[inline(always)]
    fn component(&self, array: &[F], point: usize, component: usize) -> f64 {
        self.places[component].map_or(0.0, |place| array[point + self.count * place].into())
    }
}

impl<F: Precision> Points for Block<'_, F> {
    fn count(&self) -> usize {
        self.count
    }
    #[inline(always)]
    fn stress(&self, point: usize, component: usize) -> f64 {
        self.component(self.old[0], point, component)
    }
    #[inline(always)]
    fn strain(&self, point: usize, component: usize) -> f64 {
        match component {
            0..3 if component >= self.given => 0.0,
            0..3 => self.component(self.strain, point, component),
            _ => 2.0 * self.component(self.strain, point, component),
        }
    }
    #[inline(always)]
    fn state(&self, point: usize, index: usize) -> f64 {
        self.old[1][point + self.count * index].into()
    }
    #[inline(always)]
    fn temperature(&self, point: usize) -> [f64; 2] {
        self.temperature.map(|array| array.get(point).map_or(f64::NAN, |&t| t.into()))
    }
    #[inline(always)]
    fn set_state(&mut self, point: usize, index: usize, value: f64) {
        self.new[1][point + self.count * index] = F::narrow(value);
    }

    fn finish(&mut self, point: usize, stress: &[f64; 6], advanced: &Advanced) {
        let work: f64 = (0..6).map(|i| 0.5 * (self.stress(point, i) + stress[i]) * advanced.strain[i]).sum();
        for (place, &value) in self.places.iter().zip(stress).filter_map(|(place, value)| Some(((*place)?, value))) {
            self.new[0][point + self.count * place] = F::narrow(value);
        }
        for component in self.given..3 {
            self.strain[point + component * self.count] = F::narrow(advanced.strain[component]);
        }
        // The energies are per unit mass.
        let density = self.density.get(point).map_or(0.0, |&density| density.into());
        for (energy, work) in [(2, work), (3, advanced.work)] {
            if let (Some(new), Some(&old), true) =
                (self.new[energy].get_mut(point), self.old[energy].get(point), density > 0.0)
            {
                *new = F::narrow(old.into() + work / density);
            }
        }
    }

    fn fail(&mut self, point: usize, fault: Fault) {
        fault.report(None);
        self.new[0].iter_mut().skip(point).step_by(self.count).for_each(|stress| *stress = F::narrow(f64::NAN));
        self.status = if self.status == Status::Invalid { Status::Invalid } else { fault.status() };
    }
}

impl Arguments {
    pub unsafe fn serve(&self) -> Status {
        // PROPS begins with a small whole number, whose lower half is zero in double precision.
        let is_single = unsafe { optional(self.props.cast::<f32>()) }.is_some_and(|version| is_known(version.into()));
        traps::masked_if_set(|| unsafe { if is_single { self.serve_as::<f32>() } else { self.serve_as::<f64>() } })
    }

    unsafe fn serve_as<F: Precision>(&self) -> Status {
        let mut status = Status::Invalid;
        let result = unsafe { self.block::<F>() }.and_then(|(mut block, ndir, nshr, state_size)| {
            let result = unsafe { self.update(&mut block, ndir, nshr, state_size) };
            // There is no cutback here. With PROPS of unknown precision, not even NaN can be written safely.
            if result.is_err() && !matches!(result, Err(Fault::Props(Invalid::Version { .. }))) {
                block.new[0].fill(F::narrow(f64::NAN));
            }
            status = block.status;
            result
        });
        result.map_or_else(
            |fault| {
                fault.report(None);
                fault.status()
            },
            |()| status,
        )
    }

    unsafe fn block<F: Precision>(&self) -> Result<(Block<'_, F>, usize, usize, usize), Fault> {
        unsafe {
            let [points, ndir, nshr, states] = [
                count("NBLOCK", self.counts[0])?,
                count("NDIR", self.counts[1])?,
                count("NSHR", self.counts[2])?,
                count("NSTATEV", self.counts[3])?,
            ];
            Element::new(ndir, nshr).ok_or(Fault::Element {
                ndi: ndir as i64,
                nshr: nshr as i64,
                ntens: (ndir + nshr) as i64,
            })?;
            let (tensors, states) = (points * (ndir + nshr), (states, points * states));
            // Its shears are 12, 23, 31; a beam with two has 12 and 13.
            let shears = [0, if nshr == 2 { 1 } else { 2 }, if nshr == 2 { 2 } else { 1 }]
                .map(|shear| (shear < nshr).then_some(ndir + shear));
            let given = |pointer: *const c_void| input("", pointer.cast::<F>(), points).unwrap_or_default();
            let wanted = |pointer: *mut c_void| output("", pointer.cast::<F>(), points).unwrap_or_default();
            let block = Block {
                count: points,
                places: [Some(0), (ndir > 1).then_some(1), (ndir > 2).then_some(2), shears[0], shears[1], shears[2]],
                given: 3,
                density: given(self.density),
                strain: output("strainInc", self.strain.cast(), tensors)?,
                temperature: self.temperature.map(given),
                old: [
                    input("stressOld", self.old[0].cast(), tensors)?,
                    input("stateOld", self.old[1].cast(), states.1)?,
                    given(self.old[2]),
                    given(self.old[3]),
                ],
                new: [
                    output("stressNew", self.new[0].cast(), tensors)?,
                    output("stateNew", self.new[1].cast(), states.1)?,
                    wanted(self.new[2]),
                    wanted(self.new[3]),
                ],
                status: Status::Ok,
            };
            Ok((block, ndir, nshr, states.0))
        }
    }

    /// A beam has the four components of plane strain. It is told by its deformation gradient, which is passed as zero.
    /// A program that merely leaves that unset still shows by its lateral strains or stresses what it means.
    unsafe fn is_beam<F: Precision>(&self, block: &Block<F>) -> bool {
        let is_zero = |values: &[F]| values.iter().all(|&x| x.into() == 0.0);
        if !unsafe { input("", self.gradient.cast::<F>(), 3 * block.count) }.is_ok_and(is_zero) {
            return false;
        }
        let lateral = block.count..3 * block.count;
        let is_beam = is_zero(&block.strain[lateral.clone()]) && is_zero(&block.old[0][lateral]);
        if !is_beam {
            let text = "the deformation gradient is zero, as for a beam, but there are lateral strains or stresses, \
                        so the element is taken for a plane one. Pipe elements cannot be served";
            warn("beam", text);
        }
        is_beam
    }

    // Apart, so that only one precision has its PROPS on the stack.
    #[inline(never)]
    unsafe fn update<F: Precision>(
        &self,
        block: &mut Block<F>,
        ndir: usize,
        nshr: usize,
        state_size: usize,
    ) -> Result<(), Fault> {
        let given = unsafe { input("PROPS", self.props.cast::<F>(), count("NPROPS", self.counts[4])?) }?;
        let version = given.first().map_or(f64::NAN, |&version| version.into());
        if !is_known(version) {
            return Err(Fault::Props(Invalid::Version { found: version }));
        }
        let (mut short, mut long) = (arrayvec::ArrayVec::<f64, PROPS_ON_STACK>::new(), Vec::new());
        let widened = given.iter().map(|&x| x.into());
        let props: &[f64] = if given.len() <= PROPS_ON_STACK {
            short.extend(widened);
            &short
        } else {
            long.extend(widened);
            &long
        };
        let plane_stress = Props::decode(props).map_err(Fault::Props)?.settings.plane_stress;
        if (ndir, nshr) == (3, 1) {
            block.given = if unsafe { self.is_beam(block) } { 1 } else { 3 - usize::from(plane_stress) };
        }
        let element = Element::new(block.given.min(ndir), nshr).ok_or(Fault::Bug)?;
        let time =
            |i: usize, name| unsafe { optional(self.times[i].cast::<F>()) }.map(Into::into).ok_or(Fault::Null(name));
        // The data check, at time zero, looks for the wave speeds with made-up strains.
        let elastic = time(0, "stepTime")? == 0.0 && time(1, "totalTime")? == 0.0;

        // What is not updated, such as spare state variables, is handed on.
        for (old, new) in block.old.iter().zip(&mut block.new).skip(1).filter(|(old, new)| old.len() == new.len()) {
            new.copy_from_slice(old);
        }
        Batch { props, element, state_size, duration: time(2, "dt")?, elastic }.run(block)
    }
}
