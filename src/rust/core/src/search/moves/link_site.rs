//! What the moves of a comparison act on.

use super::link_odds::{LinkLogOdds, LinkOdds};
use super::odds::Odds;
use crate::chain::{Joint, JointColumn, Law, Link};
use crate::numeric::special::softplus;
use crate::numeric::vector::{Vector, LANES};

/// The chains of all groups, with the laws and the odds that they are to keep.
pub struct LinkSite<'a, 'b> {
    pub joint: &'a mut Joint,
    pub column: &'a mut JointColumn,
    pub laws: &'a [Law],
    pub odds: &'a mut Odds<'b>,
    pub link_odds: &'a mut LinkOdds,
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

    /// Of the pairs of the open vertex `v` with the vertices of vector number `pack`.
    #[inline(always)]
    pub fn weigh<V: Vector>(&mut self, v: usize, pack: usize) -> LinkLogOdds {
        V::apart(
            #[inline(always)]
            || {
                let mut links = [Link::Absent; LANES];
                for u in self.vertices(v, pack) {
                    links[u % LANES] = self.joint.link(v, u);
                }
                self.link_odds.weigh(&links, self.column.gains::<V>(pack))
            },
        )
    }

    /// Gives the pair of `u` and the open vertex `v` another link.
    pub fn set(&mut self, u: usize, v: usize, link: Link) {
        if (self.joint.link(v, u) == Link::Absent) != (link == Link::Absent) {
            self.odds.flip(u, v);
        }
        self.column.set(self.joint, u, link, self.laws);
        self.link_odds.count(self.joint);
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
