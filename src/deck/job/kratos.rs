//! A Python script for Kratos Multiphysics, and its data.

use serde_json::json;

use super::{Step, Written, increments};
use crate::deck::{Solver, card};
use crate::material::Material;
use crate::tensor::cube::{CUBE, FREE, tie};

pub(super) fn write(material: &Material, name: &str, steps: &[Step]) -> Written {
    let ties: Vec<Vec<Vec<usize>>> =
        (0..8).map(|node| (0..3).map(|direction| tie(node, direction).collect()).collect()).collect();
    let rows: Vec<_> = increments(steps).map(|(time, leg)| json!([time, leg.control.by_stress, leg.target])).collect();
    let data = json!({"nodes": CUBE, "free": FREE, "ties": ties, "increments": rows});
    let files = vec![
        ("job.py", include_str!("kratos.py").into()),
        ("job.json", format!("{data}\n")),
        ("material.json", card(material, name, Solver::Kratos)?),
    ];
    Ok((files, "python3 job.py"))
}
