//! Joins the units into one program, as a linker would. Invariant: ids follow the order of the sources alone.

mod renumber;
mod symbols;

use crate::Diagnostic;
use crate::text::NamedText;
use crate::unit::{Entity, Unit};
use airbound_program::*;
use renumber::{Linked, Numbering};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use symbols::{Member, Resolution};

pub fn link(mut units: Vec<Unit>, target: Target, jobs: usize) -> Result<(Program, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut types = Types::new(&target);
    let (files, file_ids) = merge_files(&units);
    let number = |(unit, files): (&Unit, _)| Numbering::new(unit, files, &mut types);
    let mut numberings: Vec<_> = units.iter().zip(file_ids).map(number).collect();
    let resolution = symbols::resolve(&units, &numberings, &types, &files)?;
    resolution.adjust(&mut units);
    assign_ids(&units, &resolution, &mut numberings);

    let linked = survey(&units, &resolution, &numberings, &types);
    let mut warnings: Vec<_> = units.iter_mut().flat_map(|unit| std::mem::take(&mut unit.warnings)).collect();
    warnings.extend(resolution.warnings.iter().cloned());
    warnings.extend(parallel::map(jobs, &files, crate::messages::float_pragmas).into_iter().flatten());
    let renumber = |(index, unit): (usize, Unit)| {
        let renumber = renumber::Renumber { numbering: &numberings[index], linked: &linked };
        let objects =
            unit.objects.into_iter().enumerate().filter(|(at, object)| resolution.keeps_object(index, *at, object));
        let objects: Vec<_> = objects.map(|(_, object)| renumber.object(object)).collect();
        let functions =
            unit.functions.into_iter().enumerate().filter(|&(at, _)| resolution.keeps((index, Entity::Function(at))));
        (objects, functions.map(|(_, function)| renumber.function(function)).collect::<Vec<_>>(), unit.typedefs)
    };
    let parts = parallel::map(jobs, units.into_iter().enumerate(), renumber);
    let mut objects = Vec::with_capacity(parts.iter().map(|(objects, ..)| objects.len()).sum());
    let mut functions = Vec::with_capacity(parts.iter().map(|(_, functions, _)| functions.len()).sum());
    let mut typedefs: BTreeMap<String, Vec<TypeId>> = BTreeMap::new();
    for (own_objects, own_functions, own_typedefs) in parts {
        objects.extend(own_objects);
        functions.extend(own_functions);
        for (name, ty) in own_typedefs {
            let (meanings, ty) = (typedefs.entry(name).or_default(), types.intern(ty));
            if !meanings.contains(&ty) {
                meanings.push(ty);
            }
        }
    }
    let stored =
        |file: NamedText| SourceFile { name: file.name, bytes: file.text.bytes.clone(), bundled: file.bundled };
    let files = files.into_iter().map(stored).collect();
    Ok((Program { target, files, types, typedefs, objects, functions, environment: Environment::default() }, warnings))
}

/// One entry per real file, and each unit's ids in that list. The sources come first, under their own names.
fn merge_files(units: &[Unit]) -> (Vec<NamedText>, Vec<Vec<FileId>>) {
    let (mut files, mut ids) = (Vec::new(), FxHashMap::default());
    let mut id_of = |file: &NamedText| {
        *ids.entry(file.text.real_path.clone().into_os_string()).or_insert_with(|| {
            files.push(file.clone());
            FileId(files.len() as u32 - 1)
        })
    };
    for unit in units {
        id_of(&unit.files[0]);
    }
    let by_unit = units.iter().map(|unit| unit.files.iter().map(&mut id_of).collect()).collect();
    (files, by_unit)
}

fn assign_ids(units: &[Unit], resolution: &Resolution, numberings: &mut [Numbering]) {
    let (mut objects, mut functions) = (0, 0);
    let next = |count: &mut u32, kept: bool| {
        *count += u32::from(kept);
        if kept { *count - 1 } else { u32::MAX }
    };
    for (index, (unit, numbering)) in units.iter().zip(numberings.iter_mut()).enumerate() {
        let kept = unit.objects.iter().enumerate().map(|(at, object)| resolution.keeps_object(index, at, object));
        numbering.objects = kept.map(|kept| ObjectId(next(&mut objects, kept))).collect();
        let kept = (0..unit.functions.len()).map(|at| resolution.keeps((index, Entity::Function(at))));
        numbering.functions = kept.map(|kept| FunctionId(next(&mut functions, kept))).collect();
    }
    for (&(unit, entity), &(home, winner)) in &resolution.replaced {
        match (entity, winner) {
            (Entity::Object(from), Entity::Object(to)) => numberings[unit].objects[from] = numberings[home].objects[to],
            (Entity::Function(from), Entity::Function(to)) => {
                numberings[unit].functions[from] = numberings[home].functions[to]
            }
            _ => unreachable!("an object and a function of one name are an error"),
        }
    }
}

/// What the uses of a symbol can learn only now.
fn survey(units: &[Unit], resolution: &Resolution, numberings: &[Numbering], types: &Types) -> Linked {
    let mut linked = Linked::default();
    let open_array = |(_, ty): &(TypeId, &Type)| matches!(ty, Type::Array { length: None, .. });
    linked.open_arrays = types.iter().filter(open_array).map(|(id, _)| id).collect();
    for (index, (unit, numbering)) in units.iter().zip(numberings).enumerate() {
        for symbol in unit.symbols.iter().filter(|symbol| resolution.keeps((index, symbol.entity))) {
            let member: Member = (index, symbol.entity);
            let absent = resolution.absent.contains(&member);
            match symbol.entity {
                Entity::Object(at) => {
                    let (id, ty) = (numbering.objects[at], numbering.types[unit.objects[at].ty.index()]);
                    linked.arrays.extend(matches!(types[ty], Type::Array { .. }).then_some((id, ty)));
                    linked.absent_objects.extend(absent.then_some(id));
                }
                Entity::Function(at) => linked.absent_functions.extend(absent.then_some(numbering.functions[at])),
            }
        }
    }
    linked
}
