//! Pieces that stand in a ratio under two priors: how their difference keeps an error in
//! proportion to the step. See docs/methods/ratios.md.

use super::ledger::Ledger;
use super::pair::Pair;
use super::task::{Answer, Task};
use super::{moments, Options};
use crate::error::{refuse, Attempt, Failure};
use crate::method::segment::Segment;
use crate::method::{Contrast, Diagnostics, Estimate, Method};
use crate::model::Inexact;
use crate::{Error, Executor, Interrupted};

/// The error that is wanted, as a share of [`Segment::length`]: without a `tol`, of what is exact
/// and of what is sampled; and with one, however loose.
const EXACT_SHARE: f64 = 1e-5;
const SAMPLED_SHARE: f64 = 3e-3;
const SHARE_WITH_TOL: f64 = 0.05;
/// Exact slopes are dear, so they serve only short steps, and aim this far below what is wanted.
const MOST_NODES: usize = 3;
const AIM: f64 = 0.01;

fn wanted(length: f64, share: f64, options: &Options) -> f64 {
    options
        .tol
        .map_or(share * length, |tol| tol.min(SHARE_WITH_TOL * length))
}

/// Settles `pair` if the `attempt` gave a value, and otherwise gives it back.
fn settle<'a>(
    pair: Pair<'a>,
    attempt: Attempt<Inexact>,
    method: Method,
    ledger: &mut Ledger,
) -> Result<Option<Pair<'a>>, Interrupted> {
    let Inexact { value, error } = match attempt {
        Ok(found) => found,
        Err(Failure::Refused(_)) => return Ok(Some(pair)),
        Err(Failure::Interrupted) => return Err(Interrupted),
    };
    let found = Estimate {
        value,
        error,
        work: 0.0,
        diagnostics: Diagnostics::default(),
    };
    pair.settle(Answer { method, found }, ledger);
    Ok(None)
}

/// Settles the pairs whose priors differ only in the units of the variables. Gives the others.
pub(super) fn settle_rescalings<'a>(
    pairs: Vec<Pair<'a>>,
    ledger: &mut Ledger,
    executor: &Executor,
) -> Result<Vec<Pair<'a>>, Interrupted> {
    let mut others = Vec::new();
    for pair in pairs {
        let null = pair.segment().filter(|segment| segment.step.is_null());
        match null.map(|segment| segment.units(executor)) {
            Some(units) => others.extend(settle(pair, units, Method::ClosedForm, ledger)?),
            None => others.push(pair),
        }
    }
    Ok(others)
}

/// Where both constants of a pair are exact, but their difference is too rough for so short a step,
/// puts exact slopes in its place. Gives the pairs that need sampling.
pub(super) fn settle_exact<'a>(
    pairs: Vec<Pair<'a>>,
    ledger: &mut Ledger,
    options: &Options,
    executor: &Executor,
) -> Result<Vec<Pair<'a>>, Interrupted> {
    let is_open = |pair: &Pair| pair.tasks.keys().any(|&task| ledger.tasks[task].is_open());
    // A piece that cancels against another pair's would be missed if this one went.
    let cancels = |task: &Task| task.coefficient == 0.0;
    let free = pairs
        .into_iter()
        .filter(|pair| !pair.tasks.keys().any(|&task| cancels(&ledger.tasks[task])));
    let (open, exact): (Vec<Pair>, Vec<Pair>) = free.partition(is_open);
    // The errors of exact pieces add up, so they share the `tol`.
    let counted: f64 = exact.iter().map(|pair| pair.multiplicity.abs()).sum();
    let shared = Options {
        tol: options.tol.map(|tol| tol / counted),
        ..*options
    };
    for pair in exact {
        executor.check()?;
        let (Some(segment), error) = (pair.segment(), pair.error(ledger)) else {
            continue;
        };
        let wanted = wanted(segment.length(), EXACT_SHARE, &shared);
        if error > wanted {
            let attempt = by_exact_slopes(segment, AIM * wanted, error, options, executor);
            settle(pair, attempt, Method::Direct(Contrast::ExactSlope), ledger)?;
        }
    }
    Ok(open)
}

/// The log ratio to about `target`; it refuses unless its error is below `to_beat`.
fn by_exact_slopes(
    segment: &Segment,
    target: f64,
    to_beat: f64,
    options: &Options,
    executor: &Executor,
) -> Attempt<Inexact> {
    let too_long = || refuse("the step is too long");
    let (rule, mut sum) = (
        segment.rule(MOST_NODES, target, executor)?,
        segment.units(executor)?,
    );
    sum.error += rule.error;
    let options = Options {
        tol: options.tol.map(|_| target / segment.length()),
        ..*options
    };
    for point in &rule.points {
        if sum.error > 0.5 * to_beat {
            return too_long();
        }
        let (delta, scale) = (segment.delta(point.place), segment.correlation(point.place));
        match moments::exact(segment.graph(), delta, &scale, &options, executor) {
            Ok(found) => sum += segment.step.slope(&found) * point.weight,
            Err(Error::Interrupted) => return Err(Failure::Interrupted),
            Err(other) => return refuse(other.to_string()),
        }
    }
    if sum.error < to_beat {
        Ok(sum)
    } else {
        too_long()
    }
}

/// The standard error that is wanted of the sum. If all that is left to sample is in `pairs`, it
/// shrinks with their steps.
pub(super) fn sampled_target(pairs: &[Pair], ledger: &Ledger, options: &Options) -> f64 {
    let paired = |task: usize| pairs.iter().any(|pair| pair.tasks.contains_key(&task));
    let mut open = (0..ledger.tasks.len()).filter(|&task| ledger.tasks[task].is_open());
    if !open.all(paired) {
        return options.sampled_target();
    }
    let lengths = pairs.iter().filter_map(Pair::segment).map(Segment::length);
    wanted(lengths.fold(0.0, f64::hypot), SAMPLED_SHARE, options).min(options.sampled_target())
}
