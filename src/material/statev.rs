//! The layout of STATEV: `p`, the inelastic strain, the model's variables, those of its parts, and the last temperature.
//!
//! Tensors have six components, 11 22 33 12 13 23, whatever the element. All zeros is the virgin state.

use super::Props;
use crate::model::further::{Damage, Part, slot};
use crate::model::{Kind, MAX_TERMS, Model, Shape, Spec, State};
use crate::number::Real;
use crate::tensor::{COMPONENTS, Dev, Rotation, Sym};

/// The most state variables that the equations of any material need.
pub const MAX_STATEV: usize = 7 + 6 * MAX_TERMS + 12 + 2;

/// Where a material keeps its state.
#[derive(Clone, Copy, Debug)]
pub struct StateLayout {
    spec: &'static Spec,
    shape: Shape,
    tensors: usize,
    scalars: usize,
    /// Those of the further parts, which only models without scalars can have.
    further: usize,
    temperature: bool,
}

impl StateLayout {
    /// The layout for a material.
    pub fn new(props: &Props) -> Self {
        Self::from_spec(props.model.spec(), props.constants.shape, props.needs_temperature())
    }

    /// The same, faster, when the model is known to be `M`.
    #[inline(always)]
    pub fn of<M: Model>(props: &Props) -> Self {
        Self::from_spec(
            M::SPEC,
            props.constants.shape,
            M::SPEC.absolute_temperature || !props.constants.table.is_empty(),
        )
    }

    /// The layout for a material that needs no temperature.
    #[inline(always)]
    pub fn isothermal<M: Model>(shape: Shape) -> Self {
        Self::from_spec(M::SPEC, shape, false)
    }

    #[inline(always)]
    fn from_spec(spec: &'static Spec, shape: Shape, temperature: bool) -> Self {
        let (tensors, scalars) = spec.state_size(shape);
        StateLayout { spec, shape, tensors, scalars, further: shape.further_variables(Part::Time), temperature }
    }

    /// NSTATV.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.model_end() + if self.temperature { 2 } else { 0 }
    }

    /// How many variables come before those that remember the temperature.
    #[inline(always)]
    pub fn model_end(&self) -> usize {
        7 + 6 * self.tensors + self.scalars + self.further
    }

    /// The place of the first variable of a part, if the material has that.
    #[inline(always)]
    fn place(&self, part: Part) -> Option<usize> {
        if self.shape.count(part) > 0 { Some(self.model_end() - self.shape.further_variables(part)) } else { None }
    }

    /// The place of the time that time hardening goes by.
    pub(crate) fn age(&self) -> Option<usize> {
        self.place(Part::Time)
    }

    /// The places of `D` and of the two flags of rupture.
    #[inline(always)]
    pub(crate) fn damage(&self) -> Option<[usize; 3]> {
        self.place(Part::Damage).map(|first| [first, first + 1, first + 2])
    }

    /// The share of its stiffness that a point has left.
    #[inline(always)]
    pub(crate) fn integrity(&self, statev: &[f64]) -> f64 {
        self.damage().map_or(1.0, |[place, ..]| (1.0 - statev[place]).clamp(Damage::<f64>::RESIDUAL, 1.0))
    }

    #[inline(always)]
    pub(crate) fn is_ruptured(&self, statev: &[f64]) -> bool {
        self.damage().is_some_and(|[_, flag, _]| statev[flag] > 0.5)
    }

    /// The name and the meaning of each variable.
    pub fn names(&self) -> Vec<(String, String)> {
        let mut names = vec![("p".to_owned(), "accumulated inelastic strain".to_owned())];
        for (i, component) in COMPONENTS.iter().enumerate() {
            let (name, meaning) =
                if i < 3 { ("ep", "inelastic strain") } else { ("gp", "inelastic engineering shear") };
            names.push((format!("{name}{component}"), format!("{meaning} {component}")));
        }
        for variable in self.spec.variables {
            for term in 1..=self.shape.len(variable.list) {
                let (name, meaning) = match variable.list {
                    Some(_) => (format!("{}{term}", variable.name), format!("{} {term}", variable.meaning)),
                    None => (variable.name.to_owned(), variable.meaning.to_owned()),
                };
                match variable.kind {
                    Kind::Deviator => {
                        names.extend(COMPONENTS.map(|c| (format!("{name}_{c}"), format!("{meaning}: {c}"))))
                    }
                    _ => names.push((name, meaning)),
                }
            }
        }
        let parts = Part::ALL.into_iter().filter(|&part| self.shape.count(part) > 0);
        names.extend(parts.flat_map(Part::variables).map(|&(name, meaning)| (name.into(), meaning.into())));
        if self.temperature {
            names.push(("T_last".into(), "temperature at the end of the last increment".into()));
            names.push(("T_known".into(), "1 once T_last is set".into()));
        }
        names
    }

    /// The deviators of the model's state.
    #[inline(always)]
    pub fn tensors<'s>(&self, statev: &'s [f64]) -> &'s [[f64; 6]] {
        &statev[7..].as_chunks().0[..self.tensors]
    }

    /// The place, from 0, of a variable that is further below zero than mapping between meshes leaves it.
    #[inline(always)]
    pub fn impossible(&self, statev: &[f64]) -> Option<usize> {
        [0].into_iter().chain(self.positive_scalars()).find(|&place| statev[place] < -1e-3)
    }

    /// The places of the model's scalars that cannot be negative.
    #[inline(always)]
    pub fn positive_scalars(&self) -> impl Iterator<Item = usize> {
        let scalars = self.spec.variables.iter().rev().zip((0..self.model_end()).rev()).take(self.scalars);
        scalars.filter(|(variable, _)| variable.kind == Kind::Positive).map(|(_, place)| place)
    }

    /// Fills an empty `state` from STATEV.
    #[inline(always)]
    pub fn load<R: Real>(&self, statev: &[R::Value], state: &mut State<R>) {
        state.p0 = R::constant(statev[0].positive_part());
        let (tensors, scalars) = statev[7..self.model_end()].split_at(6 * self.tensors);
        for &x in tensors.as_chunks().0 {
            state.tensors.push(Dev::from_stress(&Sym(x)).map(R::constant));
        }
        if self.further > 0 {
            for x in self.load_parts(statev) {
                state.scalars.push(R::constant(x));
            }
            return;
        }
        for &x in scalars {
            state.scalars.push(R::constant(x));
        }
    }

    #[inline(never)]
    fn load_parts<V: Real>(self, statev: &[V]) -> [V; slot::COUNT] {
        let (mut slots, one) = ([V::of(0.0); slot::COUNT], V::of(1.0));
        slots[slot::INTEGRITY] = one;
        if let Some(place) = self.place(Part::Time) {
            slots[slot::AGE] = statev[place].positive_part();
        }
        if let Some(&[r, q, ref offset @ ..]) =
            self.place(Part::Memory).and_then(|place| statev[place..].first_chunk::<8>())
        {
            (slots[slot::MEMORY_R], slots[slot::AMPLITUDE]) = (r, q.positive_part());
            slots[slot::OFFSET..][..5].copy_from_slice(&Dev::from_stress(&Sym(*offset)).scaled(2.0 / 3.0).0);
        }
        if let Some([damage, flag, _]) = self.damage() {
            slots[slot::INTEGRITY] = (one - statev[damage]).at_most(one).at_least(one * Damage::<f64>::RESIDUAL);
            slots[slot::RUPTURED] = statev[flag];
        }
        slots
    }

    #[inline(never)]
    fn store_parts<V: Real>(self, slots: [V; slot::COUNT], statev: &mut [V]) {
        let get = |slot: usize| slots[slot];
        if let Some(place) = self.place(Part::Time) {
            statev[place] = get(slot::AGE);
        }
        if let Some(place) = self.place(Part::Memory) {
            (statev[place], statev[place + 1]) = (get(slot::MEMORY_R), get(slot::AMPLITUDE));
            statev[place + 2..][..6]
                .copy_from_slice(&Dev(std::array::from_fn(|i| get(slot::OFFSET + i))).to_strain().0);
        }
        if let Some([damage, flag, intact]) = self.damage() {
            (statev[damage], statev[flag]) = (-get(slot::INTEGRITY) + 1.0, get(slot::RUPTURED));
            statev[intact] = -statev[flag] + 1.0;
        }
    }

    /// Brings STATEV up to date, after an increment that ended in `state`.
    #[inline(always)]
    pub fn store<R: Real>(&self, state: &State<R>, statev: &mut [R::Value]) {
        statev[0] = state.p().value();
        for (i, change) in state.flow.map(R::value).to_strain().0.into_iter().enumerate() {
            statev[1 + i] = statev[1 + i] + change * if i < 3 { 1.0 } else { 2.0 };
        }
        let (tensors, scalars) = statev[7..self.model_end()].split_at_mut(6 * self.tensors);
        for (slot, x) in tensors.as_chunks_mut().0.iter_mut().zip(&state.tensors) {
            *slot = x.map(R::value).to_stress().0;
        }
        if self.further > 0 {
            let mut slots = [R::Value::of(0.0); slot::COUNT];
            for (slot, x) in slots.iter_mut().zip(&state.scalars) {
                *slot = x.value();
            }
            return self.store_parts(slots, statev);
        }
        for (slot, x) in scalars.iter_mut().zip(&state.scalars) {
            *slot = x.value();
        }
    }

    /// Turns the tensors of STATEV with the material.
    pub fn rotate(&self, statev: &mut [f64], rotation: &Rotation) {
        let [strain, tensors @ ..] = statev[1..7 + 6 * self.tensors].as_chunks_mut().0 else { return };
        *strain = Sym::from_engineering(*strain).rotated(rotation).engineering();
        for x in tensors {
            *x = Sym(*x).rotated(rotation).0;
        }
        if let Some(x) = self.place(Part::Memory).and_then(|place| statev[place + 2..].first_chunk_mut()) {
            *x = Sym(*x).rotated(rotation).0;
        }
    }

    /// The host's temperature at the end of the last increment, if there was one.
    #[inline(always)]
    pub fn last_temperature(&self, statev: &[f64]) -> Option<f64> {
        (self.temperature && statev[self.model_end() + 1] != 0.0).then(|| statev[self.model_end()])
    }

    /// Remembers the host's temperature, if the material has a use for it.
    #[inline(always)]
    pub fn remember_temperature(&self, statev: &mut [f64], temperature: f64) {
        if self.temperature {
            statev[self.model_end()..][..2].copy_from_slice(&[temperature, 1.0]);
        }
    }
}
