//! Objects and functions. Invariant: a declaration is lowered only if it defines something or something names it.

use super::attributes::Attributes;
use super::designators::Slot;
use super::values::load;
use super::{Body, Lowerer, Value};
use crate::Diagnostic;
use crate::clang::Cursor;
use crate::unit::{Entity, Strength, Symbol};
use airbound_program::*;
use clang_sys::*;

impl<'u> Lowerer<'u> {
    pub(super) fn file_scope(&mut self, root: Cursor<'u>, kept: &[String]) {
        for cursor in root.children() {
            if cursor.kind() == CXCursor_FunctionDecl && !kept.is_empty() && kept.contains(&cursor.name()) {
                self.symbol(cursor);
            }
            match cursor.kind() {
                CXCursor_TypedefDecl => self.typedefs.push(cursor),
                CXCursor_FunctionDecl | CXCursor_VarDecl => self.file_declaration(cursor),
                CXCursor_UnexposedDecl => self.file_assembly(cursor),
                _ => {}
            }
        }
        let mut next = 0;
        while let Some(&(symbol, definition)) = self.pending.get(next) {
            self.body = Body { definition: Some(definition), ..Body::default() };
            match (self.symbols[symbol].entity, definition.initializer()) {
                (Entity::Function(index), _) => self.function_body(FunctionId(index as u32), definition),
                (Entity::Object(index), Some(source)) => self.initialize(ObjectId(index as u32), source),
                (Entity::Object(_), None) => {}
            }
            next += 1;
        }
    }

    fn file_assembly(&mut self, cursor: Cursor<'u>) {
        if cursor.token().is_some_and(|(token, _)| token.trim_matches('_') == "asm") {
            let fix = "Describe the functions that it defines under `functions`.";
            let warning = Diagnostic::new("assembly outside a function is not analysed", fix);
            self.warnings.push(warning.at(self.location(self.position(cursor))));
        }
    }

    fn file_declaration(&mut self, cursor: Cursor<'u>) {
        let tentative = cursor.kind() == CXCursor_VarDecl && cursor.storage_class() != CX_SC_Extern;
        let defines = tentative || cursor.is_definition();
        if !defines && !cursor.has_attributes() {
            return;
        }
        let at = self.position(cursor);
        if !defines && self.files.list[at.file.index()].bundled {
            return;
        }
        let attributes = self.attributes(cursor);
        if let Some(attribute) = &attributes.runs_unseen {
            let message =
                format!("`{}` has the attribute `{attribute}`, so code runs that nothing calls", cursor.name());
            let fix = "Call the function from the entry or the harness, and remove the attribute for the analysis.";
            self.errors.push(Diagnostic::new(message, fix).at(self.location(at)));
        }
        let known = self.symbol_of.contains_key(&cursor.first_declaration().key());
        let needed = attributes.alias.is_some() || (defines && !self.only_when_named(cursor, at));
        if known || needed {
            let symbol = self.symbol(cursor);
            self.apply(symbol, attributes);
            if tentative {
                self.define_object(symbol, cursor);
            }
        }
    }

    /// Headers hold many constants and inline functions that a source never uses.
    fn only_when_named(&self, cursor: Cursor<'u>, at: Position) -> bool {
        let light = || cursor.is_inline() || cursor.ty().canonical().is_const();
        at.file != FileId(0) && !cursor.is_external() && (self.files.list[at.file.index()].bundled || light())
    }

    fn apply(&mut self, symbol: usize, attributes: Attributes) {
        let symbol = &mut self.symbols[symbol];
        symbol.weak |= attributes.weak;
        if let Some(label) = attributes.label {
            symbol.name = label;
            symbol.external |= attributes.weak;
        } else if attributes.alias.is_some() {
            symbol.alias = attributes.alias;
            symbol.strength = Strength::Defined;
        }
        if symbol.weak && symbol.strength > Strength::Weak {
            symbol.strength = Strength::Weak;
        }
    }

    /// The index of the symbol that a declaration names. Its definition is lowered in due course.
    pub(super) fn symbol(&mut self, declaration: Cursor<'u>) -> usize {
        if let Some(&symbol) = self.symbol_of.get(&declaration.key()) {
            return symbol;
        }
        let first = declaration.first_declaration().key();
        let symbol = self.symbol_of.get(&first).copied().unwrap_or_else(|| self.add_symbol(declaration));
        self.symbol_of.extend([(first, symbol), (declaration.key(), symbol)]);
        symbol
    }

    fn add_symbol(&mut self, declaration: Cursor<'u>) -> usize {
        let definition = declaration.definition().filter(|definition| definition.is_definition());
        let cursor = definition.unwrap_or(declaration);
        let (name, ty, at, external) =
            (cursor.name(), self.type_of(cursor).id, self.position(cursor), cursor.is_external());
        let entity = if cursor.kind() == CXCursor_FunctionDecl {
            self.functions.push(Function {
                name: name.clone(),
                ty,
                internal: !external,
                parameters: Vec::new(),
                body: None,
                description: None,
                at,
                last_line: at.line,
            });
            Entity::Function(self.functions.len() - 1)
        } else {
            let object = self.variable(cursor, Storage::Undefined);
            Entity::Object(self.add_object(object).index())
        };
        let symbol = self.symbols.len();
        self.symbols.push(Symbol {
            name,
            entity,
            external,
            strength: Strength::Declared,
            weak: false,
            alias: None,
            ty,
            at,
        });
        self.apply(symbol, self.attributes(cursor));
        self.pending.extend(definition.map(|definition| (symbol, definition)));
        match entity {
            Entity::Function(_) if definition.is_some() => {
                self.strengthen(symbol, if cursor.is_inline() { Strength::Inline } else { Strength::Defined });
            }
            Entity::Object(_) if definition.is_some() || !external => self.define_object(symbol, cursor),
            _ => {}
        }
        symbol
    }

    fn strengthen(&mut self, symbol: usize, strength: Strength) {
        let symbol = &mut self.symbols[symbol];
        symbol.strength = if symbol.weak { Strength::Weak } else { symbol.strength.max(strength) };
    }

    fn define_object(&mut self, symbol: usize, cursor: Cursor<'u>) {
        let Symbol { entity: Entity::Object(index), external, strength, .. } = self.symbols[symbol] else { return };
        let initialized = cursor.initializer().is_some();
        let storage = match external {
            // Nothing is known of its first value, as of an object that no file defines.
            _ if !initialized && self.attributes(cursor).uninitialized => Storage::Undefined,
            true => Storage::Global,
            false => Storage::Static(None),
        };
        let object = self.variable(cursor, storage);
        if strength == Strength::Declared || self.types.size(object.ty) > self.types.size(self.objects[index].ty) {
            (self.symbols[symbol].ty, self.symbols[symbol].at) = (object.ty, object.at);
            self.objects[index] = object;
        }
        self.strengthen(symbol, if initialized { Strength::Defined } else { Strength::Tentative });
    }

    fn variable(&mut self, cursor: Cursor<'u>, storage: Storage) -> Object {
        let (ty, at) = (self.type_of(cursor), self.position(cursor));
        let (constant, volatile) = (ty.constant, ty.volatile);
        Object { name: cursor.name(), ty: ty.id, storage, constant, volatile, synthetic: false, initializer: None, at }
    }

    /// For what libclang shows as an array or a function, though it is a pointer.
    fn as_pointer(&mut self, object: Object) -> Object {
        let ty = self.decayed(object.ty);
        if ty == object.ty { object } else { Object { ty, constant: false, volatile: false, ..object } }
    }

    fn add_variable(&mut self, declaration: Cursor<'u>, object: Object) -> ObjectId {
        let id = self.add_object(object);
        self.body.variables.insert(declaration.key(), id);
        self.body.declarations.insert(id, declaration.key());
        id
    }

    fn function_body(&mut self, id: FunctionId, definition: Cursor<'u>) {
        let Some(braces) = definition.children().into_iter().rfind(|child| child.kind() == CXCursor_CompoundStmt)
        else {
            return;
        };
        let Some(signature) = self.types.signature(self.functions[id.index()].ty).cloned() else { return };
        self.body.function = Some(id);
        let mut parameters = Vec::new();
        let body = self.scope(|this| {
            for (index, parameter) in definition.parameters().into_iter().enumerate() {
                let passed = signature.parameters.as_ref().and_then(|types| types.get(index).copied());
                parameters.push(this.parameter(parameter, id, passed));
            }
            this.contents(braces);
        });
        let types = parameters.iter().map(|parameter| self.objects[parameter.index()].ty).collect();
        let end = self.position_of(braces.end());
        let function = &mut self.functions[id.index()];
        function.ty = self.types.intern(Type::Function(Signature { parameters: Some(types), ..signature }));
        function.last_line =
            if end.file == function.at.file { end.line.max(function.at.line) } else { function.at.line };
        (function.parameters, function.body) = (parameters, Some(body));
    }

    fn parameter(&mut self, cursor: Cursor<'u>, function: FunctionId, passed: Option<TypeId>) -> ObjectId {
        let object = self.variable(cursor, Storage::Automatic(function));
        let object = self.as_pointer(object);
        let (ty, at) = (object.ty, object.at);
        let mut id = self.add_variable(cursor, object);
        // An old-style definition gets the promoted value, and converts it itself.
        if let Some(passed) =
            passed.filter(|&passed| passed != ty && self.types.scalar(ty).is_some() && !self.is_pointer(ty))
        {
            let local = std::mem::replace(&mut id, self.temporary(passed, at));
            let value = InitialValue::Operand(self.operand(Value::Scalar(load(self.whole(id, at))), ty, at));
            let items = vec![InitialItem { bit_offset: 0, bit_width: None, value }];
            self.emit(StmtKind::Initialize(local, Initializer { items }), at);
        }
        self.locals.pop();
        if self.has_variable_length(cursor) {
            self.measure_lengths(cursor, &cursor.children());
        }
        id
    }

    pub(super) fn local_declaration(&mut self, cursor: Cursor<'u>) {
        let Some(function) = self.body.function else { return };
        match cursor.kind() {
            CXCursor_TypedefDecl => self.measure_lengths(cursor, &cursor.children()),
            CXCursor_VarDecl => match cursor.storage_class() {
                CX_SC_Extern => {}
                CX_SC_Static => self.local_variable(cursor, Storage::Static(Some(function))),
                _ => self.local_variable(cursor, Storage::Automatic(function)),
            },
            _ => {}
        }
    }

    fn local_variable(&mut self, cursor: Cursor<'u>, storage: Storage) {
        let (source, attributes) = (cursor.initializer(), self.attributes(cursor));
        let automatic = matches!(storage, Storage::Automatic(_));
        let unknown = attributes.uninitialized && !automatic && source.is_none();
        let mut object = self.variable(cursor, if unknown { Storage::Undefined } else { storage });
        let (at, slot) = (object.at, Slot { ty: object.ty, bit_offset: 0, bit_width: None });
        if source.is_some_and(|source| {
            !matches!(source.kind(), CXCursor_InitListExpr | CXCursor_CompoundLiteralExpr)
                && self.string_for(slot, source).is_none()
        }) {
            // `typeof` of an array parameter.
            object = self.as_pointer(object);
        }
        if attributes.cleanup {
            self.refuse("the attribute `cleanup`", "Call the function at each exit of the block instead.", at);
        }
        if attributes.label.is_some() && automatic && source.is_none() {
            self.refuse(
                "a variable that is bound to a register",
                "Describe the enclosing function under `functions`.",
                at,
            );
        }
        if self.has_variable_length(cursor) {
            let mut parts = cursor.children();
            parts.truncate(parts.len() - usize::from(source.is_some()));
            self.measure_lengths(cursor, &parts);
        }
        let (id, ty) = (self.add_variable(cursor, object), self.type_of(cursor));
        if let Some(source) = source {
            self.initialize(id, source);
        } else if automatic {
            let kind = self
                .variable_bytes(ty, at)
                .map_or(StmtKind::Declare(id), |bytes| StmtKind::Allocate { object: id, bytes });
            self.emit(kind, at);
        }
    }
}
