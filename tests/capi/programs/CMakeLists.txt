cmake_minimum_required(VERSION 3.15)
project(one_call CXX)

find_package(nonsmooth 0.2 CONFIG REQUIRED)
add_executable(one_call one_call.cpp)
target_link_libraries(one_call PRIVATE nonsmooth::nonsmooth)
install(TARGETS one_call)
