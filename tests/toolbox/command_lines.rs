//! Flags and output formats, which programs and Makefiles rely on.

use serde_json::Value;

use crate::command::{Done, Folder, assert_has, aut, lotos};

const TOOLS: [&str; 7] = [
    "caesar",
    "caesar-adt",
    "aldebaran",
    "cleopatre",
    "mec",
    "promela",
    "cubicle",
];

fn folder() -> Folder {
    let processes = "process Source [h] (n : Nat) : noexit := [n < 2] -> h !n; Source [h] (n + 1) endproc\n\
                     process Sink [h, a] : noexit := h ?x : Nat; a !x; Sink [h, a] endproc";
    Folder::new()
        .with(
            "s.lotos",
            lotos(&format!(
                "hide h in Source [h] (0) |[h]| Sink [h, a]\nwhere\n{processes}"
            )),
        )
        .with("x.aut", aut("0 a 1, 0 a 2, 1 tau 3, 2 b 0, 3 b 0, 4 c 4"))
        .with("y.aut", aut("0 a 1, 1 b 0"))
}

/// Each line with its exit status and its standard output.
fn transcript(folder: &Folder, lines: &[&str]) -> String {
    let mut shown = Vec::new();
    for line in lines {
        let Done { status, out, err } = folder.run(line);
        shown.push(format!("$ {line}\n{out}{err}[status {status}]\n"));
    }
    shown.join("\n")
}

#[test]
fn caesar_keeps_its_output_formats() {
    insta::assert_snapshot!(transcript(
        &folder(),
        &[
            "caesar s.lotos",
            "caesar --count - < s.lotos",
            "caesar -count -json s",
            "sed 's/a !x;/i; a !x;/' s.lotos | caesar -safety -",
            "caesar -count -no-optimise s.lotos",
            "caesar -root 'Source [out] (1)' s.lotos -output g.dot && cat g.dot",
            "caesar -network s.lotos",
            "caesar -network -json s.lotos",
            "caesar -network -format dot s.lotos",
            "caesar -network s.lotos -output n.pnml && cat n.pnml",
            "caesar -deadlock s.lotos -diag d.seq -diag d.aut && false; cat d.aut",
            "caesar -replay d.seq s.lotos",
            "printf '\"i\"\\n\"A !1\"' | caesar -replay - s.lotos",
            "caesar -find '\"A !0\"' -json s.lotos",
            "caesar -find 'A !7' s.lotos",
            "printf '1\\n7\\nundo\\nrandom 2\\nsave w.seq\\nquit\\n' | caesar -step -seed 1 s.lotos && grep -c '^\"' w.seq",
            "caesar -stat -count s.lotos 2>&1 >/dev/null | cut -c1-9,23-",
            "caesar-adt s.lotos -eval '2 ** 10' -eval 'not (true)'",
            "caesar-adt s.lotos -eval '2 ** 10' -json",
        ]
    ));
}

#[test]
fn aldebaran_keeps_its_output_formats() {
    insta::assert_snapshot!(transcript(
        &folder(),
        &[
            "aldebaran -pequ x.aut y.aut",
            "aldebaran -bequ y.aut < x.aut",
            "aldebaran -bord y.aut x.aut -json",
            "aldebaran -trace x.aut y.aut -json",
            "aldebaran -bmin x.aut",
            "aldebaran -pcla x.aut",
            "aldebaran -det x.aut -output d.aut.gz && gzip -dc d.aut.gz && aldebaran -trace d.aut.gz x.aut",
            "aldebaran -info x.aut",
            "aldebaran -info -json s.lotos",
            "aldebaran -dead s.lotos",
            "aldebaran -path 4 x.aut",
            "aldebaran -sort -tau b -keep-gates a,q y.aut -json",
            "aldebaran -safety s.lotos y.aut",
            "printf 'des (0,1,2)\\n(0,\"a!0\",1)' | aldebaran -weaktrace s.lotos",
        ]
    ));
}

#[test]
fn cleopatre_keeps_its_output_formats() {
    let properties = r#"def next(n) = pot after("A !$n");
both: start => forall n in {0..1}: next(n);
last: next(1);
none: false;"#;
    let folder = folder().with("p.ltac", properties);
    insta::assert_snapshot!(transcript(
        &folder,
        &[
            "caesar s.lotos | cleopatre p.ltac -witness",
            "cleopatre s.lotos -e 'never(\"A !0\")' -json",
            "cleopatre x.aut -e 'start => inev after(c)' -all-shortest",
            "cleopatre x.aut -e 'never(b)' -all-shortest -max-expression 3",
            "cleopatre y.aut -e 'never(\"a \")' -e 'precedence(a, b)'",
        ]
    ));
}

#[test]
fn labels_stay_text_in_every_picture() {
    let label = r#"<script>&amp; \N "x" ]]>"#;
    let folder = Folder::new().with("x.aut", format!("des (0,1,2)\n(0,\"{label}\",1)"));
    folder.expect(
        1,
        "cleopatre x.aut -e 'not sink' -diag d.svg -diag d.dot -report r.html",
    );
    for text in [folder.read("d.svg"), folder.read("r.html")] {
        assert!(
            !text.contains("<script")
                && text.contains(r"&lt;script&gt;&amp;amp; \N &quot;x&quot; ]]&gt;")
        );
    }
    assert_has(
        &folder.read("d.dot"),
        r#"label="<script>&amp;amp; \\N \"x\" ]]>""#,
    );
}

#[test]
fn a_network_of_graphs_behaves_as_lotos_does() {
    let parts = [
        "a; b !1; exit [] c; exit",
        "b ?x : Bool; exit [] b !1; c; exit",
        "i; c; exit [] a; exit",
    ];
    for shape in [
        "X ||| Y ||| Z",
        "(X |[b]| Y) |[c]| Z",
        "X |[a, c]| (hide b in Y || X) ||| Z",
        "hide c in Z |[c]| X |[b]| Y",
    ] {
        let network = shape
            .replace('X', "x.aut")
            .replace('Y', "\"y.lotos\"")
            .replace('Z', "z");
        let folder = Folder::new().with("n.exp", network);
        let mut whole = shape.to_owned();
        for (name, part) in ["X", "Y", "Z"].into_iter().zip(parts) {
            folder.write(&format!("{}.lotos", name.to_lowercase()), lotos(part));
            whole = whole.replace(name, &format!("({part})"));
        }
        folder.write("whole.lotos", lotos(&whole));
        folder.expect(
            0,
            "caesar -aldebaran x && caesar -aldebaran z && aldebaran -strong n.exp whole.lotos",
        );
    }
}

#[test]
fn every_tool_has_help_a_manual_page_and_completions() {
    for tool in TOOLS {
        let folder = Folder::new();
        let first_in_pipe = match tool {
            "aldebaran" | "cleopatre" => "caesar",
            _ => tool,
        };
        let help = folder.expect(0, &format!("{tool} -help"));
        assert_has(&help, &format!("Examples:\n  {first_in_pipe}"));
        assert_has(
            &folder.expect(0, &format!("{tool} -man")),
            &format!(".TH {tool} 1"),
        );
        assert_has(
            &folder.expect(0, &format!("{tool} -completions bash")),
            "--max-states",
        );
        assert_has(
            &folder.refuses(2, &format!("{tool} -max-state 3")),
            "--max-states",
        );
    }
}

#[test]
fn json_starts_with_its_version() {
    for line in [
        "caesar s.lotos",
        "caesar -depend s.lotos",
        "caesar-adt s.lotos",
        "aldebaran -live x.aut",
        "aldebaran -scla x.aut",
        "cleopatre x.aut -e true",
    ] {
        let text = folder().expect(0, &format!("{line} -json"));
        assert!(
            text.starts_with("{\"version\":1,") && serde_json::from_str::<Value>(&text).is_ok(),
            "{line}"
        );
    }
}
