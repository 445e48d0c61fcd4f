//! Tests of the front end: C text goes in, and the program or the messages are looked at.

mod dialects;
mod layouts;
mod linking;
mod lowering;
mod machine;
mod messages;
mod running;

use airbound_frontend::{Diagnostic, Dialect, Folder, Loaded, Request, Source, load, validate};
use airbound_program::*;

const HOST: &str = "x86_64-unknown-linux-gnu";

/// Files by name and text. Those that end in `.c` are the sources, and `inc` is the include folder.
struct Project<'a> {
    files: &'a [(&'a str, &'a str)],
    target: &'a str,
    dialect: Option<Dialect>,
    jobs: usize,
}

impl<'a> Project<'a> {
    fn of(files: &'a [(&'a str, &'a str)]) -> Self {
        Self { files, target: HOST, dialect: None, jobs: 1 }
    }

    /// Whatever loads is validated.
    fn load(&self) -> Result<Loaded, Vec<Diagnostic>> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in self.files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let names = self.files.iter().map(|(name, _)| *name).filter(|name| name.ends_with(".c"));
        let loaded = load(&Request {
            target: self.target.into(),
            sources: names
                .map(|name| Source { name: name.into(), path: folder.path().join(name), ..Source::default() })
                .collect(),
            include: vec![Folder { name: "inc".into(), path: folder.path().join("inc") }],
            define: Vec::new(),
            dialect: self.dialect,
            kept: Vec::new(),
            jobs: self.jobs,
            cache: None,
        })?;
        assert_eq!(validate(&loaded.program), [""; 0]);
        Ok(loaded)
    }

    fn program(&self) -> Program {
        self.load().unwrap_or_else(|errors| panic!("{errors:#?}")).program
    }

    fn error(&self) -> Diagnostic {
        self.load().map(drop).expect_err("the project is refused").remove(0)
    }
}

fn program_for(target: &str, text: &str) -> Program {
    Project { target, ..Project::of(&[("a.c", text)]) }.program()
}

fn program(text: &str) -> Program {
    program_for(HOST, text)
}

fn function<'a>(program: &'a Program, name: &str) -> &'a Function {
    program.functions.iter().find(|function| function.name == name).unwrap()
}

fn object<'a>(program: &'a Program, name: &str) -> &'a Object {
    program.objects.iter().find(|object| object.name == name).unwrap()
}

/// The statements of a function, at any depth.
fn statements<'a>(program: &'a Program, name: &str) -> Vec<&'a Stmt> {
    let mut all = Vec::new();
    function(program, name).body.as_ref().unwrap().walk(&mut |statement| all.push(statement));
    all
}

fn expressions<'a>(program: &'a Program, name: &str) -> Vec<&'a Expr> {
    let mut all = Vec::new();
    for statement in statements(program, name) {
        statement.each_part(&mut |part| part.walk(&mut |expr| all.push(expr)));
    }
    all
}

/// What the function refuses, with its line.
fn refusals<'a>(program: &'a Program, name: &str) -> Vec<(u32, &'a str)> {
    let refusal = |statement: &'a Stmt| match &statement.kind {
        StmtKind::Unsupported(cause) => Some((statement.at.line, cause.what.as_str())),
        _ => None,
    };
    statements(program, name).into_iter().filter_map(refusal).collect()
}
