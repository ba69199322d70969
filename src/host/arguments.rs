//! The argument list that all UMAT hosts share, and what is done with it.

use std::ffi::c_char;

use super::pointers::{count, input, optional, output, store};
use crate::material::Props;
use crate::point::quick::{Energies, Quick};
use crate::point::{Answer, Call, Element, Fault, Status, Want, dump};
use crate::tensor::Rotation;

/// What a failed call asks the increment to be multiplied by.
const CUTBACK: f64 = 0.25;

/// The arguments of a UMAT that flowrule uses, for a host whose integers are `I`.
#[derive(Clone, Copy)]
pub(super) struct Arguments<I> {
    pub stress: *mut f64,
    pub statev: *mut f64,
    pub ddsdde: *mut f64,
    pub extras: Extras,
    pub dstran: *const f64,
    pub dtime: *const f64,
    pub temp: *const f64,
    pub dtemp: *const f64,
    pub cmname: *const c_char,
    pub ndi: *const I,
    pub nshr: *const I,
    pub ntens: *const I,
    pub nstatv: *const I,
    pub props: *const f64,
    pub nprops: *const I,
    pub drot: *const f64,
    pub pnewdt: *mut f64,
    pub noel: *const I,
    pub npt: *const I,
    pub layer: *const I,
    pub kspt: *const I,
    pub jstep: *const I,
    pub kinc: *const I,
}

/// The optional outputs of a UMAT.
#[derive(Clone, Copy)]
pub(super) struct Extras {
    scalars: [*mut f64; 5],
    ddsddt: *mut f64,
    drplde: *mut f64,
}

impl Extras {
    /// From SSE, SPD, SCD, RPL and DRPLDT, then DDSDDT and DRPLDE. Each must be null or stay valid.
    #[inline(always)]
    pub unsafe fn new(scalars: [*mut f64; 5], ddsddt: *mut f64, drplde: *mut f64) -> Self {
        Extras { scalars, ddsddt, drplde }
    }

    /// Sets the elastic energy and the heat, and adds the work to plastic or creep dissipation.
    #[inline(always)]
    pub fn write(&self, elastic: f64, work: f64, viscous: bool, heat: f64) {
        let [sse, spd, scd, rpl, _] = self.scalars;
        unsafe {
            store(sse, &[elastic]);
            store(rpl, &[heat]);
            if work != 0.0
                && let Some(dissipation) = if viscous { scd } else { spd }.as_mut()
            {
                *dissipation += work;
            }
        }
    }

    /// Sets DDSDDT and DRPLDE, which have NTENS values, and DRPLDT.
    #[inline(always)]
    pub fn write_slopes(&self, ddsddt: &[f64], drplde: &[f64], drpldt: f64) {
        unsafe {
            store(self.ddsddt, ddsddt);
            store(self.drplde, drplde);
            store(self.scalars[4], &[drpldt]);
        }
    }
}

/// How one host differs from the others.
pub(super) trait Host {
    type Integer: Copy + Into<i64>;

    /// Whether the host wants only the elastic response.
    unsafe fn wants_elastic(_: &Arguments<Self::Integer>) -> Result<bool, Fault> {
        Ok(false)
    }

    /// The rigid rotation of this increment, unless it is none.
    unsafe fn rotation(_: &Arguments<Self::Integer>) -> Result<Option<Rotation>, Fault> {
        Ok(None)
    }

    /// Whether the call surely has none of the peculiarities that the other items ask about.
    #[inline(always)]
    unsafe fn is_ordinary(arguments: &Arguments<Self::Integer>) -> bool {
        unsafe {
            let predicts = Self::ELASTIC_PREDICTION && optional(arguments.dstran.cast()) == Some([0.0; 6]);
            !predicts
                && matches!(Self::wants_elastic(arguments), Ok(false))
                && matches!(Self::rotation(arguments), Ok(None))
        }
    }

    /// Whether a call without a change of strain gets the elastic tangent.
    const ELASTIC_PREDICTION: bool = false;
}

impl<I: Copy + Into<i64>> Arguments<I> {
    /// Serves one call. The pointers must be valid as the host's manual says, or null.
    #[inline(always)]
    pub unsafe fn serve<H: Host<Integer = I>>(&self) -> Status {
        let answer = || match unsafe { self.element() }? {
            // A branch of its own, so that the commonest element's loops are unrolled.
            Element::SOLID => unsafe { self.answer::<H>(Element::SOLID) },
            element => unsafe { self.answer::<H>(element) },
        };
        answer().map_or_else(|fault| unsafe { self.refuse(fault) }, |()| Status::Ok)
    }

    /// Serves the call if it is of the simplest kind. Otherwise nothing is written.
    #[inline(always)]
    pub unsafe fn serve_quickly<H: Host<Integer = I>>(&self) -> Option<()> {
        unsafe {
            let int = |pointer| optional::<I>(pointer).map(Into::<i64>::into);
            if (int(self.ndi)?, int(self.nshr)?, int(self.ntens)?) != (3, 3, 6) || !H::is_ordinary(self) {
                return None;
            }
            let props = input("", self.props, int(self.nprops)?.try_into().ok()?).ok()?;
            let model = Props::model(props).ok()?;
            let mut quick = Quick {
                model,
                props,
                strain: self.dstran.cast::<[f64; 6]>().as_ref()?,
                duration: optional(self.dtime)?,
                stress: self.stress.cast::<[f64; 6]>().as_mut()?,
                statev: output("", self.statev, int(self.nstatv)?.try_into().ok()?).ok()?,
                tangent: self.ddsdde.cast::<[[f64; 6]; 6]>().as_mut()?,
            };
            let Energies { elastic, work, viscous, heat, heat_slopes } = model.visit(&mut quick)?;
            self.extras.write(elastic, work, viscous, heat);
            self.extras.write_slopes(&[0.0; 6], &heat_slopes, 0.0);
            Some(())
        }
    }

    #[inline(always)]
    unsafe fn element(&self) -> Result<Element, Fault> {
        let (ndi, nshr, ntens) =
            unsafe { (count("NDI", self.ndi)?, count("NSHR", self.nshr)?, count("NTENS", self.ntens)?) };
        let element = Element::new(ndi, nshr).filter(|element| element.size() == ntens);
        element.ok_or(Fault::Element { ndi: ndi as i64, nshr: nshr as i64, ntens: ntens as i64 })
    }

    #[inline(always)]
    unsafe fn answer<H: Host<Integer = I>>(&self, element: Element) -> Result<(), Fault> {
        unsafe {
            let rotation = H::rotation(self)?;
            let start = optional(self.temp).unwrap_or(f64::NAN);
            let call = Call {
                props: input("PROPS", self.props, count("NPROPS", self.nprops)?)?,
                element,
                stress: element.expand(input("STRESS", self.stress, element.size())?),
                strain: element.expand(input("DSTRAN", self.dstran, element.size())?),
                duration: optional(self.dtime).ok_or(Fault::Null("DTIME"))?,
                temperature: [start, start + optional(self.dtemp).unwrap_or(0.0)],
                rotation: rotation.as_ref(),
                want: match H::wants_elastic(self)? {
                    true => Want::Elastic,
                    false if self.ddsdde.is_null() => Want::Stress,
                    false => Want::Tangent,
                },
            };
            let statev = output("STATEV", self.statev, count("NSTATV", self.nstatv)?)?;
            let mut answer = Answer::default();
            if let Err(fault) = call.run(statev, &mut answer) {
                dump::save(&call, statev, &fault);
                self.write_elastic_tangent(&call, statev);
                return Err(fault);
            }
            self.write(element, &answer);
            if H::ELASTIC_PREDICTION && call.strain == [0.0; 6] {
                self.write_elastic_tangent(&call, statev);
            }
            Ok(())
        }
    }

    #[inline(always)]
    unsafe fn write(&self, element: Element, answer: &Answer) {
        let size = element.size();
        unsafe {
            store(self.stress, &element.gather(|i| answer.stress[i])[..size]);
            self.write_tangent(element, answer);
        }
        self.extras.write(answer.elastic_energy, answer.work, answer.viscous, answer.heat);
        let (ddsddt, drplde) = (element.gather(|i| answer.tangent[i][6]), element.gather(|i| answer.heat_tangent[i]));
        self.extras.write_slopes(&ddsddt[..size], &drplde[..size], answer.heat_tangent[6]);
    }

    #[inline(always)]
    unsafe fn write_tangent(&self, element: Element, answer: &Answer) {
        if self.ddsdde.is_null() {
            return;
        }
        let size = element.size();
        for column in 0..size {
            for row in 0..size {
                unsafe {
                    *self.ddsdde.add(row + size * column) =
                        answer.tangent[element.component(row)][element.component(column)]
                };
            }
        }
    }

    /// Some hosts read DDSDDE even after a failure. It is zero if the material is invalid.
    #[cold]
    unsafe fn write_elastic_tangent(&self, call: &Call, statev: &mut [f64]) {
        let mut answer = Answer::default();
        let _ = Call { stress: [0.0; 6], strain: [0.0; 6], duration: 0.0, want: Want::Elastic, ..*call }
            .run(statev, &mut answer);
        unsafe { self.write_tangent(call.element, &answer) };
    }

    #[cold]
    unsafe fn refuse(&self, fault: Fault) -> Status {
        unsafe {
            fault.report(optional(self.noel).map(Into::into).zip(optional(self.npt).map(Into::into)));
            match self.pnewdt.as_mut() {
                // A plain assignment: CalculiX enters with -1 and cuts back on any positive value.
                Some(pnewdt) => *pnewdt = CUTBACK,
                // This host cannot be told, so it must not find a stress that looks like an answer.
                None => {
                    let size = count("NTENS", self.ntens).unwrap_or(1).min(6);
                    output("STRESS", self.stress, size).unwrap_or_default().fill(f64::NAN);
                }
            }
        }
        fault.status()
    }
}
