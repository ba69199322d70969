//! What a fit found, and how far to trust it.

use super::parameter::label;
use super::problem::{FINE, Problem};
use super::series::{Series, Solution};
use super::{Kind, Test};
use crate::input::listed;
use crate::model::List;

/// A constant is undetermined if its 95 % interval is wider than this, in its coordinate: for most, a factor of 1.6.
const WIDE: f64 = 0.5;
/// Or if a large change of it, made up for by the others, moves the curves by less than this share of their peaks.
const UNSEEN: f64 = 3e-4;

/// What became of a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It was fitted, and the tests determine it.
    Fitted,
    /// It was fitted, but very different values would do as well.
    Undetermined,
    /// It ended at one of its bounds.
    AtBound,
    /// The user fixed it.
    Fixed,
    /// The tests say nothing of it, so it kept a usual value.
    Assumed,
    /// It is a first estimate.
    Estimated,
}

/// One constant of a fit.
#[derive(Clone, Debug)]
pub struct Found {
    /// Its name, with its term.
    pub name: String,
    /// Its first estimate.
    pub first: f64,
    /// Its final value.
    pub value: f64,
    /// Its 95 % interval, if it was fitted.
    pub interval: Option<[f64; 2]>,
    /// What became of it.
    pub standing: Standing,
}

/// One measured value, beside the simulations.
#[derive(Clone, Copy, Debug)]
pub struct Compared {
    /// Its row in the test.
    pub row: usize,
    /// As measured.
    pub measured: f64,
    /// With the first estimates; NaN if they cannot follow the test.
    pub first: f64,
    /// With the final constants.
    pub fitted: f64,
}

/// How one channel of a test is matched.
#[derive(Clone, Debug)]
pub struct Match {
    /// The test.
    pub test: Test,
    /// The channel.
    pub channel: usize,
    /// The points that were fitted.
    pub points: Vec<Compared>,
}

impl Match {
    /// The coefficient of determination, with the first estimates and with the final constants.
    pub fn r_squared(&self) -> [f64; 2] {
        let mean = self.points.iter().map(|point| point.measured).sum::<f64>() / self.points.len() as f64;
        let squares = |of: &dyn Fn(&Compared) -> f64| {
            self.points.iter().map(|point| (of(point) - point.measured).powi(2)).sum::<f64>()
        };
        [squares(&|point| point.first), squares(&|point| point.fitted)].map(|error| 1.0 - error / squares(&|_| mean))
    }

    /// The root mean square of the final misfit, as a share of the measured peak.
    pub fn error(&self) -> f64 {
        let squares: f64 = self.points.iter().map(|point| (point.fitted - point.measured).powi(2)).sum();
        (squares / self.points.len() as f64).sqrt()
            / self.points.iter().fold(0.0, |peak: f64, point| peak.max(point.measured.abs()))
    }
}

/// The fit of one series of tests.
#[derive(Clone, Debug, Default)]
pub struct Part {
    /// Its temperature, if there are several series.
    pub temperature: Option<f64>,
    /// How the first estimates were found.
    pub method: String,
    /// The constants.
    pub constants: Vec<Found>,
    /// The names of the fitted ones, and their correlations.
    pub correlations: Vec<(String, Vec<f64>)>,
    /// The tests.
    pub matches: Vec<Match>,
    /// What the user must know, in plain words.
    pub warnings: Vec<String>,
    /// Rouse's studies, if they were asked for.
    pub studies: Vec<super::Study>,
}

impl Solution<'_> {
    /// Puts the terms of each list in order of falling speed, so that they mean the same at every temperature.
    pub fn sort_terms(&mut self) {
        let slots: Vec<_> = self.problem.model.spec().slots(self.problem.shape).collect();
        let values = self.values().swap_remove(0);
        let mut place: Vec<usize> = (0..slots.len()).collect();
        for (speed, lists) in [("gamma", &[List::Back, List::Recovery][..]), ("b", &[List::Voce])] {
            let members: Vec<usize> =
                (0..slots.len()).filter(|&slot| slots[slot].0.list.is_some_and(|list| lists.contains(&list))).collect();
            // Terms that the user has fixed keep their numbers.
            if members.iter().any(|&slot| self.problem.parameters.iter().all(|parameter| parameter.slot != slot)) {
                continue;
            }
            let mut order: Vec<usize> = (0..slots.len()).filter(|&slot| slots[slot].0.name == speed).collect();
            order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
            for slot in members {
                place[slot] =
                    slot - slots[slot].1 + order.iter().position(|&other| slots[other].1 == slots[slot].1).unwrap_or(0);
            }
        }
        self.problem.parameters.iter_mut().for_each(|parameter| parameter.slot = place[parameter.slot]);
    }
}

impl Series<'_> {
    /// Describes `solution`, which came from the first estimates in `first`.
    pub fn describe(&self, first: &Problem, solution: &Solution, is_refined: bool) -> Part {
        let (problem, coordinates) = (&solution.problem, &solution.refined.coordinates);
        let origin = vec![0.0; first.parameters.len()];
        let uncertainty =
            Some(()).filter(|_| is_refined && !coordinates.is_empty()).and_then(|()| problem.uncertainty(coordinates));
        let wishes =
            super::parameter::wishes(problem.model.spec(), problem.shape, &self.job.choices).unwrap_or_default();
        // Without a reversal a Voce term and a back stress can change places, which no linearisation sees.
        let slots: Vec<_> = problem.model.spec().slots(problem.shape).collect();
        let fits = |name: &str| problem.parameters.iter().any(|parameter| slots[parameter.slot].0.name == name);
        let is_exchangeable =
            |name: &str| !self.reverses() && fits("Q") && fits("C") && ["Q", "b", "C", "gamma"].contains(&name);
        let (mut part, mut fitted) = (Part::default(), Vec::new());
        for (slot, (constant, term)) in problem.model.spec().slots(problem.shape).enumerate() {
            for group in 0..if slot == 0 { problem.base.len() } else { 1 } {
                let at = if slot == 0 && problem.base.len() > 1 {
                    format!(" at {}", self.temperatures[group])
                } else {
                    String::new()
                };
                let standing = if wishes.get(slot).is_some_and(|wish| wish.fixed.is_some()) {
                    Standing::Fixed
                } else {
                    Standing::Assumed
                };
                let mut found = Found {
                    name: label(constant, term) + &at,
                    first: first.values(&origin, group)[slot],
                    value: problem.values(coordinates, group)[slot],
                    interval: None,
                    standing,
                };
                if let Some(i) = problem
                    .parameters
                    .iter()
                    .position(|parameter| parameter.slot == slot && parameter.group.is_none_or(|own| own == group))
                {
                    found.standing = if is_refined { Standing::Undetermined } else { Standing::Estimated };
                    if let Some(uncertainty) = &uncertainty {
                        let (parameter, width) = (&problem.parameters[i], uncertainty.half_widths[i]);
                        let [a, b] = [-width, width].map(|shift| {
                            parameter.value((coordinates[i] + shift).clamp(parameter.bounds[0], parameter.bounds[1]))
                        });
                        found.interval = Some([a.min(b), a.max(b)]);
                        found.standing = match parameter
                            .bounds
                            .iter()
                            .any(|bound| (coordinates[i] - bound).abs() < 1e-3)
                        {
                            _ if width > WIDE || uncertainty.effects[i] < UNSEEN || is_exchangeable(constant.name) => {
                                Standing::Undetermined
                            }
                            true => Standing::AtBound,
                            false => Standing::Fitted,
                        };
                        fitted.push((i, found.name.clone(), parameter.slope(coordinates[i]).signum()));
                    }
                }
                part.constants.push(found);
            }
        }
        if let Some(uncertainty) = &uncertainty {
            let row = |(i, name, sign): &(usize, String, f64)| {
                (
                    name.clone(),
                    fitted.iter().map(|other| uncertainty.correlations[(*i, other.0)] * sign * other.2).collect(),
                )
            };
            part.correlations = fitted.iter().map(row).collect();
        }

        // The curves shown are converged, whatever sufficed for the search.
        for &test in &problem.tests {
            let respond = |problem: &Problem, coordinates: &[f64]| {
                [0.1 * FINE, FINE].into_iter().find_map(|tolerance| {
                    Problem { tests: vec![test], tolerance, ..problem.clone() }.responses(coordinates)?.pop()
                })
            };
            let both = rayon::join(|| respond(first, &origin), || respond(problem, coordinates));
            let [before, after] =
                <[_; 2]>::from(both).map(|values| values.unwrap_or(vec![f64::NAN; test.1.observations.len()]));
            let points: Vec<_> = test
                .1
                .observations
                .iter()
                .enumerate()
                .map(|(i, one)| {
                    (one.channel, Compared { row: one.row, measured: one.value, first: before[i], fitted: after[i] })
                })
                .collect();
            let channels = points.chunk_by(|a, b| a.0 == b.0);
            part.matches.extend(channels.map(|points| Match {
                test: test.1.test.clone(),
                channel: points[0].0,
                points: points.iter().map(|point| point.1).collect(),
            }));
        }
        part.warnings = self.warnings(&part);
        if is_refined && !solution.refined.is_converged && !self.monitor.is_stopped() {
            part.warnings.push("The refinement ended before it had converged: its intervals are unsure, and a second fit with --start from this result may gain more.".into());
        }
        part
    }

    fn warnings(&self, part: &Part) -> Vec<String> {
        let with = |standing: Standing| {
            part.constants.iter().filter(move |found| found.standing == standing).map(|found| found.name.as_str())
        };
        let doubts =
            |test: &Test| test.warnings.iter().map(|doubt| format!("{}: {doubt}.", test.name)).collect::<Vec<_>>();
        let mut warnings: Vec<String> = self.tests().flat_map(doubts).collect();
        let mut open: Vec<(&str, &str)> = with(Standing::Undetermined).map(|name| (self.remedy(name), name)).collect();
        open.sort_by_key(|(remedy, _)| *remedy);
        for group in open.chunk_by(|a, b| a.0 == b.0) {
            warnings.push(format!(
                "These tests cannot determine {}: very different values fit about as well. {}",
                listed(group.iter().map(|one| one.1)),
                group[0].0
            ));
        }
        let is_viscous = part.constants.iter().any(|found| ["K", "fluidity", "D0", "B"].contains(&found.name.as_str()));
        if !self.shows_viscosity() && self.tests().any(|test| test.has_time) {
            let rate_constants = ["K", "n", "fluidity", "B"].into_iter().filter(|name| {
                part.constants.iter().any(|found| found.name == *name && found.standing != Standing::Fixed)
            });
            warnings.push(match is_viscous {
                true => format!("The tests have one rate and no hold, so {} and the strength at other rates are undetermined: do not use the result at another rate.", listed(rate_constants)),
                false => "The tests have one rate and no hold, so K and n cannot be determined, and the law is fitted as rate-independent.".into(),
            });
        }
        if part.constants.iter().any(|found| found.name == "K" && found.value < 0.0) {
            warnings.push("K and n are negative. Such a law has no elastic range, and creeps under any stress: use it only at the tested rates, or forbid it with --bound n=1:100.".into());
        }
        if with(Standing::AtBound).next().is_some() {
            warnings.push(format!(
                "At a bound: {}. The tests pull further; the model may lack something that they show.",
                listed(with(Standing::AtBound))
            ));
        }
        if with(Standing::Assumed).next().is_some() {
            warnings.push(format!(
                "Assumed, not fitted: {}. Set one with --fix NAME=VALUE, or fit it with --free NAME.",
                listed(with(Standing::Assumed))
            ));
        }
        if self.tests().any(Test::starts_loaded) {
            warnings.push("A test starts in the middle of a loop, so it is taken as stabilised: it cannot determine Q and b, nor the virgin yield stress.".into());
        }
        let is_fitted = |name: &str| part.constants.iter().any(|found| found.name == name && found.interval.is_some());
        if !self.reverses() && is_fitted("C[1]") {
            warnings.push("No test has a reversal, so the hardening may be kinematic or isotropic: do not use the result for cyclic loads.".into());
        }
        for poor in part.matches.iter().filter(|one| {
            !one.error().le(&0.1)
                || one.points.len() > 20 && one.test.kind != Kind::Relaxation && one.r_squared()[1] < 0.5
        }) {
            let misfit = |point: &&Compared| (point.fitted - point.measured).abs();
            let worst =
                poor.points.iter().max_by(|a, b| misfit(a).total_cmp(&misfit(b))).map_or(0, |point| point.row + 1);
            warnings.push(format!(
                "The fit to {} is poor, most of all at data row {worst}, so the intervals mean little: check how it was read with `flowrule inspect`, and whether the model suits it.",
                poor.test.name
            ));
        }
        warnings
    }

    fn reverses(&self) -> bool {
        self.tests().any(|test| matches!(test.kind, Kind::StrainCycling | Kind::Ratcheting | Kind::TensionTorsion))
    }

    /// Which test would determine a constant.
    fn remedy(&self, name: &str) -> &'static str {
        match name.split(['[', ' ']).next().unwrap_or(name) {
            "E" | "nu" => "More points in the elastic range, or a known value given with --fix, would settle this.",
            "K" | "n" | "fluidity" | "D0" | "B" => "Add tests over a wider range of rates, or with long holds.",
            "yield_stress" | "R0" => {
                "Add a test with a long hold, or one at a much lower rate, with more points near first yield."
            }
            "C" | "gamma" | "Q" | "b" | "D1" | "m2" | "R1" | "m1" if !self.reverses() => {
                "Tension cannot tell isotropic from kinematic hardening: add a test with reversals, or fit fewer terms."
            }
            "C" | "gamma" => {
                "Fit fewer back stresses, or add loops of a larger and a smaller amplitude, or a ratcheting test."
            }
            "Q" | "b" => "Add a test from the virgin state with enough cycles to saturate, or fit fewer Voce terms.",
            "eta0" | "eta_inf" | "omega" => "Add a longer ratcheting test, or one at another mean stress.",
            "chi" => "Add a non-proportional ratcheting test, such as tension-torsion.",
            "recovery_rate" | "recovery_exponent" | "C2" | "C3" | "C4" | "C5" => {
                "Add long holds, or stress drops during creep."
            }
            "Q_over_R" | "T_t" => "Add creep tests at more temperatures, some of them low.",
            _ => "Add tests that reach larger strains, with reversals at a small and a large amplitude.",
        }
    }
}
