//! The prior odds that an edge differs, given the other edges; and the odds of a pair's three links.

use crate::chain::{Gains, Joint, Link};
use crate::numeric::special::softplus;
use crate::numeric::vector::{Pack, Vector, LANES};
use crate::search::collect::tallied;
use crate::search::model::DifferencePrior;

/// Under a π of 0, the gain of differing counts as no more than this. The log odds of [`tallied`]
/// then always outweigh it.
const MOST_PINNED_GAIN: f64 = 250.0;

/// What the other pairs mean for one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Others {
    pub edges: usize,
    pub differing: usize,
    /// Their part of the log prior odds that the pair differs, if it is an edge.
    pub coupling: f64,
    /// The log prior probability that it is common, if it is an edge.
    ln_common: f64,
}

/// The log odds of the pairs of one vector.
pub struct LinkLogOdds {
    /// Of an edge against none, less those of [`Odds`](super::Odds).
    pub edge: Pack,
    /// Of an edge that differs against a common one.
    pub differs: Pack,
    /// As in [`Gains`].
    pub slopes: Pack,
}

/// It must be told of each change of a link.
pub struct LinkOdds {
    prior: DifferencePrior,
    /// Those of an edge on its own.
    log_odds: f64,
    most_gain: f64,
    /// By the pair's own link.
    others: [Others; 3],
}

/// log(1 + exp x).
#[inline(always)]
fn softplus_of<V: Vector>(x: V) -> V {
    x.max(V::splat(0.0)) + (V::splat(1.0) + (-x.abs()).exp()).ln()
}

impl LinkOdds {
    pub fn new(prior: DifferencePrior, joint: &Joint) -> Self {
        let pinned = prior.log_odds() == f64::NEG_INFINITY;
        let mut odds = Self {
            log_odds: tallied(prior.log_odds()),
            most_gain: if pinned { MOST_PINNED_GAIN } else { f64::MAX },
            prior,
            others: Default::default(),
        };
        odds.count(joint);
        odds
    }

    pub fn count(&mut self, joint: &Joint) {
        for link in [Link::Absent, Link::Common, Link::Differs] {
            let less = |count: usize, own: bool| count.saturating_sub(usize::from(own));
            let edges = less(joint.graph().size(), link != Link::Absent);
            let differing = less(joint.differences().size(), link == Link::Differs).min(edges);
            let coupling = self.prior.coupling(differing, edges);
            self.others[link as usize] = Others {
                edges,
                differing,
                coupling,
                ln_common: -softplus(self.log_odds + coupling),
            };
        }
    }

    /// For a pair with this link.
    #[inline(always)]
    pub fn others(&self, link: Link) -> &Others {
        &self.others[link as usize]
    }

    /// For pairs with these `links` and `gains`.
    #[inline(always)]
    pub fn weigh<V: Vector>(&self, links: &[Link; LANES], gains: &Gains) -> LinkLogOdds {
        let (mut coupling, mut ln_common) = (Pack::default(), Pack::default());
        for (lane, &link) in links.iter().enumerate() {
            let others = self.others(link);
            (coupling.0[lane], ln_common.0[lane]) = (others.coupling, others.ln_common);
        }
        let most = V::splat(self.most_gain);
        let differs =
            gains.differs.load::<V>().min(most) + V::splat(self.log_odds) + coupling.load();
        LinkLogOdds {
            edge: (gains.common.load::<V>() + ln_common.load() + softplus_of(differs)).pack(),
            differs: differs.pack(),
            slopes: gains.slopes,
        }
    }
}
