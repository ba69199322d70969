//! Computes one cycle in CalculiX, and assesses it at every point.

use super::decks::{Decks, Output};
use crate::assess::{Course, Part};
use crate::input::Result;
use crate::results::Options;
use crate::results::model::Model;
use crate::results::passes::{Histories, Outline};
use crate::results::points::Points;
use crate::results::read::Place;
use crate::results::spots::{Cycle, Ranking};
use crate::solve::restart::Restart;
use crate::solve::runs::Runs;

pub(super) struct Solver {
    pub decks: Decks,
    pub model: Model,
    pub runs: Runs,
    pub options: Options,
}

/// A cycle whose results the last run has left.
pub(super) struct Computed {
    pub number: u64,
    /// None for the virgin model.
    start: Option<Vec<f64>>,
    end: Vec<f64>,
    outline: Outline,
    pub points: Points,
}

impl Computed {
    pub fn courses(&self) -> Vec<(Place, Course)> {
        self.points.list.iter().map(|point| (point.place, point.course.clone())).collect()
    }
}

impl Solver {
    /// Computes cycle `number` from a restart, or else from the virgin model. The `courses` are those before it.
    pub fn compute(
        &self,
        number: u64,
        start: Option<&Restart>,
        courses: &[(Place, Course)],
    ) -> Result<(Restart, Computed)> {
        let has_sets = start.is_some_and(|start| start.mentions(Decks::SET));
        let output = Output::All(&self.model, has_sets);
        let text = self.decks.text(self.decks.cycle.clone(), start.map(|start| start.step), output);
        self.runs.run(&text, start, &format!("cycle {number}"))?;

        let (restart, start) = (self.runs.restart()?, start.map(Restart::state));
        let first = self.model.timeline.0.iter().find(|step| step.number == *self.decks.cycle.start());
        let delay = start.as_ref().zip(first).map_or(0.0, |(state, step)| state[0] - step.start);
        let outline = Outline::new(&self.runs.file("dat"), &self.model.timeline, delay)?;
        let mut computed = Computed { number, start, end: restart.state(), outline, points: Points::default() };
        computed.points = self.follow(&computed, &restart, courses, &mut Histories::new())?;
        computed.points.close(Part::Cycle(number));
        Ok((restart, computed))
    }

    fn follow(
        &self,
        cycle: &Computed,
        restart: &Restart,
        courses: &[(Place, Course)],
        histories: &mut Histories,
    ) -> Result<Points> {
        let mut points = Points::default();
        for (place, course) in courses {
            points.at(&self.model, *place).into_iter().for_each(|point| point.course = course.clone());
        }
        // The restart files have what is not printed: the start, and the state variables.
        let take = |points: &mut Points, histories: &mut Histories, state: &[f64]| {
            restart.visit(state, |kind, place, values| {
                if histories.is_empty() || histories.contains_key(&place) {
                    points.take(&self.model, kind, place, values);
                }
            });
            points.finish(&self.model, state[0], &mut |place, sample| {
                histories.get_mut(&place).into_iter().for_each(|own| own.push((0, *sample)))
            });
        };
        cycle.start.iter().for_each(|start| take(&mut points, histories, start));
        let from_virgin = [(usize::MAX, Part::Irregular)];
        cycle.outline.follow(
            &self.model,
            &mut points,
            if cycle.start.is_none() { &from_virgin } else { &[] },
            histories,
        )?;
        take(&mut points, histories, &cycle.end);
        Ok(points)
    }

    /// The histories of some places in the cycle that was computed last.
    pub fn record(&self, cycle: &Computed, restart: &Restart, places: &[Place]) -> Result<Vec<Cycle>> {
        let mut histories: Histories = places.iter().map(|&place| (place, Vec::new())).collect();
        self.follow(cycle, restart, &[], &mut histories)?;
        let own = |&place: &Place| {
            let samples: Vec<_> = histories.remove(&place)?.into_iter().map(|own| own.1).collect();
            (!samples.is_empty()).then_some(Cycle { number: cycle.number, place, samples })
        };
        Ok(places.iter().filter_map(own).collect())
    }

    /// The same for the places that are hot spots now or may become so. The first is that of `p`.
    pub fn record_hot_spots(&self, cycle: &Computed, restart: &Restart) -> Result<Vec<Cycle>> {
        let findings = self.options.judge(&self.model, &cycle.points, |_| 0.0);
        let ranking = Ranking { points: &cycle.points.list, findings: &findings };
        let first =
            [ranking.greatest(|point, _| point.latest.p), ranking.greatest(|_, finding| finding.ratchet_strain)];
        let spots = ranking.spots(&self.model, &self.options)?;
        let all = first
            .into_iter()
            .flatten()
            .chain(spots.iter().map(|spot| spot.point))
            .map(|point| ranking.points[point].place);
        // Any point of the most damaged element may be the first to rupture.
        let damaged = ranking.greatest(|point, _| point.latest.life_used).map(|point| ranking.points[point].place.0);
        let beside = ranking.points.iter().map(|point| point.place).filter(|place| Some(place.0) == damaged);
        self.record(cycle, restart, &all.chain(beside).collect::<Vec<_>>())
    }
}
