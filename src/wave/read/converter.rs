//! Runs the conversion of an FST or GHW file in a child process, where a damaged file can do no harm.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::conversion::FIRST_LINE;
use super::{Input, malformed};
use crate::diagnostic::Diagnostic;

/// Loading may take this long, and as long again for each megabyte.
const PATIENCE: Duration = Duration::from_secs(20);

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        // It has most often ended by itself.
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

struct Converted {
    process: Process,
    output: BufReader<ChildStdout>,
}

impl Read for Converted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.output.read(buffer)? {
            0 if !self.process.0.wait()?.success() => Err(io::Error::other("its FST or GHW data is damaged")),
            count => Ok(count),
        }
    }
}

/// The file as VCD.
pub fn start(mut command: Command, path: &Path, file: &str) -> Result<Input, Diagnostic> {
    let refusal = |message: &str| malformed(file, None, message, "write the file again, or dump to VCD");
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut process = Process(child.map_err(|error| refusal(&format!("its reader cannot be started: {error}")))?);
    let mut output = BufReader::new(process.0.stdout.take().expect("the output is piped"));
    let (sender, loaded) = mpsc::channel();
    std::thread::spawn(move || {
        let has_begun = output.by_ref().split(b'\n').map_while(Result::ok).any(|line| line == FIRST_LINE.as_bytes());
        sender.send(has_begun.then_some(output))
    });
    let megabytes = path.metadata().map_or(0, |file| file.len() / 1_000_000);
    let limit = PATIENCE.saturating_mul((megabytes + 1).try_into().unwrap_or(u32::MAX));
    match loaded.recv_timeout(limit) {
        Ok(Some(output)) => Ok(Box::new(Converted { process, output })),
        Ok(None) => Err(refusal("this FST or GHW file is damaged, cut off, or too large for the memory")),
        Err(_) => {
            Err(refusal(&format!("this FST or GHW file did not load in {} s; it may be damaged", limit.as_secs())))
        }
    }
}
