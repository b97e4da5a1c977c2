//! Chooses a method for each piece, and shares out the work.

use crate::{Error, Executor, Graph, Options, Report, Scale};

/// `sign` × log C_graph(`delta`, `scale`).
#[derive(Debug, Clone, Copy)]
pub struct Term<'a> {
    pub sign: f64,
    pub graph: &'a Graph,
    pub delta: f64,
    pub scale: &'a Scale,
}

/// The sum of the terms. Pieces that they share cancel uncomputed, and the target for the error
/// is that of the whole sum.
pub fn evaluate(
    _terms: &[Term],
    _options: &Options,
    _executor: &Executor,
) -> Result<Report, Error> {
    Err(Error::invalid("method", "is not built yet"))
}

/// [`evaluate`] for each sum, with the same bits, spread over the threads. A deterministic piece
/// that several sums share is computed once. `finish` keeps what is wanted of each report. An
/// error comes with the index of the first sum that fails.
pub fn evaluate_many<T: Send>(
    sums: &[Vec<Term>],
    options: &Options,
    executor: &Executor,
    finish: impl Fn(Report) -> T + Sync,
) -> Result<Vec<T>, (usize, Error)> {
    let one = |(i, terms): (usize, &Vec<Term>)| {
        evaluate(terms, options, executor)
            .map(&finish)
            .map_err(|e| (i, e))
    };
    sums.iter().enumerate().map(one).collect()
}
