//! Flips and swaps whose odds are those of a [`Clique`].
//!
//! Under a tiny prior, or between columns that are nearly twins, the K that was drawn with an edge
//! holds it in, and the K that was drawn without it keeps it out. These moves redraw K on a clique
//! around the edge along with it, and so cross that barrier.
//!
//! A swap takes the edge (u, v) out, and gives one to v again in proportion to the odds of each firm
//! holder. The state between is the same from either side, so this is a Gibbs step.

use super::site::Site;
use super::swap::{draw_holder, Holder, FIRM};
use crate::chain::{Clique, Fresh, MOST_IN_CLIQUE};
use crate::search::pairs;
use rand::Rng;
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

/// Ends with no common neighbour meet no barrier unless their squared correlation is above this.
const LEAST_SQUARE: f64 = 0.05;

/// The work of passing over a pair, of the odds in a clique of this `size`, and of redrawing it.
const SKIP_WORK: f64 = 15.0;

fn odds_work(size: f64) -> f64 {
    120.0 + 18.0 * size * size
}

fn redraw_work(size: f64, order: f64) -> f64 {
    1500.0 + 100.0 * size * size + order * (4.0 * size + 0.11 * order)
}

/// Tries of one kind in a round.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Tries {
    count: f64,
    work: f64,
}

/// How many tries of each kind a sweep has, on average.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct CliqueRates {
    pub flips: f64,
    pub swaps: f64,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct CliqueCounts {
    flips: Tries,
    swaps: Tries,
}

impl std::iter::Sum for CliqueCounts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        let add = |a: Tries, b: Tries| Tries {
            count: a.count + b.count,
            work: a.work + b.work,
        };
        all.fold(Self::default(), |a, b| Self {
            flips: add(a.flips, b.flips),
            swaps: add(a.swaps, b.swaps),
        })
    }
}

impl CliqueCounts {
    /// Those at which each kind takes the work given, going by these tries and a few typical ones.
    pub fn rates(&self, flip_work: f64, swap_work: f64, order: f64) -> CliqueRates {
        let each = |tries: Tries, typical: f64| (tries.work + 4.0 * typical) / (tries.count + 4.0);
        let (odds, redraw) = (odds_work(3.0), redraw_work(3.0, order));
        CliqueRates {
            flips: flip_work / each(self.flips, odds + 0.2 * redraw),
            swaps: swap_work / each(self.swaps, order * odds + 2.0 * redraw),
        }
    }
}

#[derive(Default)]
pub struct CliqueMover {
    /// The clique around the last pair, and the common neighbours that could still join it.
    pub(super) vertices: Vec<usize>,
    candidates: Vec<(usize, f64)>,
    holders: Vec<Holder>,
    work: f64,
}

impl CliqueMover {
    /// Makes the tries of one sweep at random pairs of `among`, or of all if that is empty, and adds
    /// them to `counts`. Returns their work.
    pub fn try_some(
        &mut self,
        site: &mut Site,
        rates: CliqueRates,
        among: &[(usize, usize)],
        counts: &mut CliqueCounts,
        noise: &mut Fresh,
    ) -> f64 {
        if rates.flips > 2.0 {
            // Entries of Σ are quicker to read once no update waits.
            site.chain.covariance();
        }
        let (count, before) = (pairs::count(site.order()), self.work);
        let pick = |noise: &mut Fresh| match among.len() {
            0 => pairs::at(noise.0.random_range(0..count)),
            listed => among[noise.0.random_range(0..listed)],
        };
        let tries = |rate: f64, noise: &mut Fresh| {
            if count == 0 {
                0.0
            } else {
                (rate + noise.0.random::<f64>()).floor()
            }
        };
        let (flips, swaps) = (tries(rates.flips, noise), tries(rates.swaps, noise));
        for _ in 0..flips as usize {
            let (u, v) = pick(noise);
            self.try_flip(site, u, v, noise);
        }
        let between = self.work;
        for _ in 0..swaps as usize {
            let (u, v) = pick(noise);
            self.try_swap(site, if noise.0.random() { u } else { v }, noise);
        }
        let these = CliqueCounts {
            flips: Tries {
                count: flips,
                work: between - before,
            },
            swaps: Tries {
                count: swaps,
                work: self.work - between,
            },
        };
        *counts = [*counts, these].into_iter().sum();
        self.work - before
    }

    /// The log odds of the edge (u, v), or `None` if these moves leave it alone. Neither depends on
    /// whether it is there. Its clique is left in `vertices`.
    pub(super) fn log_odds(&mut self, site: &Site, u: usize, v: usize) -> Option<f64> {
        let (graph, scale) = (site.chain.graph(), &site.law.scale);
        let square = |a: usize, b: usize| scale[(a, b)].powi(2) / (scale[(a, a)] * scale[(b, b)]);
        self.work += SKIP_WORK;
        self.candidates.clear();
        graph.for_common_neighbours(u, v, |w| {
            self.candidates.push((w, square(u, w) + square(v, w)))
        });
        if self.candidates.is_empty() && square(v, u) < LEAST_SQUARE || site.pin(u, v) != 0.0 {
            return None;
        }
        // The common neighbours join in the order of their correlation with the ends.
        self.vertices.clear();
        while let Some(&(w, _)) = self.candidates.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            self.vertices.push(w);
            let room = self.vertices.len() + 2 < MOST_IN_CLIQUE;
            self.candidates
                .retain(|&(other, _)| room && graph.has_edge(w, other));
        }
        self.vertices.extend([u, v]);
        self.work += odds_work(self.vertices.len() as f64);
        Some(Clique::new(site.chain, site.law, &self.vertices)?.gain() + site.log_odds(u, v))
    }

    /// Flips the pair that [`Self::log_odds`] last gave a value for.
    pub(super) fn flip(&mut self, site: &mut Site, noise: &mut Fresh) {
        if let (Some(clique), &[.., u, v]) = (
            Clique::new(site.chain, site.law, &self.vertices),
            &self.vertices[..],
        ) {
            let with_edge = !site.chain.graph().has_edge(v, u);
            clique.redraw(site.chain, with_edge, noise);
            if site.chain.graph().has_edge(v, u) == with_edge {
                site.flip_odds(u, v);
            }
        }
        self.work += redraw_work(self.vertices.len() as f64, site.order() as f64);
    }

    fn try_flip(&mut self, site: &mut Site, u: usize, v: usize, noise: &mut Fresh) {
        let Some(log_odds) = self.log_odds(site, u, v) else {
            return;
        };
        let for_flip = if site.chain.graph().has_edge(v, u) {
            -log_odds
        } else {
            log_odds
        };
        if for_flip > -noise.0.sample::<f64, _>(Exp1) {
            self.flip(site, noise);
        }
    }

    fn try_swap(&mut self, site: &mut Site, v: usize, noise: &mut Fresh) {
        self.work += SKIP_WORK;
        let place = noise.0.random_range(0..site.chain.graph().degree(v).max(1));
        let Some(u) = site.chain.graph().neighbours(v).nth(place) else {
            return;
        };
        let Some(log_odds) = self.log_odds(site, u, v).filter(|&x| x > FIRM) else {
            return;
        };
        self.flip(site, noise);
        self.holders.clear();
        self.holders.push(Holder {
            vertex: u,
            log_odds,
        });
        for vertex in (0..site.order()).filter(|&w| w != u && w != v) {
            if !site.chain.graph().has_edge(v, vertex) {
                let firm = self.log_odds(site, vertex, v).filter(|&x| x > FIRM);
                self.holders
                    .extend(firm.map(|log_odds| Holder { vertex, log_odds }));
            }
        }
        let (w, _) = draw_holder(&self.holders, &mut noise.0);
        if self.log_odds(site, w, v).is_some() {
            self.flip(site, noise);
        }
    }
}
