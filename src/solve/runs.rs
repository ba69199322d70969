//! Runs of decks that are cut from the user's, in a folder of their own: a solver that outlives a killed jump cannot disturb the next.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::deck::Solver;
use crate::input::keywords::Deck;
use crate::input::{Error, Result};
use crate::solve::restart::Restart;
use crate::solve::{Calculix, in_file};

/// The file in which a folder of runs lists what was copied into it.
const LIST: &str = "flowrule-run";

/// What the runs leave there. Earlier releases put the library there too, and no list.
const WRITTEN: &str = "job.inp job.rin job.rout job.log job.dat job.frd job.sta job.cvg job.cel job.12d job.eig job.fcv spooles.out \
                       ResultsForLastIterations.frd libFLOWRULE.so libFLOWRULE.dll";

/// Removes what is known to be ours from a folder of runs, and then the folder, if that leaves it empty.
fn remove(folder: &Path) {
    let listed = fs::read_to_string(folder.join(LIST)).ok();
    if listed.is_some() || folder.join(Solver::Calculix.library_name()).is_file() {
        let names = WRITTEN.split(' ').chain(listed.iter().flat_map(|list| list.lines())).chain([LIST]);
        names
            .filter(|name| Path::new(name).components().count() == 1)
            .for_each(|name| drop(fs::remove_file(folder.join(name))));
        drop(fs::remove_dir(folder));
    }
}

pub(super) struct Runs {
    calculix: Calculix,
    folder: PathBuf,
    /// Those of all runs, each kind once.
    pub warnings: RefCell<Vec<String>>,
}

impl Runs {
    /// Makes its folder within `work`, with the files that `deck` names.
    pub fn new(calculix: Calculix, deck: &Deck, work: &Path) -> Result<Self> {
        let earlier = in_file(work, work.read_dir())?.flatten();
        earlier
            .filter(|entry| entry.file_name().to_string_lossy().starts_with("run-"))
            .for_each(|entry| remove(&entry.path()));
        let folder = in_file(work, tempfile::Builder::new().prefix("run-").tempdir_in(work))?.keep();
        let mut list = in_file(&folder, File::create(folder.join(LIST)))?;
        for keyword in &deck.keywords {
            let Some(name) = deck.value(keyword, "INPUT").or(deck.value(keyword, "FILE")) else { continue };
            let name = Path::new(name.trim_matches('"'));
            if name.components().count() == 1 {
                let source = deck.files[0].path.with_file_name(name);
                in_file(&folder, writeln!(list, "{}", name.display()))?;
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
        self.solve(deck, restart, what).map_err(|error| error.in_file(self.file("inp").display()))
    }

    /// The same, with an error that names no file.
    pub fn solve(&self, deck: &str, restart: Option<&Restart>, what: &str) -> Result<()> {
        ["rout", "dat", "frd"].into_iter().for_each(|extension| drop(fs::remove_file(self.file(extension))));
        in_file(&self.folder, fs::write(self.file("inp"), deck))?;
        in_file(&self.folder, restart.map_or(Ok(()), |restart| fs::write(self.file("rin"), &restart.bytes)))?;
        let mut log = BufWriter::new(in_file(&self.folder, File::create(self.file("log")))?);
        let said = self.calculix.run(&self.folder, "job", &format!("{what}: "), &mut log);
        let mut warnings = self.warnings.borrow_mut();
        for warning in said? {
            let kind: String = warning.chars().take(36).collect();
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
        remove(&self.folder);
    }
}
