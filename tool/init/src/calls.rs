//! Gives the init and step functions their arguments. Invariant: an argument is an input unless it is known to be state or
//! an output, since an input that is missed would stay zero, and hide errors.

use crate::compile::Compiled;
use crate::refusal;
use crate::roots::{Root, Roots, words};
use airbound_frontend::{Declaration, Diagnostic, Shape, WrittenType};
use airbound_program::Storage;
use std::collections::BTreeSet;

/// How the types and names of Embedded Coder, KCG and others start, or a word that they hold.
const INPUT_MARKS: (&[&str], &[&str]) = (&["ExtU", "ExternalInputs", "inC_"], &["u", "in", "input", "inputs"]);
const OWNED_MARKS: (&[&str], &[&str]) = (
    &[
        "ExtY",
        "ExternalOutputs",
        "outC_",
        "RT_MODEL",
        "DW",
        "D_Work",
        "B_",
        "BlockIO",
        "X_",
        "XDot",
        "PrevZC",
        "tag_RTM",
    ],
    &["y", "out", "output", "outputs", "self", "state", "mem", "ctx", "context", "instance"],
);

#[derive(Default)]
pub struct Harness {
    pub include: Vec<String>,
    /// Each with a remark, which may be empty.
    pub declare: Vec<(String, &'static str)>,
    pub init: Vec<String>,
    pub steps: Vec<String>,
    /// Sources that `include` reads, because no header declares their functions.
    pub included_sources: BTreeSet<String>,
    pub inputs: Vec<Declaration>,
    /// Variables of the sources that the model is given as its parameters.
    pub parameters: Vec<Declaration>,
}

pub fn is_input_type(name: &str) -> bool {
    INPUT_MARKS.0.iter().any(|start| name.starts_with(start))
}

pub fn is_owned_type(name: &str) -> bool {
    OWNED_MARKS.0.iter().any(|start| name.starts_with(start))
}

pub fn harness(compiled: &Compiled, roots: &Roots) -> Result<Harness, Vec<Diagnostic>> {
    let mut builder = Builder { compiled, harness: Harness::default(), variables: Vec::new() };
    if roots.is_program() {
        return Ok(builder.harness);
    }
    for root in &roots.init {
        let call = builder.call(root, true)?;
        builder.harness.init.push(call);
    }
    for root in &roots.steps {
        let call = builder.call(root, false)?;
        builder.harness.steps.push(call);
    }
    Ok(builder.harness)
}

struct Builder<'a> {
    compiled: &'a Compiled<'a>,
    harness: Harness,
    /// What each variable stands for, and its name. Calls that ask for the same get the same variable.
    variables: Vec<((String, String), String)>,
}

impl Builder<'_> {
    fn call(&mut self, root: &Root, starting: bool) -> Result<String, Vec<Diagnostic>> {
        let functions = &self.compiled.program.functions;
        if functions.iter().any(|one| one.name == root.name && one.body.is_some() && one.parameters.is_empty()) {
            return Ok(root.name.clone());
        }
        let all = self
            .compiled
            .declarations(root.file, std::slice::from_ref(&root.name))?
            .remove(&root.name)
            .unwrap_or_default();
        let Some(Declaration { ty: WrittenType { shape: Shape::Function(parameters), .. }, .. }) = all.last() else {
            return Err(refusal(format!("`{}` is not compiled", root.name), "define the macros that it needs with -D"));
        };
        let source = &self.compiled.source(root.file).name;
        let header = all.iter().filter_map(|one| one.at.as_ref()).map(|at| &at.file).find(|file| *file != source);
        if header.is_none() {
            self.harness.included_sources.insert(source.clone());
        }
        let file = header.unwrap_or(source);
        if !self.harness.include.contains(file) {
            self.harness.include.push(file.clone());
        }
        let mut arguments = Vec::new();
        for (index, parameter) in parameters.iter().enumerate() {
            let alike = |other: &&Declaration| other.ty.name == parameter.ty.name;
            let has_twin = parameters.iter().filter(alike).count() > 1;
            let name = if parameter.name.is_empty() { format!("argument{index}") } else { parameter.name.clone() };
            let named = Declaration { name, ..parameter.clone() };
            arguments.push(self.argument(&named, has_twin, starting).ok_or_else(|| {
                let cause =
                    format!("nothing tells what to pass for `{} {}` of `{}`", named.ty.name, named.name, root.name);
                refusal(cause, "choose other functions with --step, or write `harness` by hand")
            })?);
        }
        Ok(format!("{}({})", root.name, arguments.join(", ")))
    }

    fn argument(&mut self, parameter: &Declaration, has_twin: bool, starting: bool) -> Option<String> {
        let (ty, sign, remark) = match &parameter.ty.shape {
            Shape::Pointer(inner) if matches!(inner.shape, Shape::Integer(..) | Shape::Float) => {
                (&**inner, "&", "one element: lengthen it if it is an array")
            }
            Shape::Pointer(inner) => (&**inner, "&", ""),
            Shape::Array(element, None) => (&**element, "&", "one element: lengthen it"),
            Shape::Array(..) => (&parameter.ty, "", ""),
            _ => return self.variable(parameter, parameter.ty.clone(), true, false, ""),
        };
        let name_says = |marks: &[&str]| words(&parameter.name).iter().any(|word| marks.contains(&word.as_str()));
        let is_record = matches!(ty.shape, Shape::Record { .. });
        let is_input = ty.constant
            || is_input_type(&ty.name)
            || !(is_owned_type(&ty.name)
                || name_says(OWNED_MARKS.1) && !name_says(INPUT_MARKS.1)
                || starting && is_record);
        Some(format!("{sign}{}", self.variable(parameter, ty.clone(), is_input, is_record && !has_twin, remark)?))
    }

    /// The name of the variable for a parameter or a member. With `by_type`, one variable serves all of its type.
    fn variable(
        &mut self,
        wanted: &Declaration,
        ty: WrittenType,
        is_input: bool,
        by_type: bool,
        remark: &'static str,
    ) -> Option<String> {
        let key = (ty.name.clone(), if by_type { String::new() } else { wanted.name.clone() });
        if let Some((_, name)) = self.variables.iter().find(|(known, _)| *known == key) {
            return Some(name.clone());
        }
        if matches!(ty.shape, Shape::Other | Shape::Pointer(_) | Shape::Function(_)) {
            return None;
        }
        let name = self.unused(&wanted.name);
        self.variables.push((key, name.clone()));
        let is_model = ty.name.contains("RT_MODEL") || ty.name.contains("tag_RTM");
        let links = if is_model { self.links(&ty, "") } else { Vec::new() };
        let initializer = if links.is_empty() { String::new() } else { format!(" = {{{}}}", links.join(", ")) };
        let (element, lengths) = ty.name.split_at(ty.name.find('[').unwrap_or(ty.name.len()));
        self.harness.declare.push((format!("{} {name}{lengths}{initializer}", element.trim()), remark));
        if is_input {
            self.harness.inputs.push(Declaration { name: name.clone(), ty, at: wanted.at.clone() });
        }
        Some(name)
    }

    /// Embedded Coder's model structure points to the parts that the caller owns.
    fn links(&mut self, model: &WrittenType, path: &str) -> Vec<String> {
        let Shape::Record { members, union: false } = &model.shape else { return Vec::new() };
        let mut links = Vec::new();
        for member in members {
            let path = format!("{path}.{}", member.name);
            match &member.ty.shape {
                Shape::Pointer(part) if matches!(part.shape, Shape::Record { .. }) => {
                    let is_parameters = member.name == "defaultParam"
                        || words(&part.name).first().is_some_and(|word| word == "p" || word == "inst");
                    let defined = is_parameters.then(|| self.defined(part)).flatten();
                    let is_input = is_parameters || is_input_type(&part.name);
                    let name = defined.or_else(|| self.variable(member, (**part).clone(), is_input, true, ""));
                    links.extend(name.map(|name| format!("{path} = &{name}")));
                }
                _ => links.extend(self.links(&member.ty, &path)),
            }
        }
        links
    }

    /// A variable of this type to which the sources give values.
    fn defined(&mut self, ty: &WrittenType) -> Option<String> {
        let Shape::Record { members, .. } = &ty.shape else { return None };
        let program = &self.compiled.program;
        let object = program.objects.iter().find(|object| {
            let fields = program.types.record(object.ty).map_or(&[][..], |record| &record.fields);
            let same = fields.iter().map(|field| &field.name).eq(members.iter().map(|member| &member.name));
            same && object.storage == Storage::Global && object.initializer.is_some()
        })?;
        let constant = if object.constant { "const " } else { "" };
        self.harness.declare.push((format!("extern {constant}{} {}", ty.name, object.name), ""));
        self.harness.parameters.push(Declaration { name: object.name.clone(), ty: ty.clone(), at: None });
        Some(object.name.clone())
    }

    fn unused(&self, wanted: &str) -> String {
        let program = &self.compiled.program;
        let taken = |name: &String| {
            self.variables.iter().any(|(_, own)| own == name)
                || program
                    .objects
                    .iter()
                    .any(|object| object.name == *name && !matches!(object.storage, Storage::Automatic(_)))
                || program.functions.iter().any(|function| function.name == *name)
                || airbound_program::library::classify(name).is_some()
                || matches!(name.as_str(), "time" | "clock" | "signal" | "y0" | "y1" | "index" | "gamma")
        };
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        [wanted.to_owned()].into_iter().chain(numbered).find(|name| !taken(name)).unwrap_or_default()
    }
}
