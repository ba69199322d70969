//! A macro that embeds the solver's library in the command. `build.rs` compiles it.
//!
//! One run of the compiler writes the Rust library and, beside it, the shared one. Cargo names the
//! first when it compiles the command, wherever it builds and whatever it calls the files.

use std::path::PathBuf;

use proc_macro::TokenStream;

/// The compiler's arguments. A long list of them comes in a file.
fn arguments() -> Vec<String> {
    let expanded = |argument: String| match argument.strip_prefix('@').map(std::fs::read_to_string) {
        Some(Ok(text)) => text.lines().map(str::to_owned).collect(),
        _ => vec![argument],
    };
    std::env::args_os().flat_map(|argument| expanded(argument.to_string_lossy().into_owned())).collect()
}

/// The shared library and its import library, as two byte slices. The second is empty except on
/// Windows; both are when the command is only being checked.
#[proc_macro]
pub fn libraries(_: TokenStream) -> TokenStream {
    let rust = arguments().into_iter().find_map(|argument| {
        argument.strip_prefix("flowrule=").and_then(|path| path.strip_suffix(".rlib")).map(PathBuf::from)
    });
    let beside = |names: &[(&str, &str)]| {
        let rust = rust.as_ref()?;
        let stem = rust.file_name()?.to_str()?.strip_prefix("lib")?;
        let mut paths = names.iter().map(|(prefix, suffix)| rust.with_file_name(format!("{prefix}{stem}{suffix}")));
        paths.find(|path| path.is_file()).map(|path| format!("include_bytes!({path:?})"))
    };
    let shared = beside(&[("lib", ".so"), ("lib", ".dylib"), ("", ".dll")]);
    let import = beside(&[("", ".dll.lib"), ("lib", ".dll.a")]);
    let [shared, import] = [shared, import].map(|bytes| bytes.unwrap_or("&[]".into()));
    format!("[{shared}, {import}]").parse().expect("it is an expression")
}
