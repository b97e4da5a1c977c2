//! The move that lets a ranked column's thresholds travel.
//!
//! Entry by entry, a threshold moves only by the gap between two neighbours, about 1/n, while its
//! posterior spreads over about 1/√n. So the levels are cut into a few blocks, and the column goes
//! through an increasing map that is linear on each block, with a knot at each block's least entry.
//! Such maps keep the ranks and form a group, so drawing the slopes s from the density of the mapped
//! column, times the Jacobian, against ds/s, keeps the law (Liu and Sabatti, Biometrika 87, 2000).
//!
//! With g_b(z) the part of z that lies within block b, the map adds Σ_b (s_b - 1) g_b(z). The log
//! density is quadratic in s, and a few sums over each block give its coefficients. With weights,
//! each entry counts by its own in those sums and in the Jacobian.

use super::levels::Levels;
use super::power_normal;
use super::weights::Weights;
use crate::numeric::random::Scalar;
use crate::numeric::vector::{Vector, LANES};
use rand::Rng;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// With more levels than this, the blocks are cut afresh at random in each pass.
const MOST_BLOCKS: usize = 12;

#[derive(Debug, Clone, Default)]
struct Block {
    levels: Range<usize>,
    /// The number of its entries, and their weight.
    entries: f64,
    count: f64,
    /// Its least entry. The lowest block hangs from the knot of the next.
    knot: f64,
    /// The distance to the next knot, which is g_b in all higher blocks.
    width: f64,
    /// Over the block, with d = z - knot and the residual r: Σd, Σd², Σdr, Σr.
    sums: [f64; 4],
    /// Over the column: Σg_b; and Σg_b² and Σg_b r about their means.
    total: f64,
    square: f64,
    pull: f64,
    slope: f64,
}

impl Block {
    fn add_weighted(&mut self, values: &[f64], means: &[f64], weights: impl Iterator<Item = f64>) {
        for ((z, mean), w) in values.iter().zip(means).zip(weights) {
            let (d, r, [a, b, c, e]) = (z - self.knot, z - mean, self.sums);
            self.sums = [a + w * d, b + w * d * d, c + w * d * r, e + w * r];
            self.count += w;
        }
    }
}

/// Room to work in.
#[derive(Debug, Default)]
pub struct Stretch {
    blocks: Vec<Block>,
}

/// One column in the layout of its levels.
pub struct Ranked<'a> {
    pub levels: &'a Levels,
    pub weights: &'a Weights,
    pub values: &'a mut [f64],
    pub means: &'a [f64],
    /// The least and greatest value of each level.
    pub extremes: &'a [[f64; 2]],
}

impl Stretch {
    /// Maps the observed entries, with the intercept and the missing entries integrated out.
    /// `precision` is K_vv. Returns their mean residual afterwards.
    #[inline(always)]
    pub fn apply<V: Vector>(&mut self, column: Ranked, precision: f64, random: &mut Scalar) -> f64 {
        self.cut(column.levels, column.extremes, random);
        for block in &mut self.blocks {
            for places in column.levels.places_of(block.levels.clone()) {
                let (values, means) = (
                    &column.values[places.clone()],
                    &column.means[places.clone()],
                );
                if column.weights.are_given() {
                    let rows = column.levels.rows[places].iter();
                    block.add_weighted(values, means, rows.map(|&i| column.weights.of(i as usize)));
                } else {
                    block.count += values.len() as f64;
                    add_sums::<V>(&mut block.sums, values, means, block.knot);
                }
            }
        }
        let residual = self.draw_slopes(precision, random);
        let mut new_knot = self.blocks[0].knot;
        for block in &self.blocks {
            for places in column.levels.places_of(block.levels.clone()) {
                for z in &mut column.values[places] {
                    *z = new_knot + block.slope * (*z - block.knot);
                }
            }
            new_knot += block.slope * block.width;
        }
        residual
    }

    /// Random cuts crowd towards the tails, where the entries lie furthest apart.
    fn cut(&mut self, levels: &Levels, extremes: &[[f64; 2]], random: &mut Scalar) {
        let (count, observed) = (levels.count(), levels.below(levels.count()) as f64);
        self.blocks.clear();
        let mut start = 0;
        for j in 1..=count.min(MOST_BLOCKS) {
            let end = if j == count.min(MOST_BLOCKS) {
                count
            } else if count <= MOST_BLOCKS {
                j
            } else {
                let turn = (j as f64 - random.random::<f64>()) / (MOST_BLOCKS - 1) as f64;
                let rank = observed * (FRAC_PI_2 * turn).sin().powi(2);
                levels.level_at(rank as usize) + usize::from(random.random::<bool>())
            };
            if end > start {
                let next_knot = extremes[end.min(count - 1)][0];
                let knot = if start == 0 {
                    next_knot
                } else {
                    extremes[start][0]
                };
                self.blocks.push(Block {
                    levels: start..end,
                    entries: (levels.below(end) - levels.below(start)) as f64,
                    knot,
                    width: if end < count { next_knot - knot } else { 0.0 },
                    slope: 1.0,
                    ..Block::default()
                });
                start = end;
            }
        }
    }

    /// One Gibbs sweep over the slopes. Returns the mean residual that they leave.
    fn draw_slopes(&mut self, precision: f64, random: &mut Scalar) -> f64 {
        let blocks = &mut self.blocks;
        let count: f64 = blocks.iter().map(|block| block.count).sum();
        let mut residual = blocks.iter().map(|block| block.sums[3]).sum::<f64>() / count;
        let (mut count_above, mut residuals_above) = (0.0, 0.0);
        for block in blocks.iter_mut().rev() {
            let [d, dd, dr, r] = block.sums;
            block.total = d + block.width * count_above;
            block.square = dd + block.width.powi(2) * count_above - block.total.powi(2) / count;
            block.pull = dr + block.width * residuals_above - block.total * residual;
            count_above += block.count;
            residuals_above += r;
        }
        // For c below b, Σ g_c g_b about the means is (width_c - total_c / count) total_b.
        let (last, mut from_below) = (blocks.len() - 1, 0.0);
        for (b, block) in blocks.iter_mut().enumerate() {
            // A slope scales the block's entries but its knot, and the next knot.
            let freedom = block.count - f64::from(b == last) * block.count / block.entries;
            // A block that weighs less than one row would be squeezed to a point now and then.
            let boost = if freedom > 0.0 {
                freedom.recip().max(1.0)
            } else {
                1.0
            };
            let linear = block.pull + from_below * block.total - block.square;
            let (a, b) = (boost * precision * block.square, boost * precision * linear);
            block.slope = power_normal::draw(boost * freedom, a, b, random).unwrap_or(1.0);
            from_below += (block.slope - 1.0) * (block.width - block.total / count);
            residual += (block.slope - 1.0) * block.total / count;
        }
        residual
    }
}

#[inline(always)]
fn add_sums<V: Vector>(sums: &mut [f64; 4], values: &[f64], means: &[f64], knot: f64) {
    let whole = values.len() / LANES * LANES;
    if whole > 0 {
        let mut totals = [V::splat(0.0); 4];
        for (z, mean) in values.chunks_exact(LANES).zip(means.chunks_exact(LANES)) {
            let (d, r) = (V::load(z) - V::splat(knot), V::load(z) - V::load(mean));
            let [a, b, c, e] = totals;
            totals = [a + d, d.mul_add(d, b), d.mul_add(r, c), e + r];
        }
        for (sum, total) in sums.iter_mut().zip(totals) {
            *sum += total.sum();
        }
    }
    for (z, mean) in values[whole..].iter().zip(&means[whole..]) {
        let (d, r) = (z - knot, z - mean);
        *sums = [sums[0] + d, sums[1] + d * d, sums[2] + d * r, sums[3] + r];
    }
}
