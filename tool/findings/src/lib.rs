//! The result of an analysis, as it is stored. It names things by text, so it can be read with no program at hand.
//! Invariant: nothing in it depends on the machine, the folder or the time. This crate does no I/O.

mod alarm;
mod comparison;
mod details;
mod document;
pub mod ids;
pub mod json;
mod origin;
mod range;
mod review;
mod witness;

pub use airbound_program::CheckKind;
pub use alarm::*;
pub use comparison::*;
pub use details::*;
pub use document::*;
pub use origin::*;
pub use range::*;
pub use review::*;
pub use witness::*;

use sha2::{Digest, Sha256};

/// In lower-case hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The JSON Schema of `result.json`.
pub fn schema() -> serde_json::Value {
    let settings = schemars::generate::SchemaSettings::draft07().for_serialize();
    settings.into_generator().into_root_schema_for::<Findings>().into()
}

fn kind_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({"enum": CheckKind::ALL.map(CheckKind::name)})
}
