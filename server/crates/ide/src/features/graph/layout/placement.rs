//! Places vertices across their layers so that long edges run straight (Brandes and Köpf 2001).
//!
//! Vertices are lined up with a median neighbour in four ways, from above or below and from either
//! side, and each takes the mean of its two middle positions.

use rustc_hash::FxHashSet;

use super::layers::Layers;

/// Between two boxes, and between a line and anything.
const BOX_GAP: f32 = 24.0;
const LINE_GAP: f32 = 12.0;

/// The centre line of each vertex. The leftmost side is at 0.
pub(super) fn place(layers: &Layers) -> Vec<f32> {
    let positions = layers.positions();
    let yielding = yielding_edges(layers, &positions);
    let ways = [(0, false), (0, true), (1, false), (1, true)].map(|(side, mirrored)| {
        let roots = line_up(layers, &positions, &yielding, side, mirrored);
        (pack(layers, &roots, mirrored), mirrored)
    });
    let extent = |centres: &[f32]| {
        let sides =
            layers.vertices.iter().zip(centres).map(|(it, at)| (at - it.before, at + it.after));
        sides.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
    };
    let extents = ways.each_ref().map(|(centres, _)| extent(centres));
    let narrowest = extents.iter().map(|(low, high)| high - low).fold(f32::MAX, f32::min);
    let balanced = (0..layers.vertices.len()).map(|vertex| {
        let mut choices: [f32; 4] = std::array::from_fn(|way| {
            let ((centres, mirrored), (low, high)) = (&ways[way], extents[way]);
            centres[vertex] - if *mirrored { high - narrowest } else { low }
        });
        choices.sort_by(f32::total_cmp);
        (choices[1] + choices[2]) / 2.0
    });
    let balanced: Vec<_> = balanced.collect();
    let low = extent(&balanced).0;
    balanced.into_iter().map(|centre| centre - low).collect()
}

/// The edges, as upper and lower vertex, that cross the middle of a long edge and must bend for it.
fn yielding_edges(layers: &Layers, positions: &[usize]) -> FxHashSet<(usize, usize)> {
    let vertices = &layers.vertices;
    let inner_source = |vertex: usize| match vertices[vertex].neighbours[0][..] {
        [above] if !vertices[vertex].is_box && !vertices[above].is_box => Some(positions[above]),
        _ => None,
    };
    let mut yielding = FxHashSet::default();
    for layer in &layers.order {
        let mut low = 0;
        for run in layer.split_inclusive(|&vertex| inner_source(vertex).is_some()) {
            let high = run.last().and_then(|&last| inner_source(last)).unwrap_or(usize::MAX);
            for &vertex in run.iter().filter(|&&vertex| inner_source(vertex).is_none()) {
                let above = vertices[vertex].neighbours[0].iter();
                let crossing = above.filter(|&&above| !(low..=high).contains(&positions[above]));
                yielding.extend(crossing.map(|&above| (above, vertex)));
            }
            low = high;
        }
    }
    yielding
}

/// For each vertex, the first of the column that it stands in.
fn line_up(
    layers: &Layers,
    positions: &[usize],
    yielding: &FxHashSet<(usize, usize)>,
    side: usize,
    mirrored: bool,
) -> Vec<usize> {
    let mut roots: Vec<_> = (0..layers.vertices.len()).collect();
    let key = |vertex: usize| {
        if mirrored { -(positions[vertex] as i64) } else { positions[vertex] as i64 }
    };
    for layer in in_order(&layers.order, side == 1) {
        let mut taken = i64::MIN;
        for &vertex in in_order(layer, mirrored) {
            let mut neighbours = layers.vertices[vertex].neighbours[side].clone();
            neighbours.sort_by_key(|&other| key(other));
            let count = neighbours.len();
            let medians =
                neighbours.get(count.saturating_sub(1) / 2..=count / 2).unwrap_or_default();
            let is_free = |&&other: &&usize| {
                let edge = if side == 0 { (other, vertex) } else { (vertex, other) };
                key(other) > taken && !yielding.contains(&edge)
            };
            if let Some(&other) = medians.iter().find(is_free) {
                (roots[vertex], taken) = (roots[other], key(other));
            }
        }
    }
    roots
}

/// Pushes the columns together toward one side, then closes the gaps that this leaves.
fn pack(layers: &Layers, roots: &[usize], mirrored: bool) -> Vec<f32> {
    let vertices = &layers.vertices;
    let mut beside = vec![Vec::new(); roots.len()];
    let mut blockers = vec![0; roots.len()];
    for pair in layers.order.iter().flat_map(|layer| layer.windows(2)) {
        let (left, right) = (&vertices[pair[0]], &vertices[pair[1]]);
        let gap = if left.is_box && right.is_box { BOX_GAP } else { LINE_GAP };
        let (near, far) = if mirrored { (pair[1], pair[0]) } else { (pair[0], pair[1]) };
        beside[roots[near]].push((roots[far], left.after + gap + right.before));
        blockers[roots[far]] += 1;
    }
    let mut centres = vec![0.0_f32; roots.len()];
    let mut settled: Vec<_> = (0..roots.len()).filter(|&root| blockers[root] == 0).collect();
    let mut next = 0;
    while let Some(&column) = settled.get(next) {
        next += 1;
        for &(far, distance) in &beside[column] {
            centres[far] = centres[far].max(centres[column] + distance);
            blockers[far] -= 1;
            settled.extend((blockers[far] == 0).then_some(far));
        }
    }
    for &column in settled.iter().rev() {
        let limits = beside[column].iter().map(|&(far, distance)| centres[far] - distance);
        centres[column] = limits.reduce(f32::min).unwrap_or(centres[column]);
    }
    roots.iter().map(|&root| if mirrored { -centres[root] } else { centres[root] }).collect()
}

fn in_order<T>(items: &[T], reversed: bool) -> impl Iterator<Item = &T> {
    (0..items.len())
        .map(move |index| &items[if reversed { items.len() - 1 - index } else { index }])
}
