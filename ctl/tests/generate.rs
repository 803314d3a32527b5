//! `kepctl generate`.

use std::process::{Command, Stdio};

use kepd_import::{Options, Pool};
use kepd_schemas::{
    blood::BloodGroup,
    crossmatch::{Untyped, fits},
    quote::{Donor, Patient},
};

fn command(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kepctl"));
    command.arg("generate").args(args.split(' '));
    command
}

fn generate(args: &str) -> Pool {
    kepd_import::read(&command(args).output().unwrap().stdout, &Options::default()).unwrap()
}

#[test]
fn the_seed_decides_the_pool_in_either_format() {
    let pool = generate("--patients 20 --altruists 3 --seed 7");
    assert!(pool.warnings.is_empty());
    assert_eq!(pool.entries.len(), 23);
    assert_eq!(pool.entries.iter().filter(|entry| entry.quote.patient().is_none()).count(), 3);
    assert_eq!(generate("--patients 20 --altruists 3 --seed 7 --json").entries, pool.entries);
    assert_ne!(generate("--patients 20 --altruists 3 --seed 8").entries, pool.entries);
}

/// The shares expected are those of the UK's programme.
#[test]
fn a_pool_looks_like_a_real_one() {
    let pool = generate("--patients 1000");
    let patients: Vec<&Patient> =
        pool.entries.iter().filter_map(|entry| entry.quote.patient()).collect();
    let donors: Vec<&Donor> = pool.entries.iter().flat_map(|entry| entry.quote.donors()).collect();
    assert!(donors.iter().all(|donor| donor.hla.untyped_loci().count() == 0));
    assert!((1070..1140).contains(&donors.len()));

    let assert_share = |expected: usize, test: &dyn Fn(&Patient) -> bool| {
        let found = patients.iter().filter(|patient| test(patient)).count();
        assert!(found.abs_diff(expected) <= 50, "{found} in 1000, not {expected}");
    };
    let panel: Vec<Donor> =
        donors[..200].iter().map(|&d| Donor { blood: BloodGroup::O, ..d.clone() }).collect();
    let fitting = |patient: &Patient| {
        panel.iter().filter(|donor| fits(donor, patient, Untyped::Block)).count()
    };
    assert_share(629, &|patient| patient.blood == BloodGroup::O);
    assert_share(180, &|patient| patient.unacceptable.is_empty());
    assert_share(620, &|patient| fitting(patient) <= 30);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child =
        command("--patients 1000").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
