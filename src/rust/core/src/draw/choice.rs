//! Which source draws a piece. Exact draws are preferred, and the more so the more draws are wanted:
//! one who asks for a single draw is as a rule inside a loop, and pays for the set-up every time.

use super::clique::Bartlett;
use super::reject::Rejection;
use super::schur::Schur;
use super::source::Source;
use super::vertex::{Pace, Vertex};
use super::windowed::Windowed;
use crate::chain::schur::{Route, NEARLY_SINGULAR};
use crate::chain::windowed::Window;
use crate::chain::Mode;
use crate::error::{refuse, Attempt, Failure};
use crate::model::Piece;
use crate::reduce::{completion, completion_within};
use crate::Executor;

/// Accept-reject may always take the first work for one draw of a piece, and never the second.
const FREE_DRAW: f64 = 5e5;
const DEAREST_DRAW: f64 = 5e7;
/// It may take this much for all the draws, if a chain is quicker.
const ALL_DRAWS: f64 = 5e9;
/// It is kept in any case if it takes at most this many times the work of a chain.
const PREMIUM: f64 = 3.0;
/// It is tuned with this share of the work that a chain would take, but with no more than this.
const TUNING_SHARE: f64 = 0.04;
const MOST_TUNING: f64 = 3e7;
/// For fewer draws than this the completion is found only to this many standard deviations of K, and
/// with at most so many multiplications.
const FEW_DRAWS: usize = 32;
const ROUGH_TOLERANCE: f64 = 0.05;
const ROUGH_WORK: f64 = 2e8;
/// The other chains are not looked at if the vertex chain takes less work than this.
const QUICK: f64 = 3e7;

/// The draws that are wanted, and the blocks in which they are made.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub count: usize,
    pub blocks: usize,
}

/// A source; and if it is a chain, its thinning and whether it mixes.
type Chosen = (Box<dyn Source>, Option<(usize, bool)>);

/// What sets a chain up.
type Start<'a> = Box<dyn FnOnce() -> Attempt<Chosen> + 'a>;

pub(super) fn source(
    piece: &Piece,
    separator: &[usize],
    demand: Demand,
    executor: &Executor,
) -> Attempt<Chosen> {
    if piece.graph().is_complete() {
        return Ok((Box::new(Bartlett::new(piece, separator)?), None));
    }
    let (count, mode) = (demand.count as f64, mode(piece, demand, executor));
    let by_vertex = match &mode {
        Ok(mode) if suits_vertex_chain(piece) => {
            Pace::new(piece, mode).forecast(demand.count, demand.blocks)
        }
        _ => f64::INFINITY,
    };
    let affordable = by_vertex
        .clamp(FREE_DRAW, DEAREST_DRAW)
        .min(ALL_DRAWS / count);
    let tuning = (TUNING_SHARE * count * by_vertex).min(MOST_TUNING);
    let exact = match Rejection::new(piece, separator, tuning, executor) {
        Ok(exact) if exact.work() <= affordable => return Ok((Box::new(exact), None)),
        Err(Failure::Interrupted) => return Err(Failure::Interrupted),
        slow => slow.ok().filter(|exact| exact.work() <= DEAREST_DRAW),
    };
    let by_chain = chain(piece, separator, (mode.ok(), by_vertex), demand, executor);
    match (by_chain, exact) {
        (Err(Failure::Refused(_)), Some(exact)) => Ok((Box::new(exact), None)),
        (Ok((chain, Some((_, mixed)))), Some(exact))
            if !mixed || exact.work() <= PREMIUM * chain.work() =>
        {
            Ok((Box::new(exact), None))
        }
        (chain, _) => chain,
    }
}

fn suits_vertex_chain(piece: &Piece) -> bool {
    piece.require_dense().is_ok() && piece.delta() >= NEARLY_SINGULAR
}

/// It leaves its completion for accept-reject, to which a rough one only costs efficiency.
fn mode(piece: &Piece, demand: Demand, executor: &Executor) -> Attempt<Mode> {
    if piece.is_identity() {
        return Ok(Mode::identity(piece));
    }
    if demand.count < FEW_DRAWS {
        let tolerance = ROUGH_TOLERANCE / (piece.delta() + piece.graph().order() as f64).sqrt();
        let rough = completion_within(piece, tolerance, ROUGH_WORK, executor)?;
        piece.completion_cache().get_or_init(|| rough.matrix);
    }
    Mode::new(piece, completion(piece, executor)?, executor)
}

/// The quickest chain that does not refuse. The vertex chain would take `by_vertex`.
fn chain(
    piece: &Piece,
    separator: &[usize],
    (mode, by_vertex): (Option<Mode>, f64),
    Demand { count, blocks }: Demand,
    executor: &Executor,
) -> Attempt<Chosen> {
    let mode = mode.as_ref();
    let vertex = |mode: &Mode| -> Attempt<Chosen> {
        let source = Vertex::new(piece, separator, mode, executor)?;
        let pace = Pace::new(piece, mode);
        Ok((Box::new(source), Some((pace.thinning, pace.mixed))))
    };
    if let Some(Ok(chosen)) = mode.filter(|_| by_vertex < QUICK).map(vertex) {
        return Ok(chosen);
    }
    let mut chains: Vec<(f64, Start)> = Vec::new();
    if let Some(mode) = mode.filter(|_| (QUICK..f64::INFINITY).contains(&by_vertex)) {
        chains.push((by_vertex, Box::new(move || vertex(mode))));
    }
    let window = (piece.delta() >= NEARLY_SINGULAR).then(|| Window::new(piece, executor));
    if let Some(Ok(window)) = window {
        let relaxation = mode.map_or(1.0, |mode| window.relaxation(&mode.precision.diagonal));
        let forecast = Windowed::forecast(&window, relaxation, count, blocks);
        let start = move || -> Attempt<Chosen> {
            let source = Windowed::new(piece, separator, window, executor)?;
            let report = (source.thinning, source.mixed);
            Ok((Box::new(source), Some(report)))
        };
        chains.push((forecast, Box::new(start)));
    }
    let route = Route::new(piece.graph(), executor);
    let forecast = (route.as_ref()).map_or(f64::MAX, |route| {
        Schur::forecast(route, mode, count, blocks)
    });
    let start = move || -> Attempt<Chosen> {
        let source = Schur::new(piece, separator, route?, mode, executor)?;
        let report = (source.pace.thinning, source.pace.mixed);
        Ok((Box::new(source), Some(report)))
    };
    chains.push((forecast, Box::new(start)));

    chains.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut chosen = refuse("no chain can draw it");
    for (_, start) in chains {
        chosen = start();
        if !matches!(chosen, Err(Failure::Refused(_))) {
            break;
        }
    }
    chosen
}
