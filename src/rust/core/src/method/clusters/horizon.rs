//! The proxies of the whole graph, as the sum of what each vertex adds to its ball.

use super::proxies::{Law, Proxies};
use super::subgraph::Subgraph;
use super::sweep::{Ball, Classes, Sweep};
use crate::error::Attempt;
use crate::Executor;

/// What lies beyond the balls is taken as at least this share of what their outer halves add. It is
/// more if that was not much less than the half before, whose ratio counts for at most the second.
const LEAST_TAIL: f64 = 0.15;
const SLOWEST: f64 = 0.85;
/// The most vertices of a graph that is taken whole.
const LARGEST_WHOLE: usize = 1_500;
/// A cycle that is too long for a ball has others beside it, which no ball notices.
const PARALLEL_CYCLES: f64 = 4.0;

/// What a vertex adds to the proxies under one law.
#[derive(Clone)]
pub struct Increment {
    /// In its ball, in the first half of that, and in the first quarter.
    pub within: [Proxies; 3],
    /// A bound on the weight of a cycle that closes at the vertex, but is too long for the ball.
    unseen: f64,
    /// Whether the ball may leave out some earlier vertex.
    is_cut: bool,
}

pub struct Horizon {
    /// `None` if the graphs were taken whole.
    pub classes: Option<Classes>,
    /// By class, and then by law.
    pub increments: Vec<Vec<Increment>>,
    /// By law.
    pub totals: Vec<Proxies>,
}

/// The work of the proxies of so many vertices, under all laws.
fn work(sweep: &Sweep, order: usize) -> f64 {
    let order = order.min(sweep.names.len());
    let size = (sweep.density() * order as f64) as usize;
    sweep.laws.iter().map(|law| law.work(order, size)).sum()
}

/// That of [`Horizon::of_balls`]. A ball is done with and without its vertex, and so are its parts.
pub fn work_of_balls(sweep: &Sweep, size: usize, classes: usize) -> f64 {
    let both = work(sweep, size.min(sweep.names.len() * 2 / 3)) + work(sweep, size / 2);
    2.0 * classes as f64 * both
}

/// That of [`Horizon::of_wholes`]; infinite if the graphs are too large.
pub fn work_of_wholes(sweep: &Sweep) -> f64 {
    match sweep.names.len() {
        order @ ..=LARGEST_WHOLE => (sweep.sites() / order) as f64 * work(sweep, order),
        _ => f64::INFINITY,
    }
}

impl Horizon {
    pub fn of_wholes(sweep: &Sweep, executor: &Executor) -> Attempt<Self> {
        let (wholes, mut totals) = (sweep.wholes(), Vec::new());
        for law in &sweep.laws {
            let mut total = Proxies::zeros();
            for (sign, whole) in &wholes {
                total += *sign * law.proxies(whole, executor)?.0;
            }
            totals.push(total);
        }
        Ok(Self {
            classes: None,
            increments: Vec::new(),
            totals,
        })
    }

    pub fn of_balls(sweep: &Sweep, classes: Classes, executor: &Executor) -> Attempt<Self> {
        let (size, count) = (classes.size, classes.classes.len());
        let work = work_of_balls(sweep, size, count);
        let increments = executor.map(count, work, |c| {
            executor.advance(work / count as f64)?;
            let ball = sweep.ball(classes.classes[c].site, size);
            let each = sweep.laws.iter();
            each.map(|law| increment(&ball, size, law, executor))
                .collect()
        })?;
        let increments: Vec<Vec<Increment>> = increments.into_iter().collect::<Attempt<_>>()?;
        let total = |law: usize| {
            let each = classes.classes.iter().zip(&increments);
            each.map(|(class, of)| class.count * of[law].within[0])
                .sum()
        };
        Ok(Self {
            totals: (0..sweep.laws.len()).map(total).collect(),
            classes: Some(classes),
            increments,
        })
    }

    /// What the balls leave out of a sum with these `weights` on the proxies, for each law; and
    /// whether that shrinks as they grow. Between two laws, unseen cycles count by their `share`.
    pub fn error(&self, weights: &[Proxies], share: f64) -> (f64, bool) {
        let classes = self.classes.iter().flat_map(|all| &all.classes);
        let classes = || classes.clone().zip(&self.increments);
        // The classes may add up, or cancel by chance.
        let step = |k: usize| {
            let cut = classes().filter(|(_, increments)| increments[0].is_cut);
            let of_class = cut.map(|(class, increments)| {
                let each = increments.iter().zip(weights);
                let step = each.map(|(of, w)| w.dot(&(of.within[k] - of.within[k + 1])));
                class.count * step.sum::<f64>()
            });
            let (sum, squares) = of_class.fold((0.0, 0.0), |(s, q), x| (s + x, q + x * x));
            f64::max(sum.abs(), squares.sqrt())
        };
        let (last, before) = (step(0), step(1));
        let ratio = (last / before).min(SLOWEST);
        let tail = last * (2.0 * ratio / (1.0 - ratio)).max(LEAST_TAIL);
        let unseen = classes().map(|(class, increments)| {
            class.count.abs() * increments.iter().map(|of| of.unseen).fold(0.0, f64::max)
        });
        let unseen = PARALLEL_CYCLES * share * unseen.sum::<f64>();
        (tail + unseen, last <= SLOWEST * before)
    }
}

/// The start of a ball that decides what its vertex adds: if the neighbours are a clique, they do.
pub fn essential(ball: &Subgraph) -> Subgraph {
    let star = 1 + ball.edges.iter().filter(|edge| edge.ends[0] == 0).count();
    let start = ball.start(star);
    if 2 * start.edges.len() == star * (star - 1) {
        start
    } else {
        ball.clone()
    }
}

fn increment(ball: &Ball, size: usize, law: &Law, executor: &Executor) -> Attempt<Increment> {
    let subgraph = essential(&ball.subgraph);
    let mut within = [Proxies::zeros(); 3];
    for k in 0..within.len() {
        let start = subgraph.start(size >> k);
        within[k] = if k > 0 && start.order == subgraph.order {
            within[0]
        } else {
            law.proxies(&start, executor)?.0 - law.proxies(&start.without_first(), executor)?.0
        };
    }
    let unseen = match ball.exits.len() {
        0 => 0.0,
        _ => law.long_cycle(&ball.subgraph, &ball.exits, executor)?,
    };
    Ok(Increment {
        within,
        unseen,
        is_cut: subgraph.order == size,
    })
}
