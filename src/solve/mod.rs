//! Getting, finding and running CalculiX; its restart files, the check of a conversion, and jumps over cycles.

mod build;
mod calculix;
mod check;
mod jump;
mod process;
mod restart;
mod runs;
mod transcript;
mod trial;

use std::io;
use std::path::Path;

pub use calculix::Calculix;
pub use jump::Jump;

use crate::input::{Error, Result};

fn in_file<T>(path: &Path, result: io::Result<T>) -> Result<T> {
    result.map_err(|error| Error::new(error.to_string()).in_file(path.display()))
}
