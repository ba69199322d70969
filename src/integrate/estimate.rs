//! How far the first two runs of a sub-step say that it can be extrapolated.
//!
//! Their difference shows most errors, but not those that all runs share; each of those has an
//! estimate of its own here. The plain numbers are calibrated: the robustness campaign checks them.

use super::path::{Lens, Path, Query};
use super::tableau::{Scale, distance};
use crate::model::State;
use crate::number::{Differentiable, Mask, Real, TINY};
use crate::tensor::Dev;

/// Errors count against a stress level of at least this share of `3 G`.
pub(super) const LEAST_STRESS: f64 = 1e-7;

/// What the first two runs of a sub-step began and ended with.
pub(super) struct Opening<R> {
    pub t: R,
    pub length: R,
    /// Whether the runs are the two stages of one step.
    pub is_staged: bool,
    /// The stress and `3 G` at the start.
    pub stress: Dev<R>,
    pub three_g: R,
    /// The greater size of the mean stress at the two ends.
    pub mean: R,
    /// The deviators at the ends of the runs.
    pub ends: [Dev<R>; 2],
    /// `dp` after the first step of the second run.
    pub middle: R,
    /// The change of the logarithm of the rate at a low stress, if the equations contain the temperature.
    pub heating: R,
}

/// What is made of them.
pub(super) struct Verdict<Q> {
    pub scale: Scale<Q>,
    /// The distance between the first two orders.
    pub distance: Q,
    /// The error of an order, as a multiple of its distance to the order below.
    pub doubt: Q,
    /// The same for two stages.
    pub staged_doubt: Q,
    /// The length of the sub-step over the longest that could be extrapolated.
    pub coarseness: Q,
}

/// The accuracy that is wanted of a sub-step.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The error allowed, as a share of the stress level.
    pub allowed: f64,
    /// The greatest distance between the first two orders that the highest can mend.
    pub mendable: f64,
    /// How much the inelastic work counts, beside the state.
    pub work_weight: f64,
}

/// A sub-step after two runs, with `path` at its start.
pub(super) struct Judge<'a, R: Differentiable> {
    pub path: &'a Path<'a, R>,
    pub start: &'a State<R>,
    /// The ends of the runs, and how they and the start add up to the distance between two orders.
    pub runs: [&'a State<R>; 2],
    pub weights: [f64; 3],
    pub opening: &'a Opening<R>,
    pub demand: Demand,
}

impl<R: Differentiable> Judge<'_, R> {
    #[inline(always)]
    pub fn verdict<Q: Real, L: Lens<R, Number = Q>>(&self, _: L) -> Verdict<Q> {
        let f = L::see;
        let &Judge {
            path,
            start,
            runs: [once, twice],
            weights,
            opening,
            demand: Demand { allowed, mendable, work_weight },
        } = self;
        let (stress, three_g) = (opening.stress.map(f), f(opening.three_g));
        let (zero, one, relative) = (Q::of(0.0), Q::of(1.0), stress - path.centre(start, f));
        let (radius, h) = (relative.norm(), f(opening.length));
        let level = stress.norm().at_least(opening.ends[1].map(f).norm()).at_least(three_g * LEAST_STRESS);
        let damaged_mean = path.further.filter(|_| !path.traits.variables.is_empty()).map(|_| f(opening.mean));
        let scale = Scale { stress: level, damaged_mean, three_g, work_weight, variables: path.traits.variables };
        let distance = distance(&[(start, weights[0]), (once, weights[1]), (twice, weights[2])], &scale, f);

        // Each order gains much on the last only where the flow is even and not stiff.
        let (early, late) = (f(opening.middle) - f(start.dp), f(twice.dp) - f(opening.middle));
        let dp = late + early + level / three_g * 1e-9;
        let (unevenness, stiffness) = ((late - early) / dp, dp * three_g / radius);
        let stiff = (stiffness * 0.2).at_most(one);
        let doubt = unevenness * unevenness * 5.0 + stiff * stiff + 0.21;
        let staged_doubt = unevenness.abs() * 0.3 + stiffness * 0.1 + 0.05;

        // A turn of the flow that is over within the first step looks the same in every run.
        let flow = twice.flow.map(f) - start.flow.map(f);
        let turn = (radius - relative.dot(&flow) / flow.norm()) / level;
        let mut worst = (stiffness * 0.15).at_most(turn * (0.15 / allowed)).at_least(distance / mendable);

        // Flow that begins late falls within the last step of every run. So does recovery, when
        // heating speeds it up many times over.
        let hidden = (late - early * 4.0).positive_part() * three_g / level;
        worst = worst.at_least(hidden * hidden * (0.5 / allowed)).at_least(f(opening.heating).abs() * 0.25);

        // Flow that dies early is over before the first step of every run ends.
        let (viscous, seen) = (path.traits.is_viscous, early * 2.5 + level / three_g * (0.1 * allowed));
        let log_rate = if viscous { (seen * 2.0 / h).ln() + path.log_rate(0.0) } else { zero };
        let flowing = L::ask(path, start, Query::Radius(log_rate)).positive_part();
        let unexplained = Q::select(Q::of(path.fastest()).below(log_rate), zero, radius - flowing);
        let mut outside = unexplained;
        if path.traits.recovers {
            // Recovery too can start a flow, by drawing the back stress away: one that is soon
            // over, or one that only the extrapolated state would reach.
            let centre = path.centre(twice, f);
            let coarse = (opening.ends[0].map(f) - path.centre(once, f)).norm();
            let fine = (opening.ends[1].map(f) - centre).norm();
            outside = outside + ((stress - centre).norm() - radius).positive_part();
            outside = outside.at_least((fine - coarse) * 1.5 + (fine - flowing).at_most(zero));
        }
        // Flow that is seen, but as one lump, takes the wrong way. Only a viscous law's can be resolved.
        let mut missed = unexplained * (h * 2.0).at_least(Q::of(if viscous { 0.04 } else { 0.0 }));
        if (seen * three_g).below(outside).any() {
            missed = missed.at_least(outside - seen * f(self.steepest()));
        }

        // Near a limiting rate all runs flow alike, however late that rate is reached.
        if path.traits.has_limit {
            let log_limit = L::ask(path, start, Query::LogLimit);
            let slower = L::ask(path, start, Query::Radius(log_rate - 1.3));
            let lag = (slower - radius).at_most(early * three_g);
            missed = missed.at_least(lag * (log_rate - log_limit - 1.0).at_most(zero).exp() * 0.3);
        }
        if path.traits.has_surfaces {
            let end = opening.ends[1].map(f) - path.centre(twice, f);
            missed = missed.at_least(self.grazed::<Q, L>([relative, flow, end], dp));
        }
        Verdict { scale, distance, doubt, staged_doubt, coarseness: worst.at_least(missed / (level * allowed)) }
    }

    /// A back stress may meet its critical surface and leave it again between two steps of every run.
    /// This is how far it would have gone beyond, from the flow's `directions`: at the start, on average and at the end.
    #[inline(always)]
    fn grazed<Q: Real, L: Lens<R, Number = Q>>(&self, directions: [Dev<Q>; 3], dp: Q) -> Q {
        let (&Judge { path, start, runs: [_, end], .. }, mut worst) = (self, Q::of(0.0));
        let [first, mean, last] = directions;
        let (first, mean, last) =
            (first * first.norm().recip(), mean * mean.norm().recip(), last * last.norm().recip());
        for (i, (before, after)) in start.tensors.iter().zip(&end.tensors).enumerate() {
            let (before, after) = (before.map(L::see), after.map(L::see));
            let (outward, inward) = (before.dot(&first), -before.dot(&mean).at_most(after.dot(&last)));
            if (Q::of(0.0).below(outward) & Q::of(0.0).below(inward)).any() {
                let (outward, inward) = (outward.positive_part(), inward.positive_part());
                let surface = L::ask(path, start, Query::CriticalRadius(i));
                let push = L::see(path.equations.modulus(path, i)) * dp;
                let gap = (surface - before.norm().at_least(after.norm())).positive_part();
                let beyond = push.at_most(surface) * outward * inward / ((outward + inward + TINY) * surface);
                worst = worst.at_least(beyond * (gap / (push * -0.3) + 1.0).positive_part());
            }
        }
        worst
    }

    /// The most that flow can lower `J(s - X)`, for each unit of it.
    #[inline(always)]
    fn steepest(&self) -> R {
        let mut sum = self.path.stiffness.three_g;
        for i in 0..if self.path.traits.is_kinematic { self.start.tensors.len() } else { 0 } {
            sum = sum + self.path.equations.modulus(self.path, i);
        }
        sum
    }
}
