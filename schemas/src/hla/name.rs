//! One antigen or allele, in any usual spelling.

use std::borrow::Cow;

use super::{
    Antigen, AntigenSet, Caution, HlaError, Locus,
    allele::{Gene, Group, determinant_members},
};

pub(super) struct Name {
    /// The standard spelling, which parses to the same name.
    pub text: Cow<'static, str>,
    pub locus: Locus,
    /// What a donor with this name expresses, or may express.
    pub antigens: AntigenSet,
    /// For a null allele, what its gene would have expressed.
    pub silenced: AntigenSet,
    /// For an allele or a group, its first field.
    pub group: Option<u32>,
    pub caution: Option<Caution>,
}

impl Name {
    pub fn parse(written: &str) -> Result<Self, HlaError> {
        let upper = written.to_ascii_uppercase();
        let text = without_hla(&upper);
        if text.starts_with(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic) {
            return Err(HlaError::BareNumber(written.to_owned()));
        }
        if text.strip_prefix("DPB1*").is_some_and(|n| n.len() == 4 && n.starts_with('1'))
            && !text.contains(':')
        {
            // DPB1*1001 is the old spelling of 10:01, and also a group of today.
            return Err(HlaError::AmbiguousAllele(written.to_owned()));
        }
        Self::recognise(text)
            .ok_or_else(|| HlaError::Unknown { name: written.to_owned(), nearest: nearest(text) })
    }

    pub fn is_known(written: &str) -> bool {
        written.starts_with(|c: char| "ABCDH".contains(c.to_ascii_uppercase()))
            && Self::recognise(without_hla(&written.to_ascii_uppercase())).is_some()
    }

    fn recognise(text: &str) -> Option<Self> {
        if let Some((gene, fields)) = text.split_once('*') {
            return Self::allele(Gene::named(gene)?, fields);
        }
        let (letters, rest) = split_letters(text);
        if rest.contains(':') {
            // An allele without its star: A02:01.
            let two_digits = rest.find(':') == Some(2);
            return Self::allele(Gene::named(letters).filter(|_| two_digits)?, rest);
        }
        match (letters, rest) {
            ("DPOTHER", "") => Antigen::named("DPother").map(Self::of),
            // These are the genes' names.
            ("DQA" | "DPA", "1") => None,
            _ => Self::antigen(letters, rest),
        }
    }

    fn of(antigen: Antigen) -> Self {
        Self {
            text: antigen.name().into(),
            locus: antigen.locus(),
            antigens: antigen.into(),
            silenced: AntigenSet::default(),
            group: None,
            caution: None,
        }
    }

    fn antigen(letters: &str, rest: &str) -> Option<Self> {
        let (hyphen, digits) = rest.strip_prefix('-').map_or((false, rest), |rest| (true, rest));
        let number = number(digits)?;
        let loci: &[Locus] = match letters {
            "A" | "AW" => &[Locus::A],
            "B" => &[Locus::B],
            "BW" => &[Locus::Bw, Locus::B],
            "C" | "CW" => &[Locus::Cw],
            "DR" | "DRW" => &[Locus::Dr, Locus::Dr345],
            "DQ" | "DQW" => &[Locus::Dq],
            "DQA" => &[Locus::Dqa],
            "DP" | "DPW" => &[Locus::Dp],
            "DPA" => &[Locus::Dpa],
            _ => return None,
        };
        match loci.iter().find_map(|&locus| Antigen::numbered(locus, number)) {
            Some(antigen) if hyphen && antigen.locus() == Locus::Dp => Some(Self {
                text: format!("DP-{number:02}").into(),
                antigens: determinant_members(antigen),
                ..Self::of(antigen)
            }),
            Some(antigen) => Some(Self::of(antigen)),
            // DP antigens are named after the groups of DPB1. But DP301 is likelier 03:01.
            None if loci == [Locus::Dp]
                && digits.len() < 4
                && (number < 100 || number % 100 != 1) =>
            {
                Self::allele(Gene::named("DPB1")?, digits)
            }
            None => None,
        }
    }

    fn allele(gene: Gene, fields: &str) -> Option<Self> {
        let fields = with_colons(fields);
        let (first, rest) = fields.split_once(':').unwrap_or((&fields, "XX"));
        let first = number(first)?;
        let group = Group::find(gene, first)?;
        let mut name = Self {
            text: format!("{}*{first:02}", gene.name).into(),
            locus: gene.locus,
            antigens: group.antigens,
            silenced: AntigenSet::default(),
            group: Some(first),
            caution: None,
        };
        if rest == "XX" && first >= 1000 {
            // Without the suffix this would be the old spelling of another allele.
            name.text.to_mut().push_str(":XX");
        } else if (2..=5).contains(&rest.len()) && rest.bytes().all(|b| b.is_ascii_uppercase()) {
            // A multiple allele code, whose members only its registry knows.
            if rest != "XX" {
                name.text = format!("{}:{rest}", name.text).into();
                name.caution = Some(Caution::UnknownAllele(name.text.to_string()));
            }
        } else {
            name.narrow(group, rest)?;
        }
        if name.antigens.iter().any(|antigen| antigen.number().is_none()) {
            name.caution = Some(Caution::RareDp(name.text.to_string()));
        }
        Some(name)
    }

    /// From the group to the allele whose fields after the first are `rest`.
    fn narrow(&mut self, group: &Group, rest: &str) -> Option<()> {
        let digits = rest.strip_suffix(['N', 'L', 'S', 'C', 'A', 'Q', 'G', 'P']).unwrap_or(rest);
        let suffix = &rest[digits.len()..];
        let fields: Vec<u32> = digits.split(':').map(number).collect::<Option<_>>()?;
        if fields.len() > 3 || fields.contains(&0) {
            return None;
        }
        let text = self.text.to_mut();
        fields.iter().for_each(|field| text.push_str(&format!(":{field:02}")));
        text.push_str(suffix);
        let known = group.allele(fields[0]);
        if suffix == "N" {
            self.silenced = std::mem::take(&mut self.antigens);
            self.caution = known.is_none().then(|| Caution::UnknownNull(text.clone()));
        } else {
            self.antigens = known.unwrap_or(group.antigens);
            self.caution = known.is_none().then(|| Caution::UnknownAllele(text.clone()));
        }
        Some(())
    }

    /// What an antibody to this name blocks. One to an allele blocks the whole antigen, so B*39:01
    /// blocks B39 and not just B3901, and it does not block the allele's Bw epitope.
    pub fn blocked(&self) -> AntigenSet {
        let Some(group) = self.group else { return self.antigens };
        let own_parent = |antigen: Antigen| {
            antigen.parent().filter(|p| antigen.is_associated() && p.number() == Some(group))
        };
        self.antigens
            .iter()
            .filter(|antigen| antigen.locus() != Locus::Bw)
            .map(|antigen| own_parent(antigen).unwrap_or(antigen))
            .collect()
    }
}

pub(super) fn without_hla(text: &str) -> &str {
    match text.split_at_checked(3) {
        Some((hla, rest)) if hla.eq_ignore_ascii_case("HLA") => rest.trim_start_matches(['-', '_']),
        _ => text,
    }
}

pub(super) fn split_letters(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len()))
}

/// One to four digits.
pub(super) fn number(text: &str) -> Option<u32> {
    (text.len() <= 4 && text.bytes().all(|b| b.is_ascii_digit())).then(|| text.parse().ok())?
}

/// Turns the fields of an allele as written before 2010, `020101`, into `02:01:01`.
fn with_colons(fields: &str) -> Cow<'_, str> {
    let digits = fields.bytes().take_while(u8::is_ascii_digit).count();
    if fields.contains(':') || ![4, 6, 8].contains(&digits) {
        return fields.into();
    }
    let pairs: Vec<&str> = (0..digits).step_by(2).map(|at| &fields[at..at + 2]).collect();
    format!("{}{}", pairs.join(":"), &fields[digits..]).into()
}

/// A valid name that the writer of `text` may have meant.
fn nearest(text: &str) -> Option<String> {
    if text.len() > 24 || !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let (letters, rest) = split_letters(text);
    let digits = rest.split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty());
    let repairs = [
        text.trim_matches(|c: char| !c.is_ascii_alphanumeric()).to_owned(),
        text.replace('O', "0"),
        match text {
            "B4" | "B6" => text.replace('B', "BW"),
            "DRB3" => "DR52".to_owned(),
            "DRB4" => "DR53".to_owned(),
            "DRB5" => "DR51".to_owned(),
            _ if letters == "DP" && rest.len() > 2 => format!("DPB1*{rest:0>4}"),
            _ if rest.len() == 4 => format!("{letters}*{rest}"),
            _ => String::new(),
        },
        format!("{letters}{}", digits.unwrap_or_default()),
    ];
    if let Some(name) = repairs.iter().find_map(|repair| Name::recognise(repair)) {
        return Some(name.text.into_owned());
    }
    let (distance, _, antigen) = Antigen::all()
        .filter(|antigen| antigen.name().len().abs_diff(text.len()) <= 2)
        .map(|antigen| {
            let name = antigen.name().to_ascii_uppercase();
            let other_locus = split_letters(&name).0 != letters;
            (strsim::osa_distance(text, &name), other_locus, antigen)
        })
        .min()?;
    (distance <= 2 && distance < text.len()).then(|| antigen.name().to_owned())
}
