//! The pipeline that every command shares: configure, compile, bind, simplify, analyse.

use crate::arguments::Input;
use crate::compose::{self, Inventory};
use crate::justifications::{self, Justifications};
use crate::problem::{Message, Problem};
use crate::request;
use crate::settle::{Settled, settle};
use crate::supervisor::Watch;
use crate::warm;
use airbound_analyzer::{Failure, Options, Outcome, WarmStart};
use airbound_config::{Binding, Settings};
use airbound_frontend as frontend;
use airbound_program::{Program, Semantics, parallel};
use std::path::PathBuf;

pub struct Session {
    pub settings: Settings,
    pub program: Program,
    pub semantics: Semantics,
    pub options: Options,
    /// The same as that of the options.
    pub solver: Option<std::sync::Arc<airbound_solver::Z3>>,
    /// Each names a construct whose meaning the front end had to assume.
    pub warnings: Vec<frontend::Diagnostic>,
    pub justifications: Option<Justifications>,
    pub opened: Vec<frontend::Opened>,
    /// The version of libclang that compiled it.
    pub libclang: String,
    /// The folder of `analyze --cache`, which exists. No other command sets it, so no evidence rests on it.
    pub cache: Option<PathBuf>,
    pub jobs: usize,
    /// The effort of `--confirm`.
    pub confirm: Option<u64>,
}

/// A finished analysis.
pub struct Analysis<'a> {
    pub session: &'a Session,
    pub inventory: &'a Inventory,
    pub outcome: &'a Outcome,
    pub settled: &'a Settled,
    /// For the cache: what the analysis found before any invariant was inferred.
    pub warm_start: Option<&'a WarmStart>,
}

/// Keeps a large structure until the process ends. Freeing it would only cost time.
pub fn keep<T>(value: T) -> &'static mut T {
    Box::leak(Box::new(value))
}

impl Session {
    pub fn load(input: &Input, watch: &Watch) -> Result<&'static mut Self, Problem> {
        Self::load_with_cache(input, None, watch)
    }

    pub fn load_with_cache(input: &Input, cache: Option<PathBuf>, watch: &Watch) -> Result<&'static mut Self, Problem> {
        watch.phase("configure");
        let settings = airbound_config::load(&input.flags())?;
        let justifications = Justifications::load(&justifications::location(input, Some(&settings)))?;
        watch.phase("compile");
        let request = frontend::Request { cache: cache.clone(), ..request::of(&settings, watch.jobs) };
        let load_warm = || warm::load(cache.as_ref()?, &settings);
        let (loaded, warm) = parallel::both(watch.jobs, || frontend::load(&request), load_warm);
        let loaded = loaded.map_err(|errors| request::refusal(errors, &settings))?;
        loaded.warnings.iter().cloned().for_each(|warning| watch.warn(warning.into()));
        watch.record_sources(loaded.reuse.compiled, loaded.reuse.reused);
        if let (Some(folder), Some(cause)) = (&cache, &loaded.reuse.failure) {
            let cause = format!("cannot write to the cache `{}`: {cause}", folder.display());
            watch.warn(Message::new(cause, "check its permissions and the free space; the result is not affected"));
        }
        request::doubts(&settings).for_each(|warning| watch.warn(warning));
        let session = Self::bind(settings, justifications, loaded, watch)?;
        (session.options.warm, session.options.keep_warm) = (warm, cache.is_some());
        session.cache = cache;
        Ok(session)
    }

    pub fn bind(
        settings: Settings,
        justifications: Option<Justifications>,
        loaded: frontend::Loaded,
        watch: &Watch,
    ) -> Result<&'static mut Self, Problem> {
        watch.phase("bind");
        let mut program = loaded.program;
        let Binding { semantics, mut options } =
            airbound_config::bind(&settings, &mut program).map_err(Problem::refused_for)?;
        let solver = crate::solver::start(&settings)?;
        options.smt = solver.clone().map(|solver| solver as _);
        (options.jobs, options.leak) = (watch.jobs, true);
        Ok(keep(Self {
            settings,
            program,
            semantics,
            options,
            solver,
            justifications,
            warnings: loaded.warnings,
            opened: loaded.opened,
            libclang: loaded.libclang,
            cache: None,
            jobs: watch.jobs,
            confirm: None,
        }))
    }

    pub fn simplify(&mut self, watch: &Watch) {
        watch.phase("simplify");
        airbound_simplify::simplify(&mut self.program, &self.semantics, self.jobs);
    }

    /// Analyses the program as it stands.
    pub fn outcome(&self, watch: &Watch) -> Result<&'static Outcome, Problem> {
        watch.phase("analyze");
        match airbound_analyzer::analyze(&self.program, &self.semantics, &self.options, &mut watch.clone()) {
            Ok(outcome) => {
                crate::solver::check(self.solver.as_deref())?;
                watch.record(outcome.work);
                watch.phase("report");
                Ok(keep(outcome))
            }
            Err(Failure::Refused(refusals)) => Err(Problem::refused_for(compose::refusals(&self.program, &refusals))),
            Err(Failure::Stopped) => Err(Problem::no_verdict("the analysis was stopped", "run it again")),
            Err(Failure::Certificate(cause)) => Err(Problem::refused(
                format!("the proof certificate does not hold: {cause}"),
                "create the package again",
            )),
            Err(Failure::Internal(cause)) => Err(Problem::internal(&cause)),
        }
    }

    pub fn analyze(&mut self, watch: &Watch) -> Result<Analysis<'_>, Problem> {
        watch.phase("count");
        // Before the simplifier settles checks and empties the functions that nothing calls.
        let inventory = keep(Inventory::of(&self.program, &self.semantics, self.jobs));
        self.simplify(watch);
        let first = self.outcome(watch)?;
        let (outcome, settled) = settle(self, first, watch)?;
        Ok(Analysis {
            outcome,
            settled: keep(settled),
            inventory,
            session: self,
            warm_start: first.warm_start.as_ref(),
        })
    }
}
