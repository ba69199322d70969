//! Runs another program, and hears what it says as it goes.

use std::io::{self, BufRead, BufReader};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(250);

/// Hands each line of both its outputs to `hear`. The program is ended if that fails, or if `goes_on`, which is
/// asked a few times a second, says no. Its lines come through a pipe, so a full disk loses none.
pub(super) fn run(
    mut command: Command,
    hear: &mut dyn FnMut(&str) -> io::Result<()>,
    goes_on: &dyn Fn() -> bool,
) -> io::Result<ExitStatus> {
    goes_on().then_some(()).ok_or(io::ErrorKind::Interrupted)?;
    let (reader, writer) = io::pipe()?;
    let mut child = command.stdin(Stdio::null()).stderr(writer.try_clone()?).stdout(writer).spawn()?;
    // It holds the pipe open.
    drop(command);
    let (sender, lines) = mpsc::sync_channel(1024);
    std::thread::spawn(move || {
        BufReader::new(reader).split(b'\n').map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    let mut asked = Instant::now();
    let mut listen = || loop {
        match lines.recv_timeout(TICK) {
            Ok(line) => hear(String::from_utf8_lossy(&line).trim_end())?,
            Err(RecvTimeoutError::Disconnected) => return io::Result::Ok(()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if asked.elapsed() >= TICK {
            asked = Instant::now();
            goes_on().then_some(()).ok_or(io::ErrorKind::Interrupted)?;
        }
    };
    let heard = listen().inspect_err(|_| drop(child.kill()));
    let status = child.wait();
    heard.and(status)
}
