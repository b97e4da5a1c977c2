//! Sums in which a D is given only on the diagonal and the edges.

use super::{Report, Term};
use crate::reduce::{complete_on, wants_completion};
use crate::{Error, Executor, Graph, Scale};

/// What `solve` gives for the `terms`, with each D completed if one is not positive definite as it
/// stands. That is found before any method has run.
pub(super) fn solve(
    terms: &[Term],
    executor: &Executor,
    solve: &dyn Fn(&[Term]) -> Result<Report, Error>,
) -> Result<Report, Error> {
    match solve(terms) {
        Err(error) if wants_completion(&error) => {}
        other => return other,
    }
    // Terms with one D get one completion if they can, so that the pieces they share still cancel.
    let (mut scales, mut places): (Vec<Scale>, _) = (Vec::new(), vec![None; terms.len()]);
    for (t, term) in terms.iter().enumerate() {
        if places[t].is_some() {
            continue;
        }
        let shares = |&u: &usize| places[u].is_none() && terms[u].scale == term.scale;
        let mut sharing: Vec<usize> = (t..terms.len()).filter(shares).collect();
        let edges = sharing.iter().flat_map(|&u| terms[u].graph.edges());
        let union = Graph::from_edges(term.graph.order(), &edges.collect::<Vec<_>>());
        scales.push(match complete_on(&union, term.scale, executor) {
            Err(Error::NotPositiveDefinite { .. }) if union != *term.graph => {
                sharing.retain(|&u| terms[u].graph == term.graph);
                complete_on(term.graph, term.scale, executor)?
            }
            other => other?,
        });
        sharing
            .iter()
            .for_each(|&u| places[u] = Some(scales.len() - 1));
    }
    let terms = terms.iter().zip(places.into_iter().flatten());
    let terms = terms.map(|(&term, place)| Term {
        scale: &scales[place],
        ..term
    });
    solve(&terms.collect::<Vec<_>>())
}
