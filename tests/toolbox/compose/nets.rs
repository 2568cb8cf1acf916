//! Petri nets, taken apart by their units or their bounds.

use alesia::{Options, System};

use super::{assert_same_quotient, assert_same_verdicts, relations_for, small_graph};
use crate::random_nets::RandomNet;

fn system(net: &RandomNet, visible: &[&str]) -> System {
    let mut options = Options::default();
    options.keep_gates = visible.iter().map(|&gate| gate.to_owned()).collect();
    System::parse("random.pnml", net.text(), &options).unwrap()
}

#[test]
fn the_parts_of_a_net_give_the_quotient_and_the_verdicts_of_the_whole() {
    let (mut composed, mut verdicts) = (0, [0; 2]);
    for net in crate::seeds(200).map(RandomNet::new) {
        if net.markings(300).is_none() {
            continue;
        }
        let (text, own) = (net.text(), system(&net, &["a", "b", "t3"]));
        let graph = small_graph(own.model()).unwrap();
        for relation in relations_for(net.seed, &graph) {
            composed += usize::from(assert_same_quotient(own.model(), &graph, relation, &text));
        }
        let other = system(&net, &["a", "b"]);
        assert_same_verdicts([own.model(), other.model()], net.seed, &text, &mut verdicts);
    }
    assert!(composed > 50, "{composed}");
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}
