//! Runs again a call that failed inside a host.

use crate::input::{Document, Result};
use crate::point::{Answer, Call, Element, Fault, Want};
use crate::tensor::Rotation;

/// A saved call.
#[derive(Clone, Debug)]
pub struct Replay {
    /// Its PROPS.
    pub props: Vec<f64>,
    statev: Vec<f64>,
    element: Element,
    stress: [f64; 6],
    strain: [f64; 6],
    duration: f64,
    temperature: [f64; 2],
    rotation: Option<Rotation>,
}

impl Replay {
    /// Reads the file that a host wrote.
    pub fn read(document: &Document) -> Result<Self> {
        let root = document.root()?;
        root.allow(&["ndi", "nshr", "props", "statev", "stress", "strain", "duration", "temperature", "rotation"])?;
        let entry = |key| root.require(key, "a saved call has it");
        let list = |key| entry(key)?.items().into_iter().map(|item| item.any_number()).collect::<Result<Vec<f64>>>();
        let sized = |key, size: usize| {
            Some(list(key))
                .filter(|list| !matches!(list, Ok(list) if list.len() != size))
                .ok_or(entry(key)?.error(format!("`{key}` must have {size} values")))?
        };
        let six = |key| sized(key, 6).map(|list| std::array::from_fn(|i| list[i]));
        let element = Element::new(entry("ndi")?.count(1..=3)? as usize, entry("nshr")?.count(0..=3)? as usize);
        let rotation = if list("rotation")?.is_empty() { None } else { Some(sized("rotation", 9)?) };
        Ok(Replay {
            props: list("props")?,
            statev: list("statev")?,
            element: element.unwrap_or(Element::SOLID),
            stress: six("stress")?,
            strain: six("strain")?,
            duration: sized("duration", 1)?[0],
            temperature: sized("temperature", 2).map(|list| [list[0], list[1]])?,
            rotation: rotation.map(|list| [0, 3, 6].map(|i| [list[i], list[i + 1], list[i + 2]])),
        })
    }

    /// Makes the call in `pieces` equal parts. Returns the last answer, or the part that failed and why.
    pub fn run(&self, pieces: u32) -> std::result::Result<Answer, (u32, Fault)> {
        let (mut statev, mut answer) = (self.statev.clone(), Answer { stress: self.stress, ..Answer::default() });
        let ([from, to], share) = (self.temperature, 1.0 / f64::from(pieces));
        for piece in 0..pieces {
            let call = Call {
                props: &self.props,
                element: self.element,
                stress: answer.stress,
                strain: self.strain.map(|strain| strain * share),
                duration: self.duration * share,
                temperature: [piece, piece + 1].map(|i| from + (to - from) * f64::from(i) * share),
                rotation: self.rotation.as_ref().filter(|_| piece == 0),
                want: Want::Tangent,
            };
            call.run(&mut statev, &mut answer).map_err(|fault| (piece + 1, fault))?;
        }
        Ok(answer)
    }
}
