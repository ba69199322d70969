//! What to fit, and to what.

use std::path::{Path, PathBuf};

use super::Test;
use crate::input::{Document, Entry, Error, Result, Section};
use crate::material::{Material, builtin, read_model};
use crate::model::{MAX_TERMS, ModelId};
use crate::table::{ReadOptions, Record};

/// A constant, or one term of it, as a user names it: `C`, `C[2]` or `C2`.
pub type Name = String;

/// The choices of a fit. Each is a flag of the command, and a key of a fit job.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "The law")]
#[non_exhaustive]
pub struct Choices {
    /// The number of back stresses [default: 2 for chaboche, 5 for abdelkarim-ohno]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=MAX_TERMS as i64))]
    pub backstresses: Option<u8>,
    /// The number of Voce terms [default: 1, or 0 where the tests show no isotropic hardening]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=MAX_TERMS as i64))]
    pub voce: Option<u8>,
    /// The number of terms of eta (abdelkarim-ohno) [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=MAX_TERMS as i64))]
    pub eta_terms: Option<u8>,
    /// Whether to fit K and n [default: if the tests have holds or, for chaboche, several rates]
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "true|false")]
    pub viscous: Option<bool>,
    /// Fit static recovery too (chaboche)
    #[arg(long)]
    pub recovery: bool,
    /// Use the exponential overstress function (perzyna)
    #[arg(long)]
    pub exponential: bool,
    /// Keep a constant at this value, as in nu=0.29 or gamma[3]=0; without a value, at its start
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = fixed)]
    pub fix: Vec<(Name, Option<f64>)>,
    /// Fit a constant that would be assumed
    #[arg(long, value_name = "NAME")]
    pub free: Vec<Name>,
    /// Keep a constant between two values, as in n=2:12; either may be left out
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = bounded)]
    pub bound: Vec<(Name, [f64; 2])>,
    /// Start from this material, in place of first estimates
    #[arg(long, value_name = "MATERIAL")]
    pub start: Option<PathBuf>,
    /// The rows kept of each cycle [default: 30, and more in short tests]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(4..))]
    pub points: Option<u32>,
    /// End each test at this strain, and not at necking
    #[arg(long, value_name = "STRAIN")]
    pub max_strain: Option<f64>,
    /// Give the first estimates, without refining them
    #[arg(long)]
    pub estimates_only: bool,
    /// Also show how the result depends on the points and on the start
    #[arg(long)]
    pub studies: bool,
}

fn number(text: &str) -> std::result::Result<f64, String> {
    text.trim().parse().ok().filter(|x: &f64| x.is_finite()).ok_or(format!("`{text}` is not a number"))
}

fn fixed(text: &str) -> std::result::Result<(Name, Option<f64>), String> {
    text.split_once('=').map_or(Ok((text.into(), None)), |(name, value)| Ok((name.into(), Some(number(value)?))))
}

fn bounded(text: &str) -> std::result::Result<(Name, [f64; 2]), String> {
    let (name, (low, high)) = text
        .split_once('=')
        .and_then(|(name, ends)| Some((name, ends.split_once(':')?)))
        .ok_or("write it as NAME=LOW:HIGH")?;
    let end = |text: &str, open: f64| if text.trim().is_empty() { Ok(open) } else { number(text) };
    Ok((name.into(), [end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?]))
}

/// A fit to be made.
#[derive(Clone, Debug)]
pub struct FitJob {
    /// The model.
    pub model: ModelId,
    /// The choices.
    pub choices: Choices,
    /// The tests, prepared.
    pub tests: Vec<Test>,
    /// How each test's columns were read.
    pub readings: Vec<String>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
}

impl FitJob {
    /// A job that has no tests yet.
    pub fn new(model: ModelId, choices: Choices) -> Self {
        FitJob {
            model,
            files: choices.start.iter().cloned().collect(),
            choices,
            tests: Vec::new(),
            readings: Vec::new(),
        }
    }

    /// Adds a test from a table.
    pub fn add(&mut self, record: &Record, options: &ReadOptions, weight: f64) -> Result<()> {
        let mut test = Test { weight, ..Test::new(record, options)?.prepared(self.choices.max_strain) };
        test.warnings = test.doubts(record, options);
        if let (Some(own), Some((value, scale))) = (options.scale(), test.temperature) {
            test.temperature = Some((value + scale.unwrap_or(own).zero() - own.zero(), Some(own)));
        }
        self.tests.push(test);
        self.readings.push(
            record
                .columns
                .iter()
                .map(|column| format!("{} is {}", column.role, column.origin))
                .collect::<Vec<_>>()
                .join("; "),
        );
        Ok(())
    }

    /// Adds a test from a file.
    pub fn add_file(&mut self, path: &Path, options: &ReadOptions, weight: f64) -> Result<()> {
        self.files.push(path.into());
        self.add(&Record::open(path, options)?, options, weight)
    }

    /// Reads a job file. `model` and `choices` take precedence over it; `options` are defaults for its tests.
    pub fn open(path: &Path, model: Option<ModelId>, choices: &Choices, options: &ReadOptions) -> Result<Self> {
        let (document, folder) = (Document::open(path)?, path.parent().unwrap_or(Path::new("")));
        let root = document.root()?;
        let own = [
            "model",
            "backstresses",
            "voce",
            "eta_terms",
            "viscous",
            "recovery",
            "exponential",
            "fix",
            "free",
            "bounds",
            "start",
            "points",
            "max_strain",
            "test",
        ];
        root.allow(&[&own[..], &ReadOptions::KEYS].concat())?;
        let mut job = FitJob::new(model.map_or_else(|| read_model(&root), Ok)?, read_choices(&root, choices, folder)?);
        job.files.push(path.into());
        let options = options.overridden_by(&root)?;
        for section in root.require("test", "a [[test]] section for each test, with its `file`")?.sections()? {
            section.allow(&[&["file", "weight"][..], &ReadOptions::KEYS].concat())?;
            let entry = section.require("file", "the test's table, relative to this file")?;
            let file = folder.join(entry.text()?.trim());
            if !file.exists() {
                return Err(entry
                    .error(format!("there is no file {}", file.display()))
                    .help("a path counts from the folder of the job file"));
            }
            job.add_file(
                &file,
                &options.overridden_by(&section)?,
                section.optional("weight", Entry::positive)?.unwrap_or(1.0),
            )?;
        }
        Ok(job)
    }

    /// The material to start from, if any.
    pub(super) fn start(&self) -> Result<Option<Material>> {
        match self.choices.start.as_ref().map(Material::open).transpose()? {
            Some(start) if start.props().model != self.model => Err(Error::new(format!(
                "the material to start from is {}, not {}",
                start.props().model.spec().name,
                self.model.spec().name
            ))),
            start => Ok(start),
        }
    }
}

fn read_choices(root: &Section, given: &Choices, folder: &Path) -> Result<Choices> {
    let terms = |key| root.optional(key, |entry| entry.count(0..=MAX_TERMS as u64).map(|count| count as u8));
    let (mut fix, mut bound) = (Vec::new(), Vec::new());
    for entry in root.optional("fix", Entry::section)?.iter().flat_map(Section::entries) {
        match entry.items().len() {
            1 => fix.push((
                entry.key().to_owned(),
                if entry.choice(&["start"]).is_ok() { None } else { Some(entry.number()?) },
            )),
            _ => fix.extend(
                entry
                    .numbers()?
                    .into_iter()
                    .zip(1..)
                    .map(|(value, term)| (format!("{}[{term}]", entry.key()), Some(value))),
            ),
        }
    }
    for entry in root.optional("bounds", Entry::section)?.iter().flat_map(Section::entries) {
        let ends: Vec<f64> = entry.items().into_iter().map(Entry::any_number).collect::<Result<_>>()?;
        bound.push((
            entry.key().to_owned(),
            ends.try_into().map_err(|_| entry.error("bounds are written as [low, high]; inf leaves one open"))?,
        ));
    }
    let free: Vec<Name> = root
        .optional("free", |entry| entry.items().into_iter().map(|item| item.text().map(str::to_owned)).collect())?
        .unwrap_or_default();
    let start = root.optional("start", |entry| {
        entry.text().map(|name| if builtin::find(name).is_some() { name.into() } else { folder.join(name) })
    })?;
    Ok(Choices {
        backstresses: given.backstresses.or(terms("backstresses")?),
        voce: given.voce.or(terms("voce")?),
        eta_terms: given.eta_terms.or(terms("eta_terms")?),
        viscous: given.viscous.or(root.optional("viscous", Entry::flag)?),
        recovery: given.recovery || root.optional("recovery", Entry::flag)? == Some(true),
        exponential: given.exponential || root.optional("exponential", Entry::flag)? == Some(true),
        fix: [fix, given.fix.clone()].concat(),
        free: [free, given.free.clone()].concat(),
        bound: [bound, given.bound.clone()].concat(),
        start: given.start.clone().or(start),
        points: given
            .points
            .or(root.optional("points", |entry| entry.count(4..=1_000_000).map(|points| points as u32))?),
        max_strain: given.max_strain.or(root.optional("max_strain", Entry::positive)?),
        ..*given
    })
}
