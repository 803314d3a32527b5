//! What a donor carries because of another antigen: Bw4, Bw6, DR51, DR52 and DR53.

use std::sync::LazyLock;

use super::{Antigen, AntigenSet};

const CARRIERS: [(&str, &str); 5] = [
    ("Bw4", "B5 B13 B17 B27 B37 B38 B44 B47 B49 B51 B52 B53 B57 B58 B59 B63 B77 A23 A24 A25 A32"),
    (
        "Bw6",
        "B7 B8 B14 B18 B22 B2708 B35 B39 B40 B41 B42 B4005 B45 B46 B48 B50 B54 B55 B56 B60 B61 \
         B62 B64 B65 B67 B70 B71 B72 B73 B75 B76 B78 B81 B82 B83",
    ),
    ("DR51", "DR2 DR15 DR16"),
    ("DR52", "DR3 DR5 DR6 DR11 DR12 DR13 DR14 DR17 DR18"),
    ("DR53", "DR4 DR7 DR9"),
];

static IMPLIED: LazyLock<Vec<AntigenSet>> = LazyLock::new(|| {
    Antigen::all()
        .map(|antigen| match antigen.parent() {
            Some(parent) if antigen.is_associated() && listed(antigen).is_empty() => listed(parent),
            // An unresolved broad may be any of its splits.
            _ => Antigen::all()
                .filter(|child| child.parent() == Some(antigen) && !child.is_associated())
                .fold(listed(antigen), |all, split| all | listed(split)),
        })
        .collect()
});

fn listed(antigen: Antigen) -> AntigenSet {
    CARRIERS
        .iter()
        .filter(|(_, carriers)| carriers.split(' ').any(|name| name == antigen.name()))
        .map(|(implied, _)| Antigen::named(implied).expect("in the vocabulary"))
        .collect()
}

pub(super) fn implied_by(antigens: AntigenSet) -> AntigenSet {
    antigens.iter().fold(AntigenSet::default(), |all, antigen| all | IMPLIED[antigen.index()])
}
