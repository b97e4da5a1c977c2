//! What the moves of a comparison act on.

use super::link_odds::{LinkLogOdds, LinkOdds};
use super::odds::Odds;
use crate::chain::{GroupLaw, Joint, JointColumn, Link};
use crate::numeric::special::softplus;
use crate::numeric::vector::{Vector, LANES};

/// The chains of all groups, with the laws and the odds that they are to keep.
pub struct LinkSite<'a, 'b> {
    pub joint: &'a mut Joint,
    pub column: &'a mut JointColumn,
    pub laws: &'a [GroupLaw],
    pub odds: &'a mut Odds<'b>,
    pub link_odds: &'a mut LinkOdds,
    /// What an end adds to the log odds of an edge, by the number of its other edges.
    pub ln_scales: &'a [f64],
}

impl LinkSite<'_, '_> {
    #[inline(always)]
    pub fn order(&self) -> usize {
        self.joint.graph().order()
    }

    /// The vertices of vector number `pack`, but for `v`.
    #[inline(always)]
    pub fn vertices(&self, v: usize, pack: usize) -> impl Iterator<Item = usize> {
        (pack * LANES..self.order().min((pack + 1) * LANES)).filter(move |&u| u != v)
    }

    /// Makes new offers to the pairs of the open vertex `v` with the vertices of vector number
    /// `pack`, and gives their odds.
    #[inline(always)]
    pub fn weigh<V: Vector>(&mut self, v: usize, pack: usize, wants_slopes: bool) -> LinkLogOdds {
        let mut gains = self.column.offer(self.joint, pack, wants_slopes);
        V::apart(
            #[inline(always)]
            || {
                let (mut links, graph) = ([Link::Absent; LANES], self.joint.graph());
                for u in self.vertices(v, pack) {
                    let link = self.joint.link(v, u);
                    let end =
                        |w| self.ln_scales[graph.degree(w) - usize::from(link != Link::Absent)];
                    gains.common.0[u % LANES] += end(u) + end(v);
                    links[u % LANES] = link;
                }
                self.link_odds.weigh::<V>(&links, &gains)
            },
        )
    }

    /// As [`JointColumn::set`], for the pair of `u` and the open vertex `v`.
    pub fn set(&mut self, u: usize, v: usize, link: Link) -> bool {
        let flips = (self.joint.link(v, u) == Link::Absent) != (link == Link::Absent);
        let done = self.column.set(self.joint, u, link);
        if done && flips {
            self.odds.flip(u, v);
        }
        self.link_odds.count(self.joint);
        done
    }
}

/// The link of a new edge with these log odds of differing, from the log of a uniform.
pub fn new_link(log_odds: f64, ln_uniform: f64) -> Link {
    if ln_uniform < -softplus(-log_odds) {
        Link::Differs
    } else {
        Link::Common
    }
}
