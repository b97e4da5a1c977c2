//! The search for the order with the least variance for its work.
//!
//! Weights are at least 1, so each order's constant is a lower bound on log C, and the gap is what
//! sampling has to make up. A few hill climbs lower cost × gap² × exp(gap), which needs no
//! sampling, and their winners then race for the least cost × variance.

use super::program::Program;
use super::{sample::sample, survey};
use crate::error::{refuse, Attempt};
use crate::graph::Rule;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;

/// The widest frontier and the most work for one particle that are worth trying.
const MOST_WIDTH: usize = 400;
const MOST_COST: f64 = 1e8;
/// The particles that measure the gap, and the fewest that tell two variances apart.
const GAP_PARTICLES: f64 = 128.0;
const RACE_PARTICLES: f64 = 3000.0;
/// The work of [`cheapen`]: in particles for each link/δ², and at most.
const CHEAPENING_PARTICLES: f64 = 3.0;
const MOST_CHEAPENING: f64 = 2e6;
const MOST_CLIMBS: usize = 8;
/// A climb has little left to gain after this many tries for each vertex.
const TRIES_PER_VERTEX: f64 = 20.0;

fn compile(piece: &Piece, rule: &Rule) -> Option<Program> {
    let order = rule.order(piece.graph(), MOST_WIDTH)?;
    Program::new(piece.graph(), &order, piece.delta(), MOST_COST)
}

/// What a search found, and the work that it took.
pub(super) struct Searched<T> {
    pub best: T,
    pub work: f64,
}

pub(super) fn best_program(
    piece: &Piece,
    tuning: f64,
    executor: &Executor,
) -> Attempt<Searched<Program>> {
    let mut rule = Rule::plain(piece.graph());
    let mut plain = compile(piece, &rule);
    if plain.is_none() {
        executor.check()?;
        rule = rule.depth_first();
        plain = compile(piece, &rule);
    }
    let Some(mut plain) = plain else {
        return refuse("its frontier is too wide in the orders that were tried");
    };
    let cheapening = cheapen(piece, &mut rule, &mut plain);
    let (each_try, stream) = (plain.compile_work, Stream::new(0x6772_6f77));
    let tuning = tuning - cheapening;
    // Tilts gain more than a better order does, so most of a small budget is left to them.
    let tuning = f64::min(tuning - survey::wanted_work(&plain), 0.6 * tuning).max(0.25 * tuning);
    let measuring = GAP_PARTICLES * plain.cost;
    if tuning < 2.0 * measuring + 8.0 * each_try {
        return Ok(Searched {
            best: plain,
            work: each_try + cheapening,
        });
    }
    let ln_c = sample(&plain, GAP_PARTICLES, stream, executor)?.value;
    let least_gap = 0.3 * (ln_c - plain.constant.value()).max(0.0) + 1e-6;
    let loss = |program: &Program| {
        let gap = (ln_c - program.constant.value()).max(least_gap);
        (program.cost * gap * gap).ln() + gap
    };

    let left = tuning - measuring - each_try;
    let affordable = (left / (3.0 * RACE_PARTICLES * plain.cost)) as usize;
    let climbs = 1 << affordable.clamp(1, MOST_CLIMBS).ilog2();
    let share = if climbs == 1 { 1.0 } else { 0.4 };
    let most_tries = TRIES_PER_VERTEX * piece.graph().order() as f64;
    let tries = (share * left / (climbs as f64 * each_try)).min(most_tries) as usize;
    let climbing = (climbs * tries) as f64 * each_try;
    let winners = executor.map(climbs, climbing, |climb| {
        let mut random = stream.child(climb as u64).scalar();
        let (mut best, mut least, mut winner) = (rule.clone(), f64::INFINITY, None);
        for i in (0..tries).take_while(|_| executor.check().is_ok()) {
            let next = match i {
                0 if climb == 0 => best.clone(),
                // The first climb stays near the plain order, which is never very bad.
                _ if climb > 0 && i < 8 + tries / 8 => best.shuffled(&mut random),
                _ => best.nudged(&mut random),
            };
            if let Some(program) = compile(piece, &next).filter(|s| loss(s) <= least) {
                (best, least, winner) = (next, loss(&program), Some(program));
            }
        }
        winner
    })?;
    let runners = winners.into_iter().flatten().collect();
    let racing = (left - climbing).min(10.0 * RACE_PARTICLES * climbs as f64 * plain.cost);
    let winner = race(runners, racing, stream.child(u64::MAX), executor)?;
    Ok(Searched {
        best: winner.best.unwrap_or(plain),
        work: each_try + cheapening + measuring + climbing + winner.work,
    })
}

/// A short climb that lowers the cost alone, and so samples nothing. On graphs with no narrow order
/// the cheaper orders also have the less variance. Improves a rule with its program, and gives the work.
fn cheapen(piece: &Piece, rule: &mut Rule, program: &mut Program) -> f64 {
    let each_try = program.compile_work;
    // A particle's relative variance grows with links/δ², and so does the run that is to come.
    let particles = CHEAPENING_PARTICLES * program.links as f64 / piece.delta().max(1.0).powi(2);
    let tries = ((particles * program.cost).min(MOST_CHEAPENING) / each_try) as usize;
    let mut random = Stream::new(0x6368_6561).scalar();
    for i in 0..tries {
        let next = match i {
            0 => Rule::core_first(piece.graph()),
            _ => rule.nudged(&mut random),
        };
        if let Some(cheaper) = compile(piece, &next).filter(|s| s.cost < program.cost) {
            (*rule, *program) = (next, cheaper);
        }
    }
    tries as f64 * each_try
}

/// Halves the field until one is left, with equal work for each round.
fn race(
    mut runners: Vec<Program>,
    work: f64,
    stream: Stream,
    executor: &Executor,
) -> Attempt<Searched<Option<Program>>> {
    let rounds = runners.len().next_power_of_two().ilog2();
    let (each_round, mut spent) = (work / f64::from(rounds), 0.0);
    for round in 0..rounds {
        let each = each_round / runners.len() as f64;
        let stream = stream.child(round.into());
        let estimates = executor.map(runners.len(), each_round, |i| {
            sample(&runners[i], each / runners[i].cost, stream, executor)
        })?;
        let mut ranked = Vec::new();
        for (estimate, runner) in estimates.into_iter().zip(runners) {
            let estimate = estimate?;
            spent += estimate.work;
            ranked.push((estimate.error.powi(2) * estimate.work, runner));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(ranked.len().div_ceil(2));
        runners = ranked.into_iter().map(|(_, runner)| runner).collect();
    }
    Ok(Searched {
        best: runners.pop(),
        work: spent,
    })
}
