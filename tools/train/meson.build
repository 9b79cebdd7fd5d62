shared_module('observer', 'observer.cpp', dependencies: detector_dep, build_by_default: false)
