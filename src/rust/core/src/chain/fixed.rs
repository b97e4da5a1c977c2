//! The update of a vertex whose edges stay as they are.

use super::noise::Noise;
use super::state::{Chain, Law, NewColumn};
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::rows::{add_multiples, dot, multiply, scalars, scalars_mut, Multiple, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};

/// From this many vertices a sweep is long enough to look for interrupts within it.
const LONG_SWEEP: usize = 256;

/// Updates chains on their present graphs. It holds only room to work in.
#[derive(Debug, Default)]
pub struct Sweeper {
    neighbours: Vec<usize>,
    /// The updates of Σ that wait, on N; then R, with RᵀR = Σ′_NN. A last column holds R⁻ᵀD_Nv.
    rows: Rows,
    multiples: Vec<Multiple>,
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
        self.rows.reshape(first + degree, degree + 1);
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
        self.multiples.resize(first + degree, Multiple::default());
        for (i, &u) in neighbours.iter().enumerate() {
            let ((earlier, row), from) = (self.rows.split_at_row(first + i), i / LANES);
            let (multiples, entries) = (&mut self.multiples[..first + i], scalars(earlier));
            for (h, multiple) in multiples.iter_mut().enumerate() {
                let (start, factor) = (h * width + from, -entries[h * width * LANES + i]);
                *multiple = Multiple { start, factor };
            }
            for (multiple, sign) in multiples.iter_mut().zip(chain.covariance.waiting().1) {
                multiple.factor *= -sign;
            }
            add_multiples::<V>(&mut row[from..], earlier, multiples);
            let inverse_root = chain.inverse_root(scalars(row)[i], u);
            multiply::<V>(&mut row[from..], inverse_root);
            self.inverse_roots.push(inverse_root);
        }
        first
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
