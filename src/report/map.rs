//! A picture of a mesh, coloured by a value, with numbered marks.

use std::collections::HashSet;
use std::fmt::Write;

use super::page::escape;
use super::{Page, significant};

type Vector = [f64; 3];

/// The room for the mesh, and around it, in pixels.
const ROOM: [f64; 2] = [760.0, 440.0];
const MARGIN: f64 = 50.0;
/// From pale yellow to dark red, so that they keep their order in grey.
const BANDS: [&str; 8] = ["#fffbd6", "#ffeaa0", "#fdd070", "#fbaa4c", "#f47d35", "#e04a26", "#b71d20", "#7a0a24"];
const NO_VALUE: &str = "#d5dae0";

/// A face of an element, or a beam.
pub(crate) struct Face {
    pub corners: Vec<Vector>,
    /// A point behind it, unless it can be seen from both sides.
    pub inside: Option<Vector>,
    pub value: f64,
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

fn less(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|i| a[i] - b[i])
}

fn unit(a: Vector) -> Vector {
    a.map(|x| x / dot(a, a).sqrt().max(f64::MIN_POSITIVE))
}

fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[least, most], x| [least.min(x), most.max(x)])
}

impl Face {
    fn centre(&self) -> Vector {
        [0, 1, 2].map(|axis| self.corners.iter().map(|corner| corner[axis]).sum::<f64>() / self.corners.len() as f64)
    }

    fn outward(&self) -> Option<Vector> {
        let (inside, &[a, b, c, ref rest @ ..]) = (self.inside?, &self.corners[..]) else { return None };
        let normal = unit(cross(less(c, a), less(*rest.first().unwrap_or(&c), b)));
        Some(normal.map(|x| x * dot(normal, less(self.centre(), inside)).signum()))
    }
}

/// The directions to the right, upwards and to the eye. The eye faces the broad side, from where the `mark` is in sight.
fn view(faces: &[Face], mark: Option<Vector>) -> [Vector; 3] {
    let spans = [0, 1, 2].map(|axis| bounds(faces.iter().flat_map(|face| &face.corners).map(|corner| corner[axis])));
    let extents = spans.map(|[least, most]| most - least);
    let thin = (0..3).rev().min_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(2);
    let (mark, longest) = (mark.unwrap_or(spans.map(|span| span[1])), extents.into_iter().fold(0.0, f64::max));
    let away = |face: &&Face| dot(less(face.centre(), mark), less(face.centre(), mark));
    let normal = faces.iter().min_by(|a, b| away(a).total_cmp(&away(b))).and_then(Face::outward).unwrap_or_default();
    let is_flat = extents[thin] < 1e-6 * longest;
    let side = |axis: usize| match normal[axis] {
        _ if axis == thin && (is_flat || extents[thin] < 0.2 * longest) => 1.0,
        own if own.abs() > 0.2 => own.signum(),
        _ => (mark[axis] - 0.5 * (spans[axis][0] + spans[axis][1])).signum(),
    };
    let eye = unit([0, 1, 2].map(|axis| {
        side(axis)
            * if axis == thin {
                1.0
            } else if is_flat {
                0.0
            } else {
                0.4
            }
    }));
    let mut up = [0.0; 3];
    up[if thin == 2 { 1 } else { 2 }] = 1.0;
    let right = unit(cross(up, eye));
    [right, cross(eye, right), eye]
}

impl Page {
    /// Adds the `faces`, coloured by their values from 0 to `greatest`. The `marks` are numbered from 1.
    pub(crate) fn map(&mut self, title: &str, greatest: f64, faces: &[Face], marks: &[Option<Vector>]) {
        if faces.is_empty() {
            return;
        }
        let [right, up, eye] = view(faces, marks.first().copied().flatten());
        let spans = [right, up]
            .map(|axis| bounds(faces.iter().flat_map(|face| &face.corners).map(|&corner| dot(corner, axis))));
        let scale = (0..2).map(|i| ROOM[i] / (spans[i][1] - spans[i][0])).fold(f64::MAX, f64::min);
        let height = (scale * (spans[1][1] - spans[1][0])).max(260.0) + 2.0 * MARGIN;
        let off_centre =
            |point: Vector, i: usize| scale * (dot(point, [right, up][i]) - 0.5 * (spans[i][0] + spans[i][1]));
        let pixel =
            |point: Vector| [MARGIN + 0.5 * ROOM[0] + off_centre(point, 0), 0.5 * height - off_centre(point, 1)];

        let mut seen: Vec<_> =
            faces.iter().filter(|face| face.outward().is_none_or(|normal| dot(normal, eye) > 0.0)).collect();
        seen.sort_by(|a, b| dot(b.centre(), eye).total_cmp(&dot(a.centre(), eye)));
        let is_tiny = |face: &Face| {
            face.corners
                .iter()
                .all(|&corner| scale * dot(less(corner, face.corners[0]), less(corner, face.corners[0])).sqrt() < 3.0)
        };
        // Of faces too small to tell apart, the nearest stands for the others. That bounds the size of the page.
        let mut taken = HashSet::new();
        seen.retain(|face| !is_tiny(face) || taken.insert(pixel(face.centre()).map(|x| (0.5 * x) as i32)));

        let (page, width) = (&mut self.0, ROOM[0] + 2.0 * MARGIN + 170.0);
        let _ = writeln!(
            page,
            "<svg width=\"{width}\" height=\"{height:.0}\" viewBox=\"0 0 {width} {height:.0}\" font-size=\"14\" stroke-linejoin=\"round\">"
        );
        for face in seen.into_iter().rev() {
            let band = (face.value / greatest * BANDS.len() as f64) as usize;
            let colour = if face.value.is_nan() { NO_VALUE } else { BANDS[band.min(BANDS.len() - 1)] };
            let points: String =
                face.corners.iter().map(|&corner| pixel(corner)).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
            let (edge, thickness) = match face.corners.len() {
                2 => (colour, 7.0),
                _ if is_tiny(face) => (colour, 2.0),
                _ => ("#555", 0.4),
            };
            let _ = writeln!(
                page,
                "<polygon points=\"{points}\" fill=\"{colour}\" stroke=\"{edge}\" stroke-width=\"{thickness}\"/>"
            );
        }
        for (i, [x, y]) in marks.iter().enumerate().filter_map(|(i, mark)| Some((i, pixel((*mark)?)))) {
            // Each label goes another way, since hot spots crowd.
            let (sin, cos) = (2.4 * i as f64 - 0.8).sin_cos();
            let [u, v] = [x + 34.0 * cos, y + 34.0 * sin];
            let _ = writeln!(
                page,
                "<g stroke=\"#003c78\" fill=\"#fff\" stroke-width=\"1.5\"><path d=\"M{x:.1} {y:.1}L{u:.1} {v:.1}\"/><circle cx=\"{x:.1}\" cy=\"{y:.1}\" \
                 r=\"3\"/><circle cx=\"{u:.1}\" cy=\"{v:.1}\" r=\"11\"/></g><text x=\"{u:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text>",
                v + 5.0,
                i + 1
            );
        }
        let left = ROOM[0] + 2.0 * MARGIN + 20.0;
        let _ = writeln!(
            page,
            "<text x=\"{}\" y=\"24\" text-anchor=\"end\" font-size=\"16\">{}</text>",
            width - 20.0,
            escape(title)
        );
        for step in 0..=BANDS.len() {
            let (y, value) =
                (44 + 24 * (BANDS.len() - step), significant(greatest * step as f64 / BANDS.len() as f64, 3));
            let _ = write!(page, "<text x=\"{}\" y=\"{}\">{value}</text>", left + 30.0, y + 5);
            let band = BANDS.get(step).map(|colour| {
                format!("<rect x=\"{left}\" y=\"{}\" width=\"22\" height=\"24\" fill=\"{colour}\"/>", y - 24)
            });
            *page += &band.unwrap_or_default();
        }
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate().filter(|(axis, _)| eye[*axis].abs() < 0.99) {
            let ([x, y], [u, v]) = ([left + 50.0, height - 55.0], [right[axis], -up[axis]]);
            let _ = write!(page, "<path d=\"M{x} {y:.1}l{:.1} {:.1}\" stroke=\"#333\"/>", 32.0 * u, 32.0 * v);
            let _ = write!(
                page,
                "<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{name}</text>",
                x + 44.0 * u,
                y + 44.0 * v + 4.0
            );
        }
        *page += "</svg>\n";
    }
}
