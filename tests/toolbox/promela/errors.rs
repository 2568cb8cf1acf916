//! All independent errors are told in one run, and nothing that follows from one.

use crate::command::{Folder, assert_has};

/// The first line of each message about a program, without the file.
fn messages(status: i32, text: &str) -> Vec<String> {
    let done = Folder::new().with("s.pml", text).run("promela s.pml");
    assert_eq!(done.status, status, "{text}\n{}", done.err);
    let heads = done
        .err
        .lines()
        .filter_map(|line| line.strip_prefix("s.pml:"));
    heads.map(str::to_owned).collect()
}

#[test]
fn independent_errors_are_told_together_and_each_once() {
    let text = "mtype = { req, ack };
typedef Msg { byte id; bite body };
chan link = [SIZE] of { mtype, Msg };
byte count, table[3];
Mesg spare;
inline bump(v) { v = v + stpe }
proctype worker(byte id; Thing t) {
  Msg m;
  link?req, m;
  m.body = 1; m.bdy = 2;
  spare.id = cuont + cuont;
  bump(count); bump(count); bump();
  if
  :: count = = 1 -> byte late = 2
  :: else -> goto dnoe
  fi;
  late++;
  helper(1); helper(2);
  for (j : 1 .. 2) { table[j] = oops; break }
  assert(count > 0;
done: count!1
}
active proctype other() {
  do :: count > 0 -> count--
}
init { run worker(1, spare); run wroker(); run other(); byte z; chan z; z!1 }";
    insta::assert_snapshot!(messages(2, text).join("\n"));
}

#[test]
fn a_slip_is_one_error_and_hides_none_in_the_next_process() {
    let slips = [
        "init { if :: x > 0 fii; x++ }",
        "init { iff :: x -> x++ :: else fi }",
        "init { do :: x -> x++ fi; x++ }",
        "init { goto L; x++ } x++; L: x-- }",
        "init { atomic { x++ }",
        "init { x = (1 + 2; x++\nx++ }",
        "init { x = 1); x++\nx++ }",
        "init { byte a b; a++; b++ }",
        "init { for (x : 1 . 2) { break } }",
        "init { L: x = * 2; goto L }",
        "inline f() { x = = 1 } init { f(); f() }",
        "inline f(a) { a++ } init { f(x, x) }",
        "typedef T { byte a byte b } T t; init { t.a++ }",
        "mtype = { a, 1 }; init { x = a }",
        "byte a[N], b = 2 / (N - 1); init { a[N - 1]++ }",
        "chan c = [1] of { T }; init { T t; c!t; c?t; t.f++ }",
        "proctype p(byte a, byte b) { L: a++ } init { run p(1, 2); p@L }",
        "proctyp p() { skip } init { run p() }",
        "proctype p(byte a) { skip } init { run p(t) }",
        "init { goto a; goto a }",
    ];
    for slip in slips {
        let said = messages(
            2,
            &format!("byte x;\n{slip}\nactive proctype q() {{ y++ }}"),
        );
        assert_eq!(said.len(), 2, "{slip}\n{said:#?}");
        assert_has(&said[1], "unknown variable y");
    }
}

#[test]
fn no_more_than_twenty_errors_are_told() {
    for statement in ["unknown# = 1;\n", "x = = #;\n"] {
        let body: String = (0..500)
            .map(|n| statement.replace('#', &n.to_string()))
            .collect();
        let text = format!("byte x; init {{ {body} }}");
        assert_eq!(messages(2, &text).len(), 20);
        let said = Folder::new()
            .with("s.pml", text)
            .refuses(2, "promela s.pml");
        assert_has(&said, "there are more errors");
    }
}

#[test]
fn what_spin_reads_in_a_surprising_way_draws_a_warning() {
    let text = "typedef T { byte f } T t = 1;
byte n = 2, a[n], zero = '\\0';
inline wait() { do :: end: n == 2 -> break od }
active proctype p() { wait(); wait(); if :: here: skip fi }
init {
  assert(!p@here);
  byte late[2] = 1;
  d_step { skip; skip unless n == 2 }
}";
    insta::assert_snapshot!(messages(0, text).join("\n"));
}
