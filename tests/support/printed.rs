//! Made-up runs of CalculiX: a deck with the solver's own plasticity, and a `.dat` file with any history.

use std::io::Write;

use super::meshes::Mesh;

/// The stress, the strain and `p` of a point.
pub type State = ([f64; 6], [f64; 6], f64);

/// As Fortran writes it, in `width` characters.
pub fn written(x: f64, digits: usize, width: usize) -> String {
    let text = format!("{x:.digits$e}");
    let (digits, exponent) = text.split_once('e').unwrap();
    let exponent: i32 = exponent.parse().unwrap();
    format!("{:>width$}", format!("{digits}{}{exponent:+03}", if exponent < -99 { "" } else { "E" }))
}

/// A block of elements, with one step of this duration.
pub fn deck(counts: [usize; 3], duration: f64) -> String {
    let material = ("*MATERIAL, NAME=M\n*ELASTIC\n2e5, 0.3\n*PLASTIC\n200., 0.\n".into(), "M".into());
    let step = format!("*STEP\n*STATIC\n1., {duration:?}\n*EL PRINT, ELSET=ALL\nS, E, PEEQ\n*END STEP\n");
    Mesh::mapped(counts, false, |at| at).eighth(1.0, &material) + &step
}

/// The increments at the times 1 to `last`. `state` gets the element, which has `points` equal ones, and the time.
pub fn print(out: &mut impl Write, [elements, points]: [usize; 2], last: usize, state: impl Fn(usize, usize) -> State) {
    for time in 1..=last {
        let states: Vec<State> = (1..=elements).map(|element| state(element, time)).collect();
        for (kind, heading) in ["stresses", "strains", "equivalent plastic strain"].into_iter().enumerate() {
            writeln!(out, "\n {heading} (elem, integ.pnt.) for set ALL and time {}\n", written(time as f64, 6, 14))
                .unwrap();
            for ((stress, strain, p), element) in states.iter().zip(1..) {
                let values: String = [&stress[..], strain, &[*p]][kind].iter().map(|&x| written(x, 6, 14)).collect();
                (1..=points).for_each(|point| writeln!(out, "{element:10} {point:3}{values}").unwrap());
            }
        }
    }
}

/// A bar whose strain is `mean` beside an elastic `swing`.
pub fn bar(swing: f64, mean: f64, p: f64) -> State {
    let lateral = -0.3 * swing - 0.5 * mean;
    ([2e5 * swing, 0.0, 0.0, 0.0, 0.0, 0.0], [swing + mean, lateral, lateral, 0.0, 0.0, 0.0], p)
}
