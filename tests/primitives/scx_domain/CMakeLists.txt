trefoil_test(scx_domain_test SOURCES scx_domain_test.cpp LIBRARIES trefoil LABELS quick)

if(TARGET trefoil_emulator)
  trefoil_test(scx_domain_emulated_test SOURCES emulated_test.cpp
    LIBRARIES trefoil trefoil_emulator LABELS emulator)
endif()

# scheduled_test.cpp is part of exploration_test, which has the library behind the seam.
