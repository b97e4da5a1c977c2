//! The combinatorics, against brute force.

use crate::graph::{decompose, fill_widths, join_parts, matching_cover, narrow_cover};
use crate::graph::{perfect_cover, Decomposition};
use crate::numeric::random::Stream;
use crate::testing::{coded_graph, cycle, graph_where, grid, petersen, random_graph};
use crate::{Executor, Graph};
use rand::{seq::SliceRandom, Rng};

fn split(graph: &Graph) -> Decomposition {
    decompose(graph, &Executor::unmonitored(1)).unwrap()
}

fn subsets(order: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..1u32 << order).map(move |set| (0..order).filter(|v| (set >> v) & 1 == 1).collect())
}

fn is_prime(graph: &Graph) -> bool {
    subsets(graph.order())
        .filter(|set| graph.is_clique(set))
        .all(|clique| {
            let rest: Vec<usize> = (0..graph.order()).filter(|v| !clique.contains(v)).collect();
            graph.induced(&rest).components().len() <= 1
        })
}

fn width(graph: &Graph) -> usize {
    let cover = narrow_cover(graph, 28.0, 8, &Executor::unmonitored(1)).unwrap();
    fill_widths(graph, &cover).into_iter().max().unwrap()
}

fn primes_of(graph: &Graph) -> Vec<Graph> {
    let primes = split(graph)
        .primes
        .into_iter()
        .map(|set| graph.induced(&set));
    primes.filter(|prime| !prime.is_complete()).collect()
}

#[test]
fn primes_are_the_maximal_subgraphs_without_a_clique_separator() {
    for seed in 0..150 {
        let graph = random_graph(7, 0.2 + 0.004 * seed as f64, seed);
        let primes: Vec<_> = subsets(7)
            .filter(|set| is_prime(&graph.induced(set)))
            .collect();
        let within = |a: &Vec<usize>, b: &Vec<usize>| a != b && a.iter().all(|v| b.contains(v));
        let maximal = |set: &&Vec<usize>| !primes.iter().any(|other| within(set, other));
        let mut expected: Vec<_> = primes.iter().filter(maximal).cloned().collect();
        expected.sort();
        assert_eq!(split(&graph).primes, expected);
    }
}

#[test]
fn large_graphs_count_each_vertex_and_edge_once_and_leave_nothing_to_split() {
    for seed in 0..60 {
        let graph = random_graph(150, 0.008 + 0.0005 * seed as f64, seed);
        let Decomposition { primes, separators } = split(&graph);
        assert!(separators.iter().all(|(set, _)| graph.is_clique(set)));
        let count = |u: usize, v: usize| {
            let has = |set: &[usize]| set.contains(&u) && set.contains(&v);
            let taken: usize = separators.iter().filter(|s| has(&s.0)).map(|s| s.1).sum();
            primes.iter().filter(|set| has(set)).count() - taken
        };
        assert!(graph
            .edges()
            .chain((0..150).map(|v| (v, v)))
            .all(|(u, v)| count(u, v) == 1));
        assert!(primes_of(&graph)
            .iter()
            .all(|prime| split(prime).primes.len() == 1));
    }
}

#[test]
fn long_ladders_and_hubs_split_into_their_squares() {
    assert_eq!(split(&grid(2, 5000)).primes.len(), 4999);
    let squares = (0..3000).flat_map(|k| {
        [
            (0, 3 * k + 1),
            (3 * k + 1, 3 * k + 2),
            (3 * k + 2, 3 * k + 3),
            (3 * k + 3, 0),
        ]
    });
    let flower = split(&Graph::new(9001, squares).unwrap());
    assert_eq!(
        (flower.primes.len(), flower.separators),
        (3000, vec![(vec![0], 2999)])
    );
}

#[test]
fn a_graph_is_chordal_when_all_its_primes_are_complete() {
    for graph in (0..1024).map(|code| coded_graph(5, code)) {
        assert_eq!(
            perfect_cover(&graph).is_some(),
            primes_of(&graph).is_empty()
        );
    }
}

#[test]
fn components_are_what_a_walk_reaches() {
    for graph in (0..1024).map(|code| coded_graph(5, code)) {
        let components = graph.components();
        assert!(components.is_sorted() && components.concat().len() == 5);
        for component in components {
            let mut reached: Vec<usize> = graph.breadth_first(component[0]).collect();
            reached.sort_unstable();
            assert_eq!(reached, component);
        }
    }
}

#[test]
fn join_parts_are_the_components_of_the_complement() {
    for graph in (0..1024).map(|code| coded_graph(5, code)) {
        assert_eq!(
            join_parts(&graph),
            graph_where(5, |u, v| !graph.has_edge(u, v)).components()
        );
    }
}

#[test]
fn families_get_their_known_fill_widths_under_any_labels() {
    let mut random = Stream::new(1).scalar();
    let mut shuffled = |graph: Graph| {
        let mut name: Vec<usize> = (0..graph.order()).collect();
        name.shuffle(&mut random);
        Graph::new(name.len(), graph.edges().map(|(u, v)| (name[u], name[v]))).unwrap()
    };
    for n in (5..80).chain([5, 6, 7, 8, 9, 100, 1000].repeat(10)) {
        let wheel = Graph::new(n + 1, cycle(n).edges().chain((0..n).map(|v| (v, n)))).unwrap();
        assert_eq!(
            (width(&shuffled(cycle(n))), width(&shuffled(wheel))),
            (2, 2)
        );
        assert_eq!((width(&grid(3, n)), width(&shuffled(grid(3, n)))), (3, 3));
    }
    assert!(width(&grid(4, 4)) <= 7 && width(&petersen()) <= 8);
}

#[test]
fn treewidth_two_gives_fill_width_three_at_most() {
    let mut random = Stream::new(2).scalar();
    for order in (8..300).step_by(3) {
        // Each new vertex divides an edge, or runs beside it.
        let mut edges = vec![(0, 1)];
        for v in 2..order {
            let chosen = random.random_range(0..edges.len());
            let (a, b) = if random.random_bool(0.7) {
                edges.swap_remove(chosen)
            } else {
                edges[chosen]
            };
            edges.extend([(a, v), (b, v)]);
        }
        assert!(primes_of(&Graph::from_edges(order, &edges))
            .iter()
            .all(|prime| width(prime) <= 3));
    }
}

#[test]
fn small_graphs_have_narrow_covers() {
    for code in 0..1 << 15 {
        assert!(primes_of(&coded_graph(6, code))
            .iter()
            .all(|prime| width(prime) <= 3));
    }
    for seed in 0..5000 {
        assert!(primes_of(&random_graph(7, 0.55, seed))
            .iter()
            .all(|prime| width(prime) <= 4));
    }
}

#[test]
fn a_cover_with_disjoint_fill_is_found_whenever_there_is_one() {
    for prime in (0..1500).flat_map(|seed| primes_of(&random_graph(7, 0.62, seed))) {
        let p = prime.order();
        let missing: Vec<_> = graph_where(p, |u, v| !prime.has_edge(u, v))
            .edges()
            .collect();
        let works = |fill: Vec<(usize, usize)>| {
            let cover = Graph::new(p, prime.edges().chain(fill.iter().copied())).unwrap();
            let alone = |&(u, v): &(usize, usize)| {
                cover
                    .common_neighbours(u, v)
                    .eq(prime.common_neighbours(u, v))
            };
            fill.iter().all(alone) && perfect_cover(&cover).is_some()
        };
        let exists =
            subsets(missing.len()).any(|set| works(set.iter().map(|&i| missing[i]).collect()));
        let found = matching_cover(&prime, &Executor::unmonitored(1))
            .map(|cover| works(cover.fill_edges(&prime)));
        assert_eq!(found, exists.then_some(true), "{prime:?}");
    }
}
