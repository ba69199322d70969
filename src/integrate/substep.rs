//! One sub-step, and the estimate of its error.
//!
//! Every choice here is a continuous function of the input, and is differentiated with the rest.
//! So the stress has no jumps, and the tangent is the derivative of what is returned.
//! The plain numbers in the estimates are calibrated: the robustness campaign checks them.

use arrayvec::ArrayVec;

use super::blind_spots::Opening;
use super::path::Path;
use super::step::step;
use super::tableau::{MAX_ORDER, Scale, Tableau, WEIGHTS};
use super::{Accuracy, Table};
use crate::model::{FlowRule, Law, Model, State};
use crate::number::{Differentiable, Mask, Real, same};

/// The error allowed in one sub-step, as a share of the tolerance.
const LOCAL_SHARE: f64 = 0.5;
/// Errors count against a stress level of at least this share of `3 G`.
const LEAST_STRESS: f64 = 1e-7;
/// Trust is whole up to this share of a limit, and gone at the limit.
const FADE: f64 = 0.6;

/// The working state of an increment.
pub(super) struct Integrator<'a, M, R: Real> {
    pub path: &'a mut Path<R>,
    pub table: &'a Table<'a>,
    pub accuracy: Accuracy,
    /// The implicit steps taken so far.
    pub steps: usize,
    pub tableau: &'a mut Tableau<R>,
    pub scale: Scale<R>,
    /// The unknown at the start of the sub-step, as a guess.
    hint: R::Value,
    /// The estimate at order 2.
    coarse_error: R::Value,
    /// The error of an order, as a multiple of its distance to the order below.
    doubt: R,
    model: std::marker::PhantomData<M>,
}

/// The share of each run in the result.
pub(super) type Weights<R> = ArrayVec<R, MAX_ORDER>;

/// 1 for an error well within its limit, falling to 0 at the limit; 0 for NaN.
#[inline(always)]
fn trust<R: Real>(error: R) -> R {
    let one = R::of(1.0);
    R::select(error.below(one), ((one - error) * (1.0 / (1.0 - FADE))).at_most(one), R::of(0.0))
}

impl<'a, M: Model, R: Differentiable> Integrator<'a, M, R> {
    #[inline(always)]
    pub fn new(path: &'a mut Path<R>, table: &'a Table<'a>, tableau: &'a mut Tableau<R>, accuracy: Accuracy) -> Self {
        let (zero, work_weight) = (R::of(0.0), if accuracy.controls_work { 0.03 } else { 0.0 });
        let scale = Scale { stress: zero, three_g: zero, work_weight, variables: M::SPEC.variables };
        Integrator {
            path,
            table,
            accuracy,
            steps: 0,
            tableau,
            scale,
            hint: zero.value(),
            coarse_error: zero.value(),
            doubt: zero,
            model: std::marker::PhantomData,
        }
    }

    #[inline(always)]
    pub fn allowed(&self) -> f64 {
        self.accuracy.tolerance * LOCAL_SHARE * M::Law::<'_, R>::SMOOTHNESS
    }

    /// Crosses `t..t + h` in `count` steps. Returns the `dp` after the first, and whether all were solved.
    #[inline(never)]
    fn run(&mut self, count: usize, start: &State<R>, t: R, h: R) -> (R, R::Mask) {
        R::accelerated(
            #[inline(always)]
            || {
                let state = &mut self.tableau.runs[count - 1];
                state.assign(start, same);
                let clock = self.path.clock(h * (1.0 / count as f64));
                let (mut first, mut solved, mut hint) = (start.dp, R::Mask::splat(true), self.hint);
                for i in 1..=count {
                    self.path.move_to::<M>(self.table, clock.span * i as f64 + t, state);
                    if self.path.ramp().is_some() {
                        self.path.law::<M>().admit(state);
                    }
                    solved = solved & step::<M, R>(self.path, clock, state, &mut hint);
                    if i == 1 {
                        (first, self.hint) = (state.dp, hint);
                    }
                }
                self.steps += count;
                (first, solved)
            },
        )
    }

    /// Tries `t..t + h` as one sub-step, and returns how far its result is trusted, from 0 to 1.
    #[inline(always)]
    pub fn attempt(&mut self, start: &mut State<R>, t: R, h: R, weights: &mut Weights<R>) -> R {
        let opening = self.open(start, t, h);
        if !R::of(0.0).below(opening).any() {
            return opening;
        }
        opening * self.refine(start, t, h, weights)
    }

    /// Makes the first two runs, and returns how far extrapolation can be trusted at this length.
    #[inline(never)]
    fn open(&mut self, start: &mut State<R>, t: R, h: R) -> R {
        R::accelerated(
            #[inline(always)]
            || {
                self.path.move_to::<M>(self.table, t, start);
                let (stress, three_g) = (self.path.stress(start), self.path.stiffness.three_g);
                let relative = stress.dev - start.centre(&self.path.law::<M>());
                let radius = relative.norm();
                if self.path.law::<M>().is_viscous() {
                    self.hint = self.path.law::<M>().flow_rule(start, &stress).log_rate(radius).value();
                }
                let (_, once) = self.run(1, start, t, h);
                let (middle, twice) = self.run(2, start, t, h);

                let end = &self.tableau.runs[1];
                let end_stress = self.path.stress(end);
                let level = stress.dev.norm().at_least(end_stress.dev.norm()).at_least(three_g * LEAST_STRESS);
                (self.scale.stress, self.scale.three_g) = (level, three_g);
                let (early, late, allowed) = (middle - start.dp, end.dp - middle, self.allowed());

                // Each order gains much on the last only where the flow is even and not stiff.
                let (one, dp) = (R::of(1.0), late + early + level / three_g * 1e-9);
                let (unevenness, stiffness) = ((late - early) / dp, dp * three_g / radius);
                let stiff = (stiffness * 0.2).at_most(one);
                self.doubt = unevenness * unevenness * 5.0 + stiff * stiff + 0.21;

                let opening = Opening { t, h, stress, relative, radius, early, late, stiffness };
                let mut coarseness = self.blindness(start, &opening);

                // No order can mend a first estimate that is far too large.
                let limit = 5.0 * if self.accuracy.max_order() == 4 { allowed.sqrt() } else { allowed.cbrt() };
                self.coarse_error = self.tableau.error(2, &self.scale, R::value);
                if R::Value::of(limit * FADE).below(self.coarse_error).any() {
                    coarseness = coarseness.at_least(self.tableau.error(2, &self.scale, same) / limit);
                }
                R::select(once & twice & self.coarse_error.below(R::Value::of(limit)), trust(coarseness), R::of(0.0))
            },
        )
    }

    /// Adds runs until one order is wholly trusted, or the highest is reached. An order that is
    /// partly trusted is blended with the next.
    #[inline(never)]
    fn refine(&mut self, start: &State<R>, t: R, h: R, weights: &mut Weights<R>) -> R {
        R::accelerated(
            #[inline(always)]
            || {
                let (max_order, factor) = (self.accuracy.max_order(), self.doubt / self.allowed());
                let (zero, one) = (R::of(0.0), R::of(1.0));
                let (mut rest, mut solved) = (one, R::Mask::splat(true));
                let mut values = [self.coarse_error; MAX_ORDER + 1];
                weights.push(zero);
                for order in 2..=max_order {
                    if order > 2 {
                        solved = solved & (self.run(order, start, t, h).1 | !zero.below(rest));
                        values[order] = self.tableau.error(order, &self.scale, R::value);
                    }
                    let mut trusted =
                        trust(R::constant(Self::guarded(order, values[order], values[order - 1]) * factor.value()));
                    if (zero.below(trusted) & trusted.below(one)).any() {
                        let distance = self.tableau.error(order, &self.scale, same);
                        let before =
                            if order > 2 { self.tableau.error(order - 1, &self.scale, same) } else { distance };
                        trusted = trust(Self::guarded(order, distance, before) * factor);
                    }
                    let share = if order == max_order { rest } else { rest * trusted };
                    weights.push(zero);
                    for (weight, &entry) in weights.iter_mut().zip(&WEIGHTS[order - 1]) {
                        *weight = *weight + share * entry;
                    }
                    rest = rest - rest * trusted;
                    if !zero.below(rest).any() {
                        break;
                    }
                }
                R::select(solved, one - rest, zero)
            },
        )
    }

    /// The distance of an order to the one below. Two orders can agree by chance, so it is never
    /// taken to be far less than the distance `before` it, least of all a large one.
    #[inline(always)]
    fn guarded<Q: Real>(order: usize, distance: Q, before: Q) -> Q {
        if order == 2 { distance } else { distance.at_least(before * (before * 4.0).at_least(Q::of(0.04))) }
    }

    /// Moves `state` to the extrapolated end of the sub-step, at `end`.
    #[inline(always)]
    pub fn accept(&mut self, weights: &Weights<R>, end: R, state: &mut State<R>) {
        self.tableau.combine(weights, state);
        self.path.move_to::<M>(self.table, end, state);
        self.path.law::<M>().admit(state);
    }
}
