//! `run`

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use super::Status;
use super::arguments::{Engine, RunFlags};
use super::board::Board;
use super::output::{Output, refuse_overlap};
use crate::coverage::{Playback, Purpose};
use crate::trace::{CsvWriter, Expectation, Layout, Stimulus, VcdWriter};
use crate::value::{Sample, Value};

enum Runner<'a> {
    Reference(Box<Playback<'a>>),
    Board(Board),
}

pub fn simulate(flags: &RunFlags) -> Result<Status> {
    let loaded = super::load(&flags.model)?;
    let (chart, source) = (&loaded.checked, flags.expect.source(&flags.stimulus));
    let read: Vec<&Path> =
        [Some(flags.model.model.as_path()), source.file, flags.expect.file()].into_iter().flatten().collect();
    refuse_overlap(&read, flags.csv.as_deref().into_iter().chain(flags.vcd.as_deref()))?;
    let (rows, interface) = (source.open(chart, Purpose::Run)?, chart.interface());
    let mut expectation = flags.expect.open(chart, source)?;
    let layout = Layout::plain(&chart.states[chart.root()].name, &interface);
    let create = |path: &Option<std::path::PathBuf>| path.as_deref().map(Output::create).transpose();
    let (mut csv_file, mut vcd_file) = (create(&flags.csv)?, create(&flags.vcd)?);

    let (start, runner) = match flags.engine {
        Engine::Reference => {
            ensure!(flags.board.port.is_none(), "`--port` is for a board\nhelp: add `--engine board`");
            let playback = Playback::new(chart, false)?;
            (playback.start.sample(), Runner::Reference(Box::new(playback)))
        }
        Engine::Board => {
            let mut board = Board::open(&loaded, &flags.board)?;
            (board.sample()?, Runner::Board(board))
        }
    };
    let mut csv = csv_file.as_mut().map(|file| CsvWriter::new(file, &interface.outputs)).transpose()?;
    let mut vcd = vcd_file.as_mut().map(|file| VcdWriter::new(file, &interface, &layout, &start)).transpose()?;
    let mut steps = 0u64;
    let record = |row: &[Value], sample: &Sample| {
        csv.iter_mut().try_for_each(|csv| csv.write(&sample.outputs))?;
        vcd.iter_mut().try_for_each(|vcd| vcd.write(row, sample))?;
        expectation.iter_mut().try_for_each(|expectation| expectation.check(&sample.outputs))?;
        steps += 1;
        Ok(())
    };
    match runner {
        Runner::Reference(mut playback) => {
            interpret(&mut playback, rows, record)?;
            eprintln!("{}", playback.coverage.summary(chart));
        }
        Runner::Board(board) => board.run(rows, record)?,
    }
    csv.map_or(Ok(()), CsvWriter::finish)?;
    vcd.map_or(Ok(()), VcdWriter::finish)?;
    let logged = expectation.map(Expectation::finish).transpose()?;
    if let Some(Ok(said) | Err(said)) = &logged {
        eprintln!("{said}");
    } else if csv_file.is_none() && vcd_file.is_none() && !interface.outputs.is_empty() {
        eprintln!("ran {steps} steps; to keep the outputs, pass `--csv FILE` or `--vcd FILE`");
    }
    Output::commit(csv_file.into_iter().chain(vcd_file).collect())?;
    Ok(if matches!(logged, Some(Err(_))) { Status::Failed } else { Status::Passed })
}

fn interpret(
    playback: &mut Playback,
    rows: Stimulus,
    mut record: impl FnMut(&[Value], &Sample) -> Result<()>,
) -> Result<()> {
    let mut printed = BufWriter::new(std::io::stdout().lock());
    for row in rows {
        let row = row?;
        // What a failing step printed may say why it failed.
        let sample = playback
            .step(&row)
            .inspect_err(|_| drop(printed.write_all(playback.interpreter.take_printed().as_bytes())))?;
        printed.write_all(sample.printed.as_bytes())?;
        record(&row.inputs, &sample)?;
    }
    Ok(printed.flush()?)
}
