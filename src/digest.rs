//! Short, stable names for values.

use sha2::{Digest, Sha256};

/// 32 hexadecimal digits of the SHA-256 of the value's JSON. Stored digests rely on this form.
pub(crate) fn digest(value: &impl serde::Serialize) -> String {
    hex::encode(&Sha256::digest(serde_json::to_vec(value).unwrap_or_default())[..16])
}
