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
//!
//! Rows may have sampling [`weights`], and may all count for less than they are ([`tempering`]).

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
mod tempering;
#[cfg(test)]
mod tests;
mod truncated;
mod weights;

use crate::chain::{Chain, Law};
use crate::error::{Attempt, Error, Failure, Interrupted};
use crate::executor::Executor;
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use cells::Cells;
pub use coverage::{Attained, Unexplored};
pub use design::Design;
use guess::guess;
use state::State;
use std::borrow::Cow;
pub use substudy::EdgeOdds;
use substudy::Substudy;
use table::Model;
pub use table::{LatentSize, Reading, Table};

/// The passes in which the gaps come to follow a guess at K.
const GUESS_PASSES: u64 = 6;

/// One chain's Z.
#[derive(Debug, Clone, PartialEq)]
pub struct Latent {
    /// Z, and then its twin if it has one.
    states: Vec<State>,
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
            states: vec![state; table.tempering.copies()],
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
        for state in &self.states {
            match &table.model {
                Model::Gaussian(gaps) => gaps.save(&state.z, &mut saved),
                Model::Filled(filled) => filled.save(&state.z, &mut saved),
                Model::Copula(ranks) => ranks.save(state, &mut saved),
            }
        }
        saved
    }

    /// Refuses a state that does not agree with the table.
    pub fn resume(table: &Table, saved: &[f64]) -> Result<Self, Error> {
        let read = || {
            let (&passes, rest) = saved.split_first()?;
            let (margins, entries) = rest.split_at_checked(table.margin_count())?;
            let resume = |entries: &[f64]| match &table.model {
                Model::Gaussian(gaps) => gaps.resume(entries).map(State::from),
                Model::Filled(filled) => filled.resume(entries).map(State::from),
                Model::Copula(ranks) => ranks.resume(entries),
            };
            let states = if table.tempering.has_twin() {
                let (own, twin) = entries.split_at(entries.len() / 2);
                vec![resume(own)?, resume(twin)?]
            } else {
                vec![resume(entries)?]
            };
            let margins = margins.to_vec();
            let sound = passes >= 0.0 && saved.iter().all(|x| x.is_finite());
            sound.then_some(Self {
                states,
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
        let add =
            &mut |_, state: &mut State, sum: &mut Rows| add_scatter(table, state, sum, executor);
        write_scale(table, &mut self.states, prior, posterior, add)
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
        if let Model::Copula(ranks) = &table.model {
            ranks.pass(
                &mut self.states,
                (chain, prior),
                stream,
                &mut note,
                executor,
            )?;
        }
        let add = &mut |copy: usize, state: &mut State, sum: &mut Rows| {
            let stream = [stream, stream.child(0)][copy];
            let means = match &table.model {
                Model::Gaussian(gaps) => gaps.visit(
                    &mut state.z,
                    Some((chain.precision(), stream)),
                    sum,
                    executor,
                )?,
                Model::Filled(filled) => {
                    filled.redraw(&mut state.z, chain.precision(), stream, executor)?;
                    filled.add_scatter(&state.z, sum, executor)?
                }
                Model::Copula(ranks) => return ranks.add_scatter(state, sum, executor),
            };
            if copy == 0 {
                note(&means);
            }
            Ok(())
        };
        write_scale(table, &mut self.states, prior, posterior, add)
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
        let Some(guess) = guess(
            &cells(table, &mut self.states[0]),
            &coverage.seen,
            &mut random,
            executor,
        )?
        else {
            return Ok(());
        };
        let mut chain = match Chain::at(&guess, executor) {
            Err(Failure::Refused(_)) => return Ok(()),
            chain => chain?,
        };
        for study in &coverage.substudies {
            for state in &mut self.states {
                study.fill(&mut cells(table, state), &chain, &mut random)?;
                recentre(table, state, study);
            }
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
        let (own, twin) = self.states.split_at_mut(1);
        // The moves take one law from the other, so both must come from the same Z: the twin has no part.
        let mut outer = Cow::Borrowed(posterior);
        if table.tempering.has_twin() {
            let add = &mut |_, state: &mut State, sum: &mut Rows| {
                add_scatter(table, state, sum, executor)
            };
            write_scale(table, own, prior, outer.to_mut(), add)?;
        }
        let inner = inner_law(table, &mut own[0], study, prior, executor)?;
        let (mut z, mut random) = (cells(table, &mut own[0]), stream.scalar());
        let work = study.update(&mut z, chain, (&inner, &outer), odds, &mut random, executor)?;
        for state in twin {
            study.fill(&mut cells(table, state), chain, &mut random)?;
        }
        (self.states.iter_mut()).for_each(|state| recentre(table, state, study));
        Ok(work)
    }
}

/// Adds the scatter of a state, which has the given number among those of its chain, to a matrix.
type AddScatter<'a> = dyn FnMut(usize, &mut State, &mut Rows) -> Result<(), Interrupted> + 'a;

/// Sets the scale of `posterior` to D, plus what the scatters of the `states` count for.
fn write_scale(
    table: &Table,
    states: &mut [State],
    prior: &Law,
    posterior: &mut Law,
    add: &mut AddScatter,
) -> Result<(), Interrupted> {
    posterior.scale.clone_from(&prior.scale);
    if table.tempering.is_plain() {
        return add(0, &mut states[0], &mut posterior.scale);
    }
    let mut scatters = vec![Rows::zeros(table.order(), table.order()); states.len()];
    for (copy, (state, scatter)) in states.iter_mut().zip(&mut scatters).enumerate() {
        add(copy, state, scatter)?;
    }
    (table.tempering).add(&scatters, table.order(), &mut posterior.scale);
    Ok(())
}

fn add_scatter(
    table: &Table,
    state: &mut State,
    sum: &mut Rows,
    executor: &Executor,
) -> Result<(), Interrupted> {
    match &table.model {
        Model::Gaussian(gaps) => gaps.visit(&mut state.z, None, sum, executor).map(drop),
        Model::Filled(filled) => filled.add_scatter(&state.z, sum, executor).map(drop),
        Model::Copula(ranks) => ranks.add_scatter(state, sum, executor),
    }
}

/// The law of K, given only the rows of a substudy.
fn inner_law(
    table: &Table,
    state: &mut State,
    study: &Substudy,
    prior: &Law,
    executor: &Executor,
) -> Result<Law, Interrupted> {
    let mut law = prior.clone();
    if let Model::Copula(ranks) = &table.model {
        ranks.add_extra_rows(state, &mut law);
    }
    study.add_rows(&cells(table, state), &mut law, executor)?;
    if !table.tempering.is_plain() {
        let temper = |before: f64, after: f64| before + table.tempering.share * (after - before);
        let order = table.order();
        law.delta = temper(prior.delta, law.delta);
        law.scale = Rows::from_fn(order, order, |u, v| {
            temper(prior.scale[(u, v)], law.scale[(u, v)])
        });
    }
    Ok(law)
}

/// For a table with a coverage.
fn cells<'a>(table: &Table, state: &'a mut State) -> Cells<'a> {
    match table.model {
        Model::Copula(_) => Cells::by_columns(&mut state.z),
        Model::Gaussian(_) | Model::Filled(_) => Cells::by_rows(&mut state.z),
    }
}

/// The copula keeps its columns centred.
fn recentre(table: &Table, state: &mut State, study: &Substudy) {
    if let Model::Copula(ranks) = &table.model {
        for &v in study.columns() {
            (ranks.weights).centre(&mut state.z.values_mut(v)[..study.rows().len()]);
        }
    }
}
