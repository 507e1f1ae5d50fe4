//! What a stage is. To add one, write its file in `start` or `repair`, and list it in `plan`.

use super::local::{Candidate, LocalSolver};
use crate::algebra::Points;
use crate::optimize::Context;
use crate::runtime::error::Result;
use std::cell::Cell;
use std::ffi::CStr;

/// What a start is asked for. Every stage is given a solver whose values are distances.
pub struct Request<'a> {
    pub solver: &'a LocalSolver<'a>,
    pub rank: usize,
    /// The best fit of the stages before.
    pub best: Option<&'a Candidate>,
    /// The whole search, for a stage that solves a piece of the graph.
    pub solve: fn(&LocalSolver, usize, &mut Context) -> Result<Candidate>,
    /// A start that has chosen between two fits leaves the other here, as evidence.
    pub runner_up: &'a Cell<Option<Points>>,
}

/// `None` if the stage has nothing to offer on this graph.
type Propose = fn(&Request, &mut Context) -> Result<Option<Points>>;

/// A stage that proposes points, which the driver then refines and repairs.
pub struct Start {
    pub name: &'static CStr,
    pub propose: Propose,
    /// Whether a thorough search runs it twice, side by side on the threads.
    pub is_paired: bool,
}

impl Start {
    pub const fn new(name: &'static CStr, propose: Propose) -> Self {
        Self { name, propose, is_paired: false }
    }

    /// The same twice at once, for a start that keeps one thread busy and needs a second to confirm it.
    pub const fn paired(self) -> Self {
        Self { is_paired: true, ..self }
    }
}

/// A stage that moves some of a copy of the best fit's points, and says whether it moved any.
pub type Repair = fn(&LocalSolver, &Candidate, &mut Points, &mut Context) -> Result<bool>;
