//! `flowrule run`.

use std::io::Write;
use std::path::{Path, PathBuf};

use flowrule::driver::{Comparison, Hexahedron, History, Jumps, Load, MaterialPoint, Row, Specimen};
use flowrule::input::{Error, Result, listed};
use flowrule::material::Material;
use flowrule::report::{Counting, CsvWriter, CycleSummary, Trace, significant, svg};
use flowrule::table::{ReadOptions, Record};

use crate::args::{MaterialArgs, Run};
use crate::kind::Kind;
use crate::output::{Output, Outputs, failed, print, tell};
use crate::progress;
use flowrule::lab::Test;

impl MaterialArgs {
    /// The material, after its warnings are shown.
    pub fn open(&self) -> Result<Material> {
        let mut material = Material::open(&self.material)?;
        if let Some(tolerance) = self.tolerance {
            material = material.with_tolerance(tolerance).map_err(|invalid| Error::new(invalid.to_string()))?;
        }
        material.warnings().iter().for_each(|warning| tell("warning", warning));
        Ok(material)
    }

    pub fn name(&self) -> String {
        stem(&self.material)
    }
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The load, after telling how it was read, and whether it is a measured test.
pub fn open_load(path: &Path, options: &ReadOptions, material: &Material) -> Result<(Load, bool)> {
    if Load::is_programme(path) {
        return Ok((Load::open(path, options, material)?, false));
    }
    let record = Record::open(path, options)?;
    let test = Test::is_in(&record).then(|| Test::new(&record, options)).transpose()?;
    let history = test
        .as_ref()
        .map_or_else(|| History::uncoupled(&record), |test| Ok(test.history()))?
        .suited_to(material, &record, options)?;
    if let Some(test) = &test {
        test.doubts(&record, options).iter().for_each(|doubt| tell("warning", format!("{}: {doubt}", test.name)));
        if !test.is_whole() {
            tell(
                "warning",
                "the specimen had been through cycles that the table lacks, and a run applies the rows alone; `flowrule fit --predict` simulates those too",
            );
        }
        let responses = listed(history.observed.iter().map(|column| &column.0));
        tell(
            "note",
            format!(
                "the table has both strain and stress, so it is taken as a measured test: {}; {responses} is compared, not applied",
                test.description()
            ),
        );
    }
    let renamed = record.columns.iter().filter(|column| {
        !column.origin.eq_ignore_ascii_case(&format!("column `{}`", column.role)) && column.origin != "column `T`"
    });
    renamed.for_each(|column| tell("note", format!("{} is {}", column.role, column.origin)));
    if !record.unused.is_empty() {
        tell("note", format!("columns not used: {}", listed(&record.unused)));
    }
    history.notes.iter().for_each(|note| tell("note", note));
    Ok((Load::History(history), test.is_some()))
}

/// Where the rows of a run go.
struct Recorder<'a> {
    csv: Option<CsvWriter<&'a mut Output>>,
    csv_path: PathBuf,
    cycles: Option<Output>,
    counting: Counting,
    comparison: Option<Comparison<'a>>,
    trace: Trace,
    rows: u64,
}

impl Recorder<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        if let Some(error) = self.csv.as_mut().and_then(|csv| csv.write(row).err()) {
            failed(&self.csv_path, error)?;
            self.csv = None;
        }
        self.rows += 1;
        let closed = self.trace.add(row, self.comparison.as_mut().and_then(|comparison| comparison.add(row)));
        self.add_cycle(closed)?;
        self.cycles.iter().for_each(|_| self.counting.add(row));
        Ok(())
    }

    fn add_cycle(&mut self, cycle: Option<CycleSummary>) -> Result<()> {
        let Some((file, cycle)) = self.cycles.as_mut().zip(cycle) else { return Ok(()) };
        writeln!(file, "{},{}", cycle.csv_line(), self.counting.cells()).or_else(|error| failed(&file.path, error))
    }

    fn summary(&self) -> String {
        let mut text = self.trace.summary().map_or(String::new(), |sheet| sheet.to_string());
        for deviation in self.comparison.iter().flat_map(Comparison::deviations) {
            let [largest, rms] = [deviation.largest, deviation.rms].map(|share| significant(100.0 * share, 2));
            text +=
                &format!("{} differs from the table by at most {largest} % of the peak, RMS {rms} %\n", deviation.name);
        }
        if self.comparison.iter().flat_map(Comparison::deviations).any(|deviation| deviation.largest > 0.95) {
            text += "So large a difference suggests other units than the material's: see --stress-unit and --unit.\n";
        }
        text
    }
}

pub fn run(args: &Run) -> Result<()> {
    let material = args.material.open()?;
    let (load, is_measured) = open_load(&args.load, &args.reading, &material)?;
    let mut outputs = Outputs::beside([args.material.material.as_path(), &args.load]);
    let plot_path = args.plot.clone().map(|path| path.unwrap_or_else(|| format!("{}.svg", stem(&args.load)).into()));
    if let Some(path) = plot_path
        .as_ref()
        .filter(|path| path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")))
    {
        return Err(Error::new("plots are written as SVG")
            .in_file(path.display())
            .help("give the name an .svg ending"));
    }
    let (mut csv, plot, cycles) = (
        outputs.open_or_standard(args.output.as_deref(), &Kind::Rows)?,
        outputs.open_if(plot_path.as_deref(), &Kind::Plot)?,
        outputs.open_if(args.cycles.as_deref(), &Kind::CyclesOfRun)?,
    );
    let (is_piped, needs_all_rows) = (!csv.is_file(), plot.is_some() || cycles.is_some());

    let (comparison, title) = match &load {
        Load::History(history) => (Some(Comparison::new(history, &material)), None),
        Load::Programme(programme) => (None, programme.title.clone()),
    };
    comparison
        .iter()
        .flat_map(|comparison| &comparison.unknown)
        .for_each(|name| tell("note", format!("`expected_{name}` names no column of the result")));
    let mut recorder = Recorder {
        csv_path: csv.path.clone(),
        csv: Some(CsvWriter::new(&mut csv, &material)),
        cycles,
        counting: Counting::default(),
        comparison,
        trace: Trace::default(),
        rows: 0,
    };
    if let Some(file) = &mut recorder.cycles {
        writeln!(file, "{},{}", CycleSummary::csv_header(), Counting::HEADINGS)
            .or_else(|error| failed(&file.path, error))?;
    }

    let (mut point, mut element) = (MaterialPoint::new(&material), args.element.then(|| Hexahedron::new(&material)));
    let specimen: &mut dyn Specimen = element.as_mut().map_or(&mut point, |element| element);
    let (bar, started, mut is_closed) = (progress::bar(load.rows(), "rows"), std::time::Instant::now(), false);
    let mut sink = |row: &Row| {
        recorder.add(row)?;
        if recorder.rows.is_multiple_of(16) && started.elapsed().as_millis() > 500 {
            bar.set_position(recorder.rows);
        }
        is_closed = recorder.csv.is_none() && !needs_all_rows;
        if is_closed { Err(Error::new("the reader has closed the pipe")) } else { Ok(()) }
    };
    let result = match args.jump {
        Some(tolerance) => load.apply_with_jumps(&material, specimen, tolerance.unwrap_or(Jumps::TOLERANCE), &mut sink),
        None => load.apply(&material, specimen, &mut sink).map(|warnings| (warnings, Vec::new())),
    };
    drop(bar);
    if is_closed {
        return Ok(());
    }

    let last = recorder.trace.close();
    recorder.add_cycle(last)?;
    // Jumps leave cycles out, so they cannot be counted.
    let counted = (recorder.cycles.is_some() && args.jump.is_none()).then(|| recorder.counting.table().to_string());
    let summary =
        recorder.summary() + &counted.unwrap_or_default() + &element.as_ref().map_or(String::new(), iterations);
    let Recorder { cycles, trace, rows, .. } = recorder;
    let mut files: Vec<Output> = [csv].into_iter().chain(cycles).collect();
    if let Some(mut plot) = plot {
        let title = title.unwrap_or_else(|| format!("{} under {}", args.material.name(), stem(&args.load)));
        let picture = svg(&title, &trace.charts(if is_measured { "test" } else { "expected" }));
        plot.write_all(picture.as_bytes()).or_else(|error| failed(&plot.path, error))?;
        files.push(plot);
    }
    match result {
        Ok((warnings, jumps)) => {
            let summary = summary + &jumps.iter().map(|jumps| format!("{jumps}\n")).collect::<String>();
            files.into_iter().try_for_each(Output::finish)?;
            warnings.iter().for_each(|warning| tell("warning", warning));
            if is_piped {
                drop(std::io::stderr().write_all(summary.as_bytes()));
                Ok(())
            } else {
                print(summary)
            }
        }
        Err(error) if rows == 0 => Err(error.in_file(args.load.display())),
        Err(error) => {
            for file in files {
                tell("note", format!("the rows before the failure are in {}", file.finish_partial()?.display()));
            }
            Err(error.in_file(args.load.display()))
        }
    }
}

fn iterations(element: &Hexahedron) -> String {
    let counts = element.iterations.iter().enumerate().filter(|(_, count)| **count > 0);
    let (increments, total) =
        counts.clone().fold((0, 0), |sums, (iterations, count)| (sums.0 + count, sums.1 + iterations as u64 * count));
    let (mean, most) =
        (total as f64 / increments.max(1) as f64, counts.map(|(iterations, _)| iterations).max().unwrap_or(0));
    format!(
        "element: {increments} increments, {total} Newton iterations (mean {mean:.2}, most {most}), {} cutbacks\n",
        element.cutbacks
    )
}
