//! The polynomials with small coefficients that vanish on all samples. Products of variables are taken in order of
//! degree; one whose values are a combination of earlier ones gives an equality, and its multiples are then left out.
//! The elimination works modulo a prime, so no number grows.

use super::Sum;

const PRIME: u64 = (1 << 61) - 1;
const LARGEST_PART: i128 = 1 << 24;
const MOST_PRODUCTS: usize = 130;
const MOST_ROWS: usize = 400;
/// So many more rows than products show that a dependence is no accident.
const SPARE_ROWS: usize = 4;
const MOST_TERMS: usize = 10;

fn times(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

fn inverse(a: u64) -> u64 {
    (0..61).rev().fold(
        1,
        |power, bit| if (PRIME - 2) >> bit & 1 == 1 { times(times(power, power), a) } else { times(power, power) },
    )
}

/// The small fraction that has this residue.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let (mut earlier, mut later) = ((i128::from(PRIME), 0), (i128::from(residue), 1_i128));
    while later.0 > LARGEST_PART << 6 {
        let quotient = earlier.0 / later.0;
        (earlier, later) = (later, (earlier.0 - quotient * later.0, earlier.1 - quotient * later.1));
    }
    (later.1.abs() <= LARGEST_PART).then(|| (later.0 * later.1.signum(), later.1.abs()))
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

fn whole_coefficients(residues: &[u64], products: &[Vec<usize>]) -> Option<Sum<usize>> {
    let fractions: Vec<(i128, i128)> = residues.iter().map(|&residue| fraction(residue)).collect::<Option<_>>()?;
    let common = fractions
        .iter()
        .try_fold(1_i128, |common, part| Some(common / gcd(common, part.1) * part.1).filter(|&n| n <= LARGEST_PART))?;
    let terms = fractions.iter().zip(products).rev().filter(|(part, _)| part.0 != 0);
    let sum: Sum<usize> = terms.map(|(part, product)| ((part.0 * (common / part.1)) as i64, product.clone())).collect();
    (sum.len() <= MOST_TERMS).then_some(sum)
}

fn divides(small: &[usize], large: &[usize]) -> bool {
    let count = |product: &[usize], variable: usize| product.iter().filter(|&&own| own == variable).count();
    small.iter().all(|&variable| count(small, variable) <= count(large, variable))
}

/// Each row has a value for every variable; only those in `variables` are used.
pub fn find(rows: &[Vec<i128>], variables: &[usize], highest_degree: usize) -> Vec<Sum<usize>> {
    let mut rows: Vec<Vec<u64>> =
        rows.iter().map(|row| row.iter().map(|value| value.rem_euclid(PRIME.into()) as u64).collect()).collect();
    rows.sort_by_key(|row| row.iter().fold(0, |hash, &value| crate::values::mix(hash ^ value)));
    rows.dedup();
    rows.truncate(MOST_ROWS);
    // For each independent product: its reduced values, the row where they are 1, and how the products give them.
    let mut basis: Vec<(Vec<u64>, usize, Vec<u64>)> = Vec::new();
    let (mut products, mut leading, mut found) = (Vec::<Vec<usize>>::new(), Vec::<Vec<usize>>::new(), Vec::new());
    let mut waiting = std::collections::VecDeque::from([Vec::new()]);
    while let Some(product) =
        waiting.pop_front().filter(|_| products.len() < MOST_PRODUCTS && products.len() + SPARE_ROWS <= rows.len())
    {
        if leading.iter().any(|known| divides(known, &product)) {
            continue;
        }
        let mut values: Vec<u64> =
            rows.iter().map(|row| product.iter().fold(1, |all, &variable| times(all, row[variable]))).collect();
        let mut recipe = vec![0; products.len() + 1];
        recipe[products.len()] = 1;
        for (other, pivot, others) in &basis {
            let factor = PRIME - values[*pivot];
            let add = |(own, other): (&mut u64, &u64)| *own = (*own + times(factor, *other)) % PRIME;
            values.iter_mut().zip(other).chain(recipe.iter_mut().zip(others)).for_each(add);
        }
        products.push(product.clone());
        let Some(pivot) = values.iter().position(|&value| value != 0) else {
            // A product of one variable only says that this has few values.
            let is_relation = |sum: &Sum<usize>| {
                product.len() == 1 || sum.iter().flat_map(|term| &term.1).any(|&other| other != product[0])
            };
            found.extend(whole_coefficients(&recipe, &products).filter(is_relation));
            leading.extend(products.pop());
            continue;
        };
        let scale = inverse(values[pivot]);
        values.iter_mut().chain(&mut recipe).for_each(|value| *value = times(*value, scale));
        basis.push((values, pivot, recipe));
        let further = variables
            .iter()
            .filter(|&variable| product.len() < highest_degree && product.last().is_none_or(|last| last <= variable));
        waiting.extend(further.map(|&variable| [&product[..], &[variable]].concat()));
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_planted_polynomial_is_found_and_nothing_else() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let (a, b) = (random.i64(1..1000), random.i64(-1000..0));
            let row = |_| {
                let (x, y) = (i128::from(random.i32(..)), i128::from(random.i16(..)));
                vec![x, y, i128::from(a) * x * y + i128::from(b)]
            };
            let rows: Vec<_> = (0..100).map(row).collect();
            assert_eq!(find(&rows, &[0, 1, 2], 1), Vec::<Sum<usize>>::new());
            assert_eq!(find(&rows, &[0, 1, 2], 3), [vec![(a, vec![0, 1]), (-1, vec![2]), (b, vec![])]]);
        }
    }
}
