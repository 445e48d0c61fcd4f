//! Finds the functions that the world outside calls: by the generator's comments, or else as those that nothing calls.

use crate::folder::{File, Folder, Generator};
use crate::{comments, refusal};
use airbound_frontend::Diagnostic;
use std::collections::HashSet;

const STARTING: &[&str] = &["init", "initialize", "initialise", "reset", "restart", "setup", "start"];
const ENDING: &[&str] = &["terminate", "term", "deinit", "shutdown", "destroy", "delete", "free"];
const STEPPING: &[&str] = &["step", "update", "cycle", "tick", "run", "compute", "loop", "periodic"];

#[derive(Clone)]
pub struct Root {
    pub name: String,
    /// Its index in the folder.
    pub file: usize,
    /// Its own period and offset, in nanoseconds.
    pub rate: Option<(u64, u64)>,
}

pub struct Roots {
    pub generator: Generator,
    pub init: Vec<Root>,
    /// Just `main`, for a whole program.
    pub steps: Vec<Root>,
    /// Of one tick, in nanoseconds.
    pub period: Option<u64>,
}

impl Roots {
    pub fn all(&self) -> impl Iterator<Item = &Root> {
        self.init.iter().chain(&self.steps)
    }

    pub fn is_program(&self) -> bool {
        self.steps[0].name == "main"
    }
}

/// The words of a name in snake case or camel case, without their digits.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (letter, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        spaced.extend((letter.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.push(if letter.is_alphabetic() { letter.to_ascii_lowercase() } else { ' ' });
    }
    spaced.split_whitespace().map(String::from).collect()
}

fn says(name: &str, list: &[&str]) -> bool {
    words(name).iter().any(|word| list.contains(&word.as_str()))
}

pub fn find(folder: &Folder, asked: &[String], notes: &mut Vec<String>) -> Result<Roots, Vec<Diagnostic>> {
    let finder = Finder::new(folder);
    let steps = if asked.is_empty() {
        finder.largest(finder.candidates(), notes)?
    } else {
        asked.iter().map(|name| finder.named(name)).collect::<Result<_, _>>()?
    };
    let home = &folder.files[steps[0].file];
    let beside = folder.files.iter().filter(|file| file.path.parent() == home.path.parent() && file.is_main());
    let stated = [home].into_iter().chain(beside).find_map(|file| comments::base_period(&file.text));
    let rates = steps.iter().filter_map(|step| step.rate).flat_map(|(period, offset)| [period, offset]);
    let period = rates.chain(stated).reduce(common_divisor);
    let init = if steps[0].name == "main" { Vec::new() } else { finder.starters(&steps, asked.is_empty()) };
    Ok(Roots { generator: home.generator, init, steps, period })
}

fn common_divisor(left: u64, right: u64) -> u64 {
    if right == 0 { left } else { common_divisor(right, left % right) }
}

struct Finder<'a> {
    folder: &'a Folder,
    /// What generated files name, and what any file but a main names.
    used: [HashSet<&'a str>; 2],
}

impl<'a> Finder<'a> {
    fn new(folder: &'a Folder) -> Self {
        let used = |plain_too: bool| {
            let users =
                folder.files.iter().filter(|file| !file.is_main() && (plain_too || file.generator != Generator::Plain));
            users.flat_map(|file| &file.outline.named).map(String::as_str).collect()
        };
        Self { folder, used: [false, true].map(used) }
    }

    fn root(&self, name: &str, file: usize) -> Root {
        Root { name: name.into(), file, rate: comments::rate(&self.folder.files[file].text, name) }
    }

    fn named(&self, name: &str) -> Result<Root, Vec<Diagnostic>> {
        let found = self.folder.files.iter().position(|file| file.defines(name));
        found.map(|file| self.root(name, file)).ok_or_else(|| {
            let all = self.folder.files.iter().flat_map(|file| &file.outline.functions).map(String::as_str);
            let near = airbound_config::nearest(name, all).map(|near| format!("did you mean `{near}`?"));
            refusal(format!("no file defines the function `{name}`"), near.as_deref().unwrap_or("check its spelling"))
        })
    }

    fn uncalled(&self, index: usize) -> impl Iterator<Item = Root> {
        let file = &self.folder.files[index];
        let used = &self.used[usize::from(file.generator == Generator::Plain)];
        file.outline
            .functions
            .iter()
            .filter(|name| !used.contains(name.as_str()))
            .map(move |name| self.root(name, index))
    }

    /// The functions of a file that stand under one of the generator's headings, in the order of the headings.
    fn headed(&self, index: usize, headings: &[&str]) -> Vec<Root> {
        let File { text, outline, .. } = &self.folder.files[index];
        let after = |(at, _): (usize, &str)| {
            let head = text[at..].split_once("*/")?.1.split_once('(')?.0;
            outline
                .functions
                .iter()
                .find(|name| head.split([' ', '\t', '\r', '\n', '*']).rfind(|word| !word.is_empty()) == Some(name))
        };
        let names = headings.iter().flat_map(|heading| text.match_indices(heading)).filter_map(after);
        names.map(|name| self.root(name, index)).collect()
    }

    /// The step functions of each model.
    fn candidates(&self) -> Vec<Vec<Root>> {
        let files = || self.folder.files.iter().enumerate();
        let mut models = Vec::new();
        for (index, file) in files().filter(|(_, file)| !file.is_main()) {
            let working = self.uncalled(index).filter(|root| !says(&root.name, STARTING) && !says(&root.name, ENDING));
            match file.generator {
                Generator::Simulink => {
                    let headings: [&[&str]; 2] = [
                        &["Model step function for TID"],
                        &["Model step function", "Model output function", "Model update function"],
                    ];
                    let headed =
                        headings.iter().map(|headings| self.headed(index, headings)).find(|roots| !roots.is_empty());
                    models.push(headed.unwrap_or_else(|| working.filter(|root| says(&root.name, &["step"])).collect()));
                }
                Generator::Scade => {
                    let is_node = |root: &Root| {
                        !root.name.starts_with("kcg_")
                            && !file.outline.functions.iter().any(|node| starts(&root.name, node))
                    };
                    models.extend(self.uncalled(index).filter(is_node).map(|root| vec![root]));
                }
                Generator::TargetLink if file.text.contains("TargetLink subsystem") => models.push(working.collect()),
                Generator::TargetLink | Generator::Plain => {}
            }
        }
        models.retain(|steps| !steps.is_empty());
        if models.is_empty() {
            let programs = files().filter(|(_, file)| file.defines("main") && file.generator == Generator::Plain);
            models.extend(programs.map(|(index, _)| vec![self.root("main", index)]));
        }
        if models.is_empty() {
            let mut all: Vec<_> =
                files().filter(|(_, file)| !file.is_main()).flat_map(|(index, _)| self.uncalled(index)).collect();
            all.retain(|root| !says(&root.name, STARTING) && !says(&root.name, ENDING));
            if all.iter().any(|root| says(&root.name, STEPPING)) {
                all.retain(|root| says(&root.name, STEPPING));
            }
            models.extend((!all.is_empty()).then_some(all));
        }
        models
    }

    fn largest(&self, mut models: Vec<Vec<Root>>, notes: &mut Vec<String>) -> Result<Vec<Root>, Vec<Diagnostic>> {
        let size = |steps: &Vec<Root>| -> usize {
            let files = self.folder.closure(steps.iter().map(|step| step.file), true);
            files.into_iter().map(|index| self.folder.files[index].text.len()).sum()
        };
        models.sort_by_cached_key(|steps| std::cmp::Reverse(size(steps)));
        let mut models = models.into_iter();
        let chosen = models.next().ok_or_else(|| refusal("no step function was found", "name it with --step"))?;
        let label = |steps: Vec<Root>| match steps[0].name.as_str() {
            "main" => self.folder.files[steps[0].file].path.file_name().unwrap_or_default().to_string_lossy().into(),
            name => name.to_owned(),
        };
        let others: Vec<_> = models.take(8).map(label).collect();
        if !others.is_empty() {
            notes.push(format!(
                "The largest of several programs was taken; --step chooses another: {}.",
                others.join(", ")
            ));
        }
        Ok(chosen)
    }

    /// What must run before the steps. With `everywhere`, plain C may have it in any file.
    fn starters(&self, steps: &[Root], everywhere: bool) -> Vec<Root> {
        let mut found: Vec<Root> = Vec::new();
        for step in steps {
            let file = &self.folder.files[step.file];
            let own = file.outline.functions.iter().filter(|name| starts(name, &step.name));
            // KCG's `init` does all that its `reset` does, and more.
            let own = own
                .max_by_key(|name| !says(name, &["reset"]) || name.contains("_init"))
                .map(|name| self.root(name, step.file));
            let near = |&index: &usize| {
                index == step.file || everywhere && file.generator == self.folder.files[index].generator
            };
            let by_name = || {
                let files =
                    (0..self.folder.files.len()).filter(near).filter(|&index| !self.folder.files[index].is_main());
                files.flat_map(|index| self.uncalled(index)).filter(|root| says(&root.name, STARTING)).collect()
            };
            let headed = self.headed(step.file, &["Model initialize function"]);
            let more: Vec<_> = match file.generator {
                _ if !headed.is_empty() => headed,
                Generator::Scade | Generator::Simulink => own.into_iter().collect(),
                Generator::Plain if !everywhere && own.is_some() => own.into_iter().collect(),
                Generator::Plain | Generator::TargetLink => by_name(),
            };
            for root in more {
                if found.iter().chain(steps).all(|known| known.name != root.name) {
                    found.push(root);
                }
            }
        }
        found
    }
}

/// Whether `name` is `step` with a word such as `init` put in, or put in the place of a word such as `step`.
fn starts(name: &str, step: &str) -> bool {
    let parts: Vec<_> = name.split('_').collect();
    let whole: Vec<_> = step.split('_').collect();
    let stem: Vec<_> =
        whole.iter().copied().filter(|part| !STEPPING.contains(&part.trim_end_matches(char::is_numeric))).collect();
    (0..parts.len()).filter(|&at| STARTING.contains(&parts[at].to_lowercase().as_str())).any(|at| {
        let rest = [&parts[..at], &parts[at + 1..]].concat();
        rest == whole || rest == stem
    })
}
