//! Signs of progress.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::tell;

/// The seconds between two lines of progress, where there is no terminal.
const PAUSE: u64 = 10;

/// Shows how far a solver has come, and says whether it is to go on: an interrupt is to leave none running.
pub fn watcher() -> impl Fn(&str) -> bool + Send + Sync {
    static STOP: AtomicBool = AtomicBool::new(false);
    // A second interrupt does not wait.
    let _ = ctrlc::set_handler(|| {
        if STOP.swap(true, Relaxed) {
            std::process::exit(130)
        }
    });
    let style =
        ProgressStyle::with_template("{spinner} {elapsed} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let (line, told) =
        (ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear), AtomicU64::new(0));
    move |reached| {
        let seconds = line.elapsed().as_secs();
        line.set_message(reached.to_owned());
        if line.is_hidden() && told.swap(seconds / PAUSE, Relaxed) < seconds / PAUSE {
            tell("note", format!("after {seconds} s: {reached}"));
        }
        !STOP.load(Relaxed)
    }
}

pub fn bar(length: u64, things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{bar:30}} {{pos}}/{{len}} {things}, {{elapsed}} {{msg}}"));
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// For the iterations of a fit.
pub fn spinner() -> ProgressBar {
    let style =
        ProgressStyle::with_template("{spinner} {pos} iterations, {elapsed}, {msg} (Ctrl-C keeps the best so far)");
    ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
}
