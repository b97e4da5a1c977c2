//! The methods that compute log C of a [`Piece`](crate::model::Piece), one module each.
//!
//! A deterministic method is a function `(piece, target, budget, executor) -> Attempt<Estimate>`.
//! A sampler is a function `prepare(piece, tuning, executor)` that gives a [`Sampler`], having
//! spent at most about `tuning` on making it efficient. Either refuses, with a reason, where it
//! does not apply.
//!
//! **Work** is counted, never timed, so that results repeat. Its unit is about a nanosecond of one
//! core with AVX2, and each method has a cost model that keeps to that.

pub mod cholesky;
pub mod clique_removal;
pub mod clusters;
pub mod flip;
mod fourier;
pub mod growth;
pub mod laplace;
pub mod neighbours;
pub mod path;
pub mod quadrature;
pub mod segment;
pub mod series;

use crate::error::Attempt;
use crate::model::Moments;
use crate::numeric::random::Stream;
use crate::Executor;

/// How a value was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Complete,
    ClosedForm,
    Solved(Solver),
    /// Deterministic, but cut off: of a piece, or of a difference.
    Clusters,
    Sampled(Sampling),
    /// The difference of two constants, without either.
    Direct(Contrast),
}

/// The methods for such a difference.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Contrast {
    /// Between two graphs, by flipping edges.
    Flip,
    /// Between two priors, from exact moments along the segment that joins them.
    ExactSlope,
    /// The same from chains.
    SampledSlope,
}

/// The deterministic methods.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Solver {
    Quadrature,
    Series,
    Laplace,
}

/// The methods that give a [`Sampler`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    Cholesky,
    Growth,
    Path,
    CliqueRemoval,
}

/// What the error of a value means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accuracy {
    /// It is an upper estimate. Such errors add up.
    Exact,
    /// It is an estimate of what an expansion leaves out. Such errors add up too.
    Truncated,
    /// It is a standard error. Such errors add in squares.
    Sampled,
    /// There is none.
    Unknown,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Complete => "complete",
            Self::ClosedForm => "closed_form",
            Self::Solved(Solver::Quadrature) => "quadrature",
            Self::Solved(Solver::Series) => "series",
            Self::Solved(Solver::Laplace) => "laplace",
            Self::Clusters => "clusters",
            Self::Sampled(Sampling::Cholesky) => "cholesky",
            Self::Sampled(Sampling::Growth) => "growth",
            Self::Sampled(Sampling::Path) => "path",
            Self::Sampled(Sampling::CliqueRemoval) => "clique_removal",
            Self::Direct(Contrast::Flip) => "flip",
            Self::Direct(Contrast::ExactSlope) => "exact_slope",
            Self::Direct(Contrast::SampledSlope) => "sampled_slope",
        }
    }

    pub fn accuracy(self) -> Accuracy {
        match self {
            Self::Complete | Self::ClosedForm => Accuracy::Exact,
            Self::Solved(Solver::Quadrature | Solver::Series) => Accuracy::Exact,
            Self::Solved(Solver::Laplace) => Accuracy::Unknown,
            Self::Clusters => Accuracy::Truncated,
            Self::Direct(Contrast::ExactSlope) => Accuracy::Exact,
            Self::Sampled(_) | Self::Direct(Contrast::Flip | Contrast::SampledSlope) => {
                Accuracy::Sampled
            }
        }
    }
}

/// What a method saw of its own accuracy. Fields that do not apply to it are `None` or empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Diagnostics {
    /// Draws, particles or sweeps.
    pub draws: Option<f64>,
    /// The effective sample size.
    pub ess: Option<f64>,
    /// The tail shape of the weights.
    pub pareto_k: Option<f64>,
    /// Most nodes on one fill edge, the terms of a series, or the distinct regions of an expansion.
    pub nodes: Option<usize>,
    /// Most fill edges that are integrated over together.
    pub fill_width: Option<usize>,
    /// The fill of the cover that was used, if there was one.
    pub fill_edges: Vec<(usize, usize)>,
    /// Why the error is not to be trusted; `None` if it is.
    pub doubt: Option<String>,
}

/// log C of a piece.
#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// An upper estimate if deterministic, and one standard error if sampled.
    pub error: f64,
    /// The work that it took.
    pub work: f64,
    pub diagnostics: Diagnostics,
}

/// E K and E log |K| of a piece.
#[derive(Debug, Clone, PartialEq)]
pub struct PieceMoments {
    pub moments: Moments,
    pub work: f64,
    /// As in [`Diagnostics`].
    pub doubt: Option<String>,
}

/// A sampler that is ready for one piece.
pub trait Sampler: Send + Sync {
    /// The work that preparing it took.
    fn tuning_work(&self) -> f64;

    /// The work of its smallest run with an honest error.
    fn least_work(&self) -> f64;

    /// About error² × work, if that can be told without a run.
    fn forecast(&self) -> Option<f64> {
        None
    }

    /// Spends about `work`, and no less than [`Self::least_work`]. The number of draws is fixed
    /// before any is seen, and the result depends on `work` and `stream` alone. Value and error
    /// are finite, or it refuses. It reports its progress with [`Executor::advance`].
    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate>;

    /// A run whose value is thrown away: only error² × work counts, and that roughly. So it may
    /// be shorter than [`Self::least_work`].
    fn pilot(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        self.run(work, stream, executor)
    }
}

pub type Prepared<'a> = Attempt<Box<dyn Sampler + 'a>>;
