//! Noise for an antithetic pair of chains.
//!
//! Near the mode an update is linear in its noise. Two chains with opposite noise then stay on
//! opposite sides of the mode, and the odd powers of a statistic cancel from their average.

use super::noise::Noise;
use crate::numeric::mirrored::Mirrored;
use crate::numeric::random::Stream;

/// One side of a pair.
struct Side {
    draws: Mirrored,
    /// 0 or 1.
    side: usize,
}

impl Noise for Side {
    fn normals(&mut self, values: &mut [f64]) {
        values.fill_with(|| self.draws.normals()[self.side]);
    }

    fn chi_squared(&mut self, freedom: f64, _: f64) -> f64 {
        self.draws.chi_squares(freedom)[self.side]
    }
}

/// Noise for two chains that make the same updates.
pub fn antithetic(stream: Stream) -> [Box<dyn Noise + Send>; 2] {
    [0, 1].map(|side| {
        Box::new(Side {
            draws: Mirrored::new(stream),
            side,
        }) as _
    })
}
