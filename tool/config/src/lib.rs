//! The configuration: YAML files and flags in, validated settings out, and then their names bound to a program.
//! Invariant: every value remembers its file and line, so that each error can name them.

mod bind;
mod build;
mod dictionary;
mod effective;
mod error;
pub mod fuzz;
mod harness;
mod layers;
mod node;
mod number;
mod origins;
mod paths;
mod profiles;
mod read;
mod schema;
mod settings;
mod text;
mod yaml;

pub use bind::{Binding, Names, bind};
pub use build::{Build, Compilation};
pub use error::{Error, Located, Origin, nearest};
pub use harness::{HARNESS_FILE, Harness, Step};
pub use layers::Flags;
pub use node::{Entry, Node, Value};
pub use number::{Bounds, Number, duration};
pub use origins::OriginPatterns;
pub use paths::{UserPath, relative};
pub use schema::schema;
pub use settings::*;

/// Reads the configuration file, what it extends, and the flags.
pub fn load(flags: &Flags) -> Result<Settings, Error> {
    let mut root = layers::merged(flags)?;
    root.only_keys(read::KEYS)?;
    build::database::expand(&mut root)?;
    dictionary::expand(&mut root)?;
    read::settings(&root)
}

/// Reads the text of another of the user's YAML files, under the rules of a configuration.
pub fn parse_yaml(text: &str, path: &std::path::Path) -> Result<Node, Error> {
    let document = error::Document { name: path.to_string_lossy().into(), ..Default::default() };
    yaml::parse(text.trim_start_matches('\u{feff}'), &document.into(), true)
}
