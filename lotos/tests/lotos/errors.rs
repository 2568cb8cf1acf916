//! Independent mistakes give one error each, in one run.

use alesia_formats::Diagnostic;

/// A line may have one place for a mistake: `«right¦wrong¦wrong»`.
const TEXT: &str = "specification Shop [order, serve, close] : noexit
library Boolean, Natural, Set endlib
type Colour is Boolean
  sorts Colour
  opns red (*! «constructor¦construtor» *), green (*! constructor *) : -> Colour
       _eq_, _ne_ : Colour, Colour -> Bool
       unused : «Colour¦Color» -> Colour
  eqns forall x, y : Colour
    ofsort Bool
      x eq x = «true¦ture¦red¦y eq y¦(true¦true $»;
      x eq y = false;
      x ne y = not (x «eq¦equals¦eq eq» y);
endtype
type Colours is Set actualizedby Colour using sortnames Colour for Element Colours for Set endtype
type Queue is Colour, Natural
  sorts Queue
  opns nil : -> Queue
       push : Colour, Queue -> Queue
       size : Queue -> Nat
       spare : -> «Queue¦Queu»
       «twice¦_twice_» : Nat -> Nat
  eqns forall q, r : Queue, c : Colour, n : Nat
    ofsort «Nat¦Nut»
      size (nil) = «0¦nil¦0 +¦n»;
      size (push (c, q)) = «Succ (size (q))¦Succ (size (r))¦Succ (q, q)¦size (c)»;
      twice (n) = n + «n¦m¦true»;
    ofsort Queue
      spare = nil;
endtype
type Extra is «Queue¦Qeuue¦Missing¦Extra»
  opns empty : Queue -> Bool
  eqns forall q : Queue ofsort Bool empty (q) = size (q) == 0;
endtype
behaviour
  hide «secret¦secret, i» in
  (Till [order, serve] («nil¦0¦nil, nil»)
   |[«order¦ordre»]|
   Client [order, secret] (3) [> «close¦shut»; stop)
where
  process Till [order, serve] (q : Queue) : noexit :=
      order ?c : «Colour¦Hue» [size (q) < 3]; Till [order, serve] (push (c, q))
   [] [«size (q) > 0¦size (q)¦size (q) = red»] -> serve !q; Till [order, serve] (nil)
   [] «i¦i !0»; Till [order, serve] (q)
   [] serve !«red¦blue¦red of Nat»; Till [order, serve] (nil)
   [] serve; «Till¦Teller» [order, serve] (nil)
   [] serve; Till [«order, serve¦order¦order, server»] (q)
  endproc
  process Client [ask, think] (n : Nat) : noexit :=
    let k : Nat = «n + 1¦green¦zero» in
    (Pick [ask] >> accept c : «Colour¦Bool¦Tint» in think !c;
     Client [ask, think] («k¦-1¦j»))
  endproc
  process Pick [ask] : exit (Colour) :=
      ask !red; exit (red)
   [] ask !green; exit («green¦1¦purple»)
  endproc
  process Idle [g] : noexit := g; «stop¦exit¦stop stop¦g¦¦“stop”» endproc
  process Rest [g] : noexit := «g; stop¦g stop¦(g; stop¦g ?x; stop¦g ?x : Nat ?x : Nat; stop» endproc
endspec";

fn errors(text: &str) -> Vec<Diagnostic> {
    match alesia_lotos::read("s.lotos", text.as_bytes(), &Default::default()) {
        Ok(_) => Vec::new(),
        Err(first) => [std::slice::from_ref(&first), first.others()].concat(),
    }
}

/// The text with the mistakes that `choose` picks, and their lines. Choice 0 is the right one.
fn with_mistakes(mut choose: impl FnMut(usize, usize) -> usize) -> (String, Vec<usize>) {
    let (mut text, mut wrong_lines) = (String::new(), Vec::new());
    for (number, line) in (1..).zip(TEXT.lines()) {
        match line.split(['«', '»']).collect::<Vec<_>>()[..] {
            [before, choices, after] => {
                let choices: Vec<&str> = choices.split('¦').collect();
                let choice = choose(number, choices.len());
                if choice > 0 {
                    wrong_lines.push(number);
                }
                text += &format!("{before}{}{after}\n", choices[choice]);
            }
            _ => text += &format!("{line}\n"),
        }
    }
    (text, wrong_lines)
}

#[track_caller]
fn assert_told(text: &str, wrong_lines: &[usize]) {
    let errors = errors(text);
    let lines: Vec<usize> = errors
        .iter()
        .map(|error| error.place().unwrap().line())
        .collect();
    let said = errors.first().map(ToString::to_string).unwrap_or_default();
    assert_eq!(lines, wrong_lines, "\n{text}\n{said}");
}

#[test]
fn one_mistake_gives_one_error() {
    assert_told(&with_mistakes(|_, _| 0).0, &[]);
    for (number, line) in (1..).zip(TEXT.lines()) {
        for choice in 1..=line.matches('¦').count() {
            let (text, lines) = with_mistakes(|at, _| if at == number { choice } else { 0 });
            assert_told(&text, &lines);
        }
    }
}

#[test]
fn independent_mistakes_give_one_error_each() {
    // A mistake on the first line of a pair may hide one on the second, or share its cause.
    let dependent = [(21, 26), (23, 24), (23, 25), (23, 26), (50, 55)];
    let mut most = 0;
    for seed in crate::seeds(1000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut wrong = Vec::new();
        let (text, lines) = with_mistakes(|line, count| {
            let is_hidden = wrong
                .iter()
                .any(|&first| dependent.contains(&(first, line)));
            if is_hidden || wrong.len() == 20 || random.u64(..10) > seed % 8 {
                return 0;
            }
            wrong.push(line);
            random.usize(1..count)
        });
        assert_told(&text, &lines);
        most = most.max(lines.len());
    }
    assert!(most >= 18);
}

/// This reaches declarations too, whose names are then missed at each use.
#[test]
fn no_mistyped_or_missing_word_gives_two_errors() {
    let (text, _) = with_mistakes(|_, _| 0);
    let mut refused = 0;
    let is_in_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut start = 0;
    for piece in text.split_inclusive(|character| !is_in_word(character)) {
        let word = piece.trim_end_matches(|character| !is_in_word(character));
        let (before, after) = (&text[..start], &text[start + word.len()..]);
        start += piece.len();
        if word.is_empty() {
            continue;
        }
        for other in [format!("{word}z"), String::new()] {
            let text = format!("{before}{other}{after}");
            let errors = errors(&text);
            assert!(
                errors.len() <= 1,
                "{word} as {other:?} after {before}\n{}",
                errors[0]
            );
            refused += errors.len();
        }
    }
    assert!(refused > 500, "{refused}");
}

#[test]
fn a_wrong_declaration_is_told_once_however_often_it_is_used() {
    let (text, _) = with_mistakes(|_, _| 0);
    for (right, wrong) in [
        ("process Till [order, serve]", "process Till [order]"),
        (
            "process Till [order, serve]",
            "process Till [order, serve, more]",
        ),
        ("(q : Queue) : noexit", ": noexit"),
        ("(q : Queue) : noexit", "(q : Bool) : noexit"),
        ("size : Queue -> Nat", "size : Colour -> Nat"),
        ("size : Queue -> Nat", "size : Queue -> Colour"),
        ("push : Colour, Queue", "push : Queue"),
        ("exit (Colour)", "exit (Nat)"),
        ("type Queue is Colour, Natural", "type Queue is Colour"),
        ("    ofsort Queue\n", ""),
        ("_eq_, _ne_ : Colour, Colour", "_eq_, _ne_ : Colour, Bool"),
        ("Natural, Set endlib", "Natural endlib"),
        ("actualizedby Colour", "actualizedby Boolean"),
    ] {
        let errors = errors(&text.replace(right, wrong));
        assert_eq!(
            errors.len(),
            1,
            "{wrong}\n{:?}",
            errors.first().map(ToString::to_string)
        );
    }
}

#[test]
fn no_more_than_twenty_errors_are_told() {
    let actions: String = (0..1000).map(|number| format!("g{number};\n")).collect();
    let errors = errors(&format!(
        "specification S : noexit behaviour {actions} stop endspec"
    ));
    assert_eq!(errors.len(), 21);
    assert_eq!(errors[20].cause(), "there are more errors than these 20");
}
