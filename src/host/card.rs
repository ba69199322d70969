//! The lines that put a material into a solver's input.

use std::fmt::Write;

use crate::input::{Error, Result};
use crate::material::Material;

/// Code_Aster's limit on the constants of a UMAT.
const ASTER_CONSTANTS: usize = 197;

/// A solver, or a form for other programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Solver {
    /// Abaqus/Standard
    Abaqus,
    /// Abaqus/Explicit
    AbaqusExplicit,
    /// CalculiX
    #[value(alias = "ccx")]
    Calculix,
    /// Code_Aster
    #[value(alias = "code_aster", alias = "aster")]
    CodeAster,
    /// Kratos Multiphysics
    Kratos,
    /// PROPS, NSTATV and the names of the state variables, for other programs
    Json,
}

impl Solver {
    /// The name under which this solver looks for the library.
    pub fn library_name(self) -> String {
        let stem = if self == Solver::Calculix { "FLOWRULE" } else { "flowrule" };
        let prefix = if self == Solver::Calculix { "lib" } else { std::env::consts::DLL_PREFIX };
        format!("{prefix}{stem}{}", std::env::consts::DLL_SUFFIX)
    }

    /// What this solver must call the material `name`.
    pub fn material_name(self, name: &str) -> String {
        let letters =
            name.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '-' }).take(50);
        let name: String = letters.collect();
        let name = if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("M{name}") };
        // The tag after the second @ tells materials apart. An underscore in it would name a symbol.
        if self == Solver::Calculix { format!("@ABAQUS_FLOWRULE@{name}") } else { name }
    }
}

/// A number in at most 20 characters, which is all that a keyword reader takes. It has every
/// digit if they fit, and at least 13 otherwise.
pub fn field(x: f64) -> String {
    let forms = [format!("{x:?}"), format!("{x:e}")]
        .into_iter()
        .chain((12..=15).rev().map(|decimals| format!("{x:.decimals$e}")));
    let form = forms.into_iter().find(|form| form.len() + usize::from(!form.contains('.')) <= 20).unwrap_or_default();
    // Without a point, a Fortran format would supply its own decimals.
    if form.contains('.') { form } else { form.replacen('e', ".e", 1) }
}

/// The card of `material`, called `name`, for `solver`.
pub fn card(material: &Material, name: &str, solver: Solver) -> Result<String> {
    let (props, size) = (material.props().encode(), material.layout().size());
    let (model, name) = (material.props().model.spec().name, solver.material_name(name));
    let names = material.layout().names();
    let about = format!("flowrule {}: {model}", env!("CARGO_PKG_VERSION"));
    let lines = |per_line: usize, end: &str| {
        props
            .chunks(per_line)
            .map(|line| line.iter().map(|&x| field(x)).collect::<Vec<_>>().join(", ") + end)
            .collect::<String>()
    };
    let mut text = String::new();
    match solver {
        Solver::Abaqus | Solver::AbaqusExplicit => {
            let _ = writeln!(text, "** {about}\n*MATERIAL, NAME={name}");
            match material.density {
                Some(density) => drop(writeln!(text, "*DENSITY\n{}", field(density))),
                None if solver == Solver::AbaqusExplicit => {
                    text += "** Add *DENSITY here, or put `density = ...` in the material file.\n"
                }
                None => {}
            }
            if solver == Solver::AbaqusExplicit && !material.props().settings.plane_stress {
                text += "** For solids. Shells, membranes and plane stress need a card written with --plane-stress.\n";
            }
            let unsymmetric = if solver == Solver::Abaqus { ", UNSYMM" } else { "" };
            let _ = writeln!(
                text,
                "*USER MATERIAL, CONSTANTS={}{unsymmetric}\n{}*DEPVAR\n{size}",
                props.len(),
                lines(8, "\n")
            );
            for (i, (name, meaning)) in names.iter().enumerate() {
                let _ = writeln!(text, "{}, {name}, \"{}\"", i + 1, meaning.replace(',', ""));
            }
        }
        Solver::Calculix => {
            let _ = writeln!(
                text,
                "** {about}. It needs {} on the library path.\n*MATERIAL, NAME={name}",
                solver.library_name()
            );
            // The value after the last constant is a temperature, which needs a line of its own after a full one.
            let temperature = if props.len() % 8 == 0 { "0.0\n" } else { "" };
            let _ = writeln!(
                text,
                "*USER MATERIAL, CONSTANTS={}\n{}{temperature}*DEPVAR\n{size}",
                props.len(),
                lines(8, "\n")
            );
            for (i, names) in names.chunks(7).enumerate() {
                let _ = writeln!(
                    text,
                    "** SDV {}: {}",
                    7 * i + 1,
                    names.iter().map(|name| name.0.as_str()).collect::<Vec<_>>().join(" ")
                );
            }
            text.extend(material.density.map(|density| format!("*DENSITY\n{}\n", field(density))));
        }
        Solver::CodeAster => {
            if props.len() > ASTER_CONSTANTS {
                let message = format!(
                    "the material comes to {} constants, but Code_Aster takes at most {ASTER_CONSTANTS}",
                    props.len()
                );
                return Err(Error::new(message).help("use fewer rows in its temperature table, or fewer back stresses"));
            }
            let (elastic, library) = (material.props().constants.values, solver.library_name());
            let constants: String = props
                .chunks(6)
                .map(|line| {
                    format!("        {},\n", line.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(", "))
                })
                .collect();
            let _ = write!(
                text,
                "# {about}. Add ALPHA to ELAS for thermal strain; the stress comes from UMAT alone.\n\
                 mater = DEFI_MATERIAU(\n    ELAS=_F(E={:?}, NU={:?}),\n    UMAT=_F(LISTE_COEF=(\n{constants}    )),\n)\n\
                 # For STAT_NON_LINE: COMPORTEMENT=flowrule. Give the library's full path.\n\
                 flowrule = _F(\n    RELATION='UMAT', NB_VARI={size}, SYME_MATR_TANG='NON',\n    LIBRAIRIE='./{library}', NOM_ROUTINE='flowrule_aster',\n)\n",
                elastic[0], elastic[1]
            );
        }
        Solver::Kratos => {
            let variables = serde_json::json!({"UDSM_NAME": format!("./{}", solver.library_name()), "IS_FORTRAN_UDSM": true, "UMAT_PARAMETERS": props, "STATE_VARIABLES": vec![0.0; size]});
            if material.props().needs_temperature() && !material.props().settings.fixed_temperature {
                return Err(Error::new("Kratos passes no temperature, and this material needs one")
                    .help("fix it by `temperature = ...` in the material, or give --temperature"));
            }
            text = format!(
                "{}\n",
                serde_json::json!({"constitutive_law": {"name": "SmallStrainUMAT3DLaw"}, "Variables": variables})
            );
        }
        Solver::Json => {
            let state: Vec<_> = names.iter().map(|name| &name.0).collect();
            text = format!(
                "{}\n",
                serde_json::json!({"model": model, "props": props, "nprops": props.len(), "nstatv": size, "statev": state})
            );
        }
    }
    Ok(text)
}

#[test]
fn fields_fit_twenty_characters_with_thirteen_digits() {
    for x in
        [0.1 + 0.2, -1.234_567_890_123_456_7e-110, 1.234_567_890_123_456e10, 1e-9, 7e22, -0.000_123_456_789_012_345_67]
    {
        let text = field(x);
        assert!(
            text.len() <= 20 && text.contains('.') && (text.parse::<f64>().unwrap() / x - 1.0).abs() < 5e-13,
            "{text}"
        );
    }
}
