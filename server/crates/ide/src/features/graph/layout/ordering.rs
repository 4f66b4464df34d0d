//! Orders each layer so that few edges cross: sweeps that sort by the neighbours' mean position.

use super::layers::Layers;

const SWEEPS: usize = 12;

pub(super) fn reduce_crossings(layers: &mut Layers) {
    let mut positions = layers.positions();
    let mut best = (crossings(layers, &positions), layers.order.clone());
    for sweep in 0..SWEEPS {
        if best.0 == 0 {
            break;
        }
        let (side, count) = (sweep % 2, layers.order.len());
        for step in 0..count {
            let layer = if side == 0 { step } else { count - 1 - step };
            // Ties go the other way every second time, which gets out of some local minima.
            sort_layer(layers, layer, side, sweep % 4 >= 2, &mut positions);
        }
        let found = crossings(layers, &positions);
        if found < best.0 {
            best = (found, layers.order.clone());
        }
    }
    layers.order = best.1;
}

/// A vertex with no neighbour on that side keeps its place.
fn sort_layer(layers: &mut Layers, layer: usize, side: usize, flip: bool, positions: &mut [usize]) {
    let Layers { vertices, order, .. } = layers;
    let neighbours = |vertex: usize| &vertices[vertex].neighbours[side];
    let mean = |vertex: usize| {
        let sum: usize = neighbours(vertex).iter().map(|&other| positions[other]).sum();
        (sum as f32 / neighbours(vertex).len() as f32, vertex)
    };
    let is_tied = |vertex: &usize| !neighbours(*vertex).is_empty();
    let mut sorted: Vec<_> = order[layer].iter().copied().filter(is_tied).map(mean).collect();
    if flip {
        sorted.reverse();
    }
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let places = order[layer].iter_mut().filter(|vertex| is_tied(vertex));
    places.zip(sorted).for_each(|(place, (_, vertex))| *place = vertex);
    order[layer].iter().enumerate().for_each(|(position, &vertex)| positions[vertex] = position);
}

fn crossings(layers: &Layers, positions: &[usize]) -> usize {
    let mut count = 0;
    for layer in &layers.order {
        // The far ends of the edges that start further left, in order.
        let mut earlier: Vec<usize> = Vec::new();
        for &vertex in layer {
            let ends = layers.vertices[vertex].neighbours[1].iter().map(|&to| positions[to]);
            let place = |earlier: &[usize], end| earlier.partition_point(|&other| other <= end);
            count += ends.clone().map(|end| earlier.len() - place(&earlier, end)).sum::<usize>();
            ends.for_each(|end| earlier.insert(place(&earlier, end), end));
        }
    }
    count
}
