//! What must leave the old build running.

use std::fs;
use std::io::Read;

use super::{HOSTS_OWN, Owner, WORKS, assert_runs, enter_iap, plant, report, send};
use crate::harness::{Site, wait_until};

#[test]
fn only_a_whole_signed_softpio_for_this_host_is_taken() {
    let owner = Owner::new();
    let mut site = owner.site();
    let path = owner.package("good", WORKS);
    let (package, build) = (fs::read(&path).unwrap(), fs::read(path.with_extension("")).unwrap());
    let mut flipped = package.clone();
    flipped[package.len() / 2] ^= 1;
    let mut foreign = build.clone();
    foreign[18] = if cfg!(target_arch = "aarch64") { 62 } else { 183 };
    let signed = |bytes: &[u8]| owner.sign(owner.folder.write("odd", bytes).to_str().unwrap(), "odd");
    let other_program = fs::read(owner.compile("other", "other 1.0", WORKS)).unwrap();
    for (bytes, why) in [
        (build.clone(), "not signed"),
        (Vec::new(), "not signed"),
        (fs::read(Owner::new().package("good", WORKS)).unwrap(), "not among `keys`"),
        (flipped, "damaged"),
        (package[..package.len() - 1].to_vec(), "damaged"),
        (package[..60].to_vec(), "damaged"),
        (fs::read(signed(&foreign)).unwrap(), "it is built for"),
        (fs::read(signed(b"#!/bin/sh\necho softpio 0.1.0\n")).unwrap(), "not a program for 64-bit Linux"),
        (fs::read(signed(&build[..300])).unwrap(), "does not run on this host"),
        (fs::read(signed(&other_program)).unwrap(), "another program"),
    ] {
        send(&site, &owner.folder.write("sent", bytes)).refused_with(why);
    }
    let oversized = site.ask("POST /api/update", &[&format!("Content-Length: {}", (256 << 20) + 1)], "");
    assert_eq!(oversized.status, 413);
    assert!(!site.log().contains("stand-in") && site.softpio(["audit"]).ok().contains("update-refused"));
    assert_eq!(report(&site)["pending"], false);

    site.restart();
    assert_runs(&site, HOSTS_OWN);
    send(&site, &path).refused_with("only in IAP mode");
}

#[test]
fn without_a_key_nothing_is_taken() {
    let site = plant("");
    enter_iap(&site);
    send(&site, &Owner::new().package("good", WORKS)).refused_with("softpio update key");
    assert_eq!(site.ask("POST /api/update", &[], "").status, 409);
    site.home.write("device.toml", "[update]\nkeys = ['RWshort']");
    site.softpio(["run", "--device", "device.toml"]).refused_with("not a public key");
}

#[test]
fn an_interrupted_transfer_changes_nothing() {
    let mut site = Owner::new().site();
    let status = |site: &Site| site.ask("POST /api/update", &[], "").status;
    let hold = |site: &Site| {
        let mut transfer = None;
        // The two may arrive in either order.
        wait_until("the transfer to have its turn", || {
            transfer = Some(site.send("POST /api/update", &["Content-Length: 100000"], "untrusted comment: "));
            status(site) == 409
        });
        transfer.unwrap()
    };
    drop(hold(&site));
    wait_until("the turn to be free", || status(&site) == 400);

    let mut transfer = hold(&site);
    site.kill();
    assert!(!matches!(transfer.read(&mut [0]), Ok(1)));
    // What a kill leaves in the middle of storing a package.
    let draft = site.home.write("data/update/next.new", "{\"format\":1,");
    site.restart();
    assert_runs(&site, HOSTS_OWN);
    assert!(!draft.exists() && report(&site)["problem"].is_null());
}

#[test]
fn a_stored_package_is_checked_at_every_start() {
    let owner = Owner::new();
    let mut site = plant(&owner.table);
    let stranger = Owner::new();
    let foreign = stranger.package("foreign", WORKS);
    site.softpio(["files", "put", foreign.to_str().unwrap(), "../update/next"]).refused_with("../update/next");
    site.terminate();
    let label = b"{\"format\":1,\"version\":\"9.0.0\",\"over\":\"\"}\n".to_vec();
    for (slot, file, why) in [("next", foreign.with_extension(""), "not signed"), ("current", foreign, "not among")] {
        site.home.write(&format!("data/update/{slot}"), [label.clone(), fs::read(file).unwrap()].concat());
        site.restart();
        assert_runs(&site, HOSTS_OWN);
        assert!(report(&site)["problem"].as_str().unwrap().contains(why) && !site.log().contains("stand-in"));
    }
}
