//! The unit cube of the one-element jobs, and the ties that keep its strain uniform.

/// The corners, in the usual order of a hexahedron's nodes.
pub const CUBE: [[u8; 3]; 8] = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

/// For each strain 11 22 33 12 13 23, the node and the direction whose displacement it is.
pub const FREE: [(usize, usize); 6] = [(1, 0), (3, 1), (4, 2), (3, 0), (4, 0), (4, 1)];

/// The strains that add up to the displacement of `node` in `direction`.
pub fn tie(node: usize, direction: usize) -> impl Iterator<Item = usize> {
    let reaches = move |master: usize| (0..3).all(|axis| CUBE[master][axis] <= CUBE[node][axis]);
    (0..6).filter(move |&component| FREE[component].1 == direction && reaches(FREE[component].0))
}
