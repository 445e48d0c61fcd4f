//! Asks the generator's comments where each check came from.

use super::inventory::Judged;
use airbound_analyzer::CallSite;
use airbound_config::Settings;
use airbound_findings::{Block, Origin, Requirement};
use airbound_origins::{Origins, Patterns, Spot};
use airbound_program::{Position, Program};

pub fn read<'a>(program: &'a Program, settings: &Settings, jobs: usize) -> Origins<'a> {
    let airbound_config::OriginPatterns { block, end, requirement } = settings.origins.clone();
    let files = program.files.iter().map(|file| (file.name.as_str(), &*file.bytes));
    Origins::read(files, &Patterns { block, end, requirement }, jobs)
}

pub fn spot(at: Position) -> Spot {
    Spot { file: at.file.index(), line: at.line, column: at.column }
}

pub fn of_alarm(origins: &Origins, at: Position, stack: &[CallSite]) -> Origin {
    let mut origin = origins.origin(spot(at));
    if origin.block.is_none() {
        let mut callers = stack.iter().rev().map(|call| origins.origin(spot(call.at)));
        origin.caller = callers.find(|caller| caller.block.is_some()).map(Box::new);
    }
    origin
}

pub(super) fn tally(origins: &Origins, checks: &[Judged]) -> (Vec<Block>, Vec<Requirement>) {
    origins.tally(checks.iter().map(|judged| (spot(judged.check.at), judged.status)))
}
