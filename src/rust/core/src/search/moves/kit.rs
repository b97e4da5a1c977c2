//! All the moves of one sweep of a search, at the rates of a [`Tuning`].

use super::clique::CliqueMover;
use super::site::Site;
use super::sweep::Mover;
use super::tuning::{Tuning, Usage};
use crate::chain::Fresh;
use crate::numeric::random::Stream;
use crate::search::collect::Conditionals;
use crate::{Executor, Interrupted};

/// The children of a sweep's stream. Those of the blocks follow.
enum Use {
    Whole,
    Cliques,
    Blocks,
}

pub struct Moves<'a> {
    tuning: &'a Tuning,
    whole: Mover<'a>,
    /// Apart, so that neither changes its width at every sweep.
    in_blocks: Mover<'a>,
    cliques: CliqueMover,
    usage: Usage,
}

impl<'a> Moves<'a> {
    pub fn new(order: usize, tuning: &'a Tuning) -> Self {
        Self {
            tuning,
            whole: Mover::new(order, &tuning.swaps),
            in_blocks: Mover::new(order, &tuning.swaps),
            cliques: CliqueMover::default(),
            usage: Usage::default(),
        }
    }

    /// Clique moves, the blocks, and last a sweep of all `vertices`, which clears the rounding that the
    /// others leave between K and Σ. Returns the work.
    pub fn sweep(
        &mut self,
        site: &mut Site,
        vertices: &[usize],
        stream: Stream,
        mut tally: Option<&mut Conditionals>,
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        let (tuning, usage, stream) = (self.tuning, &mut self.usage, |of: Use| {
            stream.child(of as u64)
        });
        let mut noise = Fresh(stream(Use::Cliques).scalar());
        let mut work =
            self.cliques
                .try_some(site, tuning.anywhere, &[], &mut usage.anywhere, &mut noise);
        work += self.cliques.try_some(
            site,
            tuning.focused,
            &tuning.focus,
            &mut usage.focused,
            &mut noise,
        );
        executor.advance(work)?;
        for (number, block) in tuning.blocks.iter().enumerate() {
            let (mover, stream) = (
                &mut self.in_blocks,
                stream(Use::Blocks).child(number as u64),
            );
            work += block.run(site, mover, stream, tally.as_deref_mut(), executor)?;
        }
        let whole = self
            .whole
            .sweep(site, vertices, stream(Use::Whole), tally, executor)?;
        usage.sweeps += 1.0;
        usage.sweep_work += whole;
        Ok(work + whole)
    }

    pub fn usage(&self) -> Usage {
        Usage {
            swaps: self.whole.counts.clone(),
            ..self.usage.clone()
        }
    }
}
