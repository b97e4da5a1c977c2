//! When each vertex is drawn, how long its row of Σ is needed, and where that row is kept.

use crate::Graph;

pub(super) struct Layout {
    pub blocks: Vec<Vec<usize>>,
    level: Vec<usize>,
    pub time: Vec<usize>,
    /// The time of the last vertex that needs it. A clique's vertices all count as its last.
    until: Vec<usize>,
    pub slot: Vec<usize>,
    pub slots: usize,
}

impl Layout {
    pub fn new(graph: &Graph, blocks: Vec<Vec<usize>>) -> Self {
        let (p, order) = (graph.order(), blocks.concat());
        let (mut level, mut time, mut done) = (vec![0; p], vec![0; p], vec![0; p]);
        order.iter().enumerate().for_each(|(t, &v)| time[v] = t);
        for (l, block) in blocks.iter().enumerate() {
            for &v in block {
                level[v] = l;
                done[v] = time[if l == 0 { v } else { block[block.len() - 1] }];
            }
        }
        let last = |v: usize| {
            graph
                .neighbours(v)
                .iter()
                .fold(done[v], |t, &u| t.max(done[u]))
        };
        let until: Vec<usize> = (0..p).map(last).collect();
        let (mut slot, mut holders) = (vec![0; p], Vec::<usize>::new());
        for &v in &order {
            let free = holders.iter().position(|&u| until[u] < time[v]);
            slot[v] = free.unwrap_or(holders.len());
            holders.resize(holders.len().max(slot[v] + 1), v);
            holders[slot[v]] = v;
        }
        Self {
            slots: holders.len(),
            blocks,
            level,
            time,
            until,
            slot,
        }
    }

    /// The earlier neighbours of `v`: those in its block, and the others.
    pub fn earlier(&self, graph: &Graph, v: usize) -> (Vec<usize>, Vec<usize>) {
        let around = graph.neighbours(v).iter();
        let earlier = around.filter(|&&u| self.time[u] < self.time[v]);
        earlier.partition(|&&u| self.level[u] == self.level[v])
    }

    pub fn slots_of(&self, vertices: &[usize]) -> Vec<usize> {
        vertices.iter().map(|&v| self.slot[v]).collect()
    }

    /// The slots of those of `vertices` that are needed from the time `from` on.
    pub fn needed(&self, vertices: &[usize], from: usize) -> Vec<usize> {
        let needed = vertices.iter().filter(|&&v| self.until[v] >= from);
        needed.map(|&v| self.slot[v]).collect()
    }

    /// The work of the tables, and of one draw.
    pub fn work(&self, graph: &Graph) -> (f64, f64) {
        let (p, width) = (graph.order() as f64, self.slots as f64);
        let (mut setup, mut draw) = (0.0, 10.0);
        for (level, block) in self.blocks.iter().enumerate() {
            let mut crossing = 0.0;
            for &v in block {
                let (inside, outside) = self.earlier(graph, v);
                let k = inside.len() as f64;
                crossing += outside.len() as f64;
                setup += 1e3 + k.powi(3) / 6.0;
                draw += 14.0 + k * (4.0 + 0.3 * k + 0.15 * width);
            }
            if level > 0 {
                let size = block.len() as f64;
                setup += 0.5 * p * p * (size + crossing);
                draw += crossing * (7.0 + 0.3 * width + 0.04 * crossing * crossing);
                draw += 0.08 * size * width * width;
            }
        }
        (setup, draw)
    }
}
