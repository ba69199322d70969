//! The findings of a run, for programs. What is not known is null.

use serde_json::{Value, json};

use super::Results;
use super::spots::{Cycle, Spot};
use crate::assess::{Verdict, equivalent};
use crate::tensor::Sym;

impl Results {
    fn point_json(&self, index: usize) -> Value {
        let (point, finding) = (&self.points.list[index], &self.findings[index]);
        let is_nodal = point.place.1 == 0;
        json!({
            "verdict": self.verdict_at(index).name(),
            "material": self.material_name(index),
            "element": (!is_nodal).then_some(point.place.0),
            "point": (!is_nodal).then_some(point.place.1),
            "node": is_nodal.then_some(point.place.0),
            "coordinates": self.model.mesh.position(point.place),
            "stress_range": point.last(|last| last.stress_range),
            "strain_range": finding.strain_range,
            "ratchet_strain": finding.ratchet_strain,
            "ratchet_rate": finding.ratchet_rate,
            "design_strain": finding.design_strain,
            "p": point.latest.p,
            "life_used": point.latest.life_used,
        })
    }

    fn spot_json(&self, spot: &Spot) -> Value {
        let measured: Vec<_> = spot.cycles.iter().filter_map(|cycle| Some((cycle.number, cycle.measures()?))).collect();
        let mut own = self.point_json(spot.point);
        own["reasons"] = json!(spot.reasons);
        own["rainflow"] = json!(spot.cycles.last().map_or(Vec::new(), Cycle::rainflow));
        own["cycles"] = json!({
            "cycle": measured.iter().map(|one| one.0).collect::<Vec<_>>(),
            "stress_range": measured.iter().map(|one| one.1.stress_range).collect::<Vec<_>>(),
            "strain_range": measured.iter().map(|one| one.1.strain_range).collect::<Vec<_>>(),
            "ratchet_strain": measured.iter().map(|one| equivalent(Sym(one.1.mean_strain))).collect::<Vec<_>>(),
        });
        own
    }

    pub(super) fn json(&self) -> Value {
        let (points, worst) = (&self.points.list, self.spots[0].point);
        let most = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::NAN, f64::max);
        let design_strain = most(&mut self.findings.iter().map(|finding| finding.design_strain));
        let is_known = !design_strain.is_nan()
            && !matches!(self.verdict_at(worst), Verdict::Unknown | Verdict::Rupture)
            && self.shortfall.is_none();
        let is_within = if design_strain > self.options.strain_limit { Some(false) } else { is_known.then_some(true) };
        let projected = self.findings.iter().map(|finding| finding.rupture_cycle).fold(f64::NAN, f64::min);
        json!({
            "finished": self.is_finished,
            "verdict": self.verdict_at(worst).name(),
            "cycles": points.iter().map(|point| point.course.cycle()).max(),
            "rupture_cycle": self.rupture_cycle,
            "projected_rupture_cycle": projected,
            "rupture_time": self.points.rupture_time(),
            "strain_range": most(&mut self.findings.iter().map(|finding| finding.strain_range)),
            "strain_range_measure": "the normal mechanical strain on the worst plane",
            "ratchet_rate": most(&mut self.findings.iter().map(|finding| finding.ratchet_rate)),
            "design_life": self.options.design_life,
            "design_strain": design_strain,
            "strain_limit": self.options.strain_limit,
            "within_limit": is_within,
            "life_used": most(&mut points.iter().map(|point| point.latest.life_used)),
            "life": null,
            "materials": self.ranking().by_material(&self.model).into_iter().map(|point| self.point_json(point)).collect::<Vec<_>>(),
            "hot_spots": self.spots.iter().map(|spot| self.spot_json(spot)).collect::<Vec<_>>(),
            "findings": self.summary(),
        })
    }
}
