add_executable(ad_server ad_server.cc)
target_link_libraries(ad_server PRIVATE headcount::ingest)

add_test(NAME Example.AdServer COMMAND ad_server)
set_tests_properties(Example.AdServer PROPERTIES PASS_REGULAR_EXPRESSION "campaign 3: 1000 users")

add_executable(sketch sketch.cc)
target_link_libraries(sketch PRIVATE headcount::core)

add_test(NAME Example.Sketch COMMAND sketch)
set_tests_properties(Example.Sketch PROPERTIES PASS_REGULAR_EXPRESSION "^4 users")

add_executable(algorithms algorithms.cc)
target_link_libraries(algorithms PRIVATE headcount::algorithms)

add_test(NAME Example.Algorithms COMMAND algorithms)
set_tests_properties(Example.Algorithms PROPERTIES PASS_REGULAR_EXPRESSION "^exact: 1000 users.*5 minutes: 1\n")

if(CMAKE_CROSSCOMPILING)
  return()
endif()

enable_language(C)
add_executable(edge_server edge_server.c)
set_target_properties(edge_server PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF UNITY_BUILD OFF)
target_link_libraries(edge_server PRIVATE headcount::c)

add_test(NAME Example.EdgeServer COMMAND edge_server)
# A sanitizer's report would follow the expected lines.
set_tests_properties(Example.EdgeServer PROPERTIES PASS_REGULAR_EXPRESSION "^site/blog: 2 visitors\nsite/shop: 1000 visitors\n$")
