//! The errors that all runs of a sub-step share, so that no difference between them shows one.
//!
//! Each is estimated from the first two runs, as a share of what is allowed. The plain numbers are
//! calibrated: the robustness campaign checks them.

use super::substep::Integrator;
use crate::model::{FlowRule, Law, Model, State};
use crate::number::{Differentiable, Mask};
use crate::tensor::{Dev, Stress};

/// How the sub-step `t..t + h` began.
pub(super) struct Opening<R> {
    pub t: R,
    pub h: R,
    /// The stress, `s - X` and `J(s - X)` at its start.
    pub stress: Stress<R>,
    pub relative: Dev<R>,
    pub radius: R,
    /// The flow in each half of the second run.
    pub early: R,
    pub late: R,
    /// The flow over the elastic strain at the radius.
    pub stiffness: R,
}

impl<M: Model, R: Differentiable> Integrator<'_, M, R> {
    /// The greatest of them. The path must stand at the end of the sub-step, and is left at its start.
    #[inline(always)]
    pub fn blindness(&mut self, start: &mut State<R>, opening: &Opening<R>) -> R {
        let &Opening { t, relative, radius, early, late, stiffness, .. } = opening;
        let (level, three_g, allowed) = (self.scale.stress, self.scale.three_g, self.allowed());

        // A turn of the flow that is over within the first step looks the same in every run.
        let flow = self.tableau.runs[1].flow - start.flow;
        let turn = (radius - relative.dot(&flow) / flow.norm()) / level;
        let mut worst = (stiffness * 0.15).at_most(turn * (0.15 / allowed));

        // Flow that begins late falls within the last step of every run.
        let hidden = (late - early * 4.0).positive_part() * three_g / level;
        worst = worst.at_least(hidden * hidden * (0.5 / allowed));

        let (ends, end_kinetics) = (self.end_radii(), self.kinetics(start, opening));
        self.path.move_to::<M>(self.table, t, start);
        // So does recovery, when heating speeds it up many times over.
        if let Some((end, start)) = end_kinetics.zip(self.kinetics(start, opening)) {
            worst = worst.at_least((end - start).abs() * 0.25);
        }
        worst.at_least(self.missed_flow(start, opening, ends) / (level * allowed))
    }

    /// `J(s - X)` at the ends of the two runs, for a law that recovers.
    #[inline(always)]
    fn end_radii(&self) -> Option<(R, R)> {
        let (law, [once, twice, ..]) = (self.path.law::<M>(), &self.tableau.runs);
        if !law.recovers() {
            return None;
        }
        Some((
            (self.path.stress(once).dev - once.centre(&law)).norm(),
            (self.path.stress(twice).dev - twice.centre(&law)).norm(),
        ))
    }

    /// The logarithm of the rate at a low stress, while the temperature in a model's equations changes.
    #[inline(always)]
    fn kinetics(&self, state: &State<R>, opening: &Opening<R>) -> Option<R> {
        let (_, rise) = self.path.ramp()?;
        if !(M::SPEC.absolute_temperature && R::of(0.0).below(rise.abs()).any()) {
            return None;
        }
        Some(self.path.law::<M>().flow_rule(state, &opening.stress).log_rate(self.scale.three_g * 1e-7))
    }

    /// The stress that is wrong because the flow of the first step is unlike that at its start.
    #[inline(always)]
    fn missed_flow(&self, start: &State<R>, opening: &Opening<R>, end_radii: Option<(R, R)>) -> R {
        let (&Opening { h, stress, radius, early, .. }, zero) = (opening, R::of(0.0));
        let (law, three_g) = (self.path.law::<M>(), self.scale.three_g);
        let (rule, viscous) = (law.flow_rule(start, &stress), law.is_viscous());

        // Flow that dies early is over before the first step of every run ends.
        let seen = early * 2.5 + self.scale.stress / three_g * (0.1 * self.allowed());
        let log_rate = if viscous { (seen * 2.0 / h).ln() + self.path.log_rate(0.0) } else { zero };
        let flowing = rule.radius(log_rate).positive_part();
        let unexplained = R::select(R::of(self.path.clock(h).fastest).below(log_rate), zero, radius - flowing);
        let mut outside = unexplained;
        if let Some((coarse, fine)) = end_radii {
            // Recovery too can start a flow, by drawing the back stress away: one that is soon
            // over, or one that only the extrapolated state would reach.
            outside = outside + ((stress.dev - self.tableau.runs[1].centre(&law)).norm() - radius).positive_part();
            outside = outside.at_least((fine - coarse) * 1.5 + (fine - flowing).at_most(zero));
        }
        // Flow that is seen, but as one lump, takes the wrong way. Only a viscous law's can be resolved.
        let lasting = (h * 2.0).at_least(R::of(if viscous { 0.04 } else { 0.0 }));
        let missed = (outside - seen * self.steepest(start)).at_least(unexplained * lasting);

        // Near a limiting rate all runs flow alike, however late that rate is reached.
        let Some(log_limit) = rule.log_limit() else { return missed };
        let lag = (rule.radius(log_rate - 1.3) - radius).at_most(early * three_g);
        missed.at_least(lag * (log_rate - log_limit - 1.0).at_most(zero).exp() * 0.3)
    }

    /// The most that flow can lower `J(s - X)`, for each unit of it.
    #[inline(always)]
    fn steepest(&self, state: &State<R>) -> R {
        let (law, mut sum) = (self.path.law::<M>(), self.path.stiffness.three_g);
        if M::Law::<'_, R>::KINEMATIC {
            for i in 0..state.tensors.len() {
                sum = sum + law.modulus(i);
            }
        }
        sum
    }
}
