//! The ways through a result file. A skim finds its increments and cycles. Then one pass assesses every point,
//! and another skim fetches the histories of a few.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::model::Model;
use super::points::Points;
use super::read::{Kind, Place, Read, Sink, read};
use super::timeline::{Timeline, status};
use crate::assess::{Part, Sample, Sums};
use crate::input::Result;

#[derive(Clone, Copy)]
struct Increment {
    time: f64,
    /// False for a mode, a perturbation, and an increment that is cut short.
    is_state: bool,
    values: usize,
    /// The stresses and the strains among them.
    tensors: [usize; 2],
    sums: Sums,
}

/// What a skim finds.
pub(crate) struct Outline {
    path: PathBuf,
    increments: Vec<Increment>,
    pub read: Read,
}

struct Skim<'a> {
    timeline: &'a Timeline,
    delay: f64,
    outline: Outline,
}

impl Sink for Skim<'_> {
    fn begin(&mut self, time: f64, is_mode: bool) {
        let before = self.outline.increments.iter().rfind(|one| one.is_state).map(|one| one.time);
        let is_state = !is_mode && self.timeline.is_state(time, before, self.delay);
        self.outline.increments.push(Increment { time, is_state, values: 0, tensors: [0; 2], sums: Sums::default() });
    }

    /// Of the stresses and of the strains, the first 64, and then 16 for each doubling of their number.
    fn wants(&mut self, kind: Kind, _: Place) -> bool {
        let Some(now) = self.outline.increments.last_mut().filter(|now| now.is_state) else { return false };
        now.values += 1;
        if !matches!(kind, Kind::Stress | Kind::Strain | Kind::MechanicalStrain) {
            return false;
        }
        let count = &mut now.tensors[usize::from(kind != Kind::Stress)];
        *count += 1;
        *count <= 64 || count.is_multiple_of(count.next_power_of_two() / 32)
    }

    fn take(&mut self, kind: Kind, _: Place, values: &[f64]) {
        let (Some(now), which) = (self.outline.increments.last_mut(), usize::from(kind != Kind::Stress)) else {
            return;
        };
        // Weights from Knuth's generator, which are the same in every increment.
        let mut seed = now.tensors[which] as u64;
        for sum in &mut now.sums[which] {
            for value in values {
                seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                *sum += value * f64::from((seed >> 32) as i32);
            }
        }
    }
}

/// The samples of some places, each with its place among the [rows](Outline::rows).
pub(crate) type Histories = BTreeMap<Place, Vec<(usize, Sample)>>;

struct Pass<'a> {
    model: &'a Model,
    points: &'a mut Points,
    coming: std::slice::Iter<'a, Increment>,
    now: Option<&'a Increment>,
    row: usize,
    ends: &'a [(usize, Part)],
    histories: &'a mut Histories,
    /// Those that the places of `histories` need.
    nodes: HashSet<u32>,
}

impl Pass<'_> {
    fn finish(&mut self) {
        let Some(now) = self.now.take() else { return };
        if self.row == 0 && self.ends.first().is_some_and(|first| first.1 != Part::Ramp) {
            self.points.start_unloaded();
        }
        self.row += usize::from(now.tensors[0] > 0);
        let mut keep = |place, sample: &Sample| {
            self.histories.get_mut(&place).into_iter().for_each(|own| own.push((self.row, *sample)))
        };
        self.points.finish(self.model, now.time, &mut keep);
        while let Some((_, part)) = self.ends.first().filter(|end| end.0 <= self.row) {
            self.points.close(*part);
            self.ends = &self.ends[1..];
        }
    }
}

impl Sink for Pass<'_> {
    fn begin(&mut self, _: f64, _: bool) {
        self.finish();
        // A file that is still being written has grown since the skim.
        self.now = self.coming.next().filter(|now| now.is_state);
    }

    fn wants(&mut self, kind: Kind, place: Place) -> bool {
        let is_watched =
            || if kind.is_nodal() { self.nodes.contains(&place.0) } else { self.histories.contains_key(&place) };
        self.now.is_some() && (self.histories.is_empty() || is_watched())
    }

    fn take(&mut self, kind: Kind, place: Place, values: &[f64]) {
        self.points.take(self.model, kind, place, values);
    }
}

impl Outline {
    /// The times of the file are later than the deck's by `delay`.
    pub fn new(path: &Path, timeline: &Timeline, delay: f64) -> Result<Self> {
        let outline = Outline { path: path.into(), increments: Vec::new(), read: Read::default() };
        let mut skim = Skim { timeline, delay, outline };
        let read = read(path, &mut skim)?;
        let mut outline = Outline { read, ..skim.outline };
        let before = outline.increments.iter().rev().skip(1).find(|one| one.is_state).copied();
        if let Some((last, before)) = outline.increments.last_mut().filter(|last| last.is_state).zip(before) {
            let step = timeline.mechanical().rfind(|step| step.start + delay < last.time * (1.0 - 1e-6));
            let may_be_less =
                step.is_some_and(|step| step.changes_output && before.time * (1.0 - 1e-6) <= step.start + delay);
            if last.values < before.values && !outline.read.is_closed && (outline.read.is_cut || !may_be_less) {
                (last.is_state, outline.read.is_cut) = (false, true);
            }
        }
        Ok(outline)
    }

    /// The times and the sums of the start, and of each state that has stresses.
    pub fn rows(&self) -> (Vec<f64>, Vec<Sums>) {
        let states = self.increments.iter().filter(|one| one.is_state && one.tensors[0] > 0);
        [(0.0, Sums::default())].into_iter().chain(states.map(|one| (one.time, one.sums))).unzip()
    }

    /// Takes `points` through the file, and closes the parts that `ends` lists. If `histories` has places, only those are read.
    pub fn follow(
        &self,
        model: &Model,
        points: &mut Points,
        ends: &[(usize, Part)],
        histories: &mut Histories,
    ) -> Result<()> {
        let nodes_of = |&(item, point): &Place| match point {
            0 => vec![item],
            _ => model.mesh.elements.get(&item).map_or(Vec::new(), |own| own.1.clone()),
        };
        let nodes = histories.keys().flat_map(nodes_of).collect();
        let mut pass =
            Pass { model, points, coming: self.increments.iter(), now: None, row: 0, ends, histories, nodes };
        read(&self.path, &mut pass)?;
        pass.finish();
        Ok(())
    }

    fn reached(&self) -> f64 {
        self.increments.iter().rfind(|one| one.is_state).map_or(0.0, |one| one.time)
    }

    /// Says so if the last steps of a run have no results.
    pub fn unseen(&self, timeline: &Timeline) -> Option<String> {
        let last = timeline.mechanical().next_back().filter(|last| !last.is_over(self.reached()))?;
        Some(format!("The results end at time {} of {}: the last steps ask for none.", self.reached(), last.end as f32))
    }

    /// Says so if the run did not finish.
    pub fn shortfall(&self, timeline: &Timeline, is_nodal: bool) -> Option<String> {
        let reached = self.reached();
        let (last, written) =
            (timeline.mechanical().next_back(), timeline.mechanical().rfind(|step| is_nodal || step.prints));
        let status = status(&self.path.with_extension("sta")).zip(last);
        let died = status.filter(|((number, .., time), last)| {
            *number < last.number || *number == last.number && *time < 0.9999 * (last.end - last.start)
        });
        match (died, written) {
            _ if self.read.is_closed => None,
            (Some(((step, _, time, _), last)), _) => Some(format!(
                "The run did not finish: the solver came to time {time} of {}, in step {step} of {}.",
                last.end as f32, last.number
            )),
            (_, Some(step)) if !step.is_over(reached) => Some(format!(
                "The run did not finish, or its file is cut short: the results end at time {reached} of {}.",
                step.end as f32
            )),
            _ => self.read.is_cut.then(|| {
                format!("The run did not finish, or its file is cut short: it breaks off after time {reached}.")
            }),
        }
    }
}
