//! The way back: from a solver's input to a material.

use super::keywords::{Keyword, keywords, number, squeezed};
use crate::input::{Error, Result, listed, plain_character};
use crate::integrate::Table;
use crate::material::{Material, Settings};
use crate::model::{List, MAX_TERMS, ModelId, Shape};

/// A material read from a card, and what was left out of it.
#[derive(Debug)]
pub struct Imported {
    /// The material.
    pub material: Material,
    /// What the user should know.
    pub notes: Vec<String>,
}

/// Reads a flowrule card for any solver, or Abaqus' combined hardening. `name` picks one of
/// several materials of a deck.
pub fn import(text: &str, name: Option<&str>) -> Result<Imported> {
    let text: String = text.chars().map(plain_character).collect();
    for key in ["LISTE_COEF", "\"props\"", "\"UMAT_PARAMETERS\""] {
        let code = |line: &&str| !line.trim_start().starts_with(['#', '*']);
        if text.lines().filter(code).any(|line| line.contains(key)) {
            return Ok(Imported { material: from_list(&text, key)?, notes: Vec::new() });
        }
    }
    let keywords = keywords(&text);
    let mut materials: Vec<&[Keyword]> = keywords.chunk_by(|_, next| next.name != "MATERIAL").collect();
    materials.retain(|block| block.iter().any(|keyword| ["USERMATERIAL", "PLASTIC"].contains(&keyword.name.as_str())));
    let names = listed(materials.iter().filter_map(|block| block[0].option("NAME")));
    let called = |block: &&[Keyword], wanted: &str| {
        block[0]
            .option("NAME")
            .is_some_and(|name| name.rsplit('@').take(1).chain([name]).any(|name| name == squeezed(wanted)))
    };
    materials.retain(|block| name.is_none_or(|wanted| called(block, wanted)));
    match materials[..] {
        [block] => from_keywords(block),
        [] if names.is_empty() => Err(Error::new("no material was found")
            .help("expected are a card from `flowrule card`, or *ELASTIC with *PLASTIC, HARDENING=COMBINED")),
        _ => Err(Error::new(format!("the materials are {names}")).help("choose one with --name")),
    }
}

/// From the list of numbers after `key`, in Python or JSON.
fn from_list(text: &str, key: &str) -> Result<Material> {
    let code: Vec<&str> = text.lines().map(|line| line.split('#').next().unwrap_or("")).collect();
    let code = code.join("\n");
    let [_, after] = code.split(key).collect::<Vec<_>>()[..] else {
        return Err(Error::new(format!("{key} must stand once")).help("keep one material in the file"));
    };
    let list = after.split(['(', '[']).nth(1).and_then(|rest| rest.split([')', ']']).next()).unwrap_or("");
    let values = list
        .split(',')
        .filter(|item| !item.trim().is_empty())
        .map(|item| number(item).ok_or(Error::new(format!("`{}` in {key} is not a number", item.trim()))));
    Material::from_props(&values.collect::<Result<Vec<f64>>>()?).map_err(|invalid| Error::new(invalid.to_string()))
}

/// Keywords that change the stress, and that the material would silently lack.
const UNSUPPORTED: [&str; 9] = [
    "RATE DEPENDENT",
    "CREEP",
    "POTENTIAL",
    "VISCOUS",
    "VISCOELASTIC",
    "ORNL",
    "ANNEAL TEMPERATURE",
    "DAMAGE INITIATION",
    "SWELLING",
];

fn from_keywords(block: &[Keyword]) -> Result<Imported> {
    let find = |name: &str| block.iter().find(|keyword| keyword.name == name);
    let mut notes = Vec::new();
    let mut material = match find("USERMATERIAL") {
        Some(keyword) => {
            let count = keyword
                .option("CONSTANTS")
                .and_then(|count| count.parse().ok())
                .filter(|count| (1..=8 * keyword.data.len()).contains(count));
            let count =
                count.ok_or(keyword.error("CONSTANTS must be the number of values that follow, 8 to a line"))?;
            let sets = keyword.sets(count, keyword.data.len() > count.div_ceil(8))?;
            if sets.len() > 1 {
                return Err(keyword.error("there are more values than CONSTANTS says"));
            }
            Material::from_props(&sets[0][..count])
                .map_err(|invalid| keyword.error(format!("this is no flowrule card: {invalid}")))?
        }
        None => {
            if let Some((name, keyword)) = UNSUPPORTED.iter().find_map(|name| Some((name, find(&squeezed(name))?))) {
                return Err(keyword
                    .error(format!("*{name} has no counterpart here"))
                    .help("remove it to read the rest"));
            }
            combined_hardening(find("ELASTIC"), find("PLASTIC"), find("CYCLICHARDENING"), &mut notes)?
        }
    };
    material.density = find("DENSITY")
        .map(|keyword| keyword.sets(1, true))
        .transpose()?
        .map(|sets| sets[0][0])
        .filter(|&density| density > 0.0);
    notes.extend(
        find("EXPANSION").map(|_| "*EXPANSION stays in the deck: the solver removes thermal strain itself".to_owned()),
    );
    Ok(Imported { material, notes })
}

fn combined_hardening(
    elastic: Option<&Keyword>,
    plastic: Option<&Keyword>,
    cyclic: Option<&Keyword>,
    notes: &mut Vec<String>,
) -> Result<Material> {
    let (elastic, plastic) = elastic.zip(plastic).ok_or(Error::new("*ELASTIC is missing"))?;
    if elastic.option("TYPE").is_some_and(|kind| !kind.starts_with("ISO")) {
        return Err(elastic.error("only isotropic elasticity can be read"));
    }
    if plastic.option("HARDENING") != Some("COMBINED") || plastic.option("DATATYPE") != Some("PARAMETERS") {
        return Err(plastic
            .error("only *PLASTIC, HARDENING=COMBINED, DATATYPE=PARAMETERS can be read")
            .help("fit tabulated data with `flowrule fit`"));
    }
    if let Some(keyword) = cyclic.filter(|keyword| keyword.option("PARAMETERS").is_none()) {
        return Err(keyword.error("only *CYCLIC HARDENING, PARAMETERS can be read"));
    }
    let backs = plastic
        .option("NUMBERBACKSTRESSES")
        .map_or(Some(1), |count| count.parse().ok())
        .filter(|count| (1..=MAX_TERMS).contains(count));
    let backs = backs.ok_or(plastic.error(format!("NUMBER BACKSTRESSES must be 1 to {MAX_TERMS}")))?;
    let mut tables = vec![(2, elastic.rows(2)?), (1 + 2 * backs, plastic.rows(1 + 2 * backs)?)];
    tables.extend(cyclic.map(|keyword| keyword.rows(3).map(|rows| (3, rows))).transpose()?);

    // Each keyword has its own temperatures. Linear pieces on all of them together lose nothing.
    let mut temperatures: Vec<f64> = tables
        .iter()
        .filter(|(size, rows)| rows.len() > size + 1)
        .flat_map(|(size, rows)| rows.iter().step_by(size + 1).copied())
        .collect();
    temperatures.extend(temperatures.is_empty().then_some(0.0));
    temperatures.sort_by(f64::total_cmp);
    temperatures.dedup();
    let at = |temperature: f64, (size, rows): &(usize, Vec<f64>)| {
        let (columns, mut values): (Vec<f64>, _) = ((1..=*size).map(|i| i as f64).collect(), vec![0.0; *size]);
        Table { columns: &columns, rows }.interpolate(temperature, &mut values);
        values
    };
    let mut sets = Vec::new();
    for temperature in temperatures {
        let (kinematic, isotropic) = (at(temperature, &tables[1]), tables.get(2).map(|table| at(temperature, table)));
        if notes.is_empty() && isotropic.as_ref().is_some_and(|values| (values[0] / kinematic[0] - 1.0).abs() > 1e-9) {
            notes.push(
                "*PLASTIC and *CYCLIC HARDENING give different yield stresses: that of *CYCLIC HARDENING is taken"
                    .into(),
            );
        }
        let pairs = |first: usize| kinematic[first..].iter().step_by(2).copied().collect();
        sets.push((
            temperature,
            [at(temperature, &tables[0]), isotropic.unwrap_or(vec![kinematic[0]]), pairs(1), pairs(2)].concat(),
        ));
    }
    let mut shape = Shape::default();
    shape.set(List::Back, backs as u8);
    shape.set(List::Voce, cyclic.is_some().into());
    Material::tabulated(ModelId::Chaboche, Settings::default(), shape, &sets)
        .map_err(|invalid| plastic.error(invalid.to_string()))
}
