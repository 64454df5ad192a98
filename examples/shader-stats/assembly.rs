//! Counts the instructions of a kernel's main loop, in the assembly of a Radeon.

fn loaded_bytes(instruction: &str) -> u32 {
    match instruction.split_whitespace().next().and_then(|name| name.strip_prefix("buffer_load_")) {
        Some("dwordx4" | "b128") => 16,
        Some("dwordx3" | "b96") => 12,
        Some("dwordx2" | "b64") => 8,
        Some(_) => 4,
        None => 0,
    }
}

/// The line that a branch goes to, if it is among these.
fn destination(lines: &[&str], branch: &str) -> Option<usize> {
    let (_, label) = branch.split_once(' ').filter(|(name, _)| name.contains("branch"))?;
    lines.iter().position(|line| line.strip_suffix(':') == Some(label))
}

/// The fewest and the most vector instructions on a way from the first line back to it. A loop within
/// runs once at most.
fn paths(lines: &[&str]) -> Option<[u32; 2]> {
    let mut from: Vec<Option<[u32; 2]>> = vec![None; lines.len() + 1];
    for (at, line) in lines.iter().enumerate().rev() {
        let jump = destination(lines, line);
        let ends_inner_loop = jump.is_some_and(|to| (1..at).contains(&to));
        let by_falling = from[at + 1].filter(|_| !line.starts_with("s_branch") || ends_inner_loop);
        let by_jumping = jump.and_then(|to| if to == 0 { Some([0, 0]) } else { from[to] });
        let ways = by_falling.into_iter().chain(by_jumping);
        let range = ways.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        from[at] = range.map(|range| range.map(|count| count + u32::from(line.starts_with("v_"))));
    }
    from[0]
}

/// Those counts for the shortest loop that loads so many bytes. A loop runs from a label to the last
/// branch back to it.
pub fn main_loop(assembly: &str, bytes: u32) -> Option<[u32; 2]> {
    let lines =
        Vec::from_iter(assembly.lines().filter_map(|line| line.split(';').next()).map(str::trim));
    let backwards =
        (0..lines.len()).filter_map(|end| Some((destination(&lines[..end], lines[end])?, end)));
    // A later end takes the place of an earlier one.
    let loops = std::collections::BTreeMap::from_iter(backwards)
        .into_iter()
        .map(|(start, end)| &lines[start..=end]);
    let loading = loops.filter(|own| own.iter().copied().map(loaded_bytes).sum::<u32>() >= bytes);
    paths(loading.min_by_key(|own| own.len())?)
}
