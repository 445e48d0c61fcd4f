//! `--recheck`: a package is enough to prove its result again, and not even its signer can make it prove more.

use super::*;
use serde_json::Value;

/// Changes a package and seals it again, as a dishonest holder of an allowed key would.
fn forge(project: &Project, change: impl FnOnce()) {
    shell(project, "rm -rf x; mkdir x; tar -C x -xf p.tar");
    change();
    let mut statement = project.read("x/statement.intoto.json");
    let digests = shell(project, "cd x; sha256sum $(cut -c67- SHA256SUMS)");
    for (old, new) in project.read("x/SHA256SUMS").lines().zip(digests.lines()) {
        statement = statement.replace(&old[..64], &new[..64]);
    }
    project.write("x/statement.intoto.json", statement);
    let seal = "cd x; sha256sum $(cut -c67- SHA256SUMS) > ../sums; mv ../sums SHA256SUMS
        ssh-keygen -q -Y sign -f ../alice -n airbound-evidence < SHA256SUMS > SHA256SUMS.sig
        tar -cf ../p.tar $(find * -type f)";
    shell(project, seal);
    verify(project, &[]).expect(0, &[]);
}

#[track_caller]
fn edit(project: &Project, member: &str, old: &str, new: &str) {
    let (name, text) = (format!("x/{member}"), project.read(&format!("x/{member}")));
    assert!(text.contains(old), "`{old}` is not in {text}");
    project.write(&name, text.replace(old, new));
}

#[track_caller]
fn refused(project: &Project, phrases: &[&str]) {
    assert!(!verify(project, &["--recheck"]).expect(1, phrases).stdout.contains("PROVED"));
}

#[test]
fn the_package_alone_is_enough() {
    let project = packaged();
    shell(&project, "rm -r gen inc airbound.yaml");
    let answer = verify(&project, &["--recheck", "--format", "json"]).expect(0, &[]).json();
    assert_eq!(
        [&answer["holds"], &answer["rechecked"], &answer["verdict"]],
        [&Value::from(true), &true.into(), &"proved".into()]
    );
}

#[test]
fn sources_are_found_again_however_they_were_reached() {
    let project = project();
    let vendor = project.folder.join("vendor");
    let long = format!("work/flap/gen/{}/ä b.c", "deep".repeat(30));
    project.write("vendor/board.h", "#define BOARD 1\n");
    project.write(
        "generated/step.c",
        "#include <board.h>\n#include \"once.h\"\nvoid step(void) { struct once o; o.a = BOARD; }\n",
    );
    project.write("work/flap/inc/once.h", "#pragma once\nstruct once { int a; };\n");
    project.write(&long, "#include <alias.h>\n#include \"../../empty/../inc/once.h\"\nconst char *file = __FILE__;\n");
    project.write("work/driver.c", "#include \"flap/inc/once.h\"\n");
    shell(&project, "cd work/flap; mkdir empty unused; ln -s ../../generated linked; ln -s once.h inc/alias.h");
    for driver in ["", ", ../driver.c"] {
        let include = format!("include: [inc, unused, '{}']", vendor.display());
        project.write(
            "work/flap/airbound.yaml",
            format!("sources: [linked/*.c, gen/**/*.c{driver}]\n{include}\nentry: step\n"),
        );
        create(&project, &["--config", "work/flap"]).expect(0, &[]);
        verify(&project, &["--source-tree", "work/flap"]).expect(0, &[]);
        shell(&project, "mkdir away; mv work vendor generated away");
        verify(&project, &["--recheck"]).expect(0, &[]);
        shell(&project, "mv away/* .; rmdir away");
    }
}

#[test]
fn a_program_that_its_files_do_not_determine_gets_no_package() {
    let project = project();
    project.write("inc/present.h", "");
    project.write("inc/gain.h", "#if __has_include(\"present.h\")\n#define GAIN 2\n#else\n#define GAIN 3\n#endif\n");
    create(&project, &[]).expect(2, &["do not give the same program", "__has_include"]);
}

#[test]
fn a_result_that_hides_an_alarm_is_refused() {
    let project = project();
    project.write("gen/law.c", LAW.replace("200", "50"));
    create(&project, &[]).expect(1, &[]);
    forge(&project, || {
        let mut result: Value = serde_json::from_str(&project.read("x/result/result.json")).unwrap();
        (result["verdict"], result["alarms"]) = ("proved".into(), Value::Array(Vec::new()));
        project.write("x/result/result.json", result.to_string());
    });
    refused(&project, &["division-by-zero alarm", "gen/law.c:5", "the result lacks it", "`verdict`"]);
}

#[test]
fn a_first_page_a_report_or_a_merged_program_that_misleads_is_refused() {
    let project = packaged();
    forge(&project, || {
        edit(&project, "README.txt", "flap", "rudder");
        edit(&project, "reports/report.html", "flap", "rudder");
        edit(&project, "merged.c", "100", "101");
    });
    refused(&project, &["the first page", "`reports/report.html` is not", "`merged.c` is not"]);
}

#[test]
fn a_build_that_leads_out_of_the_scratch_folder_is_refused() {
    let project = packaged();
    let outside = project.folder.join("escaped");
    forge(&project, || edit(&project, "build.json", "\"sources/inc\"", &format!("\"{}\"", outside.display())));
    refused(&project, &["leaves the package's folder"]);
    assert!(!outside.exists());
}

#[test]
fn a_build_from_compile_commands_is_repeated() {
    let project = project();
    let include = project.folder.join("inc");
    let command =
        format!("gcc -I{} -include ../first.h -fwrapv -funsigned-char -mystery -c ../gen/law.c", include.display());
    let entry =
        serde_json::json!([{"directory": project.folder.join("build"), "file": "../gen/law.c", "command": command}]);
    project.write("build/compile_commands.json", entry.to_string());
    project.write("first.h", "_Static_assert((char)-1 > 0, \"unsigned\");\n");
    project.write(
        "model.h",
        [0xff, 0xfe].into_iter().chain("void step(void);\n".bytes().flat_map(|byte| [byte, 0])).collect::<Vec<u8>>(),
    );
    project.write("ports.csv", "name,role,min,max\nspeed,input,0,300\n");
    let configuration = "compile_commands: build\nignore_flags: [-mystery]\ndictionary: ports.csv
harness: {include: [model.h], step: [step()]}\n";
    project.write("airbound.yaml", configuration);
    create(&project, &[]).expect(0, &[]);
    verify(&project, &["--source-tree", "."]).expect(0, &[]);
    shell(&project, "rm -r gen inc build first.h model.h ports.csv");
    verify(&project, &["--recheck"]).expect(0, &["PROVED"]);
}

#[test]
fn a_certificate_with_a_tightened_bound_is_refused() {
    let project = packaged();
    forge(&project, || edit(&project, "certificate.json", r#""hi":"100""#, r#""hi":"99""#));
    refused(&project, &["the proof certificate does not hold"]);
}

/// The certificate of a clean twin has a bound that would exclude the zero divisor.
#[test]
fn a_tightened_bound_cannot_hide_a_real_error() {
    let project = project();
    let law = LAW.replace("200", "150");
    project.write("gen/law.c", &law);
    create(&project, &[]).expect(0, &[]);
    forge(&project, || project.write("x/sources/gen/law.c", law.replace("100", "160")));
    refused(&project, &["the proof certificate does not hold"]);
}

#[test]
fn a_weakened_certificate_proves_nothing() {
    let project = packaged();
    forge(&project, || {
        edit(&project, "certificate.json", r#""hi":"100""#, r#""hi":"300""#);
        edit(&project, "certificate.json", r#""lo":"-6","hi":"0""#, r#""lo":"-600","hi":"600""#);
    });
    refused(&project, &["the recheck finds the open division-by-zero alarm"]);
}

#[test]
fn a_certificate_for_other_sources_or_with_nothing_in_it_is_refused() {
    let project = project();
    project.write("gen/law.c", LAW.replace("level", "phase"));
    create(&project, &[]).expect(0, &[]);
    let foreign = shell(&project, "tar -xOf p.tar certificate.json");
    project.write("gen/law.c", LAW);
    create(&project, &[]).expect(0, &[]);
    let stored = |rounds| format!(r#"{{"format": "airbound-certificate/1", "certificate": {{"rounds": {rounds}}}}}"#);
    for certificate in [foreign, stored("[]"), stored("[[]]"), stored("7")] {
        forge(&project, || project.write("x/certificate.json", certificate));
        refused(&project, &["certificate"]);
    }
}

/// The example has filters, relations and counters, so their invariants must survive the round trip too.
#[test]
fn the_example_is_proved_again_with_less_work() {
    let project = project();
    for (name, status) in [("airbound.yaml", 0), ("faulty.yaml", 1)] {
        let config = crate::project::repository("examples/flight-control").join(name);
        let statements = |run: &Run| {
            let timings: Value = serde_json::from_str(run.stderr.lines().last().unwrap()).unwrap();
            timings["work"]["statements"].as_u64().unwrap()
        };
        let first =
            statements(create(&project, &["--config", config.to_str().unwrap(), "--timings"]).expect(status, &[]));
        let again = statements(verify(&project, &["--recheck", "--timings"]).expect(0, &["inductive"]));
        assert!(again * 2 <= first, "{again} of {first} statements");
    }
}

const RING: &str = "unsigned head, tail, plain, coded = 7; int speed, slots[65];
void step(void) {
  if (speed > 9 && head - tail < 64) head++;
  if (speed < 200 && head != tail) tail++;
  slots[head - tail] = 1;
  plain += speed; coded += 3 * speed;
  slots[coded - 3 * plain] = 1;
}
";

#[test]
fn relations_that_survive_wrapping_are_checked_and_not_trusted() {
    let project = project();
    project.write("gen/law.c", RING);
    create(&project, &[]).expect(0, &["PROVED"]);
    assert!(shell(&project, "tar -xOf p.tar certificate.json").contains(r#""congruences":["#));
    verify(&project, &["--recheck"]).expect(0, &["PROVED"]);
    let forgeries = [
        (r#""64 0 0 0 0 0 -1 >= 0""#, r#""63 0 0 0 0 0 -1 >= 0""#, "its invariant is not inductive"),
        (" 2863311533", " 2863311534", "one of its packs does not hold when the loop starts"),
        (r#""bounded":6"#, r#""bounded":60"#, "one of its packs does not hold when the loop starts"),
    ];
    for (sound, forged, finding) in forgeries {
        create(&project, &[]).expect(0, &[]);
        forge(&project, || edit(&project, "certificate.json", sound, forged));
        refused(&project, &[finding]);
    }
}

#[test]
fn inferred_invariants_are_proved_again_from_the_certificate() {
    let code = std::fs::read_to_string(crate::project::repository("tests/cases/inferred/mode-product.c")).unwrap();
    let project = crate::project::Project::of(&code, "analysis: {infer: true}\n");
    super::allow(&project, "alice", "");
    super::create(&project, &[]).expect(0, &["PROVED"]);
    assert!(super::shell(&project, "tar -xOf p.tar --wildcards '*certificate*'").contains("\"candidates\""));
    super::verify(&project, &["--recheck"]).expect(0, &[]);
}

/// Each twin differs in one place, which leaves the ranges as they are and breaks the lemma.
#[test]
fn lemmas_are_proved_again_and_a_false_one_is_refused() {
    for (name, claim, kept, broken) in [
        ("flags/held-subset", "\"sets\"", "& enabled;", "| enabled;"),
        ("polynomial/ramp", "\"at_least_zero\"", "position += speed", "position += speed / 2"),
    ] {
        let project = project();
        let code = std::fs::read_to_string(crate::project::repository(&format!("tests/cases/{name}.c"))).unwrap();
        project.write("gen/law.c", &code);
        project.write("airbound.yaml", "sources: [gen/law.c]\n");
        create(&project, &[]).expect(0, &[]);
        assert!(shell(&project, "tar -xOf p.tar certificate.json").contains(claim), "{name}");
        verify(&project, &["--recheck"]).expect(0, &["PROVED"]);
        forge(&project, || edit(&project, "sources/gen/law.c", kept, broken));
        refused(&project, &["the proof certificate does not hold"]);
    }
}
