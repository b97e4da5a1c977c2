//! Bytes that say what they are, and show any damage.
//!
//! They are four letters for their kind, a byte for the version of its layout, the value in postcard's
//! encoding, and the CRC-32 of all that, lowest byte first.

use serde::de::DeserializeOwned;
use serde::Serialize;

#[derive(Debug, Clone, Copy)]
pub struct Envelope {
    pub kind: [u8; 4],
    pub version: u8,
}

/// Why bytes could not be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unreadable {
    Damaged,
    /// They are sound, and of the right kind, in another version of its layout.
    OtherVersion,
}

impl Unreadable {
    /// To follow the name of the argument.
    pub fn cause(self) -> &'static str {
        match self {
            Self::Damaged => "is damaged",
            Self::OtherVersion => "comes from a later version of gwishart",
        }
    }
}

impl Envelope {
    pub fn seal(self, value: &impl Serialize) -> Vec<u8> {
        let head = [&self.kind[..], &[self.version]].concat();
        let mut bytes = postcard::to_extend(value, head).expect("a vector has room");
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub fn open<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T, Unreadable> {
        let sound = || {
            let (sealed, checksum) = bytes.split_last_chunk()?;
            let rest = sealed.strip_prefix(&self.kind)?.split_first()?;
            (crc32fast::hash(sealed) == u32::from_le_bytes(*checksum)).then_some(rest)
        };
        let (&version, value) = sound().ok_or(Unreadable::Damaged)?;
        if version != self.version {
            return Err(Unreadable::OtherVersion);
        }
        postcard::from_bytes(value).map_err(|_| Unreadable::Damaged)
    }
}
