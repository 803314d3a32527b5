//! The wide layout: a column for each of the donor's antigens, whose cells may leave out the locus.

use std::borrow::Cow;

use kepd_schemas::hla::Term;

use super::synonyms;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column {
    /// What stands before a bare number, and before the fields of a bare allele.
    antigen: &'static str,
    gene: &'static str,
    /// For a column such as Bw4, the name that "yes" stands for.
    flag: Option<&'static str>,
    /// Whether the header has a star, which makes a bare number an allele group.
    molecular: bool,
    /// Whether the header says that the column is the donor's.
    pub owned: bool,
}

/// The headers of each kind of column, then `antigen`, `gene` and `flag`.
const KINDS: [(&[&str], &str, &str, Option<&str>); 15] = [
    (&["bw4"], "Bw", "", Some("Bw4")),
    (&["bw6"], "Bw", "", Some("Bw6")),
    (&["dr51", "drb5"], "DR", "DRB5*", Some("DR51")),
    (&["dr52", "drb3"], "DR", "DRB3*", Some("DR52")),
    (&["dr53", "drb4"], "DR", "DRB4*", Some("DR53")),
    (&["drb345", "dr345", "dr515253", "drw"], "DR", "", None),
    (&["bw", "bw46", "bw4bw6"], "Bw", "", None),
    (&["a"], "A", "A*", None),
    (&["b"], "B", "B*", None),
    (&["c", "cw"], "Cw", "C*", None),
    (&["dr", "drb", "drb1"], "DR", "DRB1*", None),
    (&["dq", "dqb", "dqb1"], "DQ", "DQB1*", None),
    (&["dqa", "dqa1"], "DQA1*", "DQA1*", None),
    (&["dp", "dpb", "dpb1"], "DP", "DPB1*", None),
    (&["dpa", "dpa1"], "DPA1*", "DPA1*", None),
];

impl Column {
    /// Knows `A1`, `HLA-DRB1_2`, `Donor B (1)` and KPDGUI's `DA1`.
    pub fn from_header(header: &str) -> Option<Self> {
        let key = synonyms::key(header);
        let owned = key.strip_prefix("donor").or_else(|| key.strip_suffix("donor"));
        let found = Self::from_key(&key, false)
            .or_else(|| Self::from_key(owned.or(key.strip_prefix('d'))?, true));
        found.map(|column| Self {
            molecular: header.contains('*') && !column.gene.is_empty(),
            ..column
        })
    }

    fn from_key(key: &str, owned: bool) -> Option<Self> {
        const COPIES: [&str; 7] = ["", "1", "2", "allele1", "allele2", "antigen1", "antigen2"];
        let key = key.strip_prefix("hla").unwrap_or(key);
        let names_it =
            |name: &&str| key.strip_prefix(name).is_some_and(|rest| COPIES.contains(&rest));
        let &(_, antigen, gene, flag) = KINDS.iter().find(|kind| kind.0.iter().any(names_it))?;
        Some(Self { antigen, gene, flag, molecular: false, owned })
    }

    pub fn same_locus(&self, other: &Self) -> bool {
        (self.antigen, self.gene, self.flag) == (other.antigen, other.gene, other.flag)
    }

    /// A cell's text with the locus put before each bare number.
    pub fn spell_out<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if let (Some(name), Some(present)) = (self.flag, presence(text)) {
            return if present { name } else { "" }.into();
        }
        // Programs write 2.0 in a column of numbers that has gaps.
        let text = text.strip_suffix(".0").or_else(|| text.strip_suffix(",0")).unwrap_or(text);
        let mut spelt = String::new();
        let mut in_brackets = false;
        for word in text.split_inclusive(|c: char| c.is_whitespace() || ",;+".contains(c)) {
            if !in_brackets && word.starts_with(|c: char| c.is_ascii_digit() || c == '*') {
                spelt.push_str(self.prefix(word));
                spelt.push_str(word.trim_start_matches('*'));
            } else {
                spelt.push_str(word);
            }
            in_brackets = (in_brackets || word.contains('(')) && !word.contains(')');
        }
        spelt.into()
    }

    fn prefix(&self, word: &str) -> &'static str {
        let digits = &word[..word.bytes().take_while(u8::is_ascii_digit).count()];
        let is_antigen = || Term::is_name(&format!("{}{digits}", self.antigen));
        let allele = match self.flag {
            Some(name) => !name.ends_with(digits) || digits.len() < 2,
            // 0201 is an allele as written before 2010, while 2403 is an antigen.
            None => self.molecular || (digits.len() >= 4 && !is_antigen()),
        };
        if word.contains(['*', ':']) || (allele && !self.gene.is_empty()) {
            self.gene
        } else {
            self.antigen
        }
    }
}

fn presence(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "+" | "p" | "pos" | "positive" | "present" => Some(true),
        "neg" | "negative" | "absent" => Some(false),
        other => super::values::truth(other),
    }
}
