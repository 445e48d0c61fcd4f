//! The configuration: YAML files and flags in, validated settings out, and then their names bound to a program.
//! Invariant: every value remembers its file and line, so that each error can name them.

mod bind;
mod effective;
mod error;
mod layers;
mod node;
mod number;
mod origins;
mod paths;
mod profiles;
mod read;
mod settings;
mod yaml;

pub use bind::{Binding, Names, bind};
pub use error::{Error, Located, Origin, nearest};
pub use layers::Flags;
pub use number::{Bounds, Number};
pub use origins::OriginPatterns;
pub use paths::UserPath;
pub use settings::*;

/// Reads the configuration file, what it extends, and the flags.
pub fn load(flags: &Flags) -> Result<Settings, Error> {
    read::settings(&layers::merged(flags)?)
}
