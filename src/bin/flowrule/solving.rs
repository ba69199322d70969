//! The commands that get and run CalculiX, and read its results.

use std::io::Write;
use std::path::{Path, PathBuf};

use flowrule::deck::Solver;
use flowrule::input::{Error, Result, listed};
use flowrule::results::{Options, Results};
use flowrule::solve::{Calculix, Jump};

use crate::kind::Kind;
use crate::output::{Outputs, failed, print, tell};
use crate::{args, library, progress, run};

/// A solver that shows its progress, and that an interrupt ends.
pub fn calculix(program: &Path) -> Result<Calculix> {
    Ok(Calculix::new(program, library::binaries(&[Solver::Calculix])?[0].1)?.watched(progress::watcher()))
}

pub fn build(folder: Option<PathBuf>) -> Result<()> {
    let folder = folder.or_else(Calculix::home).ok_or(Error::new("there is no home folder").help("name a folder"))?;
    let program = std::path::absolute(&folder).unwrap_or(folder).join("ccx");
    let news = if calculix(&program)?.build()? { "was built" } else { "is there already" };
    let is_found = Calculix::find() == program;
    let cure = if is_found {
        "`solve` and `jump` will use it"
    } else {
        "For `solve` and `jump` to use it, set CCX to that path"
    };
    print(format!("{} {news}, and runs flowrule's cards. {cure}.\n", program.display()))
}

pub fn solve(args: &args::Solve) -> Result<()> {
    let deck = if args.deck.is_file() { args.deck.clone() } else { args.deck.with_added_extension("inp") };
    if !deck.is_file() {
        return Err(Error::new("there is no such deck").in_file(args.deck.display()));
    }
    let (folder, mut outputs) = (folder_for(&deck, &args.output), Outputs::beside([deck.as_path()]));
    ["dat", "frd", "sta", "cvg"]
        .iter()
        .try_for_each(|ending| outputs.allow(&deck.with_extension(ending), &Kind::SolverOutput))?;
    allow_results(&outputs, &folder)?;
    let options = options(&args.assessment, args.period);
    options.check(&deck)?;
    Outputs::make(&folder)?;
    let mut log = outputs.open(&folder.join("solver.log"), &Kind::SolverOutput)?;
    writeln!(log, "flowrule solve {}", deck.display()).or_else(|error| failed(&log.path, error))?;
    let solved = calculix(&Calculix::find())?.solve(&deck, &mut log);
    let logged = log.finish();
    let open = |ending: &str| Results::open_with(&deck.with_extension(ending), &deck, &options);
    let results = || open("dat").or_else(|error| open("frd").map_err(|_| error));
    if solved.as_ref().is_err_and(|error| error.to_string().contains(": CalculiX died")) {
        // How far it came may tell why it died, as at a rupture.
        results().map_or(Ok(()), |results| write(&results, &folder, outputs))?;
        tell("note", format!("all that the solver said is in {}", folder.join("solver.log").display()));
        return solved.map(drop);
    }
    solved?.iter().for_each(|warning| tell("warning", warning));
    logged?;

    print("CalculiX has finished.\n")?;
    match results() {
        Ok(results) => write(&results, &folder, outputs),
        Err(error) => print(format!("There is no report: {error}\n")),
    }
}

pub fn jump(args: &args::Jump) -> Result<()> {
    let (solver, outputs) = (calculix(&Calculix::find())?, Outputs::beside([args.deck.as_path()]));
    ["last.dat", "last.frd"].iter().try_for_each(|name| outputs.allow(&args.output.join(name), &Kind::SolverOutput))?;
    allow_results(&outputs, &args.output)?;
    let jump = Jump::with_solver(&args.deck, args.steps.clone(), args.tolerance, &args.output, solver)?;
    let results = jump.with_options(&options(&args.assessment, None))?.run(args.cycles, &mut |_| {})?;
    write(&results, &args.output, outputs)
}

fn folder_for(file: &Path, given: &Option<PathBuf>) -> PathBuf {
    given.clone().unwrap_or(file.with_file_name(run::stem(file) + "-results"))
}

pub fn results(args: &args::Results) -> Result<()> {
    let deck = args.deck.clone().unwrap_or(args.file.with_extension("inp"));
    if !deck.exists() && args.file.exists() {
        return Err(Error::new("the deck is not there, and only it tells the materials and the steps")
            .in_file(deck.display())
            .help("give it with --deck"));
    }
    let (folder, outputs) = (folder_for(&args.file, &args.output), Outputs::beside([args.file.as_path(), &deck]));
    allow_results(&outputs, &folder)?;
    write(&Results::open_with(&args.file, &deck, &options(&args.assessment, args.period))?, &folder, outputs)
}

fn options(args: &args::Assessment, period: Option<f64>) -> Options {
    let mut options = Options::default();
    (options.design_life, options.strain_limit) = (args.design_life, args.strain_limit);
    (options.spots, options.period) = (args.spot.clone(), period);
    options
}

fn files() -> impl Iterator<Item = (&'static str, Kind)> {
    let names = Results::FILES.into_iter().chain([Results::SUMMARY]);
    names.zip([Kind::Page, Kind::CyclesOfModel, Kind::Fields, Kind::Grid, Kind::Summary])
}

fn allow_results(outputs: &Outputs, folder: &Path) -> Result<()> {
    files().try_for_each(|(name, kind)| outputs.allow(&folder.join(name), &kind))
}

fn write(results: &Results, folder: &Path, mut outputs: Outputs) -> Result<()> {
    Outputs::make(folder)?;
    for (name, kind) in files() {
        let mut output = outputs.open(&folder.join(name), &kind)?;
        results.write(name, &mut output).or_else(|error| failed(&output.path, error))?;
        output.finish()?;
    }
    let names = listed(files().map(|file| file.0));
    print(format!("{}\nWrote into {}: {names}\n", results.summary().join("\n"), folder.display()))
}
