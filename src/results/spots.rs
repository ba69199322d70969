//! The hot spots: the points that decide a verdict, and those that the user asks for.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::Options;
use super::model::Model;
use super::points::Point;
use super::read::Place;
use crate::assess::{Counter, Finding, Measures, Path, Reservation, Sample, Verdict, equivalent, widest};
use crate::input::keywords::squeezed;
use crate::input::{Error, Result};
use crate::tensor::Sym;

/// One place in one cycle.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Cycle {
    pub number: u64,
    pub place: Place,
    /// Never empty.
    pub samples: Vec<Sample>,
}

impl Cycle {
    pub fn end(&self) -> &Sample {
        &self.samples[self.samples.len() - 1]
    }

    pub fn measures(&self) -> Option<Measures> {
        let mut counter = Counter::default();
        self.samples.iter().for_each(|sample| counter.add(sample));
        counter.measures()
    }

    fn strains(&self) -> Vec<Sym> {
        self.samples.iter().map(|sample| Sym(sample.strain)).filter(|strain| !strain.0[0].is_nan()).collect()
    }

    /// Von Mises' equivalent of the greatest change of strain.
    pub fn equivalent_range(&self) -> f64 {
        Some(self.strains()).filter(|all| !all.is_empty()).map_or(f64::NAN, |all| widest(&all, equivalent).0)
    }

    /// The ranges of its rainflow cycles, the greatest first.
    pub fn rainflow(&self) -> Vec<f64> {
        let (mut path, mut ranges) = (Path::default(), Vec::new());
        self.strains().into_iter().for_each(|strain| path.push(strain, &mut |range| ranges.push(range)));
        path.count(&mut |range| ranges.push(range));
        ranges.sort_by(|a, b| b.total_cmp(a));
        ranges
    }
}

pub(crate) struct Spot {
    /// Its number among the points.
    pub point: usize,
    /// Why it is one.
    pub reasons: Vec<String>,
    /// What is plotted against time.
    pub history: Vec<Sample>,
    pub cycles: Vec<Cycle>,
}

/// The points with what was found of each.
#[derive(Clone, Copy)]
pub(crate) struct Ranking<'a> {
    pub points: &'a [Point],
    pub findings: &'a [Finding],
}

/// A value to four digits, so that points that differ only by rounding tie, and the first of them stays the hot spot.
fn rank(x: f64) -> Option<i64> {
    (!x.is_nan()).then(|| i64::from((x.abs() as f32).to_bits() >> 10) * x.signum() as i64)
}

impl Ranking<'_> {
    /// The worst of the points that are `chosen`.
    pub fn worst(&self, chosen: impl Fn(&Point) -> bool) -> Option<usize> {
        let key = |&i: &usize| {
            let (point, finding) = (&self.points[i], &self.findings[i]);
            let first = match finding.verdict {
                Verdict::Rupture => -point.course.rupture_time.unwrap_or(0.0),
                _ if finding.reservation == Some(Reservation::LifeRunsOut) => 1e9 / finding.rupture_cycle,
                Verdict::Ratcheting | Verdict::Unsettled => finding.design_strain,
                Verdict::StablePlasticity => finding.strain_range,
                Verdict::Shakedown | Verdict::Unknown => point.latest.p,
            };
            let second =
                if finding.verdict == Verdict::Rupture { point.latest.life_used } else { finding.strain_range };
            // A stress near zero is rounding, and must not break a tie.
            let third = if second > 0.0 { 0.0 } else { point.mises() };
            (finding.verdict, [first, second, third].map(rank), Reverse(point.place))
        };
        (0..self.points.len()).filter(|&i| chosen(&self.points[i])).max_by_key(key)
    }

    /// Where a value is greatest, if it is known anywhere.
    pub fn greatest(&self, value: impl Fn(&Point, &Finding) -> f64) -> Option<usize> {
        let ranks = self
            .points
            .iter()
            .zip(self.findings)
            .map(|(point, finding)| (rank(value(point, finding)), Reverse(point.place)));
        ranks.zip(0..).filter(|(key, _)| key.0.is_some()).max().map(|pair| pair.1)
    }

    /// The worst point of each material that has points.
    pub fn by_material(&self, model: &Model) -> Vec<usize> {
        (0..model.materials.len()).filter_map(|material| self.worst(|point| point.material == material)).collect()
    }

    /// The first decides the verdict.
    pub fn spots(&self, model: &Model, options: &Options) -> Result<Vec<Spot>> {
        let mut chosen = vec![(self.worst(|_| true), "the worst point".to_owned())];
        let materials = Some(self.by_material(model)).filter(|all| all.len() > 1).unwrap_or_default();
        let name = |i: usize| &model.materials[self.points[i].material].name;
        chosen.extend(materials.into_iter().map(|i| (Some(i), format!("the worst of {}", name(i)))));
        let positive = |x: f64| if x > 0.0 { x } else { f64::NAN };
        chosen.extend([
            (self.greatest(|_, finding| finding.strain_range), "the greatest strain range".into()),
            (self.greatest(|point, _| positive(point.latest.p)), "the greatest p".into()),
            (self.greatest(|point, _| positive(point.latest.life_used)), "the most life used".into()),
        ]);
        for asked in &options.spots {
            let is_asked = asked_for(model, asked, self.points.iter().any(|point| point.place.1 == 0))?;
            let error =
                || Error::new(format!("the results have nothing of `{asked}`")).help("ask the solver for its results");
            chosen.push((
                Some(self.worst(|point| is_asked(point.place)).ok_or_else(error)?),
                format!("asked for as {asked}"),
            ));
        }
        let mut spots: Vec<Spot> = Vec::new();
        for (point, reason) in chosen.into_iter().filter_map(|(point, reason)| Some((point?, reason))) {
            match spots.iter_mut().find(|spot| spot.point == point) {
                Some(spot) => spot.reasons.push(reason),
                None => spots.push(Spot { point, reasons: vec![reason], history: Vec::new(), cycles: Vec::new() }),
            }
        }
        Ok(spots)
    }
}

/// Tells the places of `12`, of `12:3`, or of a set of elements.
pub(crate) fn asked_for(model: &Model, asked: &str, is_nodal: bool) -> Result<impl Fn(Place) -> bool + use<>> {
    let (name, point) =
        asked.split_once(':').map_or((asked, None), |(name, point)| (name, Some(point.trim().parse().ok())));
    let set = model.elements.set(&squeezed(name));
    let nodes = set.iter().filter_map(|element| model.mesh.elements.get(element)).flat_map(|own| own.1.iter().copied());
    let mut items: Vec<u32> = match name.trim().parse() {
        Ok(number) => vec![number],
        Err(_) if is_nodal => nodes.collect(),
        Err(_) => set.into(),
    };
    if items.is_empty() || point == Some(None) {
        return Err(Error::new(format!("the deck has no `{asked}` for a hot spot"))
            .help("give an element as 12, one of its points as 12:3, or the name of a set of elements; for a .frd file, a number is a node"));
    }
    items.sort();
    Ok(move |place: Place| items.binary_search(&place.0).is_ok() && point.is_none_or(|point| point == Some(place.1)))
}
