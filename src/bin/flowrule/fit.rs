//! `flowrule fit` and `flowrule inspect`.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use flowrule::driver::Load;
use flowrule::fit::{FitJob, Monitor, Test};
use flowrule::input::{Error, Result, listed};
use flowrule::report::{Sheet, significant};
use flowrule::table::Record;

use crate::args;
use crate::output::{Outputs, print, spinner, tell};

fn job(args: &args::Fit) -> Result<FitJob> {
    match &args.tests[..] {
        [file] if Load::is_programme(file) => FitJob::open(file, args.model, &args.choices, &args.reading),
        files => {
            if let Some(file) = files.iter().find(|file| Load::is_programme(file)) {
                return Err(Error::new("a job file must be given alone")
                    .in_file(file.display())
                    .help("list all tests in it"));
            }
            let model =
                args.model.ok_or(Error::new("no model is named").help("give --model; `flowrule models` lists them"))?;
            let mut job = FitJob::new(model, args.choices.clone());
            files.iter().try_for_each(|file| job.add_file(file, &args.reading, 1.0))?;
            Ok(job)
        }
    }
}

pub fn fit(args: &args::Fit) -> Result<()> {
    let job = job(args)?;
    for (test, reading) in job.tests.iter().zip(&job.readings) {
        tell("note", format!("{}: {}; {reading}", test.name, test.description()));
        test.notes.iter().for_each(|note| tell("note", format!("{}: {note}", test.name)));
    }
    let mut outputs = Outputs::beside(job.files.iter().map(|file| file.as_path()));
    let material = outputs.open_material(Some(&args.output))?;
    let beside = Some(args.output.with_extension("html")).filter(|_| material.is_file() && !args.no_report);
    // A page that flowrule did not write is not replaced unasked.
    let is_foreign = |path: &std::path::PathBuf| {
        std::fs::read(path).is_ok_and(|bytes| !String::from_utf8_lossy(&bytes).contains("<title>flowrule: fit"))
    };
    beside.iter().filter(|path| args.report.is_none() && is_foreign(path)).for_each(|path| {
        tell("note", format!("{} is another page, so no report is written; name one with --report", path.display()))
    });
    let report_path = args.report.clone().or(beside.filter(|path| !is_foreign(path)));
    let report = outputs.open_if(report_path.as_deref())?;

    let bar = spinner();
    let shown = bar.clone();
    let progress = move |misfit: f64| {
        shown.inc(1);
        shown.set_message(format!("misfit {} %", significant(100.0 * misfit, 3)));
    };
    let monitor = Arc::new(Monitor { progress: Some(Box::new(progress)), ..Monitor::default() });
    let interrupted = monitor.clone();
    // A second interrupt does not wait.
    let _ = ctrlc::set_handler(move || {
        if interrupted.stop.swap(true, Relaxed) {
            std::process::exit(130)
        }
    });
    let fit = job.run(&monitor);
    bar.finish_and_clear();
    let fit = fit?;

    let is_piped = !material.is_file();
    material.finish_with(fit.material_file(&job))?;
    report.map(|report| report.finish_with(fit.html(&job))).transpose()?;
    let written =
        format!("Wrote {}.\n", listed([&args.output].into_iter().chain(&report_path).map(|path| path.display())));
    if is_piped {
        tell("note", format!("\n{}", fit.summary()))
    } else {
        print(fit.summary() + &written)?
    }
    fit.warnings().iter().for_each(|warning| tell("warning", warning));
    if fit.is_interrupted { std::process::exit(130) } else { Ok(()) }
}

pub fn inspect(args: &args::Inspect) -> Result<()> {
    for path in &args.tables {
        let record = Record::open(path, &args.reading)?;
        let (first, last) = (record.lines[0], record.lines[record.lines.len() - 1]);
        let mut text =
            format!("{}: {}; {} rows, lines {first} to {last}\n", record.name, record.format, record.lines.len());
        let mut columns = Sheet::new(["quantity", "from", "to", "taken from"]);
        let expected = record
            .expected
            .iter()
            .map(|(name, values)| (format!("expected {name}"), values, "compared, not applied".to_owned()));
        let unit = |has_unit: bool| if has_unit { "" } else { ", as it stands: no unit is given" };
        let own = record.columns.iter().map(|column| {
            (
                column.role.to_string(),
                &column.values,
                column.origin.clone() + unit(column.has_unit || !column.origin.starts_with("column")),
            )
        });
        for (name, values, origin) in own.chain(expected) {
            let [least, greatest] =
                [f64::min, f64::max].map(|pick| significant(values.iter().copied().fold(f64::NAN, pick), 6));
            columns.add([name, least, greatest, origin]);
        }
        text += &columns.to_string();
        text.extend(
            (!record.unused.is_empty())
                .then(|| format!("not used: {}\n", listed(&record.unused).replace(char::is_control, " "))),
        );

        let mut notes = record.notes.clone();
        match Test::new(&record, &args.reading) {
            Ok(test) => {
                let test = test.prepared(None);
                let number = |value: Option<f64>| value.map_or("not found".into(), |value| significant(value, 5));
                let offset = args.offset / 100.0;
                text += &format!("test: {}\nE: {}\n", test.description(), number(test.young()));
                text += &format!(
                    "yield stress at {} % offset: {}\nrate: {}\ncycles: {}\n",
                    args.offset,
                    number(test.yield_stress(offset)),
                    number(test.rate()),
                    test.cycle_count()
                );
                text += &format!(
                    "holds: {}{}\n",
                    test.holds.len(),
                    test.hold_time().map_or(String::new(), |time| format!(", typically of {}", significant(time, 4)))
                );
                notes = [test.doubts(&record, &args.reading), test.notes].concat();
            }
            Err(error) => notes.push(format!("it cannot be fitted: {error}")),
        }
        text.extend(notes.iter().map(|note| format!("note: {note}\n")));
        print(text + "\n")?;
    }
    Ok(())
}
