// Draws the SVG picture for --plot. One panel shows the levels of the four high filters over time,
// and one those of the four low filters. Keys and near misses are shaded and labelled.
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
