//! What is gathered from the sweeps of a chain, how the chains' gatherings are pooled, and what they
//! say.

mod collector;
mod conditionals;
mod draws;
mod estimates;
mod evidence;
mod probes;
mod record;
mod tally;
mod trace;

pub use collector::{Collector, Visit};
pub use conditionals::Conditionals;
pub use draws::{Draw, Draws, Thinning};
pub use estimates::{Chances, Estimates};
pub use evidence::{log_bayes_factor, tallied};
pub use probes::{ProbePlan, Probes};
pub use record::{Kept, Record};
pub use tally::{IndicatorSums, PrecisionSums, RoundTally, Tallier, Tally};
pub use trace::{Mixing, Trace};
