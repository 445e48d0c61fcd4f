//! A unit as bytes: a digest, the names that its macros gave to `#include`, then the rest.
//! Invariant: the digest covers the unit's bytes and its inputs, so a damaged
//! entry and an outdated one both fail before anything is decoded.

use super::Digest;
use crate::Diagnostic;
use crate::text::{NamedText, Texts};
use crate::unit::{Symbol, Unit};
use airbound_program::{Function, Object, Target, Type, Types};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use std::borrow::Cow;
use std::path::PathBuf;

const DIGEST_BYTES: usize = size_of::<Digest>();

pub struct Entry(Parts<'static>);

#[derive(Serialize, Deserialize)]
struct Parts<'a> {
    compiler: String,
    /// The name, the real path, and whether it is bundled. The text is that of the file itself.
    files: Vec<(String, PathBuf, bool)>,
    types: Vec<Type>,
    typedefs: Cow<'a, [(String, Type)]>,
    objects: Cow<'a, [Object]>,
    functions: Cow<'a, [Function]>,
    symbols: Cow<'a, [Symbol]>,
    warnings: Cow<'a, [Diagnostic]>,
}

fn seal(inputs: &Digest, contents: &[u8]) -> Digest {
    Sha256::new().chain_update(inputs).chain_update(contents).finalize().into()
}

impl Entry {
    pub fn encode(unit: &Unit, compiler: &str, inputs: &Digest) -> Option<Vec<u8>> {
        let Unit { files, types, typedefs, objects, functions, symbols, warnings, computed_includes } = unit;
        let parts = Parts {
            compiler: compiler.into(),
            files: files.iter().map(|file| (file.name.clone(), file.text.real_path.clone(), file.bundled)).collect(),
            types: types.iter().map(|(_, ty)| ty.clone()).collect(),
            typedefs: typedefs.into(),
            objects: objects.into(),
            functions: functions.into(),
            symbols: symbols.into(),
            warnings: warnings.into(),
        };
        let mut bytes = postcard::to_extend(&(computed_includes, parts), vec![0; DIGEST_BYTES]).ok()?;
        let (digest, contents) = bytes.split_at_mut(DIGEST_BYTES);
        digest.copy_from_slice(&seal(inputs, contents));
        Some(bytes)
    }

    /// Not yet checked: they only tell what to look at, to know the inputs.
    pub fn computed_includes(bytes: &[u8]) -> Option<Vec<String>> {
        postcard::from_bytes(bytes.get(DIGEST_BYTES..)?).ok()
    }

    pub fn decode(bytes: &[u8], inputs: &Digest) -> Option<Self> {
        let (digest, contents) = bytes.split_at_checked(DIGEST_BYTES)?;
        let parts = || postcard::from_bytes::<(Vec<String>, Parts)>(contents).ok().map(|(_, parts)| Self(parts));
        (digest == seal(inputs, contents)).then(parts)?
    }

    /// None if another libclang, or another target, made it. `texts` holds the files that the key was taken of.
    pub fn into_unit(self, compiler: &str, target: &Target, texts: &Texts) -> Option<Unit> {
        let parts = Some(self.0).filter(|parts| parts.compiler == compiler)?;
        let named =
            |(name, path, bundled): (_, PathBuf, _)| Some(NamedText { name, text: texts.known(&path)?, bundled });
        let mut types = Types::new(target);
        for ty in parts.types {
            types.intern(ty);
        }
        Some(Unit {
            files: parts.files.into_iter().map(named).collect::<Option<_>>()?,
            types,
            typedefs: parts.typedefs.into(),
            objects: parts.objects.into(),
            functions: parts.functions.into(),
            symbols: parts.symbols.into(),
            warnings: parts.warnings.into(),
            computed_includes: Vec::new(),
        })
    }
}
