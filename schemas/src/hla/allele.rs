//! Which antigens an allele expresses. The facts are in `alleles.txt`.

use std::{collections::HashMap, ops::RangeInclusive, sync::LazyLock};

use super::{Antigen, AntigenSet, Locus};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Gene {
    pub name: &'static str,
    pub locus: Locus,
}

impl Gene {
    /// The gene that `name`, in capitals, means before a `*`.
    pub fn named(name: &str) -> Option<Self> {
        let (name, locus) = match name {
            "A" => ("A", Locus::A),
            "B" => ("B", Locus::B),
            "C" | "CW" => ("C", Locus::Cw),
            "DRB1" | "DR" => ("DRB1", Locus::Dr),
            "DRB3" => ("DRB3", Locus::Dr345),
            "DRB4" => ("DRB4", Locus::Dr345),
            "DRB5" => ("DRB5", Locus::Dr345),
            "DQB1" | "DQB" => ("DQB1", Locus::Dq),
            "DQA1" | "DQA" => ("DQA1", Locus::Dqa),
            "DPB1" | "DPB" => ("DPB1", Locus::Dp),
            "DPA1" | "DPA" => ("DPA1", Locus::Dpa),
            _ => return None,
        };
        Some(Self { name, locus })
    }
}

/// The alleles that share a first field.
#[derive(Clone)]
pub(super) struct Group {
    /// Every antigen to which one of the group's alleles is firmly assigned.
    pub antigens: AntigenSet,
    known: Numbers,
    usual: AntigenSet,
    exceptions: Vec<(AntigenSet, Numbers)>,
}

impl Group {
    pub fn find(gene: Gene, first_field: u32) -> Option<&'static Self> {
        GROUPS.get(&(gene, first_field))
    }

    /// What the allele with this second field expresses, if there is such an allele.
    pub fn allele(&self, second_field: u32) -> Option<AntigenSet> {
        let exception = self.exceptions.iter().find(|(_, fields)| fields.contains(second_field));
        self.known.contains(second_field).then(|| exception.map_or(self.usual, |(set, _)| *set))
    }
}

/// The DP antigens that Eurotransplant counts under one of its determinants, such as `DP-03`.
pub(super) fn determinant_members(determinant: Antigen) -> AntigenSet {
    GROUPS
        .values()
        .filter(|group| group.antigens.contains(determinant))
        .fold(determinant.into(), |all, group| all | group.antigens)
}

#[derive(Clone)]
struct Numbers(Vec<RangeInclusive<u32>>);

impl Numbers {
    fn parse(text: &str) -> Option<Self> {
        let range = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            Some(first.parse().ok()?..=last.parse().ok()?)
        };
        text.split(',').map(range).collect::<Option<_>>().map(Self)
    }

    fn contains(&self, number: u32) -> bool {
        self.0.iter().any(|range| range.contains(&number))
    }
}

static GROUPS: LazyLock<HashMap<(Gene, u32), Group>> = LazyLock::new(|| {
    let mut groups = HashMap::new();
    for line in include_str!("alleles.txt").lines().filter(|line| !line.starts_with('#')) {
        let (gene, first_fields, group) = parse_line(line).expect("alleles.txt is well formed");
        groups.extend(first_fields.0.into_iter().flatten().map(|n| ((gene, n), group.clone())));
    }
    groups
});

fn parse_line(line: &str) -> Option<(Gene, Numbers, Group)> {
    let antigens = |text: &str| text.split('+').map(Antigen::named).collect::<Option<AntigenSet>>();
    let exception = |text: &str| {
        let (names, fields) = text.split_once('=')?;
        Some((antigens(names)?, Numbers::parse(fields)?))
    };
    let mut words = line.split(' ');
    let (gene, first_fields) = words.next()?.split_once('*')?;
    let group = Group {
        antigens: antigens(words.next()?)?,
        known: Numbers::parse(words.next()?)?,
        usual: antigens(words.next()?)?,
        exceptions: words.map(exception).collect::<Option<_>>()?,
    };
    Some((Gene::named(gene)?, Numbers::parse(first_fields)?, group))
}
