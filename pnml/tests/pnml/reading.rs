//! Each spelling of a net gives that net, and all else an error with its place.

use alesia_engines::{Model, audit};
use alesia_formats::Severity;
use alesia_pnml::{Net, is_xml};

use crate::game;

const PLAIN: &str = "net n: 2 places, 1 transition, 2 arcs\n\n\
                     place p: 3 tokens\nplace q\n\ntransition t: 2 p -> q\n";

/// A net with the nodes p and t, and more on its second line.
fn with(elements: &str) -> String {
    format!("<pnml><net id='n'><place id='p'/><transition id='t'/>\n{elements}\n</net></pnml>")
}

#[track_caller]
fn read(text: &str) -> Net {
    Net::read("n.pnml", text.as_bytes(), None).unwrap()
}

#[track_caller]
fn assert_refused(text: &str, start: &str) {
    let error = Net::read("n.pnml", text.as_bytes(), None).expect_err(text);
    assert_eq!(error.severity(), Severity::Error);
    let message = error.to_string();
    assert!(message.starts_with(&format!("n.pnml:{start}")), "{message}");
}

#[test]
fn the_dialects_of_editors_give_the_same_net() {
    let standard = r#"<?xml version="1.0"?><!DOCTYPE pnml><!-- <place id="no"/> -->
        <x:pnml xmlns:x="http://www.pnml.org/version-2009/grammar/pnml">
        <x:net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><x:page id="g">
        <x:place id="&#112;"><x:name><x:text>p</x:text></x:name>
          <x:initialMarking><x:text><![CDATA[+]]>&#51;</x:text></x:initialMarking></x:place>
        <x:page id="h"><x:place id="q"/><x:transition id="t"/><x:referencePlace id="r" ref="p"/></x:page>
        <x:arc id="a" source="p" target="t"/><x:arc id="b" source="r" target="t"/>
        <x:arc id="c" source="t" target="q"/></x:page></x:net></x:pnml>"#;
    let values = r#"<pnml><net id="n" type="P/T net"><token id="Default" enabled="true"/>
        <place id="p"><graphics><position x="1" y="2"/></graphics><name><value>p</value><graphics/></name>
          <initialMarking><value>Default,3,Red,0</value></initialMarking><capacity><value>0</value></capacity></place>
        <place id="q"><initialMarking><value>Default,0</value></initialMarking></place>
        <transition id="t"><orientation><value>0</value></orientation><rate><value>1.0</value></rate>
          <timed><value>false</value></timed><priority><value>1</value></priority></transition>
        <arc id="p to t" source="p" target="t"><inscription><value>Default,2</value></inscription>
          <tagged><value>false</value></tagged><arcpath id="0" x="1" y="1"/><type value="normal"/></arc>
        <arc id="t to q" source="t" target="q"><inscription><value/></inscription></arc></net></pnml>"#;
    let attributes = r#"<net id="n"><place id="p" name="p" initialMarking="3" invariant="&lt; inf"/>
        <place id="q"><toolspecific tool="other"><place id="no">text</place></toolspecific></place>
        <transition id="t" urgent="false"/>
        <arc source="p" target="t" type="normal" weight="2"/><arc source="t" target="q"/></net>"#;
    for text in [standard, values, attributes] {
        let mut net = read(text);
        assert_eq!(net.to_text(), PLAIN);
        assert!(net.take_warnings().is_empty());
    }
}

#[test]
fn each_encoding_gives_the_same_ids() {
    let text = with("<place id='жé'/>");
    let utf16 = format!("\u{feff}{text}");
    let utf16: Vec<u8> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cyrillic =
        b"<?xml version='1.0' encoding='windows-1251'?><net><place id='\xe6&#233;'/></net>";
    for bytes in [text.as_bytes(), &utf16, cyrillic] {
        assert!(is_xml(bytes));
        let net = Net::read("n.pnml", bytes, None).unwrap();
        assert!(net.to_text().contains("place жé\n"));
    }
}

#[test]
fn pages_references_and_units_may_be_of_any_depth() {
    const DEPTH: usize = 50_000;
    let mut text = "<page>".repeat(DEPTH) + "<referencePlace id='r0' ref='p'/>";
    let mut units = format!("<unit id='u{DEPTH}'><places>p</places></unit>");
    for level in 0..DEPTH {
        let next = level + 1;
        text += &format!("<referencePlace id='r{next}' ref='r{level}'/></page>");
        units += &format!("<unit id='u{level}'><subunits>u{next}</subunits></unit>");
    }
    text += &format!("<arc source='r{DEPTH}' target='t'/>");
    text += &format!("<toolspecific tool='nupn'>{units}</toolspecific>");
    assert!(read(&with(&text)).to_text().ends_with("t: p -> nothing\n"));
    audit(&game(&with(&text)), 1).unwrap();
}

#[test]
fn units_are_processes_and_nest_as_clusters() {
    let game = game(&with(
        "<place id='q'/><place id='r'/><place id='s'/><place id='z'/><toolspecific tool='nupn'>
         <unit id='leaf'><places>r s</places></unit>
         <unit id='root'><places>p</places><subunits>inner</subunits></unit>
         <unit id='inner'><places>q</places><subunits>leaf</subunits></unit></toolspecific>",
    ));
    assert_eq!(game.clusters(), [&[0, 1, 2, 3][..], &[1, 2, 3]]);
    let processes: Vec<usize> = game.slots().iter().map(|slot| slot.process).collect();
    assert_eq!(processes, [0, 1, 2, 2, 7]);
}

#[test]
fn what_would_change_the_meaning_is_refused_by_name() {
    let place = |inside: &str| format!("<place id='q'>{inside}</place>");
    let transition = |inside: &str| format!("<transition id='u'>{inside}</transition>");
    let arc = |inside: &str| format!("<arc source='p' target='t'>{inside}</arc>");
    for (elements, start) in [
        ("<declaration/>".to_owned(), "2:1: coloured nets"),
        (place("<type><text>C</text></type>"), "2:15: coloured nets"),
        (
            place("<hlinitialMarking><structure/></hlinitialMarking>"),
            "2:15: coloured nets",
        ),
        (
            place("<initialMarking><value>A,1,B,1</value></initialMarking>"),
            "2:31: coloured nets",
        ),
        (
            place("<capacity><value>2</value></capacity>"),
            "2:25: capacities of places",
        ),
        (place("<capacity most='2'/>"), "2:15: capacities of places"),
        (arc("<type is='reset'/>"), "2:28: is in <type> is no part"),
        (place("<token/>"), "2:15: token in <place> is no part"),
        (
            transition("<condition><text>x</text></condition>"),
            "2:31: guards",
        ),
        (transition("<delay><interval/></delay>"), "2:20: timed nets"),
        (
            transition("<timed><value>true</value></timed>"),
            "2:27: timed nets",
        ),
        (
            transition("<priority><value>2</value></priority>"),
            "2:30: priorities",
        ),
        (
            "<transition id='u' guard='x > 1'/>".to_owned(),
            "2:1: guards",
        ),
        (
            "<transition id='u' odd='1'/>".to_owned(),
            "2:1: odd in <transition>",
        ),
        (arc("<type value='reset'/>"), "2:28: arcs of the kind reset"),
        (
            arc("<arctype><text>transfer</text></arctype>"),
            "2:37: arcs of the kind transfer",
        ),
        (arc("<hlinscription/>"), "2:28: coloured nets"),
        (
            arc("<toolspecific tool='X'><k>inhibitor</k></toolspecific>"),
            "2:28: the arcs that only X",
        ),
        (
            "<resetArc source='p' target='t'/>".to_owned(),
            "2:1: reset arcs",
        ),
    ] {
        assert_refused(&with(&elements), start);
    }
    for (kind, start) in [("symmetricnet", "1:7: coloured"), ("tpn", "1:7: timed")] {
        assert_refused(
            &format!("<pnml><net type='http://x/{kind}'/></pnml>"),
            start,
        );
    }
}

#[test]
fn each_slip_is_named_with_its_place() {
    for (elements, start) in [
        ("<place/>", "2:1: this <place> has no id"),
        (
            "<place id='a&#10;b'/>",
            "2:1: the id \"a\\nb\" has a control",
        ),
        ("<transition id='p'/>", "2:1: two nodes have the id p"),
        ("<place id='q'>\n 3 </place>", "3:2: expected an element"),
        (
            "<place id='q' initialMarking='-1'/>",
            "2:1: the initialMarking must be a number",
        ),
        (
            "<place id='q' initialMarking='1,000'/>",
            "2:1: the initialMarking must be a number",
        ),
        (
            "<place id='q' marking='1'><initialMarking/></place>",
            "2:27: the initialMarking is given twice",
        ),
        ("<arc source='p'/>", "2:1: this <arc> has no target"),
        (
            "<arc source='p' target='T'/>",
            "2:1: no place or transition has the id T",
        ),
        (
            "<arc source='p' target='p'/>",
            "2:1: this arc joins two places",
        ),
        (
            "<arc source='t' target='t'/>",
            "2:1: this arc joins two transitions",
        ),
        (
            "<arc source='p' target='t' weight='0'/>",
            "2:1: the weight of an arc",
        ),
        (
            "<arc source='t' target='p' type='inhibitor'/>",
            "2:1: an inhibitor arc",
        ),
        (
            "<referencePlace id='r' ref='t'/>",
            "2:1: the reference r leads to no place",
        ),
        (
            "<referencePlace id='r' ref='x'/>",
            "2:1: no place or transition has the id x",
        ),
        (
            "<referencePlace id='r' ref='s'/><referencePlace id='s' ref='r'/>",
            "2:1: the reference r leads back",
        ),
        ("<place id='q'></transition>", "2:15: bad XML"),
        ("<place id=q/>", "2:1: bad XML"),
        ("<place id='q' id='r'/>", "2:1: bad XML"),
        ("<place id='&own;'/>", "2:1: bad XML"),
    ] {
        assert_refused(&with(elements), start);
    }
    assert_refused("<html/>", "1:1: expected <pnml>");
    assert_refused("<pnml/>", "1:1: this holds no <net>");
    assert_refused("<net/><net/>", "1:7: there is more after");
    assert_refused(
        "<!DOCTYPE p [<!ATTLIST arc type CDATA 'reset'>]><net/>",
        "1:1: a DOCTYPE",
    );
}

#[test]
fn a_text_that_is_cut_off_is_no_net() {
    let text = with(
        "<!-- é --><arc source='p' target='t'><inscription><text>2</text></inscription></arc>",
    );
    for length in 0..text.len() {
        assert!(Net::read("n.pnml", &text.as_bytes()[..length], None).is_err());
    }
}

#[test]
fn what_is_passed_over_or_may_mislead_draws_a_warning() {
    let units = |units: &str| format!("<toolspecific tool='nupn'>{units}</toolspecific>");
    for (elements, cause) in [
        ("<transition id='i'/>".to_owned(), "i is a visible action"),
        ("<transition id='exit'/>".to_owned(), "has terminated"),
        ("<transition id='T'/>".to_owned(), "differ only in case"),
        (
            "<finalmarkings><marking/></finalmarkings>".to_owned(),
            "final markings",
        ),
        (
            "<toolspecific tool='X'><property key='priority'/></toolspecific>".to_owned(),
            "priorities",
        ),
        (
            units("<unit id='u'><places>x</places></unit>"),
            "no place has the id x",
        ),
        (
            units("<unit id='u'><places>p p</places></unit>"),
            "p lies in two",
        ),
        (
            units("<unit id='u'><subunits>u</subunits></unit>"),
            "lie in each other",
        ),
    ] {
        let warnings = read(&with(&elements)).take_warnings();
        assert_eq!(warnings.len(), 1, "{elements}");
        assert!(warnings[0].cause().contains(cause), "{}", warnings[0]);
        assert_eq!(warnings[0].place().unwrap().line(), 2);
    }
}

#[test]
fn one_of_several_nets_is_chosen_by_its_id_and_the_others_do_not_matter() {
    let text = "<pnml><net id='a'><page><declaration/></page></net>\n<net id='b'><place id='p'/></net></pnml>";
    let choose = |id| Net::read("n.pnml", text.as_bytes(), Some(id));
    assert_eq!(
        choose("b").unwrap().size(),
        "1 place, 0 transitions, 0 arcs"
    );
    assert!(choose("a").unwrap_err().cause().contains("coloured"));
    assert!(
        choose("c")
            .unwrap_err()
            .cause()
            .contains("no net has the id c")
    );
    assert_refused(text, "2:1: this file holds 2 nets");
}
