//! The trie against a plain map, over many versions that share their nodes.

use crate::{cases, pick};
use airbound_domains::trie::{Trie, visits};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[test]
fn versions_agree_with_plain_maps() {
    let values: Vec<Option<Rc<u8>>> = (0..4).map(|n| (n > 0).then(|| Rc::new(n))).collect();
    cases(150, |rng| {
        let keys: Vec<u32> = (0..24).map(|_| rng.u32(..) >> rng.u8(..32)).chain([0, 7, 8, u32::MAX]).collect();
        let mut versions = vec![(Trie::default(), BTreeMap::new())];
        for _ in 0..60 {
            let (mut trie, mut map) = pick(rng, &versions);
            let (key, value) = (pick(rng, &keys), pick(rng, &values));
            trie.set(key, value.clone());
            map.insert(key, value);
            versions.push((trie, map));
        }
        let plain = |map: &BTreeMap<u32, Option<Rc<u8>>>, key: u32| map.get(&key).cloned().flatten();
        for (trie, map) in &versions {
            assert!(keys.iter().all(|&key| trie.get(key).cloned() == plain(map, key)));
            let ((other, other_map), mut found) = (pick(rng, &versions), Vec::new());
            trie.each_difference(&other, &mut |key, a, b| found.push((key, a.cloned(), b.cloned())));
            let all = BTreeSet::from_iter(&keys).into_iter().map(|&key| (key, plain(map, key), plain(&other_map, key)));
            assert_eq!(found, all.filter(|(_, a, b)| a != b).collect::<Vec<_>>());
        }
    });
}

#[test]
fn a_comparison_costs_what_differs() {
    let (mut large, value) = (Trie::default(), Rc::new(0));
    (0..1 << 15).for_each(|key| large.set(key, Some(Rc::clone(&value))));
    let mut changed = large.clone();
    (0..1 << 15).step_by(9).for_each(|key| changed.set(key, Some(Rc::clone(&value))));
    changed.set(12_345, None);
    let (before, mut found) = (visits(), Vec::new());
    large.each_difference(&changed, &mut |key, _, _| found.push(key));
    assert_eq!((found, visits() - before), (vec![12_345], 5));
}
