//! Tiny seeded decks for CalculiX, which combine elements, materials, procedures, initial conditions and model changes.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::random::Random;

/// Corners of the cells that fill a unit cube, square or line. Bit 0 of each is its x, bit 1 its y and bit 2 its z.
const HEXAHEDRON: &[&[usize]] = &[&[0, 1, 3, 2, 4, 5, 7, 6]];
const WEDGES: &[&[usize]] = &[&[0, 1, 3, 4, 5, 7], &[0, 3, 2, 4, 7, 6]];
const TETRAHEDRA: &[&[usize]] =
    &[&[0, 1, 3, 7], &[0, 3, 2, 7], &[0, 2, 6, 7], &[0, 6, 4, 7], &[0, 4, 5, 7], &[0, 5, 1, 7]];
const SQUARE: &[&[usize]] = &[&[0, 1, 3, 2]];
const TRIANGLES: &[&[usize]] = &[&[0, 1, 3], &[0, 3, 2]];
const LINE: &[&[usize]] = &[&[0, 1]];

/// Each type with its cells, the corners between which its middle nodes lie, and its points where they are given initial values.
#[rustfmt::skip]
const TYPES: [(&str, &[&[usize]], &str, usize); 28] = [
    ("C3D8", HEXAHEDRON, "", 8), ("C3D8", HEXAHEDRON, "", 8), ("C3D8I", HEXAHEDRON, "", 8), ("C3D8R", HEXAHEDRON, "", 1),
    ("C3D20", HEXAHEDRON, "011223304556677404152637", 27), ("C3D20R", HEXAHEDRON, "011223304556677404152637", 8),
    ("C3D6", WEDGES, "", 2), ("C3D15", WEDGES, "011220344553031425", 9), ("C3D4", TETRAHEDRA, "", 1),
    ("C3D10", TETRAHEDRA, "011220031323", 4), ("CPS4", SQUARE, "", 0), ("CPS8R", SQUARE, "01122330", 0),
    ("CPS3", TRIANGLES, "", 0), ("CPE4", SQUARE, "", 0), ("CPE4R", SQUARE, "", 0), ("CPE6", TRIANGLES, "011220", 0),
    ("CAX4", SQUARE, "", 0), ("CAX8R", SQUARE, "01122330", 0), ("S4", SQUARE, "", 0), ("S4R", SQUARE, "", 0),
    ("S8R", SQUARE, "01122330", 0), ("S6", TRIANGLES, "011220", 0), ("M3D4", SQUARE, "", 0), ("B31", LINE, "", 0),
    ("B32", LINE, "01", 0), ("B32R", LINE, "01", 0), ("T3D2", LINE, "", 0), ("C3D8", HEXAHEDRON, "", 8),
];

/// The number of a node, from twice its coordinates.
fn node([x, y, z]: [usize; 3]) -> usize {
    1 + x + 5 * y + 15 * z
}

impl Random {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    /// A number in one of the ways that people and programs write it.
    fn spelled(&mut self, x: f64) -> String {
        match self.0.usize(..12) {
            0 => format!("{x:.5e}").replace("e-", "-").replace('e', "+"),
            1 => format!("{x:.5E}").replace('E', "D"),
            _ => format!("{x:.5e}"),
        }
    }

    fn laws(&mut self, is_heated: bool) -> String {
        let temperatures =
            |random: &mut Random| if is_heated && random.chance(0.5) { vec![20.0, 420.0] } else { vec![20.0] };
        let (mut text, elastic) = ("*ELASTIC\n".to_owned(), temperatures(self));
        let young = self.uniform(1.5e5, 2.1e5);
        elastic.iter().for_each(|t| writeln!(text, "{}, 0.3, {t}", self.spelled(young - 50.0 * t)).unwrap());
        let (kind, strength) = (self.0.usize(..20), self.uniform(150.0, 250.0));
        if kind < 16 {
            let hardening =
                [", HARDENING=KINEMATIC", ", HARD=KINEMATIC", ", hardening = isotropic"].get(kind).unwrap_or(&"");
            writeln!(text, "*Plastic{hardening}").unwrap();
            let (rows, rise) =
                (if kind == 0 { 2 } else { self.pick(&[2, 2, 3, 3, 4, 6, 12, 300]) }, self.uniform(0.5, 1.5));
            for t in if rows < 100 { temperatures(self) } else { vec![20.0] } {
                for share in (0..rows).map(|row| f64::from(row) / f64::from(rows - 1)) {
                    let stress = (strength - 0.1 * t) * (1.0 + rise * share.powf(0.7));
                    writeln!(text, "{}, {:.6e}, {t}", self.spelled(stress), 0.1 * share * share).unwrap();
                }
            }
            text += self.pick(&["", "", "\n"]);
        }
        if kind >= 12 {
            let (exponent, primary) = (self.uniform(2.0, 5.0), self.pick(&[0.0, 0.0, -0.3]));
            text += "*CREEP\n";
            for t in if self.chance(0.8) { elastic } else { temperatures(self) } {
                writeln!(
                    text,
                    "{}, {exponent:.3}, {primary}, {t}",
                    self.spelled((1.0 + t / 200.0) * 1e-4 / 200f64.powf(exponent))
                )
                .unwrap();
            }
        }
        text += if is_heated && self.chance(0.7) { "*EXPANSION, ZERO=20.\n5.e-6\n" } else { "" };
        // So dense that the increments resolve its waves.
        text + "*DENSITY\n1.\n*CONDUCTIVITY\n50.\n*SPECIFIC HEAT\n4.\n"
    }

    /// A bar of two cells, each step of which has at least this many `increments`.
    pub fn deck(&mut self, increments: u32) -> String {
        let (kind, cells, middles, points) = self.pick(&TYPES);
        let (is_solid, is_line, is_axial) = (kind.starts_with("C3D"), cells == LINE, kind.starts_with("CAX"));
        let has_twin = is_solid && self.chance(0.3);
        let (mut nodes, mut elements, mut count) = (BTreeSet::new(), String::new(), 0);
        // The twin lies within the second cell, so that the bar stays whole without it.
        for (set, offset) in [("LEFT", 0), ("RIGHT", 2), ("TWIN", 2)].into_iter().take(2 + usize::from(has_twin)) {
            writeln!(elements, "*ELEMENT, TYPE={kind}, ELSET={set}").unwrap();
            for cell in cells {
                let mut own: Vec<[usize; 3]> =
                    cell.iter().map(|bits| [offset + 2 * (bits & 1), bits & 2, (bits & 4) / 2]).collect();
                for pair in middles.as_bytes().chunks(2) {
                    let [a, b] = [0, 1].map(|i| own[usize::from(pair[i] - b'0')]);
                    own.insert(if is_line { 1 } else { own.len() }, [0, 1, 2].map(|i| (a[i] + b[i]) / 2));
                }
                count += 1;
                let numbers: Vec<String> =
                    [count].into_iter().chain(own.iter().map(|&at| node(at))).map(|x| x.to_string()).collect();
                writeln!(
                    elements,
                    "{}",
                    numbers.chunks(12).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n")
                )
                .unwrap();
                nodes.extend(own);
            }
        }
        let mut deck = "*NODE, NSET=NODES\n".to_owned();
        for &at in &nodes {
            let [x, y, z] = at.map(|twice| twice as f64 / 2.0);
            writeln!(deck, "{}, {}, {y}, {z}", node(at), x + f64::from(is_axial)).unwrap();
        }
        deck += &format!("{elements}*ELSET, ELSET=ALL, GENERATE\n1, {count}\n");
        let on = |axis: usize, twice: usize| nodes.iter().filter(move |at| at[axis] == twice);
        for (set, axis, twice) in [("X0", 0, 0), ("END", 0, 4), ("Y0", 1, 0), ("Z0", 2, 0)] {
            writeln!(
                deck,
                "*NSET, NSET={set}\n{}",
                on(axis, twice).map(|&at| format!("{},", node(at))).collect::<Vec<_>>().join("\n")
            )
            .unwrap();
        }

        let is_heated = self.chance(0.45);
        let is_turned = is_solid && self.chance(0.15);
        deck += if is_turned { "*ORIENTATION, NAME=TURNED\n1., 1., 0., -1., 1., 1.\n" } else { "" };
        for (name, set) in [("A", "ALL"), ("B", "LEFT")].into_iter().take(self.pick(&[1, 1, 2])) {
            let section = match &kind[..1] {
                "S" => "SHELL SECTION, @\n0.4",
                "M" => "MEMBRANE SECTION, @\n0.4",
                "B" => "BEAM SECTION, SECTION=RECT, @\n0.4, 1.\n0., 0., 1.",
                _ if is_turned => "SOLID SECTION, ORIENTATION=TURNED, @",
                _ if is_solid || is_axial => "SOLID SECTION, @",
                _ => "SOLID SECTION, @\n0.4",
            };
            let section = section.replace('@', &format!("ELSET={set}, MATERIAL={name}"));
            writeln!(deck, "*MATERIAL, NAME={name}\n{}*{section}", self.laws(is_heated)).unwrap();
        }
        let is_bent = !is_axial && !kind.starts_with(['T', 'M']) && self.chance(0.35);
        deck += match &kind[..1] {
            "S" | "B" => "*BOUNDARY\nX0, 1, 6\n",
            "T" | "M" => "*BOUNDARY\nX0, 1, 1\nY0, 2, 2\nZ0, 3, 3\n",
            _ if is_axial => "*BOUNDARY\nY0, 2, 2\n",
            _ if is_bent => "*BOUNDARY\nX0, 1, 3\n",
            _ if is_solid => "*BOUNDARY\nX0, 1, 1\nY0, 2, 2\nZ0, 3, 3\n",
            _ => "*BOUNDARY\nX0, 1, 1\nY0, 2, 2\n",
        };
        deck += if is_heated { "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 20.\n" } else { "" };
        if points > 0 && self.chance(0.3) {
            let (kind, size) = if has_twin || self.chance(0.6) { ("PLASTIC STRAIN", 3e-4) } else { ("STRESS", 40.0) };
            let values = self.strain(size).map(|x| format!("{x:.4e}")).join(", ");
            writeln!(deck, "*INITIAL CONDITIONS, TYPE={kind}").unwrap();
            (0..cells.len() * points)
                .for_each(|i| writeln!(deck, "{}, {}, {values}", 1 + i / points, 1 + i % points).unwrap());
        }
        deck += "*AMPLITUDE, NAME=WAVE\n0., 0., 0.25, 1., 0.75, -0.5, 1., 0.5\n";
        deck += "*TIME POINTS, NAME=CORNERS\n0.25, 0.75, 1.\n";

        let (is_forced, is_large, mut is_removed) = (self.chance(0.3), self.chance(0.12), false);
        let force = if is_solid {
            1.0
        } else if is_axial {
            6.0
        } else {
            0.4
        } / on(0, 4).count() as f64;
        let (last, mut has_wave) = (self.pick(&[0, 1, 1, 1, 2, 3]), false);
        for step in 0..=last {
            let thermal = ["HEAT TRANSFER", "COUPLED TEMPERATURE-DISPLACEMENT", "UNCOUPLED TEMPERATURE-DISPLACEMENT"];
            let procedure = match self.0.usize(..20) {
                1..3 if step > 0 && step == last => self.pick(&["FREQUENCY", "FREQUENCY", "FREQUENCY", "BUCKLE"]),
                0 | 1 => "DYNAMIC",
                3..7 if is_heated && is_solid => self.pick(&thermal),
                7..12 => "VISCO, CETOL=1.",
                _ => "STATIC",
            };
            if ["FREQUENCY", "BUCKLE"].contains(&procedure) {
                let load = if procedure == "BUCKLE" { "*CLOAD\nEND, 1, -1.\n" } else { "" };
                writeln!(deck, "*STEP, PERTURBATION\n*{procedure}\n2\n{load}*END STEP").unwrap();
                continue;
            }
            // In a later step an amplitude would begin with a jump, where shorter increments do not make the solver's own law converge.
            let wave = if step == 0 && self.chance(0.2) { ", AMPLITUDE=WAVE" } else { "" };
            let (is_thermal, period) = (thermal.contains(&procedure), self.pick(&[1.0, 1.0, 10.0]));
            let period = if wave.is_empty() { period } else { 1.0 };
            let steady = if is_thermal && self.chance(0.3) { ", STEADY STATE" } else { "" };
            let (large, longest) = (if is_large { ", NLGEOM" } else { "" }, period / f64::from(increments));
            // Outside *STATIC a load comes at once by default, and CalculiX's own law often dies of that.
            let ramp = if procedure == "DYNAMIC" || self.chance(0.9) { ", AMPLITUDE=RAMP" } else { "" };
            writeln!(
                deck,
                "*STEP, INC=100000{large}{ramp}\n*{procedure}{steady}\n{longest:e}, {period}, 1.e-7, {longest:e}"
            )
            .unwrap();
            deck += if step == 0 { "*CONTROLS, PARAMETERS=FIELD\n1.e-4, 1.e-3\n" } else { "" };
            if has_twin && procedure != thermal[0] && self.chance(0.6) {
                let change =
                    if is_removed { self.pick(&["ADD=STRAIN FREE", "ADD", "ADD=WITH STRAIN"]) } else { "REMOVE" };
                writeln!(deck, "*MODEL CHANGE, TYPE=ELEMENT, {change}\nTWIN").unwrap();
                is_removed = !is_removed;
            }
            if procedure != thermal[0] && (step == 0 || self.chance(0.8)) {
                let level = self.uniform(0.4, 1.0) * self.pick(&[1.0, -1.0]);
                match is_forced {
                    true => writeln!(deck, "*CLOAD{wave}\nEND, 1, {:.4}", 260.0 * level * force),
                    false => writeln!(deck, "*BOUNDARY{wave}\nEND, 1, 1, {:.6}", 8e-3 * level),
                }
                .unwrap();
                let across = 2 + usize::from(kind.starts_with(['S', 'B']));
                is_bent.then(|| {
                    writeln!(deck, "*BOUNDARY\nEND, {across}, {across}, {:.6}", self.uniform(-0.03, 0.03)).unwrap()
                });
            }
            let temperature = self.uniform(20.0, 420.0);
            match is_thermal {
                true => writeln!(deck, "*BOUNDARY\nX0, 11, 11, {temperature:.1}").unwrap(),
                false if is_heated && self.chance(0.7) => {
                    writeln!(deck, "*TEMPERATURE\nNODES, {temperature:.1}").unwrap()
                }
                false => {}
            }
            if procedure != thermal[0] {
                // An amplitude holds until its load is given again, and increments would cut its corners.
                has_wave |= !wave.is_empty();
                let when = if has_wave { "TIME POINTS=CORNERS" } else { "FREQUENCY=100000" };
                writeln!(deck, "*NODE PRINT, NSET=NODES, {when}\nU\n*EL PRINT, ELSET=ALL\nS").unwrap();
                deck += if self.chance(0.3) { "*EL FILE\nS, PEEQ\n" } else { "" };
            }
            // A later dynamic step needs the energies from the start.
            deck += if step == 0 && last > 0 && procedure != thermal[0] { "*EL FILE\nENER\n" } else { "" };
            deck += "*END STEP\n";
        }
        deck
    }
}
