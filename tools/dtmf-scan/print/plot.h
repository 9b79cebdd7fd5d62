// Draws the filters' levels, with keys and near misses marked, as SVG.
#pragma once

#include <string>
#include <vector>

#include "scan/finding.h"
#include "scan/level_recorder.h"

namespace scan {

// Throws Failure if the file cannot be written.
void write_plot(const std::string& path, const std::string& title, const Levels& levels,
                std::vector<Finding> findings);

}  // namespace scan
