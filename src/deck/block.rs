//! The keywords of one material, and their numbers as functions of temperature.

use crate::input::keywords::{Deck, Keyword, squeezed};
use crate::input::vocabulary::Role;
use crate::input::{Error, Result};
use crate::material::hardening::interpolated;

pub(crate) struct Block<'a> {
    pub deck: &'a Deck,
    /// `*MATERIAL`, unless the deck is only a fragment.
    pub head: &'a Keyword,
    /// As it is written.
    pub name: String,
    pub members: Vec<&'a Keyword>,
    /// A keyword that follows it, and that is not known to be of a material or of anything else.
    pub stranger: Option<&'a Keyword>,
}

impl Deck {
    /// Its materials.
    pub fn blocks(&self) -> Vec<Block<'_>> {
        let is_member = |keyword: &Keyword| {
            let is_of_material = [Role::Read, Role::Kept, Role::Law].into_iter().any(|role| keyword.is(role));
            keyword.step == 0 && (is_of_material || keyword.name == "INCLUDE")
        };
        // CalculiX passes over what it does not know.
        let is_unknown = |keyword: &Keyword| keyword.entry.is_none() && !self.is_calculix;
        let chunks = self.keywords.chunk_by(|_, next| next.name != "MATERIAL");
        let is_fragment = self.named("MATERIAL").next().is_none();
        let block = |chunk: &'_ [Keyword]| {
            let first = usize::from(!is_fragment);
            // CalculiX gives a keyword to the last material, whatever lies between.
            let belongs = |i: usize| {
                is_member(&chunk[i])
                    || is_unknown(&chunk[i]) && chunk.get(i + 1).is_some_and(|next| next.is(Role::Read))
            };
            let end =
                (first..chunk.len()).find(|&i| !(self.is_calculix || is_fragment || belongs(i))).unwrap_or(chunk.len());
            (
                (first..end).filter(|&i| belongs(i)).collect::<Vec<_>>(),
                chunk.get(end).is_some_and(is_unknown).then_some(end),
            )
        };
        let own = chunks.filter(|chunk| is_fragment || chunk[0].name == "MATERIAL").map(|chunk| {
            let (members, stranger) = block(chunk);
            Block {
                deck: self,
                head: &chunk[0],
                name: self.value(&chunk[0], "NAME").filter(|_| !is_fragment).unwrap_or_default(),
                members: members.into_iter().map(|i| &chunk[i]).collect(),
                stranger: stranger.map(|i| &chunk[i]),
            }
        });
        own.collect()
    }
}

impl<'a> Block<'a> {
    pub fn find(&self, name: &str) -> Option<&'a Keyword> {
        self.members.iter().copied().find(|keyword| keyword.name == name)
    }

    /// Whether it is called `name`, with or without what CalculiX puts before that of a card.
    pub fn is_called(&self, name: &str) -> bool {
        let own = squeezed(&self.name);
        own == squeezed(name) || own.rsplit('@').next() == Some(&squeezed(name))
    }

    /// The keywords that act on its stress.
    pub fn mechanical(&self) -> impl Iterator<Item = &'a Keyword> + Clone {
        let is_thermal =
            |keyword: &Keyword| keyword.name == "USERMATERIAL" && self.deck.says(keyword, "TYPE", "THERMAL");
        self.members.iter().copied().filter(move |keyword| !keyword.is(Role::Kept) && !is_thermal(keyword))
    }

    pub fn refusal(&self, keyword: &Keyword, cause: &str) -> Error {
        self.deck.error(keyword, format!("{} {cause}", self.deck.title(keyword)))
    }

    /// Refuses an option of `keyword` that Abaqus may heed and that is not known here. CalculiX passes over such a one.
    pub fn allow(&self, keyword: &Keyword) -> Result<()> {
        if self.deck.is_calculix {
            return Ok(());
        }
        if self.deck.word(keyword, "DEPENDENCIES").is_some_and(|count| count != "0") {
            return Err(self.refusal(keyword, "depends on field variables, which a card cannot"));
        }
        let other = keyword.unknown_options().into_iter().next();
        other.map_or(Ok(()), |other| {
            Err(self.refusal(keyword, &format!("has the option {other}, which has no counterpart here")))
        })
    }

    /// The `size` numbers of a keyword.
    pub fn numbers(&self, keyword: &Keyword, size: usize) -> Result<Tabulated<Vec<f64>>> {
        let sets = self.deck.sets(keyword, size, true)?;
        self.rising(keyword, sets.into_iter().map(|set| (set[size], set[..size].into())).collect())
    }

    /// Its rows of a stress and a strain, as strain and stress. `skipped` numbers stand before the temperature.
    pub fn curves(&self, keyword: &Keyword, skipped: usize) -> Result<Tabulated<Curve>> {
        let (sets, last) = (self.deck.sets(keyword, 2 + skipped, true)?, 2 + skipped);
        let curve = |rows: &[Vec<f64>]| (rows[0][last], rows.iter().map(|row| (row[1], row[0])).collect::<Curve>());
        let mut curves: Vec<_> = sets.chunk_by(|a, b| a[last] == b[last]).map(curve).collect();
        curves.iter_mut().for_each(|curve| curve.1.dedup());
        match curves.iter().all(|curve| curve.1[0].0 >= 0.0 && curve.1.is_sorted_by(|a, b| a.0 < b.0)) {
            true => self.rising(keyword, curves),
            false => Err(self.refusal(keyword, "has plastic strains that do not rise from 0, row by row")),
        }
    }

    fn rising<T>(&self, keyword: &Keyword, rows: Vec<(f64, T)>) -> Result<Tabulated<T>> {
        match rows.is_sorted_by(|a, b| a.0 < b.0) {
            true => Ok(Tabulated(rows)),
            false => Err(self.refusal(keyword, "has temperatures that do not rise from one set of values to the next")),
        }
    }
}

/// Strains with their stresses.
pub(crate) type Curve = Vec<(f64, f64)>;

/// Something at each of some rising temperatures: linear between them, and constant beyond.
#[derive(Clone)]
pub(crate) struct Tabulated<T>(pub Vec<(f64, T)>);

impl<T> Tabulated<T> {
    /// None, if it does not depend on them.
    pub fn temperatures(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|row| row.0).filter(|_| self.0.len() > 1)
    }

    pub fn map<U>(&self, f: impl Fn(&T) -> U) -> Tabulated<U> {
        Tabulated(self.0.iter().map(|row| (row.0, f(&row.1))).collect())
    }

    /// One of its numbers.
    pub fn at(&self, temperature: f64, number: impl Fn(&T) -> f64) -> f64 {
        let after = self.0.partition_point(|row| row.0 <= temperature);
        interpolated(
            &[after.saturating_sub(1), after.min(self.0.len() - 1)].map(|i| (self.0[i].0, number(&self.0[i].1))),
            temperature,
        )
    }
}

impl Tabulated<Vec<f64>> {
    pub fn all_at(&self, temperature: f64) -> Vec<f64> {
        (0..self.0[0].1.len()).map(|i| self.at(temperature, |values| values[i])).collect()
    }
}

impl Tabulated<Curve> {
    /// With the rows of all temperatures.
    pub fn curve_at(&self, temperature: f64) -> Curve {
        let mut strains: Vec<f64> = self.0.iter().flat_map(|row| &row.1).map(|point| point.0).collect();
        strains.sort_by(f64::total_cmp);
        strains.dedup();
        strains.into_iter().map(|p| (p, self.at(temperature, |curve| interpolated(curve, p)))).collect()
    }
}
