//! Finds and runs CalculiX.

use std::env;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::transcript::Transcript;
use super::{in_file, process};
use crate::deck::Solver;
use crate::input::keywords::Deck;
use crate::input::{Error, Result};
use crate::results::timeline::status;

pub(super) const GET_ONE: &str = "on Debian, `flowrule build-calculix` builds one that serves, which is then used unless CCX names another. For other systems see docs/hosts/calculix.md";

/// A CalculiX, with the library that it is to load.
#[non_exhaustive]
pub struct Calculix {
    pub(super) program: PathBuf,
    /// A folder with the library alone.
    library: TempDir,
    pub(super) watcher: Box<dyn Fn(&str) -> bool + Send + Sync>,
}

impl Calculix {
    /// Where [`build`](Self::build) puts the program by default, and where [`find`](Self::find) looks for it.
    pub fn home() -> Option<PathBuf> {
        let data = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|data| data.is_absolute());
        Some(data.or_else(|| Some(env::home_dir()?.join(".local/share")))?.join("flowrule"))
    }

    /// The program that `CCX` names; or else the one that was built; or else `ccx` on the path.
    pub fn find() -> PathBuf {
        let built = || Self::home().map(|home| home.join("ccx")).filter(|built| built.is_file());
        env::var_os("CCX").filter(|name| !name.is_empty()).map(PathBuf::from).or_else(built).unwrap_or("ccx".into())
    }

    /// That `program`, which is to load the bytes of the solver's `library`.
    pub fn new(program: &Path, library: &[u8]) -> Result<Self> {
        let is_path = program.components().count() > 1;
        let program = if is_path { in_file(program, std::path::absolute(program))? } else { program.into() };
        let folder = in_file(&env::temp_dir(), TempDir::with_prefix("flowrule-"))?;
        in_file(folder.path(), fs::write(folder.path().join(Solver::Calculix.library_name()), library))?;
        Ok(Calculix { program, library: folder, watcher: Box::new(|_| true) })
    }

    /// A few times a second, `watcher` hears how far the work has come, and says whether it is to go on.
    pub fn watched(self, watcher: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        Calculix { watcher: Box::new(watcher), ..self }
    }

    /// Solves `deck` in its own folder, once the solver has passed its trial. All that the solver says goes to `log`.
    /// Returns the warnings of both.
    pub fn solve(&self, deck: &Path, log: &mut dyn Write) -> Result<Vec<String>> {
        let read = Deck::open(deck, true)?;
        read.missing.clone().map_or(Ok(()), Err)?;
        // It cuts a name at the first blank, and would then write over the files of another job.
        let is_plain = |job: &&str| !job.contains(' ') && job.len() <= 100;
        let job = deck.file_name().and_then(|name| name.to_str()?.strip_suffix(".inp")).filter(is_plain);
        let job = job.ok_or_else(|| {
            Error::new("CalculiX runs only a deck whose name ends in .inp, and has no blank and at most 100 letters")
                .in_file(deck.display())
                .help("rename it")
        })?;
        if read.named("STEP").next().is_none() {
            return Err(Error::new("it has no *STEP, so there is nothing to solve").in_file(deck.display()));
        }
        if let Some(last) = read.named("STEP").nth(read.named("ENDSTEP").count()) {
            return Err(read.error(last, "the deck has fewer lines *END STEP than steps"));
        }
        self.try_for(&read, read.named("RESTART").next().is_some())?;
        self.run(&Path::new(".").join(deck).with_file_name(""), job, "", log)
            .map_err(|error| error.in_file(deck.display()))
    }

    /// Runs `job` in `folder`, and returns its warnings. `what` it is a part of goes into an error.
    pub(super) fn run(&self, folder: &Path, job: &str, what: &str, log: &mut dyn Write) -> Result<Vec<String>> {
        let (status_file, mut transcript) = (folder.join(format!("{job}.sta")), Transcript::default());
        let mut hear = |line: &str| {
            transcript.hear(line);
            writeln!(log, "{line}")
        };
        drop(fs::remove_file(&status_file));
        let goes_on = || (self.watcher)(&format!("{what}{}", reached(&status_file).unwrap_or("starting".into())));
        let status = process::run(self.command(folder, job)?, &mut hear, &goes_on);

        let place =
            || format!("{what}{}", reached(&status_file).unwrap_or("before its first increment was over".into()));
        // CalculiX does not notice that its results are cut short.
        let room = tempfile::tempfile_in(folder).and_then(|mut file| file.write_all(&[1; 1 << 16]));
        let is_full = |error: &io::Error| matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
        if room.as_ref().is_err_and(is_full) || status.as_ref().is_err_and(is_full) {
            return Err(Error::new("the disk is full, so CalculiX's results are not whole")
                .help(format!("make room in {}, or ask for fewer results", folder.display())));
        }
        let status = status.map_err(|error| match error.kind() {
            ErrorKind::Interrupted => Error::new(format!("the run was interrupted ({})", place())),
            kind => Error::new(format!("{} cannot be run: {kind}", self.program.display())).help(GET_ONE),
        })?;
        transcript
            .outcome(status)
            .map_err(|(cause, cure)| Error::new(format!("CalculiX died ({}){cause}", place())).help(cure))
    }

    fn command(&self, folder: &Path, job: &str) -> Result<Command> {
        let variable = match env::consts::OS {
            "windows" => "PATH",
            "macos" => "DYLD_LIBRARY_PATH",
            _ => "LD_LIBRARY_PATH",
        };
        let (own, others) = (in_file(folder, std::path::absolute(self.library.path()))?, env::var_os(variable));
        let paths = [own].into_iter().chain(others.iter().flat_map(env::split_paths));
        let paths = in_file(self.library.path(), env::join_paths(paths).map_err(io::Error::other))?;
        let mut command = Command::new(&self.program);
        command.args(["-i", job]).current_dir(folder).env(variable, paths);
        Ok(command)
    }
}

/// The step, the increment and the time in the last line of a status file.
fn reached(path: &Path) -> Option<String> {
    status(path).map(|(step, increment, time, _)| format!("step {step}, increment {increment}, time {time}"))
}
