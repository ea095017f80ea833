"""Methods that `footfall train` fits. Each gives one leg's total from that leg's sensor."""
