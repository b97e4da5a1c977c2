//! A table of data, in the form that its model needs.

use super::copula::Ranks;
use super::coverage::{Attained, Coverage, Unexplored};
use super::design::Design;
use super::filled::Filled;
use super::gaps::Gaps;
use super::substudy::Substudy;
use super::tempering::Tempering;
use super::weights::Weights;
use crate::numeric::vector::LANES;
use crate::search::model::room::ask_for;
use crate::{Error, Executor};

/// The copies of the data that are held while a table is made.
const BUILDING_COPIES: f64 = 5.0;
/// The p × p matrices that a chain holds while it tempers a scatter.
const TEMPERING_MATRICES: usize = 6;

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
    pub(super) tempering: Tempering,
}

/// How the values of a table are to be read.
#[derive(Debug, Clone)]
pub struct Reading<'a> {
    /// Whether only the order within each column is used. If not, the rows are Gaussian.
    pub ranks: bool,
    /// Whether Gaussian rows without a design have an unknown mean. If not, it is zero.
    pub unknown_mean: bool,
    /// The covariates on which each latent column's mean is a regression.
    pub design: Option<Design>,
    /// A positive weight for each row. They should add up to their squares.
    pub weights: Option<&'a [f64]>,
    /// The design effect, by which every row's weight is divided.
    pub inflation: f64,
}

impl Default for Reading<'_> {
    fn default() -> Self {
        Self {
            ranks: false,
            unknown_mean: true,
            design: None,
            weights: None,
            inflation: 1.0,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Model {
    Gaussian(Gaps),
    Filled(Filled),
    Copula(Ranks),
}

/// The columns of `values`. Rows that are all missing tell nothing, and go unless they have covariates
/// or weights.
fn informative_columns(
    values: &[f64],
    order: usize,
    reading: &Reading,
) -> Result<Vec<Vec<f64>>, Error> {
    let design = reading.design.as_ref();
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
    let mut seen = vec![design.is_some() || reading.weights.is_some(); rows];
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
    /// `values` has `order` columns, end to end, with NaN for a missing value.
    pub fn new(
        values: &[f64],
        order: usize,
        reading: Reading,
        executor: &Executor,
    ) -> Result<Self, Error> {
        if !(reading.inflation > 0.0 && reading.inflation.is_finite()) {
            return Err(Error::invalid("inflation", "must be a positive number"));
        }
        let columns = informative_columns(values, order, &reading)?;
        let rows = columns[0].len();
        let weights =
            (reading.weights).map_or(Ok(Weights::default()), |w| Weights::new(w, rows))?;
        let design = reading.design.map(|design| design.weighted(&weights));
        // The copula's state holds Z less the effects of any covariates, which leaves an intercept.
        let means = design
            .clone()
            .filter(|_| !reading.ranks)
            .unwrap_or_else(|| {
                Design::plain(rows, reading.ranks || reading.unknown_mean).weighted(&weights)
            });
        let coverage = Coverage::new(&columns, design.as_ref(), &means, executor)?;
        let model = if reading.ranks {
            Model::Copula(Ranks::new(&columns, design, &weights, executor)?)
        } else if design.is_some() || weights.are_given() || coverage.is_some() {
            Model::Filled(Filled::new(&columns, means, coverage.is_some(), executor)?)
        } else {
            Model::Gaussian(Gaps::new(&columns, reading.unknown_mean, executor)?)
        };
        let latent = match &model {
            Model::Filled(filled) if weights.are_given() => filled.latent_amounts(),
            _ => vec![1.0; rows],
        };
        let tempering = Tempering::new(reading.inflation, &weights, latent.into_iter());
        Ok(Self {
            model,
            coverage,
            tempering,
        })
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
        let freedom = match &self.model {
            Model::Gaussian(gaps) => gaps.freedom(),
            Model::Filled(filled) => filled.freedom(),
            Model::Copula(ranks) => ranks.freedom(),
        };
        self.tempering.share * freedom
    }

    pub(in crate::search::model) fn latent_size(&self) -> LatentSize {
        let (saved, working) = match &self.model {
            Model::Gaussian(gaps) => (gaps.gap_count(), gaps.gap_count()),
            Model::Filled(filled) => (filled.gap_count(), filled.state_size()),
            Model::Copula(ranks) => (ranks.state_size(), ranks.state_size() + ranks.room_size()),
        };
        // A guess at K copies the state.
        let copies = self.tempering.copies() + usize::from(self.coverage.is_some());
        let matrices = if self.tempering.is_plain() {
            0
        } else {
            TEMPERING_MATRICES
        };
        LatentSize {
            saved: (self.tempering.copies() * saved) as f64,
            working: (copies * working + 4 * self.margin_count() + matrices * self.order().pow(2))
                as f64,
        }
    }

    /// Whether the data leave the scale of each variable open.
    pub(in crate::search::model) fn is_scale_free(&self) -> bool {
        matches!(self.model, Model::Copula(_))
    }

    /// The cost of a pass and of its ZᵀZ, in about nanoseconds.
    pub(in crate::search::model) fn pass_work(&self) -> f64 {
        let each = match &self.model {
            Model::Gaussian(gaps) => gaps.pass_work(),
            Model::Filled(filled) => filled.pass_work(),
            Model::Copula(ranks) => ranks.pass_work(),
        };
        self.tempering.copies() as f64 * each + self.tempering.work(self.order())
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
