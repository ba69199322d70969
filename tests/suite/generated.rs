//! Generated decks, solved in CalculiX as they are and as converted. `FLOWRULE_DECKS` sets their number,
//! `FLOWRULE_SEED` the first seed, and `FLOWRULE_KEEP` a folder for those that differ.

use std::collections::BTreeMap;
use std::fs;

use flowrule::deck::{Conversion, Solver, Verdict};
use rayon::prelude::*;

use crate::support::meshes::{outside, try_calculix};
use crate::support::random::Random;
use crate::support::*;

/// The stresses, displacements and eigenvalues that a run printed.
type Printed = [Vec<f64>; 3];

/// None if the run died.
pub fn solved(deck: &str) -> Option<Printed> {
    let folder = folder_with(&[("job.inp", deck)]);
    // With its own law it can crawl for ever. A deck of ten increments a step takes under a second.
    let is_short = deck.contains("1.e-7, 1e-1\n") || deck.contains("1.e-7, 1e0\n");
    let mut ccx = std::process::Command::new("prlimit");
    let seconds = if deck.contains("FLOWRULE") { 400 } else { [60, 4][usize::from(is_short)] };
    ccx.args(["--core=0", &format!("--cpu={seconds}")]).arg(outside("CCX").get_program());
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

fn apart(own: &Printed, other: Option<Printed>) -> f64 {
    let Some(other) = other else { return f64::INFINITY };
    // Below these, a stress or a displacement is rounding or the solver's residual.
    let share = |(i, least): (usize, f64)| match own[i].len() == other[i].len() {
        true => distance(&own[i], &other[i]) / peak(own[i].iter().copied()).max(least),
        false => f64::INFINITY,
    };
    peak([1.0, 1e-5, 1e-30].into_iter().enumerate().map(share))
}

/// The solver's own law takes one step an increment, so a difference counts only if shorter increments leave it.
fn compare(deck: &dyn Fn(u32) -> String, refines: bool) -> &'static str {
    let mut earlier: Option<[Printed; 2]> = None;
    for increments in [10, 50, 250, 1250].into_iter().take(if refines { 4 } else { 1 }) {
        let (deck, finer) = (deck(increments), deck(5 * increments));
        let Some(own) = solved(&deck) else { return "dies with its own material" };
        let ours = solved(&converted(&deck).1);
        if apart(&own, ours.clone()) <= 0.01 {
            return "within 1 %";
        }
        // A change of one part in a million in Poisson's ratio shows modes of zero energy, and bifurcations.
        if (increments > 10 || ours.is_none()) && apart(&own, solved(&deck.replace(", 0.3, ", ", 0.3000003, "))) > 0.005
        {
            return "differs from itself";
        }
        let Some(ours) = ours else {
            return if solved(&finer).is_some() { "dies" } else { "dies with its own material" };
        };
        // Richardson's extrapolation of an error of first order.
        let limit = |fine: &Printed, coarse: &Printed| {
            [0, 1, 2]
                .map(|i| fine[i].iter().zip(&coarse[i]).map(|(fine, coarse)| fine + (fine - coarse) / 4.0).collect())
        };
        if earlier.is_some_and(|[a, b]| apart(&limit(&own, &a), Some(limit(&ours, &b))) <= 0.01) {
            return "within 1 %";
        }
        earlier = Some([own, ours]);
    }
    "beyond 1 %"
}

#[test]
#[ignore = "needs a CalculiX that loads libraries, in CCX"]
fn no_converted_deck_differs_without_a_word() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count): (u64, u64) = (setting("FLOWRULE_SEED", 0), setting("FLOWRULE_DECKS", 200));
    let outcome = |seed: u64| {
        let deck = |increments| Random::new(seed).deck(increments);
        let conversion = converted(&deck(10)).0;
        let has = |verdict| conversion.accounts.iter().any(|account| account.verdict == verdict);
        let is_declined = |account: &flowrule::deck::Account| {
            account.verdict == Verdict::Left && !account.remarks[0].contains("is elastic")
        };
        let said = match () {
            () if has(Verdict::Approximate) || has(Verdict::Unchecked) => "warned of",
            () if conversion.accounts.iter().any(is_declined) => "declined",
            () if has(Verdict::Exact) => "converted exactly",
            () => "elastic",
        };
        if !conversion.has_changed() {
            return (said, "unchanged", seed);
        }
        let found = compare(&deck, said != "warned of");
        if let Some(folder) = std::env::var_os("FLOWRULE_KEEP").filter(|_| found != "within 1 %") {
            fs::write(
                std::path::Path::new(&folder).join(format!("{said}, {found}, {seed}.inp").replace([' ', '%'], "")),
                deck(10),
            )
            .unwrap();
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
    assert!(4 * tally[&("converted exactly", "within 1 %")].len() as u64 > count);
}
