//! What a file is, by its content.

use std::io::Read;
use std::path::Path;

/// How much of a file tells its kind. A deck's cards may stand anywhere, so for those all of it is read.
const HEAD: u64 = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Material,
    Rows,
    CyclesOfRun,
    CyclesOfModel,
    Fields,
    Grid,
    Plot,
    Page,
    Findings,
    Summary,
    Card,
    /// One with flowrule cards.
    Deck,
    Library,
    /// CalculiX's results, status or log.
    SolverOutput,
    /// Any other is of the kind of those that begin alike.
    Beginning(String),
}

fn holds(bytes: &[u8], word: &str) -> bool {
    bytes.windows(word.len()).any(|window| window == word.as_bytes())
}

impl Kind {
    /// None if the file is empty.
    pub fn of_file(path: &Path) -> std::io::Result<Option<Kind>> {
        let (mut file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
        (&mut file).take(HEAD).read_to_end(&mut bytes)?;
        if bytes.contains(&0) || bytes.trim_ascii_start().starts_with(b"*") || holds(&bytes, "\n*") {
            file.take(flowrule::input::limits::DECK_BYTES).read_to_end(&mut bytes)?;
        }
        Ok((!bytes.trim_ascii().is_empty()).then(|| Kind::of(&bytes)))
    }

    pub fn of(bytes: &[u8]) -> Kind {
        let head = &bytes[..bytes.len().min(HEAD as usize)];
        let text = flowrule::input::decode(head.into()).map_or(String::new(), |decoded| decoded.0);
        let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let (begins, has) = (|start: &str| first.starts_with(start), |word: &str| text.contains(word));
        let has_key = |key: &str| {
            text.lines()
                .any(|line| line.trim_start().strip_prefix(key).is_some_and(|rest| rest.trim_start().starts_with('=')))
        };
        let has_line = |start: &[u8]| {
            let mut lines = bytes.split(|&byte| byte == b'\n');
            lines.any(|line| {
                line.trim_ascii_start().get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
            })
        };
        let is_card = first
            .trim_start_matches(['*', '#', '!'])
            .strip_prefix(" flowrule ")
            .is_some_and(|rest| rest.starts_with(char::is_numeric))
            && ![&b"DEBUT("[..], b"POURSUITE(", b"/PREP7", b"/SOLU"].into_iter().any(has_line)
            && text.lines().filter(|line| line.starts_with('*')).all(|line| {
                ["**", "*MATERIAL", "*USER MATERIAL", "*DEPVAR", "*DENSITY"].iter().any(|own| line.starts_with(own))
            });
        match () {
            () if head.contains(&0) && holds(bytes, "flowrule_version") => Kind::Library,
            () if has_key("model")
                && has_key("E") | has("[[at]]") | has_key("at")
                && !has("[[test]]")
                && !has_key("test") =>
            {
                Kind::Material
            }
            () if begins("time,e11,e22,e33,g12,g13,g23,s11,s22,s33,s12,s13,s23,p,") => Kind::Rows,
            () if begins("cycle,time,e11_min,") => Kind::CyclesOfRun,
            () if begins("cycle,") && first.contains(",stress_range,strain_range,") => Kind::CyclesOfModel,
            () if (begins("element,point,") || begins("node,"))
                && (first.contains(",ep11,") || first.ends_with(",design_strain,verdict")) =>
            {
                Kind::Fields
            }
            () if begins("<") && has("<VTKFile") => Kind::Grid,
            () if begins("<!DOCTYPE html>") && has("<style>body{font:15px/1.45 sans-serif;max-width:1080px;") => {
                Kind::Page
            }
            // Every plot begins with its white ground.
            () if begins("<svg width=") && has("\" opacity=\"1\" fill=\"#FFFFFF\" stroke=\"none\"/>") => Kind::Plot,
            () if begins("{") && has("\"design_life\"") && has("\"design_strain\"") => Kind::Summary,
            () if begins("{") && has("\"series\"") => Kind::Findings,
            () if begins("{") && (has("\"nstatv\"") || has("\"UMAT_PARAMETERS\"")) || is_card => Kind::Card,
            () if has_line(b"*USER MATERIAL")
                && ["@ABAQUS_FLOWRULE", "\"accumulated inelastic strain\""].iter().any(|word| holds(bytes, word)) =>
            {
                Kind::Deck
            }
            () if begins("    1C")
                || begins("flowrule solve")
                || begins("SUMMARY OF")
                || begins(" ") && (has(" and time ") || has(" O U T P U T") || has("S T E P")) =>
            {
                Kind::SolverOutput
            }
            () => Kind::Beginning(first.chars().take(16).collect()),
        }
    }

    /// For a sentence.
    pub fn name(&self) -> &'static str {
        match self {
            Kind::Material => "a material file",
            Kind::Rows => "the rows of a run",
            Kind::CyclesOfRun | Kind::CyclesOfModel => "flowrule's table of cycles",
            Kind::Fields | Kind::Grid => "flowrule's fields",
            Kind::Plot => "a plot of flowrule's",
            Kind::Page => "a report of flowrule's",
            Kind::Findings => "the findings of a fit",
            Kind::Summary => "flowrule's summary of a run",
            Kind::Card => "a card alone",
            Kind::Deck => "a deck with flowrule cards",
            Kind::Library => "flowrule's library",
            Kind::SolverOutput => "CalculiX's output",
            Kind::Beginning(_) => "an earlier copy of this file",
        }
    }
}
