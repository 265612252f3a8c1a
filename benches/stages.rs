//! Each stage on one thread, and a million rows end to end. Run with `cargo bench --features stages`.

use std::fmt::Write;
use std::io;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use xlsxgen::stages::{self, Chunks};
use xlsxgen::{Compression, Options, Render, Workbook};

const COLUMNS: [&str; 10] =
    ["id", "date", "region", "product", "customer", "reference", "quantity", "price", "ratio", "paid"];

/// Orders like those of `benches/compare`, each value as JSON.
fn orders(count: u64) -> impl Iterator<Item = [String; 10]> {
    let mut state = 1_u64;
    let mut below = move |limit: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 16) % limit
    };
    (1..=count).map(move |id| {
        [
            id.to_string(),
            format!("\"202{}-{:02}-{:02}\"", below(6), below(12) + 1, below(28) + 1),
            format!("\"Region {}\"", below(8)),
            format!("\"Product {}\"", below(1_000)),
            format!("\"Customer no. {}\"", below(50_000)),
            format!("\"INV-{:012X}\"", below(1 << 48)),
            (below(500) + 1).to_string(),
            format!("{}.{:02}", below(1_000), below(100)),
            format!("0.{:06}", below(1_000_000)),
            (below(5) > 0).to_string(),
        ]
    })
}

fn csv(count: u64) -> String {
    orders(count).fold(COLUMNS.join(",") + "\n", |text, row| text + &row.join(",").replace('"', "") + "\n")
}

fn ndjson(count: u64) -> String {
    orders(count).fold(String::new(), |mut text, row| {
        let members: Vec<String> = COLUMNS.iter().zip(row).map(|(key, value)| format!("\"{key}\":{value}")).collect();
        writeln!(text, "{{{}}}", members.join(",")).unwrap();
        text
    })
}

fn spec(count: u64) -> String {
    let rows: Vec<String> = orders(count).map(|row| format!("[{}]", row.join(","))).collect();
    let columns = format!("{COLUMNS:?}").replace("\"date\"", r#"{"header": "date", "type": "date"}"#);
    format!(r#"{{"sheets": [{{"columns": {columns}, "rows": [{}]}}]}}"#, rows.join(",\n"))
}

fn each_stage(criterion: &mut Criterion) {
    const ROWS: u64 = 200_000;
    let (csv, ndjson) = (csv(ROWS), ndjson(ROWS));
    let mut group = criterion.benchmark_group("stage");
    group.throughput(Throughput::Elements(ROWS)).sample_size(10);
    group.bench_function("parse CSV", |bencher| bencher.iter(|| stages::parse(csv.as_bytes()).unwrap()));
    group.bench_function("parse NDJSON", |bencher| bencher.iter(|| stages::parse(ndjson.as_bytes()).unwrap()));

    let chunks = Chunks::new(csv.as_bytes()).unwrap();
    group.bench_function("share text", |bencher| {
        bencher.iter_batched(|| chunks.clone(), Chunks::share_text, BatchSize::LargeInput);
    });
    let chunks = chunks.share_text();
    for (name, compression) in [
        ("XML and CRC", Compression::None),
        ("XML and deflate in one pass", Compression::Fast),
        ("XML and zlib-rs", Compression::Small),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter_batched(
                || chunks.clone(),
                |chunks| chunks.encode(compression).unwrap(),
                BatchSize::LargeInput,
            );
        });
    }
    group.finish();
}

fn end_to_end(criterion: &mut Criterion) {
    const ROWS: u64 = 1_000_000;
    let mut group = criterion.benchmark_group("a million rows");
    group.throughput(Throughput::Elements(ROWS)).sample_size(10);
    for (name, input, threads) in
        [("CSV", csv as fn(u64) -> String, 0), ("CSV, one thread", csv, 1), ("NDJSON", ndjson, 0), ("spec", spec, 0)]
    {
        let (render, mut text) = (Render::new().options(Options::new().threads(threads)), None);
        group.bench_function(name, |bencher| {
            let text = text.get_or_insert_with(|| input(ROWS));
            bencher.iter(|| render.run(text.as_bytes(), io::sink()).unwrap());
        });
    }
    group.finish();

    criterion.bench_function("ten rows", |bencher| {
        bencher.iter(|| {
            let mut book = Workbook::new(Vec::new());
            let mut sheet = book.sheet("Small").unwrap();
            (0..10).for_each(|id| sheet.serialize(&(id, "text", 1.5, true)).unwrap());
            book.finish().unwrap()
        });
    });
}

criterion_group!(benches, each_stage, end_to_end);
criterion_main!(benches);
