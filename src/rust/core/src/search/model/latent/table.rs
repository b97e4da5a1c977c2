//! A table of data, in the form that its model needs.

use super::copula::Ranks;
use super::coverage::{Attained, Coverage, Unexplored};
use super::design::Design;
use super::filled::Filled;
use super::gaps::Gaps;
use super::substudy::Substudy;
use crate::numeric::vector::LANES;
use crate::search::model::room::ask_for;
use crate::{Error, Executor};

/// The copies of the data that are held while a table is made.
const BUILDING_COPIES: f64 = 5.0;

/// The numbers that one chain holds.
#[derive(Debug, Clone, Copy, Default)]
pub struct LatentSize {
    /// Between rounds, but for its margins; and besides, while it runs.
    pub saved: f64,
    pub working: f64,
}

/// The data, which all chains share.
#[derive(Debug, Clone)]
pub struct Table {
    pub(super) model: Model,
    /// If some columns are seldom seen together. The state then has all rows.
    pub(super) coverage: Option<Coverage>,
}

#[derive(Debug, Clone)]
pub(super) enum Model {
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
    let padded = order.next_multiple_of(LANES) + design.map_or(0, Design::width);
    ask_for(
        BUILDING_COPIES * 8.0 * (rows * padded + order * order) as f64,
        "Use fewer rows or columns",
    )?;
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
        let mut kept: Vec<f64> = kept.map(|(&x, _)| x).collect();
        kept.shrink_to_fit();
        kept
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
        let means = || Design::plain(columns[0].len(), unknown_mean);
        let coverage = Coverage::new(&columns, None, means, executor)?;
        let model = if coverage.is_some() {
            Model::Filled(Filled::new(&columns, means(), true, executor)?)
        } else {
            Model::Gaussian(Gaps::new(&columns, unknown_mean, executor)?)
        };
        Ok(Self { model, coverage })
    }

    /// The same layout, of which only the order within each column is used.
    pub fn copula(values: &[f64], order: usize, executor: &Executor) -> Result<Self, Error> {
        Self::of_ranks(values, order, None, executor)
    }

    /// As [`Self::gaussian`], with each column's mean a regression on the `design`.
    pub fn adjusted_gaussian(
        values: &[f64],
        order: usize,
        design: Design,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let columns = informative_columns(values, order, Some(&design))?;
        let coverage = Coverage::new(&columns, Some(&design), || design.clone(), executor)?;
        let model = Model::Filled(Filled::new(&columns, design, coverage.is_some(), executor)?);
        Ok(Self { model, coverage })
    }

    /// As [`Self::copula`], with each latent column's mean a regression on the `design`.
    pub fn adjusted_copula(
        values: &[f64],
        order: usize,
        design: Design,
        executor: &Executor,
    ) -> Result<Self, Error> {
        Self::of_ranks(values, order, Some(design), executor)
    }

    fn of_ranks(
        values: &[f64],
        order: usize,
        design: Option<Design>,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let columns = informative_columns(values, order, design.as_ref())?;
        // The state holds Z less the effects of any covariates, which leaves an intercept.
        let means = || Design::plain(columns[0].len(), true);
        let coverage = Coverage::new(&columns, design.as_ref(), means, executor)?;
        let model = Model::Copula(Ranks::new(&columns, design, executor)?);
        Ok(Self { model, coverage })
    }

    /// The pairs of columns, seldom seen together, for which the `run` is too short. A pair
    /// that `is_forbidden` does not count.
    pub(in crate::search::model) fn unexplored(
        &self,
        run: Attained,
        is_forbidden: &dyn Fn(usize, usize) -> bool,
    ) -> Option<Unexplored> {
        self.coverage.as_ref()?.unexplored(run, is_forbidden)
    }

    pub(in crate::search::model) fn order(&self) -> usize {
        match &self.model {
            Model::Gaussian(gaps) => gaps.order(),
            Model::Filled(filled) => filled.order(),
            Model::Copula(ranks) => ranks.order(),
        }
    }

    /// What the data add to δ.
    pub(in crate::search::model) fn freedom(&self) -> f64 {
        match &self.model {
            Model::Gaussian(gaps) => gaps.freedom(),
            Model::Filled(filled) => filled.freedom(),
            Model::Copula(ranks) => ranks.freedom(),
        }
    }

    pub(in crate::search::model) fn latent_size(&self) -> LatentSize {
        let (saved, working) = match &self.model {
            Model::Gaussian(gaps) => (gaps.gap_count(), gaps.gap_count()),
            Model::Filled(filled) => (filled.gap_count(), filled.state_size()),
            Model::Copula(ranks) => (ranks.state_size(), ranks.state_size() + ranks.room_size()),
        };
        // A guess at K copies the state.
        let copies = 1 + usize::from(self.coverage.is_some());
        LatentSize {
            saved: saved as f64,
            working: (copies * working + 4 * self.margin_count()) as f64,
        }
    }

    /// Whether the data leave the scale of each variable open.
    pub(in crate::search::model) fn is_scale_free(&self) -> bool {
        matches!(self.model, Model::Copula(_))
    }

    /// The cost of a pass and of its ZᵀZ, in about nanoseconds.
    pub(in crate::search::model) fn pass_work(&self) -> f64 {
        match &self.model {
            Model::Gaussian(gaps) => gaps.pass_work(),
            Model::Filled(filled) => filled.pass_work(),
            Model::Copula(ranks) => ranks.pass_work(),
        }
    }

    /// About that of the moves for a substudy, in one sweep.
    pub(in crate::search::model) fn revisit_work(&self) -> f64 {
        let studies = self
            .coverage
            .iter()
            .flat_map(|coverage| &coverage.substudies);
        studies.map(Substudy::work).fold(0.0, f64::max)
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

    pub(super) fn margin_count(&self) -> usize {
        match &self.model {
            Model::Gaussian(gaps) => gaps.order(),
            Model::Filled(filled) => filled.order() * filled.margin_count(),
            Model::Copula(ranks) => ranks.margin_count(),
        }
    }
}
