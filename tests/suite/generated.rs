//! Generated decks, solved in CalculiX as they are and as converted. `FLOWRULE_DECKS` sets their number,
//! `FLOWRULE_SEED` the first seed, and `FLOWRULE_KEEP` a folder for those that differ.

use std::collections::BTreeMap;
use std::fs;

use flowrule::deck::{Conversion, Solver, Verdict};
use rayon::prelude::*;

use crate::support::meshes::{outside, try_calculix};
use crate::support::random::Random;
use crate::support::*;

/// The stresses, displacements and eigenvalues that a run printed. None if it died.
pub fn solved(deck: &str) -> Option<[Vec<f64>; 3]> {
    let folder = folder_with(&[("job.inp", deck)]);
    // Its own law can crawl for ever.
    let mut ccx = std::process::Command::new("timeout");
    ccx.arg("60").arg(outside("CCX").get_program());
    let output = try_calculix(ccx, folder.path(), 1);
    let said = String::from_utf8_lossy(&output.stdout);
    (output.status.success() && said.contains("Job finished") && !said.contains("*ERROR")).then_some(())?;
    let (mut found, mut kind) = ([const { Vec::new() }; 3], None);
    for line in fs::read_to_string(folder.path().join("job.dat")).unwrap().lines().map(str::trim) {
        let numbers = line.split_whitespace().filter(|word| word.contains('.')).map(|word| word.parse().unwrap_or(0.0));
        match kind {
            _ if line.starts_with("E I G E N V A L U E   O") || line.starts_with("B U C K L I N G") => kind = Some(2),
            // The shapes of modes follow, whose signs are free.
            Some(2) if line.starts_with("P A R T") || line.contains("N U M B E R") || line.contains(" time ") => break,
            Some(2) => found[2].extend(numbers.take(1)),
            _ if line.starts_with(char::is_alphabetic) => {
                kind = ["stresses", "displacements"].iter().position(|name| line.starts_with(name))
            }
            Some(kind) => found[kind].extend(numbers),
            None => {}
        }
    }
    Some(found)
}

pub fn converted(deck: &str) -> (Conversion, String) {
    let (folder, mut bytes) = (folder_with(&[("a.inp", deck)]), Vec::new());
    let conversion = Conversion::new(&folder.path().join("a.inp"), Solver::Calculix, &[], None).unwrap();
    conversion.write(false, &mut bytes).unwrap();
    (conversion, String::from_utf8(bytes).unwrap())
}

/// The greatest difference between the runs of a deck and of its conversion, as a share of the peak. It is infinite if
/// only the converted one dies, and None if the deck does.
pub fn difference(deck: &str) -> Option<f64> {
    Some(apart(&solved(deck)?, solved(&converted(deck).1)))
}

fn apart(own: &[Vec<f64>; 3], other: Option<[Vec<f64>; 3]>) -> f64 {
    let Some(other) = other else { return f64::INFINITY };
    // Below these, a stress or a displacement is rounding or the solver's residual.
    let share = |(i, least): (usize, f64)| match own[i].len() == other[i].len() {
        true => distance(&own[i], &other[i]) / peak(own[i].iter().copied()).max(least),
        false => f64::INFINITY,
    };
    peak([1.0, 1e-5, 1e-30].into_iter().enumerate().map(share))
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn no_converted_deck_differs_without_a_word() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count): (u64, u64) = (setting("FLOWRULE_SEED", 0), setting("FLOWRULE_DECKS", 300));
    let outcome = |seed: u64| {
        let deck = |increments| Random::new(seed).deck(increments);
        let conversion = converted(&deck(10)).0;
        let has = |verdict| conversion.accounts.iter().any(|account| account.verdict == verdict);
        let is_declined = |account: &flowrule::deck::Account| {
            account.verdict == Verdict::Left && !account.remarks[0].contains("is elastic")
        };
        let said = match () {
            () if conversion.accounts.iter().any(is_declined) => "declined",
            () if has(Verdict::Approximate) || has(Verdict::Unchecked) => "warned of",
            () if has(Verdict::Exact) => "converted exactly",
            () => "elastic",
        };
        if !conversion.has_changed() {
            return (said, "unchanged", seed);
        }
        // The solver's own law takes one step an increment, so a difference counts only if shorter increments leave it.
        let mut found = "beyond 1 %";
        for increments in [10, 60, 360].into_iter().take(if said == "warned of" { 1 } else { 3 }) {
            let Some(own) = solved(&deck(increments)) else { return (said, "no native answer", seed) };
            found = match apart(&own, solved(&converted(&deck(increments)).1)) {
                ..=0.01 => return (said, "within 1 %", seed),
                // A change of one part in a million in Poisson's ratio shows modes of zero energy, and bifurcations.
                _ if apart(&own, solved(&deck(increments).replace(", 0.3, ", ", 0.3000003, "))) > 0.003 => {
                    return (said, "no native answer", seed);
                }
                f64::INFINITY => "dies",
                _ => "beyond 1 %",
            };
            if found == "dies" {
                break;
            }
        }
        if let Some(folder) = std::env::var_os("FLOWRULE_KEEP") {
            fs::write(std::path::Path::new(&folder).join(format!("{seed}.inp")), deck(10)).unwrap();
        }
        (said, found, seed)
    };
    let outcomes: Vec<_> =
        (first..first + count).collect::<Vec<_>>().into_par_iter().with_max_len(1).map(outcome).collect();
    let mut tally = BTreeMap::<_, Vec<u64>>::new();
    outcomes.iter().for_each(|one| tally.entry((one.0, one.1)).or_default().push(one.2));
    tally.iter().for_each(|((said, found), seeds)| {
        println!("{said}, {found}: {}, such as {:?}", seeds.len(), &seeds[..seeds.len().min(8)])
    });
    let silent: Vec<_> =
        outcomes.iter().filter(|one| one.0 != "warned of" && ["dies", "beyond 1 %"].contains(&one.1)).collect();
    assert!(silent.is_empty(), "{silent:?}");
    // A warning is no way out.
    assert!(2 * tally[&("converted exactly", "within 1 %")].len() as u64 > count);
}
