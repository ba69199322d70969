//! Simulated tests: each model's paper's kinds of test, with noise.

use flowrule::driver::Row;
use flowrule::fit::{Choices, Fit, FitJob, Monitor};
use flowrule::material::Material;
use flowrule::model::ModelId;
use flowrule::table::{ReadOptions, Record};

use super::random::Random;
use super::{material, peak, programme, simulate};

/// A simulated test: its programme and its noise-free rows.
pub struct Simulated {
    pub load: String,
    pub rows: Vec<Row>,
}

/// The components whose responses a test machine would record.
fn recorded(rows: &[Row]) -> Vec<usize> {
    [0, 3].into_iter().filter(|&i| peak(rows.iter().map(|row| row.stress[i])) > 0.0).collect()
}

fn response(row: &Row, by_stress: [bool; 6], i: usize) -> f64 {
    if by_stress[i] { row.strain[i] } else { row.stress[i] }
}

impl Simulated {
    pub fn new(material: &Material, load: String) -> Self {
        Simulated { rows: simulate(material, &load), load }
    }

    fn control(&self) -> [bool; 6] {
        self.rows[self.rows.len() - 1].by_stress
    }

    /// Its file, with normal noise of a share of the peak on each response.
    pub fn csv(&self, noise: f64, random: &mut Random) -> String {
        let (components, is_heated) = (recorded(&self.rows), self.rows[0].temperature.is_finite());
        let peaks = [0, 1, 2, 3].map(|i| peak(self.rows.iter().map(|row| response(row, self.control(), i))));
        let mut text = format!(
            "time,strain,stress{}{}\n",
            if components.len() > 1 { ",g12,s12" } else { "" },
            if is_heated { ",T" } else { "" }
        );
        for row in &self.rows {
            text += &format!("{:e}", row.time);
            for &i in &components {
                let (mut pair, measured) = ([row.strain[i], row.stress[i]], usize::from(!self.control()[i]));
                pair[measured] += noise * peaks[i] * random.normal();
                text += &format!(",{:e},{:e}", pair[0], pair[1]);
            }
            text += &if is_heated { format!(",{}\n", row.temperature) } else { "\n".into() };
        }
        text
    }

    /// The RMS distance of `material`'s responses from the noise-free ones, as a share of their peaks.
    pub fn distance(&self, material: &Material) -> f64 {
        let Ok(rows) = programme(&self.load).simulate(material) else { return f64::INFINITY };
        peak(recorded(&self.rows).into_iter().map(|i| {
            let squares: f64 = rows
                .iter()
                .zip(&self.rows)
                .map(|(a, b)| (response(a, self.control(), i) - response(b, self.control(), i)).powi(2))
                .sum();
            (squares / rows.len() as f64).sqrt() / peak(self.rows.iter().map(|row| response(row, self.control(), i)))
        }))
    }
}

pub fn dwell(cycles: usize) -> String {
    format!(
        "step = [{{type = 'tension', strain = 0.005, rate = 1e-3, rows = 10}}, {{type = 'repeat', count = {cycles}, step = [{{type = 'segment', strain = 0.005, duration = 120, rows = 10}}, {{type = 'tension', strain = -0.005, rate = 1e-3, rows = 10}}, {{type = 'tension', strain = 0.005, rate = 1e-3, rows = 10}}]}}]"
    )
}

/// The kinds of test of the paper that the built-in `name` comes from.
pub fn papers_tests(name: &str, truth: &Material) -> Vec<Simulated> {
    let tensions = |strain: f64| {
        [1e-4, 5e-4, 1e-3, 5e-3, 1e-2]
            .map(|rate| format!("step = [{{type = 'tension', strain = {strain}, rate = {rate}, rows = 120}}]"))
            .into()
    };
    let cycles = |amplitude: f64, count: usize, rows: usize| {
        format!(
            "step = [{{type = 'cycles', control = 'strain', amplitude = {amplitude}, rate = 1e-3, count = {count}, rows = {rows}}}]"
        )
    };
    let loads: Vec<String> = match name {
        "al-120c-perzyna" | "al-120c-chaboche" => tensions(0.012),
        "aa2017-bodner-partom" => tensions(0.03),
        "p91-600c" => vec![dwell(30)],
        "bs11" => {
            let most = truth.constant("yield_stress", 0.0)[0]
                + truth
                    .constant("C", 0.0)
                    .iter()
                    .zip(truth.constant("gamma", 0.0))
                    .map(|(c, gamma)| c / gamma)
                    .sum::<f64>();
            let ratcheting = format!(
                "step = [{{type = 'cycles', control = 'stress', mean = {}, amplitude = {}, period = 1, count = 80, rows = 12}}]",
                0.075 * most,
                0.76 * most
            );
            let twisting = format!(
                "type = 'tension-torsion', axial_control = 'strain', axial_amplitude = 0.004, shear_control = 'stress', shear_mean = {0}, shear_amplitude = {0}, phase = 90, wave = 'triangle'",
                0.13 * most
            );
            vec![
                cycles(0.012, 4, 120),
                ratcheting,
                format!("step = [{{{twisting}, period = 1, count = 10, rows = 24}}]"),
            ]
        }
        _ => {
            // Each creep test lasts about 30 % of strain, and again 10 % after a drop to 60 % of its stress.
            let creep = |(temperature, stress): (f64, f64)| {
                let time = |stress: f64| {
                    let rows = simulate(
                        truth,
                        &format!(
                            "temperature = {temperature}\nstep = [{{type = 'tension', strain = 0.3, rate = 1e-5, rows = 1}}]"
                        ),
                    );
                    1e5 * (rows[1].stress[0] / stress).powf(truth.constant("n", 0.0)[0])
                };
                let holds = [(stress, 0.3), (0.6 * stress, 0.1)].map(|(stress, strain)| {
                    format!(
                        "{{type = 'creep', stress = {stress}, ramp = {}, duration = {}, rows = 40}}",
                        1e-4 * time(stress),
                        strain * time(stress)
                    )
                });
                format!("temperature = {temperature}\nstep = [{}]", holds.join(", "))
            };
            let reversal = "temperature = 295\nstep = [{type = 'tension', strain = 0.15, rate = 1e-3, rows = 60}, {type = 'tension', strain = 0, rate = 1e-3, rows = 90}]";
            [(500.0, 8.0), (573.0, 4.0), (573.0, 7.0), (700.0, 2.0)]
                .map(creep)
                .into_iter()
                .chain([reversal.into(), format!("temperature = 295\n{}", cycles(0.002, 3, 60))])
                .collect()
        }
    };
    loads.into_iter().map(|load| Simulated::new(truth, load)).collect()
}

const FEWER_TERMS: &str = "model = 'abdelkarim-ohno'\nE = 2.1e5\nnu = 0.3\nyield_stress = 200\nQ = 60\nb = 4\nC = [3e5, 6e4, 1.2e4]\ngamma = [2500, 400, 60]\neta0 = 0.2\neta_inf = 0.02\nomega = 6\nchi = 1";

/// The built-in `name`, with each constant changed at random by up to a factor of 1.5; those in exponents by less.
pub fn varied(name: &str, random: &mut Random) -> Material {
    // BS11's six back stresses and two terms of eta overlap too much for an interval to be of one of them.
    let published = material(if name == "bs11" { FEWER_TERMS } else { name });
    let (props, slots) = (published.props(), published.props().model.spec().slots(published.props().constants.shape));
    let factors: Vec<f64> = slots
        .map(|(constant, _)| match constant.name {
            "nu" | "D0" | "p" => 1.0,
            "Q_over_R" | "T_t" => random.log_uniform(0.95, 1.05),
            "E" | "n" | "p5" => random.log_uniform(0.85, 1.2),
            _ => random.log_uniform(1.0 / 1.5, 1.5),
        })
        .collect();
    let temperatures = props.constants.table.range().map_or(vec![0.0], |(low, high)| vec![low, high]);
    let rows: Vec<_> = temperatures
        .into_iter()
        .map(|t| (t, published.values_at(t).iter().zip(&factors).map(|(value, factor)| value * factor).collect()))
        .collect();
    Material::tabulated(props.model, props.settings, props.constants.shape, &rows).unwrap()
}

pub fn fit_texts(model: ModelId, choices: Choices, texts: &[String]) -> Fit {
    let (mut job, options) = (FitJob::new(model, choices), ReadOptions::default());
    for (i, text) in texts.iter().enumerate() {
        job.add(&Record::parse(&format!("test-{i}"), text.clone().into(), &options).unwrap(), &options, 1.0)
            .unwrap_or_else(|error| panic!("{error}"));
    }
    job.run(&Monitor::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// Choices that give the lists of `truth` their lengths.
pub fn shaped_like(truth: &Material) -> Choices {
    let (mut choices, count) =
        (Choices::default(), |name| Some(truth.constant(name, 0.0).len() as u8).filter(|&count| count > 0));
    (choices.backstresses, choices.voce, choices.eta_terms) = (count("C"), count("Q"), count("eta0"));
    choices
}
