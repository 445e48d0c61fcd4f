//! Lists the numbers inside variables, each with its type and what is known of its range.

use crate::comments;
use airbound_config::{Bounds, Number};
use airbound_frontend::{Declaration, Location, Shape, WrittenType};
use airbound_program::{Program, encoding};
use std::collections::HashMap;

const TRUTH_TYPES: [&str; 7] = ["boolean_T", "kcg_bool", "Bool", "bool", "_Bool", "boolean", "BOOL"];

pub struct Input {
    pub path: String,
    pub type_name: String,
    /// With where it comes from.
    pub range: Option<(Bounds, &'static str)>,
}

pub struct Lister<'a> {
    program: &'a Program,
    notes: &'a mut Vec<String>,
    /// By file; none where no comment can hold a range.
    texts: HashMap<String, Option<String>>,
}

impl<'a> Lister<'a> {
    pub fn new(program: &'a Program, notes: &'a mut Vec<String>) -> Self {
        Self { program, notes, texts: HashMap::new() }
    }

    pub fn list<'d>(&mut self, variables: impl Iterator<Item = &'d Declaration>) -> Vec<Input> {
        let mut inputs = Vec::new();
        variables.for_each(|one| self.descend(one.name.clone(), &one.ty, one.at.as_ref(), &mut inputs));
        let mut seen = std::collections::HashSet::new();
        inputs.retain(|input| seen.insert(input.path.clone()));
        inputs
    }

    fn descend(&mut self, path: String, ty: &WrittenType, at: Option<&Location>, inputs: &mut Vec<Input>) {
        let whole = |low, high| Bounds { low: Number::Int(low), high: Number::Int(high) };
        let range = match &ty.shape {
            Shape::Array(element, Some(1..)) => return self.descend(format!("{path}[*]"), element, at, inputs),
            Shape::Record { members, .. } => {
                for member in members
                    .iter()
                    .filter(|member| !member.name.is_empty() || matches!(member.ty.shape, Shape::Record { .. }))
                {
                    let inner = if member.name.is_empty() { path.clone() } else { format!("{path}.{}", member.name) };
                    self.descend(inner, &member.ty, member.at.as_ref(), inputs);
                }
                return;
            }
            Shape::Integer(..) if TRUTH_TYPES.contains(&ty.name.as_str()) => Some((whole(0, 1), "")),
            &Shape::Integer(least, most) => self.commented(at, Some((least, most))),
            &Shape::Enumeration(least, most) => Some((whole(least, most), "its constants")),
            Shape::Float => self.commented(at, None),
            _ => {
                self.notes.push(format!(
                    "`{path}` ({}) can have no range: if the caller sets it, do so in `harness`.",
                    ty.name
                ));
                return;
            }
        };
        inputs.push(Input { path, type_name: ty.name.clone(), range });
    }

    fn commented(&mut self, at: Option<&Location>, limits: Option<(i128, i128)>) -> Option<(Bounds, &'static str)> {
        let at = at?;
        let text = self.texts.entry(at.file.clone()).or_insert_with(|| {
            let text = encoding::to_text(&self.program.files.iter().find(|file| file.name == at.file)?.bytes);
            let lower = text.to_lowercase();
            ["range", "min/max", "min:", "min =", "min="].iter().any(|mark| lower.contains(mark)).then_some(text)
        });
        let comment = comments::of_line(text.as_ref()?, at.line as usize);
        comments::range(&comment, limits).map(|range| (range, "from its comment"))
    }
}
