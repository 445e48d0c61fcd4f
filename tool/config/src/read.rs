//! Reads the merged tree into settings, and refuses what no program could make right.

use crate::error::{Located, Origin, Result};
use crate::node::{Entry, Node, Value};
use crate::settings::*;
use crate::{Bounds, UserPath, build, effective, harness, number, paths};
use airbound_analyzer::{SetChoice, SetDomain, Technique};
use airbound_program::{Event, Operator, Region, Semantics};

pub const KEYS: &[&str] = &[
    "version",
    "name",
    "extends",
    "target",
    "dialect",
    "sources",
    "compile_commands",
    "compiler_flags",
    "source_flags",
    "ignore_flags",
    "include",
    "define",
    "entry",
    "harness",
    "clock",
    "dictionary",
    "parameters",
    "inputs",
    "volatile",
    "outputs",
    "memory",
    "functions",
    "semantics",
    "analysis",
    "origins",
    "justifications",
];
pub const CLOCK_KEYS: &[&str] = &["max_ticks", "period", "duration"];
pub const REGION_KEYS: &[&str] = &["name", "address", "size"];
pub const TUNING_KEYS: &[&str] =
    &["thresholds", "unroll", "partition", "smash", "domains", "rounds", "disjuncts", "infer", "sets", "solver"];
pub const SETS_KEYS: &[&str] = &["domain", "packing", "equalities"];
pub const SOLVER_KEYS: &[&str] = &["name", "steps"];
pub const SMASH_KEYS: &[&str] = &["above", "arrays", "expand"];
pub const RAMP_KEYS: &[&str] = &["start", "factor", "count"];
const SELECTORS: [&str; 4] = ["type", "operator", "function", "file"];
const DEFAULT_TARGET: &str = "x86_64-unknown-linux-gnu";
const SOLVER_STEPS: u64 = 2_000_000;
const MAX_RAMP: u64 = 10_000;

pub fn settings(root: &Node) -> Result<Settings> {
    root.only_keys(KEYS)?;
    version(root)?;
    let port = |entry: &Entry| Ok((entry.name(), entry.node.bounds()?));
    let input = |entry: &Entry| Ok((entry.name(), entry.node.bounds_or_any()?));
    let mut settings = Settings {
        name: root.optional("name", |node| Ok(node.text()?.into()))?,
        target: root.get("target").map_or(Ok(DEFAULT_TARGET), Node::text)?.into(),
        dialect: root.optional("dialect", |node| node.choice("dialect", &DIALECTS))?,
        define: root.each_entry("define", definition)?,
        start: start(root)?,
        max_ticks: root.optional("clock", clock)?.flatten(),
        parameters: root.each_entry("parameters", input)?,
        inputs: root.each_entry("inputs", input)?,
        outputs: root.each_entry("outputs", port)?,
        volatile: root.each("volatile", Node::name)?,
        memory: root.each("memory", region)?,
        functions: root.each_entry("functions", |entry| Ok((entry.name(), description(&entry.node)?)))?,
        semantics: root.optional("semantics", semantics)?.unwrap_or_default(),
        overrides: root.optional("semantics", |node| node.each("overrides", override_rule))?.unwrap_or_default(),
        analysis: root.optional("analysis", tuning)?.unwrap_or_default(),
        origins: root.optional("origins", crate::origins::patterns)?.unwrap_or_default(),
        justifications: root.optional("justifications", UserPath::of)?,
        include: root.each("include", paths::folder)?,
        sources: paths::sources(root.get("sources").map_or(&[], Node::items))?,
        build: build::Build::default(),
        folder: root.at.document.folder.clone(),
        effective: serde_json::Value::Null,
    };
    let includes_code = matches!(&settings.start, Start::Harness(harness) if !harness.include.is_empty());
    if settings.sources.is_empty() && !includes_code {
        return Err(root.at.error("there are no sources", "list the C files, as in `sources: [gen/*.c]`"));
    }
    disjoint(&settings.memory)?;
    build::read(root, &mut settings)?;
    settings.effective = effective::configuration(root, &settings);
    Ok(settings)
}

pub fn version(root: &Node) -> Result<()> {
    match root.get("version") {
        Some(node) if node.number()?.whole() != Some(1) => Err(node.at.error(
            format!("version {} of the configuration is not known", node.text()?),
            "write `version: 1`, or install a newer airbound",
        )),
        _ => Ok(()),
    }
}

fn definition(entry: &Entry) -> Result<(String, String)> {
    let name = entry.key.split_once('(').map_or(entry.key.as_str(), |(name, _)| name);
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '$');
    if !name.chars().all(is_letter) || !name.starts_with(|first: char| !first.is_ascii_digit()) {
        return Err(entry.at.error(format!("`{}` is not the name of a macro", entry.key), "write it like `NAME: 1`"));
    }
    // Without <stdbool.h>, `#if` would take the word `true` for 0.
    let value = match if entry.node.is_null() { "1" } else { entry.node.text()? } {
        "true" => "1",
        "false" => "0",
        text => text.trim_end(),
    };
    if value.contains(['\n', '\r', '\0']) || entry.key.contains(['\n', '\r', '\0']) {
        return Err(entry.at.error(format!("the macro `{name}` spans several lines"), "write it on one line"));
    }
    Ok((entry.key.clone(), value.into()))
}

fn start(root: &Node) -> Result<Start> {
    match (root.get("entry"), root.get("harness")) {
        (Some(entry), Some(_)) => Err(entry.at.error("both `entry` and `harness` are given", "keep one of the two")),
        (Some(entry), None) => Ok(Start::Entry(entry.name()?)),
        (None, None) => Ok(Start::Entry(root.at.locate("main".into()))),
        (None, Some(node)) => harness::read(node, root.get("clock")).map(Start::Harness),
    }
}

fn clock(node: &Node) -> Result<Option<u64>> {
    node.only_keys(CLOCK_KEYS)?;
    let max_ticks = node.optional("max_ticks", |ticks| ticks.count(0, i64::MAX as u64))?;
    match (max_ticks, node.optional("period", number::time)?, node.optional("duration", number::time)?) {
        (Some(_), _, Some(_)) => Err(node.at.error("both `max_ticks` and `duration` are given", "keep one of the two")),
        (None, None, Some(_)) => Err(node.at.error("`duration` needs a `period`", "add one, as in `period: 10ms`")),
        // Rounded up: a tick that has begun counts.
        (None, Some(period), Some(duration)) => match i64::try_from(duration.div_ceil(period)) {
            Ok(ticks) => Ok(Some(ticks as u64)),
            Err(_) => Err(node.at.error("this is more than 2^63 ticks", "leave `clock` out: it is then unbounded")),
        },
        (max_ticks, _, None) => Ok(max_ticks),
    }
}

fn region(node: &Node) -> Result<Located<Region>> {
    node.only_keys(REGION_KEYS)?;
    let address = node.required("address")?.count(0, u64::MAX)?;
    let size = node.required("size")?.count(1, u64::MAX)?;
    let name = node.optional("name", Node::name)?.map_or_else(|| format!("{address:#x}"), |name| name.value);
    Ok(node.at.locate(Region { name, address, size }))
}

fn disjoint(regions: &[Located<Region>]) -> Result<()> {
    let mut sorted: Vec<_> = regions.iter().collect();
    sorted.sort_by_key(|region| region.value.address);
    for pair in sorted.windows(2) {
        let (first, second) = (&pair[0].value, &pair[1].value);
        if second.address - first.address < first.size {
            let cause = format!("the region `{}` overlaps `{}`, given at {}", second.name, first.name, pair[0].at);
            return Err(pair[1].at.error(cause, "make them one region"));
        }
    }
    Ok(())
}

fn description(node: &Node) -> Result<Option<Located<Bounds>>> {
    match &node.value {
        Value::Scalar(_) => node.choice("description", &[((), "ignore")]).map(|()| None),
        Value::Map(_) => {
            node.only_keys(&["returns"])?;
            node.required("returns")?.bounds().map(Some)
        }
        _ => Err(node.expected("a description", "ignore` or `{returns: [0, 4095]}")),
    }
}

pub fn semantics_keys() -> Vec<&'static str> {
    [&EVENTS.map(|(_, key)| key)[..], &["overrides", "rounding", "zero_init", "non_termination"]].concat()
}

pub fn override_keys() -> Vec<&'static str> {
    [&SELECTORS[..], &["check", "policy"]].concat()
}

fn semantics(node: &Node) -> Result<Semantics> {
    node.only_keys(&semantics_keys())?;
    let usual = Semantics::default();
    let policy = |event| {
        let given = node.optional(name_in(&EVENTS, event), |policy| policy.choice("policy", &POLICIES))?;
        Ok(given.unwrap_or(usual.general_policy(event)))
    };
    Ok(Semantics {
        signed_overflow: policy(Event::SignedOverflow)?,
        unsigned_overflow: policy(Event::UnsignedOverflow)?,
        narrowing: policy(Event::Narrowing)?,
        float_overflow: policy(Event::FloatOverflow)?,
        float_invalid: policy(Event::FloatInvalid)?,
        float_division: policy(Event::FloatDivision)?,
        negative_shift: policy(Event::NegativeShift)?,
        overrides: Vec::new(),
        rounding: node.optional("rounding", |mode| mode.choice("rounding", &ROUNDINGS))?.unwrap_or(usual.rounding),
        zero_init: node.optional("zero_init", Node::boolean)?.unwrap_or(usual.zero_init),
        non_termination: node
            .optional("non_termination", |policy| policy.choice("policy", &ENDLESS_POLICIES))?
            .unwrap_or(usual.non_termination),
    })
}

fn override_rule(node: &Node) -> Result<OverrideRule> {
    node.only_keys(&override_keys())?;
    let mut scope = Vec::new();
    for entry in node.entries()? {
        // Read as "all", an empty selector would widen the rule without a word.
        if entry.node.items().is_empty() {
            return Err(entry.at.error(format!("`{}` is empty", entry.key), "give it a value, or remove it"));
        }
        if SELECTORS.contains(&entry.key.as_str()) {
            let names = entry.node.items().iter().map(Node::text).collect::<Result<Vec<_>>>()?;
            scope.push(format!("{} {}", entry.key, names.join(" or ")));
        }
    }
    if scope.is_empty() {
        return Err(node.at.error("this override selects nothing", "add `type`, `operator`, `function` or `file`"));
    }
    let operators = node.each("operator", |operator| operator.choice("operator", &OPERATORS))?.concat();
    let mut events = node.each("check", |check| check.choice("check", &EVENTS))?;
    if events.is_empty() {
        events = vec![Event::SignedOverflow, Event::UnsignedOverflow, Event::FloatOverflow];
        events.extend(operators.contains(&Operator::Convert).then_some(Event::Narrowing));
    }
    let policy = node.required("policy")?.choice("policy", &POLICIES)?;
    let checks: Vec<_> = events.iter().map(|&event| name_in(&EVENTS, event)).collect();
    Ok(OverrideRule {
        text: format!("{}: {}, for {}", checks.join(", "), name_in(&POLICIES, policy), scope.join(" and ")),
        types: node.each("type", Node::name)?,
        functions: node.each("function", Node::name)?,
        files: node.each("file", Node::name)?,
        events,
        operators,
        policy,
    })
}

fn tuning(node: &Node) -> Result<Tuning> {
    node.only_keys(TUNING_KEYS)?;
    node.optional("domains", |domains| domains.only_keys(&Technique::NAMED.map(|(_, key)| key)))?;
    let mut tuning = Tuning {
        thresholds: node.each("thresholds", thresholds)?.concat(),
        unroll: node.each_entry("unroll", |entry| Ok((entry.name(), entry.node.count(0, 1_000_000)? as u32)))?,
        partition: node.each("partition", Node::name)?,
        rounds: node.optional("rounds", |rounds| Ok(rounds.count(1, 100)? as u32))?,
        disjuncts: node.optional("disjuncts", |most| Ok(most.count(1, 16)? as u32))?,
        infer: node.optional("infer", Node::boolean)?,
        solver: node.optional("solver", solver)?,
        sets: node.optional("sets", |chosen| sets(chosen, node.get("solver").is_some()))?.unwrap_or_default(),
        ..Tuning::default()
    };
    if let Some(smash) = node.get("smash") {
        smash.only_keys(SMASH_KEYS)?;
        tuning.smash_above = smash.optional("above", |above| above.count(0, u32::MAX.into()))?;
        tuning.smash = smash.each("arrays", Node::name)?;
        tuning.expand = smash.each("expand", Node::name)?;
    }
    for (technique, key) in Technique::NAMED {
        if let Some(switch) = node.get("domains").and_then(|domains| domains.get(key)) {
            tuning.techniques.insert(technique, switch.boolean()?);
        }
    }
    Ok(tuning)
}

fn sets(node: &Node, has_solver: bool) -> Result<SetChoice> {
    node.only_keys(SETS_KEYS)?;
    let usual = SetChoice::default();
    let base = node.optional("domain", |domain| domain.choice("set domain", &SetDomain::NAMED))?.unwrap_or(usual.base);
    if base == SetDomain::Smt && !has_solver {
        return Err(node.at.error("the set domain `smt` needs a solver", "add `solver: z3` under `analysis`"));
    }
    Ok(SetChoice {
        base,
        packing: node.optional("packing", Node::boolean)?.unwrap_or(usual.packing),
        equalities: node.optional("equalities", Node::boolean)?.unwrap_or(usual.equalities),
    })
}

fn solver(node: &Node) -> Result<Located<SolverChoice>> {
    let has_keys = matches!(node.value, Value::Map(_));
    if has_keys {
        node.only_keys(SOLVER_KEYS)?;
    }
    (if has_keys { node.required("name")? } else { node }).choice("solver", &SOLVERS)?;
    let steps = node.optional("steps", |steps| steps.count(1, i32::MAX as u64))?.unwrap_or(SOLVER_STEPS);
    Ok(node.at.locate(SolverChoice { steps: steps as u32 }))
}

/// One number, or a geometric ramp as far as it stays finite.
fn thresholds(node: &Node) -> Result<Vec<f64>> {
    if !matches!(node.value, Value::Map(_)) {
        return Ok(vec![finite(node.number()?.real(), &node.at)?]);
    }
    node.only_keys(RAMP_KEYS)?;
    let real = |key| finite(node.required(key)?.number()?.real(), &node.at);
    let (start, factor, count) = (real("start")?, real("factor")?, node.required("count")?.count(1, MAX_RAMP)?);
    let ramp = std::iter::successors(Some(start), |step| Some(step * factor));
    Ok(ramp.take(count as usize).take_while(|step| step.is_finite()).collect())
}

fn finite(value: f64, at: &Origin) -> Result<f64> {
    if value.is_finite() { Ok(value) } else { Err(at.error("a threshold must be finite", "remove it")) }
}
