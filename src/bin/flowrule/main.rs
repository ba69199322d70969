//! The `flowrule` command.

extern crate flowrule_carry;

mod args;
mod catalogue;
mod fit;
mod inspect;
mod kind;
mod library;
mod output;
mod progress;
mod run;
mod solver;
mod solving;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use flowrule::deck::Solver;
use flowrule::input::{Error, Result};
use flowrule::verify::Verification;
use output::{Outputs, print, tell};

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Run(args) => run::run(&args),
        Command::Fit(args) => fit::fit(&args),
        Command::Inspect(args) => inspect::inspect(&args),
        Command::Card(args) => solver::card(&args),
        Command::Job(args) => solver::job(&args),
        Command::Convert(args) => solver::convert(&args),
        Command::BuildCalculix { folder } => solving::build(folder),
        Command::Solve(args) => solving::solve(&args),
        Command::Jump(args) => solving::jump(&args),
        Command::Results(args) => solving::results(&args),
        Command::Import(args) => solver::import(&args),
        Command::Replay(args) => solver::replay(&args),
        Command::Library { folder } => library::install(&folder, &[Solver::Abaqus, Solver::Calculix, Solver::Ansys]),
        Command::Materials { name } => catalogue::materials(name.as_deref()),
        Command::Models { name } => catalogue::models(name),
        Command::Examples { folder } => catalogue::examples(&folder),
        Command::Verify { report } => verify(report.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "flowrule", &mut script);
            print(String::from_utf8_lossy(&script))
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell("error", error);
            ExitCode::FAILURE
        }
    }
}

fn verify(report: Option<&std::path::Path>) -> Result<()> {
    let report = Outputs::beside([]).open_if(report, &kind::Kind::Page)?;
    let verification = Verification::run()?;
    report.map(|report| report.finish_with(verification.html())).transpose()?;
    let tables: String = verification.cases.iter().map(|case| format!("{}\n{}\n", case.title, case.sheet())).collect();
    print(format!("{tables}{}\n", verification.verdict()))?;
    verification.misses().next().map_or(Ok(()), |miss| Err(Error::new(format!("`{}` misses its limit", miss.name))))
}
