//! The swaps of a comparison. As in [`super::swap`], a firm holder gives up its place, which is
//! then drawn among all who would hold it firmly. The place is an edge, or an edge's difference.

use super::link_site::{new_link, LinkSite};
use super::swap::{draw_holder, Holder, FIRM};
use crate::chain::Link;
use crate::numeric::random::Scalar;
use crate::numeric::vector::{Vector, LANES};
use rand::Rng;

/// The log odds that `u` holds the place above the link `vacant`, or minus infinity if it may not.
#[inline(always)]
fn claim(site: &LinkSite, (u, v): (usize, usize), vacant: Link, edge: f64, differs: f64) -> f64 {
    if vacant == Link::Common {
        differs
    } else if site.odds.pin(u, v) == 0.0 {
        edge + site.odds.of_pair(u, v)
    } else {
        f64::NEG_INFINITY
    }
}

/// One try at the open vertex `v`, which must have a neighbour. Returns the chance that it had of a
/// change, or `None` if the place was not firmly held.
#[inline(always)]
pub fn try_link_swap<V: Vector>(
    site: &mut LinkSite,
    v: usize,
    holders: &mut Vec<Holder>,
    random: &mut Scalar,
) -> Option<f64> {
    let graph = site.joint.graph();
    let u = graph
        .neighbours(v)
        .nth(random.random_range(0..graph.degree(v)))?;
    let vacant = if random.random() {
        Link::Absent
    } else {
        Link::Common
    };
    if site.joint.link(v, u) == vacant {
        return None;
    }
    let own = site.weigh::<V>(v, u / LANES, false);
    let log_odds = claim(
        site,
        (u, v),
        vacant,
        own.edge.0[u % LANES],
        own.differs.0[u % LANES],
    );
    // Should `u` keep its place, it must also get its entries back.
    let offer = site.column.offered(u);
    if log_odds <= FIRM || !site.set(u, v, vacant) {
        return None;
    }
    let mut odds_of_differing = vec![own.differs.0[u % LANES]];
    holders.clear();
    holders.push(Holder {
        vertex: u,
        log_odds,
    });
    for pack in 0..site.order().div_ceil(LANES) {
        let all = site.weigh::<V>(v, pack, false);
        for w in site
            .vertices(v, pack)
            .filter(|&w| w != u && site.joint.link(v, w) == vacant)
        {
            let log_odds = claim(
                site,
                (w, v),
                vacant,
                all.edge.0[w % LANES],
                all.differs.0[w % LANES],
            );
            if log_odds > FIRM {
                odds_of_differing.push(all.differs.0[w % LANES]);
                holders.push(Holder {
                    vertex: w,
                    log_odds,
                });
            }
        }
    }
    site.column.renew(u, &offer);
    let (w, chance) = draw_holder(holders, random);
    let link = if vacant == Link::Absent {
        let place = holders.iter().position(|holder| holder.vertex == w)?;
        let differs = odds_of_differing[place];
        new_link(differs, random.random::<f64>().ln())
    } else {
        Link::Differs
    };
    site.set(w, v, link);
    Some(chance)
}
