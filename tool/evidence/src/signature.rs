//! Signatures in OpenSSH's SSHSIG format. Only Ed25519 is used: it needs no random number, so the same key and bytes
//! give the same signature.

use crate::Error;
use ssh_key::private::Ed25519Keypair;
use ssh_key::{Algorithm, HashAlg, LineEnding, PrivateKey, PublicKey, SshSig};

/// Keeps a signature that was made for another purpose from passing as one on evidence.
pub const NAMESPACE: &str = "airbound-evidence";
const MAKE_A_KEY: &str = "name the private half of an Ed25519 key, as `ssh-keygen -t ed25519 -f KEY` makes one";

pub struct Key(PrivateKey);

impl Key {
    /// Reads the text of the file `name`. The passphrase is asked for only if the key has one.
    pub fn read(name: &str, text: &[u8], passphrase: impl FnOnce() -> Result<Vec<u8>, Error>) -> Result<Self, Error> {
        // A key that passed through a secret store often has other line ends, or blanks around it.
        let text = String::from_utf8_lossy(text).trim().replace("\r\n", "\n");
        let key = PrivateKey::from_openssh(&text).map_err(|_| {
            let what = if PublicKey::from_openssh(&text).is_ok() { "a public key" } else { "no OpenSSH private key" };
            Error::new(format!("`{name}` is {what}"), MAKE_A_KEY)
        })?;
        if key.algorithm() != Algorithm::Ed25519 {
            return Err(Error::new(format!("`{name}` is an {} key, not Ed25519", key.algorithm()), MAKE_A_KEY));
        }
        if !key.is_encrypted() {
            return Ok(Self(key));
        }
        let wrong = |_| Error::new(format!("the passphrase does not unlock `{name}`"), "check the passphrase");
        key.decrypt(passphrase()?).map(Self).map_err(wrong)
    }

    /// A key that anyone can make again, and so one for tests only.
    pub(crate) fn for_tests(name: &str) -> Self {
        let mut seed = [0; 32];
        seed.iter_mut().zip(name.bytes()).for_each(|(slot, byte)| *slot = byte);
        Self(Ed25519Keypair::from_seed(&seed).into())
    }

    /// The text of the private and of the public key.
    pub(crate) fn texts(&self) -> ssh_key::Result<(String, String)> {
        Ok((self.0.to_openssh(LineEnding::LF)?.to_string(), self.0.public_key().to_openssh()?))
    }

    pub fn fingerprint(&self) -> String {
        fingerprint(self.0.public_key())
    }

    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        let signed = self.0.sign(NAMESPACE, HashAlg::Sha512, message).and_then(|made| made.to_pem(LineEnding::LF));
        signed.map(String::into_bytes).map_err(|error| Error::new(format!("cannot sign: {error}"), MAKE_A_KEY))
    }
}

/// As `ssh-keygen -l` prints it.
pub fn fingerprint(key: &PublicKey) -> String {
    key.fingerprint(HashAlg::Sha256).to_string()
}

/// The key that signed the message. Whose it is, only the allowed signers can tell.
pub fn check(armored: &[u8], message: &[u8]) -> Result<PublicKey, String> {
    let signature = SshSig::from_pem(armored).map_err(|_| "is not an Ed25519 signature in the SSHSIG format")?;
    let key = PublicKey::from(signature.public_key().clone());
    if key.algorithm() != Algorithm::Ed25519 {
        return Err(format!("was made with an {} key, not an Ed25519 one", key.algorithm()));
    }
    if signature.namespace() != NAMESPACE {
        return Err(format!("was made for the namespace `{}`, not `{NAMESPACE}`", signature.namespace()));
    }
    let verified = key.verify(NAMESPACE, message, &signature);
    verified.map_err(|_| "is not a signature of this manifest: one of the two was changed")?;
    Ok(key)
}
