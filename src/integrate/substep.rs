//! One sub-step, and how far it is trusted.
//!
//! Every choice here is a continuous function of the input, so the stress has no jumps. It is made on
//! values alone, and again with derivatives where it is no plain yes or no, so the tangent is exact.

use arrayvec::ArrayVec;

use super::Accuracy;
use super::estimate::{Demand, Judge, LEAST_STRESS, Opening, Verdict};
use super::path::{Path, Query, Values, Whole};
use super::tableau::{MAX_ORDER, Tableau, WEIGHTS, add_difference, times};
use crate::model::State;
use crate::number::{Differentiable, Mask, Real, accelerated, has_slopes, same};
use crate::tensor::Dev;

/// The error allowed in one sub-step, as a share of the tolerance.
const LOCAL_SHARE: f64 = 0.5;
/// Trust is whole up to this share of a limit, and gone at the limit.
const FADE: f64 = 0.6;
/// The length of each stage of Alexander's L-stable method of order 2.
const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// The runs that hold those stages. Only a tolerance too tight for them needs these for itself.
const STAGES: [usize; 2] = [MAX_ORDER - 2, MAX_ORDER - 1];

/// The working state of an increment.
pub(super) struct Integrator<'a, 'b, R: Differentiable> {
    pub path: &'a mut Path<'b, R>,
    pub accuracy: Accuracy,
    /// The implicit steps taken so far.
    pub steps: usize,
    tableau: Tableau<'a, R>,
    demand: Demand,
    /// The unknown at the start of the sub-step, as a guess.
    hint: R::Value,
    /// The share of the two stages in the result of the last attempt, and that of each run in the rest.
    staged: R,
    weights: ArrayVec<R, MAX_ORDER>,
}

/// 1 for an error well within its limit, falling to 0 at the limit; 0 for NaN.
#[inline(always)]
fn trust<R: Real>(error: R) -> R {
    let one = R::of(1.0);
    R::select(error.below(one), ((one - error) * (1.0 / (1.0 - FADE))).at_most(one), R::of(0.0))
}

#[inline(always)]
fn is_partial<V: Real>(trust: V) -> bool {
    (V::of(0.0).below(trust) & trust.below(V::of(1.0))).any()
}

/// 1 where the stress, with no flow, would go from `before` to `after` by a small share of itself; falling to 0.
/// A stress too small for its error to count gets 0 too: the stages could relax it beyond zero unseen.
#[inline(always)]
fn brevity<Q: Real>(before: &Dev<Q>, after: &Dev<Q>, three_g: Q) -> Q {
    trust(((*after - *before).norm() * 3.0 + three_g * LEAST_STRESS) / before.norm())
}

impl<Q: Real> Verdict<Q> {
    /// How far `order` is trusted, from its `distance` to the order below. Two orders can agree by
    /// chance, so that is never taken to be far less than the distance `before` it, least of all a large one.
    #[inline(always)]
    fn trust(&self, order: usize, distance: Q, before: Q, allowed: f64) -> Q {
        let guarded = distance.at_least(before * (before * 4.0).at_least(Q::of(0.04)));
        trust(if order == 2 { distance } else { guarded } * self.doubt / allowed)
    }

    /// How far two stages are trusted.
    #[inline(always)]
    fn trust_in_stages(&self, allowed: f64) -> Q {
        trust(self.coarseness.at_least(self.distance * self.staged_doubt / allowed))
    }
}

impl<'a, 'b, R: Differentiable> Integrator<'a, 'b, R> {
    #[inline(always)]
    pub fn new(path: &'a mut Path<'b, R>, tableau: Tableau<'a, R>, accuracy: Accuracy) -> Self {
        let allowed = accuracy.tolerance * LOCAL_SHARE * path.traits.smoothness;
        let demand = Demand {
            allowed,
            mendable: 5.0 * if accuracy.max_order() == 4 { allowed.sqrt() } else { allowed.cbrt() },
            work_weight: if accuracy.controls_work { 0.03 } else { 0.0 },
        };
        Integrator {
            path,
            accuracy,
            steps: 0,
            tableau,
            demand,
            hint: R::Value::of(0.0),
            staged: R::of(0.0),
            weights: ArrayVec::new(),
        }
    }

    /// Crosses `t..t + h` in `count` steps. Returns the `dp` after the first, and whether all were solved.
    #[inline(never)]
    fn run(&mut self, count: usize, start: &State<R>, t: &R, h: &R) -> (R, R::Mask) {
        accelerated!(R, {
            let (state, path) = (&mut *self.tableau.runs[count - 1], &mut *self.path);
            state.copy(start);
            let clock = path.clock(*h * (1.0 / count as f64));
            let (mut first, mut solved, mut hint) = (start.dp, R::Mask::splat(true), self.hint);
            for i in 1..=count {
                path.move_to(clock.span * i as f64 + *t, state);
                if path.ramp().is_some() {
                    path.admit(state);
                }
                solved = solved & path.equations.step(path, &clock, state, &mut hint);
                if i == 1 {
                    (first, self.hint) = (state.dp, hint);
                }
            }
            self.steps += count;
            (first, solved)
        })
    }

    /// The logarithm of the rate at a low stress, while the temperature in a model's equations changes.
    #[inline(always)]
    fn kinetics(&self, state: &State<R>, three_g: R) -> R {
        let heats = self.path.ramp().is_some_and(|(_, rise)| R::of(0.0).below(rise.abs()).any());
        match heats && self.path.traits.has_temperature {
            true => self.path.ask(state, Query::LogRate(three_g * 1e-7)),
            false => R::of(0.0),
        }
    }

    /// Tries `t..t + h` as one sub-step, and returns how far its result is trusted, from 0 to 1.
    #[inline(never)]
    pub fn attempt(&mut self, start: &mut State<R>, t: &R, h: &R) -> R {
        accelerated!(R, {
            let (zero, one) = (R::of(0.0), R::of(1.0));
            self.path.move_to(*t, start);
            self.path.horizon = *h;
            let (stress, three_g) = (self.path.stress(start).dev, self.path.stiffness.three_g);
            if self.path.traits.is_viscous {
                let radius = (stress.map(R::value) - self.path.centre(start, R::value)).norm();
                self.hint = self.path.ask_value(start, Query::LogRate(radius));
            }
            let mut opening = Opening {
                t: *t,
                length: *h,
                stress,
                three_g,
                mean: zero,
                ends: [stress; 2],
                middle: zero,
                heating: zero,
                is_staged: true,
            };
            self.staged = zero;
            if self.path.traits.is_fully_implicit && self.accuracy.max_order() <= STAGES[0] {
                self.staged = self.in_stages(start, &mut opening);
                if !self.staged.below(one).any() {
                    return one;
                }
            }
            let trust = self.extrapolated(start, &mut opening).times_plus(one - self.staged, self.staged);
            self.staged = R::select(zero.below(self.staged), self.staged / trust, zero);
            trust
        })
    }

    /// Crosses a short sub-step in two stages, and returns how far they are trusted. They cost two
    /// thirds of the first two runs, for a quarter of their error.
    #[inline(always)]
    fn in_stages(&mut self, start: &mut State<R>, opening: &mut Opening<R>) -> R {
        let (t, h, path, zero) = (opening.t, opening.length, &mut *self.path, R::of(0.0));
        // They are not tried where the load alone changes the stress by much.
        path.move_to(t + h, start);
        let (before, after) = (opening.stress, path.stress(start).dev);
        let mut brief = R::constant(brevity(&before.map(R::value), &after.map(R::value), opening.three_g.value()));
        if !zero.below(brief).any() {
            path.move_to(t, start);
            return zero;
        } else if has_slopes::<R>() && is_partial(brief) {
            brief = brevity(&before, &after, opening.three_g);
        }

        let ([.., first, second], clock, mut hint) = (&mut self.tableau.runs, path.clock(h * STAGE), self.hint);
        path.move_to(t + clock.span, start);
        first.copy(start);
        let mut solved = path.equations.step(path, &clock, first, &mut hint);
        second.copy(start);
        add_difference(second, times(1.0 / STAGE - 1.0), first, None);
        path.move_to(t + h, second);
        solved = solved & path.equations.step(path, &clock, second, &mut hint);
        (opening.ends[1], opening.middle) = (path.stress(second).dev, (first.dp - start.dp) * (0.5 / STAGE) + start.dp);
        path.move_to(t, start);
        (self.steps, self.hint) = (self.steps + 2, hint);

        let allowed = self.demand.allowed;
        let mut trust = R::constant(self.judged(start, opening).trust_in_stages(allowed));
        if has_slopes::<R>() && is_partial(trust) {
            trust = self.differentiated(start, opening).trust_in_stages(allowed);
        }
        R::select(solved, trust * brief, zero)
    }

    /// Crosses a sub-step in 1, 2, 3, ... steps, and returns how far their extrapolation is trusted.
    #[inline(never)]
    fn extrapolated(&mut self, start: &mut State<R>, opening: &mut Opening<R>) -> R {
        accelerated!(R, {
            let cold = self.kinetics(start, opening.three_g);
            let (_, once) = self.run(1, start, &opening.t, &opening.length);
            let (middle, twice) = self.run(2, start, &opening.t, &opening.length);
            let [first, second, ..] = &self.tableau.runs;
            opening.ends = [self.path.stress(first).dev, self.path.stress(second).dev];
            (opening.middle, opening.heating) = (middle, self.kinetics(start, opening.three_g) - cold);
            opening.is_staged = false;
            let mean = self.path.further.map(|_| self.path.stress(second).mean.abs());
            self.path.move_to(opening.t, start);
            if let Some(mean) = mean {
                opening.mean = mean.at_least(self.path.stress(start).mean.abs());
            }
            self.refine(start, opening, once & twice)
        })
    }

    #[inline(always)]
    fn judge<'c>(&'c self, start: &'c State<R>, opening: &'c Opening<R>) -> Judge<'c, R> {
        // The first stage, drawn out to the end, is a result of order 1.
        let (places, weights) = match opening.is_staged {
            true => (STAGES, [1.0 / STAGE - 1.0, -1.0 / STAGE, 1.0]),
            false => ([0, 1], [0.0, -2.0, 2.0]),
        };
        let runs = [&*self.tableau.runs[places[0]], &*self.tableau.runs[places[1]]];
        Judge { path: self.path, start, runs, weights, opening, demand: self.demand }
    }

    /// The verdict on values alone. The path must stand at the start.
    #[inline(never)]
    fn judged(&self, start: &State<R>, opening: &Opening<R>) -> Verdict<R::Value> {
        accelerated!(R, self.judge(start, opening).verdict(Values))
    }

    /// Adds runs until one order is wholly trusted, or the highest is reached. An order that is
    /// partly trusted is blended with the next.
    #[inline(always)]
    fn refine(&mut self, start: &mut State<R>, opening: &Opening<R>, mut solved: R::Mask) -> R {
        let verdict = self.judged(start, opening);
        let (zero, one, allowed) = (R::of(0.0), R::of(1.0), self.demand.allowed);
        let mut opened = R::constant(R::Value::select(solved, trust(verdict.coarseness), zero.value()));
        if !zero.below(opened).any() {
            return zero;
        }
        let mut exact = None;
        if has_slopes::<R>() && is_partial(opened) {
            opened = trust(exact.insert(self.differentiated(start, opening)).coarseness);
        }
        let (max_order, mut rest, mut distances) = (self.accuracy.max_order(), one, [verdict.distance; MAX_ORDER + 1]);
        self.weights.clear();
        self.weights.push(zero);
        for order in 2..=max_order {
            if order > 2 {
                solved = solved & (self.run(order, start, &opening.t, &opening.length).1 | !zero.below(rest));
                distances[order] = self.tableau.error(order, &verdict.scale, R::value);
            }
            let mut trusted = R::constant(verdict.trust(order, distances[order], distances[order - 1], allowed));
            if has_slopes::<R>() && is_partial(trusted) {
                let exact = match &exact {
                    Some(exact) => exact,
                    None => exact.insert(self.differentiated(start, opening)),
                };
                let [distance, before] = [order, order - 1].map(|order| match order {
                    ..=2 => exact.distance,
                    _ => self.tableau.error(order, &exact.scale, same),
                });
                trusted = exact.trust(order, distance, before, allowed);
            }
            let share = if order == max_order { rest } else { rest * trusted };
            self.weights.push(zero);
            for (weight, &entry) in self.weights.iter_mut().zip(&WEIGHTS[order - 1]) {
                *weight = *weight + share * entry;
            }
            rest = rest - rest * trusted;
            if !zero.below(rest).any() {
                break;
            }
        }
        R::select(solved, opened * (one - rest), zero)
    }

    /// The verdict with its derivatives.
    #[inline(never)]
    fn differentiated(&mut self, start: &mut State<R>, opening: &Opening<R>) -> Verdict<R> {
        accelerated!(R, {
            self.path.move_to(opening.t, start);
            self.judge(start, opening).verdict(Whole)
        })
    }

    /// Moves `state` to the extrapolated end of the last attempt, at `end`.
    #[inline(never)]
    pub fn accept(&mut self, end: &R, state: &mut State<R>) {
        accelerated!(R, {
            let stages = &self.tableau.runs[STAGES[1]];
            if self.staged.below(R::of(1.0)).any() {
                self.tableau.combine(&self.weights, state);
                if R::of(0.0).below(self.staged).any() {
                    add_difference(state, times(self.staged), stages, None);
                }
            } else {
                state.copy(stages);
            }
            self.path.move_to(*end, state);
            self.path.admit(state);
        })
    }
}
