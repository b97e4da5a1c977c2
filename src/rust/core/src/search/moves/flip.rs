//! Flips: while v is open, each pair e = (u, v) in turn changes by Metropolis' rule. Its log odds
//! are the gain ℓ of [`Column`] plus those of [`Odds`](super::Odds).
//!
//! In a large graph most pairs are not edges and stay so. They are judged a vector at a time, and
//! only edges and pairs that are about to flip are looked at one by one.

use super::site::{lanes_of, Site};
use crate::chain::Column;
use crate::numeric::vector::{Pack, Vector, LANES};
use crate::search::collect::Conditionals;

const LANE_NUMBERS: Pack = Pack([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

/// Tries the pairs of `v` with the vertices of vector number `pack`, each against its lane of
/// `ln_uniforms`. Returns how many flipped.
#[inline(always)]
pub fn try_flips<V: Vector>(
    site: &mut Site,
    column: &mut Column,
    v: usize,
    pack: usize,
    ln_uniforms: V,
    tally: Option<&mut Conditionals>,
) -> u32 {
    let (thresholds, present) = (
        ln_uniforms.pack(),
        site.chain.graph().neighbour_bits(v, pack),
    );
    // Each lane's log odds when its turn came, and the part of them that the size accounts for.
    let (mut log_odds, mut by_size) = (Pack::default(), Pack::default());
    let (mut waiting, mut flips, pins) = (site.others(v, pack), 0, site.pins(v, pack));
    'after_flip: while waiting != 0 {
        let gains = column.gains::<V>(pack);
        let (mut singly, mut entering) = (waiting, 0);
        if let Some(odds) = site.log_odds_of_absent::<V>(v, pack) {
            let first = V::splat(f64::from(waiting.trailing_zeros()));
            let (done, odds) = (LANE_NUMBERS.load::<V>().less(first), gains + odds);
            log_odds = done.select(log_odds.load(), odds).pack();
            by_size = done
                .select(by_size.load(), V::splat(site.odds.of_size(false)))
                .pack();
            singly &= present;
            entering = waiting & ln_uniforms.less(odds + pins.load()).signs();
        }
        let gains = gains.pack();
        for lane in lanes_of(singly | entering) {
            let u = pack * LANES + lane;
            if (singly >> lane) & 1 == 1 {
                let is_edge = (present >> lane) & 1 == 1;
                let for_edge = gains.0[lane] + site.log_odds(u, v);
                (log_odds.0[lane], by_size.0[lane]) = (for_edge, site.odds.of_size(is_edge));
                let for_flip = (for_edge + pins.0[lane]) * [1.0, -1.0][usize::from(is_edge)];
                let accepted = for_flip > thresholds.0[lane];
                if !accepted {
                    continue;
                }
            }
            column.flip(site.chain, u, site.law, site.noise);
            site.odds.flip_inline(site.whole(u), site.whole(v));
            (waiting, flips) = (waiting & (!1 << lane), flips + 1);
            continue 'after_flip;
        }
        break;
    }
    if let Some(tally) = tally {
        tally.add_odds::<V>(v, pack, log_odds.load(), by_size.load());
    }
    flips
}
