//! One list of HLA names, which is far quicker to try than a file around it.
#![no_main]

use kepd_schemas::hla::{Antibodies, Typing};

libfuzzer_sys::fuzz_target!(|list: &str| {
    if let Ok(typing) = format!("A1 B8 DR7 {list}").parse::<Typing>() {
        assert!(typing.to_string().parse() == Ok(typing.clone()), "changed by storing: {typing}");
    }
    let mut at_higher_cutoff = Antibodies::default();
    for cutoff in [Some(5000), Some(1000), Some(0), None] {
        let Ok(reading) = Antibodies::read(list, cutoff) else { continue };
        let antibodies = reading.value;
        let stored = antibodies.to_string();
        assert!(stored.parse() == Ok(antibodies.clone()), "changed by storing: {stored}");
        let (more, fewer) = (antibodies.antigens().leaves(), at_higher_cutoff.antigens().leaves());
        assert!(cutoff.is_none() || (more | fewer) == more, "a lower cut-off lost an antibody");
        at_higher_cutoff = antibodies;
    }
});
