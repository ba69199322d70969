//! The one rule for writing files: a file is replaced only by one of its own kind, only once that is whole, and never if it is an input.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use flowrule::input::{Error, Result};
use tempfile::TempPath;

use crate::kind::Kind;

/// Writes a labelled line to standard error.
pub fn tell(label: &str, text: impl Display) {
    let text = text.to_string().replace(|c: char| c.is_control() && c != '\n', " ");
    let _ = writeln!(io::stderr(), "{label}: {text}");
}

/// Writes to standard output.
pub fn print(text: impl Display) -> Result<()> {
    Output::standard().finish_with(text.to_string())
}

/// The files that a command reads and writes.
pub struct Outputs(Vec<PathBuf>);

/// The path without links, even if its last part does not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    path.canonicalize()
        .or_else(|_| folder.canonicalize().map(|folder| folder.join(path.file_name().unwrap_or_default())))
        .unwrap_or(path.into())
}

impl Outputs {
    pub fn beside<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        Outputs(inputs.into_iter().filter(|input| input.is_file()).map(resolved).collect())
    }

    /// Fails unless a file of this `kind` may be written at `path`, by the command or by a solver that it runs.
    pub fn allow(&self, path: &Path, kind: &Kind) -> Result<()> {
        let cause = match path.is_file().then(|| Kind::of_file(path)) {
            _ if self.0.contains(&resolved(path)) => "this is also an input or another output of the command".into(),
            Some(Ok(Some(own))) if own != *kind => format!("this file exists, and does not hold {}", kind.name()),
            Some(Err(error)) => format!("this file exists, and cannot be read ({})", error.kind()),
            _ => return Ok(()),
        };
        Err(Error::new(format!("{cause}, so it is not overwritten"))
            .in_file(path.display())
            .help("choose another name, or remove it first"))
    }

    /// Opens a file now, so that a bad path shows before any long work.
    pub fn open(&mut self, path: &Path, kind: &Kind) -> Result<Output> {
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            return Ok(Output::standard());
        }
        let fail = |error: io::Error| {
            let cause = if error.kind() == ErrorKind::NotFound {
                "its folder does not exist".into()
            } else {
                error.kind().to_string()
            };
            Error::new(format!("cannot be written: {cause}")).in_file(path.display())
        };
        let existing = fs::metadata(path).ok();
        // A device or a pipe cannot be replaced.
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Ok(Output::new(Box::new(File::options().write(true).open(path).map_err(fail)?), path, None));
        }
        let target = resolved(path);
        self.allow(path, kind)?;
        if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(fail(ErrorKind::PermissionDenied.into()));
        }
        let folder = target.parent().unwrap_or(Path::new("."));
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".flowrule-")
            .make_in(folder, |path| File::create_new(path))
            .map_err(fail)?
            .into_parts();
        existing.map(|metadata| file.set_permissions(metadata.permissions())).transpose().map_err(fail)?;
        self.0.push(target.clone());
        Ok(Output::new(Box::new(file), path, Some((temporary, target))))
    }

    pub fn open_if(&mut self, path: Option<&Path>, kind: &Kind) -> Result<Option<Output>> {
        path.map(|path| self.open(path, kind)).transpose()
    }

    pub fn open_or_standard(&mut self, path: Option<&Path>, kind: &Kind) -> Result<Output> {
        Ok(self.open_if(path, kind)?.unwrap_or_else(Output::standard))
    }

    pub fn make(folder: &Path) -> Result<()> {
        fs::create_dir_all(folder)
            .map_err(|error| Error::new(format!("cannot be made: {error}")).in_file(folder.display()))
    }

    /// Writes whole files into `folder`, which is made if need be. If one is refused, none is written.
    pub fn write_all(
        &mut self,
        folder: &Path,
        files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>,
    ) -> Result<()> {
        Self::make(folder)?;
        let mut opened = Vec::new();
        for (name, bytes) in files {
            opened.push((self.open(&folder.join(name), &Kind::of(bytes.as_ref()))?, bytes));
        }
        opened.into_iter().try_for_each(|(output, bytes)| output.finish_with(bytes))
    }
}

/// A file that is being written, or standard output.
pub struct Output {
    writer: BufWriter<Box<dyn Write>>,
    pub path: PathBuf,
    /// The temporary file, and what it becomes.
    rename: Option<(TempPath, PathBuf)>,
}

impl Output {
    fn new(writer: Box<dyn Write>, path: &Path, rename: Option<(TempPath, PathBuf)>) -> Self {
        Output { writer: BufWriter::with_capacity(1 << 16, writer), path: path.into(), rename }
    }

    fn standard() -> Self {
        Output::new(Box::new(io::stdout()), Path::new("standard output"), None)
    }

    pub fn is_file(&self) -> bool {
        self.rename.is_some()
    }

    pub fn finish_with(mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.write_all(bytes.as_ref()).or_else(|error| failed(&self.path, error))?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush().or_else(|error| failed(&self.path, error))?;
        drop(self.writer);
        self.rename.map_or(Ok(()), |(temporary, target)| {
            temporary.persist(target).or_else(|error| failed(&self.path, error.error))
        })
    }

    /// Keeps what a failed run wrote: under the name asked for if that is free, else beside it.
    pub fn finish_partial(mut self) -> Result<PathBuf> {
        if let Some((_, target)) = self.rename.as_mut().filter(|(_, target)| target.exists()) {
            let extension = target.extension().unwrap_or_default().to_string_lossy().into_owned();
            let names = (1..).map(|number| target.with_extension(format!("partial-{number}.{extension}")));
            *target = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
            self.path.set_file_name(target.file_name().unwrap_or_default());
        }
        let path = self.path.clone();
        self.finish().map(|()| path)
    }
}

/// A reader that has had enough is no error.
pub fn failed(path: &Path, error: io::Error) -> Result<()> {
    if error.kind() == ErrorKind::BrokenPipe {
        Ok(())
    } else {
        Err(Error::new(format!("cannot be written: {error}")).in_file(path.display()))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
