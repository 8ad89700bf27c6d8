//! `--expect` must not pass by accident.

use crate::support::{Folder, Run};

const THIRD: &str = "chart Third {
  input u : uint8
  output y : double
  output odd : double
  state A {
    y = double(u) / 3;
    if bitand(u, 1) == 1
      odd = 1;
    else
      odd = 0;
    end
  }
}";

fn expect(command: &str, log: &str, flags: &str) -> Run {
    let folder = Folder::with("third.chart", THIRD);
    folder.write("in.csv", "u\n3\n6\n1\n");
    folder.write("log.csv", log);
    folder.sf2hdl(&format!("{command} third.chart --expect log.csv {flags}"))
}

#[test]
fn a_log_may_hold_its_own_inputs() {
    for command in ["run", "verify"] {
        expect(command, "U;Y;odd\n3;1;1\n6;2,0;0\n", "").exits(0).says("the outputs match log.csv for 2 steps");
        let wrong = expect(command, "u,y,odd\n3,1,1\n6,2,7\n6,2,1\n", "").exits(1);
        wrong.says("mismatch with log.csv at step 1\n  odd: the file has 7, the chart has 0\n  2 of 3 steps differ");
    }
}

#[test]
fn reals_are_exact_unless_a_tolerance_is_given() {
    expect("run", "y\n1\n2\n0.3333333333333333\n", "--stimulus in.csv").exits(0).says("it has no column for odd");
    expect("run", "y\n1\n2\n0.3333\n", "--stimulus in.csv").exits(1);
    expect("run", "y\n1\n2\n0.3333\n", "--stimulus in.csv --tolerance 1e-4").exits(0);
    expect("run", "y\n1\n2\n0.3333\n", "--stimulus in.csv --tolerance 1e-5").exits(1);
    for odd in ["NaN", "Inf"] {
        expect("run", &format!("y\n1\n2\n{odd}\n"), "--stimulus in.csv --tolerance 1e9").exits(1);
    }
}

#[test]
fn a_log_of_another_length_fails() {
    expect("run", "step,y\n0,1\n1,2\n", "--stimulus in.csv").exits(1).says("log.csv ends after 2 steps");
    expect("run", "odd\n1\n0\n1\n1\n", "--stimulus in.csv").exits(1).says("log.csv goes on");
    expect("run", "odd\n1\n0\n1\n1\n", "--stimulus in.csv --steps 3").exits(0);
}

#[test]
fn a_log_with_nothing_to_check_is_refused() {
    expect("run", "u\n1\n", "").exits(2).says("no column is an output");
    expect("run", "od\n1\n", "--stimulus in.csv").exits(2).says("did you mean `odd`?");
    expect("run", "y\n", "--stimulus in.csv").exits(2).says("no rows");
    expect("run", "y\nmany\n", "--stimulus in.csv").exits(2).says("is not a number");
    expect("run", "u,y\n3,1\n", "--csv log.csv").exits(2);
}
