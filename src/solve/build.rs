//! Builds a CalculiX that loads libraries, from the source package that the machine's own package sources give.
//!
//! The package manager works on copies of its lists within the user's folder, so no system file changes.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::calculix::Calculix;
use super::{in_file, process};
use crate::input::{Error, Result};

const PACKAGES: [&str; 7] =
    ["dpkg-dev", "make", "gcc", "gfortran", "libspooles-dev", "libarpack2-dev", "liblapack-dev"];

/// The package's own choices, and the loading of libraries. The first four let newer compilers take the old source.
const C_FLAGS: &str = "CFLAGS=-w -std=gnu17 -fpermissive -fcommon -O2 -I/usr/include/spooles -DARCH=Linux -DSPOOLES -DARPACK \
                       -DMATRIXSTORAGE -DUSE_MT=1 -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT";
const FORTRAN_FLAGS: &str = "FFLAGS=-w -fallow-argument-mismatch -O2";

/// After an update these would renew the system's own caches.
const NO_HOOKS: &str =
    "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n";

impl Calculix {
    /// Builds its program, which takes some minutes, unless that is there and passes its trial. Says whether it did.
    pub fn build(mut self) -> Result<bool> {
        let target = self.program.clone();
        if target.exists() {
            let kept = |error: Error| error.help("that file is left alone: remove it, or choose another folder");
            return self.try_cards(true).map(|()| false).map_err(kept);
        }
        check_packages()?;
        let folder = target.with_file_name("");
        let work = fs::create_dir_all(&folder).and_then(|()| tempfile::TempDir::with_prefix_in("build-", &folder));
        let work = in_file(&folder, work)?;
        let source = self.fetch(work.path())?;
        in_file(&source, mend(&source))?;
        self.program = self.compile(&source)?;
        self.try_cards(true)
            .map_err(|error| error.help("this version of the package needs other mends than are known here"))?;
        in_file(&target, fs::rename(&self.program, &target)).map(|()| true)
    }

    /// Runs a tool. Returns its last lines if it fails.
    fn tool(&self, command: Command, progress: &dyn Fn() -> String) -> Result<Option<String>> {
        let (name, mut lines) = (command.get_program().display().to_string(), Vec::new());
        let mut hear = |line: &str| {
            lines.push(format!("\n  {line}"));
            Ok(())
        };
        match process::run(command, &mut hear, &|| (self.watcher)(&progress())) {
            Ok(status) => Ok((!status.success()).then(|| lines[lines.len().saturating_sub(12)..].concat())),
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(Error::new("the build was interrupted")),
            Err(error) => Err(Error::new(format!("{name} cannot be run: {error}"))),
        }
    }

    /// Unpacks the source package within `work`, and returns the folder of its source files.
    fn fetch(&self, work: &Path) -> Result<PathBuf> {
        let prepare = || {
            ["lists/partial", "sources", "cache"].iter().try_for_each(|name| fs::create_dir_all(work.join(name)))?;
            for (number, file) in package_sources().iter().enumerate() {
                let copy = work.join(format!("sources/{number}")).with_extension(file.extension().unwrap_or_default());
                fs::read_to_string(file).map_or(Ok(()), |text| fs::write(copy, for_source_packages(&text)))?;
            }
            fs::write(work.join("apt.conf"), NO_HOOKS)
        };
        in_file(work, prepare())?;
        let apt = |arguments: &[&str]| {
            let mut command = Command::new("apt-get");
            command.current_dir(work).args(["-q", "-c", "apt.conf"]);
            let places = [
                ("Etc::SourceList", "none"),
                ("Etc::SourceParts", "sources"),
                ("State::Lists", "lists"),
                ("Cache", "cache"),
            ];
            for (key, name) in places {
                command.arg("-o").arg(format!("Dir::{key}={}", work.join(name).display()));
            }
            command.args(arguments);
            self.tool(command, &|| "fetching the source package".into())
        };
        // A source that has no source packages fails the update, and does no harm.
        let update = apt(&["update"])?.unwrap_or_default();
        if let Some(said) = apt(&["source", "calculix-ccx"])? {
            return Err(Error::new(format!("the source package calculix-ccx could not be fetched:{update}{said}"))
                .help(
                    "see that `apt-get update` works here, and that `apt-cache policy calculix-ccx` knows the package",
                ));
        }
        let inside = |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut sources = inside(work.into()).flat_map(inside).flat_map(|folder| [folder.join("src"), folder]);
        sources
            .find(|folder| folder.join("external.c").is_file())
            .ok_or(Error::new("the source package is not laid out as expected"))
    }

    /// Returns the program.
    fn compile(&self, source: &Path) -> Result<PathBuf> {
        let files = || source.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let count = |endings: &[&str]| {
            files().filter(|file| file.extension().is_some_and(|own| endings.iter().any(|one| own == *one))).count()
        };
        let (all, mut make) = (count(&["c", "f"]), Command::new("make"));
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        make.current_dir(source).args(["-s", &format!("-j{jobs}"), C_FLAGS, FORTRAN_FLAGS, "LDFLAGS=-ldl"]);
        if let Some(said) = self.tool(make, &|| format!("compiled {} of about {all} files", count(&["o"])))? {
            return Err(Error::new(format!("CalculiX could not be compiled:{said}")));
        }
        // It is named after its main file, as ccx_2.20 is after ccx_2.20.c.
        let is_program = |file: &PathBuf| Path::new(&format!("{}.c", file.display())).is_file();
        files().find(is_program).ok_or(Error::new("the package's makefile has made no program"))
    }
}

fn check_packages() -> Result<()> {
    let mut query = Command::new("dpkg-query");
    let Ok(output) = query.args(["-W", "-f", "${Package} ${db:Status-Status}\n"]).args(PACKAGES).output() else {
        return Err(Error::new("this builds Debian's source package, and the system is not Debian or one of its kind")
            .help("docs/hosts/calculix.md has the recipe for other systems; then name the program in CCX"));
    };
    let known = String::from_utf8_lossy(&output.stdout);
    let is_missing = |package: &&str| !known.lines().any(|line| line == format!("{package} installed"));
    match PACKAGES.into_iter().filter(is_missing).collect::<Vec<_>>().join(" ") {
        missing if missing.is_empty() => Ok(()),
        missing => Err(Error::new(format!("these packages are missing: {missing}"))
            .help(format!("as root, run: apt-get update && apt-get install -y {missing}"))),
    }
}

/// The files that list the machine's package sources.
fn package_sources() -> Vec<PathBuf> {
    let mut config = Command::new("apt-config");
    let output = config.args(["shell", "A", "Dir::Etc::SourceList/f", "B", "Dir::Etc::SourceParts/d"]).output();
    let output = output.map_or(String::new(), |output| String::from_utf8_lossy(&output.stdout).into_owned());
    let places = output.lines().filter_map(|line| line.split('\'').nth(1)).map(PathBuf::from);
    let files =
        |place: PathBuf| place.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).chain([place]);
    places
        .flat_map(files)
        .filter(|file| file.extension().is_some_and(|own| own == "list" || own == "sources"))
        .collect()
}

/// A list of sources in either of apt's forms, changed to give source packages.
fn for_source_packages(list: &str) -> String {
    let changed = |line: &str| match line.trim_start().split_once(char::is_whitespace) {
        Some(("deb", rest)) => format!("deb-src {rest}\n"),
        _ if line.to_lowercase().starts_with("types:") => "Types: deb-src\n".into(),
        _ => format!("{line}\n"),
    };
    list.lines().map(changed).collect()
}

/// Mends the two defects of version 2.20. Later versions have neither, and stay as they are.
fn mend(source: &Path) -> std::io::Result<()> {
    for file in source.read_dir()? {
        let (file, name) = file.map(|file| (file.path(), file.file_name().to_string_lossy().into_owned()))?;
        if !name.ends_with(".f") || name.starts_with("umat") {
            continue;
        }
        let text = String::from_utf8_lossy(&fs::read(&file)?).into_owned();
        let mended = |line: &str| match () {
            // The state variables go into a restart file only where there is contact.
            () if ["restartread.f", "restartwrite.f", "skip.f"].contains(&name.as_str()) => {
                line.replace("(mortar.eq.0)", "(mortar.ne.1)")
            }
            // There is room for only 21 constants. A line must end by column 72.
            () if line.starts_with(' ') && text.contains("ncmat_") => {
                line.replace("elconloc(21)", "\n     &elconloc(max(21,ncmat_))\n     &")
            }
            () => line.into(),
        };
        let new: String = text.split_inclusive('\n').map(mended).collect();
        if new != text {
            fs::write(file, new)?;
        }
    }
    Ok(())
}

#[test]
fn both_forms_of_a_list_of_sources_are_turned_to_source_packages() {
    let list = "deb [arch=amd64] file:/a stable main\n# deb file:/b old main\nTypes: deb deb-src\nURIs: file:/c\n";
    let turned = "deb-src [arch=amd64] file:/a stable main\n# deb file:/b old main\nTypes: deb-src\nURIs: file:/c\n";
    assert_eq!(for_source_packages(list), turned);
}
