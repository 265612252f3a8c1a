//! Rows as cells and as serde values.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::json;
use xlsxgen::{Block, Cell, Column, Kind, Style, Type, Workbook};

use super::{sheet, try_sheet};
use crate::common::{Book, Data};

/// Each row as a line, with text in quotes.
fn lines(book: &Book) -> Vec<String> {
    let show = |value: &Data| if let Data::String(text) = value { format!("'{text}'") } else { value.to_string() };
    book.rows("S").iter().map(|row| row.iter().map(show).collect::<Vec<_>>().join("|")).collect()
}

fn serialized<T: Serialize>(rows: impl IntoIterator<Item = T>) -> Vec<String> {
    lines(&sheet(|sheet| rows.into_iter().try_for_each(|row| sheet.serialize(&row))))
}

#[test]
fn values_convert_into_cells_unchanged() {
    let book = sheet(|sheet| {
        sheet.row(["=1+1", "007", " padded "])?;
        sheet.row([Cell::from(0.1f32), 0.1.into(), true.into(), f64::NAN.into()])?;
        sheet.row([999_999_999_999_999, i64::MIN])?;
        sheet.row([None, Some(u128::MAX)])?;
        sheet.row([0u8; 0])?;
        sheet.row([1.5, 2.5].as_slice())?;
        sheet.row(["a", "b"].iter())
    });
    let expected = [
        "'=1+1'|'007'|' padded '",
        "0.1|0.1|true|#NUM!",
        "999999999999999|'-9223372036854775808'",
        "|'340282366920938463463374607431768211455'",
        "",
        "1.5|2.5",
        "'a'|'b'",
    ];
    assert_eq!(lines(&book), expected);
}

#[test]
fn a_date_is_a_date_or_whole_text_or_an_error() {
    let book = sheet(|sheet| sheet.row([Cell::date(2026, 10, 2), Cell::date(1815, 12, 10)]));
    assert_eq!(book.cell("S", "A1").unwrap().child("v").unwrap().text, "46297");
    assert_eq!(book.style("S", "A1").format, "yyyy-mm-dd");
    assert_eq!(book.value("S", "B1"), "1815-12-10");
    for date in [Cell::date(2026, 2, 30), Cell::date(2026, 0, 0), Cell::date(u16::MAX, u8::MAX, u8::MAX)] {
        let error = try_sheet(|sheet| sheet.row([date])).unwrap_err();
        assert_eq!((error.kind(), error.location().cell.as_deref()), (Kind::Type, Some("S!A1")));
    }
}

#[test]
fn a_row_ends_at_the_last_column() {
    assert_eq!(sheet(|sheet| sheet.row(1..=16_384)).value("S", "XFD1"), 16_384.0);
    let wide: BTreeMap<u32, u32> = (0..=16_384).map(|key| (key, key)).collect();
    for refused in [
        try_sheet(|sheet| sheet.row(1u64..)),
        try_sheet(|sheet| sheet.serialize(&vec![1; 70_000])),
        try_sheet(|sheet| sheet.serialize(&wide)),
    ] {
        assert_eq!(refused.unwrap_err().kind(), Kind::Limit);
    }
}

#[test]
fn a_style_id_of_another_workbook_is_no_panic() {
    let mut other = Workbook::new(Vec::new());
    let foreign = (1..100).map(|size| other.add_style(Style::new().size(size.into())).unwrap()).last().unwrap();
    assert_eq!(try_sheet(|sheet| sheet.row([Cell::from(1).style(foreign)])).unwrap_err().kind(), Kind::Invalid);
}

#[derive(Serialize)]
struct Order {
    #[serde(rename = "Order")]
    id: Id,
    customer: Customer,
    tags: Vec<&'static str>,
    discount: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    remark: Option<char>,
    status: Status,
}

#[derive(Serialize)]
struct Id(u64);

#[derive(Serialize)]
struct Customer {
    name: &'static str,
    address: BTreeMap<&'static str, &'static str>,
}

#[derive(Serialize)]
enum Status {
    Open,
    Late(u8),
    Moved(u8, u8),
    Paid { by: &'static str },
}

fn orders() -> [Order; 2] {
    let customer = |name, zip| Customer { name, address: [("zip", zip)].into() };
    let (ada, bo) = (customer("Ada", "01234"), customer("Bo", "2026-10-02"));
    [
        Order { id: Id(1), customer: ada, tags: vec!["a", "b"], discount: None, remark: None, status: Status::Open },
        Order {
            id: Id(2),
            customer: bo,
            tags: vec![],
            discount: Some(0.1),
            remark: Some('é'),
            status: Status::Late(3),
        },
    ]
}

#[test]
fn a_struct_supplies_the_header() {
    let expected = [
        "'Order'|'customer.name'|'customer.address.zip'|'tags'|'discount'|'status'|'remark'",
        r#"1|'Ada'|'01234'|'["a","b"]'||'Open'"#,
        r#"2|'Bo'|'2026-10-02'|'[]'|0.1|'{"Late":3}'|'é'"#,
    ];
    assert_eq!(serialized(orders()), expected);
}

#[test]
fn listed_columns_choose_and_order_the_fields() {
    let book = sheet(|sheet| {
        sheet.block(Block::new().column(Column::new("Who").key("customer.name")).column("Order"))?;
        orders().iter().try_for_each(|order| sheet.serialize(order))
    });
    assert_eq!(lines(&book), ["'Who'|'Order'", "'Ada'|1", "'Bo'|2"]);
}

#[test]
fn a_declared_type_makes_text_a_date() {
    let book = sheet(|sheet| {
        sheet.block(Block::new().column_type("at", Type::DateTime))?;
        sheet.serialize(&json!({"at": "2026-10-02T14:00:00+02:00"}))
    });
    assert_eq!(book.cell("S", "A2").unwrap().child("v").unwrap().text, "46297.5");
}

#[test]
fn maps_are_matched_by_key() {
    let rows = [json!({"b": 1}), json!({"a": {"x": true}, "b": 2}), json!({}), json!({"c": "z"})];
    assert_eq!(serialized(rows), ["'b'|'a.x'|'c'", "1", "2|true", "", "||'z'"]);
    assert_eq!(serialized([BTreeMap::from([(2025, 1.5), (2026, 2.5)])]), ["'2025'|'2026'", "1.5|2.5"]);
}

#[test]
fn a_missing_nested_record_is_an_empty_cell_under_its_own_key_as_in_json() {
    #[derive(Serialize)]
    struct Row(Option<Customer>);
    let ada = || Some(Customer { name: "Ada", address: BTreeMap::new() });
    let rows = [ada(), None, ada()].map(|customer| BTreeMap::from([("to", Row(customer))]));
    assert_eq!(serialized(rows), ["'to.name'|'to'", "'Ada'", "", "'Ada'"]);
}

#[test]
fn tuples_and_sequences_are_rows_without_a_header() {
    assert_eq!(serialized([("a", 1, None::<u8>, (2, 3), json!({"k": 1}))]), [r#"'a'|1||'[2,3]'|'{"k":1}'"#]);
    assert_eq!(serialized([vec![1], vec![], vec![2, 3]]), ["1", "", "2|3"]);
    assert_eq!(serialized([Some(1.5), None, Some(2.5)]), ["1.5", "", "2.5"]);
}

#[test]
fn an_enum_is_its_name_or_json_or_tagged_fields() {
    let plain = [Status::Open, Status::Moved(1, 2), Status::Paid { by: "card" }];
    assert_eq!(serialized(plain), ["'Open'", r#"'{"Moved":[1,2]}'"#, r#"'{"Paid":{"by":"card"}}'"#]);

    #[derive(Serialize)]
    #[serde(tag = "event")]
    enum Event {
        Paid { amount: u8 },
        Closed,
    }
    #[derive(Serialize)]
    struct Entry {
        id: u8,
        #[serde(flatten)]
        event: Event,
    }
    let entries = [Entry { id: 1, event: Event::Paid { amount: 9 } }, Entry { id: 2, event: Event::Closed }];
    assert_eq!(serialized(entries), ["'id'|'event'|'amount'", "1|'Paid'|9", "2|'Closed'"]);
}

#[test]
fn raw_json_is_its_text() {
    let raw = serde_json::value::to_raw_value(&[1, 2]).unwrap();
    assert_eq!(serialized([BTreeMap::from([("raw", raw)])]), ["'raw'", "'[1,2]'"]);
}

#[test]
fn each_block_has_keys_of_its_own() {
    let book = sheet(|sheet| {
        sheet.serialize(&json!({"a": 1, "b": 2}))?;
        sheet.block(Block::new())?;
        sheet.serialize(&json!({"b": 3}))
    });
    assert_eq!(lines(&book), ["'a'|'b'", "1|2", "", "'b'", "3"]);
}

#[test]
fn a_value_that_would_be_lost_is_an_error() {
    let twice = try_sheet(|sheet| sheet.serialize(&json!({"a": {"b": 1}, "a.b": 2}))).unwrap_err();
    assert_eq!((twice.kind(), twice.message()), (Kind::Conflict, "the key `a.b` appears twice in a record"));

    let busy = std::cell::RefCell::new(1);
    let _borrowed = busy.borrow_mut();
    let failing = try_sheet(|sheet| sheet.serialize(&(1, &busy))).unwrap_err();
    assert_eq!(failing.message(), "cannot serialize a row: already mutably borrowed");

    let deep = (0..200).fold(json!(1), |inner, _| json!({"a": inner}));
    assert_eq!(try_sheet(|sheet| sheet.serialize(&deep)).unwrap_err().kind(), Kind::Limit);
}
