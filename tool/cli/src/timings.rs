//! Time and peak memory of each phase, for benchmarks. They never enter a result.

use airbound_analyzer::Work;
use serde_json::{Value, json};
use std::time::Instant;

#[derive(Default)]
pub struct Timings {
    current: Option<(&'static str, Instant)>,
    phases: Vec<Value>,
    pub work: Option<Work>,
    /// How many were compiled, and how many came from the cache.
    pub sources: Option<(usize, usize)>,
}

impl Timings {
    pub fn begin(&mut self, phase: &'static str) {
        self.end_phase();
        self.current = Some((phase, Instant::now()));
    }

    fn end_phase(&mut self) {
        if let Some((name, start)) = self.current.take() {
            self.phases
                .push(json!({"name": name, "seconds": start.elapsed().as_secs_f64(), "peak_bytes": peak_bytes()}));
        }
    }

    pub fn finish(&mut self) -> Value {
        self.end_phase();
        let work = self.work.map(|work| {
            json!({
                "statements": work.statements,
                "environment_nodes": work.environment_nodes,
                "proof_steps": work.proof_steps,
                "iterations": work.iterations,
                "cells": work.cells,
            })
        });
        let seconds: f64 = self.phases.iter().filter_map(|phase| phase["seconds"].as_f64()).sum();
        let sources = self.sources.map(|(compiled, reused)| json!({"compiled": compiled, "reused": reused}));
        json!({"format": "airbound-timings/1", "seconds": seconds, "peak_bytes": peak_bytes(), "phases": self.phases, "sources": sources, "work": work})
    }
}

/// The most memory that the process has held so far, where the system tells.
pub fn peak_bytes() -> Option<u64> {
    crate::memory::proc_bytes("/proc/self/status", "VmHWM:")
}
