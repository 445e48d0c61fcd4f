//! Lanes and warm starts only guess at the invariant: whatever they guess, no error is missed.

use crate::project::{Project, list, repository};
use serde_json::Value;
use std::process::Command;

const TICKS: &str = "sources: ['*.c']\nclock: {max_ticks: 1000000}\nanalysis: {rounds: 1}\n";
const MODULES: usize = 5;

/// Enough statements for lanes. The first line of each module is its special one.
fn modules(special: [&str; MODULES]) -> Project {
    let project = Project::new(&[("airbound.yaml", TICKS)]);
    for (number, special) in special.iter().enumerate() {
        let filler = format!("  pad{number} = in;\n").repeat(3100);
        let head = format!("extern int shared, *target, in; static int pad{number}; int own{number};");
        project.write(&format!("m{number}.c"), format!("{head} void step{number}(void) {{ {special}\n{filler}}}\n"));
    }
    let each = |text: fn(usize) -> String| (0..MODULES).map(text).collect::<String>();
    let (declared, called) = (each(|n| format!("void step{n}(void);")), each(|n| format!("step{n}();")));
    let main =
        format!("int main(void) {{ for (;;) {{ in = __airbound_int(0, 9); {called} __airbound_wait_for_clock(); }} }}");
    project.write("main.c", format!("#include <airbound.h>\nint shared, *target, in; {declared}\n{main}\n"));
    project
}

fn alarms(result: &Value) -> Vec<String> {
    let place = |alarm: &Value| format!("{} {}", alarm["file"].as_str().unwrap(), alarm["kind"].as_str().unwrap());
    list(&result["alarms"]).iter().map(place).collect()
}

#[test]
fn a_range_passes_from_the_last_lane_to_the_first() {
    let counts = "if (++own4 > 700) own4 = 0; shared = own4;";
    assert!(alarms(&modules(["static int t[701]; t[shared] = 1;", "", "", "", counts]).analyze(&[])).is_empty());
    let short = modules(["static int t[700]; t[shared] = 1;", "", "", "", counts]);
    assert_eq!(alarms(&short.analyze(&[])), ["m0.c out-of-bounds"]);
}

#[test]
fn a_sum_that_no_lane_sees_whole_overflows() {
    let found = alarms(&modules(["shared += 1200;", "", "", "", "shared += 1200;"]).analyze(&[]));
    assert!(found.contains(&"m4.c integer-overflow".to_owned()), "{found:?}");
    assert!(alarms(&modules(["shared += 1000;", "", "", "", "shared += 1000;"]).analyze(&[])).is_empty());
}

#[test]
fn a_write_through_another_lanes_pointer_counts() {
    let reads = "target = &own0; pad0 = 100 / (own0 - 50);";
    let project = modules([reads, "", "", "", "if (own4 < 50) own4++; *target = own4;"]);
    assert_eq!(alarms(&project.analyze(&[])), ["m0.c division-by-zero"]);
}

#[test]
fn lanes_find_exactly_the_planted_errors_with_any_number_of_jobs() {
    let project = Project::new(&[("README", "")]);
    let arguments = ["--lines", "25000", "--plant", "6", "--tier", "full"];
    let generated = Command::new(repository("bench/gen-controller")).arg(&project.folder).args(arguments).output();
    assert!(generated.unwrap().status.success());
    let [one, three] = ["1", "3"].map(|jobs| project.analyze(&["--jobs", jobs, "--set", "analysis.rounds=1"]));
    assert!(one == three);
    let places = |items: &Value| {
        let mut places: Vec<_> =
            list(items).iter().map(|at| format!("{} {} {}", at["file"], at["line"], at["kind"])).collect();
        places.sort();
        places
    };
    assert_eq!(places(&one["alarms"]), places(&serde_json::from_str(&project.read("faults.json")).unwrap()));
}

/// The state is defined in a file that never changes, so its old range is always offered.
fn counter() -> Project {
    let main = "#include <airbound.h>\nint count, table[100]; void step(void);\n\
                int main(void) { for (;;) { step(); table[count] = 1; __airbound_wait_for_clock(); } }";
    Project::new(&[("airbound.yaml", TICKS), ("main.c", main)])
}

/// Whether the run started warm, and its alarms.
fn wrapping_at(project: &Project, limit: u32) -> (bool, Vec<String>) {
    project.write("step.c", format!("extern int count; void step(void) {{ if (++count >= {limit}) count = 0; }}"));
    let result = project.analyze(&["--cache", "cache"]);
    (result["warm_start"] == true, alarms(&result))
}

#[test]
fn a_warm_start_is_marked_and_hides_neither_an_error_nor_its_repair() {
    let project = counter();
    assert_eq!([wrapping_at(&project, 50), wrapping_at(&project, 50)], [(false, vec![]), (true, vec![])]);
    assert_eq!(wrapping_at(&project, 200), (true, vec!["main.c out-of-bounds".to_owned()]));
    assert_eq!(wrapping_at(&project, 100), (true, vec![]));
    project.run(&["analyze", "--cache", "cache"]).expect(0, &["started warm"]);
    assert!(project.analyze(&[]).get("warm_start").is_none());
}

#[test]
fn a_damaged_invariant_gives_a_cold_start() {
    let project = counter();
    wrapping_at(&project, 50);
    let file = project.folder.join("cache/invariants").read_dir().unwrap().next().unwrap().unwrap().path();
    let whole = std::fs::read(&file).unwrap();
    for damaged in [&whole[..0], &whole[..whole.len() - 1]] {
        std::fs::write(&file, damaged).unwrap();
        assert_eq!(wrapping_at(&project, 50), (false, vec![]));
    }
}

#[test]
fn a_changed_module_is_searched_alone_and_what_it_feeds_is_checked() {
    let project =
        modules(["static int t[701]; t[shared] = 1;", "", "", "", "if (++own4 > 700) own4 = 0; shared = own4;"]);
    assert!(alarms(&project.analyze(&["--cache", "cache"])).is_empty());
    project.write("m4.c", project.read("m4.c").replace("700", "701"));
    let result = project.analyze(&["--cache", "cache"]);
    assert_eq!((&result["warm_start"], alarms(&result)), (&Value::Bool(true), vec!["m0.c out-of-bounds".to_owned()]));
}
