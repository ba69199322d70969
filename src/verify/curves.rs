//! Converged curves from an independent integrator.

use rayon::prelude::*;

use super::{Basis, Case, Check};
use crate::driver::{Comparison, History, Load, MaterialPoint, Specimen};
use crate::input::Result;
use crate::material::{Material, builtin};
use crate::report::{Chart, Trace};
use crate::table::{ReadOptions, Record};

/// A load history with its answer, as `expected_*` columns.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    /// Its name.
    pub name: &'static str,
    /// Its CSV file, whose first line names its material.
    pub text: &'static str,
}

macro_rules! curves {
    ($($name:literal),* $(,)?) => {
        &[$(Curve { name: $name, text: include_str!(concat!("curves/", $name, ".csv")) }),*]
    };
}

/// All reference curves.
pub const CURVES: &[Curve] = curves![
    "perzyna-tension-slow",
    "perzyna-tension-fast",
    "perzyna-exponential-square",
    "al-chaboche-tension-slow",
    "al-chaboche-tension-fast",
    "aa2017-chaboche-tension",
    "p91-dwell-120-cycles",
    "p91-square",
    "chaboche-thermomechanical",
    "bodner-partom-tension-slow",
    "bodner-partom-tension-fast",
    "bodner-partom-square",
    "bs11-ratcheting-600-cycles",
    "bs11-square",
    "bs11-tension-torsion",
    "matmod-creep-stress-drop",
    "matmod-reversal",
    "matmod-square",
];

impl Curve {
    /// The curve called `name`, which must be one of [`CURVES`].
    pub fn named(name: &str) -> &'static Curve {
        CURVES.iter().find(|curve| curve.name == name).expect("a reference curve")
    }

    /// Its material.
    pub fn material(&self) -> Result<Material> {
        let name =
            self.text.lines().next().unwrap_or_default().trim_start_matches("# material: ").trim_end_matches(".toml");
        let text = match name {
            "made-up-tmf" => include_str!("curves/made-up-tmf.toml"),
            "made-up-perzyna-exponential" => include_str!("curves/made-up-perzyna-exponential.toml"),
            _ => builtin::find(name).map_or("", |builtin| builtin.text),
        };
        Material::parse(name, text)
    }

    /// Its load and its answer.
    pub fn history(&self) -> Result<History> {
        History::uncoupled(&Record::parse(self.name, self.text.into(), &ReadOptions::default())?)
    }

    /// The largest deviation of `specimen`, as a share of the peak, and the plots of its run.
    pub(super) fn deviation(&self, material: &Material, specimen: &mut dyn Specimen) -> Result<(f64, Vec<Chart>)> {
        let history = self.history()?;
        let (mut comparison, mut trace) = (Comparison::new(&history, material), Trace::default());
        Load::History(history.clone()).apply(material, specimen, &mut |row| {
            trace.add(row, comparison.add(row));
            Ok(())
        })?;
        trace.close();
        let mut charts = trace.charts("independent");
        charts.iter_mut().for_each(|chart| chart.title = format!("{}: {}", self.name, chart.title.to_lowercase()));
        Ok((
            comparison.deviations().iter().map(|deviation| deviation.largest).reduce(f64::max).unwrap_or(f64::NAN),
            charts,
        ))
    }
}

pub(super) fn all() -> Result<Case> {
    let run = |curve: &Curve| {
        let material = curve.material()?;
        let (deviation, mut charts) = curve.deviation(&material, &mut MaterialPoint::new(&material))?;
        // A long test is told by its peaks, a two-channel one by its path.
        charts.retain(|chart| !curve.name.contains("square") || chart.title.ends_with("stress path"));
        let last = charts.pop().filter(|_| !curve.name.ends_with("slow"));
        charts.truncate(usize::from(curve.name.ends_with("cycles")));
        Ok((
            Check::new(curve.name, Basis::Integration, 0.0, deviation, 2e-4),
            charts.into_iter().chain(last).collect::<Vec<_>>(),
        ))
    };
    let (checks, charts): (Vec<_>, Vec<_>) =
        CURVES.par_iter().map(run).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let about = "The largest difference in any stress or strain, as a share of its peak. The reference shares no algorithm with flowrule: it integrates viscous laws by the Radau method, and rate-independent ones by very small explicit steps. p91-dwell-120-cycles is the test of Rouse et al., section 5. Halama prints no path for his tension-torsion test, so that of bs11-tension-torsion is assumed. The constants of perzyna-exponential-square and chaboche-thermomechanical are made up.";
    Ok(Case { title: "Reference curves", about, checks, charts: charts.concat() })
}
