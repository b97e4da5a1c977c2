use super::covariates::{example_design, hide_copula, hide_gaussian};
use super::*;
use crate::chain::Column;
use crate::numeric::vector::LANES;

/// A prior in which each graph has the weight e^(ODDS × edges) times its constant, so that an edge's
/// odds need no constant. One pair is forbidden, and one forced.
struct Flat(FlipGraph);

const ODDS: f64 = -0.3;

impl EdgeOdds for Flat {
    fn graph(&self) -> &FlipGraph {
        &self.0
    }

    fn flip(&mut self, u: usize, v: usize) {
        self.0.flip(u, v);
    }

    fn log_odds(&self, u: usize, v: usize) -> f64 {
        match (u.min(v), u.max(v)) {
            (0, 3) => f64::NEG_INFINITY,
            (2, 4) => f64::INFINITY,
            _ => ODDS,
        }
    }
}

/// A sweep under that prior, by the vertex chain.
fn sweep_graph(chain: &mut Chain, law: &Law, noise: &mut Fresh) {
    let (order, mut column) = (chain.graph().order(), Column::default());
    for v in 0..order {
        column.open(chain, v, law, noise);
        for u in (0..order).filter(|&u| u != v) {
            let gain = portable(Gain(&column, u));
            let log_odds = gain + Flat(FlipGraph::empty(0)).log_odds(u, v);
            let present = noise.0.random::<f64>() * (1.0 + (-log_odds).exp()) < 1.0;
            if present != chain.graph().has_edge(u, v) {
                column.flip(chain, u, law, noise);
            }
        }
        column.close(chain, law, noise);
    }
}

struct Gain<'a>(&'a Column, usize);

impl Kernel for Gain<'_> {
    type Output = f64;

    fn run<V: Vector>(self) -> f64 {
        self.0.gains::<V>(self.1 / LANES).pack().0[self.1 % LANES]
    }
}

const ROWS: usize = 44;
const STUDIED: usize = 8;

/// The columns from `first` on are seen only in the first rows, and not in all of those.
fn confine(mut data: DMatrix<f64>, first: usize) -> DMatrix<f64> {
    let rare = data.ncols() - first;
    data.view_mut((STUDIED, first), (ROWS - STUDIED, rare))
        .fill(f64::NAN);
    data
}

/// The same test as for the passes, with the graph drawn too, and the substudy's moves alone.
fn assert_revisits_keep(label: &str, draw: impl Fn(&mut Chain, &mut Scalar) -> (Table, Latent)) {
    let ((prior, mut truth), executor) = (example(5, 4.0), Executor::unmonitored(1));
    let (mut noise, mut flips) = (Fresh(Stream::new(13).scalar()), 0);
    let measure = |latent: &Latent, table: &Table, chain: &Chain| {
        let (k, s) = (chain.precision(), posterior(latent, table, &prior).scale);
        let mut values = vec![chain.graph().size() as f64, chain.ln_determinant()];
        for v in 0..5 {
            values.extend([k[(v, v)].ln(), (s[(v, v)] / chain.variances()[v]).ln()]);
            for u in 0..v {
                let partial = k[(u, v)] / (k[(u, u)] * k[(v, v)]).sqrt();
                let correlation = s[(u, v)] / (s[(u, u)] * s[(v, v)]).sqrt();
                values.extend([f64::from(partial != 0.0), partial, partial * correlation]);
            }
        }
        values
    };
    let trial = |trial: u64| {
        (0..8).for_each(|_| sweep_graph(&mut truth, &prior, &mut noise));
        let ((table, mut latent), mut chain) = (draw(&mut truth, &mut noise.0), truth.clone());
        let (before, mut odds) = (
            measure(&latent, &table, &chain),
            Flat(chain.graph().clone()),
        );
        for step in 0..3 {
            let (law, stream) = (
                posterior(&latent, &table, &prior),
                Stream::new(trial).child(step),
            );
            (latent.revisit(
                &table,
                &mut chain,
                (&prior, &law),
                &mut odds,
                stream,
                &executor,
            ))
            .unwrap();
        }
        assert!(chain.graph().has_edge(2, 4) && !chain.graph().has_edge(0, 3));
        flips += usize::from(chain.graph() != truth.graph());
        let after = measure(&latent, &table, &chain);
        after.iter().zip(before).map(|(a, b)| a - b).collect()
    };
    assert_kept(&(0..1200).map(trial).collect::<Vec<_>>(), label);
    assert!(flips > 400, "{label}: {flips}");
}

#[test]
fn the_moves_of_a_substudy_keep_the_posterior() {
    for (kind, first) in [
        (Kind::ZeroMean, 4),
        (Kind::UnknownMean, 2),
        (Kind::Copula, 3),
    ] {
        assert_revisits_keep(&format!("{kind:?}"), |truth, random| {
            let z = normal_rows(ROWS, truth, random);
            hide_behind(&z, &confine(observe(&z, kind, random), first), kind)
        });
    }
}

#[test]
fn the_moves_of_a_substudy_keep_the_posterior_with_covariates() {
    assert_revisits_keep("Gaussian", |truth, random| {
        let z = normal_rows(ROWS, truth, random);
        hide_gaussian(&z, &confine(z.clone(), 3), example_design(ROWS, random))
    });
    assert_revisits_keep("copula", |truth, random| {
        hide_copula(ROWS, truth, random, |z, _| confine(z.clone(), 3))
    });
}

/// A table of noise, with the gaps that `lacks` gives for (row, column).
fn table_with(rows: usize, order: usize, mut lacks: impl FnMut(usize, usize) -> bool) -> Table {
    let mut random = Stream::new(14).scalar();
    let entry = |i, v| {
        if lacks(i, v) {
            f64::NAN
        } else {
            random.sample(StandardNormal)
        }
    };
    let data = DMatrix::from_fn(rows, order, entry);
    Table::new(
        data.as_slice(),
        order,
        Reading::default(),
        &Executor::unmonitored(1),
    )
    .unwrap()
}

#[test]
fn scattered_and_planned_gaps_have_no_slow_pairs() {
    let mut random = Stream::new(15).scalar();
    for (rows, order, share) in [(20, 10, 0.2), (200, 30, 0.3), (3000, 10, 0.45)] {
        let table = table_with(rows, order, |_, _| random.random_bool(share));
        assert!(table.coverage.is_none(), "{rows} rows");
    }
    assert!(table_with(900, 9, |i, v| i % 3 == v / 3).coverage.is_none());
}

#[test]
fn columns_never_seen_together_need_sweeps_in_proportion_to_the_rows() {
    let table = table_with(2000, 4, |i, v| v == 1 + i / 1000);
    let length = |kept| Attained {
        chains: 4,
        kept,
        revisited: None,
    };
    let found = table.unexplored(length(5000), &|_, _| false).unwrap();
    assert_eq!(
        (found.pair, found.rows, &found.columns[..]),
        ((1, 2), 0, &[1, 2][..])
    );
    assert!(found.sweeps > 10.0 * 2000.0);
    assert_eq!(
        table.unexplored(length(found.sweeps as usize), &|_, _| false),
        None
    );
    assert_eq!(table.unexplored(length(1), &|u, v| (u, v) == (1, 2)), None);
}

#[test]
fn nested_substudies_are_each_found() {
    let table = table_with(5000, 5, |i, v| i >= [5000, 5000, 600, 550, 30][v]);
    let studies = &table.coverage.as_ref().unwrap().substudies;
    let columns: Vec<&[usize]> = studies.iter().map(Substudy::columns).collect();
    assert_eq!(columns, [&[2, 3, 4][..], &[4]]);
}

#[test]
fn a_substudy_needs_no_long_run_unless_it_has_a_hub() {
    let table = table_with(5000, 6, |i, v| v == 5 && i >= 30);
    let is_short = |revisited| {
        let run = Attained {
            chains: 4,
            kept: 500,
            revisited,
        };
        table.unexplored(run, &|_, _| false).is_some()
    };
    assert!(!is_short(Some(&[0.4; 15])));
    assert!(is_short(Some(&[0.9; 15])) && is_short(None));
}
