//! Tests of the `sf2hdl` command, as a user runs it. They need GHDL, Icarus, Verilator and Yosys.

mod board;
mod bus;
mod cases;
mod commands;
mod diff;
mod draw;
mod examples;
mod interface;
mod stimulus;
mod support;
mod verify;
