//! An order in which the members of each cluster stay together, however deep clusters nest.

use std::collections::BTreeMap;

use alesia_base::stack::deep;

use super::graph::arrange;

/// Orders the numbers below `count`. The clusters at each depth are arranged by the groups that tie them.
pub(super) fn nested(
    count: usize,
    mut clusters: Vec<Vec<usize>>,
    groups: &[Vec<usize>],
) -> Vec<usize> {
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.len()));
    // The clusters of each member, from the outermost in.
    let mut paths = vec![Vec::new(); count];
    for (number, cluster) in clusters.iter().enumerate() {
        for &member in cluster {
            paths[member].push(number);
        }
    }
    let mut order = Vec::new();
    place(&paths, 0, (0..count).collect(), groups.to_vec(), &mut order);
    order
}

/// Adds some members, which ascend and have the same clusters above a depth. The groups lie among them.
fn place(
    paths: &[Vec<usize>],
    depth: usize,
    members: Vec<usize>,
    groups: Vec<Vec<usize>>,
    order: &mut Vec<usize>,
) {
    if members.len() < 2 {
        order.extend(members);
        return;
    }
    // A block is a cluster, or a member that is in no further one.
    let mut blocks = Vec::<Vec<usize>>::new();
    let (mut block_of_cluster, mut block_of) = (BTreeMap::new(), BTreeMap::new());
    for member in members {
        let block = match paths[member].get(depth) {
            Some(cluster) => *block_of_cluster.entry(cluster).or_insert(blocks.len()),
            None => blocks.len(),
        };
        if block == blocks.len() {
            blocks.push(Vec::new());
        }
        blocks[block].push(member);
        block_of.insert(member, block);
    }
    // A group ties some blocks together, and within each of them some members.
    let (mut between, mut within) = (Vec::new(), vec![Vec::new(); blocks.len()]);
    for group in groups {
        let mut touched = BTreeMap::<usize, Vec<usize>>::new();
        for member in group {
            touched.entry(block_of[&member]).or_default().push(member);
        }
        between.push(touched.keys().copied().collect());
        for (block, members) in touched {
            if members.len() > 1 {
                within[block].push(members);
            }
        }
    }
    for block in arrange(blocks.len(), between) {
        let members = std::mem::take(&mut blocks[block]);
        let groups = std::mem::take(&mut within[block]);
        deep(|| place(paths, depth + 1, members, groups, order));
    }
}
