//! Coverage, directed random inputs, and `cover`.

use crate::support::{COUNTER, Folder};

/// Plain random inputs almost never open it: any wrong digit starts it again.
const LOCK: &str = "chart Lock {
  input digit : uint16
  input jolt : boolean
  output open : boolean
  local count : uint8
  default -> A
  state A
  state B
  state C { entry: count = 0; during: count = count + 1; }
  state Open { entry: open = true; }
  A -> B : [digit == 4711]
  B -> C : [digit == 815]
  B -> A
  C -> A : [jolt || digit ~= 42]
  C -> Open : [count == 150]
}";

/// No search guesses the key, one transition is dead, and only one of the two ends can be reached in a run.
const MAZE: &str = "enum Way { Left = 3, Right = 9 }
chart Maze {
  input key : uint32
  input way : Enum: Way
  output n : uint8
  default -> Gate
  state Gate
  state Fork { entry: n = 2; }
  state West
  state East
  state Nowhere
  Gate -> Fork : [bitxor(key, bitshift(key, -7)) == 305419896]
  Fork -> West : [way == Way.Left]
  Fork -> East : [way == Way.Right]
  Fork -> Nowhere
  West -> Nowhere : [n > 2]
}";

#[test]
fn a_run_names_what_it_missed() {
    let folder = Folder::with("counter.chart", COUNTER);
    folder.write("in.csv", "go\n0\n0\n");
    let said = "coverage: 1 of 2 states, 1 of 3 transitions\n  missed state Busy\n  \
                missed transition Idle -> Busy: [go] (line 7)\n  missed transition Busy -> Idle (line 8)\n";
    assert!(folder.sf2hdl("run counter.chart --stimulus in.csv").exits(0).err.starts_with(said));
    folder.sf2hdl("verify counter.chart --stimulus in.csv").exits(0).says(said);
    folder.sf2hdl("verify counter.chart --stimulus in.csv --min-coverage 34").exits(1).says("is 33%, below 34%");
    folder.sf2hdl("verify counter.chart --stimulus in.csv --min-coverage 33").exits(0);
}

#[test]
fn random_inputs_find_their_way_to_a_deep_state() {
    let folder = Folder::with("lock.chart", LOCK);
    for seed in 1..=3 {
        folder.sf2hdl(&format!("run lock.chart --seed {seed}")).exits(0).says("6 of 6 transitions");
        folder.sf2hdl(&format!("verify lock.chart --seed {seed} --sim icarus --min-coverage 100")).exits(0);
    }
}

#[test]
fn a_seed_always_gives_the_same_steps() {
    let folder = Folder::with("lock.chart", LOCK);
    let waves = |seed: u64| {
        folder.sf2hdl(&format!("run lock.chart --seed {seed} --steps 300 --vcd out.vcd --csv out.csv")).exits(0);
        assert_eq!(folder.read("out.csv").lines().count(), 301);
        folder.read("out.vcd")
    };
    assert_eq!(waves(5), waves(5));
    assert_ne!(waves(5), waves(6));
}

#[test]
fn the_model_checker_finds_what_the_search_cannot_and_what_is_dead() {
    let folder = Folder::with("maze.chart", MAZE);
    insta::assert_snapshot!(folder.sf2hdl("cover maze.chart -o in.csv --timeout 600").exits(0).out);
    folder.sf2hdl("run maze.chart --stimulus in.csv").exits(0).says("4 of 5 states, 4 of 6 transitions");
    for flags in ["", "--bus apb"] {
        folder.sf2hdl(&format!("verify maze.chart --stimulus in.csv {flags}")).exits(0).says("4 of 6 transitions");
    }
}

#[test]
fn with_no_time_nothing_is_called_dead() {
    let run = Folder::with("maze.chart", MAZE).sf2hdl("cover maze.chart -o in.csv --timeout 0").exits(0);
    assert!(!run.says("undecided transition West -> Nowhere").out.contains("dead"));
}

#[test]
fn the_stimulus_is_short() {
    let folder = Folder::with("lock.chart", LOCK);
    folder.sf2hdl("cover lock.chart -o in.csv").exits(0).says("6 of 6 transitions");
    assert!((155..=170).contains(&folder.read("in.csv").lines().count()), "{}", folder.read("in.csv"));
}

#[test]
fn a_wait_that_an_input_sets_is_kept_short() {
    let chart = "chart Wait {\n input go : boolean\n input n : uint16\n local limit : uint16\n default -> A\n state A\n state B\n state C\n \
                 A -> B : [go && n > 30]{limit = n;}\n B -> C : after(limit, tick)\n}";
    let folder = Folder::with("wait.chart", chart);
    for seed in 1..=4 {
        folder.sf2hdl(&format!("cover wait.chart -o in.csv --seed {seed}")).exits(0).says("3 of 3 transitions");
        assert!((30..=2001).contains(&folder.read("in.csv").lines().count()));
    }
}

#[test]
fn a_long_wait_is_written_as_a_held_row() {
    let chart = "chart Wait {\n default -> A\n state A\n state B\n A -> B : after(50000, tick)\n}";
    let folder = Folder::with("wait.chart", chart);
    folder.sf2hdl("cover wait.chart -o in.csv").exits(0).says("2 of 2 transitions");
    assert_eq!(folder.read("in.csv"), "step\n0\n50000\n");
}

#[test]
fn a_transition_beyond_the_iteration_limit_is_not_called_dead() {
    let chart = "chart Sum {
      input u : uint32
      local n : uint32
      default -> A
      state A { during: n = 0;\n while n < min(u, 3) * uint32(bitxor(u, bitshift(u, -7)) == 305419896) * u\n n = n + 1;\n end\n }
      state B
      A -> B : [n > 2]
    }";
    let folder = Folder::with("sum.chart", chart);
    folder.sf2hdl("cover sum.chart -o in.csv").exits(0).says("this chart has none").says("undecided transition A -> B");
    folder.sf2hdl("cover sum.chart -o in.csv --max-iterations 1").exits(0).says("undecided transition A -> B");
}

#[test]
fn ports_may_have_the_names_of_the_files_own_columns() {
    let chart = "chart Clash {\n input step : boolean\n input restart : boolean\n default -> A\n state A\n state B\n state C\n \
                 A -> B : [step]\n A -> C : [restart]\n}";
    let folder = Folder::with("clash.chart", chart);
    folder.sf2hdl("cover clash.chart -o in.csv").exits(0);
    assert!(folder.read("in.csv").starts_with("(step),(restart),step,restart\n"));
    folder.sf2hdl("run clash.chart --stimulus in.csv").exits(0).says("3 of 3 transitions");
}
