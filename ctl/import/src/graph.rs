//! kep_solver's compatibility graphs.
//!
//! A graph has no clinical data. Everyone gets the same blood group and typing and no antibodies,
//! and each patient refuses every donor without an arc to them, so the real protocol finds the graph.

use std::collections::{BTreeSet, HashMap, HashSet};

use kepd_schemas::{
    blood::BloodGroup,
    hla::{Antibodies, Typing},
    quote::{Donor, DonorId, DonorReference, Patient, PatientId, Quote},
    text::quoted,
};
use sha2::{Digest, Sha256};

use crate::{
    Entry, Faults, Notice, Pool, Source, format::json::Value, limits::MAX_GRAPH_DONORS,
    notice::Findings,
};

struct Node {
    donor: DonorId,
    /// `None` for an altruist.
    patient: Option<PatientId>,
    arcs: HashSet<PatientId>,
}

pub fn read(donors: &[(String, Value)]) -> Result<Pool, Faults> {
    if donors.is_empty() {
        return Err(Notice::new("the graph has no donors").into());
    } else if donors.len() > MAX_GRAPH_DONORS {
        return Err(Notice::over_limit(MAX_GRAPH_DONORS, "donors in a graph").into());
    }
    let mut findings = Findings::default();
    let mut nodes = Vec::new();
    for (id, value) in donors {
        match node(id, value) {
            Ok(node) => nodes.push(node),
            Err(why) => findings.faults.push(Notice::new(format!("donor {}: {why}", quoted(id)))),
        }
    }
    let entries = entries(&nodes, &mut findings);
    let patients: HashSet<_> = nodes.iter().flat_map(|node| &node.patient).collect();
    let unpaired: BTreeSet<_> =
        nodes.iter().flat_map(|n| &n.arcs).filter(|p| !patients.contains(p)).collect();
    if let Some(first) = unpaired.first() {
        findings.warnings.push(Notice::new(format!(
            "recipients without a donor are left out: {} in all, such as {first}",
            unpaired.len()
        )));
    }
    let source = Source { format: "a kep_solver graph".to_owned(), ..Source::default() };
    Ok(Pool { entries, warnings: findings.close()?, is_graph: true, source })
}

fn node(id: &str, value: &Value) -> Result<Node, String> {
    let Value::Object(fields) = value else { return Err("an object is expected".to_owned()) };
    let list = |key: &str| match get(fields, key)? {
        None | Some(Value::Null) => Ok(&[][..]),
        Some(Value::Array(items)) => Ok(items.as_slice()),
        Some(_) => Err(format!("\"{key}\" is not a list")),
    };
    let patient = match list("sources")? {
        [] => None,
        [source] => Some(patient_id(Some(source))?),
        _ => {
            return Err(
                "a donor can give for one patient only, and has several \"sources\"".to_owned()
            );
        }
    };
    if patient.is_some()
        && matches!(get(fields, "altruistic")?, Some(Value::Text(t)) if t == "true")
    {
        return Err("an altruist cannot have \"sources\"".to_owned());
    }
    let arcs = list("matches")?.iter().map(|arc| match arc {
        Value::Object(fields) => patient_id(get(fields, "recipient")?),
        _ => Err("a match is an object with a \"recipient\"".to_owned()),
    });
    let donor = id.parse::<DonorId>().map_err(|error| error.to_string())?;
    Ok(Node { donor, patient, arcs: arcs.collect::<Result<_, _>>()? })
}

/// A misspelt key is a fault: `source` would turn a paired donor into an altruist.
fn get<'a>(fields: &'a [(String, Value)], key: &str) -> Result<Option<&'a Value>, String> {
    if let Some((_, value)) = fields.iter().find(|(name, _)| name == key) {
        return Ok(Some(value));
    }
    let near = |name: &str| name.len() < 16 && strsim::osa_distance(&name.to_lowercase(), key) <= 2;
    match fields.iter().find(|(name, _)| near(name)) {
        Some((name, _)) => Err(format!("the key {} should be \"{key}\"", quoted(name))),
        None => Ok(None),
    }
}

fn patient_id(value: Option<&Value>) -> Result<PatientId, String> {
    match value {
        Some(Value::Text(id)) => id.parse::<PatientId>().map_err(|error| error.to_string()),
        _ => Err("a recipient is a number or a string".to_owned()),
    }
}

fn entries(nodes: &[Node], findings: &mut Findings) -> Vec<Entry> {
    let hla: Typing = "A1 B8 DR17".parse().expect("a valid typing");
    let references: Vec<_> = nodes.iter().map(|node| reference(&node.donor)).collect();
    let mut groups: Vec<(Option<&PatientId>, Vec<Donor>)> = Vec::new();
    let mut group_of = HashMap::new();
    for (node, reference) in nodes.iter().zip(&references) {
        let patient = node.patient.as_ref();
        let at = patient.map_or(groups.len(), |id| *group_of.entry(id).or_insert(groups.len()));
        if at == groups.len() {
            groups.push((patient, Vec::new()));
        }
        let (id, reference) = (node.donor.clone(), Some(reference.clone()));
        groups[at].1.push(Donor { id, blood: BloodGroup::O, hla: hla.clone(), reference });
    }
    let patient = |id: &PatientId| Patient {
        id: id.clone(),
        blood: BloodGroup::O,
        accepts_blood: BTreeSet::new(),
        unacceptable: Antibodies::default(),
        priority: None,
        refused_donors: (nodes.iter().zip(&references))
            .filter(|(node, _)| !node.arcs.contains(id))
            .map(|(_, reference)| reference.clone())
            .collect(),
    };
    let mut entries = Vec::new();
    for (id, donors) in groups {
        let first = donors[0].id.clone();
        match Quote::new(id.map(patient), donors) {
            Ok(quote) => entries.push(Entry { quote, center: None }),
            Err(error) => findings.faults.push(Notice::new(format!("donor {first}: {error}"))),
        }
    }
    entries
}

/// No secret: whoever has the graph knows every arc.
fn reference(donor: &DonorId) -> DonorReference {
    let digest =
        Sha256::new().chain_update("kepd graph donor ").chain_update(donor.as_str()).finalize();
    DonorReference::from_bytes(std::array::from_fn(|at| digest[at]))
}
