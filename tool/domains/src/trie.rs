//! A persistent map from dense numbers to values: an 8-way radix trie whose versions share what they did not change.
//! Comparing two versions skips shared subtrees, so it costs what differs, not what exists.

use std::cell::Cell;
use std::rc::Rc;

const BITS: u32 = 3;
const FAN: usize = 1 << BITS;

/// A value that can tell cheaply that it is the very same as another.
pub trait Shared: Clone {
    fn is(&self, other: &Self) -> bool;
}

#[derive(Clone)]
enum Node<T> {
    Inner([Option<Rc<Node<T>>>; FAN]),
    Leaf([Option<T>; FAN]),
}

#[derive(Clone)]
pub struct Trie<T> {
    root: Option<Rc<Node<T>>>,
    /// The position of the root's digit in a key.
    shift: u32,
}

thread_local! {
    static VISITS: Cell<u64> = const { Cell::new(0) };
}

/// How many nodes this thread has walked for writes and comparisons: a measure of work that no clock disturbs.
pub fn visits() -> u64 {
    VISITS.get()
}

fn count_visits(nodes: u32) {
    VISITS.set(VISITS.get() + u64::from(nodes));
}

fn digit(key: u32, shift: u32) -> usize {
    (key >> shift) as usize % FAN
}

impl<T: Shared> Default for Trie<T> {
    fn default() -> Self {
        Self { root: None, shift: 0 }
    }
}

impl<T: Shared> Trie<T> {
    fn covers(&self, key: u32) -> bool {
        key >> self.shift < FAN as u32
    }

    fn grow(&mut self) {
        self.shift += BITS;
        if let Some(root) = self.root.take() {
            let mut children = [const { None }; FAN];
            children[0] = Some(root);
            self.root = Some(Rc::new(Node::Inner(children)));
        }
    }

    pub fn get(&self, key: u32) -> Option<&T> {
        if !self.covers(key) {
            return None;
        }
        let (mut node, mut shift) = (self.root.as_deref()?, self.shift);
        loop {
            match node {
                Node::Inner(children) => node = children[digit(key, shift)].as_deref()?,
                Node::Leaf(values) => return values[digit(key, 0)].as_ref(),
            }
            shift -= BITS;
        }
    }

    /// A write that changes nothing keeps the sharing.
    pub fn set(&mut self, key: u32, value: Option<T>) {
        if same(self.get(key), value.as_ref()) {
            return;
        }
        while !self.covers(key) {
            self.grow();
        }
        count_visits(self.shift / BITS + 1);
        let (mut slot, mut shift) = (&mut self.root, self.shift);
        loop {
            let empty = || {
                Rc::new(if shift == 0 { Node::Leaf([const { None }; FAN]) } else { Node::Inner([const { None }; FAN]) })
            };
            match Rc::make_mut(slot.get_or_insert_with(empty)) {
                Node::Inner(children) => slot = &mut children[digit(key, shift)],
                Node::Leaf(values) => return values[digit(key, 0)] = value,
            }
            shift -= BITS;
        }
    }

    /// Visits, in increasing order, each key whose value is not the very same in both maps.
    pub fn each_difference(&self, other: &Self, visit: &mut impl FnMut(u32, Option<&T>, Option<&T>)) {
        if self.shift == other.shift {
            return differences(self.root.as_ref(), other.root.as_ref(), 0, self.shift, visit);
        }
        let (mut left, mut right) = (self.clone(), other.clone());
        if left.shift < right.shift {
            left.grow()
        } else {
            right.grow()
        }
        left.each_difference(&right, visit);
    }
}

fn same<T: Shared>(a: Option<&T>, b: Option<&T>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.is(b),
        _ => a.is_none() && b.is_none(),
    }
}

impl<T: Clone> Shared for Rc<T> {
    fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(self, other)
    }
}

fn differences<T: Shared>(
    left: Option<&Rc<Node<T>>>,
    right: Option<&Rc<Node<T>>>,
    first_key: u32,
    shift: u32,
    visit: &mut impl FnMut(u32, Option<&T>, Option<&T>),
) {
    fn child<T>(node: Option<&Rc<Node<T>>>, index: usize) -> Option<&Rc<Node<T>>> {
        if let Node::Inner(children) = &**node? { children[index].as_ref() } else { None }
    }
    fn value<T>(node: Option<&Rc<Node<T>>>, index: usize) -> Option<&T> {
        if let Node::Leaf(values) = &**node? { values[index].as_ref() } else { None }
    }
    count_visits(1);
    for index in 0..FAN {
        if shift == 0 {
            let (a, b) = (value(left, index), value(right, index));
            if !same(a, b) {
                visit(first_key | index as u32, a, b);
            }
        } else if !same(child(left, index), child(right, index)) {
            differences(
                child(left, index),
                child(right, index),
                first_key | (index as u32) << shift,
                shift - BITS,
                visit,
            );
        }
    }
}
