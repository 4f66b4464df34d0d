//! Layered drawing of a directed graph (Sugiyama, Tagawa and Toda 1981).
//!
//! Boxes go in the even layers. An edge has a vertex of its own in every layer that it passes, one
//! of which holds its label, so no line or label ever lies over a box.

mod layers;
mod ordering;
mod placement;

use layers::Layers;

/// Between two layers, at the least and at the most.
const LAYER_GAP: (f32, f32) = (12.0, 64.0);
/// Between the ends of edges on one side of a box, where there is room.
const PORT_GAP: f32 = 14.0;
/// Between a line and its label, and between a port and its box's corner.
const CLEARANCE: f32 = 5.0;
/// How far an edge from a box to itself swings out.
const LOOP_REACH: f32 = 22.0;

/// A position or a size: across the layers' direction, and along it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Vector {
    pub across: f32,
    pub along: f32,
}

pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    /// The size of its label.
    pub label: Vector,
}

pub(super) struct Route {
    /// From source to target: a start, then three points for each cubic curve.
    pub points: Vec<Vector>,
    /// The corner of its label.
    pub label: Vector,
    /// It runs against the layers.
    pub is_back: bool,
}

pub(super) struct Layout {
    pub size: Vector,
    /// The corner of each box.
    pub boxes: Vec<Vector>,
    pub routes: Vec<Route>,
}

fn at(across: f32, along: f32) -> Vector {
    Vector { across, along }
}

/// Absent if the graph is too large to draw.
pub(super) fn lay_out(sizes: &[Vector], links: &[Link]) -> Option<Layout> {
    let mut layers = Layers::new(sizes, links)?;
    let loops: Vec<_> = links.iter().map(|link| make_room_for_loop(&mut layers, link)).collect();
    ordering::reduce_crossings(&mut layers);
    let across = placement::place(&layers);
    let ports = ports(&layers, sizes, &across);
    let bands = bands(&layers, &ports);

    let band_of = |vertex: usize| bands[layers.vertices[vertex].layer];
    let corner =
        |(index, size): (usize, &Vector)| at(across[index] - size.across / 2.0, band_of(index).0);
    let boxes: Vec<_> = sizes.iter().enumerate().map(corner).collect();
    let routes = links.iter().enumerate().map(|(index, link)| {
        let (chain, line) = (&layers.chains[index], &ports[index]);
        let [first, .., last] = chain.vertices[..] else {
            return self_loop(boxes[link.from], sizes[link.from], loops[index], link);
        };
        let mut points = vec![at(line[0], boxes[first].along + sizes[first].along)];
        for (step, pair) in chain.vertices.windows(2).enumerate() {
            let (leaves, arrives) = (band_of(pair[0]).1, band_of(pair[1]).0);
            curve_to(&mut points, at(line[step], leaves));
            curve_to(&mut points, at(line[step + 1], arrives));
        }
        debug_assert_eq!(points.last().map(|end| end.along), Some(boxes[last].along));
        if chain.is_back {
            points.reverse();
        }
        let holder = chain.label_holder();
        let (start, end) = band_of(holder);
        let label = at(across[holder] + CLEARANCE, (start + end - link.label.along) / 2.0);
        Route { points, label, is_back: chain.is_back }
    });
    let routes = routes.collect();
    let far_sides = layers.vertices.iter().zip(&across).map(|(vertex, at)| at + vertex.after);
    let size = at(far_sides.fold(0.0, f32::max), bands.last().map_or(0.0, |band| band.1));
    Some(Layout { size, boxes, routes })
}

fn curve_to(points: &mut Vec<Vector>, end: Vector) {
    let Some(&start) = points.last().filter(|&&start| start != end) else { return };
    let middle = (start.along + end.along) / 2.0;
    points.extend([at(start.across, middle), at(end.across, middle), end]);
}

/// Loops nest beside their box. Gives how far beyond the box's side this one turns.
fn make_room_for_loop(layers: &mut Layers, link: &Link) -> f32 {
    let vertex = &mut layers.vertices[link.from];
    if link.from != link.to {
        return 0.0;
    }
    let reach = vertex.after - vertex.before + LOOP_REACH;
    vertex.after = vertex.before + reach + link.label.across;
    vertex.depth = vertex.depth.max(link.label.along);
    reach
}

fn self_loop(corner: Vector, size: Vector, reach: f32, link: &Link) -> Route {
    let (side, middle) = (corner.across + size.across, corner.along + size.along / 2.0);
    let half = (size.along / 2.0 - CLEARANCE).min(reach / 2.0);
    // A cubic curve gets three quarters of the way to its control points.
    let pull = side + (reach - CLEARANCE) / 0.75;
    let points = vec![
        at(side, middle + half),
        at(pull, middle + half * 1.5),
        at(pull, middle - half * 1.5),
        at(side, middle - half),
    ];
    Route {
        points,
        label: at(side + reach, corner.along.max(middle - link.label.along / 2.0)),
        is_back: true,
    }
}

/// For each edge, where it is in each of its layers. Its ends are spread over the sides of their
/// boxes, as near to straight as they can be.
fn ports(layers: &Layers, sizes: &[Vector], across: &[f32]) -> Vec<Vec<f32>> {
    let positions = |vertices: &[usize]| vertices.iter().map(|&vertex| across[vertex]).collect();
    let mut lines: Vec<Vec<f32>> = layers.chains.iter().map(|it| positions(&it.vertices)).collect();
    let mut sides = vec![Vec::new(); 2 * sizes.len()];
    for (edge, chain) in layers.chains.iter().enumerate() {
        if let [first, .., last] = chain.vertices[..] {
            let end = chain.vertices.len() - 1;
            sides[2 * first].push((lines[edge][1], edge, 0));
            sides[2 * last + 1].push((lines[edge][end - 1], edge, end));
        }
    }
    for (side, ends) in sides.iter_mut().enumerate() {
        let reach = (sizes[side / 2].across / 2.0 - CLEARANCE).max(0.0) * 0.8;
        let (low, high) = (across[side / 2] - reach, across[side / 2] + reach);
        let gap = PORT_GAP.min((high - low) / (ends.len().max(2) - 1) as f32);
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut least = low;
        for (index, &(wanted, edge, end)) in ends.iter().enumerate() {
            let most = high - gap * (ends.len() - 1 - index) as f32;
            lines[edge][end] = wanted.max(least).min(most);
            least = lines[edge][end] + gap;
        }
    }
    lines
}

/// Where each layer starts and ends. Edges that swing far get more room to do it in.
fn bands(layers: &Layers, lines: &[Vec<f32>]) -> Vec<(f32, f32)> {
    let mut gaps = vec![LAYER_GAP.0; layers.order.len()];
    for (chain, line) in layers.chains.iter().zip(lines) {
        for (&vertex, pair) in chain.vertices.iter().zip(line.windows(2)) {
            let gap = &mut gaps[layers.vertices[vertex].layer];
            *gap = gap.max((2.5 * (pair[1] - pair[0]).abs().sqrt()).min(LAYER_GAP.1));
        }
    }
    let mut start = 0.0;
    let bands = layers.order.iter().zip(gaps).map(|(layer, gap)| {
        let depth = layer.iter().map(|&vertex| layers.vertices[vertex].depth).fold(0.0, f32::max);
        let band = (start, start + depth);
        start += depth + gap;
        band
    });
    bands.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_box_lies_over_another_or_under_a_line() {
        let mut seed = 1_u64;
        let mut below = |bound: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as usize % bound
        };
        for _ in 0..200 {
            let count = 1 + below(14);
            let sizes: Vec<_> =
                (0..count).map(|_| at(20.0 + below(200) as f32, 20.0 + below(80) as f32)).collect();
            let link = |_| Link { from: below(count), to: below(count), label: at(30.0, 12.0) };
            let links: Vec<_> = (0..2 * count).map(link).collect();
            let layout = lay_out(&sizes, &links).unwrap();

            let overlap = |a: (Vector, Vector), b: (Vector, Vector)| {
                let ends_before = |a: (Vector, Vector), b: Vector| {
                    a.0.across + a.1.across <= b.across + 0.1
                        || a.0.along + a.1.along <= b.along + 0.1
                };
                !ends_before(a, b.0) && !ends_before(b, a.0)
            };
            let boxes: Vec<_> = layout.boxes.iter().copied().zip(sizes).collect();
            let labels =
                layout.routes.iter().zip(&links).map(|(route, link)| (route.label, link.label));
            let dots = layout.routes.iter().flat_map(|route| route.points.iter().step_by(3));
            let others: Vec<_> = labels.chain(dots.map(|&dot| (dot, Vector::default()))).collect();
            for (index, &this) in boxes.iter().enumerate() {
                assert!(boxes[..index].iter().chain(&others).all(|&other| !overlap(this, other)));
                assert!(
                    this.0.across >= -0.1
                        && this.0.across + this.1.across <= layout.size.across + 0.1
                );
            }
        }
    }
}
