//! Sets up the linker, and turns the golden vectors into constants.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::Value;

#[path = "../../src/registry.rs"]
mod registry;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let here = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    // The linker looks in the workspace's root first, so a `memory.x` there would hide that of `call`.
    println!("cargo::rustc-link-search={}", here.join("linker").display());
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
    println!("cargo::rerun-if-changed=linker/memory.x");

    let vectors = here.join("../../vectors");
    println!("cargo::rerun-if-changed={}", vectors.display());
    let checks = here.join("src/vectors");
    println!("cargo::rerun-if-changed={}", checks.display());
    let sources = fs::read_dir(checks)?.map(|file| Ok(fs::read_to_string(file?.path())?));
    let sources: String = sources.collect::<Result<_>>()?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("formats.rs"), formats(&vectors, &sources)?)?;
    Ok(())
}

/// For each format: its name, its type, and whether it takes a configuration.
macro_rules! rows {
    ($($_parser:ident $(($config:ident: $_config_type:ty))? $([$_fixed:expr])? -> $type:ty, $name:literal, $_title:literal, $_clause:literal;)+) => {
        const ROWS: &[(&str, &str, bool)] = &[$(($name, stringify!($type), !stringify!($($config)?).is_empty()),)+];
    };
}

registry::for_each_format!(rows);

/// The function in `src/vectors/` that is named after the format and compares its fields. A format
/// without one is decoded and encoded back, in no configuration or in one that is a number.
fn check(name: &str, sources: &str) -> Result<String> {
    let function = name.replace('-', "_");
    if sources.contains(&format!("pub fn {function}(")) {
        return Ok(function);
    }
    let &(_, value, configured) =
        ROWS.iter().find(|row| row.0 == name).ok_or(format!("{name} is not in the registry"))?;
    let (read, config) =
        if configured { ("let config = trial.only_setting();", "config,") } else { ("", "") };
    let value = value.replace("'a", "'_");
    Ok(format!(
        "|trial| {{ {read}
            let value = trial.decode(|pdu| <sidelink::{value}>::decode(pdu, {config}))?;
            *trial.encode(|out| value.encode({config} out))? = Fields::new(Value::Object(&[]));
            Ok(())
        }}"
    ))
}

/// A `Format` for each file in `folder`.
fn formats(folder: &Path, sources: &str) -> Result<String> {
    let mut paths =
        fs::read_dir(folder)?.map(|file| Ok(file?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "jsonl"));
    paths.sort();
    let mut code = String::from("&[");
    for path in paths {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let check = check(&name, sources)?;
        writeln!(code, "Format {{ name: {name:?}, check: {check}, vectors: &[")?;
        for line in fs::read_to_string(&path)?.lines() {
            writeln!(code, "{},", vector(serde_json::from_str(line)?)?)?;
        }
        code += "] },";
    }
    Ok(code + "]")
}

fn vector(mut line: Value) -> Result<String> {
    let args: Vec<String> = serde_json::from_value(line["args"].take())?;
    let hex = line["hex"].clone();
    let expected = if let Value::Object(mut record) = line["record"].take() {
        // These keys only repeat the arguments.
        record.retain(|key, _| {
            key != "format" && !args.contains(&format!("--{}", key.replace('_', "-")))
        });
        let canonical = line.get("canonical").unwrap_or(&hex);
        format!("Expected::Valid {{ record: {}, canonical: {canonical} }}", value(&record.into()))
    } else {
        let (field, bit) = (&line["field"], line["bit"].as_u64());
        format!("Expected::Invalid(Fault {{ field: {field}, bit: {bit:?} }})")
    };
    Ok(format!("Vector {{ args: &{:?}, hex: {hex}, expected: {expected} }}", &args[2..]))
}

fn value(json: &Value) -> String {
    match json {
        Value::Null => "Value::Null".into(),
        Value::Bool(flag) => format!("Value::Flag({flag})"),
        Value::Number(number) => match number.as_i64() {
            Some(integer) => format!("Value::Number({integer})"),
            None => format!("Value::Thousandths(({number} * 1000.0) as u32)"),
        },
        Value::String(text) => format!("Value::Text({text:?})"),
        Value::Array(items) => {
            format!(
                "Value::List(&[{}])",
                items.iter().map(|item| value(item) + ",").collect::<String>()
            )
        }
        Value::Object(fields) => {
            let fields = fields.iter().map(|(key, item)| format!("({key:?}, {})", value(item)));
            format!("Value::Object(&[{}])", fields.collect::<Vec<_>>().join(","))
        }
    }
}
