shared_module('witness', 'witness.cpp', dependencies: detector_dep, build_by_default: false)
