//! The project's own tables against those of IPD-IMGT/HLA and Eurotransplant.

use std::{collections::BTreeSet, env, fs, path::Path};

use kepd_schemas::{
    blood::BloodGroup,
    crossmatch::{Untyped, fits},
    hla::{Antibodies, Antigen, Caution, Locus, Typing},
    quote::{Donor, Patient},
};

fn table(name: &str, separator: char) -> Vec<Vec<String>> {
    let folder = env::var("KEPD_SHARED_DATA").expect("KEPD_SHARED_DATA names the data folder");
    let text = fs::read_to_string(Path::new(&folder).join("hla").join(name)).unwrap();
    let rows = text.lines().filter(|line| !line.starts_with('#'));
    rows.map(|line| line.split(separator).map(str::to_owned).collect()).collect()
}

/// A typing with `name`, whose other antigens are no relatives of `antibody`.
fn blocks(antibody: &str, name: &str) -> bool {
    let patient = Patient {
        id: "P".parse().unwrap(),
        blood: BloodGroup::O,
        accepts_blood: BTreeSet::new(),
        unacceptable: antibody.parse().unwrap_or_else(|error| panic!("{antibody}: {error}")),
        priority: None,
        refused_donors: BTreeSet::new(),
    };
    let fits = |hla: &str| {
        let hla = hla.parse().unwrap_or_else(|error| panic!("{hla}: {error}"));
        let donor = Donor { id: "D".parse().unwrap(), blood: BloodGroup::O, hla, reference: None };
        fits(&donor, &patient, Untyped::Allow)
    };
    let bases =
        ["A1", "A3"].into_iter().flat_map(|a| ["B8", "B13", "B18"].map(|b| format!("{a} {b}")));
    let mut bases = bases.flat_map(|ab| ["DR1", "DR10"].map(|dr| format!("{ab} {dr}")));
    let base =
        bases.find(|base| fits(base)).unwrap_or_else(|| panic!("{antibody} blocks everyone"));
    !fits(&format!("{base} {name}"))
}

/// Neither the allele, nor its first two fields, nor its group gets past the antibody.
fn assert_blocked(antigen: &str, allele: &str) {
    let fields: Vec<&str> = allele.split(':').collect();
    for name in [allele, &fields[..2].join(":"), fields[0]] {
        assert!(blocks(antigen, name), "{name} gets past an antibody to {antigen}");
        assert!(
            antigen.starts_with("Bw") || blocks(name, antigen),
            "{antigen} gets past an antibody to {name}"
        );
    }
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_tree_is_that_of_imgt() {
    let mut theirs = BTreeSet::new();
    for row in table("rel_ser_ser.txt", ';').iter().filter(|row| row[0] != "Dw") {
        for child in
            row[2..].iter().flat_map(|names| names.split('/')).filter(|name| !name.is_empty())
        {
            theirs.insert((format!("{}{}", row[0], row[1]), format!("{}{child}", row[0])));
        }
    }
    let ours = Antigen::all().filter(|antigen| antigen.locus() != Locus::Dp);
    let ours = ours.filter_map(|child| Some((child.parent()?.to_string(), child.to_string())));
    assert_eq!(ours.collect::<BTreeSet<_>>(), theirs);
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_no_imgt_allele_gets_past_its_antibody() {
    let (mut known, mut assigned) = (0, 0);
    for row in table("rel_dna_ser.txt", ';') {
        let locus = match row[0].as_str() {
            "A*" => "A",
            "B*" => "B",
            "C*" => "Cw",
            "DRB1*" | "DRB3*" | "DRB4*" | "DRB5*" => "DR",
            "DQB1*" => "DQ",
            "DQA1*" | "DPA1*" | "DPB1*" => "",
            _ => continue,
        };
        let allele = format!("{}{}", row[0], row[1]);
        let reading =
            Typing::read(&format!("A1 B8 DR1 {allele}")).unwrap_or_else(|e| panic!("{e}"));
        let unknown =
            |c: &Caution| matches!(c, Caution::UnknownAllele(_) | Caution::UnknownNull(_));
        assert!(!reading.cautions.iter().any(unknown), "{allele}");
        known += 1;
        if allele.ends_with('N') {
            assert!(
                reading.value.terms().iter().any(|term| term.antigens().is_empty()),
                "{allele}"
            );
            continue;
        }
        // No field of a real allele is taken for an MFI value.
        assert!(!Antibodies::read(&allele, Some(u32::MAX)).unwrap().value.is_empty(), "{allele}");
        if !["", "0", "?"].contains(&row[2].as_str()) {
            assert_blocked(&format!("{locus}{}", row[2]), &allele);
            assigned += 1;
        }
    }
    println!("{known} alleles, {assigned} with an unambiguous antigen");
    assert!(known > 39_000 && assigned > 1_000);
}

#[test]
#[ignore = "needs the shared data folder"]
fn shared_data_no_eurotransplant_allele_gets_past_its_antibody() {
    let mut assigned = 0;
    for row in &table("etrl_hla.csv", ',')[1..] {
        let narrowest = if row[1].is_empty() { &row[2] } else { &row[1] };
        for antigen in [narrowest, &row[2], &row[3]].into_iter().filter(|name| !name.is_empty()) {
            assert_blocked(antigen, &row[0]);
            assert_blocked(&antigen.replace('-', ""), &row[0]);
            assigned += 1;
        }
    }
    assert!(assigned > 1_400);
}
