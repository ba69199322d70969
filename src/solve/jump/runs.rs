//! The single runs of a jump, in a folder of their own: a solver that outlives a killed jump cannot disturb the next.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use crate::input::keywords::Deck;
use crate::input::{Error, Result};
use crate::solve::restart::Restart;
use crate::solve::{Calculix, in_file};

pub(super) struct Runs {
    calculix: Calculix,
    folder: PathBuf,
    /// The library's, each kind once.
    pub warnings: RefCell<Vec<String>>,
}

impl Runs {
    /// Makes its folder within `work`, with the files that `deck` names.
    pub fn new(calculix: Calculix, deck: &Deck, work: &Path) -> Result<Self> {
        let earlier = in_file(work, work.read_dir())?.flatten();
        earlier
            .filter(|entry| entry.file_name().to_string_lossy().starts_with("run-"))
            .for_each(|entry| drop(fs::remove_dir_all(entry.path())));
        let folder = in_file(work, tempfile::Builder::new().prefix("run-").tempdir_in(work))?.keep();
        for keyword in &deck.keywords {
            let Some(name) = deck.value(keyword, "INPUT").or(deck.value(keyword, "FILE")) else { continue };
            let name = Path::new(name.trim_matches('"'));
            if name.components().count() == 1 {
                let source = deck.files[0].path.with_file_name(name);
                in_file(&source, fs::copy(&source, folder.join(name)))?;
            } else if name.is_relative() {
                return Err(deck
                    .error(keyword, "its file would not be found from the folder of the runs")
                    .help("give its whole path, or put it beside the deck"));
            }
        }
        Ok(Runs { calculix, folder, warnings: RefCell::default() })
    }

    pub fn file(&self, extension: &str) -> PathBuf {
        self.folder.join("job").with_extension(extension)
    }

    /// Runs a deck, which may go on from `restart`. `what` it is goes into the progress, and into an error.
    pub fn run(&self, deck: &str, restart: Option<&Restart>, what: &str) -> Result<()> {
        ["rout", "dat", "frd"].into_iter().for_each(|extension| drop(fs::remove_file(self.file(extension))));
        in_file(&self.folder, fs::write(self.file("inp"), deck))?;
        in_file(&self.folder, restart.map_or(Ok(()), |restart| fs::write(self.file("rin"), &restart.bytes)))?;
        let mut log = BufWriter::new(in_file(&self.folder, File::create(self.file("log")))?);
        let said = self.calculix.run(&self.folder, "job", &format!("{what}: "), &mut log);
        let mut warnings = self.warnings.borrow_mut();
        for warning in said.map_err(|error| error.in_file(self.file("inp").display()))? {
            let kind: String = warning.chars().take(20).collect();
            if !warnings.iter().any(|earlier| earlier.contains(&kind)) {
                warnings.push(format!("In {what}, {warning}."));
            }
        }
        Ok(())
    }

    /// The restart file that the last run wrote.
    pub fn restart(&self) -> Result<Restart> {
        let path = self.file("rout");
        Restart::new(in_file(&path, fs::read(&path))?).ok_or_else(|| {
            Error::new("this restart file has a layout that is not known here")
                .in_file(path.display())
                .help("use a CalculiX with 4-byte integers, and a model whose state is under 2 GiB")
        })
    }

    /// Removes its folder.
    pub fn clean(self) {
        drop(fs::remove_dir_all(self.folder));
    }
}
