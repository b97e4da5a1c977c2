//! The sweep: each vertex is opened in turn, its edges are swapped and flipped, and it is closed.

use super::flip::try_flips;
use super::site::Site;
use super::swap::{try_swap, Holder, SwapCounts, SwapRates};
use crate::chain::Column;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use crate::search::collect::Conditionals;
use crate::{Executor, Interrupted};

/// Sweeps look for an interrupt after this much work.
const CHECK_WORK: f64 = 1e6;

/// The work of updating a vertex of this `degree`, in which there are this many `changes`: flips,
/// and tries at a swap. The figures are nanoseconds, fitted to timings.
pub fn update_work(order: f64, degree: f64, changes: f64) -> f64 {
    let pairs = 700.0 + 16.0 * order + 60.0 * degree;
    let covariance = 0.055 * order * order;
    let table = order * degree * (0.5 + 0.09 * degree);
    pairs + covariance + table + changes * (120.0 + 0.2 * order * (degree + 4.0))
}

/// Sweeps chains of one order, and counts how its swaps fare.
pub struct Mover<'a> {
    rates: &'a SwapRates,
    pub counts: SwapCounts,
    column: Column,
    holders: Vec<Holder>,
}

impl<'a> Mover<'a> {
    /// `order` is that of the whole graph.
    pub fn new(order: usize, rates: &'a SwapRates) -> Self {
        Self {
            rates,
            counts: SwapCounts::new(order),
            column: Column::default(),
            holders: Vec::new(),
        }
    }

    /// Updates the `vertices` in turn, and returns the work. The conditional probabilities of the
    /// edges go to `tally`, if there is one.
    pub fn sweep(
        &mut self,
        site: &mut Site,
        vertices: &[usize],
        stream: Stream,
        tally: Option<&mut Conditionals>,
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        dispatch(Sweep {
            mover: self,
            site,
            vertices,
            stream,
            tally,
            executor,
        })
    }
}

struct Sweep<'a, 'b, 'c, 'd> {
    mover: &'a mut Mover<'b>,
    site: &'a mut Site<'c, 'd>,
    vertices: &'a [usize],
    stream: Stream,
    tally: Option<&'a mut Conditionals>,
    executor: &'a Executor<'a>,
}

impl Kernel for Sweep<'_, '_, '_, '_> {
    type Output = Result<f64, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Self::Output {
        let (mover, site) = (self.mover, self.site);
        let (order, column) = (site.order(), &mut mover.column);
        let (mut lanes, mut random) = (self.stream.lanes::<V>(), self.stream.scalar());
        let (mut work, mut reported) = (0.0, 0.0);
        for &v in self.vertices {
            column.open(site.chain, v, site.law, site.noise);
            let (degree, mut changes) = (column.neighbours().len(), 0);
            for _ in 0..mover.rates.tries(site.whole(v), degree, &mut random) {
                if let Some(chance) =
                    try_swap::<V>(site, column, v, &mut mover.holders, &mut random)
                {
                    mover.counts.add(site.whole(v), chance);
                    changes += 2;
                }
            }
            for pack in 0..order.div_ceil(LANES) {
                let (ln_uniforms, tally) = (lanes.uniform().ln(), self.tally.as_deref_mut());
                changes += try_flips::<V>(site, column, v, pack, ln_uniforms, tally);
            }
            column.close(site.chain, site.law, site.noise);
            work += update_work(order as f64, degree as f64, f64::from(changes));
            if work - reported > CHECK_WORK {
                self.executor.advance(work - reported)?;
                reported = work;
            }
        }
        self.executor.advance(work - reported)?;
        Ok(work)
    }
}
