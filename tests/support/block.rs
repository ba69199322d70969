//! The arrays of a block of points, with the point as the fastest index.

use flowrule::point::{Advanced, Fault, Points};

#[derive(Clone)]
pub struct Block {
    pub count: usize,
    pub state_size: usize,
    stress: Vec<f64>,
    strain: Vec<f64>,
    state: Vec<f64>,
    temperature: Vec<[f64; 2]>,
    pub faults: Vec<(usize, Fault)>,
}

impl Block {
    pub fn new(count: usize, state_size: usize) -> Self {
        let zeros = |size| vec![0.0; count * size];
        Block {
            count,
            state_size,
            stress: zeros(6),
            strain: zeros(6),
            state: zeros(state_size),
            temperature: vec![[0.0; 2]; count],
            faults: Vec::new(),
        }
    }

    pub fn load(&mut self, point: usize, strain: &[f64; 6], temperature: [f64; 2]) {
        (0..6).for_each(|i| self.strain[point + self.count * i] = strain[i]);
        self.temperature[point] = temperature;
    }

    /// A point's stress and state.
    pub fn point(&self, point: usize) -> ([f64; 6], Vec<f64>) {
        (std::array::from_fn(|i| self.stress(point, i)), (0..self.state_size).map(|k| self.state(point, k)).collect())
    }
}

impl Points for Block {
    fn count(&self) -> usize {
        self.count
    }
    fn stress(&self, point: usize, component: usize) -> f64 {
        self.stress[point + self.count * component]
    }
    fn strain(&self, point: usize, component: usize) -> f64 {
        self.strain[point + self.count * component]
    }
    fn state(&self, point: usize, index: usize) -> f64 {
        self.state[point + self.count * index]
    }
    fn temperature(&self, point: usize) -> [f64; 2] {
        self.temperature[point]
    }
    fn set_state(&mut self, point: usize, index: usize, value: f64) {
        self.state[point + self.count * index] = value;
    }
    fn finish(&mut self, point: usize, stress: &[f64; 6], _: &Advanced) {
        (0..6).for_each(|i| self.stress[point + self.count * i] = stress[i]);
    }
    fn fail(&mut self, point: usize, fault: Fault) {
        self.faults.push((point, fault));
    }
}
