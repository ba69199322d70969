//! The layout of PROPS: a header, the list lengths, the constants, and the temperature table.

use std::fmt;

use arrayvec::ArrayVec;

use crate::integrate::{Constants, Table};
use crate::model::{Constant, Law, List, MAX_CONSTANTS, Model, ModelId, Range, Shape, Visitor};
use crate::number::is_finite;

/// The version of the layouts of PROPS and STATEV. It is the first of PROPS.
pub const LAYOUT_VERSION: f64 = 1.0;

/// The meaning of the numbers that PROPS begins with.
pub const HEADER: [&str; 8] = [
    "layout version",
    "model",
    "tolerance",
    "temperature_offset",
    "options",
    "heat_fraction",
    "table rows",
    "table columns",
];
const ROWS: usize = HEADER.len() - 2;
const COLUMNS: usize = HEADER.len() - 1;

/// The settings that every model has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The error allowed, as a share of the stress level. 0 takes one implicit step an increment.
    pub tolerance: f64,
    /// Added to the host's temperature, to give that of the material's tables and equations.
    pub temperature_offset: f64,
    /// Whether the host's temperature counts as 0, so that `temperature_offset` is the temperature.
    pub fixed_temperature: bool,
    /// Whether Abaqus/Explicit's elements with four components are in plane stress, as shells are.
    /// Its call does not tell them from plane strain.
    pub plane_stress: bool,
    /// The share of the inelastic work that a coupled analysis gets as heat.
    pub heat_fraction: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            tolerance: 1e-3,
            temperature_offset: 0.0,
            fixed_temperature: false,
            plane_stress: false,
            heat_fraction: 0.9,
        }
    }
}

impl Settings {
    /// The tightest tolerance that rounding leaves room for.
    pub const TIGHTEST: f64 = 1e-9;

    /// The rate of heating for each unit of work done within `duration`.
    #[inline(always)]
    pub fn heating(&self, duration: f64) -> f64 {
        if duration > 1e-200 { self.heat_fraction / duration } else { 0.0 }
    }

    #[inline(always)]
    fn read(header: &[f64]) -> Result<Self, Invalid> {
        let options = if header[4].to_bits() == 0 { 0 } else { count(header, 4, 3, HEADER[4])? };
        let (fixed_temperature, plane_stress) = (options & 1 != 0, options & 2 != 0);
        let settings = Settings {
            tolerance: header[2],
            temperature_offset: header[3],
            fixed_temperature,
            plane_stress,
            heat_fraction: header[5],
        };
        settings.check().map(|()| settings)
    }

    #[inline(always)]
    fn check(&self) -> Result<(), Invalid> {
        let fault = |key, rule| Err(Invalid::Rule { key, rule, temperature: None });
        if !(Self::TIGHTEST..=0.1).contains(&self.tolerance) && self.tolerance != 0.0 {
            return fault("tolerance", "tolerance must be 0, or between 1e-9 and 0.1");
        }
        if !is_finite(self.temperature_offset) {
            return fault("temperature_offset", "temperature_offset must be finite");
        }
        if !(0.0..=1.0).contains(&self.heat_fraction) {
            return fault("heat_fraction", "heat_fraction must be between 0 and 1");
        }
        Ok(())
    }
}

/// What is wrong with a set of constants.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Invalid {
    /// PROPS does not begin with a known layout version.
    Version { found: f64 },
    /// PROPS names no known model.
    Model { found: f64 },
    /// A count or an index in PROPS is no whole number in its range. `place` counts from 1.
    Count { place: usize, meaning: &'static str, found: f64 },
    /// PROPS is not as long as its header says.
    Length { needed: usize, found: usize },
    /// A constant is outside its range, in the table's row at `temperature` if there is one.
    Range { constant: &'static Constant, term: usize, found: f64, temperature: Option<f64> },
    /// A rule other than a range is broken.
    Rule { key: &'static str, rule: &'static str, temperature: Option<f64> },
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CURE: &str = "write the card with `flowrule card`";
        match *self {
            Invalid::Version { found } => {
                write!(f, "PROPS(1) is {found}, but this library reads layout version {LAYOUT_VERSION}: {CURE}")
            }
            Invalid::Model { found } => write!(f, "PROPS(2) is {found}, which is the number of no model: {CURE}"),
            Invalid::Count { place, meaning, found } => {
                write!(f, "PROPS({place}), {meaning}, cannot be {found}: {CURE}")
            }
            Invalid::Length { needed, found } => {
                write!(f, "PROPS has {found} values (NPROPS) where {needed} are needed: {CURE}")
            }
            Invalid::Range { constant, term, found, .. } => {
                f.write_str(constant.name)?;
                if constant.list.is_some_and(|list| list != List::Power) {
                    write!(f, " (term {})", term + 1)?;
                }
                write!(f, " is {found}, but must be {}", constant.range)
            }
            Invalid::Rule { rule, .. } => f.write_str(rule),
        }?;
        match *self {
            Invalid::Range { temperature: Some(t), .. } | Invalid::Rule { temperature: Some(t), .. } => {
                write!(f, " (in the row at T = {t})")
            }
            _ => Ok(()),
        }
    }
}

impl std::error::Error for Invalid {}

/// A checked view of PROPS.
#[derive(Clone, Copy, Debug)]
pub struct Props<'a> {
    /// The model.
    pub model: ModelId,
    /// The settings.
    pub settings: Settings,
    /// The constants.
    pub constants: Constants<'a>,
}

/// `x` as a whole number up to `max`.
#[inline(always)]
fn whole(x: f64, max: usize) -> Option<usize> {
    // Adding 2^52 leaves a whole number in the low bits, faster than a saturating cast.
    const SHIFT: f64 = 4_503_599_627_370_496.0;
    let n = (x + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits());
    (n <= max as u64 && n as u32 as f64 == x).then_some(n as usize)
}

#[inline(always)]
fn count(props: &[f64], index: usize, max: usize, meaning: &'static str) -> Result<usize, Invalid> {
    whole(props[index], max).ok_or(Invalid::Count { place: index + 1, meaning, found: props[index] })
}

impl<'a> Props<'a> {
    /// Reads and checks PROPS.
    pub fn decode(props: &'a [f64]) -> Result<Self, Invalid> {
        struct Decode<'a>(ModelId, &'a [f64]);
        impl<'a> Visitor for Decode<'a> {
            type Output = Result<Props<'a>, Invalid>;
            fn visit<M: Model>(self) -> Self::Output {
                Props::decode_as::<M>(self.0, self.1)
            }
        }
        let model = Self::model(props)?;
        model.visit(Decode(model, props))
    }

    /// The model that PROPS names.
    #[inline(always)]
    pub fn model(props: &[f64]) -> Result<ModelId, Invalid> {
        match *props {
            [found, ..] if found != LAYOUT_VERSION => Err(Invalid::Version { found }),
            [_, found, ..] => whole(found, 255).and_then(ModelId::from_number).ok_or(Invalid::Model { found }),
            _ => Err(Invalid::Length { needed: HEADER.len(), found: props.len() }),
        }
    }

    /// The lengths of the lists, in the PROPS of the model `M`.
    #[inline(always)]
    pub fn shape<M: Model>(props: &[f64]) -> Result<Shape, Invalid> {
        let needed = HEADER.len() + M::SPEC.lists.len();
        if props.len() < needed {
            return Err(Invalid::Length { needed, found: props.len() });
        }
        let mut shape = Shape::default();
        for (i, &list) in M::SPEC.lists.iter().enumerate() {
            shape.set(list, count(props, HEADER.len() + i, list.max(), list.meaning())? as u8);
        }
        Ok(shape)
    }

    /// What [`decode_as`](Self::decode_as) gives for valid PROPS of this shape with no table, faster.
    #[inline(always)]
    pub fn isothermal<M: Model>(model: ModelId, props: &'a [f64], shape: Shape) -> Option<Self> {
        let start = HEADER.len() + M::SPEC.lists.len();
        if props.len() != start + M::count(shape) || props[ROWS].to_bits() | props[COLUMNS].to_bits() != 0 {
            return None;
        }
        let (settings, values) = (Settings::read(props).ok()?, &props[start..]);
        let law = M::law(values, shape, 0.0);
        let valid = M::in_range(&law) && law.check().is_ok();
        valid.then_some(Props { model, settings, constants: Constants { shape, values, table: Table::default() } })
    }

    /// Reads and checks the PROPS of `model`, whose type is `M`.
    #[inline(always)]
    pub fn decode_as<M: Model>(model: ModelId, props: &'a [f64]) -> Result<Self, Invalid> {
        let (shape, start) = (Self::shape::<M>(props)?, HEADER.len() + M::SPEC.lists.len());
        let values = M::count(shape);
        let (mut rows, mut columns) = (0, 0);
        if props[ROWS].to_bits() | props[COLUMNS].to_bits() != 0 {
            (rows, columns) =
                (count(props, ROWS, 100_000, HEADER[ROWS])?, count(props, COLUMNS, values, HEADER[COLUMNS])?);
            if (rows == 0) != (columns == 0) {
                return Err(Invalid::Count { place: ROWS + 1, meaning: HEADER[ROWS], found: props[ROWS] });
            }
        }
        let needed = start + values + columns + rows * (columns + 1);
        // A host may pad PROPS, with zeros or NaN.
        if props.len() != needed && (props.len() < needed || props[needed..].iter().any(|x| x.abs() > 0.0)) {
            return Err(Invalid::Length { needed, found: props.len() });
        }
        let settings = Settings::read(props)?;

        let (values, table) = props[start..needed].split_at(values);
        let (columns, rows) = table.split_at(columns);
        let constants = Constants { shape, values, table: Table { columns, rows } };
        if rows.is_empty() {
            check::<M>(values, shape, None)?;
        } else {
            check_table::<M>(&constants, start + values.len())?;
        }
        Ok(Props { model, settings, constants })
    }

    /// Writes PROPS.
    pub fn encode(&self) -> Vec<f64> {
        let Constants { shape, values, table } = self.constants;
        let Settings { tolerance, temperature_offset, fixed_temperature, plane_stress, heat_fraction } = self.settings;
        let options = f64::from(u8::from(fixed_temperature) + 2 * u8::from(plane_stress));
        let (rows, columns) = (table.rows().len() as f64, table.columns.len() as f64);
        let mut props = vec![
            LAYOUT_VERSION,
            self.model as u8 as f64,
            tolerance,
            temperature_offset,
            options,
            heat_fraction,
            rows,
            columns,
        ];
        props.extend(self.model.spec().lists.iter().map(|&list| shape.len(Some(list)) as f64));
        props.extend([values, table.columns, table.rows].concat());
        props
    }

    /// Whether its constants or its equations contain the temperature.
    #[inline(always)]
    pub fn needs_temperature(&self) -> bool {
        !self.constants.table.is_empty() || self.model.spec().absolute_temperature
    }
}

#[inline(always)]
fn check<M: Model>(values: &[f64], shape: Shape, temperature: Option<f64>) -> Result<(), Invalid> {
    let law = M::law(values, shape, 0.0);
    if !M::in_range(&law) {
        return Err(out_of_range::<M>(values, shape, temperature));
    }
    law.check().map_err(|(key, rule)| Invalid::Rule { key, rule, temperature })
}

#[cold]
fn out_of_range<M: Model>(values: &[f64], shape: Shape, temperature: Option<f64>) -> Invalid {
    let mut slots = M::SPEC.slots(shape).zip(values);
    let ((constant, term), &found) = slots.find(|((c, _), x)| !c.range.contains(**x)).expect("one is out of range");
    Invalid::Range { constant, term, found, temperature }
}

/// Checks every row. All ranges but "not 0" are intervals, so they then hold between rows too.
#[inline(never)]
fn check_table<M: Model>(constants: &Constants, offset: usize) -> Result<(), Invalid> {
    let Constants { shape, table, .. } = constants;
    let mut previous = 0;
    for (i, &found) in table.columns.iter().enumerate() {
        let place = whole(found, constants.values.len()).filter(|&place| place > previous);
        previous = place.ok_or(Invalid::Count {
            place: offset + i + 1,
            meaning: "a table column's place among the constants",
            found,
        })?;
    }
    let mut values: ArrayVec<f64, MAX_CONSTANTS> = constants.values.iter().copied().collect();
    let mut below = f64::NEG_INFINITY;
    for row in table.rows() {
        let temperature = Some(row[0]);
        if !(row[0] > below && row[0].is_finite()) {
            return Err(Invalid::Rule {
                key: "T",
                rule: "the temperatures of the table must rise from row to row",
                temperature,
            });
        }
        for ((&column, &value), &first) in table.columns.iter().zip(&row[1..]).zip(&table.rows[1..]) {
            let index = column as usize - 1;
            values[index] = value;
            if value * first < 0.0
                && let Some((c, _)) = M::SPEC.slots(*shape).nth(index)
                && c.range == Range::NonZero
            {
                return Err(Invalid::Rule {
                    key: c.name,
                    rule: "K and n must keep their sign from row to row, since they cannot pass through 0",
                    temperature,
                });
            }
        }
        check::<M>(&values, *shape, temperature)?;
        below = row[0];
    }
    Ok(())
}
