//! Prints the statements that C can write as expressions.
//! Invariant: operands that are unsequenced in the program are operands of one `|` in the text.

use super::expression::Level;
use super::statement::visible;
use super::{Printer, is_builtin};
use airbound_program::{
    Block, Call, Callee, Expr, FunctionId, Initializer, ObjectId, Operand, Place, Stmt, StmtKind, Type,
};

impl Printer<'_> {
    /// None for a statement that is no expression.
    pub fn action(&self, function: FunctionId, statement: &Stmt) -> Option<String> {
        Some(match &statement.kind {
            StmtKind::Assign(place, value) => self.assignment(place, value),
            StmtKind::Evaluate(value) => self.condition(value).cast("void").text,
            StmtKind::Initialize(id, initializer) => self.late_initialization(*id, initializer),
            StmtKind::Call(call) => match call.result {
                Some(result) => format!("{} = {}", self.names.object(result), self.call(call)),
                None => self.call(call),
            },
            StmtKind::StartArguments(list) => {
                let last = self.program.function(function).parameters.last().map_or("0", |&id| self.names.object(id));
                format!("__builtin_va_start({}, {last})", self.argument_list(list))
            }
            StmtKind::NextArgument { list, into } => {
                let (list, ty) = (self.argument_list(list), self.types.name(into.ty));
                format!("{} = __builtin_va_arg({list}, {ty})", self.place(into).text)
            }
            StmtKind::Unsupported(unsupported) => self.unsupported(&unsupported.what),
            StmtKind::Unsequenced(blocks) => {
                let operands: Option<Vec<_>> = blocks.iter().map(|block| self.as_operand(function, block)).collect();
                unsequenced(&operands?)
            }
            StmtKind::If(condition, yes, no) => {
                let (yes, no) = (self.as_operand(function, yes)?, self.as_operand(function, no)?);
                format!("(void)({} ? {yes} : {no})", self.condition(condition).at(Level::Or))
            }
            _ => return None,
        })
    }

    /// The block as the operands of commas; none if it declares something, or holds what is no expression.
    pub fn actions(&self, function: FunctionId, block: &Block) -> Option<Vec<String>> {
        if block.locals.iter().any(|&id| self.mentions.count(id) > 0) {
            return None;
        }
        visible(block).into_iter().map(|statement| self.action(function, statement)).collect()
    }

    /// An `int` expression that runs the block.
    pub fn as_operand(&self, function: FunctionId, block: &Block) -> Option<String> {
        let actions = self.actions(function, block)?;
        Some(if actions.is_empty() { "0".into() } else { format!("({}, 0)", actions.join(", ")) })
    }

    fn argument_list(&self, address: &Expr) -> String {
        self.value(address).cast("__builtin_va_list *").prefix("*").text
    }

    fn assignment(&self, place: &Place, value: &Operand) -> String {
        let target = self.place(place);
        match (value, &self.program.types[place.ty]) {
            (Operand::Aggregate(source), Type::Array { .. }) => {
                copy(&target.prefix("&").text, &self.place(source).prefix("&").text, self.size(place.ty))
            }
            _ => format!("{} = {}", target.text, self.stored(value, place.ty)),
        }
    }

    /// For an object that had to be declared earlier.
    fn late_initialization(&self, id: ObjectId, initializer: &Initializer) -> String {
        let (name, ty) = (self.names.object(id), self.program.object(id).ty);
        let value = self.initializer(ty, initializer, 1);
        let braced = value.starts_with('{');
        match self.program.types[ty] {
            Type::Array { .. } if !braced => {
                copy(name, &format!("({}){{{value}}}", self.types.name(ty)), self.size(ty))
            }
            Type::Array { .. } => copy(name, &format!("({}){value}", self.types.name(ty)), self.size(ty)),
            _ if braced => format!("{name} = ({}){value}", self.types.name(ty)),
            _ => format!("{name} = {value}"),
        }
    }

    pub fn call(&self, call: &Call) -> String {
        let through = || self.types.pointer_to(call.signature, "");
        let mut prototype = self.program.types.signature(call.signature).and_then(|seen| seen.parameters.as_deref());
        let callee = match &call.callee {
            Callee::Direct(id) if is_builtin(self.program.function(*id)) => {
                prototype = None;
                self.names.function(*id).to_owned()
            }
            Callee::Direct(id) if self.may_call_by_name(*id, call) => self.names.function(*id).to_owned(),
            Callee::Direct(id) => format!("(({}){})", through(), self.names.function(*id)),
            Callee::Pointer(pointer) if self.types.points_to(pointer.ty, call.signature) => {
                self.value(pointer).at(Level::Postfix)
            }
            Callee::Pointer(pointer) => self.value(pointer).cast(&through()).at(Level::Postfix),
        };
        let arguments = call.arguments.iter().enumerate().map(|(number, argument)| {
            match (prototype.and_then(|types| types.get(number)), argument) {
                (Some(&ty), _) => self.stored(argument, ty),
                (None, Operand::Scalar(value)) => self.value(value).text,
                (None, Operand::Aggregate(place)) => self.place(place).text,
            }
        });
        format!("{callee}({})", arguments.collect::<Vec<_>>().join(", "))
    }

    /// A call that does not match its callee keeps its own type, by a cast, so that it fails the same check.
    fn may_call_by_name(&self, id: FunctionId, call: &Call) -> bool {
        let (function, types) = (self.program.function(id), &self.program.types);
        let (Some(own), Some(seen)) = (types.signature(function.ty), types.signature(call.signature)) else {
            return false;
        };
        let passed = || call.arguments.iter().map(Operand::ty);
        if function.body.is_none() {
            let matched = own.parameters.as_ref().is_none_or(|own| passed().eq(own.iter().copied()));
            return function.ty == call.signature || (own.result == seen.result && matched && own.parameters.is_some());
        }
        let expected = || function.parameters.iter().map(|&parameter| self.program.object(parameter).ty);
        let promoted = |(passed, expected)| passed == expected || self.size(expected) < self.size(passed);
        let old_style = own.parameters.is_none() || function.ty == call.signature;
        own.result == seen.result
            && (passed().eq(expected()) && own.variadic == seen.variadic
                || function.ty == call.signature && own.parameters.is_some()
                || old_style && passed().len() == expected().len() && passed().zip(expected()).all(promoted))
    }
}

pub fn unsequenced(operands: &[String]) -> String {
    format!("(void)({})", if operands.is_empty() { "0".into() } else { operands.join(" | ") })
}

fn copy(to: &str, from: &str, bytes: u64) -> String {
    format!("__builtin_memcpy((void *){to}, (void *){from}, {bytes})")
}
