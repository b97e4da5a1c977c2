//! Moves for a *substudy*: some rare columns W, which are all missing outside a few rows.
//!
//! Its gaps in the other rows are integrated out. Those rows then speak only of the common columns O,
//! through their precision Ω = K_OO - K_OW K_WW⁻¹ K_WO, and the density of K is
//!
//! |K|^((δ′-2)/2) exp(-tr(K D′)/2) × |Ω|^((δ″-δ′)/2) exp(-tr(Ω (D″ - D′)_OO)/2).
//!
//! Here δ′ and D′ are the *inner* law, given the substudy's rows, and δ″ and D″ the *outer* one, given
//! all rows. The columns of K are redrawn under it ([`common`], [`rare`]), and then the gaps.

mod common;
mod rare;
mod target;

use super::cells::Cells;
use super::design::{Design, Regression};
use super::product::add_products;
use crate::chain::{Chain, Law};
use crate::error::{refuse, Attempt};
use crate::numeric::random::Scalar;
use crate::numeric::rows::Rows;
use crate::{Executor, Interrupted};
use fixedbitset::FixedBitSet;
use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::StandardNormal;
pub use target::EdgeOdds;
use target::Target;

/// The columns of K are redrawn for about as long as the gaps take, but at most this many times.
const MOST_ROUNDS: f64 = 8.0;
/// Nanoseconds for each gap, here and in the pass that follows.
const GAP_WORK: f64 = 15.0;
const PASS_GAP_WORK: f64 = 30.0;
/// Without the moves, an edge takes at least this many times as long as its entry of K.
const EDGE_SLOWNESS: f64 = 4.0;
/// The moves cross between the modes of a rare column with up to three common neighbours.
const HUB_DEGREE: f64 = 3.5;
/// Dense matrices of more variables than this take too long.
const MOST_VARIABLES: usize = 300;

#[derive(Debug, Clone)]
pub struct Substudy {
    rare: Vec<usize>,
    common: Vec<usize>,
    rows: FixedBitSet,
    means: Design,
    /// On `rows`.
    regression: Regression,
    rounds: usize,
}

impl Substudy {
    /// `None` if its moves would cost more than the sweeps that they save.
    pub fn new(rare: Vec<usize>, rows: FixedBitSet, order: usize, means: &Design) -> Option<Self> {
        let common: Vec<usize> = (0..order).filter(|v| !rare.contains(v)).collect();
        let round = round_work(rare.len() as f64, common.len() as f64);
        let pass = PASS_GAP_WORK * (rows.count_zeroes(..) * rare.len()) as f64;
        let sweep = pass + order as f64 * (1000.0 + 40.0 * order as f64);
        let saved = EDGE_SLOWNESS * sweep * rows.len() as f64 / rows.count_ones(..) as f64;
        (order <= MOST_VARIABLES && !common.is_empty() && round < saved).then(|| Self {
            rare,
            common,
            regression: means.regression_without(rows.zeroes()),
            rows,
            means: means.clone(),
            rounds: (pass / round).clamp(1.0, MOST_ROUNDS) as usize,
        })
    }

    pub fn rows(&self) -> &FixedBitSet {
        &self.rows
    }

    pub fn columns(&self) -> &[usize] {
        &self.rare
    }

    pub fn has(&self, column: usize) -> bool {
        self.rare.contains(&column)
    }

    /// The sweeps that its edges may need in spite of the moves. An edge between two rare columns
    /// changes Ω, which all rows pin, so it may have to wait for an edge between two common ones.
    pub fn least_sweeps(&self) -> f64 {
        if self.rare.len() < 2 || self.common.len() < 2 {
            return 1.0;
        }
        (self.rows.len() as f64 / self.rows.count_ones(..) as f64).sqrt()
    }

    /// About that of [`Self::update`].
    pub fn work(&self) -> f64 {
        let round = round_work(self.rare.len() as f64, self.common.len() as f64);
        self.rows_work() + self.rounds as f64 * round
    }

    /// Whether a rare column is likely to have so many common neighbours that the moves cannot be relied
    /// on. It may then stand in for several edges among those at once, in a mode of its own. `chance`
    /// gives the probability of an edge.
    pub fn has_hub(&self, chance: impl Fn(usize, usize) -> f64) -> bool {
        let degree = |&v: &usize| self.common.iter().map(|&u| chance(u, v)).sum::<f64>();
        self.rare.iter().any(|v| degree(v) > HUB_DEGREE)
    }

    /// Nanoseconds for the rows, in one update.
    fn rows_work(&self) -> f64 {
        let (rare, order) = (
            self.rare.len() as f64,
            (self.rare.len() + self.common.len()) as f64,
        );
        let gap = GAP_WORK + 2.0 * (rare + self.means.width() as f64);
        self.rows.len() as f64 * rare * gap
            + self.rows.count_ones(..) as f64 * order * (4.0 + 0.1 * order)
    }

    /// Adds the substudy's rows to `law`.
    pub fn add_rows(
        &self,
        z: &Cells,
        law: &mut Law,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let order = self.rare.len() + self.common.len();
        let rows: Vec<usize> = self.rows.ones().collect();
        let mut residuals = Rows::zeros(order, rows.len());
        for v in 0..order {
            let mut fit = vec![0.0; self.means.terms()];
            (rows.iter()).for_each(|&i| self.means.add(i, z[(i, v)], &mut fit));
            self.regression.solve(&mut fit);
            for (residual, &i) in residuals.values_mut(v).iter_mut().zip(&rows) {
                *residual =
                    (z[(i, v)] - self.means.fitted(i, &fit)) * self.means.weights().of(i).sqrt();
            }
        }
        law.delta += self.means.freedom(&self.regression, self.rows.ones());
        add_products(&residuals, order, &mut law.scale, executor)
    }

    /// Redraws the graph and K, and then the gaps. Returns the work.
    pub fn update(
        &self,
        z: &mut Cells,
        chain: &mut Chain,
        (inner, outer): (&Law, &Law),
        odds: &mut dyn EdgeOdds,
        random: &mut Scalar,
        executor: &Executor,
    ) -> Attempt<f64> {
        let mut target = Target::new(chain, (&self.rare, &self.common), (inner, outer), odds);
        for _ in 0..self.rounds {
            target.invert()?;
            let hidden = common::hidden_covariance(&target)?;
            for &u in &self.common {
                executor.check()?;
                common::update(&mut target, u, &hidden, random);
            }
            for &v in &self.rare {
                executor.check()?;
                rare::update(&mut target, v, random);
            }
        }
        *chain = Chain::at(&target.sparse_precision(), executor)?;
        self.fill(z, chain, random)?;
        Ok(self.rows_work() + target.work)
    }

    /// Redraws the gaps outside the substudy's rows, all at once. With K_WW = LLᵀ, the entries of
    /// y = Lᵀz_W + L⁻¹K_WO z_O are independent, with variance 1 and a mean that follows the design.
    pub fn fill(&self, z: &mut Cells, chain: &Chain, random: &mut Scalar) -> Attempt<()> {
        let (k, rare, count) = (chain.precision(), &self.rare, self.rare.len());
        let Some(root) = DMatrix::from_fn(count, count, |a, b| k[(rare[a], rare[b])]).cholesky()
        else {
            return refuse("K is singular on a substudy");
        };
        let is_near = |u: &usize| rare.iter().any(|&v| k[(v, *u)] != 0.0);
        let near: Vec<usize> = self.common.iter().copied().filter(is_near).collect();
        let mut slopes = DMatrix::from_fn(count, near.len(), |a, b| k[(rare[a], near[b])]);
        let root = root.unpack();
        root.solve_lower_triangular_mut(&mut slopes);
        for (a, &v) in rare.iter().enumerate().rev() {
            let later = (a + 1..count).map(|b| (rare[b], root[(b, a)]));
            let terms = later.chain(near.iter().enumerate().map(|(b, &u)| (u, slopes[(a, b)])));
            let terms: Vec<(usize, f64)> = terms.filter(|term| term.1 != 0.0).collect();
            let others =
                |z: &Cells, i: usize| terms.iter().map(|&(u, b)| b * z[(i, u)]).sum::<f64>();
            let (mut fit, pivot) = (vec![0.0; self.means.terms()], root[(a, a)]);
            for i in self.rows.ones() {
                self.means
                    .add(i, pivot * z[(i, v)] + others(z, i), &mut fit);
            }
            self.regression.draw(&mut fit, 1.0, random);
            for i in self.rows.zeroes() {
                let y = self.means.fitted(i, &fit) + random.sample::<f64, _>(StandardNormal);
                z[(i, v)] = (y - others(z, i)) / pivot;
            }
        }
        Ok(())
    }
}

/// Nanoseconds for redrawing each column once, if each rare one has two common neighbours.
fn round_work(rare: f64, common: f64) -> f64 {
    let (order, near) = (rare + common, common.min(2.0 * rare));
    let of_common = 1500.0 + order * order + rare * 5000.0;
    let of_rare = 8.0 * rare::trial_work(near, order) + rare * order * order;
    order.powi(3) + common * of_common + rare * of_rare
}
