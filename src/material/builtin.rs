//! The published sets of constants that ship with the library.

use super::Material;

/// A built-in material.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    /// What it is called on the command line.
    pub name: &'static str,
    /// Its material file. The opening comment gives the source, and what is assumed.
    pub text: &'static str,
}

macro_rules! builtins {
    ($($name:literal),*) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("builtin/", $name, ".toml")) }),*]
    };
}

/// All built-in materials.
pub const ALL: &[Builtin] = builtins![
    "p91-600c",
    "p91-600c-initial",
    "al-120c-perzyna",
    "al-120c-chaboche",
    "aa2017-bodner-partom",
    "aa2017-chaboche",
    "bs11",
    "pure-al-matmod"
];

/// The built-in material called `name`, in any letter case.
pub fn find(name: &str) -> Option<&'static Builtin> {
    ALL.iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name.trim()))
}

impl Builtin {
    /// Its constants.
    pub fn material(&self) -> Material {
        Material::parse(self.name, self.text).expect("built-in materials are valid")
    }

    /// Its source and assumptions, line by line.
    pub fn source(&self) -> impl Iterator<Item = &'static str> {
        self.text.lines().map_while(|line| line.strip_prefix("# "))
    }
}
