//! The stored state of a search, from which `start =` goes on; and values on their way to a worker.

mod check;
mod convert;
mod envelope;
mod layout;
mod version1;

pub(super) use envelope::{Envelope, Unreadable};
pub(super) use layout::Ratio;

use super::model::Problem;
use super::run::Run;
use super::settings::Settings;
use crate::{Error, Executor};
use serde::de::DeserializeOwned;
use serde::Serialize;

const SEARCH: Envelope = Envelope {
    kind: *b"GWSE",
    version: 2,
};

/// For what passes between processes in one call. They all run one version of the package.
const IN_TRANSIT: Envelope = Envelope {
    kind: *b"GWIT",
    version: 0,
};

impl Run {
    /// For a search that has ended. `fingerprint` stands for its problem.
    pub fn save(self, fingerprint: u64) -> Vec<u8> {
        SEARCH.seal(&layout::Search::new(self.progress, fingerprint))
    }

    /// Goes on from what [`Self::save`] gave, in this or an earlier version.
    pub fn restore(
        bytes: &[u8],
        fingerprint: u64,
        problem: &Problem,
        settings: Settings,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let stored: Result<layout::Search, _> = match bytes.split_first() {
            Some((&version1::MARK, rest)) => {
                version1::migrate(rest, &problem.prior).ok_or(Unreadable::Damaged)
            }
            _ => SEARCH.open(bytes),
        };
        let sound = |stored: layout::Search| {
            let same = stored.fingerprint.is_none_or(|own| own == fingerprint);
            (same && stored.fits(problem.shape()))
                .then_some(stored)
                .ok_or(Unreadable::Damaged)
        };
        let stored = stored
            .and_then(sound)
            .map_err(|why| Error::invalid("start", why.cause()))?;
        Self::resume(stored.into(), problem, settings, executor)
    }
}

/// For a [`Run`], a round, a position or a harvest.
pub fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    IN_TRANSIT.seal(value)
}

pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let cause = "was damaged on its way to or from a worker";
    IN_TRANSIT
        .open(bytes)
        .map_err(|_| Error::invalid("data", cause))
}
