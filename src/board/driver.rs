//! Steps a chart through its registers.

use anyhow::{Result, bail, ensure};

use super::packing::{pack, unpack};
use super::{Access, BoardError, Link};
use crate::bus::{Field, Mode, Register, RegisterMap, Role, STATUS_DONE};
use crate::trace::Row;
use crate::value::{Sample, Value};

/// A step takes one clock and a read at least two, so working hardware needs a few at most.
const MAX_POLLS: usize = 100;

pub struct Driver {
    link: Box<dyn Link>,
    map: RegisterMap,
    /// The steps that a FIFO holds.
    depth: usize,
    steps: u64,
}

impl Driver {
    /// Finds which of `maps` the hardware has, and only then resets it.
    pub fn open(mut link: Box<dyn Link>, maps: Vec<RegisterMap>) -> Result<Driver> {
        let expected = maps[0].signature;
        let found = link.transfer(&reads(maps[0].register(Role::Signature)))?[0];
        let Some(map) = maps.into_iter().find(|map| map.signature == found) else {
            bail!(
                "the hardware holds another chart: its signature is {found:#010x}, and this chart's is {expected:#010x}\n\
                 help: load the bitstream of this chart, and give the `--chart`, `--type` and `--param` that `compile` had"
            );
        };
        let mut driver = Driver { link, map, depth: 0, steps: 0 };
        driver.reset()?;
        driver.depth = driver.read(Role::FifoDepth)? as usize;
        ensure!(driver.depth.is_power_of_two(), BoardError(format!("the wrapper's FIFO has {} places", driver.depth)));
        Ok(driver)
    }

    pub fn reset(&mut self) -> Result<()> {
        if self.steps > 0 {
            self.check_count()?;
        }
        self.steps = 0;
        self.link.transfer(&[self.write(Role::Reset, 1)]).map(drop)
    }

    /// The most steps that `stream` takes at once.
    pub fn batch(&self) -> usize {
        self.depth
    }

    /// The outputs and states as they are now.
    pub fn sample(&mut self) -> Result<Sample> {
        let shown = || self.map.fields(Role::Output).chain(self.map.fields(Role::State));
        let mut words =
            self.link.transfer(&shown().flat_map(|(register, _)| reads(register)).collect::<Vec<_>>())?.into_iter();
        self.decode(|register, field| {
            unpack(field, 0, &words.by_ref().take(register.words as usize).collect::<Vec<_>>())
        })
    }

    /// One step, through the registers of the inputs and outputs.
    pub fn step(&mut self, inputs: &[Value]) -> Result<Sample> {
        let mut accesses = Vec::new();
        for (register, field, values) in self.inputs(inputs) {
            let mut words = vec![0; register.words as usize];
            pack(field, 0, values, &mut words);
            accesses.extend(writes(register, words));
        }
        accesses.push(self.write(Role::Control, Mode::Single as u32));
        self.wait(accesses, Role::Status, |status| status == STATUS_DONE)?;
        self.steps += 1;
        self.sample()
    }

    /// A step for each row, through the FIFOs.
    pub fn stream(&mut self, rows: &[Row]) -> Result<Vec<Sample>> {
        // A count of 0 would stream for ever.
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let (stimulus, count) = (self.map.register(Role::Stimulus), rows.len() as u32);
        let mut accesses = Vec::new();
        for row in rows {
            let mut words = vec![0; stimulus.words as usize];
            self.inputs(&row.inputs).for_each(|(_, field, values)| pack(field, field.low, values, &mut words));
            accesses.extend(writes(stimulus, words));
        }
        accesses.extend([self.write(Role::Steps, count), self.write(Role::Control, Mode::Stream as u32)]);
        self.wait(accesses, Role::ResultsReady, |ready| ready == count)?;
        self.steps += u64::from(count);
        let result = reads(self.map.register(Role::Result));
        let words = self.link.transfer(&result.repeat(rows.len()))?;
        words.chunks(result.len()).map(|words| self.decode(|_, field| unpack(field, field.low, words))).collect()
    }

    /// Checks that the hardware has taken the steps that it was given, and no others.
    pub fn check_count(&mut self) -> Result<()> {
        let words = self.link.transfer(&reads(self.map.register(Role::StepCount)))?;
        let taken = u64::from(words[1]) << 32 | u64::from(words[0]);
        ensure!(
            taken == self.steps,
            BoardError(format!("the wrapper counted {taken} steps, and was given {}", self.steps))
        );
        Ok(())
    }

    fn inputs<'a>(&'a self, mut row: &'a [Value]) -> impl Iterator<Item = (&'a Register, &'a Field, &'a [Value])> {
        self.map.fields(Role::Input).map(move |(register, field)| {
            let values;
            (values, row) = row.split_at(field.elements as usize);
            (register, field, values)
        })
    }

    /// `values` is asked for each output, then for each region.
    fn decode(&self, mut values: impl FnMut(&Register, &Field) -> Vec<Value>) -> Result<Sample> {
        let outputs = self.map.fields(Role::Output).flat_map(|(register, field)| values(register, field)).collect();
        let state = |(register, field): (&Register, &Field)| {
            let number = values(register, field)[0].stored().as_usize();
            ensure!(
                number <= field.states.len(),
                BoardError(format!("{} holds {number}, which is no state", register.name))
            );
            Ok(number)
        };
        let states = self.map.fields(Role::State).map(state).collect::<Result<_>>()?;
        Ok(Sample { outputs, states, printed: String::new() })
    }

    /// Makes `accesses`, then reads a register until it is as wanted.
    fn wait(&mut self, mut accesses: Vec<Access>, role: Role, wanted: impl Fn(u32) -> bool) -> Result<()> {
        let register = self.map.register(role);
        for _ in 0..MAX_POLLS + self.depth {
            accesses.extend(reads(register));
            if wanted(self.link.transfer(&std::mem::take(&mut accesses))?[0]) {
                return Ok(());
            }
        }
        bail!(BoardError(format!("timed out at step {}: {} shows no end of the run", self.steps, register.name)))
    }

    fn read(&mut self, role: Role) -> Result<u32> {
        Ok(self.link.transfer(&reads(self.map.register(role)))?[0])
    }

    fn write(&self, role: Role, value: u32) -> Access {
        Access { offset: self.map.register(role).offset, write: Some(value) }
    }
}

fn reads(register: &Register) -> Vec<Access> {
    (0..register.words).map(|word| Access { offset: register.offset + 4 * word, write: None }).collect()
}

fn writes(register: &Register, words: Vec<u32>) -> impl Iterator<Item = Access> {
    reads(register).into_iter().zip(words).map(|(access, word)| Access { write: Some(word), ..access })
}
