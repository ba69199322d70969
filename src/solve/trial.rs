//! Tries a CalculiX on a tiny job, to find what would spoil a real one.

use std::fs;
use std::io;

use super::calculix::{Calculix, GET_ONE};
use super::in_file;
use crate::deck::{Solver, card};
use crate::input::keywords::Deck;
use crate::input::{Error, Result};
use crate::material::Material;
use crate::results::read::{Kind, read_all};

/// So many that a restart file with them cannot be taken for one without, which has 24 kB.
const VARIABLES: u64 = 20_000;

/// A tetrahedron whose stress lies on the hardening table: 200 + 1e4 p, at a strain of 0.0115 = 300 / 2e5 + 0.01.
const JOB: &str = "*NODE\n1, 0, 0, 0\n2, 1, 0, 0\n3, 0, 1, 0\n4, 0, 0, 1\n*ELEMENT, TYPE=C3D4, ELSET=E\n1, 1, 2, 3, 4\n\
    *SOLID SECTION, ELSET=E, MATERIAL=@ABAQUS_FLOWRULE@M\n*BOUNDARY\n1, 1, 3\n2, 2, 3\n3, 1, 1\n3, 3, 3\n4, 1, 2\n\
    *STEP\n*STATIC\n0.5, 1.\n*BOUNDARY\n2, 1, 1, 0.0115\n*EL PRINT, ELSET=E\nS\n*RESTART, WRITE\n*END STEP\n";
const STRESS: f64 = 300.0;
const NAME: &str = "@ABAQUS_FLOWRULE@M";
/// The same hardening in few constants.
const LINEAR: &str = "C = 1e4\ngamma = 0";

impl Calculix {
    /// Fails unless it can run the cards of `deck`, and restart them if it `restarts`.
    pub(super) fn try_for(&self, deck: &Deck, restarts: bool) -> Result<()> {
        let blocks = deck.blocks();
        let cards = blocks.iter().filter(|block| block.card().is_some_and(|card| card.is_ok()));
        let (loaded, linked): (Vec<_>, Vec<_>) = cards.partition(|block| block.name.starts_with('@'));
        // Under such a name a stock solver runs an elastic sample of its own, and reports success.
        if let Some(block) = linked.first()
            && (!block.name.to_uppercase().starts_with("ABAQUS") || self.try_law(LINEAR, "ABAQUS_M")?.is_err())
        {
            let message = format!("under the name {}, {} does not call flowrule", block.name, self.program.display());
            return Err(deck.error(block.head, message).help(format!("call the material {NAME}, with both @")));
        }
        if loaded.is_empty() { Ok(()) } else { self.try_cards(restarts) }
    }

    pub(super) fn try_cards(&self, restarts: bool) -> Result<()> {
        let rows = |slope: f64| (0..1000).map(|row| slope * f64::from(row) / 5e4).collect::<Vec<_>>();
        let defect = match self
            .try_law(&format!("hardening_p = {:?}\nhardening_R = {:?}", rows(1.0), rows(1e4)), NAME)?
        {
            Ok(size) if size > 8 * VARIABLES || !restarts => return Ok(()),
            Ok(_) => "leaves the state variables out of its restart files, as CalculiX 2.20 does".into(),
            Err(_) => match self.try_law(LINEAR, NAME)? {
                Ok(_) => "has room for only 21 constants, as CalculiX 2.20 has, and a card overruns that".into(),
                Err(said) if said.contains("invalid material name") => {
                    return Err(Error::new(format!("{} could not load the library: {said}", self.program.display()))
                        .help("it must be built for this processor, and TMPDIR must allow programs to be loaded"));
                }
                Err(said) if said.contains("status: 255") => {
                    "loads no library: it was built without -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT".into()
                }
                Err(said) => format!("fails on a job of one element: {said}"),
            },
        };
        Err(Error::new(format!("{} {defect}", self.program.display())).help(GET_ONE))
    }

    /// The size of the restart file, or how the job went wrong. The outer error is no fault of the solver's.
    fn try_law(&self, hardening: &str, name: &str) -> Result<std::result::Result<u64, String>> {
        let law = format!("model = 'chaboche'\nE = 2e5\nnu = 0.3\nyield_stress = 200\n{hardening}");
        let card = card(&Material::parse("trial", &law)?.unwatched(), "M", Solver::Calculix)?;
        let card = card.split("*DEPVAR").next().unwrap_or_default();
        let folder = in_file(&std::env::temp_dir(), tempfile::TempDir::with_prefix("flowrule-"))?;
        let file = |ending: &str| folder.path().join("trial").with_extension(ending);
        in_file(
            folder.path(),
            fs::write(file("inp"), format!("{card}*DEPVAR\n{VARIABLES}\n{JOB}").replace(NAME, name)),
        )?;
        if let Err(error) = self.run(folder.path(), "trial", "a trial of the solver: ", &mut io::sink()) {
            let said = error.to_string();
            let said = said.strip_prefix("CalculiX died").ok_or(error)?;
            return Ok(Err(format!("it died{}", said.split("\n  help: ").next().unwrap_or_default())));
        }
        let mut stress = f64::NAN;
        let read =
            read_all(&file("dat"), |_, kind, _, values| stress = if kind == Kind::Stress { values[0] } else { stress });
        Ok(match read.is_ok() && (stress / STRESS - 1.0).abs() < 1e-3 {
            true => Ok(file("rout").metadata().map_or(0, |file| file.len())),
            false => Err(format!("it gave a stress of {stress} for {STRESS}")),
        })
    }
}
