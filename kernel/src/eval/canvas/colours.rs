//! Lets a group keep its colour from chart to chart.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::doc::{Chart, Colour};

/// The entry of the palette that each group was first drawn in.
#[derive(Debug, Default)]
pub struct GroupColours(FxHashMap<String, usize>);

impl GroupColours {
    /// Colours every layer that has a group and no colour. A group takes the colour that it has
    /// in this chart, or else the one it had before if that is free, or else the first free one.
    pub fn assign(&mut self, chart: &mut Chart) {
        let mut chosen = FxHashMap::<String, Colour>::default();
        let mut groups = Vec::new();
        for layer in chart.panels.iter().flat_map(|panel| &panel.layers) {
            let Some(group) = &layer.group else { continue };
            groups.push(group);
            if let Some(colour) = layer.style.colour {
                chosen.entry(group.clone()).or_insert(colour);
            }
        }
        let in_palette = chosen.values().filter_map(|colour| match colour {
            Colour::Series(index) => Some(*index),
            _ => None,
        });
        let mut taken: FxHashSet<usize> = in_palette.collect();
        for &group in &groups {
            if let Some(&index) = self.0.get(group)
                && !chosen.contains_key(group)
                && taken.insert(index)
            {
                chosen.insert(group.clone(), Colour::Series(index));
            }
        }
        let mut free = (0..).filter(|index| !taken.contains(index));
        for &group in &groups {
            if !chosen.contains_key(group) {
                let index = free.next().unwrap_or_default();
                chosen.insert(group.clone(), Colour::Series(index));
                self.0.entry(group.clone()).or_insert(index);
            }
        }
        for layer in chart.panels.iter_mut().flat_map(|panel| &mut panel.layers) {
            let own = layer.group.as_ref().and_then(|group| chosen.get(group));
            layer.style.colour = layer.style.colour.or(own.copied());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::doc::{Layer, Panel};

    fn drawn(memory: &mut GroupColours, groups: &[&str]) -> Vec<Option<Colour>> {
        let mut chart = Chart::new(Panel::default());
        let layers = groups
            .iter()
            .map(|&group| Layer::line(vec![], vec![]).group(group));
        chart.panels[0].layers.extend(layers);
        memory.assign(&mut chart);
        let layers = chart.panels[0].layers.iter();
        layers.map(|layer| layer.style.colour).collect()
    }

    #[test]
    fn a_group_keeps_its_colour_unless_another_has_it() {
        let mut memory = GroupColours::default();
        let [first, second] = [0, 1].map(|index| Some(Colour::Series(index)));
        assert_eq!(drawn(&mut memory, &["a", "b"]), [first, second]);
        assert_eq!(drawn(&mut memory, &["b"]), [second]);
        assert_eq!(drawn(&mut memory, &["c", "a"]), [second, first]);
        assert_eq!(drawn(&mut memory, &["b", "c"]), [second, first]);
    }
}
