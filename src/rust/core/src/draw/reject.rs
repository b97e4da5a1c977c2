//! The term of a piece that is not complete, exactly: rows from the untwisted proposal of the
//! Cholesky sampler, kept with probability exp(-½ Σ |ψ_M|²).

use super::source::{Matrices, Source};
use crate::error::Attempt;
use crate::factor::panels::{pack, Twin, TWIN};
use crate::factor::{Factor, Keep, Orders};
use crate::model::Piece;
use crate::numeric::random::{Lanes, Stream};
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use crate::reduce::completion;
use crate::{Executor, Interrupted};

/// The measuring of the rate of acceptance stops once the weights add up to this.
const ENOUGH_WEIGHT: f64 = 3.0;

pub(super) struct Rejection {
    factor: Factor,
    /// Of one proposal.
    work: f64,
    acceptance: f64,
}

impl Rejection {
    /// The search for an order takes `tuning`, and so does the measuring of the rate of acceptance.
    pub fn new(
        piece: &Piece,
        separator: &[usize],
        tuning: f64,
        executor: &Executor,
    ) -> Attempt<Self> {
        let (graph, delta) = (piece.graph(), piece.delta());
        let mut orders = Orders {
            graph,
            delta,
            r: None,
            last: separator,
            work: 0.0,
        };
        let cover = orders.first(executor)?;
        if !piece.is_identity() {
            orders.r = Some(completion(piece, executor)?);
        }
        let cover = orders.improve(cover, tuning, executor)?;
        let keep = Keep::Rows(graph.order() - separator.len());
        let factor = Factor::new(graph, &cover, delta, orders.r, keep, executor)?;
        let rows = factor.rows.iter();
        let work: f64 = rows
            .map(|row| 120.0 + 25.0 * row.drawn() as f64 + row.work())
            .sum();
        Ok(Self {
            acceptance: dispatch(Trial(&factor, (tuning / work).ceil() as usize)),
            work: work / TWIN as f64,
            factor,
        })
    }
}

impl Source for Rejection {
    fn work(&self) -> f64 {
        let widths = self.factor.rows.iter().map(|row| row.vertices.len().pow(2));
        self.work / self.acceptance + widths.sum::<usize>() as f64
    }

    fn add(&self, to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()> {
        Ok(dispatch(Accept(&self.factor, to, stream, executor))?)
    }
}

/// One twin of proposals.
struct Proposals<'a, V> {
    factor: &'a Factor,
    random: Lanes<V>,
    /// The rows, one after another.
    entries: Vec<Twin>,
    sums: Vec<Twin>,
    scratch: Vec<Twin>,
}

impl<'a, V: Vector> Proposals<'a, V> {
    #[inline(always)]
    fn new(factor: &'a Factor, stream: Stream) -> Self {
        let entries = factor.rows.iter().map(|row| row.vertices.len()).sum();
        Self {
            factor,
            random: stream.lanes(),
            entries: vec![Twin::default(); entries],
            sums: vec![Twin::default(); factor.slots],
            scratch: vec![Twin::default(); factor.width()],
        }
    }

    /// Draws the rows, and gives their weights.
    #[inline(always)]
    fn renew(&mut self) -> [V; 2] {
        let (mut squares, mut start) = ([V::splat(0.0); 2], 0);
        for row in &self.factor.rows {
            let entries = &mut self.entries[start..][..row.vertices.len()];
            start += entries.len();
            entries[0] = pack(row.diagonal(&mut self.random));
            for entry in &mut entries[1 + row.bound.len()..] {
                *entry = pack(self.random.normal_pair().into());
            }
            let [x, y] = row.complete::<V>(entries, &mut self.sums, &mut self.scratch);
            squares = [squares[0] + x, squares[1] + y];
        }
        let half = V::splat(-0.5);
        [(squares[0] * half).exp(), (squares[1] * half).exp()]
    }
}

/// The mean weight of at most so many twins.
struct Trial<'a>(&'a Factor, usize);

impl Kernel for Trial<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let mut proposals = Proposals::<V>::new(self.0, Stream::new(0));
        let (mut total, mut count) = (0.0, 0);
        while total < ENOUGH_WEIGHT && count < self.1 {
            let [x, y] = proposals.renew();
            (total, count) = (total + (x + y).sum(), count + 1);
        }
        total / (count * TWIN) as f64
    }
}

struct Accept<'a, 'b>(&'a Factor, Matrices<'a>, Stream, &'a Executor<'b>);

impl Kernel for Accept<'_, '_> {
    type Output = Result<(), Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self(factor, mut to, stream, executor) = self;
        let mut proposals = Proposals::<V>::new(factor, stream);
        let (mut done, mut values) = (0, Vec::new());
        while done < to.count() {
            executor.check()?;
            for (half, weights) in proposals.renew().into_iter().enumerate() {
                let accepted = proposals.random.uniform().less(weights).signs();
                for lane in (0..LANES).filter(|lane| (accepted >> lane) & 1 == 1) {
                    if done == to.count() {
                        break;
                    }
                    let mut entries = proposals.entries.iter().map(|twin| twin[half].0[lane]);
                    for row in &factor.rows {
                        values.clear();
                        values.extend(entries.by_ref().take(row.vertices.len()));
                        to.add_square(done, &row.vertices, &values);
                    }
                    done += 1;
                }
            }
        }
        Ok(())
    }
}
