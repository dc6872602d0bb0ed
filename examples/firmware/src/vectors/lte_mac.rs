//! The LTE sidelink BSR and MAC PDUs.

use sidelink::bsr::{Entry, Layout, SidelinkBsr};
use sidelink::lte::LengthForm;
use sidelink::lte::sl_sch::{Destination, SlSch};
use sidelink::lte::ul_sch::{ControlElement, Options, UlSch};

use super::{Fields, Outcome, Trial, subpdu};

fn layout(trial: &mut Trial<'_>) -> Layout {
    let name = trial.text("bsr-layout").unwrap_or("standard");
    trial.record.text("layout", name);
    defmt::unwrap!(name.parse())
}

fn entries<'a>(fields: &'a mut Fields, bsr: SidelinkBsr<'_>) -> &'a mut Fields {
    fields.list("entries", bsr, |fields, entry| {
        fields
            .number("destination_index", entry.destination_index())
            .number("lcg", entry.lcg())
            .number("size_index", entry.size());
    })
}

pub fn lte_sl_bsr(trial: &mut Trial<'_>) -> Outcome {
    let layout = layout(trial);
    let bsr = trial.decode(|pdu| SidelinkBsr::decode(pdu, layout))?;
    let list: heapless::Vec<Entry, 256> = bsr.entries().collect();
    entries(trial.encode(|out| SidelinkBsr::encode(&list, layout, out))?, bsr);
    Ok(())
}

pub fn lte_ul_sch(trial: &mut Trial<'_>) -> Outcome {
    let (layout, mut options) = (layout(trial), Options::default());
    options.nb_iot = trial.has("nb-iot");
    options.sdus_omitted = trial.has("sdus-omitted");
    let pdu = trial.decode(|pdu| UlSch::decode_with(pdu, options))?;
    let elements = pdu.subpdus().map(|subpdu| (subpdu.payload(), subpdu.control_element(layout)));
    let rewritten = trial.with_elements(elements, ControlElement::encode)?;
    let list: heapless::Vec<_, 48> = UlSch::decode_with(&rewritten, options)?.subpdus().collect();
    let record = trial.encode(|out| UlSch::encode(&list, out))?;
    record.list("subpdus", pdu, |fields, subpdu| {
        subpdu!(fields, subpdu)
            .optional("elcid", subpdu.extended_lcid())
            .optional("short_dcqr", subpdu.short_dcqr())
            .number("omitted", subpdu.omitted());
        match defmt::unwrap!(subpdu.control_element(layout)) {
            Some(ControlElement::SidelinkBsr(report)) => entries(fields, report.bsr),
            Some(ControlElement::ShortBsr { lcg, size, .. }) => {
                fields.number("lcg", lcg).number("size_index", size)
            }
            Some(ControlElement::LongBsr(sizes)) => fields.list("sizes", sizes, |fields, size| {
                fields.number("size_index", size);
            }),
            Some(ControlElement::CRnti(rnti)) => fields.number("c_rnti", rnti),
            Some(ControlElement::Phr(headroom)) => fields.number("ph", headroom),
            _ => fields,
        };
    });
    Ok(())
}

pub fn lte_sl_sch(trial: &mut Trial<'_>) -> Outcome {
    let pdu = trial.decode(SlSch::decode)?;
    let (header, list): (_, heapless::Vec<_, 48>) = (pdu.header(), pdu.subpdus().collect());
    let (version, destination): (u8, u32) = match header.destination {
        Destination::Groupcast(top) => (1, top.into()),
        Destination::Unicast(top) => (2, top.into()),
        Destination::V2x(id) => (3, id.into()),
        _ => (0, 0),
    };
    (trial.encode(|out| SlSch::encode(header, &list, out))?)
        .number("version", version)
        .number("source", header.source)
        .number("destination", destination)
        .list("subpdus", &list, |fields, subpdu| {
            subpdu!(fields, subpdu);
        });
    Ok(())
}
