//! Linear inequalities over integer variables, in exact arithmetic, and their lifting to machine integers after
//! Sharma and Reps, "Sound Bit-Precise Numerical Domains": [`wrap`] gives cases, and a [`Disjunction`] keeps a few.

mod cone;
mod disjunction;
mod hull;
mod linear;
mod number;
mod octagon;
mod polyhedron;
mod projection;
mod simplex;
mod wrap;

pub use disjunction::{Base, Disjunction};
pub use linear::{Constraint, Linear};
pub use number::Number;
pub use octagon::Octagon;
pub use polyhedron::Polyhedron;
pub use projection::project;
pub use wrap::{MOST_QUADRANTS, quadrants, unwrapped, wrap};
