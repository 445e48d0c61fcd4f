//! Starts the solver that the configuration names. Invariant: one that is not named is never looked for.

use crate::problem::Problem;
use airbound_config::Settings;
use airbound_solver::{PROGRAM_VARIABLE, Z3};
use std::sync::Arc;

pub fn start(settings: &Settings) -> Result<Option<Arc<Z3>>, Problem> {
    let Some(named) = &settings.analysis.solver else { return Ok(None) };
    let solver = Z3::start(named.value.steps).map_err(|cause| {
        let fix = format!("install Z3 (Debian: z3), set {PROGRAM_VARIABLE} to its path, or remove `analysis.solver`");
        named.at.error(format!("the solver z3 is named, but {cause}"), fix)
    })?;
    Ok(Some(Arc::new(solver)))
}

/// A solver that broke down gave fewer answers than it should, so the result would not be the same next time.
pub fn check(solver: Option<&Z3>) -> Result<(), Problem> {
    solver.and_then(Z3::fault).map_or(Ok(()), |fault| {
        let fix = "run it again with more memory or fewer `analysis.solver.steps`, or remove `analysis.solver`";
        Err(Problem::no_verdict(format!("the solver z3 failed: {fault}"), fix))
    })
}

pub fn record(solver: &Z3) -> airbound_findings::SolverUsed {
    airbound_findings::SolverUsed { name: "z3".into(), version: solver.version().into(), steps: solver.steps() }
}
