//! The vectorised way through a batch.
//!
//! Elastic points are settled first. The others are gathered, so that no lane idles, and cross
//! their increment in one sub-step. A point that needs more, or is in any way odd, goes the way of
//! a single point, which also diagnoses it.

use arrayvec::ArrayVec;

use super::call::{accuracy, temperatures};
use super::{Advanced, Batch, Points};
use crate::integrate::{Effort, Increment, Run, Temperature, is_smooth_between};
use crate::material::{MAX_STATEV, Props, StateLayout};
use crate::model::State;
use crate::number::lanes::{Lanes, WIDTH};
use crate::number::{HUGE, Plain, Real, accelerated};
use crate::tensor::Sym;

pub(crate) struct Job<'a, P> {
    pub batch: &'a Batch<'a>,
    pub props: &'a Props<'a>,
    pub layout: &'a StateLayout,
    pub points: &'a mut P,
}

/// Eight points. Those that go in as at the start come out as at the end.
struct Group {
    stress: Sym<Lanes>,
    strain: Sym<Lanes>,
    temperature: [Lanes; 2],
    statev: ArrayVec<Lanes, MAX_STATEV>,
    work: Lanes,
}

impl<P: Points> Job<'_, P> {
    pub fn run(mut self) {
        let (count, mut waiting) = (self.points.count(), ArrayVec::<usize, WIDTH>::new());
        let sifts = !self.props.model.character(self.props.constants.shape, self.props.constants.values).recovers;
        for first in (0..count).step_by(WIDTH) {
            let members: ArrayVec<usize, WIDTH> = (first..count.min(first + WIDTH)).collect();
            let settled = if sifts { self.attempt(&members, Effort::Elastic) } else { 0 };
            for (_, &point) in members.iter().enumerate().filter(|(lane, _)| settled >> lane & 1 == 0) {
                waiting.push(point);
                if waiting.is_full() {
                    self.finish(&waiting.take());
                }
            }
        }
        if !waiting.is_empty() {
            self.finish(&waiting);
        }
    }

    fn finish(&mut self, members: &[usize]) {
        let settled = self.attempt(members, Effort::OneSubStep);
        for (_, &point) in members.iter().enumerate().filter(|(lane, _)| settled >> lane & 1 == 0) {
            self.batch.run_point(self.layout, self.points, point);
        }
    }

    /// Updates those of `members` that `effort` is enough for, and returns them as bits.
    #[inline(never)]
    fn attempt(&mut self, members: &[usize], effort: Effort) -> u8 {
        accelerated!(Lanes, {
            // Spare lanes repeat the last point.
            let (points, size) = (&mut *self.points, self.layout.model_end());
            let index: [usize; WIDTH] = std::array::from_fn(
                #[inline(always)]
                |lane| members[lane.min(members.len() - 1)],
            );
            let zero = Lanes::of(0.0);
            let mut group = Group {
                stress: Sym([zero; 6]),
                strain: Sym([zero; 6]),
                temperature: [zero; 2],
                statev: ArrayVec::new(),
                work: zero,
            };
            for i in 0..6 {
                group.stress.0[i] = gather(
                    &index,
                    #[inline(always)]
                    |point| points.stress(point, i),
                );
                group.strain.0[i] = gather(
                    &index,
                    #[inline(always)]
                    |point| points.strain(point, i),
                ) * if i < 3 { 1.0 } else { 0.5 };
            }
            for k in 0..size {
                group.statev.push(gather(
                    &index,
                    #[inline(always)]
                    |point| points.state(point, k),
                ));
            }
            let mut settled = u8::MAX >> (WIDTH - members.len());
            if self.props.needs_temperature() {
                let own = index.map(|point| heat(self.props, self.layout, points, point));
                settled &= (0..WIDTH).fold(0, |bits, lane| bits | u8::from(own[lane].is_some()) << lane);
                group.temperature =
                    [0, 1].map(|end| Lanes::load(own.map(|pair| pair.map_or(f64::NAN, |pair| pair[end]))));
            }
            settled &=
                Kernel { batch: self.batch, props: self.props, layout: self.layout, group: &mut group, effort }.run();

            let (stress, strain, work) =
                (group.stress.map(Lanes::store), group.strain.map(Lanes::store), group.work.store());
            for (lane, &point) in members.iter().enumerate().filter(|(lane, _)| settled >> lane & 1 == 1) {
                for (k, value) in group.statev.iter().enumerate() {
                    points.set_state(point, k, value.store()[lane]);
                }
                if self.layout.size() > size {
                    let mut memory = [points.state(point, size), points.state(point, size + 1)];
                    if !self.props.settings.fixed_temperature {
                        memory = [points.temperature(point)[1], 1.0];
                    }
                    (size..).zip(memory).for_each(|(k, value)| points.set_state(point, k, value));
                }
                let advanced = Advanced { strain: Sym(strain.0.map(|x| x[lane])).engineering(), work: work[lane] };
                points.finish(point, &stress.0.map(|x| x[lane]), &advanced);
            }
            settled
        })
    }
}

#[inline(always)]
fn gather(index: &[usize; WIDTH], value: impl Fn(usize) -> f64) -> Lanes {
    let [a, b, c, d, e, f, g, h] = *index;
    Lanes::load([value(a), value(b), value(c), value(d), value(e), value(f), value(g), value(h)])
}

/// A point's temperatures on the material's scale, if they are valid and no row of a table lies between them.
fn heat(props: &Props, layout: &StateLayout, points: &impl Points, point: usize) -> Option<[f64; 2]> {
    let last = (points.state(point, layout.size() - 1) != 0.0).then(|| points.state(point, layout.size() - 2));
    let own = temperatures(props, last, points.temperature(point)).ok()?;
    is_smooth_between(&props.constants.table, props.settings.tolerance, own).then_some(own)
}

struct Kernel<'a> {
    batch: &'a Batch<'a>,
    props: &'a Props<'a>,
    layout: &'a StateLayout,
    group: &'a mut Group,
    effort: Effort,
}

impl Kernel<'_> {
    #[inline(never)]
    fn run(self) -> u8 {
        type Number = Plain<Lanes>;
        let Kernel { batch, props, layout, group, effort } = self;
        accelerated!(Lanes, {
            let (control, zero) = (batch.element.control(), Lanes::of(0.0));
            let [from, to] = [Number::constant(group.temperature[0]), Number::constant(group.temperature[1])];
            let temperature =
                if props.needs_temperature() { Temperature::Ramp { from, to } } else { Temperature::Steady(to) };
            let load = control.merge(&Sym([zero; 6]), &group.strain).map(Number::constant);
            let increment = Increment { control, load, duration: batch.duration, temperature };

            let mut possible = !group.statev[0].below(zero);
            for k in layout.positive_scalars() {
                possible = possible & !group.statev[k].below(zero);
            }
            let (mut stress, mut state) = (group.stress.map(Number::constant), State::default());
            layout.load(&group.statev, &mut state);
            let (settled, strain) = Run::new(props.model, &props.constants, accuracy(props), &increment)
                .update_together(Number::of, effort, &mut stress, &mut state);
            layout.store(&state, &mut group.statev);
            (group.stress, group.strain, group.work) =
                (stress.map(Number::value), strain.unwrap_or(load).map(Number::value), state.work.value());

            let mut sum = group.work;
            for &x in group.statev.iter().chain(&group.stress.0) {
                sum = sum + x;
            }
            (possible & settled & sum.abs().below(Lanes::of(HUGE))).bits()
        })
    }
}
