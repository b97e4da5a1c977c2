//! Normal and χ² draws for kernels that ask for them one at a time.
//!
//! A single draw is a long chain of dependent instructions. These are made in batches, which keeps
//! the processor busy, and in a function of their own, which keeps the calling kernel small.

use super::mirrored::Mirrored;
use super::random::Stream;
use super::vector::{dispatch, Kernel, Pack, Vector, LANES};
use std::marker::PhantomData;

const BATCH: usize = 64;
/// Up to this many whole degrees of freedom, χ² is cheapest as -2 log Π U, plus Z² if they are odd.
const MOST_FACTORS: f64 = 24.0;

struct Batch {
    /// `None` for normals.
    freedom: Option<f64>,
    antithetic: bool,
    values: Vec<Pack>,
}

pub struct Draws<V> {
    stream: Stream,
    batches_made: u64,
    normals: Batch,
    chi_squares: Vec<Batch>,
    vector: PhantomData<V>,
}

impl<V: Vector> Draws<V> {
    pub fn new(stream: Stream) -> Self {
        Self {
            stream,
            batches_made: 0,
            normals: Batch::new(None, false),
            chi_squares: Vec::new(),
            vector: PhantomData,
        }
    }

    /// Each even lane and the next are an antithetic pair.
    pub fn antithetic(stream: Stream) -> Self {
        Self {
            normals: Batch::new(None, true),
            ..Self::new(stream)
        }
    }

    #[inline(always)]
    pub fn normal(&mut self) -> V {
        self.normals.next(self.stream, &mut self.batches_made)
    }

    /// Meant for a few distinct degrees of freedom: each has a batch of its own.
    #[inline(always)]
    pub fn chi_squared(&mut self, freedom: f64) -> V {
        let mut i = 0;
        while i < self.chi_squares.len() && self.chi_squares[i].freedom != Some(freedom) {
            i += 1;
        }
        if i == self.chi_squares.len() {
            self.chi_squares
                .push(Batch::new(Some(freedom), self.normals.antithetic));
        }
        self.chi_squares[i].next(self.stream, &mut self.batches_made)
    }
}

impl Batch {
    fn new(freedom: Option<f64>, antithetic: bool) -> Self {
        let values = Vec::new();
        Self {
            freedom,
            antithetic,
            values,
        }
    }

    #[inline(always)]
    fn next<V: Vector>(&mut self, stream: Stream, batches_made: &mut u64) -> V {
        loop {
            if let Some(value) = self.values.pop() {
                return value.load();
            }
            *batches_made += 1;
            self.refill(stream.child(*batches_made));
        }
    }

    #[inline(never)]
    fn refill(&mut self, stream: Stream) {
        if !self.antithetic {
            return dispatch(Refill(self, stream));
        }
        let mut source = Mirrored::new(stream);
        self.values.resize(BATCH, Pack::default());
        for pack in &mut self.values {
            for lane in (0..LANES).step_by(2) {
                [pack.0[lane], pack.0[lane + 1]] = match self.freedom {
                    None => source.normals(),
                    Some(freedom) => source.chi_squares(freedom),
                };
            }
        }
    }
}

struct Refill<'a>(&'a mut Batch, Stream);

impl Kernel for Refill<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (
            Batch {
                freedom, values, ..
            },
            mut lanes,
        ) = (self.0, self.1.lanes::<V>());
        values.resize(BATCH, Pack::default());
        let whole = freedom.filter(|f| f.fract() == 0.0 && *f <= MOST_FACTORS);
        if let (Some(freedom), None) = (*freedom, whole) {
            for value in values {
                *value = lanes.chi_squared(freedom).pack();
            }
            return;
        }
        if whole.is_none_or(|freedom| freedom % 2.0 == 1.0) {
            for pair in values.chunks_exact_mut(2) {
                let (first, second) = lanes.normal_pair();
                (pair[0], pair[1]) = (first.pack(), second.pack());
            }
        }
        if let Some(freedom) = whole {
            for value in values {
                let (z, mut product) = (value.load::<V>(), V::splat(1.0));
                for _ in 0..freedom as usize / 2 {
                    product = product * lanes.uniform();
                }
                *value = product.ln().mul_add(V::splat(-2.0), z * z).pack();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::function::gamma::gamma_lr;

    struct Sample(f64);

    impl Kernel for Sample {
        type Output = Vec<f64>;

        fn run<V: Vector>(self) -> Vec<f64> {
            let mut draws = Draws::<V>::new(Stream::new(3));
            let sum = |_| {
                let z = draws.normal();
                z.mul_add(z, draws.chi_squared(self.0)).pack().0
            };
            (0..3000).flat_map(sum).collect()
        }
    }

    #[test]
    fn a_squared_normal_adds_one_degree_of_freedom() {
        for freedom in [0.4, 1.0, 3.0, 4.0, 24.0, 25.0] {
            let mut sums = dispatch(Sample(freedom));
            sums.sort_by(f64::total_cmp);
            let n = sums.len() as f64;
            let law = |x: f64| gamma_lr(0.5 * (freedom + 1.0), 0.5 * x);
            let gaps = (0..sums.len()).map(|i| (law(sums[i]) - i as f64 / n).abs());
            assert!(gaps.fold(0.0, f64::max) * n.sqrt() < 1.9, "{freedom}");
        }
    }
}
