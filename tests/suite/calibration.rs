//! Fits of the papers' tables and of simulated tests, and what the verdict says of them.

use flowrule::fit::{Choices, Fit, FitJob, Monitor};
use flowrule::host::Caller;
use flowrule::model::ModelId;
use flowrule::table::{ReadOptions, Record};

use crate::support::lab::*;
use crate::support::random::Random;
use crate::support::*;

const LOOPS: &str =
    "step = [{type = 'cycles', control = 'strain', amplitude = 0.008, rate = 1e-3, count = 6, rows = 60}]";

fn warnings(fit: &Fit) -> String {
    fit.parts[0].warnings.join("\n")
}

fn loops() -> String {
    Simulated::new(&material("steel3"), LOOPS.into()).csv(0.003, &mut Random::new(2))
}

#[test]
fn p91_is_found_again_through_noise_scatter_and_overshoot() {
    let (truth, mut random) = (material("p91-600c"), Random::new(4));
    let test = Simulated::new(&truth, dwell(120));
    let mut rough = Simulated { load: test.load.clone(), rows: test.rows.clone() };
    for (i, row) in rough.rows.iter_mut().enumerate().skip(1) {
        let arrives = row.strain[0].abs() > 0.004999 && test.rows[i - 1].strain[0].abs() < 0.0049;
        row.strain[0] = row.strain[0] * if arrives { 1.005 } else { 1.0 } + 1e-5 * random.normal();
    }
    for data in [&test, &rough] {
        let fit = fit_texts(ModelId::Chaboche, shaped_like(&truth), &[data.csv(0.01, &mut random)]);
        let error = test.distance(&fit.material);
        println!("P91, 120 cycles: {:.3} %", 100.0 * error);
        assert!(error < 3.5e-3, "{error:.1e}");
    }
}

fn rate_table(rows: [(f64, f64); 5]) -> String {
    rows.iter().fold("rate,stress\n".into(), |text, (rate, stress)| format!("{text}{rate},{stress}\n"))
}

#[test]
fn ambroziaks_table_3_gives_its_least_squares_constants() {
    let table = rate_table([(1e-4, 239.8), (5e-4, 240.5), (1e-3, 243.8), (5e-3, 246.0), (1e-2, 245.0)]);
    let found = fit_texts(ModelId::BodnerPartom, Choices::default(), &[table]).material;
    approx::assert_abs_diff_eq!(found.constant("n", 0.0)[0], 5.534, epsilon = 5e-3);
    approx::assert_abs_diff_eq!(found.constant("R0", 0.0)[0], 327.40, epsilon = 0.1);
}

#[test]
fn klosowskis_table_2_is_fitted_as_well_as_published_and_called_undetermined() {
    let rows =
        [(1.606e-4, 114.909), (9.406e-4, 115.523), (1.610e-3, 116.854), (6.724e-3, 117.395), (1.259e-2, 117.747)];
    let fit = fit_texts(ModelId::Perzyna, Choices::default(), &[rate_table(rows)]);
    let squares = |[k, fluidity, n]: [f64; 3]| {
        rows.iter().map(|(rate, stress)| (k * (1.0 + (rate / fluidity).powf(1.0 / n)) - stress).powi(2)).sum::<f64>()
    };
    let found = ["yield_stress", "fluidity", "n"].map(|name| fit.material.constant(name, 0.0)[0]);
    assert!(squares(found) <= squares([114.0, 1.1e6, 5.37]));
    assert!(warnings(&fit).contains("cannot determine fluidity"), "{}", warnings(&fit));
}

#[test]
fn what_one_loop_or_one_rate_cannot_tell_is_named() {
    let text = loops();
    let lines: Vec<&str> = text.lines().collect();
    let one_loop = [&lines[..1], &lines[lines.len() - 76..lines.len() - 15]].concat().join("\n");
    let mut choices = Choices::default();
    choices.backstresses = Some(3);
    let said = warnings(&fit_texts(ModelId::Chaboche, choices, &[one_loop]));
    assert!(said.contains("These tests cannot determine") && said.contains("gamma["), "{said}");

    let mut choices = Choices::default();
    choices.viscous = Some(true);
    let said = warnings(&fit_texts(ModelId::Chaboche, choices, &[text]));
    assert!(said.contains("one rate and no hold, so K, n and"), "{said}");
}

#[test]
fn a_fit_is_the_same_in_pascals_and_when_repeated() {
    let (text, fit) = (loops(), |text: &str| fit_texts(ModelId::Chaboche, Choices::default(), &[text.into()]).material);
    let rows = column(&text, "time").into_iter().zip(column(&text, "strain")).zip(column(&text, "stress"));
    let pascals: String = rows.map(|((time, strain), stress)| format!("{time},{strain},{}\n", 1e6 * stress)).collect();
    let (mega, plain) = (fit(&text), fit(&format!("time,strain,stress\n{pascals}")));
    assert_eq!(mega.props().encode(), fit(&text).props().encode());
    for (name, factor) in [("E", 1e6), ("yield_stress", 1e6), ("C", 1e6), ("Q", 1e6), ("gamma", 1.0), ("b", 1.0)] {
        let scaled: Vec<f64> = mega.constant(name, 0.0).iter().map(|x| x * factor).collect();
        approx::assert_relative_eq!(scaled[..], plain.constant(name, 0.0)[..], max_relative = 1e-4);
    }
}

#[test]
fn the_fitted_file_gives_the_fitted_curve_through_its_card() {
    let fit = fit_texts(ModelId::Chaboche, Choices::default(), &[loops()]);
    let folder = folder_with(&[("m.toml", &fit.material.to_toml())]);
    let card: serde_json::Value =
        serde_json::from_str(&succeeded(flowrule(folder.path(), &["card", "m.toml", "--host", "json"]))).unwrap();
    let props = card["props"].as_array().unwrap().iter().map(|x| x.as_f64().unwrap()).collect();
    let mut point = Caller::with_props(props, card["nstatv"].as_u64().unwrap() as usize)
        .in_element(flowrule::host::Element::new(1, 0).unwrap());
    let matched = &fit.parts[0].matches[0];
    assert!(matched.points.len() > 100);
    for compared in &matched.points {
        assert!(point.call(&[matched.test.channels[0].driven[compared.row] - point.strain[0]], 1.0, WARM));
        approx::assert_abs_diff_eq!(point.stress[0], compared.fitted, epsilon = 0.4);
    }
}

#[test]
fn an_interrupted_fit_keeps_its_best() {
    let (mut job, options) = (FitJob::new(ModelId::Chaboche, Choices::default()), ReadOptions::default());
    job.add(&Record::parse("t", loops().into(), &options).unwrap(), &options, 1.0).unwrap();
    let fit = job.run(&Monitor { stop: true.into(), progress: None }).unwrap();
    assert!(fit.is_interrupted && fit.parts[0].matches[0].r_squared()[1] > 0.95);
}

#[test]
fn a_job_file_fits_several_temperatures_and_its_report_keeps_text_as_text() {
    let [cold, hot] = ["yield_stress = 250", "yield_stress = 150"].map(|line| {
        Simulated::new(&material(&STEEL3.replace("yield_stress = 250", line)), LOOPS.into())
            .csv(0.0, &mut Random::new(0))
    });
    let job = "model = 'chaboche'\nbackstresses = 3\nfix = {nu = 0.29}\nbounds = {b = [1, 50]}\n[[test]]\nfile = 'a&b.csv'\ntemperature = 300\ncolumns = {stress = '<script>'}\n[[test]]\nfile = 'hot.csv'\ntemperature = 700\nweight = 2";
    let folder = folder_with(&[("job.toml", job), ("a&b.csv", &cold.replace("stress", "<script>")), ("hot.csv", &hot)]);
    succeeded(flowrule(folder.path(), &["fit", "job.toml", "-o", "m.toml", "--studies"]));
    let (fitted, report) = (material(&read(&folder, "m.toml")), read(&folder, "m.html"));
    for (temperature, expected) in [(300.0, 250.0), (700.0, 150.0)] {
        approx::assert_relative_eq!(fitted.constant("yield_stress", temperature)[0], expected, max_relative = 0.02);
        approx::assert_relative_eq!(fitted.constant("gamma", temperature)[..2], [800.0, 120.0][..], max_relative = 0.1);
    }
    assert_eq!(fitted.constant("nu", 500.0), [0.29]);
    assert!(report.contains("a&amp;b.csv") && !report.contains("a&b") && !report.contains("<script"));
}

#[test]
fn an_offset_of_the_extensometer_changes_no_constant() {
    let truth = material("model = 'chaboche'\nE = 7e4\nnu = 0.3\nyield_stress = 200\nC = 1e4\ngamma = 200");
    let rows = simulate(&truth, "step = [{type = 'tension', strain = 0.02, rate = 1e-3, rows = 400}]");
    for offset in [-4e-4, 4e-4] {
        let lines = rows.iter().map(|row| format!("{},{}\n", (row.strain[0] + offset).max(0.0), row.stress[0]));
        let mut choices = Choices::default();
        (choices.backstresses, choices.voce) = (Some(1), Some(0));
        let found =
            fit_texts(ModelId::Chaboche, choices, &[format!("strain,stress\n{}", lines.collect::<String>())]).material;
        approx::assert_relative_eq!(found.values_at(0.0)[..], truth.values_at(0.0)[..], max_relative = 0.01);
    }
}

#[test]
fn temperatures_are_put_on_one_scale_and_no_test_file_is_replaced() {
    let heated = |heading: &str, value: u32| {
        let cell = |row: usize| if row == 0 { heading.to_owned() } else { value.to_string() };
        let text = Simulated::new(&material("steel3"), LOOPS.into()).csv(0.003, &mut Random::new(value.into()));
        text.lines().enumerate().map(|(row, line)| format!("{line},{}\n", cell(row))).collect::<String>()
    };
    let folder = folder_with(&[("a.csv", &heated("T", 293)), ("b.csv", &heated("T (C)", 600))]);
    let fit = |line: &str| {
        flowrule(folder.path(), &format!("fit --model chaboche --estimates-only {line}").split(' ').collect::<Vec<_>>())
    };
    assert!(failed(fit("a.csv b.csv -o m.toml")).contains("--temperature-unit"));
    succeeded(fit("a.csv b.csv -o m.toml --temperature-unit K"));
    assert_eq!(material(&read(&folder, "m.toml")).props().constants.table.range(), Some((293.0, 873.15)));
    failed(fit("-o a.csv b.csv"));
    assert_eq!(read(&folder, "a.csv"), heated("T", 293));
}

#[test]
fn a_fitted_table_keeps_its_temperature_scale() {
    let test = |young: f64, heading: &str, temperature: f64| {
        let text = Simulated::new(&material(&STEEL3.replace("2e5", &young.to_string())), LOOPS.into())
            .csv(0.0, &mut Random::new(1));
        let rows: String = text.lines().skip(1).map(|line| format!("{line},{temperature}\n")).collect();
        format!("time,strain,stress,{heading}\n{rows}")
    };
    let folder = folder_with(&[
        ("cold.csv", &test(2e5, "T (C)", 20.0)),
        ("hot.csv", &test(1.4e5, "T (C)", 600.0)),
        ("bare.csv", &test(1.4e5, "remark", 0.0)),
        ("kelvin.csv", "time,strain,T (K)\n0,0,293.15\n1,0.0005,293.15\n"),
    ]);
    let command = |line: &str| flowrule(folder.path(), &line.split(' ').collect::<Vec<_>>());
    succeeded(command("fit cold.csv hot.csv --model chaboche --backstresses 3 -o m.toml"));
    let stress = column(&succeeded(command("run m.toml kelvin.csv")), "s11")[1];
    approx::assert_relative_eq!(stress, 2e5 * 0.0005, max_relative = 2e-3);

    let unstated = read(&folder, "m.toml").replace("temperature_scale", "# ");
    std::fs::write(folder.path().join("unstated.toml"), unstated).unwrap();
    assert!(failed(command("run unstated.toml kelvin.csv")).contains("could be in Kelvin or in Celsius"));
    let other_scale = command("fit cold.csv hot.csv --model chaboche --start m.toml --temperature-unit K -o k.toml");
    assert!(failed(other_scale).contains("--temperature-unit C"));
    succeeded(command("fit hot.csv bare.csv --model chaboche --estimates-only -o pooled.toml"));
    assert!(read(&folder, "pooled.toml").contains("bare.csv has no temperature"));
}
