//! Other people's measured tests, which are not part of the project.

use std::path::PathBuf;

use crate::support::*;

fn data() -> PathBuf {
    project("../shared/lab-data")
}

/// The fitted material, and the summary.
fn fit(line: &str) -> (String, String) {
    let folder = folder_with(&[]);
    let output = folder.path().join("m.toml");
    let arguments: Vec<&str> =
        ["fit"].into_iter().chain(line.split(' ')).chain(["-o", output.to_str().unwrap()]).collect();
    let summary = succeeded(flowrule(&data(), &arguments));
    println!("{line}\n{summary}");
    (read(&folder, "m.toml"), summary)
}

/// The RMS errors of a summary, in percent.
fn errors(summary: &str) -> Vec<f64> {
    let rows = summary.lines().filter(|line| line.contains(" s11 "));
    rows.map(|line| line.split_whitespace().last().unwrap().parse().unwrap()).collect()
}

/// RESSPyLab's error, in percent, on its first two S355J2 tests.
fn s355_error(material: &str) -> f64 {
    let (folder, mut sums) = (folder_with(&[("m.toml", material)]), [0.0; 2]);
    for name in ["example_1.csv", "example_2.csv"] {
        let file = data().join("s355j2-cyclic").join(name);
        let table = std::fs::read_to_string(&file).unwrap();
        let (strain, measured) = (column(&table, "e_true"), column(&table, "Sigma_true"));
        let simulated = column(&succeeded(flowrule(folder.path(), &["run", "m.toml", file.to_str().unwrap()])), "s11");
        assert_eq!(simulated.len(), measured.len());
        let integral = |f: &dyn Fn(usize) -> f64| {
            (1..strain.len()).map(|i| (strain[i] - strain[i - 1]).abs() * (f(i) + f(i - 1))).sum::<f64>()
        };
        sums[0] += integral(&|i| (simulated[i] - measured[i]).powi(2)) / integral(&|_| 1.0);
        sums[1] += integral(&|i| measured[i].powi(2)) / integral(&|_| 1.0);
    }
    100.0 * (sums[0] / sums[1]).sqrt()
}

#[test]
#[ignore = "needs ../shared"]
fn s355j2_is_fitted_better_than_published() {
    let published = "model = 'chaboche'\nE = 185115\nnu = 0.3\nyield_stress = 255.416\nQ = 91.727\nb = 9.595\nC = [17430.519, 1761.991]\ngamma = [157.279, 3.549]";
    approx::assert_abs_diff_eq!(s355_error(published), 6.718, epsilon = 2e-3);
    let files = "s355j2-cyclic/example_1.csv s355j2-cyclic/example_2.csv";
    let [two, three] =
        [2, 3].map(|count| s355_error(&fit(&format!("{files} --model chaboche --backstresses {count}")).0));
    println!("S355J2: {two:.2} % with two back stresses, {three:.2} % with three");
    assert!(two <= 6.72 && three < two);
}

#[test]
#[ignore = "needs ../shared"]
fn the_other_series_are_fitted_within_five_percent() {
    let rates = ["SML4188-Ring1-1_Pull_0.0001", "SML4188-Ring1-17_Pull_0.01", "SRI_500s_08_Ring1_12"]
        .map(|name| format!("304l-rates/cleaned_{name}.csv"))
        .join(" ");
    let test = |(temperature, name): (u32, &str)| {
        let file = data().join(format!("aa6061-temperatures/T_{temperature:03}_A_1_{name}.csv"));
        format!("[[test]]\nfile = {file:?}\ntemperature = {temperature}\n")
    };
    let job = [(20, "001_022_03"), (200, "094_041_14"), (300, "156_032_18")].map(test).concat();
    let folder = folder_with(&[("job.toml", &job)]);
    for (line, count) in [
        (format!("{rates} --model chaboche --unit stress=ksi --true"), 3),
        (format!("{} --model chaboche --true", folder.path().join("job.toml").display()), 3),
        ("machine-exports/instron-8800-cyclic.csv --model chaboche".into(), 1),
    ] {
        let errors = errors(&fit(&line).1);
        assert!(errors.len() == count && peak(errors) < 5.0, "{line}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_machines_files_are_read_as_their_labs_report() {
    let inspect = |line: &str| {
        let arguments: Vec<&str> = ["inspect"].into_iter().chain(line.split(' ')).collect();
        succeeded(flowrule(&data().join("machine-exports"), &arguments))
    };
    let value = |text: &str, label: &str| -> f64 {
        text.lines().find_map(|line| line.strip_prefix(label)).unwrap().trim().parse().unwrap()
    };
    let s355 = inspect("instron-4505-s355.csv --area 120.636");
    approx::assert_relative_eq!(value(&s355, "E:"), 194e3, max_relative = 0.01);
    approx::assert_relative_eq!(value(&s355, "yield stress at 0.2 % offset:"), 375.0, max_relative = 0.01);
    assert_eq!(value(&inspect("instron-8800-cyclic.csv"), "cycles:"), 3.0);
    let creep = inspect("creep-cmsx6.LIS --stress 140");
    assert!(creep.contains("test: creep") && creep.contains("inelastic_strain"), "{creep}");
    assert!(inspect("zwick.csv --area 2.28").contains("test: tension"));
    assert!(inspect("bluehill.csv").contains("test: tension"));
}
