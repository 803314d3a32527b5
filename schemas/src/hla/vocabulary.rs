//! The tree of antigen names: locus, broad, split, associated antigen.

use std::{collections::HashMap, fmt, sync::LazyLock};

use super::AntigenSet;
use crate::text::redacted_debug;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Locus {
    A,
    B,
    /// The public epitopes Bw4 and Bw6.
    Bw,
    Cw,
    Dr,
    /// DR51, DR52 and DR53, the products of DRB5, DRB3 and DRB4.
    Dr345,
    Dq,
    Dqa,
    Dp,
    Dpa,
}

impl Locus {
    pub const ALL: [Self; 10] = {
        use Locus::*;
        [A, B, Bw, Cw, Dr, Dr345, Dq, Dqa, Dp, Dpa]
    };
    /// Every donor is typed at these.
    pub const REQUIRED: [Self; 3] = [Self::A, Self::B, Self::Dr];
    /// A donor can be untyped at these. The other two follow from A, B and DR.
    pub const OPTIONAL: [Self; 5] = [Self::Cw, Self::Dq, Self::Dqa, Self::Dp, Self::Dpa];

    /// What stands before the number in an antigen's name.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::A => "A",
            Self::B => "B",
            Self::Bw => "Bw",
            Self::Cw => "Cw",
            Self::Dr | Self::Dr345 => "DR",
            Self::Dq => "DQ",
            Self::Dqa => "DQA",
            Self::Dp => "DP",
            Self::Dpa => "DPA",
        }
    }

    pub fn antigens(self) -> AntigenSet {
        TREE.by_locus[self as usize]
    }

    /// The locus's names, each followed by its children in brackets. The order fixes the layout
    /// of the crossmatch vectors.
    fn outline(self) -> &'static str {
        match self {
            Self::A => {
                "1 2(203 210) 3 9(23 24(2403)) 10(25 26 34 66) 11 19(29 30 31 32 33 74) 28(68 69) \
                 36 43 80"
            }
            Self::B => {
                "5(51(5102 5103) 52) 7(703) 8 12(44 45) 13 14(64 65) 15(62 63 75 76 77) \
                 16(38 39(3901 3902)) 17(57 58) 18 21(49 50 4005) 22(54 55 56) 27(2708) 35 37 \
                 40(60 61) 41 42 46 47 48 53 59 67 70(71 72) 73 78 81 82 83"
            }
            Self::Bw => "4 6",
            Self::Cw => "1 2 3(9 10) 4 5 6 7 8 12 14 15 16 17 18",
            Self::Dr => "1(103) 2(15 16) 3(17 18) 4 5(11 12) 6(13 14(1403 1404)) 7 8 9 10",
            Self::Dr345 => "51 52 53",
            Self::Dq => "1(5 6) 2 3(7 8 9) 4",
            Self::Dqa => "01 02 03 04 05 06",
            // DPB1 has over a thousand groups. Those that no antibody panel tests share one name.
            Self::Dp => {
                "1 2(201 202) 3 4(401 402) 5 6 9 10 11 13 14 15 17 18 19 20 23 28 45 46 80 other"
            }
            Self::Dpa => "01 02 03 04",
        }
    }
}

impl fmt::Display for Locus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Dr345 => "DR51/52/53",
            Self::Dqa => "DQA1",
            Self::Dpa => "DPA1",
            other => other.prefix(),
        })
    }
}

/// A name in the tree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Antigen(u8);

impl Antigen {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..TREE.nodes.len()).map(Self::at)
    }

    /// The antigen with exactly this name, as [`Antigen::name`] spells it.
    pub fn named(name: &str) -> Option<Self> {
        TREE.by_name.get(name).copied()
    }

    pub fn numbered(locus: Locus, number: u32) -> Option<Self> {
        TREE.by_number.get(&(locus, number)).copied()
    }

    pub fn name(self) -> &'static str {
        &self.node().name
    }

    pub fn locus(self) -> Locus {
        self.node().locus
    }

    pub fn parent(self) -> Option<Self> {
        self.node().parent
    }

    /// The leaves of the tree at or below this name.
    pub fn leaves(self) -> AntigenSet {
        self.node().leaves
    }

    pub(super) fn number(self) -> Option<u32> {
        self.node().number
    }

    /// Whether this is a variant of its parent, such as A203, and not one of its splits.
    pub(super) fn is_associated(self) -> bool {
        self.number().is_some_and(|number| number >= 100)
    }

    pub(super) fn at(index: usize) -> Self {
        Self(u8::try_from(index).expect("the vocabulary has at most 256 names"))
    }

    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    fn node(self) -> &'static Node {
        &TREE.nodes[self.index()]
    }
}

impl AntigenSet {
    /// The names without children.
    pub fn all_leaves() -> Self {
        TREE.leaves
    }
}

impl fmt::Display for Antigen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

redacted_debug!(Antigen);

struct Node {
    name: String,
    locus: Locus,
    number: Option<u32>,
    parent: Option<Antigen>,
    leaves: AntigenSet,
}

#[derive(Default)]
struct Tree {
    nodes: Vec<Node>,
    by_name: HashMap<String, Antigen>,
    by_number: HashMap<(Locus, u32), Antigen>,
    by_locus: [AntigenSet; Locus::ALL.len()],
    leaves: AntigenSet,
}

static TREE: LazyLock<Tree> = LazyLock::new(|| {
    let mut tree = Tree::default();
    for locus in Locus::ALL {
        let mut ancestors: Vec<Antigen> = Vec::new();
        for word in locus.outline().split_inclusive([' ', '(']).map(str::trim_end) {
            let label = word.trim_end_matches(['(', ')']);
            let antigen = tree.add(locus, label, ancestors.last().copied());
            ancestors.push(antigen);
            if !word.ends_with('(') {
                tree.leaves.insert(antigen);
                ancestors.iter().for_each(|above| tree.nodes[above.index()].leaves.insert(antigen));
                ancestors.truncate(ancestors.len() - 1 - word.matches(')').count());
            }
        }
    }
    tree
});

impl Tree {
    fn add(&mut self, locus: Locus, label: &str, parent: Option<Antigen>) -> Antigen {
        let antigen = Antigen::at(self.nodes.len());
        let name = format!("{}{label}", locus.prefix());
        let number = label.parse().ok();
        self.by_name.insert(name.clone(), antigen);
        self.by_number.extend(number.map(|number| ((locus, number), antigen)));
        self.by_locus[locus as usize].insert(antigen);
        self.nodes.push(Node { name, locus, number, parent, leaves: AntigenSet::default() });
        antigen
    }
}
