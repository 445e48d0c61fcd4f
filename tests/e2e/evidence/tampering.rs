//! Each way to tamper with a package fails, by name.

use super::*;

/// Both airbound and the auditor's commands must refuse what the change leaves.
#[track_caller]
fn refused_by_both(change: impl FnOnce(&Project), phrases: &[&str]) {
    let project = packaged();
    let script = auditors_script(&project);
    change(&project);
    refused(&project, phrases);
    assert_ne!(try_shell(&project, &script).status, Some(0));
}

/// Not even `--recheck` may then write a file, or repeat the verdict.
#[track_caller]
fn refused(project: &Project, phrases: &[&str]) {
    shell(project, "mkdir -p scratch");
    let before = shell(project, "find . | sort");
    let mut command =
        project.command(&["evidence", "verify", "p.tar", "--allowed-signers", "allowed_signers", "--recheck"]);
    let run = Run::from(command.env("TMPDIR", project.folder.join("scratch")).output().unwrap());
    run.expect(1, phrases).expect(1, &["does not hold"]);
    assert!(!run.stdout.contains("PROVED"), "{}", run.stdout);
    assert_eq!(shell(project, "find . | sort"), before);
}

#[test]
fn packing_the_same_files_again_is_no_tampering() {
    let project = packaged();
    repack(&project, "");
    verify(&project, &[]).expect(0, &[]);
    shell(&project, "tar -C x --format=posix -cf p.tar .");
    verify(&project, &[]).expect(0, &[]);
}

#[test]
fn a_changed_member() {
    refused_by_both(|project| repack(project, "echo >> sources/gen/law.c"), &["`sources/gen/law.c` was changed"]);
}

#[test]
fn a_changed_member_with_a_manifest_to_match() {
    let script = "echo >> merged.c; sha256sum $(cut -c67- SHA256SUMS) > new; mv new SHA256SUMS";
    refused_by_both(|project| repack(project, script), &["is not a signature of this manifest"]);
}

#[test]
fn a_missing_member() {
    refused_by_both(|project| repack(project, "rm sources/inc/gain.h"), &["`sources/inc/gain.h` is missing"]);
}

#[test]
fn a_missing_signature() {
    refused_by_both(|project| repack(project, "rm SHA256SUMS.sig"), &["is not signed"]);
}

#[test]
fn an_added_member() {
    refused_by_both(|project| repack(project, "echo fine > approval.txt"), &["`approval.txt` was added"]);
}

#[test]
fn a_file_that_poses_as_a_signature() {
    let project = packaged();
    repack(
        &project,
        "echo fine > SHA256SUMS.2.sig; cp SHA256SUMS.sig SHA256SUMS.3.sig; cp SHA256SUMS.sig SHA256SUMS.9.sig",
    );
    refused(
        &project,
        &["`SHA256SUMS.2.sig` is not an Ed25519 signature", "the same key", "`SHA256SUMS.9.sig` was added"],
    );
}

#[test]
fn a_duplicated_member() {
    let append = |project: &Project| drop(shell(project, "tar -xf p.tar merged.c; tar -rf p.tar merged.c"));
    refused_by_both(append, &["`merged.c` is duplicated"]);
}

#[test]
fn a_path_that_leaves_the_folder() {
    let project = packaged();
    let absolute = project.folder.join("escaped");
    for path in ["../escaped", "sources/../../escaped", absolute.to_str().unwrap()] {
        shell(&project, &format!("tar -P -rf p.tar --transform 's|.*|{path}|' airbound.yaml"));
        refused(&project, &[&format!("the path `{path}` leaves")]);
    }
}

#[test]
fn a_symbolic_link() {
    refused_by_both(|project| repack(project, "ln -sf ../../../gen/law.c sources/gen/law.c"), &["law.c` is a link"]);
}

#[test]
fn a_hard_link_and_a_pipe() {
    refused_by_both(
        |project| repack(project, "ln merged.c twin.c; mkfifo pipe"),
        &["is a link", "`pipe` is not a plain"],
    );
}

#[test]
fn an_unknown_signer() {
    let replace_key = |project: &Project| {
        shell(project, "rm alice alice.pub; ssh-keygen -q -t ed25519 -N '' -f alice");
        create(project, &[]).expect(0, &[]);
    };
    refused_by_both(replace_key, &["unknown signer", "SHA256:"]);
}

#[test]
fn a_wrong_namespace() {
    let script = "ssh-keygen -q -Y sign -f ../alice -n file < SHA256SUMS > SHA256SUMS.sig";
    refused_by_both(|project| repack(project, script), &["namespace `file`"]);
}

#[test]
fn a_signer_who_is_allowed_for_something_else() {
    for (option, cause) in [("namespaces=\"git\"", "may not sign"), ("valid-before=\"20010101\"", "not valid now")] {
        let restrict = |project: &Project| {
            project.write("allowed_signers", format!("alice {option} {}", project.read("alice.pub")))
        };
        refused_by_both(restrict, &[cause]);
    }
}

#[test]
fn a_cut_archive() {
    let project = packaged();
    let whole = bytes(&project, "p.tar");
    for length in [0, 100, whole.len() / 2, whole.len() - 1024, whole.len() - 1] {
        project.write("p.tar", &whole[..length]);
        refused(&project, &["the archive is cut"]);
    }
}

#[test]
fn data_after_the_end() {
    let project = packaged();
    shell(&project, "tar -cf - airbound.yaml >> p.tar");
    refused(&project, &["after the end"]);
}

#[test]
fn an_oversized_archive() {
    let project = packaged();
    verify(&project, &["--max-size", "4K"]).expect(1, &["too large", "--max-size"]);
    shell(&project, "truncate -s 2G p.tar");
    refused(&project, &["too large"]);
}

#[test]
fn a_small_archive_that_unpacks_to_a_huge_file() {
    let project = packaged();
    shell(&project, "truncate -s 2G hole; tar --sparse -rf p.tar hole; rm hole");
    refused(&project, &["`hole` is not a plain file"]);
}

#[test]
fn a_tampered_package_gets_no_second_signature() {
    let project = packaged();
    allow(&project, "bob", "");
    repack(&project, "echo >> merged.c");
    let before = bytes(&project, "p.tar");
    project.run(&["evidence", "sign", "p.tar", "--key", "bob"]).expect(1, &["`merged.c` was changed", "not signed"]);
    assert!(bytes(&project, "p.tar") == before);
}
