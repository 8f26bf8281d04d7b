trefoil_test(binary_test SOURCES maps_test.cpp LIBRARIES trefoil LABELS quick)
trefoil_test(binary_balance_test SOURCES balance_test.cpp LIBRARIES trefoil)
