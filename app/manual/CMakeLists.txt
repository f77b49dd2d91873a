# Usage: headcount_generate(PROGRAM FILE)
# Builds PROGRAM.cc, runs it, and saves its output as FILE.
function(headcount_generate program file)
  add_executable(${program} ${program}.cc)
  target_link_libraries(${program} PRIVATE headcount_app_internal fmt::fmt)
  target_compile_options(${program} PRIVATE -O0)
  target_compile_definitions(${program} PRIVATE HEADCOUNT_VERSION="${PROJECT_VERSION}")
  add_custom_command(OUTPUT ${file} COMMAND ${program} >${file} DEPENDS ${program})
endfunction()

headcount_generate(man_page headcount.1)
headcount_generate(completion headcount.bash)
add_custom_target(headcount_manual ALL DEPENDS headcount.1 headcount.bash)

install(FILES "${CMAKE_CURRENT_BINARY_DIR}/headcount.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/headcount.bash" RENAME headcount
        DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
