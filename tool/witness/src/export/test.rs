//! A witness as a C test: the inputs as data, and the code that plays the environment's part.
//! Invariant: no text of the user's enters it but identifiers, and file names inside string literals.

use crate::code::{Moment, Origin, Source};
use crate::number::{Class, Direction, Ty};
use crate::{Confirmation, Witness};
use airbound_program::{
    Check, CheckKind, Description, FileId, FunctionId, NumberRange, ObjectId, Program, Storage, TypeId,
};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

/// Files that go beside the tests, each with its name.
pub const HEADER: (&str, &str) = ("airbound.h", include_str!("airbound.h"));
pub const RUNTIME: (&str, &str) = ("airbound-runtime.h", include_str!("runtime.h"));

/// What the tests of one program share.
pub struct Native<'a> {
    program: &'a Program,
    confirmation: &'a Confirmation,
    /// The text of the generated harness.
    harness: Option<&'a str>,
    /// The sources that a test includes, since it must reach their `static` names. They are not compiled apart.
    pub included: BTreeSet<FileId>,
}

fn literal(text: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"._-+ ".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", text.bytes().map(escaped).collect::<String>())
}

fn c_type(ty: Option<Ty>) -> String {
    match ty {
        None => "void".into(),
        Some(Ty { class: Class::Pointer, .. }) => "void *".into(),
        Some(Ty { class: Class::Float, bits }) => if bits == 32 { "float" } else { "double" }.into(),
        Some(Ty { class, bits }) => format!("__{}INT{bits}_TYPE__", if class == Class::Signed { "" } else { "U" }),
    }
}

impl<'a> Native<'a> {
    pub fn new(program: &'a Program, confirmation: &'a Confirmation, harness: Option<&'a str>) -> Self {
        let mut native = Self { program, confirmation, harness, included: BTreeSet::new() };
        let objects = native.objects().into_iter().map(|id| program.object(id));
        let hidden = objects.filter(|object| object.storage == Storage::Static(None)).map(|object| object.at.file);
        let functions = native.called().into_iter().map(|id| program.function(id));
        native.included =
            hidden.chain(functions.filter(|function| function.internal).map(|function| function.at.file)).collect();
        native.included.retain(|&file| !program.file(file).bundled);
        native
    }

    /// Those that the environment writes or reads.
    fn objects(&self) -> BTreeSet<ObjectId> {
        let written = self.confirmation.image.sources.iter().filter_map(|source| match source.origin {
            Origin::Object { object, .. } => Some(object),
            _ => None,
        });
        written.chain(self.program.environment.outputs.iter().map(|port| port.selection.object)).collect()
    }

    /// The entry, and what the harness calls.
    fn called(&self) -> Vec<FunctionId> {
        let mut called = Vec::from_iter(self.program.environment.entry);
        if let Some(body) = called
            .first()
            .and_then(|&entry| self.program.function(entry).body.as_ref())
            .filter(|_| self.harness.is_some())
        {
            body.walk(&mut |statement| {
                if let airbound_program::StmtKind::Call(call) = &statement.kind
                    && let airbound_program::Callee::Direct(function) = call.callee
                {
                    called.push(function);
                }
            });
        }
        called
    }

    fn ty(&self, id: TypeId) -> Option<Ty> {
        Ty::of(self.program.types.scalar(id)?, &self.program.target)
    }

    /// Why the test of this witness may not fail, in sentences.
    pub fn caveats(&self, witness: &Witness, kind: CheckKind) -> Vec<&'static str> {
        let sources = &self.confirmation.image.sources;
        let reads = || witness.tracks.iter().flat_map(|track| &track.rows).map(|row| &row.1);
        let is_volatile = |source: u32| {
            matches!(sources[source as usize].origin, Origin::Register(_) | Origin::Object { when: Moment::Read, .. })
        };
        let varies = reads().any(|row| {
            row.iter().any(|read| {
                is_volatile(read.source) && (witness.repeated[read.source as usize] || read.value != row[0].value)
            })
        });
        let local =
            self.objects().into_iter().any(|id| matches!(self.program.object(id).storage, Storage::Static(Some(_))));
        let target = &self.program.target;
        let foreign = target.big_endian || target.int_bits != 32 || target.pointer_bits != 64 || target.long_bits != 64;
        [
            (kind == CheckKind::Uninitialized, "The sanitizers of gcc do not see a read of unwritten memory."),
            (varies, "A volatile input changes within a tick, but the test can only write it between ticks."),
            (local, "An input is `static` inside a function, where the test cannot write it."),
            (witness.placed, "The run depends on the addresses of objects."),
            (foreign, "The target's types differ from those of a 64-bit host."),
        ]
        .into_iter()
        .filter_map(|(applies, text)| applies.then_some(text))
        .collect()
    }

    pub fn test(&self, witness: &Witness, check: Check) -> String {
        let mut text =
            format!("/* A run that fails a check of the kind {} in tick {}. */\n", check.kind.name(), witness.tick);
        self.caveats(witness, check.kind).iter().for_each(|caveat| text += &format!("/* {caveat} */\n"));
        (0..self.included.len()).for_each(|number| text += &format!("#include AIRBOUND_SOURCE_{number}\n"));
        text += &self.harness.map(harness).unwrap_or_default();
        let numbers = self.data(witness, &mut text);
        self.environment(witness, &numbers, &mut text);
        self.start(witness, check.kind, &numbers, &mut text);
        text
    }

    /// Writes the tracks that have rows. Returns the number of each source's.
    fn data(&self, witness: &Witness, text: &mut String) -> BTreeMap<u32, usize> {
        let (mut reads, mut rows, mut tracks, mut numbers) =
            (String::new(), String::new(), String::new(), BTreeMap::new());
        let mut counts = [0; 3];
        for (track, first) in
            witness.tracks.iter().zip(&self.confirmation.image.sources).filter(|(track, _)| !track.rows.is_empty())
        {
            let name = &self.program.file(first.at.file).name;
            let (file, line) = match first.origin {
                Origin::Directive if self.confirmation.image.lines_known => {
                    (literal(name.rsplit('/').next().unwrap_or(name)), first.at.line)
                }
                Origin::Directive => (literal(""), 0),
                _ => ("0".into(), 0),
            };
            let _ = writeln!(tracks, "  {{{file}, {line}, {}, {}}},", counts[1], track.rows.len());
            for (tick, row) in &track.rows {
                let _ = writeln!(rows, "  {{{tick}, {}, {}}},", counts[0], row.len());
                for read in row {
                    let [low, high] = if first.origin == Origin::Directive { read.bounds } else { [0; 2] };
                    let shown = self.confirmation.image.sources[read.source as usize].ty.text(read.value);
                    let _ = writeln!(reads, "  {{{low:#x}u, {high:#x}u, {:#x}u}}, /* {shown} */", read.value);
                    numbers.insert(read.source, counts[2]);
                }
                (counts[0], counts[1]) = (counts[0] + row.len(), counts[1] + 1);
            }
            counts[2] += 1;
        }
        let [read_count, row_count, track_count] = counts;
        let _ = write!(
            text,
            "#define AIRBOUND_LAST_TICK {}u\n#define AIRBOUND_READS {read_count}\n#define AIRBOUND_ROWS {row_count}\n\
             #define AIRBOUND_TRACKS {track_count}\n#include \"{}\"\n\n\
             static struct airbound_track airbound_tracks[] = {{\n{tracks}  {{0}}}};\n\
             static const struct airbound_row airbound_rows[] = {{\n{rows}  {{0}}}};\n\
             static struct airbound_read airbound_reads[] = {{\n{reads}  {{0}}}};\n\n",
            witness.tick, RUNTIME.0
        );
        numbers
    }

    /// The next value of a source that is no directive, as a word.
    fn next(witness: &Witness, numbers: &BTreeMap<u32, usize>, source: u32) -> String {
        let quiet = format!("{:#x}u", witness.quiet[source as usize].unwrap_or(0));
        numbers.get(&source).map_or(quiet.clone(), |track| format!("airbound_next({track}, 0, 0, {quiet})"))
    }

    fn typed(word: &str, ty: Ty) -> String {
        format!("({}){}({word})", c_type(Some(ty)), if ty.is_float() { "airbound_real" } else { "" })
    }

    fn address(&self, id: ObjectId) -> Option<String> {
        let object = self.program.object(id);
        match object.storage {
            Storage::Static(Some(_)) => None,
            Storage::Static(None) => Some(format!("(void *)&{}", object.name)),
            _ => Some(format!("airbound_object_{}", id.0)),
        }
    }

    /// The stores of the inputs that the run reads and that the filter takes.
    fn stores(&self, witness: &Witness, numbers: &BTreeMap<u32, usize>, at_start: bool) -> String {
        let store = |(number, source): (u32, &Source)| {
            witness.quiet[number as usize]?;
            let (object, bit) = match source.origin {
                Origin::Object { object, bit, when } if (when == Moment::Start) == at_start => {
                    (self.address(object)?, bit)
                }
                Origin::Register(address) if !at_start => (format!("(void *){address:#x}u"), 0),
                _ => return None,
            };
            let is_volatile = matches!(source.origin, Origin::Register(_) | Origin::Object { when: Moment::Read, .. });
            let value = Self::next(witness, numbers, number);
            let value = if is_volatile { value.replace("airbound_next", "airbound_held") } else { value };
            let value =
                if source.ty.is_float() && source.ty.bits == 32 { format!("airbound_single({value})") } else { value };
            Some(format!("  airbound_store({object}, {bit}, {}, {value});\n", source.ty.bits))
        };
        (0..).zip(&self.confirmation.image.sources).filter_map(store).collect()
    }

    fn environment(&self, witness: &Witness, numbers: &BTreeMap<u32, usize>, text: &mut String) {
        let program = self.program;
        for (id, object) in self.objects().into_iter().map(|id| (id.0, program.object(id))) {
            let (name, size) = (literal(&object.name), program.types.size(object.ty).max(1));
            let _ = match object.storage {
                Storage::Global => writeln!(text, "extern unsigned char airbound_object_{id}[] __asm__({name});"),
                Storage::Undefined => writeln!(
                    text,
                    "unsigned char airbound_object_{id}[{size}] __asm__({name}) __attribute__((aligned(16)));"
                ),
                _ => Ok(()),
            };
        }
        let _ = writeln!(
            text,
            "\nvoid __airbound_read_inputs(void) {{\n{}}}\n\nstatic void airbound_check_outputs(void) {{",
            self.stores(witness, numbers, false)
        );
        for port in &program.environment.outputs {
            let selection = &port.selection;
            let (Some(object), Some(ty)) = (self.address(selection.object), Ty::of(selection.scalar, &program.target))
            else {
                continue;
            };
            for bit in selection.bit_offsets() {
                let word = format!(
                    "airbound_fetch({object}, {bit}, {}, {})",
                    ty.narrowed(selection.bit_width).bits,
                    u8::from(ty.class == Class::Signed)
                );
                let value = if ty.is_float() && ty.bits == 32 {
                    format!("airbound_from_single({word})")
                } else {
                    Self::typed(&word, ty)
                };
                let bounds = match port.range {
                    NumberRange::Int(low, high) => [low as u64, high as u64],
                    NumberRange::Float(low, high) => [low, high].map(f64::to_bits),
                };
                let [low, high] = bounds.map(|bound| Self::typed(&format!("{bound:#x}u"), ty));
                let _ = writeln!(text, "  __airbound_assert({low} <= {value} && {value} <= {high});");
            }
        }
        *text += "}\n\n";
        for (id, function) in program.function_ids().map(|id| (id, program.function(id))) {
            let sources = || {
                (0..).zip(&self.confirmation.image.sources).filter(|(_, source)| source.origin == Origin::Result(id))
            };
            if (function.description.is_none() && sources().next().is_none()) || function.internal {
                continue;
            }
            let result = program.types.signature(function.ty).and_then(|signature| self.ty(signature.result));
            let source = sources()
                .filter(|own| witness.quiet[own.0 as usize].is_some())
                .max_by_key(|own| numbers.contains_key(&own.0));
            let word =
                source.map(|own| Self::next(witness, numbers, own.0)).unwrap_or_else(|| match function.description {
                    Some(Description::Returns(NumberRange::Int(low, _))) => format!("{:#x}u", low as u64),
                    Some(Description::Returns(NumberRange::Float(low, _))) => format!("{:#x}u", low.to_bits()),
                    _ => "0".into(),
                });
            let body = result.map_or(String::new(), |ty| format!(" return {}; ", Self::typed(&word, ty)));
            let head = format!("{} airbound_function_{}(void)", c_type(result), id.0);
            let _ = writeln!(text, "{head} __asm__({});\n{head} {{{body}}}", literal(&function.name));
        }
    }

    fn start(&self, witness: &Witness, kind: CheckKind, numbers: &BTreeMap<u32, usize>, text: &mut String) {
        *text += "\n__attribute__((constructor)) static void airbound_start(void) {\n";
        for region in &self.program.environment.memory {
            let (page, size) = (region.address & !0xfff, (region.address & 0xfff).saturating_add(region.size));
            let _ = writeln!(text, "  airbound_map((void *){page:#x}u, {size}u, 3, 0x32, -1, 0);");
        }
        *text += &self.stores(witness, numbers, true);
        *text += "  __airbound_read_inputs();\n";
        *text += match witness.rounding {
            Direction::Nearest => "",
            Direction::Upward => "  airbound_round(AIRBOUND_UPWARD);\n",
            Direction::Downward => "  airbound_round(AIRBOUND_DOWNWARD);\n",
            Direction::TowardZero => "  airbound_round(AIRBOUND_UPWARD | AIRBOUND_DOWNWARD);\n",
        };
        *text += match kind {
            CheckKind::FloatOverflow => "  airbound_trap(AIRBOUND_OVERFLOW);\n",
            CheckKind::FloatInvalid => "  airbound_trap(AIRBOUND_INVALID);\n",
            _ => "",
        };
        *text += "}\n\n";
        let Some(entry) = self.program.environment.entry.map(|entry| self.program.function(entry)) else { return };
        let mut sources =
            (0..).zip(&self.confirmation.image.sources).filter(|(_, source)| source.origin == Origin::Parameter);
        let (mut types, mut arguments) = (Vec::new(), Vec::new());
        for ty in entry.parameters.iter().filter_map(|&parameter| self.ty(self.program.object(parameter).ty)) {
            let source = (ty.class != Class::Pointer).then(|| sources.next()).flatten();
            types.push(c_type(Some(ty)));
            arguments
                .push(source.map_or("0".into(), |source| Self::typed(&Self::next(witness, numbers, source.0), ty)));
        }
        // The linker sends the call of `main` here, so the program may have a `main` of its own.
        let name =
            if entry.name == "main" && !self.included.contains(&entry.at.file) { "__real_main" } else { &entry.name };
        let _ = writeln!(
            text,
            "void airbound_entry({}) __asm__({});\nint __wrap_main(void) {{\n  airbound_entry({});\n  airbound_check_outputs();\n  \
             airbound_print(2, \"witness: the program has ended, and nothing failed\\n\");\n  return 0;\n}}",
            if types.is_empty() { "void".into() } else { types.join(", ") },
            literal(name),
            arguments.join(", ")
        );
    }
}

/// A call of a placeholder becomes one of the function that the comment behind it names.
fn harness(text: &str) -> String {
    let line = |line: &str| match line
        .trim_start()
        .strip_prefix("__airbound_call_")
        .and_then(|rest| rest.split_once("(); /* "))
    {
        Some((number, name)) => {
            let name = name.trim_end_matches(" */").rsplit(':').next().unwrap_or_default();
            format!("  {{ void airbound_step_{number}(void) __asm__({}); airbound_step_{number}(); }}\n", literal(name))
        }
        None => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}
