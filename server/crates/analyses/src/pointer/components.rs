//! Tarjan's strongly connected components, without recursion, from chosen roots of a graph that
//! is given by a function.

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// Calls `found` with each component that `roots` reach, after all those that it reaches.
/// `successor(node, n)` is the target of the node's `n`th edge.
pub(super) fn for_each_component(
    count: usize,
    roots: impl Iterator<Item = u32>,
    mut successor: impl FnMut(u32, usize) -> Option<u32>,
    mut found: impl FnMut(&[u32]),
) {
    // The least position on `open`, counted from 1, that each node is known to reach.
    let mut low = vec![UNSEEN; count];
    let mut open = Vec::new();
    let mut path: Vec<(u32, usize, usize)> = Vec::new();
    for root in roots {
        let mut next = (low[root as usize] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = next.take() {
                path.push((node, 0, open.len()));
                open.push(node);
                low[node as usize] = open.len() as u32;
            }
            let Some((node, edge, position)) = path.last_mut() else { break };
            match successor(*node, *edge) {
                // The edge is looked at again once its target has been searched.
                Some(target) if low[target as usize] == UNSEEN => next = Some(target),
                Some(target) => {
                    low[*node as usize] = low[*node as usize].min(low[target as usize]);
                    *edge += 1;
                }
                None => {
                    if low[*node as usize] as usize == *position + 1 {
                        found(&open[*position..]);
                        open.drain(*position..).for_each(|member| low[member as usize] = FINISHED);
                    }
                    path.pop();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_what_they_reach() {
        let edges: [&[u32]; 6] = [&[1], &[2, 4], &[1, 3], &[], &[2], &[0]];
        let mut components = Vec::new();
        let successor = |node: u32, n: usize| edges[node as usize].get(n).copied();
        for_each_component(6, [0].into_iter(), successor, |c| components.push(c.to_vec()));
        assert_eq!(components, [vec![3], vec![1, 2, 4], vec![0]]);
    }
}
