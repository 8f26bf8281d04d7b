# A user's plug-in, on an installed Trefoil.
cmake_minimum_required(VERSION 3.21)
project(plugin LANGUAGES CXX)

find_package(trefoil REQUIRED)
add_library(maps MODULE maps.cpp)
target_include_directories(maps PRIVATE ../../../..)
target_link_libraries(maps PRIVATE trefoil::trefoil)
target_link_options(maps PRIVATE LINKER:-z,lazy)
