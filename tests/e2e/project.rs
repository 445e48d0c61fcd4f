//! A scratch folder with a user's files, and runs of the command in it.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::atomic::{AtomicU32, Ordering};

pub struct Project {
    pub folder: PathBuf,
}

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let name = format!("e2e-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let project = Self { folder: Path::new(env!("CARGO_TARGET_TMPDIR")).join(name) };
        std::fs::create_dir_all(&project.folder).unwrap();
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// `main.c`, and a configuration whose first line names it.
    pub fn of(code: &str, configuration: &str) -> Self {
        Self::new(&[("main.c", code), ("airbound.yaml", &format!("sources: [main.c]\n{configuration}"))])
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.join(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_airbound"));
        command.args(arguments).current_dir(&self.folder);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// The result of an analysis that must reach a verdict.
    #[track_caller]
    pub fn analyze(&self, flags: &[&str]) -> Value {
        let run = self.run(&[&["analyze", "--format", "json"], flags].concat());
        assert!(matches!(run.status, Some(0 | 1)), "{run:#?}");
        let result = run.json();
        assert_eq!(run.status == Some(0), list(&result["alarms"]).is_empty(), "{run:#?}");
        result
    }

    /// Each alarm as `LINE KIND`.
    #[track_caller]
    pub fn alarms(&self, flags: &[&str]) -> Vec<String> {
        list(&self.analyze(flags)["alarms"])
            .iter()
            .map(|alarm| format!("{} {}", alarm["line"], text(&alarm["kind"])))
            .collect()
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.folder);
    }
}

#[derive(Debug)]
pub struct Run {
    /// None when a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    /// Asserts the status, and that each phrase stands in the answer: on standard error when the command failed.
    #[track_caller]
    pub fn expect(&self, status: i32, phrases: &[&str]) -> &Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        let answer = if status < 2 { &self.stdout } else { &self.stderr };
        for phrase in phrases {
            assert!(answer.contains(phrase), "`{phrase}` is missing from:\n{answer}");
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// One text field of each item of a list.
#[track_caller]
pub fn column<'a>(items: &'a Value, field: &str) -> Vec<&'a str> {
    list(items).iter().map(|item| text(&item[field])).collect()
}
