//! The papers' cases, and the limits in which the models must become simpler ones.

use approx::assert_relative_eq;
use flowrule::host::Caller;
use flowrule::material::builtin;
use flowrule::verify::Verification;

use crate::support::*;
use flowrule::point::Element;

#[test]
fn every_check_of_verify_passes() {
    let verification = Verification::run().unwrap();
    assert_eq!(verification.misses().collect::<Vec<_>>().len(), 0, "{:#?}", verification.misses().collect::<Vec<_>>());
    assert_eq!(verification.cases.iter().find(|case| case.title == "Reference curves").unwrap().checks.len(), 18);
    let page = verification.html();
    assert!(page.matches("<svg").count() > 15 && !page.contains("http"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_reference_files_are_those_that_verify_carries() {
    let shared = |path: String| std::fs::read_to_string(project(&format!("../shared/reference/{path}"))).unwrap();
    assert_eq!(
        std::fs::read_dir(project("../shared/reference/curves")).unwrap().count(),
        flowrule::verify::CURVES.len()
    );
    flowrule::verify::CURVES
        .iter()
        .for_each(|curve| assert_eq!(curve.text, shared(format!("curves/{}.csv", curve.name))));
    builtin::ALL.iter().for_each(|builtin| {
        assert_eq!(builtin.material(), material(&shared(format!("materials/{}.toml", builtin.name))))
    });
}

fn changed(name: &str, changes: &[(&str, &str)]) -> flowrule::material::Material {
    let replace = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    };
    material(&changes.iter().fold(builtin::find(name).unwrap().text.to_owned(), replace))
}

const CIRCLES: &str = "[[step]]\ntype = 'tension-torsion'\naxial_control = 'strain'\naxial_amplitude = 0.004\nshear_control = 'strain'\nshear_amplitude = 0.007\nphase = 90\nperiod = 10\ncount = 2\nrows = 16\nwave = 'triangle'";
const RATCHET: &str =
    "[[step]]\ntype = 'cycles'\ncontrol = 'stress'\nmean = 56\namplitude = 500\nperiod = 1\ncount = 30\nrows = 4";

fn stresses_of(material: &flowrule::material::Material, load: &str) -> Vec<f64> {
    simulate(material, load).iter().flat_map(|row| row.stress).collect()
}

#[test]
fn slow_viscous_flow_reaches_the_rate_independent_limit() {
    let viscous = material(&format!("{STEEL3}K = 100\nn = 2"));
    assert!(
        distance(
            &stresses_of(&viscous, &CIRCLES.replace("period = 10", "period = 1e9")),
            &stresses_of(&material("steel3"), CIRCLES)
        ) < 0.01
    );
    assert!(distance(&stresses_of(&viscous, CIRCLES), &stresses_of(&material("steel3"), CIRCLES)) > 1.0);
}

#[test]
fn a_negative_yield_radius_relaxes_the_stress_to_the_back_stress_and_no_further() {
    let rows =
        simulate(&material("p91-600c"), "[[step]]\ntype = 'relaxation'\nstrain = 0.3\nrate = 1e-3\nduration = 1e12");
    let overstress = |row: &flowrule::driver::Row| row.stress[0] - 1.5 * (row.state[7] + row.state[13]);
    assert!(rows.iter().all(|row| overstress(row) > -1e-6) && overstress(rows.last().unwrap()) < 1e-6);
    // Both back stresses are saturated.
    assert_relative_eq!(rows.last().unwrap().stress[0], 51367.55 / 1284.51 + 10705.13 / 241.76, max_relative = 1e-5);
}

#[test]
fn static_recovery_follows_its_closed_form() {
    let steel = material(
        "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 250\nC = 2e4\ngamma = 0\nrecovery_rate = 1e-5\nrecovery_exponent = 3",
    );
    let rows = simulate(
        &steel,
        "step = [{type = 'tension', stress = 350, duration = 0}, {type = 'segment', duration = 0}, {type = 'hold', duration = 500}]",
    );
    assert_relative_eq!(
        1.5 * rows.last().unwrap().state[7],
        (100f64.powi(-2) + 2.0 * 1e-5 * 500.0).powf(-0.5),
        max_relative = 1e-5
    );
}

#[test]
fn a_back_stress_follows_its_modulus_even_through_zero() {
    let steel = material(
        "model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 250\ngamma = 0\nat = [{T = 300, C = 2e4}, {T = 900, C = 0}]",
    );
    let mut point = Caller::new(&steel).in_element(Element::new(1, 0).unwrap());
    for (strain, heat, back) in [
        (350.0 / 2e5 + 0.005, [300.0; 2], 100.0),
        (-350.0 / 2e5, [300.0; 2], 100.0),
        (0.0, [300.0, 1000.0], 0.0),
        (0.0, [1000.0, 600.0], 50.0),
    ] {
        assert!(point.call(&[strain], 1.0, heat));
        assert_relative_eq!(1.5 * point.statev[7], back, epsilon = 1e-8);
    }
}

#[test]
fn abdelkarim_ohno_with_eta_one_is_chaboche() {
    for viscosity in ["", "K = 150\nn = 6\n"] {
        let chaboche = format!("{STEEL3}{viscosity}");
        let limit = material(&(chaboche.replace("chaboche", "abdelkarim-ohno") + "eta0 = 1\neta_inf = 1\nomega = 0"));
        assert!(distance(&stresses_of(&limit, CIRCLES), &stresses_of(&material(&chaboche), CIRCLES)) < 0.01);
    }
}

#[test]
fn abdelkarim_ohno_with_eta_zero_does_not_ratchet() {
    let creep = |eta: &str| {
        let rows =
            simulate(&changed("bs11", &[("[0.25, 0.075]", eta), ("[0.003, 0.009]", eta), ("[72.0]", "[0]")]), RATCHET);
        rows[rows.len() - 4].strain[0] - rows[rows.len() - 104].strain[0]
    };
    assert!(creep("[0, 0]").abs() < 1e-9 && creep("[0.1, 0]") > 1e-3);
}

#[test]
fn chi_changes_only_non_proportional_results() {
    let [low, high] = ["chi = 0", "chi = 4"].map(|chi| changed("bs11", &[("chi = 0.5", chi)]));
    let strains = |material| simulate(material, RATCHET).iter().map(|row| row.strain[0]).collect::<Vec<_>>();
    assert!(distance(&strains(&low), &strains(&high)) < 1e-10);
    assert!(distance(&stresses_of(&low, CIRCLES), &stresses_of(&high, CIRCLES)) > 2.0);
}

#[test]
fn bs11_ratchets_through_umat_with_twenty_increments_a_cycle() {
    // A solid, whose lateral stresses a Newton iteration holds at zero, as a solver's would.
    let mut point = Caller::new(&material("bs11"));
    let targets = (1..=5)
        .map(|i| 123.6 * f64::from(i))
        .chain((0..600).flat_map(|_| (1..=20).map(|i: i32| -506.0 + 112.4 * f64::from((i - 10).abs()))));
    for target in targets {
        let (mut strain, mut trial) = ([0.0; 6], advanced(&point, &[0.0; 6], 1.0, 1));
        for iteration in 0.. {
            let residual = nalgebra::Vector6::from_fn(|i, _| if i == 0 { target } else { 0.0 } - trial.stress[i]);
            if residual.amax() < 1e-8 {
                break;
            }
            assert!(iteration < 12);
            strain = (nalgebra::Vector6::from(strain)
                + nalgebra::Matrix6::from_column_slice(&trial.tangent).lu().solve(&residual).unwrap())
            .into();
            trial = advanced(&point, &strain, 1.0, 1);
        }
        point = trial;
    }
    println!("peak strain {}", point.strain[0]);
    assert_relative_eq!(point.strain[0], 0.028_376_98, max_relative = 2e-3);
}

#[test]
fn matmod_reaches_its_steady_state_for_any_p() {
    for (p, temperature, stress) in [(1.6f64, 573.0f64, 5.0), (3.0, 573.0, 5.0), (3.0, 420.0, 25.0)] {
        let q = p / (2.0 * (p - 1.0));
        let constants =
            [format!("p = {p:?}\nA2"), format!("A4 = {:e}", 1.154e8f64.powf(q)), format!("A5 = {:e}", 1e8f64.powf(q))];
        let aluminium = changed(
            "pure-al-matmod",
            &[("p = 2.0\nA2", &constants[0]), ("A4 = 1.154e8", &constants[1]), ("A5 = 1.0e8", &constants[2])],
        );
        let log_theta =
            -16857.9 * if temperature > 461.0 { 1.0 / temperature } else { ((461.0 / temperature).ln() + 1.0) / 461.0 };
        let rate = 7e10 * log_theta.exp() * (3667.26 * stress / aluminium.values_at(temperature)[0]).sinh().powi(5);
        let load = format!(
            "temperature = {temperature}\nstep = [{{type = 'creep', stress = {stress}, ramp = {}, duration = {}, rows = 20}}]",
            0.5 / rate,
            7.0 / rate
        );
        let [.., before, last] = &simulate(&aluminium, &load)[..] else { panic!() };
        assert_relative_eq!((last.strain[0] - before.strain[0]) / (last.time - before.time), rate, max_relative = 1e-3);
    }
}

#[test]
fn matmod_pauses_after_a_stress_drop_and_softens_after_a_reversal() {
    let run = |name: &str| simulate(&material("pure-al-matmod"), &std::fs::read_to_string(project(name)).unwrap());
    let creep = run("examples/matmod-stress-drop.toml");
    let rates: Vec<f64> = creep
        .windows(2)
        .filter(|pair| pair[0].time > 10_003.0)
        .map(|pair| (pair[1].state[1] - pair[0].state[1]) / (pair[1].time - pair[0].time))
        .collect();
    assert!(rates.iter().any(|&rate| rate < 0.01 * rates[rates.len() - 1]));

    let reversal = run("examples/matmod-reversal.toml");
    let at = |strain: f64| reversal.iter().rev().find(|row| row.strain[0] >= strain).unwrap();
    assert!(-at(0.11).stress[0] < -at(0.17).stress[0] - 1.0 && -at(0.0).stress[0] > -at(0.17).stress[0]);
    assert!(at(0.11).state[20] < at(0.2).state[20]);
}

#[test]
fn bodner_partom_is_elastic_from_zero_stress_and_under_pressure() {
    let virgin = Caller::new(&material("aa2017-bodner-partom"));
    for strain in [0.0, 1e-12, -0.01] {
        let point = advanced(&virgin, &[strain, strain, strain, 0.0, 0.0, 0.0], 1e6, 1);
        assert_relative_eq!(point.stress[0], 69700.0 / 0.36 * strain, max_relative = 1e-12);
        assert_relative_eq!(point.tangent[21], 69700.0 / 2.64, max_relative = 1e-12);
        assert_eq!((point.statev[0], point.statev[14]), (0.0, 327.0));
    }
}

#[test]
fn bodner_partom_holds_for_n_near_one_and_at_its_limiting_rate() {
    for n in [0.8f64, 1.0, 1.05] {
        let alloy = changed(
            "aa2017-bodner-partom",
            &[("n = 5.58", &format!("n = {n}")), ("m1 = 0.127", "m1 = 0"), ("m2 = 4.55", "m2 = 0")],
        );
        let rows = simulate(&alloy, "step = [{type = 'tension', strain = 0.02, rate = 1e-3, rows = 1}]");
        assert_relative_eq!(
            rows[1].stress[0],
            327.0 / (2.0 * n / (n + 1.0) * (2e7 / 3f64.sqrt()).ln()).powf(0.5 / n),
            max_relative = 1e-6
        );
    }
    let stressed = advanced(&Caller::new(&material("aa2017-bodner-partom")), &[0.0, 0.0, 0.0, 0.1, 0.0, 0.0], 0.0, 1);
    assert_relative_eq!(
        advanced(&stressed, &[0.0; 6], 1e-7, 1).statev[0],
        1e-7 * 2e4 / 3f64.sqrt(),
        max_relative = 1e-6
    );
}
