//! The relational domains against enumerated sets, at small widths; and the worked examples of their papers.

mod affine;
mod numeric;
mod papers;
mod terms;

use airbound_relational::Domains;

fn domains(polyhedra: bool, disjuncts: usize) -> Domains {
    Domains { affine: true, matrix_sets: true, octagons: true, polyhedra, disjuncts, smt: None }
}

/// All vectors of this length with entries in the range.
fn vectors<T: Clone>(length: usize, entries: impl Iterator<Item = T> + Clone) -> Vec<Vec<T>> {
    (0..length).fold(vec![Vec::new()], |shorter, _| {
        shorter.iter().flat_map(|start| entries.clone().map(move |entry| [&start[..], &[entry]].concat())).collect()
    })
}
