//! `airbound merge`: the program as the analyzer gets it, as one C file.

use crate::arguments::Merge;
use crate::files;
use crate::problem::{Problem, Status};
use crate::session::Session;
use crate::supervisor::{print, supervise};

pub fn run(arguments: Merge) -> Result<Status, Problem> {
    let Merge { files, output, input, effort } = arguments;
    let text = supervise(effort, move |watch| {
        let session = Session::load(&input.with_files(files), watch)?;
        session.simplify(watch);
        watch.phase("print");
        Ok(airbound_simplify::print(&session.program))
    })?;
    match output {
        Some(path) => files::write(&path, text.as_bytes())?,
        None => print(text.as_bytes())?,
    }
    Ok(Status::Clean)
}
