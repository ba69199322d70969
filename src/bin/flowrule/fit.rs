//! `flowrule fit`.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use flowrule::driver::Load;
use flowrule::fit::{Fit, FitJob, Monitor, Part};
use flowrule::input::{Error, Result, listed};
use flowrule::report::significant;
use serde_json::json;

use crate::args;
use crate::kind::Kind;
use crate::output::{Outputs, print, tell};
use crate::progress::spinner;

fn job(args: &args::Fit) -> Result<FitJob> {
    let mut job = match &args.tests[..] {
        [file] if Load::is_programme(file) => FitJob::open(file, args.model, &args.choices, &args.reading)?,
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
            job
        }
    };
    args.handbook.iter().try_for_each(|handbook| job.add_handbook(handbook, &args.reading, 1.0))?;
    args.predict.iter().try_for_each(|file| job.add_file(file, &args.reading, 0.0))?;
    Ok(job)
}

fn json(fit: &Fit) -> String {
    let part = |part: &Part| {
        let constants = part.constants.iter().map(|one| {
            json!({"name": one.name, "value": one.value, "interval": one.interval, "standing": format!("{:?}", one.standing)})
        });
        let tests = part
            .matches
            .iter()
            .map(|one| json!({"name": one.test.name, "misfit": one.error(), "predicted": one.is_prediction()}));
        json!({"temperature": part.temperature, "constants": constants.collect::<Vec<_>>(), "tests": tests.collect::<Vec<_>>()})
    };
    format!("{:#}\n", json!({"series": fit.parts.iter().map(part).collect::<Vec<_>>(), "warnings": fit.warnings()}))
}

pub fn fit(args: &args::Fit) -> Result<()> {
    let job = job(args)?;
    for (test, reading) in job.tests.iter().zip(&job.readings) {
        tell("note", format!("{}: {}; {reading}", test.name, test.description()));
        test.notes.iter().for_each(|note| tell("note", format!("{}: {note}", test.name)));
    }
    let mut outputs = Outputs::beside(job.files.iter().map(|file| file.as_path()));
    let material = outputs.open(&args.output, &Kind::Material)?;
    let beside = Some(args.output.with_extension("html")).filter(|_| material.is_file() && !args.no_report);
    // A page that flowrule did not write is not replaced unasked.
    let is_foreign = |path: &std::path::PathBuf| {
        std::fs::read(path).is_ok_and(|bytes| !String::from_utf8_lossy(&bytes).contains("<title>flowrule: fit"))
    };
    beside.iter().filter(|path| args.report.is_none() && is_foreign(path)).for_each(|path| {
        tell("note", format!("{} is another page, so no report is written; name one with --report", path.display()))
    });
    let report_path = args.report.clone().or(beside.filter(|path| !is_foreign(path)));
    let report = outputs.open_if(report_path.as_deref(), &Kind::Page)?;

    let findings = outputs.open_if(args.json.as_deref(), &Kind::Findings)?;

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
    findings.map(|findings| findings.finish_with(json(&fit))).transpose()?;
    let written =
        format!("Wrote {}.\n", listed([&args.output].into_iter().chain(&report_path).map(|path| path.display())));
    if is_piped {
        tell("note", format!("\n{}", fit.text(&job)))
    } else {
        print(fit.text(&job) + &written)?
    }
    fit.warnings().iter().for_each(|warning| tell("warning", warning));
    if fit.is_interrupted { std::process::exit(130) } else { Ok(()) }
}
