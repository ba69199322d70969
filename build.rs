//! Builds the macro with which the command carries the solver's library: `cargo install` copies executables only.
//!
//! A procedural macro needs a crate of its own. This one is too small to be a package, so it is compiled here.

use std::env;
use std::process::Command;

const SOURCE: &str = "src/bin/flowrule/carry.rs";

fn main() {
    println!("cargo::rerun-if-changed={SOURCE}");
    if env::var_os("CARGO_FEATURE_CLI").is_none() {
        return;
    }
    let [rustc, out] = ["RUSTC", "OUT_DIR"].map(|name| env::var(name).expect("cargo sets it"));
    let mut command = Command::new(rustc);
    command.args([SOURCE, "--edition=2024", "--crate-type=proc-macro", "--crate-name=flowrule_carry"]);
    command.args(["--extern=proc_macro", "--out-dir", &out]);
    // When cross-compiling, the configured linker is the target's, and a macro runs on this machine.
    if let (Ok(linker), true) = (env::var("RUSTC_LINKER"), env::var("HOST") == env::var("TARGET")) {
        command.arg(format!("-Clinker={linker}"));
    }
    assert!(command.status().is_ok_and(|status| status.success()), "cannot compile {SOURCE}");
    println!("cargo::rustc-link-search=crate={out}");
}
