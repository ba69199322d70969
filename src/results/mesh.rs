//! The mesh of a deck, and which card each element has.

use std::collections::BTreeMap;

use crate::deck::elements::{Elements, integers, shape};
use crate::input::keywords::{Deck, squeezed};
use crate::input::{Error, Result};
use crate::material::Material;

#[derive(Default)]
pub(crate) struct Mesh {
    pub nodes: BTreeMap<u32, [f64; 3]>,
    /// Each one's type in VTK, and its nodes in that order.
    pub elements: BTreeMap<u32, (u8, Vec<u32>)>,
}

pub(crate) struct Card {
    pub material: Material,
    /// Those of its state variables.
    pub names: Vec<String>,
}

pub(crate) struct Model {
    pub mesh: Mesh,
    pub cards: Vec<Card>,
    /// The number of the card, for each element that has one.
    pub carded: BTreeMap<u32, usize>,
}

/// The type in VTK of an element with this many dimensions and nodes.
pub(super) fn cell_type(dimensions: u8, nodes: usize) -> Option<u8> {
    let types = [
        (3, 4, 10),
        (3, 6, 13),
        (3, 8, 12),
        (3, 10, 24),
        (3, 15, 26),
        (3, 20, 25),
        (2, 3, 5),
        (2, 4, 9),
        (2, 6, 22),
        (2, 8, 23),
        (1, 2, 3),
        (1, 3, 21),
    ];
    types.into_iter().find(|one| (one.0, one.1) == (dimensions, nodes)).map(|one| one.2)
}

impl Model {
    pub fn new(deck: &Deck) -> Result<Self> {
        deck.missing.clone().map_or(Ok(()), Err)?;
        let mut mesh = Mesh::default();
        mesh.nodes.extend(deck.named("NODE").flat_map(|keyword| deck.lines(keyword)).filter_map(|(_, line)| {
            let place = |axis: usize| line.split(',').nth(axis).and_then(|x| deck.number(x)).unwrap_or(0.0);
            Some((integers(&line).next()?, [1, 2, 3].map(place)))
        }));
        let elements = Elements::read(deck, &deck.keywords, &mut |kind, number, nodes| {
            if let Some(kind) = shape(kind).and_then(|(dimensions, count)| cell_type(dimensions, count)) {
                // A beam has its middle node in the middle, and VTK at the end.
                let mut nodes = nodes.to_vec();
                nodes[1..].rotate_left(usize::from(kind == 21));
                mesh.elements.insert(number, (kind, nodes));
            }
        });

        let (mut cards, mut carded) = (Vec::new(), BTreeMap::new());
        for block in deck.blocks() {
            let Some(Ok(material)) = block.card() else { continue };
            let size = block.find("DEPVAR").and_then(|keyword| integers(&deck.lines(keyword).next()?.1).next());
            let names = material.state_names().into_iter().map(|name| name.0).take(size.unwrap_or(0) as usize);
            let is_own = |section: &&_| deck.word(section, "MATERIAL") == Some(squeezed(&block.name));
            let own = deck.keywords.iter().filter(is_own).map(|section| elements.of(deck, section));
            carded.extend(own.flatten().map(|&element| (element, cards.len())));
            cards.push(Card { names: names.collect(), material });
        }
        if carded.is_empty() {
            return Err(Error::new("no element of this deck has a flowrule card")
                .in_file(deck.files[0].path.display())
                .help("`flowrule convert` puts cards into a deck"));
        }
        Ok(Model { mesh, cards, carded })
    }

    /// The card at a place. A node has that of any of its elements in `mesh`.
    pub(super) fn card_at(&self, (item, point): (u32, u32), mesh: &Mesh) -> Option<&Card> {
        let has_it = |element: &u32| {
            if point == 0 {
                mesh.elements.get(element).is_some_and(|own| own.1.contains(&item))
            } else {
                *element == item
            }
        };
        self.carded.iter().rfind(|(element, _)| has_it(element)).map(|(_, &card)| &self.cards[card])
    }
}
