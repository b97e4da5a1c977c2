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

mod copula;
mod design;
mod effects;
mod filled;
mod gaps;
mod levels;
mod power_normal;
mod product;
mod state;
mod stretch;
#[cfg(test)]
mod tests;
mod truncated;

use crate::chain::{Chain, Law};
use crate::error::{Error, Interrupted};
use crate::executor::Executor;
use crate::numeric::random::Stream;
use copula::Ranks;
pub use design::Design;
use filled::Filled;
use gaps::Gaps;
use state::State;

/// The data, which all chains share.
#[derive(Debug, Clone)]
pub struct Table(Model);

#[derive(Debug, Clone)]
enum Model {
    Gaussian(Gaps),
    Filled(Filled),
    Copula(Ranks),
}

/// The columns of `values`. Rows that are all missing tell nothing, and go unless a `design` has them.
fn informative_columns(
    values: &[f64],
    order: usize,
    design: Option<&Design>,
) -> Result<Vec<Vec<f64>>, Error> {
    let rows = values.len().checked_div(order).unwrap_or(0);
    if rows == 0 || rows * order != values.len() || u32::try_from(rows).is_err() {
        return Err(Error::invalid("data", "must be a table with some rows"));
    }
    if design.is_some_and(|design| design.rows() != rows) {
        return Err(Error::invalid("covariates", "must have the rows of `data`"));
    }
    let mut seen = vec![design.is_some(); rows];
    for column in values.chunks(rows) {
        if column.iter().all(|x| x.is_nan()) || column.iter().any(|x| x.is_infinite()) {
            let cause = "must have a value in each column, and none that is infinite";
            return Err(Error::invalid("data", cause));
        }
        for (seen, x) in seen.iter_mut().zip(column) {
            *seen |= !x.is_nan();
        }
    }
    let keep = |column: &[f64]| {
        let kept = column.iter().zip(&seen).filter(|(_, &seen)| seen);
        kept.map(|(&x, _)| x).collect()
    };
    Ok(values.chunks(rows).map(keep).collect())
}

impl Table {
    /// Gaussian rows. `values` has `order` columns, end to end, with NaN for a missing value.
    pub fn gaussian(
        values: &[f64],
        order: usize,
        unknown_mean: bool,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let columns = informative_columns(values, order, None)?;
        let gaps = Gaps::new(&columns, unknown_mean, executor)?;
        Ok(Self(Model::Gaussian(gaps)))
    }

    /// The same layout, of which only the order within each column is used.
    pub fn copula(values: &[f64], order: usize, executor: &Executor) -> Result<Self, Error> {
        let columns = informative_columns(values, order, None)?;
        Ok(Self(Model::Copula(Ranks::new(&columns, None, executor)?)))
    }

    /// As [`Self::gaussian`], with each column's mean a regression on the `design`.
    pub fn adjusted_gaussian(
        values: &[f64],
        order: usize,
        design: Design,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let columns = informative_columns(values, order, Some(&design))?;
        Ok(Self(Model::Filled(Filled::new(
            &columns, design, executor,
        )?)))
    }

    /// As [`Self::copula`], with each latent column's mean a regression on the `design`.
    pub fn adjusted_copula(
        values: &[f64],
        order: usize,
        design: Design,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let columns = informative_columns(values, order, Some(&design))?;
        Ok(Self(Model::Copula(Ranks::new(
            &columns,
            Some(design),
            executor,
        )?)))
    }

    pub(super) fn order(&self) -> usize {
        match &self.0 {
            Model::Gaussian(gaps) => gaps.order(),
            Model::Filled(filled) => filled.order(),
            Model::Copula(ranks) => ranks.order(),
        }
    }

    /// What the data add to δ.
    pub(super) fn freedom(&self) -> f64 {
        match &self.0 {
            Model::Gaussian(gaps) => gaps.freedom(),
            Model::Filled(filled) => filled.freedom(),
            Model::Copula(ranks) => ranks.freedom(),
        }
    }

    /// Whether the data leave the scale of each variable open.
    pub(super) fn is_scale_free(&self) -> bool {
        matches!(self.0, Model::Copula(_))
    }

    /// The cost of a pass and of its ZᵀZ, in about nanoseconds.
    pub(super) fn pass_work(&self) -> f64 {
        match &self.0 {
            Model::Gaussian(gaps) => gaps.pass_work(),
            Model::Filled(filled) => filled.pass_work(),
            Model::Copula(ranks) => ranks.pass_work(),
        }
    }

    /// What maps Z to the data, averaged over the `saved` states of some chains: the mean of each
    /// Gaussian column; or, for the copula, the thresholds between each column's levels on a
    /// standard normal scale, end to end. With a design, a column's mean is its coefficients, and the
    /// copula has those of all columns after its thresholds, for residuals of variance 1.
    pub fn margins<'a>(&self, saved: impl Iterator<Item = &'a [f64]>) -> Vec<f64> {
        let mut means = vec![0.0; self.margin_count()];
        for (before, saved) in saved.enumerate() {
            for (mean, x) in means.iter_mut().zip(saved.iter().skip(1)) {
                *mean += (x - *mean) / (before + 1) as f64;
            }
        }
        means
    }

    fn margin_count(&self) -> usize {
        match &self.0 {
            Model::Gaussian(gaps) => gaps.order(),
            Model::Filled(filled) => filled.order() * filled.margin_count(),
            Model::Copula(ranks) => ranks.margin_count(),
        }
    }
}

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
        let state = match &table.0 {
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
        let mut saved = vec![self.passes];
        saved.extend(&self.margins);
        match &table.0 {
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
            let state = match &table.0 {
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
        match &table.0 {
            Model::Gaussian(gaps) => gaps.visit(&mut state.z, None, sum, executor).map(drop),
            Model::Filled(filled) => filled.add_scatter(&mut state.z, sum, executor).map(drop),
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
        match &table.0 {
            Model::Gaussian(gaps) => {
                let redraw = Some((chain.precision(), stream));
                note(&gaps.visit(&mut state.z, redraw, sum, executor)?);
                Ok(())
            }
            Model::Filled(filled) => {
                filled.redraw(&mut state.z, chain.precision(), stream, executor)?;
                note(&filled.add_scatter(&mut state.z, sum, executor)?);
                Ok(())
            }
            Model::Copula(ranks) => {
                ranks.pass(state, (chain, prior), stream, &mut note, executor)?;
                ranks.add_scatter(state, sum, executor)
            }
        }
    }
}
