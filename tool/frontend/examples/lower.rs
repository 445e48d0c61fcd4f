//! Loads C files, and prints what is wrong or refused in the result.
//! Usage: `lower [--target=TRIPLE] [-IFOLDER] [-DNAME[=VALUE]] [--dump] FILE...`

use airbound_frontend::{Folder, Request, Source, load, validate};
use airbound_program::{Expr, ExprKind, Program, StmtKind};
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut request = Request { target: "x86_64-unknown-linux-gnu".into(), jobs: 2, ..Request::default() };
    let mut dump = false;
    for argument in std::env::args().skip(1) {
        if let Some(target) = argument.strip_prefix("--target=") {
            request.target = target.into();
        } else if let Some(folder) = argument.strip_prefix("-I") {
            request.include.push(Folder { name: folder.into(), path: folder.into() });
        } else if let Some(definition) = argument.strip_prefix("-D") {
            request.define.push((definition.into(), None));
        } else if argument == "--dump" {
            dump = true;
        } else {
            request.sources.push(Source { path: argument.clone().into(), name: argument, ..Source::default() });
        }
    }
    let faults = match load(&request) {
        Ok(loaded) => {
            if dump {
                println!("{:#?}\n{:#?}", loaded.program.objects, loaded.program.functions);
            }
            loaded.warnings.iter().for_each(|warning| eprintln!("warning: {warning:?}"));
            [validate(&loaded.program), refusals(&loaded.program)].concat()
        }
        Err(errors) => errors.iter().map(|error| format!("{error:?}")).collect(),
    };
    faults.iter().for_each(|fault| println!("{fault}"));
    ExitCode::from(u8::from(!faults.is_empty()))
}

fn refusals(program: &Program) -> Vec<String> {
    let mut found = Vec::new();
    let mut parts = Vec::new();
    for initializer in program.objects.iter().flat_map(|object| &object.initializer) {
        initializer.each_part(&mut |part| parts.push(part));
    }
    for body in program.functions.iter().flat_map(|function| &function.body) {
        body.walk(&mut |statement| match &statement.kind {
            StmtKind::Unsupported(cause) => found.push((statement.at, cause)),
            _ => statement.each_part(&mut |part| parts.push(part)),
        });
    }
    for part in parts {
        part.walk(&mut |Expr { kind, at, .. }| {
            if let ExprKind::Unsupported(cause) = kind {
                found.push((*at, cause));
            }
        });
    }
    found.into_iter().map(|(at, cause)| format!("{}: refused: {}", program.place_name(at), cause.what)).collect()
}
