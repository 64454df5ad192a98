//! The built-in families. Each is a file in the users' own format.

macro_rules! catalogue {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("catalogue/", $name, ".toml")))),*]
    };
}

/// In order of torsion.
const CATALOGUE: &[(&str, &str)] = catalogue![
    "elkies17",
    "x1008",
    "x1152",
    "hill-x1152-neighbour",
    "icarm302",
    "icarm724",
    "icarm1842",
    "icarm3897",
    "icarm3900",
    "icarm578",
    "icarm622",
    "icarm3762",
    "icarm4606",
    "icarm6782",
    "mestre12",
    "nagao12",
    "z2",
    "z2-u2-5",
    "z2-u11-5",
    "z2-u2-13",
    "z2-u22-13",
    "z2-icarm802",
    "z2-x440",
    "z2-x552",
    "z2-x588",
    "z2-x808a",
    "z3",
    "z3-x163a",
    "z3-x163b",
    "z3-x163c",
    "z3-x163d",
    "z3-x163e",
    "z3-x163f",
    "z3-x163g",
    "z3-x163h",
    "z3-x163i",
    "z3-x163j",
    "z3-x163k",
    "z3-x163l",
    "z3-x163m",
    "z4",
    "z4-e1",
    "z4-e2",
    "z5",
    "z6",
    "z6-dpt3",
    "z7",
    "z8",
    "z8-dp2",
    "z9",
    "z10",
    "z12",
    "z2z2",
    "z2z2-x400a",
    "z2z2-dp6",
    "z2z4",
    "z2z4-dp4",
    "z2z6",
    "z2z6-dp2",
    "z2z8"
];

pub fn names() -> impl Iterator<Item = &'static str> {
    CATALOGUE.iter().map(|&(name, _)| name)
}

/// The text of the file with this name.
pub fn find(name: &str) -> Option<&'static str> {
    CATALOGUE.iter().find(|entry| entry.0 == name).map(|&(_, text)| text)
}

/// The built-in name that the user most likely meant.
pub fn closest(typed: &str) -> Option<&'static str> {
    let typed = typed.to_lowercase();
    let scored = names().map(|name| (strsim::jaro_winkler(&typed, name), name));
    scored.filter(|&(score, _)| score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}
