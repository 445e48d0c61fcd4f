//! `airbound evidence sign`. Invariant: only a package whose members match its signed manifest gets a signature.

use super::{check_output, open, read_key, read_signers, write_package};
use crate::arguments::Sign;
use crate::files::Lock;
use crate::problem::{Problem, Status};
use crate::supervisor::print;
use crate::text::Page;

pub fn run(arguments: Sign) -> Result<Status, Problem> {
    let Sign { package: file, signer, allowed_signers, output } = arguments;
    let output = output.unwrap_or_else(|| file.path.clone());
    check_output(&output, &signer.key)?;
    let allowed = (!allowed_signers.is_empty()).then(|| read_signers(&allowed_signers)).transpose()?;
    let key = read_key(&signer)?;
    // Two reviewers may sign at once, and neither signature must be lost.
    let real = output.canonicalize().unwrap_or_else(|_| output.clone());
    let name = real.file_name().unwrap_or_default().to_string_lossy();
    let lock = Lock::wait(&real.with_file_name(format!(".{name}.lock")))?;
    let mut page = Page::for_stream(&std::io::stdout());
    let status = match open(&file, allowed.as_ref())? {
        Ok((mut package, _)) => {
            let added = package.sign(&key)?;
            write_package(&package, &output)?;
            let done = if added { "is now signed" } else { "was signed already" };
            page.line(&format!("{} {done} with the key {}", output.display(), key.fingerprint()));
            Status::Clean
        }
        Err(faults) => {
            page.faults(&faults, "The package does not hold, and was not signed.");
            Status::Alarms
        }
    };
    drop(lock);
    print(page.finish().as_bytes()).map(|()| status)
}
