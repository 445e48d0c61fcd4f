//! What a package holds, who can sign it, and that it is always whole and always the same.

use super::*;
use crate::project::column;
use serde_json::Value;

#[test]
fn the_first_pages_own_commands_verify_a_package() {
    let project = packaged();
    assert!(shell(&project, &auditors_script(&project)).contains("Good \"airbound-evidence\" signature for alice"));
    assert!(shell(&project, "tar -tf p.tar").starts_with("README.txt\n"));
    verify(&project, &[]).expect(0, &["is from alice", "PROVED"]);

    assert_eq!(project.read("evidence/sources/gen/law.c"), LAW);
    assert_eq!(project.read("evidence/merged.c"), project.run(&["merge"]).stdout);
    project.run(&["analyze", "--out", "saved"]).expect(0, &[]);
    assert_eq!(project.read("evidence/result/result.json"), project.read("saved/result.json"));
    assert!(bytes(&project, "evidence/reports/report.pdf").starts_with(b"%PDF"));
    let executable = shell(&project, &format!("sha256sum '{}'", env!("CARGO_BIN_EXE_airbound")));
    let tool = project.read("evidence/tool.json");
    assert!(tool.contains(&executable[..64]) && tool.contains("clang version"), "{tool}");
    let statement: Value = serde_json::from_str(&project.read("evidence/statement.intoto.json")).unwrap();
    assert_eq!(statement["_type"], "https://in-toto.io/Statement/v1");
    assert!(column(&statement["predicate"]["materials"], "name").contains(&"sources/inc/gain.h"));
    assert!(column(&statement["subject"], "name").contains(&"result/result.json"));

    // Ed25519 is deterministic, so OpenSSH must make the very same signature.
    let theirs = shell(&project, "ssh-keygen -q -Y sign -f alice -n airbound-evidence < evidence/SHA256SUMS");
    assert_eq!(theirs, project.read("evidence/SHA256SUMS.sig"));
}

#[test]
fn the_folder_and_the_jobs_change_no_byte() {
    let project = project();
    project.write("gen/more.c", "#include \"../../shared/limit.h\"\nconst char *name = __FILE__;\n");
    project.write("shared/limit.h", "enum { LIMIT = 3 };\n");
    shell(
        &project,
        "for to in one/flap other/place/copy; do mkdir -p $to; cp -r gen inc airbound.yaml $to; cp -r shared $to/..; done",
    );
    let mut inside = project.command(&["evidence", "create", "--key", "../../alice", "-o", "../../one.tar", "-j", "1"]);
    Run::from(inside.current_dir(project.folder.join("one/flap")).output().unwrap()).expect(0, &[]);
    let config = project.folder.join("other/place/copy/airbound.yaml");
    create(&project, &["--config", config.to_str().unwrap(), "--jobs", "4"]).expect(0, &[]);
    assert!(bytes(&project, "one.tar") == bytes(&project, "p.tar"));
    verify(&project, &["--recheck", "--source-tree", "one/flap"]).expect(0, &[]);
}

#[test]
fn a_key_may_have_a_passphrase_and_a_reviewer_may_sign_later() {
    let project = packaged();
    allow(&project, "bob", "open sesame");
    let sign = |flags: &[&str]| project.run(&[&["evidence", "sign", "p.tar", "--key", "bob"], flags].concat());
    verify(&project, &["--require-signer", "bob"]).expect(1, &["bob has not signed"]);
    sign(&[]).expect(2, &["has a passphrase", "--passphrase-file"]);
    project.write("phrase", "open barley\n");
    sign(&["--passphrase-file", "phrase"]).expect(2, &["does not unlock"]);
    project.write("phrase", "open sesame\n");
    sign(&["--passphrase-file", "phrase", "--allowed-signers", "allowed_signers"]).expect(0, &["now signed"]);
    sign(&["--passphrase-file", "phrase"]).expect(0, &["already"]);
    verify(&project, &["--require-signer", "bob", "--require-signer", "alice"]).expect(0, &["is from bob"]);
    let script =
        auditors_script(&project).replace("-I alice", "-I bob").replace("-s SHA256SUMS.sig", "-s SHA256SUMS.2.sig");
    shell(&project, &script);

    let mut command = project.command(&["evidence", "create", "--key", "bob", "--output", "p.tar"]);
    Run::from(command.env("AIRBOUND_PASSPHRASE", "open sesame").output().unwrap()).expect(0, &[]);
    repack(&project, "ssh-keygen -q -Y sign -f ../alice -n airbound-evidence < SHA256SUMS > SHA256SUMS.2.sig");
    verify(&project, &[]).expect(0, &["SHA256SUMS.sig is from bob", "SHA256SUMS.2.sig is from alice"]);
}

#[test]
fn an_unfit_key_or_output_is_refused() {
    let project = project();
    shell(&project, "ssh-keygen -q -t ecdsa -N '' -f curve");
    for (key, output, cause) in [
        ("alice.pub", "p.tar", "is a public key"),
        ("curve", "p.tar", "Ed25519"),
        ("airbound.yaml", "p.tar", "no OpenSSH private key"),
        ("absent", "p.tar", "cannot read `absent`"),
        ("alice", "alice", "it is the key"),
        ("alice", "gen", "it is a folder"),
        ("alice", "absent/p.tar", "does not exist"),
    ] {
        project.run(&["evidence", "create", "--key", key, "--output", output]).expect(2, &[cause]);
    }
    assert!(!project.folder.join("p.tar").exists());
}

#[test]
fn alarms_stand_on_the_first_page_and_justifications_are_packaged() {
    let project = project();
    project.write("gen/law.c", LAW.replace("200", "50"));
    let first_lines = || shell(&project, "tar -xOf p.tar README.txt | head -3");
    create(&project, &[]).expect(1, &["1 open alarm"]);
    assert!(first_lines().contains("NOT PROVED: 1 open alarm."));
    verify(&project, &["--recheck"]).expect(0, &["NOT PROVED: 1 open alarm."]);

    let result = project.analyze(&[]);
    project
        .run(&["justify", column(&result["alarms"], "id")[0], "--reason", "reviewed", "--author", "alice"])
        .expect(0, &[]);
    create(&project, &[]).expect(0, &[]);
    assert!(first_lines().contains("1 alarm justified by review, not proved"));
    assert_eq!(shell(&project, "tar -xOf p.tar justifications.yaml"), project.read("justifications.yaml"));
    verify(&project, &["--recheck", "--source-tree", "."]).expect(0, &["NO OPEN ALARM"]);
}

#[test]
fn no_verdict_gives_no_package_and_keeps_the_older_one() {
    let project = packaged();
    let older = bytes(&project, "p.tar");
    create(&project, &["--time-limit", "0"]).expect(3, &["time limit"]);
    project.write("gen/law.c", "int speed; void absent(void); void step(void) { absent(); }");
    create(&project, &[]).expect(2, &["no body"]);
    assert!(bytes(&project, "p.tar") == older);
}

/// The limit on a file's size ends the process by a signal at an exact byte of the package, with no race.
#[test]
fn a_kill_while_the_package_is_written_leaves_no_part_of_it() {
    let project = packaged();
    let (older, listing) = (bytes(&project, "p.tar"), shell(&project, "ls -A"));
    for blocks in [8, older.len() / 1024, older.len() / 512 - 1] {
        let command = format!("'{}' evidence create --key alice --output p.tar -D NEW", env!("CARGO_BIN_EXE_airbound"));
        let run = try_shell(&project, &format!("ulimit -c 0; ulimit -f {blocks}; exec {command}"));
        assert!(run.status.is_none() || run.stderr.contains("cannot write `p.tar`"), "{run:?}");
        assert!(bytes(&project, "p.tar") == older);
        assert_eq!(shell(&project, "ls -A"), listing);
    }
}

#[test]
fn a_kill_at_any_moment_leaves_the_older_package_or_the_new_one() {
    let project = packaged();
    let older = bytes(&project, "p.tar");
    let start = std::time::Instant::now();
    create(&project, &["-D", "NEW"]).expect(0, &[]);
    let (whole_run, newer) = (start.elapsed(), bytes(&project, "p.tar"));
    shell(&project, "mkdir out scratch");
    for tenths in [1, 4, 7, 9, 10] {
        project.write("out/p.tar", &older);
        let mut command = project.command(&["evidence", "create", "--key", "alice", "-o", "out/p.tar", "-D", "NEW"]);
        let mut child =
            command.env("TMPDIR", project.folder.join("scratch")).stdout(std::process::Stdio::null()).spawn().unwrap();
        std::thread::sleep(whole_run * tenths / 10);
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(project.folder.join("out/p.tar").exists());
        for name in shell(&project, "ls -A out").lines() {
            let found = bytes(&project, &format!("out/{name}"));
            assert!(found == older || found == newer, "{name} is partial");
        }
    }
}

#[test]
fn a_source_tree_is_compared_with_its_configuration() {
    let project = packaged();
    verify(&project, &["--source-tree", "."]).expect(0, &["the source tree has"]);
    project.write("gen/law.c", LAW.replace("200", "201"));
    project.write("gen/new.c", "");
    project.write("airbound.yaml", CONFIGURATION.replace("300", "301"));
    shell(&project, "rm inc/gain.h");
    let faults = ["`gen/law.c` differs", "line 5", "`inc/gain.h` is missing", "`gen/new.c` was added", "`inputs`"];
    verify(&project, &["--source-tree", "."]).expect(1, &faults);
    verify(&project, &["--source-tree", "absent"]).expect(2, &["no folder"]);
}
