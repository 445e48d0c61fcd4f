//! Calls of functions with no body: the directives, and the models of the C library.

mod integers;
mod math;
mod output;
mod strings;

use crate::check::Complaint;
use crate::code::{Call, Policies, Site};
use crate::flow::Argument;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::Term;
use airbound_domains::{Float, Int, Relation, Value, Width};
use airbound_program::library::{self, Class};
use airbound_program::{CheckKind, FloatType, FunctionId, Operation, Operator, Policy, Scalar, Type};

pub struct Request<'a> {
    /// Without the `__builtin_` prefix.
    name: &'a str,
    function: FunctionId,
    arguments: &'a [Argument],
    /// What the last argument is declared to point to.
    last_target: Option<Kind>,
    result: Option<BlockId>,
    site: Site,
}

/// A model's result; none for a function that gives nothing.
type Returned = Option<(Term, Kind)>;

impl Machine<'_> {
    pub fn call_library(
        &mut self,
        function: FunctionId,
        call: &Call,
        arguments: &[Argument],
        result: Option<BlockId>,
        site: Site,
    ) -> Option<()> {
        let name = library::plain_name(&self.program.function(function).name);
        let last_target = call.arguments.last().and_then(|argument| match self.program.types[argument.1] {
            Type::Pointer(target) => self.kind_of(target),
            _ => None,
        });
        let request = Request { name, function, arguments, last_target, result, site };
        let returned = match library::classify(name) {
            None => {
                self.refuse_missing(&request);
                // Going on finds the other missing functions in the same run.
                return self.return_unknown(result, None);
            }
            Some(Class::Assertion | Class::Stops | Class::Clock) => self.control(&request)?,
            _ if name.starts_with("__airbound_") => self.directive(&request)?,
            _ => self.model(&request)?,
        };
        match (result.map(|block| self.memory.block(block).cells()), returned) {
            (Some(cells), Some((term, kind))) if cells.len() == 1 => {
                let wanted = self.memory.cell(cells.start).kind;
                let term = if wanted == kind { term } else { self.convert(&term, kind, wanted, Policy::Allow, site)? };
                self.put(cells.start, term);
                Some(())
            }
            (_, None) if matches!(name, "div" | "ldiv" | "lldiv") => Some(()),
            _ => self.return_unknown(result, None),
        }
    }

    fn model(&mut self, request: &Request) -> Option<Returned> {
        if let Some(stem) = library::math_stem(request.name) {
            return self.math(stem, request).map(Some);
        }
        match request.name {
            name if name.starts_with("is") || matches!(name, "signbit" | "fpclassify") => {
                self.classify_float(request).map(Some)
            }
            name if name.starts_with("mem") || name.starts_with("str") || name.starts_with("ato") => {
                self.string_function(request).map(Some)
            }
            name if name.contains("put") || name.ends_with("printf") || matches!(name, "fflush" | "fwrite") => {
                self.output_function(request).map(Some)
            }
            _ => self.integer_function(request),
        }
    }

    fn refuse_missing(&mut self, request: &Request) {
        let name = request.name;
        let what = match name {
            "malloc" | "calloc" | "realloc" | "free" | "aligned_alloc" | "alloca" | "strdup" => {
                format!("`{name}` is heap allocation, which is not supported")
            }
            "setjmp" | "_setjmp" | "longjmp" | "sigsetjmp" | "siglongjmp" => {
                format!("`{name}` jumps between functions, which is not supported")
            }
            _ => {
                let fix = "Add its source file, or describe it under `functions`.".to_owned();
                return self.refuse(
                    request.site,
                    format!("`{name}` is called, but has no body"),
                    fix,
                    Some(request.function),
                );
            }
        };
        self.refuse(
            request.site,
            what,
            "Describe the function that calls it under `functions`, or give a body that uses static memory.".to_owned(),
            None,
        );
    }

    /// Argument number `index`, if it is a float just where `float` says.
    fn argument(&mut self, request: &Request, index: usize, float: bool) -> Option<(Term, Kind)> {
        match request.arguments.get(index) {
            Some(Argument::Scalar(term, kind)) if kind.format().is_some() == float => Some((term.clone(), *kind)),
            _ => {
                let cause =
                    format!("`{}` is called with other arguments than the library's function takes", request.name);
                self.refuse(
                    request.site,
                    cause,
                    "Include the function's header, or add its source file.".to_owned(),
                    None,
                );
                None
            }
        }
    }

    fn pointer_argument(&mut self, request: &Request, index: usize) -> Option<Term> {
        Some(self.argument(request, index, false)?.0)
    }

    fn number_argument(&mut self, request: &Request, index: usize) -> Option<(Term, Kind)> {
        let (term, kind) = self.argument(request, index, false)?;
        Some((self.as_number(&term, kind), kind))
    }

    fn int_kind(&self) -> Kind {
        Kind::Int(Width { bits: self.program.target.int_bits, signed: true })
    }

    /// An `int` of the range.
    fn some_int(&mut self, lo: i128, hi: i128) -> Option<(Term, Kind)> {
        Some((self.any_between(lo, hi)?, self.int_kind()))
    }

    fn call_policies(&self, request: &Request, kind: Kind) -> Policies {
        let declared = self
            .program
            .types
            .signature(self.program.function(request.function).ty)
            .and_then(|signature| self.program.types.scalar(signature.result));
        let int =
            airbound_program::IntType { rank: airbound_program::Rank::Int, bits: kind.width().bits, signed: true };
        let fallback = if kind.format().is_some() { Scalar::Float(FloatType::Double) } else { Scalar::Int(int) };
        let ty = declared
            .filter(|ty| matches!(ty, Scalar::Float(_)) == kind.format().is_some() && *ty != Scalar::Pointer)
            .unwrap_or(fallback);
        self.policies(Operation {
            operator: Operator::Call,
            ty,
            function: self.function(),
            file: self.record.position(request.site).file,
        })
    }

    fn directive(&mut self, request: &Request) -> Option<Returned> {
        if request.name == "__airbound_show" {
            self.note_shown(request.site, request.arguments);
            return Some(None);
        }
        let float = request.name != "__airbound_int";
        let ((lo, kind), (hi, _)) = (self.argument(request, 0, float)?, self.argument(request, 1, float)?);
        let (lo, hi) = (self.as_number(&lo, kind), self.as_number(&hi, kind));
        let range = match (&*self.solver.range(&lo), &*self.solver.range(&hi)) {
            (Value::Float(lo, format), Value::Float(hi, _)) => {
                Value::float(Float::closed(lo.bounds().lo, hi.bounds().hi, *format), *format)
            }
            (lo, hi) => Int::range(lo.as_int()?.lo(), hi.as_int()?.hi()).into(),
        };
        if range.is_empty() || !(lo.is_constant() && hi.is_constant()) {
            self.assumption(
                "range",
                format!("the range of `{}` is not empty: runs on which it is are dropped", request.name),
                Some(request.site),
            );
            self.interruptions += 1;
        }
        let term = (!range.is_empty()).then(|| self.solver.unknown(range, marks::INPUT))?;
        (self.solver.assume_relation(&lo, Relation::LESS_EQUAL, &term)
            && self.solver.assume_relation(&term, Relation::LESS_EQUAL, &hi))
        .then_some(Some((term, kind)))
    }

    fn control(&mut self, request: &Request) -> Option<Returned> {
        let (site, kind) = (request.site, CheckKind::Assertion);
        let condition = |this: &mut Self| {
            let float = matches!(request.arguments.first(), Some(Argument::Scalar(_, Kind::Float(..))));
            let (value, _) = this.argument(request, 0, float)?;
            this.test_zero(&value, Relation::NOT_EQUAL)
        };
        match request.name {
            "__airbound_wait_for_clock" => self.tick()?,
            "__airbound_read_inputs" => self.read_inputs()?,
            "__airbound_assume" => {
                let holds = condition(self)?;
                self.assumption("assume", "runs on which the condition is false are dropped".to_owned(), Some(site));
                self.interruptions += 1;
                self.solver.assume(&holds, &Value::int(1)).then_some(())?;
            }
            "__airbound_assert" | "assert" => {
                let (holds, limit) = (condition(self)?, || "but must be true".to_owned());
                let complaint = Complaint { site, kind, operands: &[("condition", &holds)], limit: &limit };
                if self.solver.range(&holds).single_int() == Some(0) {
                    self.fail(&complaint, true, true)?;
                }
                self.require(&holds, &Value::int(1), &[Value::int(0)], Policy::Stop, &complaint)?;
            }
            "abort" | "exit" | "_Exit" => {
                self.interruptions += 1;
                return None;
            }
            name => self.fail(
                &Complaint { site, kind, operands: &[], limit: &|| format!("`{name}` must not be reached") },
                true,
                true,
            )?,
        }
        Some(None)
    }
}
