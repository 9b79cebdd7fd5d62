cmake_minimum_required(VERSION 3.13)
project(first-key C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(GOERTZEL REQUIRED IMPORTED_TARGET gstreamer-goertzel)

add_executable(first-key first_key.c)
target_link_libraries(first-key PkgConfig::GOERTZEL)
