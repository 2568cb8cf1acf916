//! `cleopatre` on files of MCL.

use fastrand::Rng;

use crate::command::{Folder, assert_has, aut};

const COUNTER: &str = "module counter is !nat_bits 32
  process MAIN [tick, reset: any] is
    var n: Nat in
      n := 0;
      loop alt tick (n); n := n + 1 [] only if n == 3 then reset; n := 0 end if end alt end loop
    end var
  end process
end module";

fn buffer() -> Folder {
    Folder::new().with(
        "g.aut",
        aut("0 PUT !1 1, 0 PUT !2 2, 1 GET !1 0, 2 i 3, 3 GET !1 0, 3 LOSE 4"),
    )
}

#[track_caller]
fn verdict(folder: &Folder, formula: &str) -> bool {
    folder.write("f.mcl", formula);
    let done = folder.run("cleopatre g.aut f.mcl");
    assert_eq!(
        done.out.lines().next(),
        Some(["TRUE", "FALSE", "an error"][done.status as usize]),
        "{formula}\n{}",
        done.err
    );
    done.status == 0
}

#[test]
fn several_files_get_a_line_each_from_a_pipe() {
    let folder = buffer().with("can.mcl", "<true* . LOSE> true").with(
        "same.mcl",
        "[true* . {PUT ?x:Nat} . tau* . {GET ?y:Nat}] x = y",
    );
    assert_eq!(folder.expect(0, "cat g.aut | cleopatre can.mcl"), "TRUE\n");
    let out = folder.expect(
        1,
        "cat g.aut | cleopatre can.mcl same.mcl -report r.html -diag why.svg",
    );
    assert!(out.starts_with("TRUE can.mcl\nFALSE same.mcl\n"), "{out}");
    assert_has(&out, "x = 2, y = 1");
    assert_has(&folder.read("r.html"), "FALSE");
    assert_has(&folder.read("why.svg"), "PUT !2");
    assert_has(
        &folder.expect(1, "cleopatre g.aut same.mcl -json"),
        "\"verdict\":\"false\"",
    );
    folder.refuses(2, "cleopatre g.aut same.mcl -e true");
}

#[test]
fn a_near_answer_needs_little_of_an_endless_model() {
    let folder = Folder::new().with("counter.lnt", COUNTER);
    let run = |status: i32, formula: &str| {
        folder.write("f.mcl", formula);
        folder.expect(
            status,
            "cleopatre -max-states 5000 -witness counter.lnt f.mcl",
        )
    };
    assert_has(
        &run(1, "[true* . {TICK ?n:Nat}] n < 1000"),
        "MAIN (counter.lnt:5)",
    );
    assert_has(&run(0, "<true* . RESET> @"), "RESET");
    run(0, "[true*] <true> true or <TICK | {TICK !0}> true");
    assert_eq!(run(3, "[true*] <true> true"), "");
    assert_eq!(run(3, "nu X (n:Nat := 0) . X (n + 1)"), "");
}

#[test]
fn a_model_and_its_graph_get_the_same_verdicts() {
    let folder = Folder::copy_of("examples/abp")
        .with("order.mcl", "[true* . {PUT ?m:String} . (not {GET ...})* . {GET ?n:String}] m = n")
        .with("lossy.mcl", "[true* . {PUT ...}] mu X . (<true> true and [not {GET ...}] X)")
        .with("fair.mcl", "[true* . {PUT ...}] nu X . mu Y . ([{GET ...}] X and <true* . {GET ...}> true or <tau> Y)");
    let heads = "| grep -E '^(TRUE|FALSE)'";
    let verdicts = folder.expect(
        0,
        &format!("caesar abp.lotos | cleopatre order.mcl lossy.mcl fair.mcl {heads}"),
    );
    assert!(
        verdicts.starts_with("TRUE order.mcl\nFALSE lossy.mcl\n"),
        "{verdicts}"
    );
    for model in ["abp.lotos", "abp.lnt"] {
        assert_eq!(
            folder.expect(
                0,
                &format!("cleopatre {model} order.mcl lossy.mcl fair.mcl {heads}")
            ),
            verdicts
        );
    }
}

#[test]
fn the_part_that_decides_is_written_whole() {
    let folder = buffer().with("f.mcl", "[{PUT ...}] <tau* . {GET ...}> true");
    assert_has(
        &folder.expect(0, "cleopatre g.aut f.mcl -diag part.aut"),
        "which has 4 states and 5 transitions",
    );
    assert_eq!(folder.expect(0, "cleopatre part.aut f.mcl"), "TRUE\n");
    assert!(!folder.read("part.aut").contains("LOSE"));
}

#[test]
fn macros_are_text_and_their_fixed_points_are_their_own() {
    let folder = buffer()
        .with("lib/a.mcl", "library b.mcl, a.mcl end_library")
        .with(
            "lib/b.mcl",
            "macro Then (R, F) = mu X . (F or <R> X) end_macro",
        );
    assert!(verdict(
        &folder,
        "library lib/a.mcl end_library nu X . THEN (tau, <not LOSE> X)"
    ));
    assert!(verdict(
        &folder,
        "macro M () = {PUT !1} | {PUT !2} . tau end_macro <M . LOSE> true"
    ));
    assert!(!verdict(
        &folder,
        "macro M () = ({PUT !1} | {PUT !2}) end_macro <M () . LOSE> true"
    ));
    let mut doubling = "macro F0 () = (<true> true) end_macro\n".to_owned();
    for number in 1..=200 {
        doubling += &format!(
            "macro F{number} () = (<true> F{0} or [true] not F{0}) end_macro\n",
            number - 1
        );
    }
    assert!(verdict(&folder, &format!("{doubling} F200")));
}

#[test]
fn the_standard_library_is_guessed_unless_the_user_has_one() {
    let folder = buffer();
    for (call, holds) in [
        ("NEVER (true* . LOSE . true)", true),
        ("SOME (LOSE)", false),
        ("POSSIBLE (LOSE)", true),
        ("inevitable ('GET.*')", false),
        ("AFTER_1_INEVITABLE_2 (\"PUT !1\", 'GET.*')", true),
        ("AFTER_1_FAIRLY_2 (\"PUT !2\", 'GET.*')", false),
        ("NOT_1_BEFORE_2 (LOSE, tau)", true),
        ("NOT_1_TO_2_UNLESS_3 (\"PUT !1\", LOSE, \"PUT !2\")", true),
        ("ALTERNATE_1_THEN_2 ('PUT.*', 'GET.*')", true),
        ("ALTERNATE_1_THEN_2 ('GET.*', 'PUT.*')", false),
        (
            "AFTER_1_ONLY_2_INEVITABLE_3 (\"PUT !2\", tau, 'GET.*' or LOSE)",
            true,
        ),
        (
            "AFTER_1_WITHOUT_2_INEVITABLE_3 (\"PUT !2\", tau, 'GET.*' or LOSE)",
            false,
        ),
    ] {
        assert_eq!(
            verdict(&folder, &format!("library standard.mcl end_library {call}")),
            holds,
            "{call}"
        );
    }
    let warnings = folder
        .run("cp f.mcl h.mcl; cleopatre g.aut f.mcl h.mcl")
        .err;
    assert_eq!(warnings.matches("guessed").count(), 1, "{warnings}");
    folder.write("standard.mcl", "macro SOME (R) = true end_macro");
    assert!(verdict(
        &folder,
        "library standard.mcl end_library SOME (LOSE)"
    ));
    let printed = std::fs::read_to_string(crate::command::project("docs/mcl.md")).unwrap();
    assert_has(
        &printed,
        include_str!("../../cleopatre/src/mcl/read/standard.mcl"),
    );
}

#[test]
fn offers_have_the_types_that_they_look() {
    let folder = Folder::new().with(
        "g.aut",
        "des (0, 1, 2)\n(0, \"G !TRUE !+3 !-4 !0.500000 !'c' !\"a !b\" !F (1, 2) !{0, 2}\", 1)\n",
    );
    for formula in [
        "<{G !true !3 !-4 !0.5 !'c' !\"a !b\" !\"F (1, 2)\" !{2, 0}}> true",
        "<{?g:String ?b:Bool ?n:Nat ?k:Int ... ?s:NatSet}> (g = \"G\" and b and n + k = -1 and card (s) = 2 and member (2, s))",
        "[{G ?any ?any ?n:Nat ...} | {G ?s:String ...} | {G ?any} | G] false",
        "<{g (... ?s:String ?any ?any) where length (s) = 4}> (index (s, \"!\") = 3 and suffix (s, 1) = \"b\" and substr (s, 2, 2) = \" !\")",
        "7 div 2 = 3 and -7 mod 2 = 1 and 2 ^ 3 = 8 and max (1, 2) = 2 and min (0.5, 1.5) = 0.5 and {1} < {1, 2} and not ({3} <= {1, 2})",
        "let n:Nat := 2 in case n is 1 -> false | m:Nat where m > 2 -> false | any -> <true> true end case end let",
        "<loop (n:Nat := 0) : (r:Nat) in if n < 3 then continue (n + 1) else exit (2 * n) end if end loop> r = 6",
    ] {
        assert!(verdict(&folder, formula), "{formula}");
    }
}

#[test]
fn what_matches_no_label_draws_a_warning() {
    let folder = buffer().with("f.mcl", "[true* . (\"PUT\" |\n'GET' |\n{PUT !3} |\n{GET ?b:Bool} |\n{PUT !1} . \"i\" . LOSE)] false");
    let warnings = folder.run("cleopatre g.aut f.mcl").err;
    assert_eq!(
        warnings.matches("this matches no label").count(),
        4,
        "{warnings}"
    );
    assert!(!warnings.contains("f.mcl:5"), "{warnings}");
}

#[test]
fn a_mistake_has_its_place_and_its_cause() {
    let folder = buffer();
    for (formula, cause) in [
        ("prob true* is >= ? 0.5 end prob", "probabilities"),
        ("mu X . not X", "X is negated"),
        (
            "mu X . <tau> true or <true> X",
            "put the body in parentheses",
        ),
        ("<{PUT ?x:Nat}*> x = 1", "unknown variable x"),
        ("<{PUT ?x:Colour}> true", "unknown type Colour"),
        (
            "<{PUT ?x:Nat}> x = \"a\"",
            "there is no `=` for (Nat, String)",
        ),
        (
            "<{PUT ?x:Nat}> 1 div (x - 1) = 0",
            "`div` has no result for 1, 0",
        ),
        (
            "mu X (n:Nat := 0) . X (n - 1)",
            "n is a Nat, and cannot be -1",
        ),
        ("<not (tau . tau)> true", "a single action is needed"),
        ("[true*] \"PUT\"", "an action stands in a modality"),
        ("[true* . ] false", "expected an action or a path"),
        ("[true] false AND true", "lower case"),
        ("NEVER (LOSE)", "standard.mcl"),
        (
            "library ctl.mcl end_library true",
            "there is no library ctl.mcl",
        ),
        ("macro M () = not M end_macro M", "calls itself"),
        (
            "macro M (A) = A end_macro M (true, true)",
            "takes 1 argument",
        ),
        ("(* true", "never closed"),
        ("", "no formula"),
    ] {
        folder.write("f.mcl", formula);
        let error = folder.refuses(2, "cleopatre g.aut f.mcl");
        assert!(error.starts_with("f.mcl:1:"), "{error}");
        assert_has(&error, cause);
    }
}

#[test]
fn deep_formulas_are_read() {
    let folder = buffer();
    assert!(verdict(
        &folder,
        &format!("{}true{}", "not (not (".repeat(20_000), "))".repeat(20_000))
    ));
    assert!(verdict(
        &folder,
        &format!("<true{}> true", " . true".repeat(20_000))
    ));
}

#[test]
fn a_formula_of_aldebaran_tells_its_graphs_apart() {
    let (folder, mut told) = (Folder::new(), 0);
    for seed in crate::seeds(60) {
        // Many ways to follow each other, which no few runs can rule out.
        let mut random = Rng::with_seed(seed);
        let mut edges = Vec::new();
        for state in 1..=14 {
            let inner = if random.bool() { "i" } else { "c" };
            edges.push(format!(
                "0 a {state}, {state} b{state} 15, {state} {inner} {}",
                random.usize(15..17)
            ));
        }
        let (one, [first, second]) = (edges.join(", "), [random.usize(1..8), random.usize(8..15)]);
        folder.write("one.aut", aut(&one));
        folder.write(
            "two.aut",
            aut(&format!(
                "{one}, 0 a 17, 17 b{first} 15, 17 i 18, 17 b{second} 15, 18 i 18, 18 b{second} 15"
            )),
        );
        let relation = random
            .choice([
                "strong",
                "branching",
                "divbranching",
                "delay",
                "observational",
                "taustar",
            ])
            .unwrap();
        let reason = folder.expect(1, &format!("aldebaran -{relation} one.aut two.aut"));
        let Some((before, formula)) = reason.split_once(" does not\n") else {
            continue;
        };
        folder.write("f.mcl", formula);
        let is_of_first = before.contains("one.aut satisfies");
        folder.expect(i32::from(!is_of_first), "cleopatre one.aut f.mcl");
        folder.expect(i32::from(is_of_first), "cleopatre two.aut f.mcl");
        told += 1;
    }
    assert!(told > 30, "{told}");
}
