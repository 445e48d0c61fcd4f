//! The attributes that change what a declaration means. Clang has applied those that change a layout.

use super::Lowerer;
use crate::clang::Cursor;
use clang_sys::*;

#[derive(Default)]
pub(super) struct Attributes {
    pub label: Option<String>,
    pub alias: Option<String>,
    pub weak: bool,
    pub cleanup: bool,
    /// The start-up code does not make the object zero.
    pub uninitialized: bool,
    /// The name of an attribute that makes code run with no call.
    pub runs_unseen: Option<String>,
}

/// The quoted argument of an attribute, in a declaration as clang prints it.
fn argument(declaration: Cursor, attribute: &str) -> Option<String> {
    let printed = declaration.printed();
    Some(printed.split_once(&format!("{attribute}(\""))?.1.split_once('"')?.0.to_owned())
}

impl Lowerer<'_> {
    pub(super) fn attributes(&self, declaration: Cursor) -> Attributes {
        let mut attributes = Attributes::default();
        if !declaration.has_attributes() {
            return attributes;
        }
        for child in declaration.children() {
            match child.kind() {
                CXCursor_AsmLabelAttr => attributes.label = Some(child.name()),
                CXCursor_AnnotateAttr => attributes.uninitialized |= child.name() == "no_init",
                // That of `#pragma weak` stands at the name.
                CXCursor_UnexposedAttr if self.token_before(child.spot().written(), "weak").is_some() => {
                    attributes.weak = true
                }
                CXCursor_UnexposedAttr => {
                    let Some((name, _)) = child.token() else { continue };
                    attributes.note(name.trim_matches('_'), declaration);
                }
                _ => {}
            }
        }
        attributes
    }
}

impl Attributes {
    fn note(&mut self, name: &str, declaration: Cursor) {
        match name {
            "weak" | "weak_import" => self.weak = true,
            "alias" => self.alias = argument(declaration, name).or(self.alias.take()),
            "weakref" => {
                self.weak = true;
                self.label = argument(declaration, name).or_else(|| argument(declaration, "alias"));
            }
            "cleanup" => self.cleanup = true,
            "loader_uninitialized" => self.uninitialized = true,
            "constructor" | "destructor" | "ifunc" => self.runs_unseen = Some(name.into()),
            "section" => {
                let section = argument(declaration, name).unwrap_or_default();
                self.uninitialized |= section.contains("noinit") || section.contains("no_init");
                if [".init_array", ".preinit_array", ".fini_array", ".ctors", ".dtors"]
                    .iter()
                    .any(|table| section.starts_with(table))
                {
                    self.runs_unseen = Some(format!("section(\"{section}\")"));
                }
            }
            // `[[gnu::name]]` stands at its prefix.
            "gnu" | "clang" => {
                let printed = declaration.printed();
                let head = printed.split('{').next().unwrap_or_default();
                for rest in head.split("::").skip(1) {
                    let inner = rest.split(['(', ']']).next().unwrap_or_default();
                    if inner != "gnu" && inner != "clang" {
                        self.note(inner, declaration);
                    }
                }
            }
            _ => {}
        }
    }
}
