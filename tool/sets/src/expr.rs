//! Set expressions: union, intersection and complement of variables. Parts are shared, and each walk visits a part once.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

pub type Variable = u32;

#[derive(Clone, Debug)]
pub struct Expr(Rc<Node<Expr>>);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Node<T> {
    /// The universe, or the empty set.
    Constant(bool),
    Variable(Variable),
    /// The second where the first holds, and the third elsewhere.
    Choose([T; 3]),
}

/// An expression as a list. Each part names earlier ones by their places, and the last is the whole.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stored(Vec<Node<u32>>);

impl Expr {
    pub fn constant(full: bool) -> Self {
        Self(Rc::new(Node::Constant(full)))
    }

    pub fn variable(variable: Variable) -> Self {
        Self(Rc::new(Node::Variable(variable)))
    }

    pub fn as_constant(&self) -> Option<bool> {
        if let Node::Constant(full) = *self.0 { Some(full) } else { None }
    }

    pub fn as_variable(&self) -> Option<Variable> {
        if let Node::Variable(variable) = *self.0 { Some(variable) } else { None }
    }

    pub(crate) fn node(&self) -> &Node<Self> {
        &self.0
    }

    fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.as_constant().is_some_and(|full| other.as_constant() == Some(full))
    }

    /// The elements of `inside` that are in this set, and those of `outside` that are not.
    pub fn choose(&self, inside: &Self, outside: &Self) -> Self {
        match (self.node(), inside.as_constant(), outside.as_constant()) {
            (Node::Constant(full), ..) => if *full { inside } else { outside }.clone(),
            _ if inside.is(outside) => inside.clone(),
            (_, Some(true), Some(false)) => self.clone(),
            (Node::Choose([inner, a, b]), ..) if (a.as_constant(), b.as_constant()) == (Some(false), Some(true)) => {
                inner.choose(outside, inside)
            }
            _ => Self(Rc::new(Node::Choose([self.clone(), inside.clone(), outside.clone()]))),
        }
    }

    pub fn not(&self) -> Self {
        self.choose(&Self::constant(false), &Self::constant(true))
    }

    pub fn and(&self, other: &Self) -> Self {
        self.choose(other, &Self::constant(false))
    }

    pub fn or(&self, other: &Self) -> Self {
        self.choose(&Self::constant(true), other)
    }

    pub fn xor(&self, other: &Self) -> Self {
        self.choose(&other.not(), other)
    }

    /// The elements that are in both or in neither.
    pub fn same(&self, other: &Self) -> Self {
        self.choose(other, &other.not())
    }

    /// Itself or its complement.
    pub fn signed(&self, positive: bool) -> Self {
        if positive { self.clone() } else { self.not() }
    }

    pub fn all(sets: impl IntoIterator<Item = Self>) -> Self {
        sets.into_iter().fold(Self::constant(true), |all, set| all.and(&set))
    }

    pub fn any(sets: impl IntoIterator<Item = Self>) -> Self {
        sets.into_iter().fold(Self::constant(false), |any, set| any.or(&set))
    }

    /// Computes a value for each part from those of its operands. Stops at the first part that has none.
    pub(crate) fn fold<T: Clone>(&self, mut combine: impl FnMut(Node<T>) -> Option<T>) -> Option<T> {
        let (mut values, mut stack) = (FxHashMap::<*const Node<Self>, T>::default(), vec![self]);
        while let Some(&part) = stack.last() {
            let value_of = |part: &Self| values.get(&Rc::as_ptr(&part.0));
            let node = match part.node() {
                _ if value_of(part).is_some() => None,
                Node::Constant(full) => Some(Node::Constant(*full)),
                Node::Variable(variable) => Some(Node::Variable(*variable)),
                Node::Choose(operands) => match operands.each_ref().map(value_of) {
                    [Some(a), Some(b), Some(c)] => Some(Node::Choose([a.clone(), b.clone(), c.clone()])),
                    _ => {
                        stack.extend(operands.iter().rev().filter(|operand| value_of(operand).is_none()));
                        continue;
                    }
                },
            };
            if let Some(node) = node {
                values.insert(Rc::as_ptr(&part.0), combine(node)?);
            }
            stack.pop();
        }
        values.remove(&Rc::as_ptr(&self.0))
    }

    /// Sorted, each once.
    pub fn variables(&self) -> Vec<Variable> {
        let mut variables = Vec::new();
        self.fold(|node| {
            if let Node::Variable(variable) = node {
                variables.push(variable);
            }
            Some(())
        });
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    pub fn substituted(&self, image: &dyn Fn(Variable) -> Self) -> Self {
        let rebuilt = self.fold(|node: Node<Self>| {
            Some(match node {
                Node::Constant(full) => Self::constant(full),
                Node::Variable(variable) => image(variable),
                Node::Choose([set, inside, outside]) => set.choose(&inside, &outside),
            })
        });
        rebuilt.unwrap_or_else(|| unreachable!("every part has an image"))
    }

    /// The set, where each variable is a set of 64 elements.
    pub fn evaluate(&self, sets: impl Fn(Variable) -> u64) -> u64 {
        let value = self.fold(|node: Node<u64>| {
            Some(match node {
                Node::Constant(full) => 0u64.wrapping_sub(full.into()),
                Node::Variable(variable) => sets(variable),
                Node::Choose([set, inside, outside]) => set & inside | !set & outside,
            })
        });
        value.unwrap_or_else(|| unreachable!("every part has a value"))
    }

    /// Sets whose intersection it is.
    pub(crate) fn factors(&self) -> Vec<Self> {
        let (mut factors, mut stack, mut seen) = (Vec::new(), vec![self], rustc_hash::FxHashSet::default());
        while let Some(part) = stack.pop() {
            match part.node() {
                _ if !seen.insert(Rc::as_ptr(&part.0)) => {}
                Node::Choose([a, b, none]) if none.as_constant() == Some(false) => stack.extend([b, a]),
                _ => factors.push(part.clone()),
            }
        }
        factors
    }

    pub fn store(&self) -> Stored {
        let mut parts = Vec::new();
        self.fold(|node| {
            parts.push(node);
            Some(parts.len() as u32 - 1)
        });
        Stored(parts)
    }
}

impl Stored {
    /// None if a part names no earlier one, or a variable has no image.
    pub fn read(&self, image: impl Fn(Variable) -> Option<Expr>) -> Option<Expr> {
        let mut parts: Vec<Expr> = Vec::new();
        for node in &self.0 {
            let part = |place: u32| parts.get(place as usize);
            parts.push(match *node {
                Node::Constant(full) => Expr::constant(full),
                Node::Variable(variable) => image(variable)?,
                Node::Choose([set, inside, outside]) => part(set)?.choose(part(inside)?, part(outside)?),
            });
        }
        parts.pop()
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }
}
