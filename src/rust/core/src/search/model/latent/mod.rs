//! Data that are not a complete Gaussian sample, with a latent Gaussian matrix Z behind them.
//!
//! A search alternates a sweep over K, given ZᵀZ, with a pass over Z, given K. Given K and the
//! other columns, the entries of column v are independent normals with variance 1/K_vv and means
//! m_i = -Σ_u K_vu Z_iu / K_vv. The data say which are known ([`gaps`]), or how they are ordered
//! ([`copula`]). docs/methods/latent.md has the models and the moves.
//!
//! An unknown mean is integrated out, so it is no part of the state: ZᵀZ is taken about the column
//! means, and each column's update draws an intercept for its own use. Covariates take the intercept's
//! place ([`filled`]), but under the copula they need a prior ([`effects`]).
//!
//! Where columns are seldom seen together, passes alone are too slow. [`coverage`] finds that, [`guess`]
//! gives another start, and [`substudy`] has moves that mend the commonest case.

mod cells;
mod copula;
mod coverage;
mod design;
mod effects;
mod filled;
mod gaps;
mod guess;
mod levels;
mod power_normal;
mod product;
mod state;
mod stretch;
mod substudy;
mod table;
#[cfg(test)]
mod tests;
mod truncated;

use crate::chain::{Chain, Law};
use crate::error::{Attempt, Error, Failure, Interrupted};
use crate::executor::Executor;
use crate::numeric::random::Stream;
use cells::Cells;
pub use coverage::{Attained, Unexplored};
pub use design::Design;
use effects::centre;
use guess::guess;
use state::State;
pub use substudy::EdgeOdds;
use substudy::Substudy;
use table::Model;
pub use table::{LatentSize, Table};

/// The passes in which the gaps come to follow a guess at K.
const GUESS_PASSES: u64 = 6;

/// One chain's Z.
#[derive(Debug, Clone, PartialEq)]
pub struct Latent {
    state: State,
    passes: f64,
    /// Averaged over the passes. Pass t has weight t, so that the burn-in fades.
    margins: Vec<f64>,
}

impl Latent {
    /// A Z that agrees with the data, and differs widely from stream to stream.
    pub fn start(table: &Table, stream: Stream, executor: &Executor) -> Result<Self, Interrupted> {
        let state = match &table.model {
            Model::Gaussian(gaps) => gaps.start(stream).into(),
            Model::Filled(filled) => filled.start(stream).into(),
            Model::Copula(ranks) => ranks.start(stream, executor)?,
        };
        Ok(Self {
            state,
            passes: 0.0,
            margins: vec![0.0; table.margin_count()],
        })
    }

    /// The state, for [`Self::resume`].
    pub fn save(&self, table: &Table) -> Vec<f64> {
        let mut saved =
            Vec::with_capacity(1 + self.margins.len() + table.latent_size().saved as usize);
        saved.push(self.passes);
        saved.extend(&self.margins);
        match &table.model {
            Model::Gaussian(gaps) => gaps.save(&self.state.z, &mut saved),
            Model::Filled(filled) => filled.save(&self.state.z, &mut saved),
            Model::Copula(ranks) => ranks.save(&self.state, &mut saved),
        }
        saved
    }

    /// Refuses a state that does not agree with the table.
    pub fn resume(table: &Table, saved: &[f64]) -> Result<Self, Error> {
        let read = || {
            let (&passes, rest) = saved.split_first()?;
            let (margins, entries) = rest.split_at_checked(table.margin_count())?;
            let state = match &table.model {
                Model::Gaussian(gaps) => gaps.resume(entries).map(State::from),
                Model::Filled(filled) => filled.resume(entries).map(State::from),
                Model::Copula(ranks) => ranks.resume(entries),
            }?;
            let margins = margins.to_vec();
            let sound = passes >= 0.0 && saved.iter().all(|x| x.is_finite());
            sound.then_some(Self {
                state,
                passes,
                margins,
            })
        };
        read().ok_or_else(|| Error::invalid("start", "is not a search of these data"))
    }

    /// Sets the scale of `posterior` to D + ZᵀZ.
    pub fn write_scale(
        &mut self,
        table: &Table,
        prior: &Law,
        posterior: &mut Law,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let (state, sum) = (&mut self.state, &mut posterior.scale);
        sum.clone_from(&prior.scale);
        match &table.model {
            Model::Gaussian(gaps) => gaps.visit(&mut state.z, None, sum, executor).map(drop),
            Model::Filled(filled) => filled.add_scatter(&state.z, sum, executor).map(drop),
            Model::Copula(ranks) => ranks.add_scatter(state, sum, executor),
        }
    }

    /// Redraws Z given the chain's K, and then does as [`Self::write_scale`]. The copula also
    /// rescales K, and Z with it.
    pub fn pass(
        &mut self,
        table: &Table,
        chain: &mut Chain,
        (prior, posterior): (&Law, &mut Law),
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        self.passes += 1.0;
        let (mut margins, share) = (&mut self.margins[..], 2.0 / (self.passes + 1.0));
        let mut note = |found: &[f64]| {
            let (means, later) = std::mem::take(&mut margins).split_at_mut(found.len());
            for (mean, x) in means.iter_mut().zip(found) {
                *mean += share * (x - *mean);
            }
            margins = later;
        };
        let (state, sum) = (&mut self.state, &mut posterior.scale);
        sum.clone_from(&prior.scale);
        match &table.model {
            Model::Gaussian(gaps) => {
                let redraw = Some((chain.precision(), stream));
                note(&gaps.visit(&mut state.z, redraw, sum, executor)?);
                Ok(())
            }
            Model::Filled(filled) => {
                filled.redraw(&mut state.z, chain.precision(), stream, executor)?;
                note(&filled.add_scatter(&state.z, sum, executor)?);
                Ok(())
            }
            Model::Copula(ranks) => {
                ranks.pass(state, (chain, prior), stream, &mut note, executor)?;
                ranks.add_scatter(state, sum, executor)
            }
        }
    }

    /// Refills the gaps of a new chain as the values that are seen together suggest. It does nothing
    /// unless some columns are seldom seen together, and otherwise ends as [`Self::write_scale`].
    pub fn follow_guess(
        &mut self,
        table: &Table,
        (prior, posterior): (&Law, &mut Law),
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<()> {
        let (Some(coverage), mut random) = (&table.coverage, stream.scalar()) else {
            return Ok(());
        };
        let Some(guess) = guess(&self.cells(table), &coverage.seen, &mut random, executor)? else {
            return Ok(());
        };
        let mut chain = match Chain::at(&guess, executor) {
            Err(Failure::Refused(_)) => return Ok(()),
            chain => chain?,
        };
        for study in &coverage.substudies {
            study.fill(&mut self.cells(table), &chain, &mut random)?;
            self.recentre(table, study);
        }
        for pass in 0..GUESS_PASSES {
            self.pass(
                table,
                &mut chain,
                (prior, posterior),
                stream.child(pass),
                executor,
            )?;
        }
        Ok(())
    }

    /// Redraws the graph and K with the gaps of a substudy integrated out, and then those gaps. The
    /// substudies take turns. `posterior` must be up to date, and a [`Self::pass`] must follow. Returns
    /// the work.
    pub fn revisit(
        &mut self,
        table: &Table,
        chain: &mut Chain,
        (prior, posterior): (&Law, &Law),
        odds: &mut dyn EdgeOdds,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<f64> {
        let studies = table.coverage.as_ref().map_or(&[][..], |c| &c.substudies);
        let Some(study) = studies.get(self.passes as usize % studies.len().max(1)) else {
            return Ok(0.0);
        };
        let mut inner = prior.clone();
        if let Model::Copula(ranks) = &table.model {
            ranks.add_extra_rows(&self.state, &mut inner);
        }
        let (mut z, mut random) = (self.cells(table), stream.scalar());
        study.add_rows(&z, &mut inner, executor)?;
        let work = study.update(
            &mut z,
            chain,
            (&inner, posterior),
            odds,
            &mut random,
            executor,
        )?;
        self.recentre(table, study);
        Ok(work)
    }

    /// For a table with a coverage.
    fn cells(&mut self, table: &Table) -> Cells<'_> {
        match table.model {
            Model::Copula(_) => Cells::by_columns(&mut self.state.z),
            Model::Gaussian(_) | Model::Filled(_) => Cells::by_rows(&mut self.state.z),
        }
    }

    /// The copula keeps its columns centred.
    fn recentre(&mut self, table: &Table, study: &Substudy) {
        if table.is_scale_free() {
            for &v in study.columns() {
                centre(&mut self.state.z.values_mut(v)[..study.rows().len()]);
            }
        }
    }
}
