//! What each way of writing HLA names means.

use kepd_schemas::hla::{Antibodies, AntigenSet, Caution, HlaError, Locus, Typing};

fn names(antigens: AntigenSet) -> String {
    antigens.iter().map(|antigen| antigen.name()).collect::<Vec<_>>().join(" ")
}

fn blocked(list: &str, cutoff: Option<u32>) -> String {
    names(Antibodies::read(list, cutoff).unwrap_or_else(|e| panic!("{list}: {e}")).value.antigens())
}

fn refusal(list: &str, cutoff: Option<u32>) -> String {
    Antibodies::read(list, cutoff).expect_err(list).to_string()
}

fn held(typing: &str) -> String {
    names(typing.parse::<Typing>().unwrap_or_else(|e| panic!("{typing}: {e}")).antigens())
}

#[test]
fn spellings_name_the_same_antigens() {
    for (list, antigens) in [
        ("Cw7 CW07 c7 HLA-C7 C*07 Cw*0702 C*07:02:01:03", "Cw7"),
        ("HLA-A2, hla a2; A02\nA*02:01:01G A*0201 A02:01 Ａ２ A * 02 : 01", "A2"),
        ("B62(15) B62 (B15) B*15:01(62) B*15:01P", "B62"),
        ("B71(15) B*15:10", "B71"),
        ("B5(51,52)", "B5"),
        ("B51/52 DR51/52/53", "B51 B52 DR51 DR52 DR53"),
        ("B*15:01/03 B*40:01/40:02", "B62 B60 B61 B72"),
        ("Bw4 BW6 Bw44 DRw52 DPw4", "B44 Bw4 Bw6 DR52 DP4"),
        ("DQA1*05 DQA-05 DQA1*05:01", "DQA05"),
        ("DQA1*05:01-DQB1*02:01 DPA1*02:01~DPB1*01:01", "DQ2 DQA05 DP1 DPA02"),
        ("DRB3*01:01 DRB4*01 DRB5*01:01", "DR51 DR52 DR53"),
        ("DP0401 anti-A2 Anti-HLA-B7", "A2 B7 DP401"),
        ("DP-03", "DP3 DP14 DP20"),
        ("B*39:01 DPB1*04:01", "B39 DP4"),
        ("B*15:24", "B62"),
        (" n/a ", ""),
        ("None", ""),
        ("-", ""),
    ] {
        assert_eq!(blocked(list, None), antigens, "{list}");
    }
}

#[test]
fn no_name_is_dropped_or_guessed() {
    for (list, message) in [
        ("A2 B99", "\"B99\" is not an HLA name"),
        ("B4", "nearest valid name is Bw4"),
        ("A69.", "nearest valid name is A69"),
        ("AO2", "nearest valid name is A2"),
        ("B1501", "nearest valid name is B*15:01"),
        ("DP301", "nearest valid name is DPB1*03:01"),
        ("DQA1", "not an HLA name"),
        ("A*99:01", "not an HLA name"),
        ("A1-A3", "not an HLA name"),
        ("A1 - A3", "not an HLA name"),
        ("A2/", "not an HLA name"),
        ("A*01:01/0", "not an HLA name"),
        ("A*0100", "not an HLA name"),
        ("pending", "not an HLA name"),
        ("A2, 24", "without a locus"),
        ("DPB1*1001", "two ways"),
        ("A*02:01:01/02", "two ways"),
        ("A2 (B7", "brackets"),
        ("A2 (B7)", "no broad or split"),
        ("B62(14)", "no broad or split"),
        ("A*01:04N", "null allele"),
    ] {
        for cutoff in [None, Some(1000)] {
            assert!(refusal(list, cutoff).contains(message), "{list}: {}", refusal(list, cutoff));
        }
    }
    assert_eq!(Antibodies::read("B99 A2 X1", None).unwrap_err().0.len(), 2);
    assert_eq!(Antibodies::read(&"A2 ".repeat(20_000), None).unwrap_err().0, [HlaError::TooLong]);
}

#[test]
fn the_cutoff_decides_and_equality_counts() {
    for (list, antigens) in [
        ("A1:999 A2:1000 A3:4500", "A2 A3"),
        ("A1 (999), A2 (1000), A3(4500)", "A2 A3"),
        ("A1: 999.9; A2=1000.0; A3 (MFI 4,500); A11 [12 000]", "A2 A3 A11"),
        ("A1:0 A2", "A2"),
        ("A*02:01:500 A*02:06:4500 A*03:01:999", "A2"),
        ("A*02:06 (4500) A*02:01 (20)", "A2"),
        ("A24(9):4500 B62(15) (300) DR17:20 B8(4005)", "A24 B8"),
        ("A*24:4500 A*02:01:01G:300", "A9"),
    ] {
        assert_eq!(blocked(list, Some(1000)), antigens, "{list}");
    }
    for list in ["A2:4500", "A2 (4500)", "A*02:01:4500", "A2:10"] {
        assert!(refusal(list, None).contains("--mfi-cutoff"), "{list}");
    }
}

#[test]
fn an_unclear_value_never_drops_an_antibody() {
    for list in [
        "A2:4.500",
        "A2:4,500",
        "A2 (4.500)",
        "A2 (500,3200)",
        "A2 (>500)",
        "A2:-5",
        "A2:",
        "B99:10",
        "A*02:01:4500/A*03:01:500",
        "A*02:1500|A*03:01:500",
    ] {
        assert!(Antibodies::read(list, Some(1000)).is_err(), "{list}");
    }
    for list in ["A*02:01:150", "A*02:500", "A24:50", "A24 (9)", "A2(203)"] {
        let reading = Antibodies::read(list, Some(1000)).unwrap();
        assert!(!reading.value.is_empty(), "{list}");
        assert!(matches!(reading.cautions[..], [Caution::NotAnMfi(_)]), "{list}");
    }
}

#[test]
fn a_value_inside_a_joined_word_is_refused_whatever_joins_it() {
    for joiner in ['/', '+', '~', '^', '|', '-'] {
        let plain = format!("DQA1*05:01{joiner}DQB1*02:01");
        assert_eq!(blocked(&plain, Some(1000)), blocked("DQA1*05:01 DQB1*02:01", None), "{plain}");
        for first in ["DQA1*05:01:4500", "DQA1*05:01:5:401", "DQA1*05:4500"] {
            for last in ["", "=300", " (300)"] {
                let list = format!("{first}{joiner}DQB1*02:01{last}");
                assert!(refusal(&list, Some(1000)).contains("not a clear MFI value"), "{list}");
            }
        }
        assert!(format!("A*02:01:5:401{joiner}DQB1*02:01").parse::<Antibodies>().is_err());
    }
}

#[test]
fn donors_hold_what_their_antigens_imply() {
    for (typing, antigens) in [
        ("A1 B8 DR17", "A1 B8 Bw6 DR17 DR52"),
        ("A2403 B703 DR1403", "A2403 B703 Bw4 Bw6 DR1403 DR52"),
        ("A1 B27 DR1", "A1 B27 Bw4 DR1"),
        ("A1 B*27:08 DR2", "A1 B2708 Bw6 DR2 DR51"),
        ("A1 B12 DR9", "A1 B12 Bw4 Bw6 DR9 DR53"),
        ("A19 B4005 DR103", "A19 B4005 Bw4 Bw6 DR103"),
        ("A1, -, B*15:24, NA, DR8", "A1 B62 Bw4 Bw6 DR8"),
        (
            "HLA-A*01:01+HLA-A*24:09N^B*08:01+B*07:02|B*08:01+B*42:01^DRB1*08:01",
            "A1 B7 B8 B42 Bw6 DR8",
        ),
    ] {
        assert_eq!(held(typing), antigens, "{typing}");
    }
}

#[test]
fn a_null_allele_cancels_one_carrier() {
    for (dr, expressed) in [
        ("DR1 DR7 DRB4*01:03N", false),
        ("DR4 DR7 DRB4*01:03N", true),
        ("DR4 DR7 DRB4*01:03N DRB4*01:03N", false),
        ("DR7 DRB4*01:03N", true),
        ("DR7 DR7 DRB4*01:03N", true),
        ("DR1 DR7 DR53 DRB4*01:03N", true),
        ("DR1 DR7 DRB5*01:08N", true),
        ("DR1 DR7 DRB4*01:03/DRB4*01:03N", true),
        ("DR4+DR7|DR1+DR7 DRB4*01:03N", true),
    ] {
        assert_eq!(held(&format!("A1 B8 {dr}")).contains("DR53"), expressed, "{dr}");
    }
}

#[test]
fn an_unknown_allele_stands_for_its_group_and_is_noted() {
    for allele in ["B*15:9999", "B*15:ABCD"] {
        let reading = Typing::read(&format!("A1 {allele} DR1")).unwrap();
        assert_eq!(names(reading.value.antigens()), held("A1 B*15 DR1"));
        assert_eq!(reading.cautions, [Caution::UnknownAllele(allele.to_owned())]);
        assert_eq!(blocked(allele, None), "B15 B35 B70");
    }
}

#[test]
fn a_typing_is_checked_as_a_whole() {
    assert_eq!(
        Typing::read("A1 Bw4 DR52").unwrap_err().0,
        [Locus::B, Locus::Dr].map(HlaError::MissingLocus)
    );
    assert!(matches!(
        Typing::read("A1:4500 B8 DR1").unwrap_err().0[..],
        [HlaError::MfiInTyping(_)]
    ));
    assert_eq!(Typing::read("A1 A2 A3 B8 DR1").unwrap().cautions, [Caution::Crowded(Locus::A)]);
    let typing: Typing = "dr4 b*0702 DQ8 A11 HLA-A2 A2".parse().unwrap();
    assert_eq!(typing.to_string(), "A2 A11 B*07:02 DR4 DQ8");
    assert!(typing.untyped_loci().eq([Locus::Cw, Locus::Dqa, Locus::Dp, Locus::Dpa]));
}
