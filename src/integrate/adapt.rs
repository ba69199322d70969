//! Crosses an increment in as many sub-steps as the tolerance needs.
//!
//! A sub-step that is not trusted is halved, and one that is partly trusted is blended with its
//! halves. So the result is continuous in the input. No sub-step takes its length from another's
//! estimate either: along such a chain the noise of the estimates would swamp the tangent.

use super::Failure;
use super::breaks::{onset, temperatures};
use super::substep::{Integrator, Weights};
use super::tableau::add_difference;
use crate::model::{Model, State};
use crate::number::{Differentiable, same};

/// Each blend within another holds a state on the stack.
const MAX_NESTED_BLENDS: usize = 6;

/// A smooth piece of the increment.
struct Piece<R> {
    from: R,
    length: R,
}

/// A sub-step, in shares of its piece.
#[derive(Clone, Copy)]
struct Span {
    start: f64,
    length: f64,
    blends: usize,
}

impl<M: Model, R: Differentiable<Value = f64, Mask = bool>> Integrator<'_, M, R> {
    /// Takes `state` over the whole increment.
    #[inline(always)]
    pub fn cross(&mut self, state: &mut State<R>) -> Result<(), Failure> {
        let mut from = R::of(0.0);
        if let Some((start, rise)) = self.path.ramp() {
            let table = self.table;
            let mut cuts = temperatures(table, self.accuracy.tolerance);
            while let Some(cut) = if rise.value() > 0.0 { cuts.next() } else { cuts.next_back() } {
                let share = (cut - start.value()) / rise.value();
                if share > 0.0 && share < 1.0 {
                    let to = (-start + cut) / rise;
                    self.cross_straight(state, from, to)?;
                    from = to;
                }
            }
        }
        self.cross_straight(state, from, R::of(1.0))
    }

    #[inline(never)]
    fn cross_straight(&mut self, state: &mut State<R>, from: R, to: R) -> Result<(), Failure> {
        R::accelerated(
            #[inline(always)]
            || {
                let share = onset::<M, R>(self.path, self.table, state, from, to, self.accuracy.tolerance);
                let middle = if share.value() < 1.0 { (to - from).times_plus(share, from) } else { to };
                for (from, to) in [(from, middle), (middle, to)] {
                    if from.below(to) {
                        self.cross_span(
                            state,
                            &Piece { from, length: to - from },
                            Span { start: 0.0, length: 1.0, blends: 0 },
                        )?;
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(never)]
    fn cross_span(&mut self, state: &mut State<R>, piece: &Piece<R>, span: Span) -> Result<(), Failure> {
        R::accelerated(
            #[inline(always)]
            || {
                let (t, h) = (piece.length * span.start + piece.from, piece.length * span.length);
                if span.length < 1e-14 * span.start + 1e-90 {
                    return Err(Failure::NoSolution { reached: t.value() });
                }
                if self.steps > self.accuracy.max_steps {
                    return Err(Failure::TooMuchWork { reached: t.value() });
                }
                let mut weights = Weights::new();
                let trust = self.attempt(state, t, h, &mut weights);
                if trust.value() >= 1.0 {
                    self.accept(&weights, t + h, state);
                    Ok(())
                } else if trust.value() > 0.0 && span.blends < MAX_NESTED_BLENDS {
                    self.blend(state, piece, span, &weights, trust)
                } else {
                    self.cross_halves(state, piece, span)
                }
            },
        )
    }

    #[inline(always)]
    fn cross_halves(&mut self, state: &mut State<R>, piece: &Piece<R>, span: Span) -> Result<(), Failure> {
        let length = span.length * 0.5;
        self.cross_span(state, piece, Span { length, ..span })?;
        self.cross_span(state, piece, Span { start: span.start + length, length, ..span })
    }

    #[inline(never)]
    fn blend(
        &mut self,
        state: &mut State<R>,
        piece: &Piece<R>,
        span: Span,
        weights: &Weights<R>,
        trust: R,
    ) -> Result<(), Failure> {
        R::accelerated(
            #[inline(always)]
            || {
                let (mut whole, mut halves) = (State::default(), State::default());
                whole.dp = state.dp;
                self.accept(weights, piece.length * (span.start + span.length) + piece.from, &mut whole);
                self.cross_halves(state, piece, Span { blends: span.blends + 1, ..span })?;
                halves.assign(state, same);
                add_difference(state, trust, &whole, &halves);
                Ok(())
            },
        )
    }
}
