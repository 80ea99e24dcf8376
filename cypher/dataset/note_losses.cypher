MATCH (dataset:LinchpinDataset {name: $dataset.name, generation: $generation})
SET dataset.hasAllRepeats = $dataset.hasAllRepeats, dataset.hasAllLoops = $dataset.hasAllLoops
