trefoil_test(unbalanced_test SOURCES maps_test.cpp LIBRARIES trefoil LABELS quick)
