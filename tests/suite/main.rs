//! The tests, in one program so that they are linked once.

#[path = "../support/mod.rs"]
mod support;

mod accuracy;
mod batch;
mod callers;
mod campaign;
mod physics;
mod round_trips;
mod solvers;
mod umat;
