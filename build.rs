//! Builds the solver's library a second time, for the command to carry inside itself:
//! `cargo install` copies executables only. `FLOWRULE_EMBED=0` skips that, to save time.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=src\ncargo::rerun-if-env-changed=FLOWRULE_EMBED");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let is = |name: &str, value: &str| env::var(name).is_ok_and(|set| set == value);
    let mut files = [Vec::new(), Vec::new()];
    if is("CARGO_FEATURE_CLI", "1") && is("PROFILE", "release") && !is("FLOWRULE_EMBED", "0") {
        match build(&out) {
            Ok(built) => files = built,
            Err(cause) => {
                println!("cargo::warning=the command will look for the solver's library beside itself: {cause}")
            }
        }
    }
    for (name, bytes) in ["library", "import_library"].iter().zip(files) {
        fs::write(out.join(name), bytes).expect("OUT_DIR is writable");
    }
}

/// The library, and on Windows its import library.
fn build(out: &Path) -> Result<[Vec<u8>; 2], Box<dyn std::error::Error>> {
    let (source, target) = (Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("src/lib.rs"), env::var("TARGET")?);
    let manifest = format!(
        "[package]\nname = \"flowrule\"\nversion = \"{}\"\nedition = \"2024\"\n[workspace]\n[features]\ncli = []\n\
         [lib]\npath = {:?}\ncrate-type = [\"cdylib\"]\n[dependencies]\narrayvec = \"0.7\"\n[profile.release]\nstrip = \"debuginfo\"\n",
        env::var("CARGO_PKG_VERSION")?,
        source.to_str().ok_or("the source's path is not Unicode")?,
    );
    let folder = out.join("plugin");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("Cargo.toml"), manifest)?;
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.args(["build", "--release", "--offline", "--target", &target, "--target-dir", "target"]).current_dir(&folder);
    let output = cargo.env("CARGO_BUILD_BUILD_DIR", "target").env_remove("RUSTC_WORKSPACE_WRAPPER").output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).replace('\n', " ").into());
    }
    let built = folder.join("target").join(target).join("release");
    let library =
        ["libflowrule.so", "libflowrule.dylib", "flowrule.dll"].iter().find_map(|name| fs::read(built.join(name)).ok());
    Ok([library.ok_or("no library was built")?, fs::read(built.join("flowrule.dll.lib")).unwrap_or_default()])
}
