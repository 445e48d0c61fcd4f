//! Runs of the whole program. Each is held against all that the analysis claims, and one that fails its target's check
//! becomes a witness.

use crate::code::{Code, Home, Image, Op};
use crate::lower::leaves;
use crate::number::Ty;
use crate::plan::{Feed, Plan};
use crate::record::Recorder;
use crate::run::{End, State, World};
use crate::stage::{Fed, Shared, Stage};
use crate::{Bounds, Claims, Contradiction, Witness};
use airbound_program::{CheckKind, Position, Program};
use rustc_hash::FxHashMap;

/// A run that would take the whole program more steps than this is replayed on it for `OPENING` steps only.
const WHOLE: u64 = 1_000_000_000;
const OPENING: u64 = 20_000_000;

/// The claims of the analysis, by operation and by address.
pub struct Audit {
    sites: Vec<Claim>,
    statics: Vec<Static>,
}

#[derive(Clone, Copy)]
enum Claim {
    Nothing,
    Unreached,
    /// Of the operation's result, or of its first or second operand.
    Result(Bounds),
    Operand(Bounds, bool),
}

struct Static {
    name: String,
    at: Position,
    ty: Ty,
    /// A slot, or else an address.
    place: Result<u32, usize>,
    bounds: Bounds,
}

impl Bounds {
    /// A claim about a value of another kind is about another operation of the same macro.
    #[inline]
    fn hold(self, ty: Ty, value: u64) -> bool {
        match (self, ty.is_float()) {
            (Self::Int(low, high), false) => (low..=high).contains(&ty.exact(value)),
            (Self::Float(_, nan), true) if f64::from_bits(value).is_nan() => nan,
            (Self::Float(span, _), true) => {
                span.is_some_and(|(low, high)| (low..=high).contains(&f64::from_bits(value)))
            }
            _ => true,
        }
    }

    fn text(self) -> String {
        match self {
            Self::Int(low, high) => format!("[{low}, {high}]"),
            Self::Float(span, _) => span.map_or("NaN".to_owned(), |(low, high)| format!("[{low:?}, {high:?}]")),
        }
    }
}

impl Audit {
    pub fn new(program: &Program, image: &Image, claims: &Claims) -> Self {
        let claim = |op: &Op| {
            let site = image.site(op);
            let bounds =
                claims.ranges.binary_search_by_key(&site.at, |range| range.0).map(|found| claims.ranges[found].1);
            match (bounds, op.code) {
                _ if !site.own => Claim::Nothing,
                _ if claims.reached.binary_search(&site.at).is_err() => Claim::Unreached,
                (Err(_), _) => Claim::Nothing,
                (Ok(bounds), Code::Index) => Claim::Operand(bounds, false),
                (Ok(bounds), Code::Divide | Code::Remainder | Code::FloatDivide) => Claim::Operand(bounds, true),
                (Ok(bounds), _) => Claim::Result(bounds),
            }
        };
        let mut statics = Vec::new();
        for (id, parts) in &claims.statics {
            let (object, parts): (_, FxHashMap<&str, Bounds>) =
                (program.object(*id), parts.iter().map(|part| (&*part.0, part.1)).collect());
            for leaf in
                leaves(program, object.ty, 256).into_iter().filter(|leaf| leaf.width.is_none() && !object.constant)
            {
                let name = format!("{}{}", object.name, leaf.path);
                let place = match image.homes.get(id) {
                    Some(&Home::Slot(slot, _)) => Ok(slot),
                    Some(&Home::Memory { extent, .. }) => {
                        Err(image.extents[extent as usize].start as usize + leaf.bit as usize / 8)
                    }
                    _ => continue,
                };
                let bounds = parts.get(&*name).or_else(|| parts.get(&*any_index(&name))).copied();
                statics.extend(bounds.zip(Ty::of(leaf.scalar, &program.target)).map(|(bounds, ty)| Static {
                    name,
                    at: object.at,
                    ty,
                    place,
                    bounds,
                }));
            }
        }
        Self { sites: image.ops.iter().map(claim).collect(), statics }
    }
}

fn any_index(path: &str) -> String {
    let mut pieces = path.split('[');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, piece| all + "[*]" + piece.split_once(']').map_or("", |parts| parts.1))
}

struct Auditor<'a> {
    shared: &'a Shared<'a>,
    audit: &'a Audit,
    recorder: Recorder<'a>,
}

impl Auditor<'_> {
    /// Once addresses are numbers, the analysis and the interpreter need not agree on what they are.
    #[cold]
    fn contradict(&self, state: &State, at: Position, what: String) {
        if !state.placed {
            self.shared.contradiction.borrow_mut().get_or_insert(Contradiction { at, tick: state.tick, what });
        }
    }

    #[inline]
    fn require(&self, bounds: Bounds, name: &str, (ty, value): (Ty, u64), at: Position, state: &State) {
        if !bounds.hold(ty, value) {
            self.contradict(
                state,
                at,
                format!("{name} is {}, outside the computed range {}", ty.text(value), bounds.text()),
            );
        }
    }

    fn require_statics(&self, state: &State) {
        let image = self.shared.image;
        for Static { name, at, ty, place, bounds } in &self.audit.statics {
            let in_memory = |address| state.read_plain(address, *ty, image.volatile_end as usize, image.big_endian);
            if let Some(value) = place
                .map_or_else(in_memory, |slot| Some(state.slots[slot as usize]))
                .filter(|&value| !bounds.hold(*ty, value))
            {
                self.require(*bounds, &format!("`{name}`"), (*ty, value), *at, state);
            }
        }
    }
}

impl World for Auditor<'_> {
    const TRACES: bool = true;

    fn input(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64 {
        self.recorder.input(source, bounds, tick)
    }

    fn failed(&mut self, op: &Op, kind: CheckKind, state: &State) -> bool {
        let at = self.shared.image.site(op).at;
        // Where one fault can be named in two ways, an alarm of either kind covers it.
        if !self.shared.image.targets_at.contains_key(&at) {
            self.contradict(state, at, format!("a check of the kind {} fails, which was proved", kind.name()));
        }
        self.recorder.failed(op, kind, state)
    }

    fn watch(&mut self, target: u32, op: &Op, state: &State) {
        self.recorder.watch(target, op, state);
    }

    #[inline(always)]
    fn before(&mut self, op: &Op, state: &State) {
        if op.code == Code::Tick && (state.tick < 16 || state.tick.is_multiple_of(64)) {
            self.require_statics(state);
        }
    }

    #[inline(always)]
    fn after(&mut self, op: &Op, state: &State) {
        let (bounds, name, slot) = match &self.audit.sites[op.site as usize] {
            Claim::Nothing => return,
            Claim::Unreached => {
                return self.contradict(
                    state,
                    self.shared.image.site(op).at,
                    "code runs that was proved unreachable".into(),
                );
            }
            Claim::Result(bounds) => (bounds, "the result", op.to),
            Claim::Operand(bounds, false) => (bounds, "the index", op.a),
            Claim::Operand(bounds, true) => (bounds, "the divisor", op.b),
        };
        // The result may have taken the operand's place.
        if !bounds.hold(op.ty, state.slots[slot as usize]) && (slot != op.to || name == "the result") {
            self.require(*bounds, name, (op.ty, state.slots[slot as usize]), self.shared.image.site(op).at, state);
        }
    }
}

impl<'a> Fed<'a> for Auditor<'a> {
    fn feed(&mut self) -> &mut Feed<'a> {
        self.recorder.feed()
    }
}

pub struct Replayer<'a> {
    pub whole: &'a Stage<'a>,
    pub closed: &'a Stage<'a>,
    pub audit: &'a Audit,
    pub effort: u64,
}

impl<'a> Replayer<'a> {
    fn auditor(&self, target: Option<u32>) -> Auditor<'a> {
        Auditor { shared: self.whole.shared, audit: self.audit, recorder: Recorder::new(self.whole.shared, target) }
    }

    pub fn audit(&self, plan: &Plan, most_steps: u64) {
        self.whole.follow(plan, &mut self.auditor(None), most_steps);
    }

    pub fn confirm(&self, plan: &Plan, target: u32) -> Option<Witness> {
        let (mut auditor, most) = (self.auditor(Some(target)), WHOLE.saturating_mul(self.effort));
        let mut run = self.whole.follow(plan, &mut auditor, OPENING);
        if run.end == End::OutOfSteps && (OPENING / (run.tick + 1)).saturating_mul(plan.ticks()) <= most {
            auditor = self.auditor(Some(target));
            run = self.whole.follow(plan, &mut auditor, most.saturating_mul(2));
        }
        match run.end {
            End::Interrupted => Some(auditor.recorder.witness(plan, None)),
            End::OutOfSteps => {
                let mut recorder = auditor.recorder.again();
                let end = self.closed.follow(plan, &mut recorder, most.saturating_mul(4)).end;
                (end == End::Interrupted).then(|| recorder.witness(plan, Some(run.tick)))
            }
            _ => None,
        }
    }
}
