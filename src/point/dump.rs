//! Saves a call that failed, for `flowrule replay`.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use super::fault::is_first;
use super::{Call, Fault};

/// The environment variable that names the folder.
pub const DUMP_VARIABLE: &str = "FLOWRULE_DUMP";

/// A diverging analysis fails at every point: a few of them tell the story.
const MAX_FILES: u64 = 20;

/// The text of the file: TOML, with every number in full.
pub fn dump_text(call: &Call, statev: &[f64], fault: &Fault) -> String {
    let mut text = format!("# A call that failed: {fault}\n# Run it again with `flowrule replay FILE`.\n");
    let (ndi, nshr) = call.element.counts();
    let _ = writeln!(text, "ndi = {ndi}\nnshr = {nshr}");
    let rotation = call.rotation.map_or(&[][..], |rows| rows.as_flattened());
    let lists = [
        ("props", call.props),
        ("statev", statev),
        ("stress", &call.stress),
        ("strain", &call.strain),
        ("duration", &[call.duration]),
        ("temperature", &call.temperature),
        ("rotation", rotation),
    ];
    for (key, values) in lists {
        let _ = writeln!(text, "{key} = {}", format!("{values:?}").replace("NaN", "nan"));
    }
    text
}

#[cold]
pub(crate) fn save(call: &Call, statev: &[f64], fault: &Fault) {
    let Some(folder) = std::env::var_os(DUMP_VARIABLE).filter(|folder| !folder.is_empty()) else { return };
    let Some(number) = (1..=MAX_FILES).find(|&number| is_first(number << 1)) else { return };
    let path = Path::new(&folder).join(format!("flowrule-{}-{number}.toml", std::process::id()));
    // A solver may work in a scratch folder of its own.
    let path = std::path::absolute(&path).unwrap_or(path);
    let written = std::fs::create_dir_all(&folder)
        .and_then(|()| std::fs::File::create_new(&path)?.write_all(dump_text(call, statev, fault).as_bytes()));
    let _ = match written {
        Ok(()) => writeln!(std::io::stderr(), "flowrule: saved the failed point as {}", path.display()),
        Err(error) => {
            writeln!(std::io::stderr(), "flowrule: cannot save the failed point as {}: {error}", path.display())
        }
    };
}
