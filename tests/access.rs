//! Who may do what on the web port.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::harness::{Controller, Outcome, Project, Site, checkout, free_port, run, run_with_input, wait_until};

fn project() -> Project {
    Project::new("[tags]\nlevel = { type = 'INT' }", "")
}

fn log_in(controller: &Controller, url: &str, password: &str, more: &[&str]) -> Outcome {
    run_with_input(controller.command(["login", "ann", "--to", url]).args(more), format!("{password}\r\n"))
}

fn audit(controller: &Controller) -> Vec<String> {
    let entries: Vec<Value> = serde_json::from_str(&controller.softpio(["audit", "--json"]).ok()).unwrap();
    let line = |entry: &Value| ["user", "via", "action", "detail"].map(|key| entry[key].as_str().unwrap()).join("|");
    entries.iter().map(line).collect()
}

#[test]
fn every_route_refuses_a_caller_without_its_role() {
    const ROLES: [&str; 3] = ["viewer", "operator", "engineer"];
    const CHANGES_NOTHING: [&str; 4] = ["/api/login", "/api/logout", "/api/tags/read", "/api/live"];
    let site = Site::start(&project());
    let tokens = ROLES.map(|role| site.authorization(role));
    let manual = std::fs::read_to_string(checkout("docs/api.md")).unwrap();
    let (routes, audited) = (site.look("/api"), audit(&site));
    assert_eq!(routes.as_array().unwrap().len(), manual.matches("| `GET /").chain(manual.matches("| `POST /")).count());

    for route in routes.as_array().unwrap() {
        let [method, path, role] = ["method", "path", "role"].map(|key| route[key].as_str().unwrap_or("anyone"));
        let request = format!("{method} {path}");
        assert!(manual.contains(&format!("| `{request}` | {role} |")), "docs/api.md lacks {request} for {role}");
        let rank = ROLES.iter().position(|known| *known == role);
        if request == "POST /api/update" {
            // The button and a signature take the place of a role.
            assert_eq!(site.ask(&request, &[&tokens[2]], "").status, 409, "{request} outside IAP mode");
            continue;
        }
        assert!(method == "GET" || CHANGES_NOTHING.contains(&path) || rank > Some(0), "{request} is open to viewers");
        let Some(rank) = rank else { continue };
        let status = |headers: &[&str]| site.ask(&request, headers, "").status;
        assert_eq!(status(&["X-Forwarded-For: 192.0.2.1"]), 401, "{request} from afar");
        if rank > 0 {
            assert_eq!((status(&[]), status(&["Authorization: Bearer spio_00"])), (401, 401), "{request}");
        }
        for token in &tokens[..rank] {
            assert_eq!(status(&[token]), 403, "{request}");
        }
    }
    assert_eq!((audit(&site), &site.status()["state"]), (audited, &json!("run")));
}

#[test]
fn a_login_carries_the_users_present_role_and_is_audited() {
    let mut site = Site::start(&project());
    let url = site.url();
    site.softpio(["set", "level", "1", "--to", &url]).refused_with("softpio login");
    run_with_input(&mut site.command(["user", "add", "ann", "--role", "operator"]), "short").refused_with("8 to");
    site.add_user("ann", "operator");
    log_in(&site, &url, "wrong horse", &[]).refused_with("wrong name or password");
    log_in(&site, &url, Site::PASSWORD, &[]).ok();
    site.restart();

    site.softpio(["set", "level", "5", "--to", &url]).ok();
    site.softpio(["force", "level", "6", "--to", &url]).refused_with("engineer");
    site.softpio(["user", "role", "ann", "engineer"]).ok();
    site.softpio(["force", "level", "6", "--to", &url]).ok();
    site.softpio(["reset", "warm", "--to", &url]).ok();
    site.softpio(["upload", project().arg(), "--to", &url]).ok();
    let audit = audit(&site).join("\n");
    for done in ["login-failed", "write|level = 5", "force|level = 6", "reset|warm", "upload|"] {
        assert!(audit.contains(&format!("ann|web 127.0.0.1|{done}")), "{done} is not in\n{audit}");
    }
    assert!(!audit.contains("horse") && !site.log().contains("horse"));

    site.softpio(["logout", "--to", &url]).ok();
    site.softpio(["start", "--to", &url]).refused_with("softpio login");
    log_in(&site, &url, Site::PASSWORD, &[]).ok();
    site.softpio(["panel", "press", "20"]).ok();
    site.softpio(["stop", "--to", &url]).refused_with("no longer valid");
    assert_eq!(site.softpio(["user", "list"]).ok(), "");
}

#[test]
fn guessing_is_slowed() {
    let site = Site::start(&project());
    site.add_user("ann", "viewer");
    let attempt =
        |password: &str| site.ask("POST /api/login", &[], &json!({"name": "ann", "password": password}).to_string());
    wait_until("a guess to be refused unheard", || attempt("wrong horse").status == 429);
    wait_until("the wait to end", || attempt(Site::PASSWORD).status == 200);
}

#[test]
fn off_loopback_the_port_speaks_tls_and_its_certificate_is_pinned() {
    let port = free_port();
    let mut controller = Controller::start(&project(), &format!("[web]\nlisten = '0.0.0.0:{port}'"));
    run_with_input(&mut controller.command(["user", "add", "ann", "--role", "engineer"]), Site::PASSWORD).ok();
    let url = format!("https://127.0.0.1:{port}");
    controller.softpio(["status", "--to", &url.replace("https", "http")]).refused_with("speaks TLS");
    let fingerprint = |controller: &Controller| controller.log().split("fingerprint ").nth(1).unwrap()[..95].to_owned();

    let first = log_in(&controller, &url, Site::PASSWORD, &[]);
    assert!(first.stderr.contains(&fingerprint(&controller)), "{first}");
    controller.restart();
    controller.softpio(["set", "level", "5", "--to", &url]).ok();

    let key = controller.data().join("access/web.pem");
    assert_eq!(key.metadata().unwrap().permissions().mode() & 0o077, 0);
    std::fs::remove_file(key).unwrap();
    controller.restart();
    controller.softpio(["set", "level", "6", "--to", &url]).refused_with("has changed");
    log_in(&controller, &url, Site::PASSWORD, &["--fingerprint", &"00".repeat(32)]).refused_with("has changed");
    log_in(&controller, &url, Site::PASSWORD, &["--fingerprint", &fingerprint(&controller)]).ok();
    assert_eq!(controller.softpio(["get", "level", "--to", &url]).ok(), "level = 0\n");
}

#[test]
fn a_removed_token_stops_working() {
    let site = Site::start(&project());
    let token = site.softpio(["token", "add", "nightly", "--role", "operator"]).ok();
    let stop = || run(site.command(["stop", "--to", &site.url()]).env("SOFTPIO_TOKEN", &token));
    stop().ok();
    assert_eq!(site.softpio(["token", "list"]).ok(), "nightly\toperator\n");
    site.softpio(["token", "remove", "nightly"]).ok();
    stop().refused_with("no longer valid");
}

#[test]
fn other_sites_and_foreign_names_are_refused() {
    let site = Site::start_with(&project(), "hosts = ['plc.example']");
    let operator = site.authorization("operator");
    for header in ["Host: rebound.example", "Origin: http://other.example", "Origin: null", "Sec-Fetch-Site: same-site"]
    {
        assert_eq!(site.ask("POST /api/stop", &[&operator, header], "").status, 403, "{header}");
        assert_eq!(site.ask("GET /api/status", &[header], "").status, 403, "{header}");
    }
    assert_eq!(site.status()["state"], "run");
    let page = site.ask("GET /setup.htm", &["Host: plc.example", "Sec-Fetch-Site: cross-site"], "");
    assert!(page.status == 200 && page.head.contains("content-security-policy: default-src 'none'"), "{page:?}");
    assert_eq!(site.ask("GET /../Cargo.toml", &[], "").status, 404);
}

#[test]
fn a_scripts_writes_are_audited_apart_from_what_people_do() {
    let site = Site::start(&project());
    site.ask("POST /api/tags/write", &[&site.authorization("operator")], r#"{"values": {"level": "5"}}"#).json();
    site.set("level", "6");
    assert!(audit(&site).contains(&"token operator|web 127.0.0.1|write|level = 5".to_owned()));
    let actions = std::fs::read_to_string(site.data().join("access/audit-v1.jsonl")).unwrap();
    assert!(actions.contains("level = 6") && !actions.contains("level = 5"), "{actions}");
}
