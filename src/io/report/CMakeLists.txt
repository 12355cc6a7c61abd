pide_module(report SOURCES advice.cpp caller.cpp console.cpp header.cpp recorder.cpp reporter.cpp
                           shown_fields.cpp solution.cpp summarise.cpp
            LINK pide_case)
