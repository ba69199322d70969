//! What to fit, and to what.

use std::path::{Path, PathBuf};

use super::Choices;
use crate::input::{Document, Entry, Error, Result};
use crate::lab::Test;
use crate::material::{Material, read_model};
use crate::model::ModelId;
use crate::table::{ReadOptions, Record};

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
        root.allow(&[&["model", "test"][..], &Choices::KEYS, ReadOptions::ALL_KEYS].concat())?;
        let mut job = FitJob::new(model.map_or_else(|| read_model(&root), Ok)?, choices.or_those_of(&root, folder)?);
        job.files.push(path.into());
        let options = options.overridden_by(&root)?;
        for section in root.require("test", "a [[test]] section for each test, with its `file`")?.sections()? {
            section.allow(&[&["file", "weight"][..], ReadOptions::ALL_KEYS].concat())?;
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
