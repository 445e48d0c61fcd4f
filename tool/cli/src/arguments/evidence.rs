//! The flags of `evidence` and `qualify`.

use super::{Effort, Format, Input};
use clap::{Args, Subcommand};
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Evidence {
    /// Analyse a program, and write all that is behind the verdict into one signed archive
    Create(Create),
    /// Check a package's signatures and each of its files
    Verify(Verify),
    /// Add a reviewer's signature to a package
    Sign(Sign),
}

#[derive(Args)]
pub struct Create {
    /// C files; with none and no --config, airbound.yaml is read
    #[arg(value_name = "FILE.c")]
    pub files: Vec<String>,
    #[command(flatten)]
    pub signer: Signer,
    /// The package to write: a tar archive
    #[arg(long, short, value_name = "PKG")]
    pub output: PathBuf,
    /// Include the record that `airbound qualify` wrote into this folder
    #[arg(long, value_name = "DIR")]
    pub qualification: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub package: PackageFile,
    /// The keys that may sign, in the format of ssh-keygen
    #[arg(long, value_name = "FILE", required = true)]
    pub allowed_signers: Vec<PathBuf>,
    /// Fail unless this principal of the allowed signers has signed
    #[arg(long, value_name = "NAME")]
    pub require_signer: Vec<String>,
    /// Also compile the packaged sources, and prove the result again from the certificate
    #[arg(long)]
    pub recheck: bool,
    /// Also compare the package with the project whose configuration is in this folder
    #[arg(long, value_name = "DIR")]
    pub source_tree: Option<PathBuf>,
    /// The form of standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Sign {
    #[command(flatten)]
    pub package: PackageFile,
    #[command(flatten)]
    pub signer: Signer,
    /// Sign only if each earlier signature is from one of these keys
    #[arg(long, value_name = "FILE")]
    pub allowed_signers: Vec<PathBuf>,
    /// Write the signed package here, instead of replacing PKG
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct PackageFile {
    /// The package
    #[arg(value_name = "PKG")]
    pub path: PathBuf,
    /// The largest package to read, in bytes or with K, M or G
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = size)]
    pub max_size: u64,
}

#[derive(Args)]
pub struct Signer {
    /// Your OpenSSH Ed25519 private key
    #[arg(long, value_name = "KEY")]
    pub key: PathBuf,
    /// Read the key's passphrase from this file [default: AIRBOUND_PASSPHRASE, or else the terminal]
    #[arg(long, value_name = "FILE")]
    pub passphrase_file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Qualify {
    /// Write the record, as PDF and JSON, and a copy of the kit into this folder
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Test with this configuration's target, dialect, semantics and tuning [default: airbound.yaml, if there is one]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// A clang target triple, such as arm-none-eabi
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Lay a profile, such as strict, over the configuration
    #[arg(long, value_name = "NAME")]
    pub profile: Vec<String>,
    /// Set a key of the configuration, such as semantics.narrowing=alarm
    #[arg(long, value_name = "KEY=YAML")]
    pub set: Vec<String>,
    /// Run the kit in this folder, instead of the built-in one
    #[arg(long, value_name = "DIR")]
    pub kit: Option<PathBuf>,
    /// Run this case only. Such a run does not pass
    #[arg(long, value_name = "NAME")]
    pub case: Vec<String>,
    /// The form of standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub effort: Effort,
}

fn size(text: &str) -> Result<u64, &'static str> {
    let scaled =
        [('K', 10), ('M', 20), ('G', 30)].iter().find_map(|&(unit, bits)| Some((text.strip_suffix(unit)?, bits)));
    let (digits, bits) = scaled.unwrap_or((text, 0));
    digits.parse::<u64>().ok().and_then(|count| count.checked_mul(1 << bits)).ok_or("write a size, such as 500M or 4G")
}
