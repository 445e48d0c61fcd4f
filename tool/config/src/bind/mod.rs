//! Gives the names in the settings their meaning in one program. Invariant: a name that matches nothing, or matches
//! several things where that would change the verdict, is an error.

mod harness;
mod names;
mod ranges;
mod selection;
mod type_names;

pub use names::Names;

use crate::error::{Error, Located, Result};
use crate::{Bounds, Name, OverrideRule, Settings, Start, Tuning};
use airbound_analyzer::Options;
use airbound_program::{Description, Environment, FunctionId, Override, Port, Program, Region, Semantics};
use ranges::Direction;

/// What an analysis needs besides the program.
#[derive(Clone, Debug)]
pub struct Binding {
    pub semantics: Semantics,
    pub options: Options,
}

/// Fills in the program's environment, its descriptions and its harness. Reports all faulty names at once.
pub fn bind(settings: &Settings, program: &mut Program) -> std::result::Result<Binding, Vec<Error>> {
    let mut errors = Errors::default();
    let entry = match &settings.start {
        Start::Entry(name) => errors.keep(Names::new(program).entry(name)),
        Start::Harness(written) => harness::complete(program, written, &mut errors),
    };
    let names = Names::new(program);
    let written: Vec<_> = settings.parameters.iter().chain(&settings.inputs).collect();
    let environment = Environment {
        entry,
        max_ticks: settings.max_ticks,
        inputs: errors.gather(&written, |(name, bounds)| ports(&names, name, bounds.as_ref(), Direction::Outward)),
        outputs: errors
            .gather(&settings.outputs, |(name, bounds)| ports(&names, name, Some(bounds), Direction::Nearest)),
        volatile: errors.gather(&settings.volatile, |name| {
            Ok(selection::select(&names, name)?.into_iter().map(|leaf| leaf.selection))
        }),
        memory: errors.gather(&settings.memory, |region| addressable(program, region).map(Some)),
    };
    let descriptions =
        errors.gather(&settings.functions, |(name, returns)| describe(&names, name, returns.as_ref(), entry));
    let overrides = errors.gather(&settings.overrides, |rule| bind_override(&names, rule).map(Some));
    let options = options(&names, &settings.analysis, &mut errors);
    if !errors.0.is_empty() {
        return Err(errors.0);
    }
    program.environment = environment;
    for (function, description) in descriptions {
        program.functions[function.index()].description = Some(description);
    }
    Ok(Binding { semantics: Semantics { overrides, ..settings.semantics.clone() }, options })
}

#[derive(Default)]
struct Errors(Vec<Error>);

impl Errors {
    fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.0.push(error)).ok()
    }

    fn gather<T, Bound: IntoIterator>(&mut self, items: &[T], bind: impl Fn(&T) -> Result<Bound>) -> Vec<Bound::Item> {
        items.iter().filter_map(|item| self.keep(bind(item))).flatten().collect()
    }
}

fn ports(names: &Names, name: &Name, bounds: Option<&Located<Bounds>>, direction: Direction) -> Result<Vec<Port>> {
    let port = |leaf: selection::Leaf| {
        if leaf.overlaid {
            return Err(name.at.error(
                format!("`{}` holds a union", name.value),
                format!("name one member, such as `{}`", leaf.path),
            ));
        }
        let (scalar, bit_width) = (leaf.selection.scalar, leaf.selection.bit_width);
        let bounds = bounds.cloned().unwrap_or_else(|| name.at.locate(ranges::whole(scalar, bit_width)));
        let range = ranges::typed(&bounds, &leaf.path, scalar, bit_width, direction)?;
        Ok(Port {
            at: names.program.object(leaf.selection.object).at,
            name: leaf.path,
            selection: leaf.selection,
            range,
        })
    };
    selection::select(names, name)?.into_iter().map(port).collect()
}

fn addressable(program: &Program, region: &Located<Region>) -> Result<Region> {
    let bits = program.target.pointer_bits;
    if u128::from(region.value.address) + u128::from(region.value.size) > 1 << bits {
        let cause = format!("the region `{}` lies beyond the target's {bits}-bit addresses", region.value.name);
        return Err(region.at.error(cause, "correct its address and size, or `target`"));
    }
    Ok(region.value.clone())
}

fn describe(
    names: &Names,
    name: &Name,
    returns: Option<&Located<Bounds>>,
    entry: Option<FunctionId>,
) -> Result<Vec<(FunctionId, Description)>> {
    let types = &names.program.types;
    let description = |id: FunctionId| {
        if Some(id) == entry {
            return Err(name.at.error(
                format!("`{}` is the entry, so nothing would be analysed", name.value),
                "remove it from `functions`",
            ));
        }
        let Some(bounds) = returns else { return Ok((id, Description::Ignore)) };
        let result =
            types.signature(names.program.function(id).ty).and_then(|signature| types.scalar(signature.result));
        let Some(scalar) = result else {
            return Err(bounds.at.error(format!("`{}` returns no number", name.value), "describe it with `ignore`"));
        };
        let range = ranges::typed(bounds, &format!("{}()", name.value), scalar, None, Direction::Outward)?;
        Ok((id, Description::Returns(range)))
    };
    names.one_function(name)?.into_iter().map(description).collect()
}

fn bind_override(names: &Names, rule: &OverrideRule) -> Result<Override> {
    fn resolve<T: Clone>(list: &[Name], find: impl Fn(&Name) -> Result<Vec<T>>) -> Result<Option<Vec<T>>> {
        let found = list.iter().map(find).collect::<Result<Vec<_>>>()?;
        Ok((!list.is_empty()).then(|| found.concat()))
    }
    Ok(Override {
        events: Some(rule.events.clone()),
        types: resolve(&rule.types, |name| type_names::scalars(names.program, name))?,
        operators: (!rule.operators.is_empty()).then(|| rule.operators.clone()),
        functions: resolve(&rule.functions, |name| names.one_function(name))?,
        files: resolve(&rule.files, |name| names.files(name))?,
        policy: rule.policy,
    })
}

/// Tuning cannot harm soundness, so a name here takes all that it matches.
fn options(names: &Names, tuning: &Tuning, errors: &mut Errors) -> Options {
    Options {
        thresholds: tuning.thresholds.clone(),
        unroll: errors.gather(&tuning.unroll, |&(ref name, rounds)| {
            Ok(names.scopes(name)?.into_iter().map(move |scope| (scope, rounds)))
        }),
        partition: errors.gather(&tuning.partition, |name| names.scopes(name)),
        smash_above: tuning.smash_above,
        smash: errors.gather(&tuning.smash, |name| names.objects(name)),
        expand: errors.gather(&tuning.expand, |name| names.objects(name)),
        techniques: tuning.techniques.clone(),
        max_rounds: tuning.rounds,
        disjuncts: tuning.disjuncts,
        sets: tuning.sets,
        ..Options::default()
    }
}
