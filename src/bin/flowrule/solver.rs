//! The commands that deal with a solver's files.

use std::path::Path;

use flowrule::driver::Replay;
use flowrule::input::{Document, Error, Result};
use flowrule::material::Material;
use flowrule::report::CsvWriter;
use flowrule::solve::Calculix;

use crate::kind::Kind;
use crate::output::{Outputs, failed, print, tell};
use crate::{args, library, run, solving};
use flowrule::deck::{self, Conversion, Job, Solver};

pub fn card(args: &args::Card) -> Result<()> {
    let material = args.material.open()?;
    let mut settings = material.props().settings;
    if let Some(temperature) = args.temperature {
        let offset = if settings.fixed_temperature { 0.0 } else { settings.temperature_offset };
        (settings.fixed_temperature, settings.temperature_offset) = (true, temperature + offset);
    }
    settings.plane_stress |= args.plane_stress;
    let material = material.with_settings(settings).map_err(|invalid| Error::new(invalid.to_string()))?;
    if material.props().settings.fixed_temperature {
        let (_, doubt) = material.props().temperature(0.0).map_err(|issue| Error::new(issue.to_string()))?;
        doubt.inspect(|doubt| tell("warning", doubt));
    }
    if let (Some(name), Solver::Abaqus | Solver::AbaqusExplicit | Solver::Calculix) = (&args.name, args.host) {
        let called = args.host.material_name(name);
        if !called.rsplit('@').next().is_some_and(|tag| tag.eq_ignore_ascii_case(name)) {
            tell(
                "note",
                format!("this solver cannot take the name `{name}`: in its sections, call the material {called}"),
            );
        }
    }
    let text = deck::card(&material, &args.name.clone().unwrap_or(args.material.name()), args.host)?;
    Outputs::beside([args.material.material.as_path()])
        .open_or_standard(args.output.as_deref(), &Kind::Card)?
        .finish_with(text)
}

pub fn job(args: &args::Job) -> Result<()> {
    if !args.force && args.output.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::new("the folder is not empty")
            .in_file(args.output.display())
            .help("choose another, or give --force to replace a job's files in it"));
    }
    let material = args.material.open()?;
    let (load, _) = run::open_load(&args.load, &args.reading, &material)?;
    let job = Job::new(&material, &args.material.name(), &load, args.host)
        .map_err(|error| error.in_file(args.load.display()))?;
    job.warnings.iter().for_each(|warning| tell("warning", warning));
    let mut expected = Vec::new();
    let mut csv = CsvWriter::new(&mut expected, &material);
    job.expected.iter().try_for_each(|row| csv.write(row)).or_else(|error| failed(&args.output, error))?;

    let (texts, binaries) =
        (job.files.iter().map(|(name, text)| (*name, text.as_bytes())), library::binaries(&[args.host])?);
    let files = texts
        .chain(binaries.iter().map(|(name, bytes)| (name.as_str(), *bytes)))
        .chain([("expected.csv", &expected[..])]);
    Outputs::beside([args.material.material.as_path(), &args.load]).write_all(&args.output, files)?;
    print(format!("The job has {} increments, and expected.csv holds the driver's answer. ", job.increments))?;
    invite(args.host, &args.output.join("job.inp"), job.command)
}

fn quoted(path: impl AsRef<Path>) -> String {
    let path = path.as_ref().display().to_string();
    match path {
        path if path.chars().all(|c| c.is_ascii_alphanumeric() || "./_-".contains(c)) => path,
        path if cfg!(windows) => format!("\"{path}\""),
        path => format!("'{}'", path.replace('\'', "'\\''")),
    }
}

/// Prints the line that runs the job `deck`.
fn invite(solver: Solver, deck: &Path, command: &str) -> Result<()> {
    print(match solver {
        Solver::Calculix => format!("Run it with:\n  flowrule solve {}\n", quoted(deck)),
        _ => format!("Run it with:\n  cd {} && {command}\n", quoted(Path::new(".").join(deck).with_file_name(""))),
    })
}

pub fn convert(args: &args::Convert) -> Result<()> {
    if args.output.extension().is_none_or(|extension| extension != "inp") {
        return Err(Error::new("a solver runs only a deck whose name ends in .inp").in_file(args.output.display()));
    }
    if args.check.is_some() && args.host != Solver::Calculix {
        return Err(Error::new("--check runs CalculiX, so it needs --host calculix"));
    }
    let open = |(name, file): &(String, _)| Ok((name.clone(), Material::open(file)?));
    let replacements: Vec<_> = args.material.iter().map(open).collect::<Result<_>>()?;
    replacements.iter().flat_map(|pair| pair.1.warnings()).for_each(|warning| tell("warning", warning));
    let conversion = Conversion::new(&args.deck, args.host, &replacements, args.increment_tolerance)?;

    let [from, folder] = [&args.deck, &args.output].map(|file| Path::new(".").join(file).with_file_name(""));
    let mut outputs = Outputs::beside(conversion.inputs());
    // An earlier conversion that changed nothing has left a copy of the deck. Any other deck without cards may be the user's own.
    let is_copy = args.output.metadata().is_ok_and(|file| file.is_file())
        && std::fs::read(&args.output).ok() == std::fs::read(&args.deck).ok();
    let kind = match conversion.has_changed() && !is_copy {
        true => Kind::Deck,
        false => Kind::of_file(&args.deck)
            .ok()
            .flatten()
            .filter(|own| is_copy || *own == Kind::Deck)
            .unwrap_or(Kind::Beginning(String::new())),
    };
    let mut output = outputs.open(&args.output, &kind)?;
    conversion
        .write(from.canonicalize().ok() != folder.canonicalize().ok(), &mut output)
        .or_else(|error| failed(&args.output, error))?;
    match conversion.solver {
        _ if !conversion.has_changed() => {}
        Solver::Calculix => outputs.write_all(&folder, library::binaries(&[Solver::Calculix])?)?,
        _ => library::install(&folder, &[Solver::Abaqus])?,
    }
    output.finish()?;
    conversion.accounts.iter().try_for_each(print)?;
    conversion.warnings.iter().for_each(|warning| tell("warning", warning));
    conversion.notes.iter().try_for_each(|note| print(format!("{note}\n")))?;
    if !conversion.has_changed() {
        return print(format!("Nothing was converted: {} is a copy of the deck.\n", args.output.display()));
    }
    if let Some(steps) = args.check {
        let findings = solving::calculix(&Calculix::find())?.check(&args.deck, &args.output, steps.map(usize::from))?;
        print(findings.join("\n") + "\n")?;
    }
    invite(
        conversion.solver,
        &args.output,
        &conversion.solver.command(&quoted(args.output.file_stem().unwrap_or_default())),
    )
}

pub fn import(args: &args::Import) -> Result<()> {
    let imported = deck::import_file(&args.card, args.name.as_deref(), args.host)?;
    imported.notes.iter().for_each(|note| tell("note", note));
    imported.material.warnings().iter().for_each(|warning| tell("warning", warning));
    Outputs::beside([args.card.as_path()])
        .open_or_standard(args.output.as_deref(), &Kind::Material)?
        .finish_with(imported.material.to_toml())
}

pub fn replay(args: &args::Replay) -> Result<()> {
    let replay = Replay::read(&Document::open(&args.file)?)?;
    if let Ok(material) = Material::from_props(&replay.props) {
        print(format!("{}\n", material.to_toml()))?;
        material.warnings().iter().for_each(|warning| tell("warning", warning));
    }
    let answer = replay.run(args.pieces).map_err(|(piece, fault)| {
        Error::new(format!("piece {piece} of {} fails: {fault}", args.pieces)).in_file(args.file.display())
    })?;
    print(format!(
        "The call succeeds, its last piece in {} implicit steps.\nstress = {:?}\n",
        answer.steps, answer.stress
    ))
}
