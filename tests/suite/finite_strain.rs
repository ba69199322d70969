//! Large strain and thermal strain, through `umat_` and the C interface.

use approx::assert_relative_eq;
use flowrule::host::{Caller, flowrule_update_finite};
use flowrule::point::Status;

use crate::support::bar::*;
use crate::support::random::Random;
use crate::support::*;

pub const STEEL: &str =
    "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 280\nQ = 350\nb = 3\nC = 12000\ngamma = 150";

/// The elongations of a bar of that steel, and its true stresses by an independent integration.
pub const STRETCHED: [(f64, f64); 4] = [(0.02, 372.632518), (0.1, 444.881151), (0.5, 604.617897), (0.2, -656.256117)];

#[test]
fn a_bar_stretched_far_and_pushed_back_has_the_true_stress() {
    for layout in [1, 2] {
        let (mut point, mut from) = (in_calculix(&material(STEEL), layout, true), 0.0);
        for (to, expected) in STRETCHED {
            for k in 1..=20 {
                let elongation = from + (to - from) * f64::from(k) / 20.0;
                point = pulled(&point, Axial::Strain(elongation + 0.5 * elongation * elongation), 1.0).unwrap();
            }
            let cauchy = point.stress[0] * (1.0 + to) / (1.0 + 2.0 * point.strain[1]);
            assert_relative_eq!(cauchy, expected, max_relative = 2e-4);
            from = to;
        }
    }
}

#[test]
fn a_hot_bar_keeps_its_stress_while_it_waits() {
    // Expansion that is not isotropic can be undone only by a card that remembers.
    for (layout, heat, initial) in [(1, [1.008; 3], 0.0), (1, [1.008; 3], 90.0), (2, [1.008, 1.002, 1.0], 90.0)] {
        let mut point = in_calculix(&material(STEEL), layout, true);
        point.stress[0] = initial;
        let green = 3e-4;
        for increment in 0..100 {
            assert!(point.call(&[if increment == 0 { green } else { 0.0 }], 1.0, WARM));
            let expected = (initial + 2e5 * 0.7 / (1.3 * 0.4) * 0.5 * (2.0 * green).ln_1p()) / (1.0 + 2.0 * green);
            assert_relative_eq!(point.stress[0], expected, max_relative = 1e-11);
            (0..3).for_each(|i| {
                point.stress[i] *= heat[0] * heat[1] * heat[2] / (heat[i] * heat[i]);
                point.dfgrd0[4 * i] = heat[i] * (1.0 + 2.0 * point.strain[i]).sqrt();
            });
        }
    }
}

/// The stress and the tangent after a change of Green's strain, through the C interface.
#[allow(unsafe_code)]
fn finite(point: &Caller, change: &[f64; 6]) -> Caller {
    let mut end = point.clone();
    // SAFETY: the arrays have their lengths.
    let status = unsafe {
        flowrule_update_finite(
            end.props.as_ptr(),
            end.props.len(),
            point.strain.as_ptr(),
            change.as_ptr(),
            5.0,
            WARM[0],
            WARM[1],
            end.stress.as_mut_ptr(),
            end.statev.as_mut_ptr(),
            point.statev.len(),
            end.tangent.as_mut_ptr(),
            std::ptr::null_mut(),
            0,
        )
    };
    assert_eq!(status, Status::Ok);
    end.strain = std::array::from_fn(|i| point.strain[i] + change[i]);
    end
}

#[test]
fn the_finite_tangent_matches_central_differences_and_is_that_of_calculix() {
    let mut random = Random::new(4);
    for name in ONE_OF_EACH {
        // Three principal strains, two, and two that nearly meet.
        let round = [0.2, -0.08, -0.08, 0.0, 0.0, 0.0];
        let ends = [random.strain(0.2), round, [0.2, -0.08, -0.08 + 1e-9, 0.0, 0.0, 1e-7]];
        for end in ends {
            let change = random.strain(2e-3);
            let first: [f64; 6] = std::array::from_fn(|i| end[i] - change[i]);
            let virgin = in_calculix(&material(name).with_tolerance(1e-4).unwrap(), 2, true);
            let (start, mut differences) = (finite(&virgin, &first), Vec::new());
            for column in 0..6 {
                let [up, down] = [1e-8, -1e-8]
                    .map(|step| finite(&start, &std::array::from_fn(|i| change[i] + step * f64::from(i == column))));
                differences.extend((0..6).map(|i| (up.stress[i] - down.stress[i]) / 2e-8));
            }
            let at = finite(&start, &change);
            assert!(distance(&differences, &at.tangent) < 1e-6 * peak(at.tangent), "{name}");
            let hosted = advanced(&advanced(&virgin, &first, 5.0, 1), &change, 5.0, 1);
            assert!(distance(&hosted.tangent, &at.tangent) < 1e-7 * peak(at.tangent), "{name}");
        }
    }
}

#[test]
fn abaqus_gets_the_tangent_of_the_kirchhoff_stress_over_the_volume() {
    let (mut start, strain) = (Caller::new(&material(STEEL)), [8e-3, -3e-3, -2e-3, 4e-3, 0.0, 1e-3]);
    start.jstep = [1, 1, 1, 0];
    let kirchhoff = |column: usize, step: f64| {
        let strain: [f64; 6] = std::array::from_fn(|i| strain[i] + step * f64::from(i == column));
        advanced(&start, &strain, 1.0, 1).stress.map(|x| x * if column < 3 { step.exp() } else { 1.0 })
    };
    let slope = |k: usize| (kirchhoff(k / 6, 1e-8)[k % 6] - kirchhoff(k / 6, -1e-8)[k % 6]) / 2e-8;
    assert!(distance(&std::array::from_fn::<_, 36, _>(slope), &advanced(&start, &strain, 1.0, 1).tangent) < 0.1);
}
