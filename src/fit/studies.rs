//! Rouse's two studies of how the result depends on choices that should not matter.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::series::{Series, Solution};
use super::set::Set;
use crate::input::Result;
use crate::lab::Test;

/// The same fit, made in several ways.
#[derive(Clone, Debug)]
pub struct Study {
    /// What is varied.
    pub title: &'static str,
    /// For each way: its name, its weighted misfit as a share of the peaks, and its constants in the order of the fit's.
    pub runs: Vec<(String, f64, Vec<f64>)>,
}

impl Series<'_> {
    pub fn studies(&self, groups: &[(f64, Vec<&Test>)], estimate: &Estimate) -> Result<Vec<Study>> {
        let run = |name: String, series: &Series, start: &Set| -> Result<(String, f64, Vec<f64>)> {
            let mut solution: Solution = series.solve(std::slice::from_ref(start), &estimate.assumed)?;
            solution.sort_terms();
            let values = solution.values();
            let misfit = (solution.refined.cost / series.tests().map(|test| test.weight).sum::<f64>()).sqrt();
            Ok((name, misfit, values.iter().map(|values| values[0]).chain(values[0][1..].iter().copied()).collect()))
        };
        // His Table 2.
        let by_points = |points: usize| {
            run(
                format!("{points} points"),
                &Series::new(self.job, self.monitor, self.start, groups, Some(points)),
                &estimate.set,
            )
        };
        // His Tables 3 and 4.
        let problem = self.full_problem(&estimate.set, &estimate.assumed)?;
        let by_start = |factor: f64| {
            let mut values = estimate.set.values(problem.model);
            problem
                .parameters
                .iter()
                .filter(|parameter| parameter.group.is_none())
                .for_each(|parameter| values[parameter.slot] *= factor);
            run(format!("start x {factor}"), self, &Set::from_values(problem.model, problem.shape, &values))
        };
        // A way that cannot follow the tests is left out.
        Ok(vec![
            Study {
                title: "The number of points a cycle",
                runs: [12, 15, 24, 30, 45, 60].into_par_iter().flat_map(by_points).collect(),
            },
            Study { title: "The start", runs: [0.8, 0.9, 1.0, 1.1, 1.2].into_par_iter().flat_map(by_start).collect() },
        ])
    }
}
