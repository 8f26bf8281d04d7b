trefoil_test(debra_plus_test SOURCES debra_plus_test.cpp LIBRARIES trefoil LABELS quick)
