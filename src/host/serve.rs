//! What is done with a UMAT's arguments, in any host.

use super::alarm::{self, Place};
use super::arguments::{Arguments, Extras};
use super::pointers::{count, input, optional, output};
use super::steering::{self, Attempt, Leeway, Refusal};
use crate::material::Props;
use crate::number::peak;
use crate::point::call::Context;
use crate::point::fault::report_rupture;
use crate::point::path_error::{PathError, limit};
use crate::point::quick::{Quick, Sink};
use crate::point::{Answer, Call, Element, Fault, Status, Want, dump};

/// What a failed call asks the increment to be multiplied by.
const CUTBACK: f64 = 0.25;

/// What a host says of a call, beyond its strain and its time.
#[derive(Clone, Copy, Default)]
pub(super) struct Situation {
    /// Whether it wants only the elastic response.
    pub is_elastic: bool,
    /// Whether DROT is a rigid rotation of this increment, other than none.
    pub turns: bool,
    pub context: Context,
    /// Whether [`Host::update`] has more to do than run the law.
    pub is_special: bool,
}

/// How one host differs from the others.
pub(super) trait Host {
    type Integer: Copy + Into<i64>;

    /// Which of TIME is the total time at the start of the increment, from 0.
    const TOTAL_TIME: usize = 1;

    unsafe fn situation(arguments: &Arguments<Self::Integer>) -> Result<Situation, Fault>;

    /// How far the increment may be cut.
    unsafe fn leeway(arguments: &Arguments<Self::Integer>) -> Result<Leeway, Refusal>;

    /// Updates `statev` and fills `answer`. After a fault, `call` is what the law was asked.
    #[inline(always)]
    unsafe fn update(
        _: &Arguments<Self::Integer>,
        call: &mut Call,
        context: Context,
        statev: &mut [f64],
        answer: &mut Answer,
    ) -> Result<PathError, Fault> {
        call.serve(context, statev, answer)
    }
}

/// What is left of the hosts' differences, so that the quick path is compiled once for all.
pub(super) struct Service<I> {
    /// The context of a call that needs nothing but the law.
    plain: Option<Context>,
    in_full: unsafe fn(&Arguments<I>) -> Status,
}

impl<I: Copy + Into<i64>> Arguments<I> {
    /// Serves one call. The pointers must be valid as the host's manual says, or null.
    #[inline(always)]
    pub unsafe fn serve(&self, Service { plain, in_full }: Service<I>) -> Status {
        unsafe {
            let is_solid = self.integer(self.ndi) == 3 && self.integer(self.nshr) == 3 && self.integer(self.ntens) == 6;
            if let Some(context) = plain
                && is_solid
                && !alarm::is_armed()
                && self.quickly(context.is_new_load).is_some()
            {
                return Status::Ok;
            }
            // A copy, so that the arguments are gathered in memory only on this path.
            in_full(&{ *self })
        }
    }

    /// How the host `H` has this call served.
    #[inline(always)]
    pub unsafe fn service<H: Host<Integer = I>>(&self) -> Service<I> {
        let plain = unsafe { H::situation(self) }.ok().filter(|one| !(one.is_elastic || one.turns || one.is_special));
        Service { plain: plain.map(|one| one.context), in_full: Self::in_full::<H> }
    }

    /// Serves the call if it is of the simplest kind. Otherwise nothing is written.
    #[inline(always)]
    unsafe fn quickly(&self, is_new_load: bool) -> Option<()> {
        unsafe {
            let props = input("", self.props, self.integer(self.nprops).try_into().ok()?).ok()?;
            let model = Props::model(props).ok()?;
            let mut quick = Quick {
                model,
                props,
                strain: self.dstran.cast::<[f64; 6]>().as_ref()?,
                duration: optional(self.dtime)?,
                is_new_load,
                stress: self.stress.cast::<[f64; 6]>().as_mut()?,
                statev: output("", self.statev, self.integer(self.nstatv).try_into().ok()?).ok()?,
                tangent: self.ddsdde.cast::<[[f64; 6]; 6]>().as_mut()?,
                sink: self.extras,
            };
            model.visit(&mut quick)
        }
    }

    #[inline(never)]
    unsafe fn in_full<H: Host<Integer = I>>(&self) -> Status {
        let answer = || unsafe {
            match (self.element()?, H::situation(self)?) {
                // A branch of its own, so that the commonest element's loops are unrolled.
                (Element::SOLID, situation) => self.answer::<H>(Element::SOLID, &situation),
                (element, situation) => self.answer::<H>(element, &situation),
            }
        };
        answer().map_or_else(|fault| unsafe { self.refuse(fault) }, |()| Status::Ok)
    }

    #[inline(always)]
    unsafe fn answer<H: Host<Integer = I>>(&self, element: Element, situation: &Situation) -> Result<(), Fault> {
        unsafe {
            let rotation = if situation.turns { self.rotation()? } else { None };
            let start = optional(self.temp).unwrap_or(f64::NAN);
            let mut call = Call {
                props: input("PROPS", self.props, count("NPROPS", self.nprops)?)?,
                element,
                stress: element.expand(input("STRESS", self.stress, element.size())?),
                strain: element.expand(input("DSTRAN", self.dstran, element.size())?),
                duration: optional(self.dtime).ok_or(Fault::Null("DTIME"))?,
                temperature: [start, start + optional(self.dtemp).unwrap_or(0.0)],
                rotation: rotation.as_ref(),
                want: match situation.is_elastic {
                    true => Want::Elastic,
                    false if self.ddsdde.is_null() => Want::Stress,
                    false => Want::Tangent,
                },
            };
            let statev = output("STATEV", self.statev, count("NSTATV", self.nstatv)?)?;
            let (p, mut answer) = (statev.first().copied().unwrap_or(0.0), Answer::default());
            match H::update(self, &mut call, situation.context, statev, &mut answer) {
                Ok(error) => {
                    self.write(element, &answer);
                    if error.has_ruptured {
                        report_rupture(Some((
                            self.integer(self.noel),
                            self.integer(self.npt),
                            self.time(H::TOTAL_TIME),
                        )));
                    }
                    if alarm::is_armed() || error.cautious > limit(error.tolerance) {
                        self.watch::<H>(&error, &call, p);
                    }
                    Ok(())
                }
                Err(fault) => {
                    dump::save(&call, statev, &fault);
                    self.write_elastic_tangent(&call, statev);
                    Err(fault)
                }
            }
        }
    }

    /// Asks for a shorter increment if this one is too long and may be cut; else the user must hear of it.
    #[cold]
    unsafe fn watch<H: Host<Integer = I>>(&self, error: &PathError, call: &Call, p: f64) {
        unsafe {
            let (step, start) = (self.integer(self.jstep), self.time(H::TOTAL_TIME));
            let (attempt, mut refusal) = (Attempt { step, start, duration: call.duration }, None);
            let place = Place { element: self.integer(self.noel), point: self.integer(self.npt), p };
            if error.tolerance > 0.0 && error.cautious > error.tolerance {
                let is_futile = !error.is_viscous
                    && place.element > 0
                    && steering::is_sudden(attempt, (place.element, place.point), peak(&call.strain));
                let leeway = if is_futile { Err(Refusal::Sudden) } else { H::leeway(self) };
                match leeway.and_then(|leeway| leeway.cut(attempt, error)) {
                    Ok(factor) => self.ask_for(factor),
                    Err(cause) => refusal = Some(cause),
                }
            }
            alarm::note(attempt, place, error, refusal);
        }
    }

    /// PNEWDT must not be null.
    unsafe fn ask_for(&self, factor: f64) {
        // CalculiX enters with -1, or with what an earlier point asked for.
        let pnewdt = unsafe { &mut *self.pnewdt };
        *pnewdt = if *pnewdt > 0.0 { pnewdt.min(factor) } else { factor };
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
            if self.pnewdt.is_null() {
                // This host cannot be told, so it must not find a stress that looks like an answer.
                let size = count("NTENS", self.ntens).unwrap_or(1).min(6);
                output("STRESS", self.stress, size).unwrap_or_default().fill(f64::NAN);
            } else {
                self.ask_for(CUTBACK);
            }
        }
        fault.status()
    }
}

impl Sink for Extras {
    #[inline(always)]
    fn take(&self, elastic: f64, work: f64, viscous: bool, heat: f64, heat_slopes: &[f64; 6]) {
        self.write(elastic, work, viscous, heat);
        self.write_slopes(&[0.0; 6], heat_slopes, 0.0);
    }
}
