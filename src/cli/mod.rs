//! Arguments, files and exit codes. This is the only place that prints.

mod arguments;
mod board;
mod diff;
mod draw;
mod hardware;
mod info;
mod output;
mod run;

use std::io::ErrorKind;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use self::arguments::{Arguments, Command, ModelFlags};
use crate::board::BoardError;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::tools::ToolError;
use crate::{Chart, Model};

/// Whether a comparison held. Commands that compare nothing pass.
enum Status {
    Passed,
    Failed,
}

/// Runs the command line.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let error = match crate::api::with_deep_stack(|| execute(command)) {
        Ok(Status::Passed) => return ExitCode::SUCCESS,
        Ok(Status::Failed) => return ExitCode::from(1),
        Err(error) => error,
    };
    // A reader such as `head` has what it wanted.
    let reader_left = error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe);
    if error.is::<Diagnostic>() || error.is::<Diagnostics>() {
        eprintln!("{}", error.to_string().trim_end());
    } else if !reader_left {
        eprintln!("error: {error:#}");
    }
    ExitCode::from(if error.is::<ToolError>() || error.is::<BoardError>() { 3 } else { 2 })
}

fn execute(command: Command) -> Result<Status> {
    match command {
        Command::Info { model, json } => info::list(&model, json)?,
        Command::Check { model } => eprintln!("chart `{}` has no errors", load(&model)?.checked.path.escape_debug()),
        Command::Run(flags) => run::simulate(&flags)?,
        Command::Compile(flags) => hardware::compile(&flags)?,
        Command::Verify(flags) => return hardware::verify(&flags),
        Command::Diff(flags) => return diff::compare(&flags),
        Command::Draw(flags) => draw::picture(&flags)?,
    }
    Ok(Status::Passed)
}

fn open(flags: &ModelFlags) -> Result<Model> {
    if flags.system.is_some() {
        let refusal = Diagnostic::new(Code::Unsupported, "`--system`, a whole block diagram, is not supported");
        return Err(refusal.help("choose one chart with `--chart`").into());
    }
    Ok(Model::open(&flags.model)?)
}

/// Checks the chosen chart and shows its warnings.
fn load(flags: &ModelFlags) -> Result<Chart> {
    let chart = open(flags)?.chart(&flags.options())?;
    show(chart.warnings());
    Ok(chart)
}

fn show(diagnostics: &[Diagnostic]) {
    diagnostics.iter().for_each(|diagnostic| eprintln!("{diagnostic}"));
}
