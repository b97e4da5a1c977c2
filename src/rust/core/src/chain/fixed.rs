//! The update of a vertex whose edges stay as they are.

use super::noise::Noise;
use super::state::{Chain, Law, NewColumn};
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::rows::{add_multiple, dot, multiply, scalars, scalars_mut, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};

/// From this many vertices a sweep is long enough to look for interrupts within it.
const LONG_SWEEP: usize = 256;
/// The rows of the factor that are worked out together. Their sums fill the registers.
const BLOCK: usize = 4;

/// Updates chains on their present graphs. It holds only room to work in.
#[derive(Debug, Default)]
pub struct Sweeper {
    neighbours: Vec<usize>,
    /// The updates of Σ that wait, on N; then R, with RᵀR = Σ′_NN. A last column holds R⁻ᵀD_Nv.
    rows: Rows,
    inverse_roots: Vec<f64>,
    normals: Vec<f64>,
    slopes: Vec<Pack>,
}

impl Sweeper {
    /// Updates every vertex in turn.
    pub fn sweep(
        &mut self,
        chain: &mut Chain,
        law: &Law,
        noise: &mut dyn Noise,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let order = chain.graph.order();
        for v in 0..order {
            if v == 0 || order >= LONG_SWEEP {
                executor.check()?;
            }
            self.update(chain, v, law, noise);
        }
        Ok(())
    }

    pub fn update(&mut self, chain: &mut Chain, vertex: usize, law: &Law, noise: &mut dyn Noise) {
        dispatch(Update {
            room: self,
            chain,
            vertex,
            law,
            noise,
        });
    }

    /// Factors Σ′_NN, bordered by `scale`, the column of D. Returns the row where R begins.
    #[inline(always)]
    fn factor<V: Vector>(&mut self, chain: &mut Chain, scale: &[f64]) -> usize {
        let (neighbours, degree) = (&self.neighbours, self.neighbours.len());
        let (waiting, signs) = chain.covariance.waiting();
        let first = signs.len();
        self.rows
            .reshape(first + degree.next_multiple_of(BLOCK), degree + 1);
        let width = self.rows.width();
        for m in 0..first {
            gather(self.rows.row_mut(m), waiting.values(m), neighbours);
        }
        // The rows of Σ are gathered first: vector loads stall on entries that were just stored.
        for (i, &u) in neighbours.iter().enumerate() {
            let (row, from) = (self.rows.row_mut(first + i), i / LANES);
            let source = chain.covariance.settled().values(u);
            gather(&mut row[from..], source, &neighbours[from * LANES..]);
            scalars_mut(row)[degree] = scale[u];
        }
        self.inverse_roots.clear();
        let rows = self.rows.packs_mut();
        for (b, members) in neighbours.chunks(BLOCK).enumerate() {
            let (earlier, block) = rows.split_at_mut((first + b * BLOCK) * width);
            let (block, from) = (&mut block[..BLOCK * width], b * BLOCK / LANES);
            block[members.len() * width..].fill(Pack::default());
            let signs = chain.covariance.waiting().1;
            match b % 2 {
                0 => eliminate::<V, 0>(block, earlier, signs, from),
                _ => eliminate::<V, BLOCK>(block, earlier, signs, from),
            }
            for (r, &u) in members.iter().enumerate() {
                let ((above, row), i) = (block.split_at_mut(r * width), b * BLOCK + r);
                let row = &mut row[..width];
                for done in above.chunks_exact(width) {
                    add_multiple::<V>(&mut row[from..], &done[from..], -scalars(done)[i]);
                }
                let inverse_root = chain.inverse_root(scalars(row)[i], u);
                multiply::<V>(&mut row[from..], inverse_root);
                self.inverse_roots.push(inverse_root);
            }
        }
        first
    }
}

/// Adds ± xᵀx to the rows of `block`, for each row x of `earlier`: first the updates that wait, with
/// their `signs`, and then the rows of R, with minus. The diagonal of the block begins in lane `LANE`
/// of vector `from`.
#[inline(always)]
fn eliminate<V: Vector, const LANE: usize>(
    block: &mut [Pack],
    earlier: &[Pack],
    signs: &[f64],
    from: usize,
) {
    let width = block.len() / BLOCK;
    let (waiting, factored) = earlier.split_at(signs.len() * width);
    for j in from..width {
        let mut sums = [V::splat(0.0); BLOCK];
        for (r, sum) in sums.iter_mut().enumerate() {
            *sum = block[r * width + j].load();
        }
        for (h, &sign) in signs.iter().enumerate() {
            let across = waiting[h * width + j].load::<V>() * V::splat(sign);
            let down = &waiting[h * width + from];
            for (r, sum) in sums.iter_mut().enumerate() {
                *sum = V::splat(down.0[LANE + r]).mul_add(across, *sum);
            }
        }
        let mut start = 0;
        while start < factored.len() {
            let (across, down) = (factored[start + j].load::<V>(), &factored[start + from]);
            for (r, sum) in sums.iter_mut().enumerate() {
                *sum = V::splat(down.0[LANE + r]).neg_mul_add(across, *sum);
            }
            start += width;
        }
        for (r, sum) in sums.iter().enumerate() {
            block[r * width + j] = sum.pack();
        }
    }
}

/// `row` = `source[places]`, then zeros to the end of its last vector.
#[inline(always)]
fn gather(row: &mut [Pack], source: &[f64], places: &[usize]) {
    row[row.len() - 1] = Pack::default();
    for (entry, &u) in scalars_mut(row).iter_mut().zip(places) {
        *entry = source[u];
    }
}

struct Update<'a> {
    room: &'a mut Sweeper,
    chain: &'a mut Chain,
    vertex: usize,
    law: &'a Law,
    noise: &'a mut dyn Noise,
}

impl Kernel for Update<'_> {
    type Output = ();

    /// With y = R⁻ᵀD_Nv, the law of x = Rk is that of -y/D_vv + z/√D_vv, for standard normal z.
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self {
            room,
            chain,
            vertex,
            law,
            noise,
        } = self;
        let present = chain.open::<V>(vertex, law);
        room.neighbours.clear();
        chain
            .graph
            .neighbours(vertex)
            .for_each(|u| room.neighbours.push(u));
        let first = room.factor::<V>(chain, law.scale.values(vertex));
        let (rows, slopes, degree) = (&room.rows, &mut room.slopes, room.neighbours.len());
        let root = law.scale[(vertex, vertex)].sqrt();
        let spread = root.recip();

        // Entries of `slopes` are zeroed or filled in so that each product skips the left of R.
        slopes.resize(rows.width(), Pack::default());
        gather(slopes, chain.precision.values(vertex), &room.neighbours);
        room.normals.clear();
        for i in 0..degree {
            let (row, from) = (rows.row(first + i), i / LANES);
            let x = dot::<V>(&row[from..], &slopes[from..]);
            room.normals.push(root * x + spread * scalars(row)[degree]);
            scalars_mut(slopes)[i] = 0.0;
        }
        noise.normals(&mut room.normals);
        let mut square = 0.0;
        for i in (0..degree).rev() {
            let (row, from) = (rows.row(first + i), i / LANES);
            let x = spread * (room.normals[i] - spread * scalars(row)[degree]);
            let later = dot::<V>(&row[from..], &slopes[from..]);
            scalars_mut(slopes)[i] = (x - later) * room.inverse_roots[i];
            square += x * x;
        }
        let column = NewColumn {
            vertex,
            neighbours: &room.neighbours,
            slopes: &scalars(slopes)[..degree],
            square,
        };
        chain.close::<V>(&column, present, law, noise);
    }
}
