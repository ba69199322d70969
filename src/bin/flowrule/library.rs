//! Hands out the solver's library.

use std::borrow::Cow;
use std::path::Path;

use flowrule::host::{Solver, shim};
use flowrule::input::{Error, Result, listed};

use crate::output::{Outputs, print};

/// Empty unless `build.rs` built them.
const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/library"));
const IMPORT_LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/import_library"));

type File = (String, Cow<'static, [u8]>);

/// The library under the names that `solvers` want.
pub fn binaries(solvers: &[Solver]) -> Result<Vec<File>> {
    let name = Solver::Abaqus.library_name();
    let beside = || {
        let command = std::env::current_exe().ok()?;
        ["deps", "."].iter().find_map(|folder| std::fs::read(command.with_file_name(folder).join(&name)).ok())
    };
    let bytes = if LIBRARY.is_empty() { beside().map(Cow::Owned) } else { Some(LIBRARY.into()) };
    let bytes = bytes.ok_or(
        Error::new(format!("this build does not carry {name}, and none is beside it"))
            .help("build it with `cargo build --release`"),
    )?;
    let import = Some(("flowrule.dll.lib".to_owned(), IMPORT_LIBRARY.into())).filter(|_| !IMPORT_LIBRARY.is_empty());
    Ok(solvers.iter().map(|solver| (solver.library_name(), bytes.clone())).chain(import).collect())
}

pub fn install(folder: &Path) -> Result<()> {
    // Where letter case does not tell names apart, one file serves both.
    let solvers = [Solver::Abaqus, Solver::Calculix];
    let mut files = binaries(&solvers[..if cfg!(target_os = "macos") { 1 } else { 2 }])?;
    let texts = [
        ("flowrule.h", shim::HEADER),
        ("flowrule.f90", shim::MODULE),
        ("flowrule_umat.f", shim::UMAT),
        ("flowrule_vumat.f", shim::VUMAT),
    ];
    files.extend(texts.map(|(name, text)| (name.to_owned(), text.as_bytes().into())));
    // A user's own environment file may hold much else.
    if folder.join("abaqus_v6.env").exists() {
        print(format!(
            "abaqus_v6.env is there already, and is left alone. It needs these lines:\n{}",
            shim::ENVIRONMENT
        ))?;
    } else {
        files.push(("abaqus_v6.env".into(), shim::ENVIRONMENT.as_bytes().into()));
    }
    let names = listed(files.iter().map(|file| &file.0));
    Outputs::beside([]).write_all(folder, files)?;
    print(format!("Wrote into {}: {names}\n", folder.display()))
}
