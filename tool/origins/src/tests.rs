//! Text in, origins out. Each sample asks about the place of its `@`.

use super::*;
use airbound_findings::CheckStatus;
use regex_lite::Regex;

const HEADER: &str = "/*-\n * Here is the system hierarchy for this model\n *\n * '<Root>' : 'm'\n * '<S1>'   : 'm/Loop'\n \
                      * '<S2>'   : 'm/Loop/Pilot's chart'\n */\n";

fn spots(text: &str) -> Vec<Spot> {
    let lines = text.lines().zip(1..);
    lines
        .flat_map(|(text, line)| {
            text.match_indices('@').map(move |(at, _)| Spot { file: 0, line, column: at as u32 + 1 })
        })
        .collect()
}

fn read<'a>(text: &'a str, patterns: &Patterns) -> Origins<'a> {
    Origins::read([("m.c", text.as_bytes()), ("m.h", HEADER.as_bytes())], patterns, 2)
}

/// For each `@`: its block, then its requirements.
fn labels_with(text: &str, patterns: &Patterns) -> Vec<String> {
    let origins = read(text, patterns);
    let label = |origin: Origin| origin.block.into_iter().chain(origin.requirements).collect::<Vec<_>>().join(" + ");
    spots(text).into_iter().map(|spot| label(origins.origin(spot))).collect()
}

fn labels(text: &str) -> Vec<String> {
    labels_with(text, &Patterns::default())
}

#[test]
fn a_comment_governs_up_to_the_next_and_never_beyond_its_braces() {
    let text = "void f(void) { @;
        /* Outputs for Atomic SubSystem: '<Root>/Loop' */
        /* Switch: '<S1>/Pick' */
        if (@) {
          /* Gain: '<S1>/K' */
          @; puts(\"} /* Gain: '<S1>/Not' */\"); @;
        } else { @; }
        /* End of Switch: '<S1>/Pick' */
        @;
        /* End of Outputs for SubSystem: '<Root>/Loop' */
        @;
        /* Sum: '<S9>/Add' */
        @;
      }
      void utility(void) { @; }";
    let [pick, gain] = ["m/Loop/Pick", "m/Loop/K"];
    assert_eq!(labels(text), ["", pick, gain, gain, pick, "m/Loop", "", "<S9>/Add", ""]);
}

#[test]
fn charts_and_reused_functions_name_their_block() {
    let text = "/* Function for Chart: '<S1>/Pilot's chart' */\nvoid f(void) { @; }
      void g(void) {\n/* Transition: '<S2>:12' */\n@; }
      /*\n * Output and update for atomic system:\n *    '<S1>/Lag'\n *    '<S1>/Lag1'\n */\nvoid h(void) { @; }
      /* Expression: 2\n * Referenced by: '<S1>/K'\n */\nint k = @;";
    assert_eq!(labels(text), ["m/Loop/Pilot's chart", "m/Loop/Pilot's chart", "m/Loop/Lag", ""]);
}

#[test]
fn interleaved_systems_and_inports_do_not_take_the_code_of_a_block() {
    let text = "/* Function for Chart: '<S1>/Modes' */\nvoid f(void) {\n/* Inport: '<Root>/In' */\n@;
        /* MATLAB Function: '<S1>/Solve' */\n@;
        /* Outputs for Atomic SubSystem: '<Root>/Inputs' */\n@;
        /* End of Outputs for SubSystem: '<Root>/Inputs' */\n@; }";
    assert_eq!(labels(text), ["m/Loop/Modes", "m/Loop/Solve", "m/Inputs", "m/Loop/Solve"]);
}

#[test]
fn requirements_follow_their_block_and_the_blocks_inside_it() {
    let text = "void f(void) {
        /* Outputs for Atomic SubSystem: '<Root>/Loop'
         *
         * Block requirements for '<Root>/Loop':
         *  1. SubSystem \"L_1\" traces to : SYS_R_10.02 ;
         */
        /* Sum: '<S1>/Add' incorporates:
         *  UnitDelay: '<S1>/z'
         *
         * Block requirements for '<S1>/z':
         *  1. SRS-1: The state shall
         *     be kept.
         *  2. Hold the altitude
         */
        @;
        /* End of Outputs for SubSystem: '<Root>/Loop' */
        /* Gain: '<Root>/Loop gain' */
        @;
        /* Update for UnitDelay: '<S1>/z' */
        @; }";
    let all = "Hold the altitude + SRS-1 + SYS_R_10.02";
    assert_eq!(labels(text), [format!("m/Loop/Add + {all}"), "m/Loop gain".into(), format!("m/Loop/z + {all}")]);
    let origins = read(text, &Patterns::default());
    assert_eq!(origins.origin(spots(text)[0]).incorporates, ["m/Loop/z"]);
    let statuses = [CheckStatus::Alarm, CheckStatus::Proved, CheckStatus::Unreachable];
    let (blocks, requirements) = origins.tally(spots(text).into_iter().zip(statuses));
    assert_eq!(blocks.iter().map(|block| block.counts.checks).collect::<Vec<_>>(), [1, 1, 1]);
    let kept = &requirements[1];
    assert_eq!((&*kept.text, &*kept.blocks), ("The state shall be kept.", &["m/Loop/z".to_owned()][..]));
    assert_eq!((kept.counts.alarms, kept.counts.proved, kept.counts.unreachable), (1, 0, 1));
}

#[test]
fn each_model_takes_its_own_hierarchy() {
    let (code, other) = (
        "#include \"other.h\"\n#include \"m.h\"\nvoid f(void) {\n/* Gain: '<S1>/K' */\n@; }",
        HEADER.replace("'m", "'o"),
    );
    let files = [("m.c", code), ("other.h", &other), ("m.h", HEADER), ("other.c", code)];
    let origins = Origins::read(files.map(|(name, text)| (name, text.as_bytes())), &Patterns::default(), 2);
    let blocks = [0, 3].map(|file| origins.origin(Spot { file, ..spots(code)[0] }).block.unwrap());
    assert_eq!(blocks, ["m/Loop/K", "o/Loop/K"]);
}

#[test]
fn scade_code_names_its_operator() {
    let banner = "/* $*** KCG Version 6.4 ***$ */\n";
    let one =
        "void init(void) { @; }\n/* Pkg::Op */\nvoid Op(\n  /* Pkg::Op::In */ int In)\n{\n/* ck */ if (In) @; }\n";
    assert_eq!(labels(&format!("{banner}{one}")), ["Pkg::Op"; 2]);
    assert_eq!(labels(&format!("{banner}{one}/* Top/ */\nvoid Top(void) {{ @; }}")), ["", "Pkg::Op", "Top"]);
    assert_eq!(labels(one), [""; 2]);
}

#[test]
fn targetlink_paths_are_joined_where_they_were_cut() {
    let text = r"/******************************\
 *** TargetLink subsystem : M/Top
 *** Generated by TargetLink
\******************************/
void f(void) {
   /* Begin execution of chart T
      op/Chart */
   @;
   /* End execution of chart Top
      /Chart */
   @;
   /* Unit delay: Top/Inner/Unit
       Delay
      # combined # Sum: Top/Sum
    */
   @; /* LSB: 2^0 MIN/MAX: 0 */
}";
    assert_eq!(labels(text), ["M/Top/Chart", "", "M/Top/Inner/Unit Delay"]);
    assert_eq!(read(text, &Patterns::default()).origin(spots(text)[2]).incorporates, ["M/Top/Sum"]);
}

#[test]
fn patterns_read_any_other_generator() {
    let pattern = |text| Some(Regex::new(text).unwrap());
    let patterns = Patterns { block: pattern(r"node (\S+)"), end: pattern("^done"), requirement: pattern(r"R\d+") };
    let text = "// R1\nvoid f(void) {\n/* R2 */\n/* node a.b */\n@;\n@; // node c R3\n@;\n/* done */\n@; }\nvoid g(void) { @; }";
    assert_eq!(labels_with(text, &patterns), ["a.b + R1 + R2", "c + R1 + R3", "a.b + R1 + R2", "R1", ""]);
}

#[test]
fn line_directives_give_the_place_in_the_model() {
    let text = "@\n#line 40 \"a\\\\b.lus\"\n\n@\n# 7\n@\n#line 8 \"m.c\"\n@";
    let origins = read(text, &Patterns::default());
    let place = |spot| origins.origin(spot).source.map_or(String::new(), |at| format!("{}:{}", at.file, at.line));
    assert_eq!(spots(text).into_iter().map(place).collect::<Vec<_>>(), ["", r"a\b.lus:41", r"a\b.lus:7", ""]);
}

#[test]
fn macros_are_expanded_unless_they_are_in_doubt() {
    let definitions = "#define N 4\n#define DIV(a, b) \\\n ((a) / (b)) /* why */\n#define AT(x) t_ ## x[N]\n#define LOOP LOOP + 1\n\
                       #if A\n#define TWO 1\n#else\n#define TWO 2\n#endif\n";
    let expand = |code: &str| {
        let marked = format!("{definitions}{code}");
        let found = read(&marked.replace('@', ""), &Patterns::default()).expansion(spots(&marked)[0])?;
        Some((found.text.unwrap_or_default(), found.macros.iter().map(|one| one.line).collect::<Vec<_>>()))
    };
    assert_eq!(expand("y = @DIV(f(1, 2),\n AT(k));"), Some(("((f(1, 2)) / (t_k[4]))".into(), vec![2, 4, 1])));
    assert_eq!(expand("y = DIV(a @+ b, 2);"), Some(("((a + b) / (2))".into(), vec![2])));
    assert_eq!(expand("y = @LOOP;"), Some(("LOOP + 1".into(), vec![5])));
    assert_eq!(expand("y = @TWO;"), Some((String::new(), vec![7, 9])));
    assert_eq!(expand("y = DIV(a, b) @+ N;"), None);
}

#[test]
fn any_text_is_accepted() {
    let parts: Vec<_> = "/*|*/|//|\n|\r|\\|\"|'|{|}|;|(|)|,|#define A|#define B(x) |A|B|x|##|#|#line 9|é|\u{a0}| |Gain: '<S1>/|'<|>|\
                         End of |1. |Requirements for |Generated by TargetLink|KCG Version|: |Here is the system hierarchy|' ('"
        .split('|')
        .collect();
    let mut seed = 7u64;
    let mut next = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize
    };
    for _ in 0..3000 {
        let text: String = (0..30).map(|_| parts[next() % parts.len()]).collect();
        let origins = read(&text, &Patterns::default());
        let spot = Spot { file: 0, line: next() as u32 % 4, column: next() as u32 % 40 };
        origins.expansion(spot);
        let (blocks, _) = origins.tally([(spot, CheckStatus::Proved)]);
        assert_eq!(blocks.first().map(|block| &block.path), origins.origin(spot).block.as_ref(), "{text:?}");
    }
}
