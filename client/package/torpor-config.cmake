include("${CMAKE_CURRENT_LIST_DIR}/torpor-targets.cmake")
