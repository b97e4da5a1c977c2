use super::super::tests::{assert_consistent, dense};
use super::plain::{Group, PlainColumn};
use super::*;
use crate::chain::{Fresh, Relaxed};
use crate::numeric::random::Stream;
use crate::numeric::vector::portable;
use crate::testing::random_correlation;

const LINKS: [Link; 3] = [Link::Absent, Link::Common, Link::Differs];

struct Example {
    laws: Vec<Law>,
    joint: Joint,
    tightness: Vec<f64>,
    column: JointColumn,
}

impl Example {
    fn new(order: usize, groups: usize) -> Self {
        let law = |g: usize| {
            let rows = 6.0 + 7.0 * g as f64;
            let mut law = Law::new(rows, &random_correlation(order, 30, 0.6, g as u64));
            law.scale = Rows::from_fn(order, order, |u, v| rows * law.scale[(u, v)]);
            law
        };
        let laws: Vec<Law> = (0..groups).map(law).collect();
        let chain = |law| Chain::diagonal(FlipGraph::empty(order), law);
        let tightness: Vec<f64> = (0..order).map(|v| 2.0 + (v % 3) as f64).collect();
        Self {
            joint: Joint::new(laws.iter().map(chain).collect()),
            column: JointColumn::new(groups, &tightness, Stream::new(1).scalar()),
            laws,
            tightness,
        }
    }

    fn groups(&self) -> Vec<Group> {
        let order = self.tightness.len();
        let group = |(chain, law): (&Chain, &Law)| Group {
            k: dense(chain.precision(), order),
            delta: law.delta,
            d: dense(&law.scale, order),
        };
        self.joint
            .chains
            .iter()
            .zip(&self.laws)
            .map(group)
            .collect()
    }

    fn sds(&self, v: usize) -> Vec<f64> {
        let sd = |rho: &f64| (rho * self.tightness[v]).sqrt().recip();
        self.tightness.iter().map(sd).collect()
    }
}

/// The two gains of a vertex, and the slope.
struct Read<'a>(&'a mut JointColumn, usize);

impl Kernel for Read<'_> {
    type Output = [f64; 3];

    fn run<V: Vector>(self) -> [f64; 3] {
        let (pack, lane) = (self.1 / LANES, self.1 % LANES);
        let Gains { common, differs } = self.0.gains::<V>(pack);
        [common, differs, self.0.slopes::<V>(pack)].map(|x| x.pack().0[lane])
    }
}

#[test]
fn gains_are_ratios_of_integrals_while_links_change() {
    for (order, groups) in [(2, 2), (11, 2), (9, 3), (5, 10)] {
        let mut case = Example::new(order, groups);
        let (mut noise, mut random) = (Fresh(Stream::new(2).scalar()), Stream::new(3).scalar());
        for v in (0..2 * order).map(|i| i % order) {
            let (before, sds) = (case.groups(), case.sds(v));
            (case.column).open(&mut case.joint, v, &case.laws, &mut noise);
            for u in (0..2 * order).map(|i| i % order).filter(|&u| u != v) {
                let integral = |link: Link, stretch: f64| {
                    let mut links: Vec<Link> = (0..order).map(|w| case.joint.link(v, w)).collect();
                    let mut sds = sds.clone();
                    (links[u], sds[u]) = (link, sds[u] * stretch.exp());
                    PlainColumn::new(&before, v, &links, &sds).ln_integral()
                };
                let [absent, common, differs] = LINKS.map(|link| integral(link, 0.0));
                let slope = (integral(Link::Differs, 1e-4) - integral(Link::Differs, -1e-4)) / 2e-4;
                let column = &mut case.column;
                for tuned in [dispatch(Read(column, u)), portable(Read(column, u))] {
                    let plain = [common - absent, differs - common, slope];
                    let close = tuned.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-6);
                    assert!(close, "{groups} groups, {v} {u}: {tuned:?} {plain:?}");
                }
                if random.random_bool(0.4) {
                    let link = LINKS[random.random_range(0..3)];
                    column.set(&mut case.joint, u, link, &case.laws);
                }
            }
            case.column.close(&mut case.joint, &case.laws, &mut noise);
            case.joint.chains.iter_mut().for_each(assert_consistent);
            let read_off = Joint::new(case.joint.chains.clone());
            assert_eq!(read_off.differences, case.joint.differences);
        }
    }
}

/// Each update passes through other links on its way back to the same ones.
#[test]
fn relaxed_draws_carried_through_changes_have_the_law_of_plain_ones() {
    let (order, count) = (4, 12_000);
    let mut case = Example::new(order, 3);
    let link = |u: usize, v: usize| {
        if u == v {
            Link::Absent
        } else {
            LINKS[(u + v) % 3]
        }
    };
    let (mut groups, mut random) = (case.groups(), Stream::new(4).scalar());
    let mut noise = Relaxed::new(Stream::new(5).scalar(), 0.7);
    let mut moments = vec![[[0.0; 2]; 2]; 3 * order * order];
    for _ in 0..count {
        for v in 0..order {
            let links: Vec<Link> = (0..order).map(|u| link(u, v)).collect();
            PlainColumn::new(&groups, v, &links, &case.sds(v)).draw(&mut groups, &mut random);
            (case.column).open(&mut case.joint, v, &case.laws, &mut noise);
            let detour = (v + random.random_range(1..order)) % order;
            let other = LINKS[random.random_range(0..3)];
            case.column.set(&mut case.joint, detour, other, &case.laws);
            for u in (0..order).filter(|&u| u != v) {
                case.column.set(&mut case.joint, u, links[u], &case.laws);
            }
            case.column.close(&mut case.joint, &case.laws, &mut noise);
        }
        for (side, all) in [&groups, &case.groups()].into_iter().enumerate() {
            let contrasts = [
                all[0].k.clone(),
                &all[1].k - &all[0].k,
                &all[2].k - &all[1].k,
            ];
            for (sums, k) in moments.iter_mut().zip(contrasts.iter().flatten()) {
                sums[side][0] += k / f64::from(count);
                sums[side][1] += k * k / f64::from(count);
            }
        }
    }
    for [plain, tuned] in moments {
        let sd = |[mean, square]: [f64; 2]| (square - mean * mean).sqrt();
        assert!(
            (plain[0] - tuned[0]).abs() <= 0.06 * sd(plain),
            "{plain:?} {tuned:?}"
        );
        assert!(
            (sd(plain) - sd(tuned)).abs() <= 0.05 * sd(plain),
            "{plain:?} {tuned:?}"
        );
    }
}
