file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(sim ${sources})
target_link_libraries(sim PRIVATE torpor_namenode)

# In two halves, so that they can run side by side.
add_test(NAME sim.seeds_1_to_100 COMMAND sim --seeds 1-100)
add_test(NAME sim.seeds_101_to_200 COMMAND sim --seeds 101-200)
